package wgsl

import (
	"math"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/gpu"
)

// Interval analysis finds the values that cannot be infinite or NaN, whose
// arithmetic needs no guard. Whatever it cannot bound is guarded.

const (
	leastNormal = 0x1p-126
	mostFinite  = 0x1p126 // leaves room for the corrections after a division or a root
	slack       = 1e-4    // far more than the rounding of any one operation
)

// span holds every result that a value can have. Only anything holds NaN.
type span struct{ low, high float64 }

var anything = span{math.Inf(-1), math.Inf(1)}

func around(size float64) span { return span{-size, size} }

func (s span) size() float64  { return max(-s.low, s.high) }
func (s span) isFinite() bool { return s.size() <= mostFinite }

func (s span) union(t span) span { return span{min(s.low, t.low), max(s.high, t.high)} }

// least returns the smallest magnitude.
func (s span) least() float64 { return max(s.low, -s.high, 0) }

// rounded widens an exact span by what float32 may do to it.
func (s span) rounded() span {
	s = span{s.low - slack*math.Abs(s.low), s.high + slack*math.Abs(s.high)}
	if s.least() < 2*leastNormal {
		s = s.union(span{}) // it may be flushed to 0
	}
	if !s.isFinite() {
		return anything
	}
	return s
}

// corners bounds an operation that is monotonic in each operand.
func corners(op formula.Op, a, b span) span {
	p, q := op.Apply(a.low, b.low, 0), op.Apply(a.low, b.high, 0)
	r, s := op.Apply(a.high, b.low, 0), op.Apply(a.high, b.high, 0)
	return span{min(p, q, r, s), max(p, q, r, s)}
}

// spanOf bounds arithmetic on finite operands. A unary one gets a twice.
func spanOf(op formula.Op, a, b span) span {
	switch op {
	case formula.OpNeg, formula.OpAdd, formula.OpSub, formula.OpMul, formula.OpMin, formula.OpMax,
		formula.OpSign, formula.OpSqrt, formula.OpCbrt, formula.OpExp, formula.OpExp2, formula.OpExpm1,
		formula.OpLog, formula.OpLog1p, formula.OpLog2, formula.OpLog10, formula.OpAsin, formula.OpAcos, formula.OpAtan,
		formula.OpSinh, formula.OpTanh, formula.OpErf, formula.OpFloor, formula.OpCeil, formula.OpRound:
		return corners(op, a, b) // NaN at a corner if a leaves the domain
	case formula.OpAbs, formula.OpCosh, formula.OpHypot:
		return corners(op, span{a.least(), a.size()}, span{b.least(), b.size()})
	case formula.OpSin, formula.OpCos, formula.OpSinTurns, formula.OpCosTurns:
		return around(1)
	case formula.OpAtan2:
		return around(math.Pi)
	case formula.OpDiv:
		if b.least() > 0 {
			return corners(op, a, b)
		}
	case formula.OpPow:
		if a.low > 0 || a.low == 0 && b.low > 0 {
			return corners(op, a, b)
		}
	default:
	}
	return anything
}

type analysis struct {
	request  *gpu.Request
	cached   bool // inputs past the coordinates are read
	values   []span
	counters []span
}

// analyze returns the span of each value.
func analyze(request *gpu.Request, program *formula.Program) []span {
	a := analysis{
		request:  request,
		cached:   program == request.Trial && program.Inputs > request.Dims,
		values:   make([]span, program.Values),
		counters: make([]span, max(program.Counters, 1)),
	}
	a.counters[formula.Focus] = span{0, float64(request.Dims - 1)}
	a.body(program.Body)
	return a.values
}

func (a *analysis) index(index formula.Index) span {
	s := span{float64(index.Offset), float64(index.Offset)}
	for _, t := range index.Terms {
		stride := span{float64(t.Stride), float64(t.Stride)}
		s = corners(formula.OpAdd, s, corners(formula.OpMul, a.counters[t.Counter], stride))
	}
	return s
}

func (a *analysis) body(body []formula.Instr) {
	for i := range body {
		switch in := &body[i]; in.Op {
		case formula.OpLoop:
			a.loop(in.Loop)
		case formula.OpLookup:
			a.counters[in.Counter] = around(math.MaxInt32)
		case formula.OpOutput, formula.OpFold:
		default:
			a.values[in.Dst] = a.value(in).rounded()
		}
	}
}

func (a *analysis) value(in *formula.Instr) span {
	switch {
	case in.Op == formula.OpConst:
		return span{in.Const, in.Const}
	case in.Op == formula.OpVar && a.cached && a.index(in.Index).high >= float64(a.request.Dims):
		return anything
	case in.Op == formula.OpVar, in.Op == formula.OpTrial:
		return around(a.request.InputBound)
	case in.Op == formula.OpData:
		return around(a.request.DataBound)
	case in.Op == formula.OpIndex:
		return a.index(in.Index)
	case in.Op.IsCondition():
		return span{0, 1}
	case in.Op == formula.OpSelect:
		return a.values[in.Args[1]].union(a.values[in.Args[2]])
	}
	first, second := in.Args[0], in.Args[in.Op.Arity()-1]
	p, q := a.values[first], a.values[second]
	if !p.isFinite() || !q.isFinite() {
		return anything
	}
	if in.Op == formula.OpMul && first == second {
		return span{p.least() * p.least(), p.size() * p.size()}
	}
	return spanOf(in.Op, p, q)
}

// loop bounds the accumulators from their terms. A serial loop's terms may
// depend on the accumulators, which are unknown until then.
func (a *analysis) loop(loop *formula.Loop) {
	from, to := a.index(loop.From), a.index(loop.To)
	a.counters[loop.Counter] = span{from.low, max(from.low, to.high-1)}
	for _, acc := range loop.Accumulators {
		a.values[acc.Value] = anything
	}
	a.body(loop.Body)
	for _, acc := range loop.Accumulators {
		a.values[acc.Value] = a.total(loop, acc)
	}
	if loop.Serial {
		a.refine(loop)
	}
}

// refine goes through a serial loop again, now that some running totals are
// bounded. It keeps to loops with none inside, so that nesting cannot multiply the work.
func (a *analysis) refine(loop *formula.Loop) {
	for i := range loop.Body {
		if loop.Body[i].Op == formula.OpLoop {
			return
		}
	}
	a.body(loop.Body)
	for _, acc := range loop.Accumulators {
		a.values[acc.Value] = a.total(loop, acc)
	}
}

// total bounds an accumulator at every pass, and over any share of the passes.
func (a *analysis) total(loop *formula.Loop, acc formula.Accumulator) span {
	var sum span
	product := 1.0
	for i := range loop.Body {
		if in := &loop.Body[i]; in.Op == formula.OpFold && in.Dst == acc.Value {
			term := a.values[in.Args[0]]
			sum = span{sum.low + min(term.low, 0), sum.high + max(term.high, 0)}
			product *= max(term.size(), 1) * (1 + slack)
		}
	}
	passes := float64(max(loop.MaxPasses, 1))
	switch acc.Fold {
	case formula.OpAdd:
		// Rounding can at most double what a term adds.
		return span{2 * passes * sum.low, 2 * passes * sum.high}.rounded()
	case formula.OpMul:
		return around(math.Pow(product, passes)).rounded()
	default:
		return anything // it starts at an infinity
	}
}
