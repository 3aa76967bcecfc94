package cpu

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/starling-pso/starling/internal/conformance"
	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/swarm"
)

func TestConformance(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		conformance.Run(t, b, conformance.Traits{Single: true, Double: true, HostObjective: true, Slow: testing.Short()})
	})
}

// variants cover each way of finding guides, of laying out swarms and of sharing work.
func variants() map[string]problem {
	topology := func(t swarm.Topology, neighbors int) problem {
		return newProblem(rastrigin, 150, 7).with(func(p *problem) { p.Topology, p.Neighbors = t, neighbors })
	}
	crowd := func(p problem, runs, islands, particles int) problem {
		return p.with(func(p *problem) { p.Runs, p.Islands, p.Particles, p.MigrateEvery = runs, islands, particles, 3 })
	}
	cooperative := func(text string, runs int) problem {
		return newProblem(text, 21, 6).with(func(p *problem) { p.Topology, p.Cooperative, p.Runs = swarm.Global, true, runs })
	}
	return map[string]problem{
		"global":           topology(swarm.Global, 0).with(func(p *problem) { p.Walls = swarm.Wrap }),
		"ring":             topology(swarm.Ring, 0).with(func(p *problem) { p.FinalInertia, p.InertiaSpan = 0.4, 9 }),
		"long ring":        newProblem(sphere, 2100, 130),
		"wild clamp":       topology(swarm.Global, 0).with(func(p *problem) { p.Walls, p.C1, p.C2 = swarm.Clamp, 9, 9 }),
		"wild redraw":      topology(swarm.Ring, 0).with(func(p *problem) { p.Walls, p.C1, p.C2 = swarm.Redraw, 9, 9 }),
		"wide ring":        topology(swarm.Ring, 6).with(func(p *problem) { p.Walls, p.Xorshift = swarm.Redraw, true }),
		"grid":             topology(swarm.VonNeumann, 0).with(func(p *problem) { p.Walls, p.MaxSpeed = swarm.Bounce, 0.25 }),
		"helix":            crowd(topology(swarm.VonNeumann, 0), 1, 2, 47),
		"clusters":         topology(swarm.Clusters, 23).with(func(p *problem) { p.Walls = swarm.Clamp }),
		"focal":            topology(swarm.Focal, 0),
		"random":           topology(swarm.Random, 0),
		"small islands":    crowd(topology(swarm.Global, 0), 1, 70, 8),
		"packed runs":      crowd(topology(swarm.Global, 0), 37, 2, 5),
		"packed rings":     crowd(topology(swarm.Ring, 0), 5, 3, 3),
		"padded rings":     crowd(topology(swarm.Ring, 0), 7, 2, 29).with(func(p *problem) { p.Xorshift = true }),
		"island clusters":  crowd(topology(swarm.Clusters, 0), 3, 3, 19),
		"cooperative":      cooperative(ackley, 1),
		"cooperative runs": cooperative("prod(cos(x)) + sum(cumsum(x)^2)", 5),
	}
}

func eachVariant(t *testing.T, single bool, test func(*testing.T, problem)) {
	for name, p := range variants() {
		if p.Single = single; !testing.Short() || p.Population()*p.dims < 1e5 {
			t.Run(name, func(t *testing.T) { test(t, p) })
		}
	}
}

func TestEveryVariantFollowsTheReference(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		eachVariant(t, false, func(t *testing.T, p problem) { followReference(t, b, p) })
	})
}

func followReference(t *testing.T, b *backend, p problem) {
	t.Helper()
	const generations = 4
	var numbers [2][]float64
	for i, backend := range []swarm.Backend{b, swarm.Reference{}} {
		s, history := p.start(t, backend), make([]float64, generations*p.Runs)
		must(t, s.Step(t.Context(), generations, history))
		state := saved(t, s)
		numbers[i] = slices.Concat(history, state.Position, state.Velocity, state.Best, state.BestScore, state.Champion)
	}
	for i, want := range numbers[1] {
		if got := numbers[0][i]; !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("with %d particles, number %d is %v, want %v", p.Particles, i, got, want)
		}
	}
}

func TestThreadsAndStepsChangeNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		eager(t, b)
		eachVariant(t, single, func(t *testing.T, p problem) {
			const generations = 7
			alone, want := p.start(t, b), make([]float64, generations*p.Runs)
			must(t, alone.Step(t.Context(), generations, want))
			s, got := p.with(func(p *problem) { p.Threads = 4 }).start(t, b), make([]float64, len(want))
			done := 0
			for threads, leg := range []int{2, 1, 3, 1} {
				must(t, s.Step(t.Context(), leg, got[done*p.Runs:]))
				next := p.with(func(p *problem) { p.Threads = threads + 2 }).open(t, b)
				must(t, next.Load(saved(t, s)))
				s, done = next, done+leg
			}
			if !slices.Equal(got, want) || !reflect.DeepEqual(saved(t, s), saved(t, alone)) {
				t.Error("the run differs from one on a single thread in a single step")
			}
		})
	})
}

func TestAsyncBestsWereEvaluated(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		eager(t, b)
		eachVariant(t, single, func(t *testing.T, p problem) {
			generations := 40
			if p.Cooperative || p.Population() > 1000 {
				generations = 3
			}
			p.Async, p.Threads = !p.Cooperative, 3
			s, history := p.start(t, b), make([]float64, generations*p.Runs)
			must(t, s.Step(t.Context(), generations, history))
			state := saved(t, s)
			bests, err := s.Bests()
			must(t, err)
			for run := range p.Runs {
				lowest := slices.MinFunc(bests[run*p.Islands:][:p.Islands], func(a, b swarm.Best) int { return cmp.Compare(a.Score, b.Score) })
				if last := history[(generations-1)*p.Runs+run]; last != lowest.Score || !(last <= history[run]) {
					t.Errorf("run %d goes from %v to %v, and its best is %v", run, history[run], last, lowest.Score)
				}
			}
			must(t, s.Rescore(t.Context(), nil))
			if again := saved(t, s); state.Generation != generations || !slices.Equal(again.BestScore, state.BestScore) {
				t.Error("a best does not have the score that is stored with it")
			}
		})
	})
}

func TestStepsDoNotAllocate(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		check := func(t *testing.T, p problem) {
			s, history, ctx := p.start(t, b), make([]float64, 3*p.Runs), t.Context()
			if n := testing.AllocsPerRun(2, func() { must(t, s.Step(ctx, 3, history)) }); n != 0 {
				t.Errorf("%v allocations", n)
			}
		}
		eachVariant(t, true, check)
		check(t, newProblem(sphere, 50, 4).with(func(p *problem) { p.Async, p.Topology = true, swarm.Global }))
	})
}

func TestMemoryIsWithinTwiceTheArrays(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		for _, p := range []problem{
			newProblem(sphere, 50000, 3), newProblem(sphere, 1000, 300), newProblem(sphere, 3, 200000),
			newProblem(sphere, 9, 5).with(func(p *problem) { p.Runs = 5000 }),
		} {
			p.Single = true
			config, objective := p.compile(t)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			s, err := b.Open(config, objective)
			must(t, err)
			must(t, s.Start(t.Context()))
			runtime.ReadMemStats(&after)
			if used, arrays := after.TotalAlloc-before.TotalAlloc, uint64(3*4*p.Population()*p.dims); used > 2*arrays {
				t.Errorf("%d particles in %d dimensions take %d bytes; the arrays are %d", p.Population(), p.dims, used, arrays)
			}
		}
	})
}

func TestMirrorImagesStayInside(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		config, objective := newProblem(sphere, 16, 400).with(func(p *problem) { p.Single, p.Inertia = single, 1 }).compile(t)
		config.C1, config.C2 = 0, 0
		var state swarm.State
		state.Resize(&config)
		for d := range config.Dims() {
			lower := random.NormFloat64() * math.Exp2(float64(random.IntN(40)-20))
			upper := lower + math.Abs(lower)*math.Exp2(50*random.Float64()-25)
			if single {
				lower, upper = float64(float32(lower)), float64(float32(upper))
			}
			config.Box.Lower[d], config.Box.Upper[d] = lower, upper
			for i := range config.Particles { // at a wall, and heading out as fast as can be
				at := i*config.Dims() + d
				state.Position[at], state.Best[at], state.Velocity[at] = [2]float64{lower, upper}[i%2], lower, [2]float64{-1e30, 1e30}[i%2]
			}
		}
		s, err := b.Open(config, objective)
		must(t, err)
		must(t, s.Load(&state))
		must(t, s.Step(t.Context(), 1, nil))
		must(t, saved(t, s).Check(&config))
	})
}

