package formula

import "math"

// times is a*b, except that 0 times anything is 0. So a branch not taken, or a
// factor of 0, never lets an infinite slope turn a derivative into NaN.
func times(a, b float64) float64 {
	product := a * b
	if math.IsNaN(product) && (a == 0 || b == 0) {
		return 0
	}
	return product
}

// isSmooth reports whether the operation has a slope other than 0 anywhere.
func (op Op) isSmooth() bool {
	return op != OpSign && (op < OpFloor || op > OpRound) && !op.IsCondition()
}

// slopes holds the derivative of each smooth function at a, where its value is r.
var slopes = [OpAdd]func(a, r float64) float64{
	OpNeg:      func(_, _ float64) float64 { return -1 },
	OpAbs:      func(a, _ float64) float64 { return sign(a) },
	OpSqrt:     func(_, r float64) float64 { return 0.5 / r },
	OpCbrt:     func(_, r float64) float64 { return 1 / (3 * r * r) },
	OpExp:      func(_, r float64) float64 { return r },
	OpExp2:     func(_, r float64) float64 { return math.Ln2 * r },
	OpExpm1:    func(a, _ float64) float64 { return math.Exp(a) },
	OpLog:      func(a, _ float64) float64 { return 1 / a },
	OpLog1p:    func(a, _ float64) float64 { return 1 / (1 + a) },
	OpLog2:     func(a, _ float64) float64 { return math.Log2E / a },
	OpLog10:    func(a, _ float64) float64 { return math.Log10E / a },
	OpSin:      func(a, _ float64) float64 { return math.Cos(a) },
	OpCos:      func(a, _ float64) float64 { return -math.Sin(a) },
	OpSinTurns: func(a, _ float64) float64 { return 2 * math.Pi * cosTurns(a) },
	OpCosTurns: func(a, _ float64) float64 { return -2 * math.Pi * sinTurns(a) },
	OpTan:      func(_, r float64) float64 { return 1 + r*r },
	OpAsin:     func(a, _ float64) float64 { return 1 / math.Sqrt((1-a)*(1+a)) },
	OpAcos:     func(a, _ float64) float64 { return -1 / math.Sqrt((1-a)*(1+a)) },
	OpAtan:     func(a, _ float64) float64 { return 1 / (1 + a*a) },
	OpSinh:     func(a, _ float64) float64 { return math.Cosh(a) },
	OpCosh:     func(a, _ float64) float64 { return math.Sinh(a) },
	OpTanh:     func(_, r float64) float64 { return (1 - r) * (1 + r) },
	OpErf:      func(a, _ float64) float64 { return 2 / math.SqrtPi * math.Exp(-a*a) },
}

// slopeByFirst returns the derivative by a of a smooth binary operation whose
// value is r. At a tie, min and max follow a.
func (op Op) slopeByFirst(a, b, r float64) float64 {
	switch {
	case op == OpMul:
		return b
	case op == OpDiv:
		return 1 / b
	case op == OpPow && math.Abs(r) > 1e-300 && isFinite(r) && a != 0:
		return b * (r / a)
	case op == OpPow:
		return times(b, math.Pow(a, b-1))
	case op == OpAtan2:
		length := math.Hypot(a, b)
		return times(times(b, 1/length), 1/length)
	case op == OpHypot:
		return times(a, 1/r)
	case op == OpMin, op == OpMax:
		return truth(a == r)
	}
	return 1
}

// slopeBySecond is slopeByFirst for b.
func (op Op) slopeBySecond(a, b, r float64) float64 {
	switch op {
	case OpSub:
		return -1
	case OpDiv:
		return -r / b
	case OpMod:
		return -math.Floor(a / b)
	case OpPow:
		return times(r, math.Log(math.Abs(a)))
	case OpAtan2:
		return -op.slopeByFirst(b, a, r)
	case OpMin, OpMax:
		return truth(a != r)
	}
	return op.slopeByFirst(b, a, r)
}
