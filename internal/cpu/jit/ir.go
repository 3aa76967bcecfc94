// Package jit turns a small vector language into x86-64 machine code for AVX2
// or AVX-512, and runs it.
//
// A kernel is straight-line code with counted loops and skippable blocks. It
// uses no stack: parameters, spills and saved registers live in a Frame, so it
// can hand control back to Go in the middle of a loop and carry on later.
package jit

// Target is an instruction set and a precision.
type Target struct {
	Wide   bool // AVX-512, and not AVX2
	Single bool // float32, and not float64
}

// Bytes returns the size of a vector.
func (t Target) Bytes() int {
	if t.Wide {
		return 64
	}
	return 32
}

// Size returns the size of a number.
func (t Target) Size() int {
	if t.Single {
		return 4
	}
	return 8
}

// Lanes returns how many numbers a vector holds.
func (t Target) Lanes() int { return t.Bytes() / t.Size() }

// Words returns how many 32-bit words a vector holds.
func (t Target) Words() int { return t.Bytes() / 4 }

// MaxParts is the most vectors in a Vec.
const MaxParts = 4

// Vec is a few vectors that go through the same operations side by side, so
// that their dependency chains overlap. A Vec of one part pairs with any other.
type Vec []Value

// Value names one vector. Zero is none.
type Value int32

// Scalar names a 64-bit integer or a pointer.
type Scalar int32

// frameScalar points at the Frame.
const frameScalar Scalar = 0

// Int is Offset plus the sum of its terms: an integer, or an address in bytes.
type Int struct {
	Offset int64
	Terms  []Term
}

// Term is a scalar times a stride.
type Term struct {
	Scalar Scalar
	Stride int64
}

// Fixed returns the constant n.
func Fixed(n int) Int { return Int{Offset: int64(n)} }

// Int returns the scalar as an expression.
func (s Scalar) Int() Int { return Int{Terms: []Term{{s, 1}}} }

// Plus returns e + n.
func (e Int) Plus(n int) Int { return Int{Offset: e.Offset + int64(n), Terms: e.Terms} }

// Add returns e + other*stride.
func (e Int) Add(other Int, stride int) Int {
	sum := Int{Offset: e.Offset + other.Offset*int64(stride), Terms: e.Terms[:len(e.Terms):len(e.Terms)]}
	for _, t := range other.Terms {
		sum.Terms = append(sum.Terms, Term{t.Scalar, t.Stride * int64(stride)})
	}
	return sum
}

// Predicate is a comparison. Those with "Not" in their names, and Unordered,
// hold where an operand is NaN; the others do not.
type Predicate uint8

// The predicates, numbered as vcmpps has them.
const (
	Equal     Predicate = 0x00
	Unordered Predicate = 0x03
	NotEqual  Predicate = 0x04
	Less      Predicate = 0x11
	LessEqual Predicate = 0x12
	NotLess   Predicate = 0x15
	Greater   Predicate = 0x1e
)

// Rounding is a direction to round in.
type Rounding uint8

// The roundings, numbered as vroundps has them.
const (
	Nearest Rounding = 8 + iota // halves go to even
	Down
	Up
	TowardZero
)

type op uint8

const (
	opAdd op = iota
	opSub
	opMul
	opDiv
	opMin
	opMax
	opAnd
	opAndNot
	opOr
	opXor
	opAddBits
	opAddWords
	opMulWords
	opXorWords
	opPermute
	opBlend // by the word mask in imm; AVX2 only
	opSqrt
	opRound
	opShiftLeft
	opShiftRight
	opShiftWordsLeft
	opShiftWordsRight

	opMulAdd
	opMulSub
	opNegMulAdd
	opCompare
	opSelect
	opSelectBySign
	opXorThree // AVX-512 only
	opMove
	opLoad
	opPeek
	opLoadWords
	opBroadcast
	opGather // AVX-512 only
	opFromInt
	opStore
	opPrefetch

	opSet
	opAtMost
	opLoadInt32
	opLoadInt64
	opLoop
	opIfAny
	opEnd
	opSuspend
)

type instr struct {
	op     op
	dst    Value
	args   [3]Value
	scalar Scalar // what opSet, a scalar load or a loop assigns
	imm    int    // an immediate, a loop's step or a request
	at     Int    // an address, or the value that scalar gets
	*block        // of opLoop and opIfAny
}

type block struct {
	end   int  // the position of its opEnd
	limit Int  // where a loop ends: a constant or one scalar
	rare  bool // an opIfAny that seldom runs
}
