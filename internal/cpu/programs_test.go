package cpu

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/swarm"
)

// checkScores compares a started swarm's scores with the plain evaluator's.
func checkScores(t *testing.T, b swarm.Backend, config swarm.Config, program *formula.Program, tolerance float64) {
	t.Helper()
	s, err := b.Open(config, swarm.Objective{Program: program})
	must(t, err)
	must(t, s.Start(t.Context()))
	state, evaluator := saved(t, s), formula.NewEvaluator(program)
	for i, got := range state.BestScore {
		want := swarm.Finite(evaluator.Run(state.Best[i*config.Dims():][:config.Dims()])[0])
		if got != want && !(math.Abs(got-want)/max(math.Abs(want), 1) <= tolerance) {
			t.Fatalf("particle %d scores %v, want %v", i, got, want)
		}
	}
}

// sprawl writes programs far larger and deeper than the registers can hold.
type sprawl struct {
	formula.Program
	random   *rand.Rand
	visible  []formula.Value
	counters []formula.Counter
}

const sprawlInputs = 64

func (s *sprawl) add(body *[]formula.Instr, in formula.Instr) formula.Value {
	in.Dst = formula.Value(s.Values)
	s.Values++
	*body = append(*body, in)
	return in.Dst
}

func (s *sprawl) do(body *[]formula.Instr, op formula.Op, args ...formula.Value) formula.Value {
	in := formula.Instr{Op: op}
	copy(in.Args[:], args)
	return s.add(body, in)
}

// index stays below sprawlInputs, since each counter is 0 or 1.
func (s *sprawl) index() formula.Index {
	index := formula.Index{Offset: 24 + s.random.IntN(8)}
	for _, c := range s.counters[max(len(s.counters)-24, 0):] {
		index.Terms = append(index.Terms, formula.Term{Counter: c, Stride: s.random.IntN(3) - 1})
	}
	return index
}

// term returns a number of modest size that is well conditioned.
func (s *sprawl) term(body *[]formula.Instr) formula.Value {
	pick := func() formula.Value { return s.visible[s.random.IntN(len(s.visible))] }
	constant := func(x float64) formula.Value { return s.add(body, formula.Instr{Op: formula.OpConst, Const: x}) }
	x := s.add(body, formula.Instr{Op: formula.OpVar, Index: s.index()})
	switch s.random.IntN(6) {
	case 0:
		return s.do(body, formula.OpSin, s.do(body, formula.OpMul, x, constant(1<<44))) // some lanes go to the host
	case 1:
		return s.do(body, formula.OpPow, s.do(body, formula.OpTanh, x), constant(3))
	case 2:
		return s.do(body, formula.OpSelect, s.do(body, formula.OpLess, x, constant(1)), pick(), pick())
	case 3:
		return s.do(body, formula.OpMax, s.add(body, formula.Instr{Op: formula.OpData, Index: s.index()}), pick())
	}
	return s.do(body, formula.OpCos, s.do(body, formula.OpSub, s.do(body, formula.OpMul, pick(), constant(0.3)), x))
}

func (s *sprawl) newCounter() formula.Counter {
	s.Counters++
	return formula.Counter(s.Counters - 1)
}

// body returns instructions, and a value that depends on every one of them.
func (s *sprawl) body(terms, depth int) (body []formula.Instr, sum formula.Value) {
	visible, counters := len(s.visible), len(s.counters)
	lookup := formula.Instr{Op: formula.OpLookup, Index: s.index(), Counter: s.newCounter()}
	body, s.counters = append(body, lookup), append(s.counters, lookup.Counter)
	for i := range terms {
		if s.visible = append(s.visible, s.term(&body)); i == terms/2 && depth > 0 {
			loop := s.loop(lookup.Counter, depth)
			body = append(body, formula.Instr{Op: formula.OpLoop, Loop: loop})
			s.visible = append(s.visible, s.do(&body, formula.OpSin, loop.Accumulators[0].Value))
		}
	}
	sum = s.visible[visible]
	for _, v := range s.visible[visible+1:] {
		sum = s.do(&body, formula.OpAdd, sum, v)
	}
	s.visible, s.counters = s.visible[:visible], s.counters[:counters]
	return body, sum
}

func (s *sprawl) loop(from formula.Counter, depth int) *formula.Loop {
	total := formula.Value(s.Values)
	s.Values++
	loop := &formula.Loop{
		Counter: s.newCounter(), From: formula.Index{Terms: []formula.Term{{Counter: from, Stride: 1}}}, To: formula.Index{Offset: 2},
		MaxPasses: 2, Accumulators: []formula.Accumulator{{Value: total, Fold: formula.OpAdd}},
	}
	s.counters = append(s.counters, loop.Counter)
	body, sum := s.body(1+s.random.IntN(12), depth-1)
	loop.Body = append(body, formula.Instr{Op: formula.OpFold, Dst: total, Args: [3]formula.Value{sum}, Fold: formula.OpAdd})
	s.counters = s.counters[:len(s.counters)-1]
	return loop
}

