package formula

import "math"

// Op is what an instruction does. Arithmetic means what Op.Apply computes.
type Op uint8

// The operations, grouped by arity.
const (
	OpConst  Op = iota // Dst = Const, which may be infinite or NaN
	OpVar              // Dst = point[Index]
	OpTrial            // Dst = the trial value if Index equals Focus, else point[Index]
	OpData             // Dst = Data[Index]
	OpIndex            // Dst = Index, as a number
	OpLookup           // Counter = Lookups[Index]
	OpLoop             // run Loop

	OpOutput // outputs[Index] = Args[0]
	OpFold   // Dst = Fold(Dst, Args[0]), Dst being an accumulator of the enclosing loop
	OpNeg
	OpAbs
	OpSign
	OpSqrt
	OpCbrt
	OpExp
	OpExp2 // 2^a, whose range reduction is exact
	OpExpm1
	OpLog
	OpLog1p
	OpLog2
	OpLog10
	OpSin
	OpCos
	OpSinTurns // sin(2πa), whose range reduction is exact
	OpCosTurns // cos(2πa)
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpSinh
	OpCosh
	OpTanh
	OpErf
	OpFloor
	OpCeil
	OpRound // halves go away from zero
	OpNot

	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMod // a - b*floor(a/b): the sign of the divisor
	OpPow
	OpAtan2
	OpHypot
	OpMin // NaN if either operand is
	OpMax // NaN if either operand is
	OpLess
	OpLessEqual
	OpEqual
	OpNotEqual
	OpAnd
	OpOr

	OpSelect // Args[1] if the condition Args[0] holds, else Args[2]
)

// Arity returns how many of an instruction's Args the operation reads.
func (op Op) Arity() int {
	switch {
	case op < OpOutput:
		return 0
	case op < OpAdd:
		return 1
	case op < OpSelect:
		return 2
	}
	return 3
}

// IsCondition reports whether the result is a truth and not a number.
func (op Op) IsCondition() bool { return op == OpNot || op >= OpLess && op <= OpOr }

// Identity returns the value that an accumulator of this fold starts at.
func (op Op) Identity() float64 {
	switch op {
	case OpMul:
		return 1
	case OpMin:
		return math.Inf(1)
	case OpMax:
		return math.Inf(-1)
	}
	return 0
}

func (op Op) cost() float64 {
	switch {
	case op == OpPow:
		return 40
	case op >= OpCbrt && op <= OpErf, op == OpAtan2:
		return 15
	case op == OpSqrt, op == OpDiv, op == OpMod, op == OpHypot:
		return 5
	}
	return 1
}

var unaryFunctions = [...]func(float64) float64{
	OpAbs: math.Abs, OpSign: sign, OpSqrt: math.Sqrt, OpCbrt: math.Cbrt,
	OpExp: exp, OpExp2: math.Exp2, OpExpm1: math.Expm1,
	OpLog: logarithm, OpLog1p: math.Log1p, OpLog2: math.Log2, OpLog10: logarithm10,
	OpSin: math.Sin, OpCos: math.Cos, OpSinTurns: sinTurns, OpCosTurns: cosTurns, OpTan: math.Tan,
	OpAsin: math.Asin, OpAcos: math.Acos, OpAtan: math.Atan,
	OpSinh: math.Sinh, OpCosh: math.Cosh, OpTanh: math.Tanh, OpErf: math.Erf,
	OpFloor: math.Floor, OpCeil: math.Ceil, OpRound: math.Round,
}

// Apply defines the operations from OpNeg on. Conditions are 1 and 0, and
// operands past the arity are ignored.
func (op Op) Apply(a, b, c float64) float64 {
	switch op {
	case OpNeg:
		return -a
	case OpAdd:
		return a + b
	case OpSub:
		return a - b
	case OpMul:
		return a * b
	case OpDiv:
		return a / b
	case OpMod:
		return a - float64(b*math.Floor(a/b))
	case OpPow:
		return math.Pow(a, b)
	case OpAtan2:
		return math.Atan2(a, b)
	case OpHypot:
		return math.Hypot(a, b)
	case OpMin:
		return min(a, b)
	case OpMax:
		return max(a, b)
	case OpLess:
		return truth(a < b)
	case OpLessEqual:
		return truth(a <= b)
	case OpEqual:
		return truth(a == b)
	case OpNotEqual:
		return truth(a != b)
	case OpNot:
		return truth(a == 0)
	case OpAnd:
		return truth(a != 0 && b != 0)
	case OpOr:
		return truth(a != 0 || b != 0)
	case OpSelect:
		if a != 0 {
			return b
		}
		return c
	}
	return unaryFunctions[op](a)
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func sign(a float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

func sinTurns(a float64) float64 { return math.Sin(2 * math.Pi * (a - math.RoundToEven(a))) }
func cosTurns(a float64) float64 { return math.Cos(2 * math.Pi * (a - math.RoundToEven(a))) }
