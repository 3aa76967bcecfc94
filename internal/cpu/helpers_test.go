package cpu

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/space"
	"github.com/starling-pso/starling/internal/swarm"
)

const (
	sphere     = "sum(x^2)"
	rastrigin  = "sum(x^2 - 10*cos(2*pi*x) + 10)"
	ackley     = "20 - 20*exp(-0.2*sqrt(mean(x^2))) + e - exp(mean(cos(2*pi*x)))"
	nestedSine = "sum(2*x^2*sin(exp(sin(exp(sin(x))))))"
	gaussians  = "sum((y - x[1]*exp(-((t - x[2])/(1 + x[3]^2))^2) - x[4]*exp(-((t - x[5])/(1 + x[6]^2))^2))^2)"
)

// problem is a formula in the vector x, and a swarm for it.
type problem struct {
	swarm.Config
	text  string
	dims  int
	bound float64
	data  map[string][]float64
}

func newProblem(text string, particles, dims int) problem {
	return problem{text: text, dims: dims, bound: 5.125, Config: swarm.Config{
		Runs: 1, Islands: 1, Particles: particles, Seed: 7, Topology: swarm.Ring,
		Inertia: 0.729844, C1: 1.49618, C2: 1.49618, MaxSpeed: 1, Threads: 1,
	}}
}

func (p problem) with(change func(*problem)) problem {
	change(&p)
	return p
}

func twoPeaks(rows int) map[string][]float64 {
	t, y := make([]float64, rows), make([]float64, rows)
	for i := range t {
		t[i] = 10*float64(i)/float64(rows) - 5
		u, v := (t[i]+2)/1.5, (t[i]-2)/2
		y[i] = 3*math.Exp(-u*u) + 2*math.Exp(-v*v) + 0.1*math.Sin(float64(i))
	}
	return map[string][]float64{"t": t, "y": y}
}

func (p problem) compile(t testing.TB) (swarm.Config, swarm.Objective) {
	t.Helper()
	box := swarm.Box{Lower: slices.Repeat([]float64{-p.bound}, p.dims), Upper: slices.Repeat([]float64{p.bound}, p.dims)}
	p.Box, p.Start, p.First = box, box, box
	must(t, p.Check())
	x := space.Space{{Name: "x", Vector: true, Min: box.Lower, Max: box.Upper}}
	model, err := formula.Compile(formula.Source{Goal: formula.Minimize, Objective: p.text, Space: x, Data: p.data})
	must(t, err)
	scoring := formula.Scoring{Space: x, Single: p.Single}
	if p.Cooperative {
		return p.Config, swarm.Objective{Incremental: model.Incremental(scoring)}
	}
	return p.Config, swarm.Objective{Program: model.Score(scoring)}
}

func (p problem) open(t testing.TB, b swarm.Backend) swarm.Swarm {
	t.Helper()
	s, err := b.Open(p.compile(t))
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func (p problem) start(t testing.TB, b swarm.Backend) swarm.Swarm {
	t.Helper()
	s := p.open(t, b)
	must(t, s.Start(t.Context()))
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func saved(t testing.TB, s swarm.Swarm) *swarm.State {
	t.Helper()
	state := new(swarm.State)
	must(t, s.Save(state))
	return state
}

// eachISA runs a test on a backend of each instruction set, and fails if that
// backend would quietly fall back to plain Go.
func eachISA(t *testing.T, test func(*testing.T, *backend)) {
	for _, isa := range []ISA{Portable, AVX2, AVX512} {
		t.Run(isa.String(), func(t *testing.T) {
			if !slices.Contains(Supported(), isa) {
				t.Skip("this processor lacks it")
			}
			b, err := New(isa)
			must(t, err)
			for _, single := range []bool{true, false} {
				device := newProblem(sphere, 16, 2).with(func(p *problem) { p.Single = single }).open(t, b).Info().Device
				if !strings.Contains(device, isa.title()) {
					t.Fatalf("it runs on %q; the self-check says: %v", device, selfCheck(isa, single))
				}
			}
			test(t, b.(*backend))
			must(t, b.Close())
		})
	}
}

// eachKind runs a test on each instruction set, in each precision.
func eachKind(t *testing.T, test func(t *testing.T, b *backend, single bool)) {
	eachISA(t, func(t *testing.T, b *backend) {
		t.Run("float32", func(t *testing.T) { test(t, b, true) })
		t.Run("float64", func(t *testing.T) { test(t, b, false) })
	})
}

// eager makes a backend share even the smallest job, among up to four threads.
func eager(t *testing.T, b *backend) {
	before := runtime.GOMAXPROCS(4)
	b.share = 1
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func flown(t *testing.T, s swarm.Swarm, generations int) *swarm.State {
	t.Helper()
	must(t, s.Step(t.Context(), generations, nil))
	return saved(t, s)
}
