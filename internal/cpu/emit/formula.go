package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/cpu/vmath"
	"github.com/starling-pso/starling/internal/formula"
)

// lowering walks a program.
type lowering struct {
	vmath.Math
	parts         int
	data, lookups jit.Int
	input         func(*formula.Instr) vec
	output        func(formula.Index, vec)
	values        []value
	counters      []jit.Int
}

// value is what is known of a formula.Value.
type value struct {
	vec
	mask     bool
	constant *float64
	extent   vmath.Extent
	reads    int
	// The latest instruction to read it, and the first of that one's body.
	reader, readIn *formula.Instr
	negates        *value // in place of vec: a negation that waits to join a power of 2
	factors        [2]vec // in place of vec: a product that waits to join its sum
	changing       bool   // an accumulator inside its loop
	lost           vec    // what rounding has taken from a long running sum
}

func newLowering(m vmath.Math, s Shape, program *formula.Program) *lowering {
	l := &lowering{
		Math:     m,
		parts:    s.parts(),
		values:   make([]value, max(program.Values, 1)),
		counters: make([]jit.Int, max(program.Counters, 1)),
	}
	l.data, l.lookups = l.Param(Data), l.Param(Lookups)
	l.countReads(program.Body)
	return l
}

func (l *lowering) countReads(body []formula.Instr) {
	for i := range body {
		in := &body[i]
		for _, v := range in.Args[:in.Op.Arity()] {
			read := &l.values[v]
			read.reads, read.reader, read.readIn = read.reads+1, in, &body[0]
		}
		if in.Op == formula.OpLoop {
			l.countReads(in.Loop.Body)
		}
	}
}

func (l *lowering) index(index formula.Index) jit.Int {
	sum := jit.Fixed(index.Offset)
	for _, t := range index.Terms {
		sum = sum.Add(l.counters[t.Counter], t.Stride)
	}
	return sum
}

func (l *lowering) number(v formula.Value) vec {
	switch known := &l.values[v]; {
	case known.mask:
		return l.And(known.vec, l.Const(1))
	case known.vec == nil:
		return l.Mul(known.factors[0], known.factors[1])
	default:
		return known.vec
	}
}

func (l *lowering) condition(v formula.Value) vec {
	if l.values[v].mask {
		return l.values[v].vec
	}
	return l.Compare(l.number(v), jit.NotEqual, l.Const(0))
}

func (l *lowering) body(body []formula.Instr) {
	for i := range body {
		switch in := &body[i]; in.Op {
		case formula.OpLookup:
			l.counters[in.Counter] = l.LoadInt32(l.lookups.Add(l.index(in.Index), 4))
		case formula.OpLoop:
			l.loop(in.Loop)
		case formula.OpOutput:
			l.output(in.Index, l.number(in.Args[0]))
		case formula.OpFold:
			l.fold(in)
		default:
			l.assign(in, l.values[in.Dst].readIn == &body[0])
		}
	}
}

// assign computes a value, unless the only reader is near and does it for less.
func (l *lowering) assign(in *formula.Instr, readNear bool) {
	dst, a, b := &l.values[in.Dst], &l.values[in.Args[0]], &l.values[in.Args[1]]
	dst.extent = l.extent(in)
	waits := readNear && dst.reads == 1 && !a.changing
	switch {
	case waits && in.Op == formula.OpMul && sums(dst.reader) && !b.changing:
		dst.factors = [2]vec{l.number(in.Args[0]), l.number(in.Args[1])}
	case waits && in.Op == formula.OpNeg && dst.reader.Op == formula.OpExp2 && !a.mask:
		dst.negates = a
	case in.Op == formula.OpExp2 && a.negates != nil:
		dst.vec = l.Halved(a.negates.vec, a.negates.extent)
	default:
		dst.vec, dst.mask = l.compute(in), in.Op.IsCondition()
	}
}

func sums(in *formula.Instr) bool {
	return in.Op == formula.OpAdd || in.Op == formula.OpSub || in.Op == formula.OpFold && in.Fold == formula.OpAdd
}

func (l *lowering) extent(in *formula.Instr) vmath.Extent {
	if in.Op == formula.OpConst {
		return vmath.Exactly(in.Const)
	}
	return vmath.ExtentOf(in.Op, l.values[in.Args[0]].extent, l.values[in.Args[1]].extent, in.Args[0] == in.Args[1])
}

func (l *lowering) compute(in *formula.Instr) vec {
	a, b := in.Args[0], in.Args[1]
	switch in.Op {
	case formula.OpConst:
		l.values[in.Dst].constant = &in.Const
		return l.Const(in.Const)
	case formula.OpVar, formula.OpTrial:
		return l.input(in)
	case formula.OpData:
		return l.Broadcast(l.data.Add(l.index(in.Index), l.Size()))
	case formula.OpIndex:
		return l.FromInt(l.index(in.Index))
	case formula.OpAdd, formula.OpSub:
		return l.sum(in.Op, a, b)
	case formula.OpMin, formula.OpMax:
		return l.extreme(in.Op, a, b)
	case formula.OpNot:
		return l.Apply(in.Op, l.condition(a), nil, nil)
	case formula.OpAnd, formula.OpOr:
		return l.Apply(in.Op, l.condition(a), l.condition(b), nil)
	case formula.OpSelect:
		return l.Select(l.condition(a), l.number(b), l.number(in.Args[2]))
	}
	if in.Op.Arity() == 1 {
		return l.ApplyWithin(in.Op, l.number(a), l.values[a].extent)
	}
	return l.Apply(in.Op, l.number(a), l.number(b), nil)
}

