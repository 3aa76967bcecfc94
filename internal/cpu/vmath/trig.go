package vmath

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
)

// The requests of a kernel that meets an angle too large to reduce itself.
const (
	reduceForSin = jit.FirstRequest + iota
	reduceForCos
)

// largestAngle is as far as three parts of π reduce an angle well.
func largestAngle(t jit.Target) float64 {
	if t.Single {
		return 1 << 19
	}
	return 1 << 45
}

// Answer serves a kernel that has returned a request, before it resumes: each
// huge angle becomes a small one whose sine is the wanted result.
func Answer[T float32 | float64](request jit.Status, t jit.Target, angles []T) {
	function := math.Sin
	if request == reduceForCos {
		function = math.Cos
	}
	for i, angle := range angles {
		if math.Abs(float64(angle)) > largestAngle(t) {
			angles[i] = T(math.Asin(function(float64(angle))))
		}
	}
}

// reduce returns an angle within about ±π/2 whose sine is ±sin(x - halfTurns·π).
// The lowest bit of flip says which.
func (m Math) reduce(x, halfTurns, flip Vec, request jit.Status) Vec {
	sign, r := m.ShiftLeft(flip, 8*m.Size()-1), x
	for _, part := range m.pi {
		r = m.NegMulAdd(halfTurns, m.Const(part), r)
	}
	if r = m.Xor(r, sign); m.argument.most() < largestAngle(m.Target)/2 {
		return r
	}
	r = m.Variable(r, len(x))
	huge := func() Vec { return m.Compare(m.abs(x), jit.Greater, m.Const(largestAngle(m.Target))) }
	m.IfEver(huge(), func() {
		reduced := m.Ask(request, x)
		m.Assign(r, m.Select(huge(), reduced, r))
	})
	return r
}

func (m Math) sin(x Vec) Vec {
	rounder := m.Const(m.rounder())
	k := m.MulAdd(x, m.Const(1/math.Pi), rounder)
	r := m.reduce(x, m.Sub(k, rounder), k, reduceForSin)
	z := m.Mul(r, r)
	rest := m.polynomial(z, m.sinRest...)
	return m.clamp(m.MulAdd(m.Mul(r, z), rest, r), -1, 1) // or asin(sin(x)) could be NaN
}

func (m Math) cos(x Vec) Vec {
	rounder := m.Const(m.rounder())
	k := m.Add(m.MulAdd(x, m.Const(1/math.Pi), m.Const(0.5)), rounder)
	r := m.reduce(x, m.Sub(m.Sub(k, rounder), m.Const(0.5)), k, reduceForCos)
	return m.sinQuarters(m.Mul(r, m.Const(2/math.Pi)))
}

func (m Math) tan(x Vec) Vec { return m.Div(m.sin(x), m.cos(x)) }

// sinQuarters returns sin(t·π/2) for t within about ±1, in a form that is exact
// at 0 and ±1 and never overshoots: an optimum often lies at a cosine's peak.
func (m Math) sinQuarters(t Vec) Vec {
	w := m.NegMulAdd(t, t, m.Const(1))
	rest := m.polynomial(w, m.quarterRest...)
	return m.MulAdd(m.Mul(t, w), rest, t)
}

func (m Math) cosTurns(x Vec) Vec {
	r := m.abs(m.Sub(x, m.Round(x, jit.Nearest)))
	return m.sinQuarters(m.MulAdd(r, m.Const(-4), m.Const(1)))
}

func (m Math) sinTurns(x Vec) Vec {
	t := m.Mul(m.Sub(x, m.Round(x, jit.Nearest)), m.Const(4))
	t = m.Min(t, m.Sub(m.Const(2), t))
	return m.sinQuarters(m.Max(t, m.Sub(m.Const(-2), t)))
}

// angle returns the angle of the point (x, y), neither being negative, nor both 0 or infinite.
func (m Math) angle(y, x Vec) Vec {
	large, small := m.Max(x, y), m.Min(x, y)
	// Past an eighth of a half turn, measure from the diagonal.
	diagonal := m.Compare(small, jit.Greater, m.Mul(large, m.Const(math.Sqrt2-1)))
	half := m.Mul(large, m.Const(0.5)) // so that the sum is finite
	q := m.Div(
		m.Select(diagonal, m.MulSub(small, m.Const(0.5), half), small),
		m.Select(diagonal, m.MulAdd(small, m.Const(0.5), half), large))
	z := m.Mul(q, q)
	rest := m.polynomial(z, m.atanRest...)
	rest = m.MulAdd(m.Mul(q, z), rest, m.And(diagonal, m.Const(m.pi[1]/4)))
	angle := m.Add(m.Add(q, rest), m.And(diagonal, m.Const(m.pi[0]/4)))
	return m.nanWith(m.Where(y, jit.Greater, x, m.Sub(m.Const(math.Pi/2), angle), angle), x, y)
}

// mirrored returns the angle, or π less it where x has its sign bit.
func (m Math) mirrored(angle, x Vec) Vec {
	return m.SelectBySign(x, m.Sub(m.Const(math.Pi), angle), angle)
}

func (m Math) otherSide(x Vec) Vec { return m.Sqrt(m.NegMulAdd(x, x, m.Const(1))) }

func (m Math) atan(x Vec) Vec { return m.signed(m.angle(m.abs(x), m.Const(1)), x) }
func (m Math) asin(x Vec) Vec { return m.signed(m.angle(m.abs(x), m.otherSide(x)), x) }
func (m Math) acos(x Vec) Vec { return m.mirrored(m.angle(m.otherSide(x), m.abs(x)), x) }

func (m Math) atan2(y, x Vec) Vec {
	a, b := m.abs(y), m.abs(x)
	equal := m.And(m.Compare(a, jit.NotEqual, m.Const(0)), m.Const(math.Pi/4))
	return m.signed(m.mirrored(m.Where(a, jit.Equal, b, equal, m.angle(a, b)), x), y)
}
