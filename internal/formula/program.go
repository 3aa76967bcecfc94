// Package formula turns a user's text into one checked form, a Program, which
// the plain evaluator and every code emitter walk in the same order.
package formula

// Program is straight-line code with counted loops. Vectors, names and
// definitions are gone: what is left reads one point and writes its outputs.
// No branch, loop bound or index depends on the point, so many points can run
// in lockstep, and every index is known to be in range.
type Program struct {
	Inputs   int // length of the point
	Outputs  int
	Values   int // one more than the highest Value
	Counters int // one more than the highest Counter
	Body     []Instr
	Data     []float64 // lists, columns, precomputed tables and tunable constants
	Lookups  []int32   // indices that are not affine in the counters
	// Shortcut, if a score has one, gives the same to within a few roundings and
	// for less work, or else NaN. Its loops have fewer and longer passes, which
	// suits a processor better than a GPU.
	Shortcut *Program
	// Admits is a shortcut's quick test: it gives 0 where that is sure to give NaN,
	// and else 1. All three have the same Data and Lookups.
	Admits *Program
}

// Value names a number that the program computes. One instruction assigns it,
// and it is visible from there to the end of the enclosing body. The exception
// is an accumulator: see Loop. A condition is a Value too, but only OpAnd,
// OpOr, OpNot and the first operand of OpSelect read one, so an emitter may
// keep it as a mask.
type Value int32

// Counter names an integer, assigned by a Loop or by OpLookup.
type Counter int32

// Focus is the counter that the caller sets: the coordinate that a trial
// program replaces. Other programs leave it unused.
const Focus Counter = 0

// Index is Offset plus the sum of its terms. It counts from 0.
type Index struct {
	Offset int
	Terms  []Term
}

// Term is a counter times a stride.
type Term struct {
	Counter Counter
	Stride  int
}

// At returns the index for the given counter values.
func (ix Index) At(counters []int) int {
	at := ix.Offset
	for _, t := range ix.Terms {
		at += counters[t.Counter] * t.Stride
	}
	return at
}

// Instr is one step of a Program. The comment on each Op names the fields it uses.
type Instr struct {
	Op      Op
	Dst     Value
	Args    [3]Value // the first Op.Arity() are in use
	Const   float64
	Index   Index
	Counter Counter
	Fold    Op // OpAdd, OpMul, OpMin or OpMax
	Loop    *Loop
}

// Loop runs Body with Counter going from From up to, but not including, To.
// It may run no times.
type Loop struct {
	Counter  Counter
	From, To Index
	// Accumulators start at the identity of their fold. Only OpFold
	// instructions directly in Body change them, and they stay visible after
	// the loop.
	Accumulators []Accumulator
	Body         []Instr
	// Serial says that Body reads one of the accumulators, as a running sum
	// does. The passes of any other loop may be shared out in any order.
	Serial bool
	// MaxPasses bounds To-From, whatever the outer counters are.
	MaxPasses int
}

// Accumulator is a Value that a loop folds its terms into.
type Accumulator struct {
	Value Value
	Fold  Op
}

// Walk calls visit for each instruction, a loop before its body.
func Walk(body []Instr, visit func(*Instr)) {
	for i := range body {
		visit(&body[i])
		if body[i].Op == OpLoop {
			Walk(body[i].Loop.Body, visit)
		}
	}
}

// Work estimates the cost of running body once, in additions.
func Work(body []Instr) float64 {
	var work float64
	for i := range body {
		work += body[i].Op.cost()
		if loop := body[i].Loop; loop != nil {
			work += float64(loop.MaxPasses) * Work(loop.Body)
		}
	}
	return work
}

// Incremental evaluates a point that differs from a known one, the context, in
// one coordinate. The input of both programs is the context followed by Sums
// cached sums; their outputs are the score followed by the same sums.
type Incremental struct {
	// Sums is 0 where the formula does not come apart; Trial then does all
	// the work of a full evaluation.
	Sums int
	// Refresh computes the outputs from the context alone.
	Refresh *Program
	// Trial computes them with coordinate Focus replaced. It shares its Data
	// and Lookups with Refresh.
	Trial *Program
}
