package vmath

import (
	"math"

	"github.com/starling-pso/starling/internal/formula"
)

// Extent is what is sure of a number, unless it is NaN. It lets a function drop
// the guards that its argument cannot need. The zero value knows nothing.
type Extent struct {
	bounded   bool
	magnitude float64 // the most, give or take rounding
	sign      int     // 1 or -1 if the sign bit is known
}

// Exactly returns the extent of a constant.
func Exactly(x float64) Extent { return extent(math.Abs(x), int(math.Copysign(1, x))) }

func extent(magnitude float64, sign int) Extent {
	// A product may come back from far out, but not from an overflow on the way.
	const modest = 1e30
	return Extent{bounded: magnitude <= modest, magnitude: magnitude, sign: sign}
}

func (e Extent) most() float64 {
	if e.bounded {
		return e.magnitude
	}
	return math.Inf(1)
}

// ExtentOf returns the extent of a result. Same says that the operands are one number.
func ExtentOf(op formula.Op, a, b Extent, same bool) Extent {
	switch op {
	case formula.OpNeg:
		return extent(a.most(), -a.sign)
	case formula.OpAbs:
		return extent(a.most(), 1)
	case formula.OpSqrt:
		return extent(math.Sqrt(a.most()), max(a.sign, 0))
	case formula.OpExp, formula.OpExp2: // whose result is the nearer to 1
		if a.sign < 0 {
			return extent(1, 1)
		}
		return extent(math.Exp(a.most()), 1)
	case formula.OpSin, formula.OpCos, formula.OpSinTurns, formula.OpCosTurns, formula.OpTanh, formula.OpErf:
		return extent(1, 0)
	case formula.OpAdd:
		return extent(a.most()+b.most(), (a.sign+b.sign)/2)
	case formula.OpSub:
		return extent(a.most()+b.most(), (a.sign-b.sign)/2)
	case formula.OpMul:
		if same {
			return extent(a.most()*a.most(), 1)
		}
		return extent(a.most()*b.most(), a.sign*b.sign)
	case formula.OpDiv:
		return Extent{sign: a.sign * b.sign}
	}
	return Extent{}
}

// ApplyWithin is Apply for a function of one number of known extent.
func (m Math) ApplyWithin(op formula.Op, x Vec, known Extent) Vec {
	switch op {
	case formula.OpExp, formula.OpExp2, formula.OpSin, formula.OpCos, formula.OpTan:
		m.argument = known
	}
	return m.unary(op, x)
}
