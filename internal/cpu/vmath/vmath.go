// Package vmath writes every formula.Op in the vector language of package jit.
//
// A lane's result never depends on the other lanes, even where they decide
// whether a slow path runs. Kernels flush subnormal numbers, so nothing here
// handles them, and a zero result may have either sign.
package vmath

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
)

// Vec is jit.Vec.
type Vec = jit.Vec

// Math adds functions to a builder.
type Math struct {
	*jit.Builder
	*coefficients
	fraction int // bits
	bias     int // of the exponent
	argument Extent
}

// New returns the functions in the builder's precision.
func New(b *jit.Builder) Math {
	if b.Single {
		return Math{Builder: b, coefficients: &single, fraction: 23, bias: 127}
	}
	return Math{Builder: b, coefficients: &double, fraction: 52, bias: 1023}
}

// Apply is formula.Op.Apply, with conditions as masks.
func (m Math) Apply(op formula.Op, a, b, c Vec) Vec {
	switch op.Arity() {
	case 1:
		return m.unary(op, a)
	case 2:
		return m.binary(op, a, b)
	}
	return m.Select(a, b, c)
}

func (m Math) unary(op formula.Op, x Vec) Vec {
	switch op {
	case formula.OpNeg:
		return m.Xor(x, m.signBit())
	case formula.OpAbs:
		return m.abs(x)
	case formula.OpSign:
		return m.Where(m.abs(x), jit.Greater, m.Const(0), m.signed(m.Const(1), x), x)
	case formula.OpSqrt:
		return m.Sqrt(x)
	case formula.OpFloor:
		return m.Round(x, jit.Down)
	case formula.OpCeil:
		return m.Round(x, jit.Up)
	case formula.OpRound:
		justUnderHalf := m.Bits(m.BitsOf(0.5) - 1)
		return m.Round(m.Add(x, m.signed(justUnderHalf, x)), jit.TowardZero)
	case formula.OpNot:
		return m.Xor(x, m.Word(math.MaxUint32))
	}
	return transcendental[op](m, x)
}

var transcendental = [...]func(Math, Vec) Vec{
	formula.OpCbrt: Math.cbrt, formula.OpExp: Math.exp, formula.OpExp2: Math.exp2, formula.OpExpm1: Math.expm1,
	formula.OpLog: Math.log, formula.OpLog1p: Math.log1p, formula.OpLog2: Math.log2, formula.OpLog10: Math.log10,
	formula.OpSin: Math.sin, formula.OpCos: Math.cos, formula.OpTan: Math.tan,
	formula.OpSinTurns: Math.sinTurns, formula.OpCosTurns: Math.cosTurns,
	formula.OpAsin: Math.asin, formula.OpAcos: Math.acos, formula.OpAtan: Math.atan,
	formula.OpSinh: Math.sinh, formula.OpCosh: Math.cosh, formula.OpTanh: Math.tanh, formula.OpErf: Math.erf,
}

var predicates = [...]jit.Predicate{
	formula.OpLess: jit.Less, formula.OpLessEqual: jit.LessEqual, formula.OpEqual: jit.Equal, formula.OpNotEqual: jit.NotEqual,
}

func (m Math) binary(op formula.Op, x, y Vec) Vec {
	switch op {
	case formula.OpAdd:
		return m.Add(x, y)
	case formula.OpSub:
		return m.Sub(x, y)
	case formula.OpMul:
		return m.Mul(x, y)
	case formula.OpDiv:
		return m.Div(x, y)
	case formula.OpMod:
		return m.Sub(x, m.Mul(y, m.Round(m.Div(x, y), jit.Down)))
	case formula.OpPow:
		return m.pow(x, y)
	case formula.OpAtan2:
		return m.atan2(x, y)
	case formula.OpHypot:
		return m.hypot(x, y)
	case formula.OpMin:
		// The two orders differ only at NaN and at zeros, which the bits settle.
		return m.Or(m.Min(x, y), m.Min(y, x))
	case formula.OpMax:
		return m.nanWith(m.And(m.Max(x, y), m.Max(y, x)), x, y)
	case formula.OpAnd:
		return m.And(x, y)
	case formula.OpOr:
		return m.Or(x, y)
	}
	return m.Compare(x, predicates[op], y)
}

func (m Math) signBit() Vec  { return m.Bits(1 << (8*m.Size() - 1)) }
func (m Math) infinity() Vec { return m.Const(math.Inf(1)) }
func (m Math) abs(x Vec) Vec { return m.And(x, m.Bits(1<<(8*m.Size()-1)-1)) }

// signed gives a magnitude the sign of x.
func (m Math) signed(magnitude, x Vec) Vec { return m.Or(magnitude, m.And(x, m.signBit())) }

// nanWith returns the result, or NaN where x or y is. A mask's ones are a NaN.
func (m Math) nanWith(result, x, y Vec) Vec { return m.Or(result, m.Compare(x, jit.Unordered, y)) }

// clamp lets NaN through.
func (m Math) clamp(x Vec, low, high float64) Vec {
	return m.Max(m.Const(low), m.Min(m.Const(high), x))
}

// rounder is a number that, added to a small one, leaves that one rounded to a
// whole number in its lowest bits.
func (m Math) rounder() float64 { return math.Ldexp(1.5, m.fraction) }

// polynomial evaluates coefficients that start with the constant term.
func (m Math) polynomial(x Vec, coefficients ...float64) Vec {
	last := len(coefficients) - 1
	sum := m.Const(coefficients[last])
	for i := last - 1; i >= 0; i-- {
		sum = m.MulAdd(sum, x, m.Const(coefficients[i]))
	}
	return sum
}

func (m Math) hypot(x, y Vec) Vec {
	a, b := m.abs(x), m.abs(y)
	large, small := m.Max(a, b), m.Min(a, b)
	ratio := m.Min(m.Div(small, large), m.Const(1)) // 0/0 gives 1
	length := m.nanWith(m.Mul(large, m.Sqrt(m.MulAdd(ratio, ratio, m.Const(1)))), a, b)
	return m.Where(a, jit.Equal, m.infinity(), a, m.Where(b, jit.Equal, m.infinity(), b, length))
}

func (m Math) erf(x Vec) Vec {
	near := m.MulAdd(x, m.polynomial(m.Mul(x, x), m.erfNear...), x)
	a := m.Min(m.Const(erfEnd), m.abs(x))
	t := m.Div(m.Sub(a, m.Const(erfCentre)), m.Add(a, m.Const(erfCentre)))
	tail := m.polynomial(t, m.erfTail...)
	far := m.NegMulAdd(m.exp(m.NegMulAdd(a, a, m.Const(0))), tail, m.Const(1))
	return m.Where(a, jit.Less, m.Const(1), near, m.signed(far, x))
}

const (
	erfEnd    = 6   // from here on erf rounds to 1
	erfCentre = 2.5 // the tail's polynomial is in (a-centre)/(a+centre)
)