// sum fuses a waiting product into an addition or a subtraction.
func (l *lowering) sum(op formula.Op, a, b formula.Value) vec {
	switch first, second := l.values[a].factors, l.values[b].factors; {
	case second[0] != nil && op == formula.OpAdd:
		return l.MulAdd(second[0], second[1], l.number(a))
	case second[0] != nil:
		return l.NegMulAdd(second[0], second[1], l.number(a))
	case first[0] != nil && op == formula.OpAdd:
		return l.MulAdd(first[0], first[1], l.number(b))
	case first[0] != nil:
		return l.MulSub(first[0], first[1], l.number(b))
	}
	return l.Apply(op, l.number(a), l.number(b), nil)
}

// extreme needs one instruction against a constant, where only the other side can be NaN.
func (l *lowering) extreme(op formula.Op, a, b formula.Value) vec {
	if l.values[b].constant != nil {
		a, b = b, a
	}
	switch bound := l.values[a].constant; {
	case bound == nil || math.IsNaN(*bound):
		return l.Apply(op, l.number(a), l.number(b), nil)
	case op == formula.OpMin:
		return l.Min(l.number(a), l.number(b))
	case *bound == 0 && !math.Signbit(*bound):
		return l.Add(l.Max(l.number(a), l.number(b)), l.Const(0)) // so that max(0, -0) is 0
	}
	return l.Max(l.number(a), l.number(b))
}

func (l *lowering) fold(in *formula.Instr) {
	switch acc := &l.values[in.Dst]; {
	case acc.lost != nil:
		l.compensate(acc.vec, acc.lost, l.number(in.Args[0]))
	case in.Fold == formula.OpAdd:
		l.Assign(acc.vec, l.sum(formula.OpAdd, in.Dst, in.Args[0]))
	default:
		l.Assign(acc.vec, l.Apply(in.Fold, acc.vec, l.number(in.Args[0]), nil))
	}
}

// A long float32 sum is taken in batches, and the batches are added with
// compensation. A running sum has no batches, so it pays for that in each pass.
const (
	sumBatch       = 128
	longSum        = 2 * sumBatch
	longRunningSum = 2048
)

func (l *lowering) loop(loop *formula.Loop) {
	var sums []*value
	for _, acc := range loop.Accumulators {
		v := &l.values[acc.Value]
		v.vec, v.changing = l.Variable(l.Const(acc.Fold.Identity()), l.parts), true
		if acc.Fold == formula.OpAdd && l.Single {
			sums = append(sums, v)
		}
	}
	from, to := l.index(loop.From), l.index(loop.To)
	if len(sums) > 0 && !loop.Serial && loop.MaxPasses > longSum {
		l.batches(loop, from, to, sums)
	} else {
		for i := 0; i < len(sums) && loop.MaxPasses > longRunningSum; i++ {
			sums[i].lost = l.zeros()
		}
		l.passes(loop, from, to)
	}
	for _, acc := range loop.Accumulators {
		l.values[acc.Value].changing = false
	}
}

func (l *lowering) zeros() vec { return l.Variable(l.Const(0), l.parts) }

func (l *lowering) passes(loop *formula.Loop, from, to jit.Int) {
	l.Loop(from, to, 1, func(counter jit.Int) {
		l.counters[loop.Counter] = counter
		l.body(loop.Body)
	})
}

func (l *lowering) batches(loop *formula.Loop, from, to jit.Int, sums []*value) {
	totals, lost := make([]vec, len(sums)), make([]vec, len(sums))
	for i, sum := range sums {
		totals[i], lost[i] = sum.vec, l.zeros()
	}
	l.Loop(from, to, sumBatch, func(start jit.Int) {
		for _, sum := range sums {
			sum.vec = l.zeros()
		}
		l.passes(loop, start, l.Smaller(start.Plus(sumBatch), to))
		for i, sum := range sums {
			l.compensate(totals[i], lost[i], sum.vec)
			sum.vec = totals[i]
		}
	})
}

// compensate adds a term to a total by Kahan's rule.
func (l *lowering) compensate(total, lost, term vec) {
	term = l.Add(term, lost)
	next := l.Add(total, term)
	missed := l.Sub(term, l.Sub(next, total))
	// An infinite total must not turn into NaN.
	l.Assign(lost, l.And(missed, l.Compare(l.Sub(next, next), jit.Equal, l.Const(0))))
	l.Assign(total, next)
}
