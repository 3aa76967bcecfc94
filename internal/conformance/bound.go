package conformance

import (
	"math"
	"math/rand/v2"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/swarm"
)

// The stated error. A score may differ from the plain evaluator's by margin
// times the most that it is seen to move, in trials evaluations, when every
// rounded operation is off by up to ulps units in the last place.
const (
	ulps   = 4
	trials = 12
	margin = 8
)

// blurred evaluates a program with errors of its own in every rounded operation.
type blurred struct {
	program  *formula.Program
	single   bool
	epsilon  float64
	random   *rand.Rand
	point    []float64
	values   []float64
	counters []int
	output   float64
}

// scoreBound returns the plain evaluator's score at a point, and how far from it
// a backend may be. The allowance is infinite where rounding decides whether
// there is a value at all.
func (s suite) scoreBound(program *formula.Program, point []float64) (want, allowed float64) {
	want = swarm.Finite(formula.NewEvaluator(program).Run(point)[0])
	b := blurred{
		program: program, single: s.single, epsilon: s.epsilon(), random: rand.New(rand.NewPCG(1, 2)), point: point,
		values: make([]float64, program.Values+1), counters: make([]int, program.Counters+1),
	}
	for range trials {
		b.run(program.Body)
		if got := swarm.Finite(b.output); got != want {
			allowed = max(allowed, margin*math.Abs(got-want))
		}
	}
	if !math.IsInf(want, 0) {
		allowed += ulps*s.epsilon()*math.Abs(want) + 1e-37
	}
	return want, allowed
}

func (b *blurred) blur(x float64) float64 {
	if b.single && math.Abs(x) > math.MaxFloat32 {
		return math.Inf(int(math.Copysign(1, x)))
	}
	if b.single && math.Abs(x) < 0x1p-126 {
		return 0
	}
	if x == math.Trunc(x) && math.Abs(x)*b.epsilon < 1 {
		return x // whole numbers are exact, and exponents and comparisons rely on it
	}
	return x * (1 + ulps*b.epsilon*(2*b.random.Float64()-1))
}

func (b *blurred) run(body []formula.Instr) {
	for i := range body {
		in := &body[i]
		x, y, z := b.values[in.Args[0]], b.values[in.Args[1]], b.values[in.Args[2]]
		switch at := in.Index.At(b.counters); in.Op {
		case formula.OpLoop:
			for _, accumulator := range in.Loop.Accumulators {
				b.values[accumulator.Value] = accumulator.Fold.Identity()
			}
			for pass := in.Loop.From.At(b.counters); pass < in.Loop.To.At(b.counters); pass++ {
				b.counters[in.Loop.Counter] = pass
				b.run(in.Loop.Body)
			}
		case formula.OpLookup:
			b.counters[in.Counter] = int(b.program.Lookups[at])
		case formula.OpOutput:
			b.output = x
		case formula.OpVar:
			b.values[in.Dst] = b.point[at]
		case formula.OpIndex:
			b.values[in.Dst] = float64(at)
		case formula.OpConst:
			b.values[in.Dst] = b.blur(in.Const)
		case formula.OpData:
			b.values[in.Dst] = b.blur(b.program.Data[at])
		case formula.OpFold:
			b.values[in.Dst] = b.blur(in.Fold.Apply(b.values[in.Dst], x, 0))
		case formula.OpSin, formula.OpCos, formula.OpTan, formula.OpSinTurns, formula.OpCosTurns, formula.OpExp, formula.OpExp2, formula.OpPow, formula.OpMod:
			// These may be judged by their argument too: near a zero, or far out.
			b.values[in.Dst] = b.blur(in.Op.Apply(b.blur(x), b.blur(y), 0))
		default:
			b.values[in.Dst] = b.blur(in.Op.Apply(x, y, z))
		}
	}
}
