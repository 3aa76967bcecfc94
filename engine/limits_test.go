package engine_test

import (
	"context"
	"encoding/json"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/starling-pso/starling/engine"
)

func TestTheTextbookMethodRunsAThousandGenerations(t *testing.T) {
	if r := solve(t, bumpy(2), engine.Options{Algorithm: "pso", Particles: 10}); r.Generations != 1000 || r.Evaluations != 10_010 || r.Stopped != engine.StoppedGenerations {
		t.Errorf("%d generations and %d evaluations, stopped for %q", r.Generations, r.Evaluations, r.Stopped)
	}
}

func TestATargetStopsAtTheFirstGenerationThatMeetsIt(t *testing.T) {
	problem := engine.Problem{Maximize: "5 - sum(x^2)", Variables: vector(4, -3, 3)}
	r := solve(t, problem, engine.Options{Algorithm: "pso", Target: new(4.999)})
	before := solve(t, problem, engine.Options{Algorithm: "pso", Generations: r.Generations - 1})
	if r.Stopped != engine.StoppedTarget || r.Value < 4.999 || before.Value >= 4.999 {
		t.Errorf("stopped for %q at %v; a generation earlier the best was %v", r.Stopped, r.Value, before.Value)
	}
}

func TestATargetIsJudgedInFloat64(t *testing.T) {
	// In float32 the sum is 1000 all round the optimum.
	problem := engine.Problem{Minimize: "1000 + sum(abs(x - 0.1))", Variables: vector(3, -1, 1)}
	r := solve(t, problem, engine.Options{Algorithm: "pso", Precision: "float32", Target: new(1000 + 1e-12), Generations: 400})
	if r.Stopped != engine.StoppedGenerations {
		t.Errorf("stopped for %q at %v", r.Stopped, r.Value)
	}
}

func TestATargetOutOfReachDoesNotRunForEver(t *testing.T) {
	r := solve(t, bumpy(1), engine.Options{Algorithm: "pso", Particles: 2, Target: new(-1.0)})
	if r.Stopped != engine.StoppedStall || len(r.Warnings) != 1 {
		t.Errorf("stopped for %q, with the warnings %q", r.Stopped, r.Warnings)
	}
}

func TestATimeLimitLeavesEveryRunAnAnswer(t *testing.T) {
	check := func(t *testing.T, problem engine.Problem) engine.Result {
		r := solve(t, problem, engine.Options{Algorithm: "pso", Time: 30 * time.Millisecond, Runs: 3})
		for _, run := range r.Runs {
			if run.Stopped != engine.StoppedTime || !run.Feasible {
				t.Errorf("stopped for %q at %v", run.Stopped, run.Value)
			}
		}
		return r
	}
	check(t, bumpy(3))
	synctest.Test(t, func(t *testing.T) {
		r := check(t, engine.Problem{Variables: vector(3, -4, 5), Evaluate: func(ctx context.Context, x []float64) (engine.Outcome, error) {
			time.Sleep(50 * time.Millisecond)
			return engine.Outcome{Value: bumpyValue(x)}, ctx.Err()
		}})
		near(t, "the time of one evaluation for each run", r.Seconds, 0.15, 1e-9)
	})
}

func TestATimeLimitDoesNotWaitForEveryRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := solve(t, engine.Problem{Variables: numbers("x", 0, 1), Func: func(x []float64) float64 {
			time.Sleep(100 * time.Millisecond)
			return x[0]
		}}, engine.Options{Algorithm: "pso", Time: time.Second, Runs: 1000})
		if last := r.Runs[999]; r.Seconds > 2.2 || !r.Feasible || last.Stopped != engine.StoppedTime || last.Evaluations != 0 {
			t.Errorf("after %v s the last run has stopped for %q, with %d evaluations", r.Seconds, last.Stopped, last.Evaluations)
		}
	})
}

func TestAnInterruptGivesTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var seen engine.Progress
	r, err := engine.Solve(ctx, bumpy(40), seeded(engine.Options{Algorithm: "pso", Generations: math.MaxInt32, Progress: func(p engine.Progress) {
		seen = p
		cancel()
	}}))
	must(t, err)
	if r.Stopped != engine.StoppedInterrupted || r.Generations != seen.Generations || !(seen.Done > 0 && seen.Done < 1) {
		t.Errorf("stopped for %q after %d generations; the last report was %+v", r.Stopped, r.Generations, seen)
	}
	near(t, "the value", r.Value, bumpyValue(r.X), 1e-10)
	near(t, "the reported value", seen.Value, r.Value, 1e-10)
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for _, options := range []engine.Options{{}, {Algorithm: "pso", Particles: 700, Generations: 30, Topology: "ring"}} {
		options.Threads = 1
		alone := solve(t, bumpy(20), options)
		options.Threads = 2
		same(t, solve(t, bumpy(20), options), alone)
	}
}

func TestADrawnSeedIsReportedAndRepeats(t *testing.T) {
	first, err := engine.Solve(t.Context(), bumpy(5), engine.Options{Algorithm: "pso", Generations: 9})
	must(t, err)
	same(t, solve(t, bumpy(5), engine.Options{Algorithm: "pso", Generations: 9, Seed: &first.Seed}), first)
}