func sprawlingProgram(seed uint64) *formula.Program {
	s := &sprawl{random: rand.New(rand.NewPCG(seed, 0)), Program: formula.Program{Inputs: sprawlInputs, Outputs: 1, Counters: 1}}
	for range sprawlInputs {
		s.Data, s.Lookups = append(s.Data, s.random.Float64()-1), append(s.Lookups, int32(min(s.random.IntN(3), 1)))
	}
	s.visible = append(s.visible, s.add(&s.Body, formula.Instr{Op: formula.OpConst, Const: 0.5}))
	body, sum := s.body(900, 14)
	s.Body = append(append(s.Body, body...), formula.Instr{Op: formula.OpOutput, Args: [3]formula.Value{sum}})
	return &s.Program
}

func TestLargePrograms(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		for seed, particles := range []int{5, 32} {
			config, _ := newProblem(sphere, particles, sprawlInputs).compile(t)
			checkScores(t, b, config, sprawlingProgram(uint64(seed)), 1e-9)
		}
	})
}

func TestLongSumsKeepTheirDigits(t *testing.T) {
	rows := 1000003
	if testing.Short() {
		rows = 50021
	}
	data := twoPeaks(rows)
	for _, text := range []string{
		"sum((y - x[1]*t - x[2])^2)", "max(cumsum((y - x[1])^2))",
		"1/sum(exp(1000*abs(t))*x[1]^2)", // an infinite sum stays infinite
	} {
		config, objective := newProblem(text, 3, 2).with(func(p *problem) { p.Single, p.data = true, data }).compile(t)
		eachISA(t, func(t *testing.T, b *backend) { checkScores(t, b, config, objective.Program, 4e-7) })
	}
}

// Each of these lets a kernel drop a guard, or only looks as if it did.
func TestGuardsGoOnlyWhereTheyAreIdle(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		for _, text := range []string{
			"exp(-(x[1]*16)^2)", "1/exp((x[1]*16)^2)", "exp(-x[1]^2/x[2]^2)", "1/(1 + exp(-256*x[1]))", "1/(1 + exp(-abs(x[1]*4096)/x[2]))",
			"exp(4*sin(x[1]))", "1/(1 + exp(2^100*sin(x[1])))", "1/(1 + exp(2^20*(x[1]^2 - x[2]^2)))", "exp(sin(sqrt(x[1])))",
			"sum(exp(-(x*x[1]*16)^2))", "1/sum(exp((x*x[1]*16)^2))", "sum(1/(1 + exp(-256*x[1]*x)))", "sum(exp(4*sin(x)))", "sum(exp(-2*abs(512*x)))",
			"sin(exp(sin(x[1])))", "sin(2^60*x[1])", "cos(2^60*tanh(1e6*x[1]))", "1/(1 + exp(1/-abs(0*x[1] + floor(x[2]/8))))",
		} {
			config, objective := newProblem(text, 200, 6).with(func(p *problem) { p.Single = single }).compile(t)
			t.Run(text, func(t *testing.T) { checkScores(t, b, config, objective.Program, 2e-5) })
		}
	})
}

// With widths on both sides of the limit, most blocks need both programs.
func TestShortcutsLeaveNarrowPeaksToThePlainProgram(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		tolerance := 1e-12
		if single {
			tolerance = 3e-5
		}
		for _, text := range []string{"sum(exp(-((t - x[1])/(x[2]/16))^2))", "sum(exp(-((t - x[1]/9)/(0.03 + x[2]/999))^2))", "sum(y/(1 + exp(60*x[1]*(t - x[2]))))", gaussians} {
			p := newProblem(text, 200, 6).with(func(p *problem) { p.Single, p.data, p.Topology = single, twoPeaks(334), swarm.Global })
			config, objective := p.compile(t)
			if objective.Program.Shortcut == nil {
				t.Fatalf("%s has no shortcut", text)
			}
			checkScores(t, b, config, objective.Program, tolerance)
			// A swarm of fewer particles has the same first ones, among other neighbours.
			all, few := saved(t, p.start(t, b)), saved(t, p.with(func(p *problem) { p.Particles = 3 }).start(t, b))
			if !slices.Equal(all.BestScore[:3], few.BestScore) {
				t.Errorf("%s: a score depends on the other lanes", text)
			}
		}
	})
}
