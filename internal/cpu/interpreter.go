package cpu

import (
	"context"
	"math"

	"github.com/starling-pso/starling/internal/cpu/vmath"
	"github.com/starling-pso/starling/internal/formula"
)

// interpreter runs a program on a block of points, an instruction at a time
// over all lanes, in float64. The points and outputs are stored as T.
type interpreter[T number] struct {
	program  *formula.Program
	data     []float64
	width    int
	values   []float64 // [value][lane]
	counters []int
	outputs  []T // [output][lane]

	points         []T // [dimension][lane]; or else all lanes share the inputs
	inputs, trials []float64

	ctx  context.Context
	fuel int // instructions until ctx is next asked
}

const interpreterFuel = 1 << 12

func newInterpreter[T number](program *formula.Program, data []float64, width int) *interpreter[T] {
	e := &interpreter[T]{
		program:  program,
		data:     data,
		width:    width,
		values:   make([]float64, max(program.Values, 1)*width),
		counters: make([]int, max(program.Counters, 1)),
	}
	formula.Walk(program.Body, func(in *formula.Instr) {
		if in.Op == formula.OpConst {
			fill(e.lanes(in.Dst), in.Const)
		}
	})
	return e
}

func (e *interpreter[T]) lanes(v formula.Value) []float64 { return e.values[int(v)*e.width:][:e.width] }

func (e *interpreter[T]) setTrials(inputs []float64, focus int, trials []float64) {
	e.inputs, e.counters[formula.Focus], e.trials = inputs, focus, trials
}

// run reports false if it gave up because ctx had ended.
func (e *interpreter[T]) run(ctx context.Context, outputs []T) bool {
	e.ctx, e.outputs = ctx, outputs
	return e.body(e.program.Body)
}

func (e *interpreter[T]) body(body []formula.Instr) bool {
	if e.fuel -= len(body) + 1; e.fuel < 0 {
		if e.ctx.Err() != nil {
			return false
		}
		e.fuel = interpreterFuel
	}
	for i := range body {
		switch in := &body[i]; in.Op {
		case formula.OpConst:
		case formula.OpVar, formula.OpTrial:
			e.input(in)
		case formula.OpData:
			fill(e.lanes(in.Dst), e.data[in.Index.At(e.counters)])
		case formula.OpIndex:
			fill(e.lanes(in.Dst), float64(in.Index.At(e.counters)))
		case formula.OpLookup:
			e.counters[in.Counter] = int(e.program.Lookups[in.Index.At(e.counters)])
		case formula.OpLoop:
			if !e.loop(in.Loop) {
				return false
			}
		case formula.OpOutput:
			convert(e.outputs[in.Index.At(e.counters)*e.width:], e.lanes(in.Args[0]))
		case formula.OpFold:
			binaryLanes(in.Fold, e.lanes(in.Dst), e.lanes(in.Dst), e.lanes(in.Args[0]))
		case formula.OpSelect:
			selectLanes(e.lanes(in.Dst), e.lanes(in.Args[0]), e.lanes(in.Args[1]), e.lanes(in.Args[2]))
		default:
			if in.Op.Arity() == 1 {
				unaryLanes(in.Op, e.lanes(in.Dst), e.lanes(in.Args[0]))
			} else {
				binaryLanes(in.Op, e.lanes(in.Dst), e.lanes(in.Args[0]), e.lanes(in.Args[1]))
			}
		}
	}
	return true
}

func (e *interpreter[T]) input(in *formula.Instr) {
	switch dst, at := e.lanes(in.Dst), in.Index.At(e.counters); {
	case e.points != nil:
		convert(dst, e.points[at*e.width:][:e.width])
	case in.Op == formula.OpTrial && at == e.counters[formula.Focus]:
		copy(dst, e.trials)
	default:
		fill(dst, e.inputs[at])
	}
}

func (e *interpreter[T]) loop(loop *formula.Loop) bool {
	for _, acc := range loop.Accumulators {
		fill(e.lanes(acc.Value), acc.Fold.Identity())
	}
	for at, end := loop.From.At(e.counters), loop.To.At(e.counters); at < end; at++ {
		if e.counters[loop.Counter] = at; !e.body(loop.Body) {
			return false
		}
	}
	return true
}

// convert copies all of from.
func convert[A, B number](to []A, from []B) {
	to = to[:len(from)]
	for i, x := range from {
		to[i] = A(x)
	}
}

// The common operations get loops of their own, with no call in them.

func unaryLanes(op formula.Op, dst, a []float64) {
	dst = dst[:len(a)]
	switch op {
	case formula.OpNeg:
		for i, x := range a {
			dst[i] = -x
		}
	case formula.OpAbs:
		for i, x := range a {
			dst[i] = math.Abs(x)
		}
	case formula.OpSqrt:
		for i, x := range a {
			dst[i] = math.Sqrt(x)
		}
	case formula.OpExp:
		vmath.Exp(dst, a)
	case formula.OpExp2:
		vmath.Exp2(dst, a)
	case formula.OpSinTurns, formula.OpCosTurns:
		vmath.Turns(op, dst, a)
	default:
		for i, x := range a {
			dst[i] = op.Apply(x, 0, 0)
		}
	}
}

func binaryLanes(op formula.Op, dst, a, b []float64) {
	dst, b = dst[:len(a)], b[:len(a)]
	switch op {
	case formula.OpAdd:
		for i, x := range a {
			dst[i] = x + b[i]
		}
	case formula.OpSub:
		for i, x := range a {
			dst[i] = x - b[i]
		}
	case formula.OpMul:
		for i, x := range a {
			dst[i] = x * b[i]
		}
	case formula.OpDiv:
		for i, x := range a {
			dst[i] = x / b[i]
		}
	default:
		for i, x := range a {
			dst[i] = op.Apply(x, b[i], 0)
		}
	}
}

func selectLanes(dst, condition, yes, no []float64) {
	for i, holds := range condition {
		if dst[i] = no[i]; holds != 0 {
			dst[i] = yes[i]
		}
	}
}