func TestRunsSideBySideStopEachForItself(t *testing.T) {
	options := engine.Options{Algorithm: "pso", Particles: 9, Generations: 80, Target: new(1e-3), Stall: 25}
	alone := solve(t, bumpy(3), options)
	options.Runs = 12
	r := solve(t, bumpy(3), options)
	same(t, r.Runs[0], alone)
	var values []float64
	var sum, successes float64
	for _, run := range r.Runs {
		values, sum = append(values, run.Value), sum+run.Value
		if run.Stopped == engine.StoppedTarget {
			successes++
		}
		if run.Evaluations != 9*int64(run.Generations+1) || (run.Value <= 1e-3) != (run.Stopped == engine.StoppedTarget) {
			t.Errorf("a run stopped for %q at %v, after %d generations and %d evaluations", run.Stopped, run.Value, run.Generations, run.Evaluations)
		}
	}
	slices.Sort(values)
	if r.Value != values[0] || successes == 0 || successes == 12 {
		t.Errorf("the best of %v is given as %v, with %v successes", values, r.Value, successes)
	}
	near(t, "the mean", r.Summary.Mean, sum/12, 1e-12)
	near(t, "the median", r.Summary.Median, (values[5]+values[6])/2, 1e-12)
	near(t, "the success rate", r.Summary.SuccessRate, successes/12, 0)
}

func TestATraceHasEveryGenerationOfEveryRun(t *testing.T) {
	for _, algorithm := range algorithms {
		last := []engine.Progress{{Generations: -1, Value: math.Inf(1)}, {Generations: -1, Value: math.Inf(1)}}
		options := engine.Options{Algorithm: algorithm, Generations: 60, Runs: 2}
		untraced := solve(t, bumpy(6), options)
		options.Trace = func(p engine.Progress) {
			if was := last[p.Run]; p.Generations != was.Generations+1 || p.Value > was.Value || p.Evaluations <= was.Evaluations {
				t.Errorf("%s: %+v follows %+v", algorithm, p, was)
			}
			last[p.Run] = p
		}
		r := solve(t, bumpy(6), options)
		if same(t, r, untraced); last[1].Generations != r.Runs[1].Generations {
			t.Errorf("%s: traced %d of %d generations", algorithm, last[1].Generations, r.Runs[1].Generations)
		}
	}
}

func TestMemoryDoesNotGrowWithGenerations(t *testing.T) {
	allocated := func(generations int) int64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		solve(t, bumpy(2), engine.Options{Algorithm: "pso", Particles: 8, Generations: generations, Target: new(-1.0)})
		runtime.ReadMemStats(&after)
		return int64(after.TotalAlloc - before.TotalAlloc)
	}
	if few, many := allocated(100), allocated(100_000); many > few+100_000 {
		t.Errorf("100 generations allocate %d bytes, and 100,000 allocate %d", few, many)
	}
}

func TestStartsAreHonoured(t *testing.T) {
	s := begin(t, engine.Problem{Minimize: "a + log(b)", Variables: []engine.Variable{
		{Name: "a", Min: -5, Max: 5, Start: []float64{1.5}}, {Name: "b", Min: 1e-3, Max: 1e3, Log: true, StartRange: []float64{10, 20}},
	}}, engine.Options{Algorithm: "pso"})
	step(t, s, 0)
	var snapshot engine.Snapshot
	must(t, s.Snapshot(&snapshot))
	near(t, "the first guess", snapshot.Positions[0], 1.5, 0)
	for point := range slices.Chunk(snapshot.Positions, 2) {
		near(t, "b", point[1], 15, 5)
	}
}

func TestAFitWarnsOfBoundsAndOfWhatItCannotDetermine(t *testing.T) {
	r := solve(t, engine.Problem{
		Fit: "y = a*b*t + c", Data: map[string][]float64{"t": {1, 2, 3, 4, 5, 6}, "y": {11.1, 11.9, 13.2, 13.9, 15.1, 16}},
		Variables: numbers("abc", 0.1, 5),
	}, engine.Options{})
	if all := strings.Join(r.Warnings, "\n"); !strings.Contains(all, "c ended on its bound 5") || !strings.Contains(all, "a, b cannot be determined") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
	near(t, "the last prediction", r.Fit.Predicted[5], r.X[0]*r.X[1]*6+5, 1e-12)
}

func TestJSONKeepsTheOrderAndWritesNull(t *testing.T) {
	text, err := json.Marshal(engine.Result{Value: math.NaN(), Stopped: engine.StoppedStall, Seed: 7, Variables: []engine.Named{
		{Name: "z", Values: []float64{3}}, {Name: `a "b"`, Vector: true, Values: []float64{0.5}},
	}})
	must(t, err)
	if want := `{"value":null,"variables":{"z":3,"a \"b\"":[0.5]},"feasible":false,"stopped":"stall",`; !strings.HasPrefix(string(text), want) {
		t.Errorf("got %s", text)
	}
	if r := solve(t, engine.Problem{Maximize: "0*x", Variables: numbers("x", 1, 2)}, engine.Options{Generations: 1}); math.Signbit(r.Value) {
		t.Error("a maximum of zero is -0")
	}
}

func TestAFitThatIsWorseThanAConstantSaysSo(t *testing.T) {
	data := map[string][]float64{"t": {1, 2, 3, 4}, "y": {4.1, 2.9, 2.2, 0.9}}
	for model, warned := range map[string]bool{"y = a*t": true, "y = a + 0*t": false, "y = a - t": false} {
		r := solve(t, engine.Problem{Fit: model, Data: data, Variables: numbers("a", -9, 9)}, engine.Options{})
		if got := strings.Contains(strings.Join(r.Warnings, "\n"), "a constant would fit"); got != warned {
			t.Errorf("%s: R² is %v, and the warnings are %q", model, r.Fit.RSquared, r.Warnings)
		}
	}
}