func TestSubnormalRangesAreSearched(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		s := newProblem("abs(x[1]*1e300*1e10 - 0.5)", 20, 1).with(func(p *problem) { p.bound = 1e-310 }).start(t, b)
		must(t, s.Step(t.Context(), 100, nil))
		if best := slices.Min(saved(t, s).BestScore); best > 1e-3 {
			t.Errorf("the best is %v", best)
		}
	})
}

func TestALongGenerationYields(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		// One evaluation would take hours.
		config, objective := newProblem(sphere, 4, 1).compile(t)
		loop := &formula.Loop{Counter: 1, To: formula.Index{Offset: math.MaxInt32}, MaxPasses: math.MaxInt32}
		outer := *loop
		outer.Counter, outer.Body = 2, []formula.Instr{{Op: formula.OpLoop, Loop: loop}}
		objective.Program = &formula.Program{Inputs: 1, Outputs: 1, Values: 1, Counters: 3, Body: []formula.Instr{
			{Op: formula.OpLoop, Loop: &outer}, {Op: formula.OpVar}, {Op: formula.OpOutput},
		}}
		s, err := b.Open(config, objective)
		must(t, err)
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		go func() {
			time.Sleep(20 * time.Millisecond)
			runtime.GC() // has to stop the kernel's thread first
			cancel()
		}()
		if err := s.Start(ctx); !errors.Is(err, context.Canceled) {
			t.Fatalf("Start returned %v", err)
		}
		if bests, err := s.Bests(); err != nil || !math.IsInf(bests[0].Score, 1) {
			t.Errorf("with nothing evaluated, Bests returned %v and %v", bests, err)
		}
	})
}

func TestKernelCacheIsSharedAndBounded(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		if b.isa == Portable {
			return
		}
		withData := func(shift float64) problem {
			y := []float64{shift, 1, 0.5, -1, 0, 2, 1.5, -2, 3, 0.25}
			return newProblem("sum((x - y)^2)", 32, len(y)).with(func(p *problem) { p.data = map[string][]float64{"y": y} })
		}
		first := withData(2).start(t, b)
		kernels := len(b.cache.entries)
		if withData(3).with(func(p *problem) { p.Inertia, p.Seed = 0.5, 9 }).open(t, b); len(b.cache.entries) != kernels {
			t.Error("other data and coefficients got new kernels")
		}
		for dims := 1; dims < cachedKernels/2; dims++ {
			newProblem(sphere, 32, dims).open(t, b)
		}
		if len(b.cache.entries) != cachedKernels {
			t.Errorf("%d kernels are kept", len(b.cache.entries))
		}
		runtime.GC()
		must(t, first.Step(t.Context(), 600, nil))
		if best := slices.Min(saved(t, first).BestScore); best > 1e-6 {
			t.Errorf("a swarm whose kernels left the cache found %v", best)
		}
	})
}

func TestChoiceOfInstructionSet(t *testing.T) {
	for name, want := range map[string]ISA{"": slices.Max(Supported()), "portable": Portable, "AVX2": AVX2, "avx512": AVX512, "sse": misnamed} {
		t.Setenv("STARLING_CPU", name)
		if got := Best(); got != want {
			t.Errorf("%q chooses %v", name, got)
		}
		if _, err := New(Best()); errors.Is(err, swarm.ErrUnsupported) == slices.Contains(Supported(), want) {
			t.Errorf("with %q, New returned %v", name, err)
		}
	}
	if got := Describe(AVX512, 1); !strings.HasSuffix(got, ", AVX-512, 1 thread") {
		t.Errorf("Describe gives %q", got)
	}
}

func TestAnInterruptLeavesBestsWhole(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		// Keeping so long a point takes several pauses, and scoring it none.
		s := newProblem("x[1]", 8, 200000).start(t, b).(*fleet[float64])
		f := s.flocks[0]
		fill(f.position, 1)
		fill(f.fresh, -9)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		f.ctx = ctx
		w := f.worker(0)
		if w.keep(0, f.blocks); w.finish() {
			t.Error("the interrupt went unnoticed")
		}
		if state := saved(t, s); slices.Max(state.BestScore) != -9 || slices.Min(state.Best) != 1 || slices.Max(state.Best) != 1 {
			t.Error("a best was kept in part")
		}
	})
}

func TestRingsOfEveryLength(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		for particles := 2; particles <= 70; particles++ {
			for _, topology := range []swarm.Topology{swarm.Ring, swarm.Global} {
				followReference(t, b, newProblem(sphere, particles, 1+particles%3).with(func(p *problem) { p.Runs, p.Topology = 5, topology }))
			}
		}
	})
}
