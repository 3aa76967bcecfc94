package engine_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/starling-pso/starling/engine"
)

func checkpointed(t *testing.T, options engine.Options) engine.Options {
	options.Checkpoint = filepath.Join(t.TempDir(), "search.checkpoint")
	return seeded(options)
}

func TestAnInterruptedSearchResumesExactly(t *testing.T) {
	for _, options := range []engine.Options{
		{}, {Runs: 2},
		{Algorithm: "pso", Generations: 150, Islands: 3, Particles: 7, FinalInertia: new(0.4), RNG: "xorshift", Precision: "float32"},
		{Algorithm: "pso", Generations: 150, Runs: 5, Particles: 9, Stall: 12, Target: new(3.0)},
		{Algorithm: "cpso", Generations: 40, Runs: 2},
	} {
		want := solve(t, bumpy(6), options)
		options = checkpointed(t, options)
		for generations := 1; generations < 60; generations += 11 {
			s := begin(t, bumpy(6), options)
			step(t, s, generations)
			must(t, s.Close())
			options.Seed = nil // the checkpoint remembers it
		}
		for range 2 {
			got, err := engine.Solve(t.Context(), bumpy(6), options)
			must(t, err)
			same(t, got, want)
		}
	}
}

// bill is an objective that notices a point it is asked for twice, across processes.
type bill struct {
	sync.Mutex
	points []string
}

func (b *bill) problem(after func(calls int)) engine.Problem {
	return engine.Problem{Variables: vector(4, -4, 5), Func: func(x []float64) float64 {
		b.Lock()
		defer b.Unlock()
		b.points = append(b.points, fmt.Sprint(x))
		after(len(b.points))
		return bumpyValue(x)
	}}
}

func TestNoEvaluationIsPaidForTwice(t *testing.T) {
	for _, options := range []engine.Options{
		{}, {Runs: 2}, {Algorithm: "pso", Particles: 20, Workers: 3}, {Algorithm: "cpso", Particles: 5},
		{Algorithm: "pso", Particles: 20, Workers: 3, Update: "async"}, {Workers: 3, Update: "async"},
	} {
		options.Evaluations = 300
		var unbroken, broken bill
		want := solve(t, unbroken.problem(func(int) {}), options)
		options = checkpointed(t, options)
		got := engine.Result{Stopped: engine.StoppedInterrupted}
		for got.Stopped == engine.StoppedInterrupted {
			ctx, cancel := context.WithCancel(t.Context())
			var err error
			got, err = engine.Solve(ctx, broken.problem(func(calls int) {
				if calls%47 == 0 {
					cancel()
				}
			}), options)
			cancel()
			must(t, err)
		}
		if options.Update == "async" {
			if calls := int64(len(broken.points)); calls > 300 || got.Evaluations != calls {
				t.Errorf("%+v: %d calls, and %d reported", options, calls, got.Evaluations)
			}
		} else if same(t, got, want); len(broken.points) != len(unbroken.points) {
			t.Errorf("%+v: %d calls, but %d without the breaks", options, len(broken.points), len(unbroken.points))
		}
	}
}

func TestLimitsCountFromTheFirstStartAndMayBeRaised(t *testing.T) {
	options := checkpointed(t, engine.Options{Algorithm: "pso", Generations: 20, Runs: 3})
	solve(t, bumpy(6), options)
	options.Generations = 50
	same(t, solve(t, bumpy(6), options), solve(t, bumpy(6), engine.Options{Algorithm: "pso", Generations: 50, Runs: 3}))

	for _, algorithm := range algorithms {
		var b bill
		options := checkpointed(t, engine.Options{Algorithm: algorithm, Particles: 8, Evaluations: 45})
		first := solve(t, b.problem(func(int) {}), options)
		options.Evaluations = 130
		second := solve(t, b.problem(func(int) {}), options)
		if calls := int64(len(b.points)); second.Evaluations != calls || calls > 130 || calls < 100 || second.Value > first.Value {
			t.Errorf("%s: %d calls, %d reported; from %v to %v", algorithm, calls, second.Evaluations, first.Value, second.Value)
		}
	}
}

func TestARaisedLimitEndsWhereItWouldHaveFromTheStart(t *testing.T) {
	terraces := engine.Problem{Minimize: "sum(floor(abs(x)))", Variables: vector(3, -9, 9)}
	for name, c := range map[string]struct {
		problem engine.Problem
		options engine.Options
	}{
		"runs that have stalled":        {bumpy(6), engine.Options{Runs: 5, Stall: 5}},
		"runs that have met the target": {bumpy(2), engine.Options{Runs: 5, Target: new(0.01)}},
		"ties":                          {terraces, engine.Options{Islands: 3, MigrateEvery: 7}},
		"ties in several runs":          {terraces, engine.Options{Runs: 5}},
		"roundings":                     {bumpy(2), engine.Options{Runs: 5, Precision: "float32"}},
	} {
		for seed := range uint64(4) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				options := c.options
				options.Algorithm, options.Particles, options.Seed, options.Generations = "pso", 12, &seed, 150
				want := solve(t, c.problem, options)
				options = checkpointed(t, options)
				for _, options.Generations = range []int{5, 35, 80} {
					solve(t, c.problem, options)
				}
				options.Generations = 150
				same(t, solve(t, c.problem, options), want)
			})
		}
	}
}

func TestAGPURunResumesOnTheCPUAndBack(t *testing.T) {
	needWebGPU(t)
	for _, algorithm := range algorithms {
		options := checkpointed(t, engine.Options{Algorithm: algorithm})
		problem := bumpy(5)
		problem.Variables[0].Max, problem.SubjectTo = 5.1, []string{"x[1] >= 1"}
		var before engine.Result
		for i, backend := range []string{"webgpu", "cpu", "webgpu"} {
			options.Backend, options.Generations = backend, 4*(i+1)
			r := solve(t, problem, options)
			if r.Backend != backend || r.Generations != options.Generations || i > 0 && r.Value > before.Value {
				t.Errorf("%s on %s: %v after %d generations, and %v before", algorithm, r.Backend, r.Value, r.Generations, before.Value)
			}
			before = r
		}
	}
}

func TestAWrongCheckpointIsRefusedAndLeftAlone(t *testing.T) {
	options := checkpointed(t, engine.Options{Algorithm: "pso", Generations: 5})
	solve(t, bumpy(3), options)
	sound, err := os.ReadFile(options.Checkpoint)
	must(t, err)
	flipped := bytes.Clone(sound)
	flipped[len(flipped)/2] ^= 1
	for _, c := range []struct {
		content []byte
		dims    int
		change  func(*engine.Options)
		want    string
	}{
		{flipped, 3, nil, "damaged"},
		{sound[:len(sound)-1], 3, nil, "damaged"},
		{append(bytes.Clone(sound), 0), 3, nil, "damaged"},
		{nil, 3, nil, "not a Starling checkpoint"},
		{[]byte("my thesis, the only copy, in full"), 3, nil, "not a Starling checkpoint"},
		{sound, 4, nil, "another problem"},
		{sound, 3, func(o *engine.Options) { o.Topology = "ring" }, "other settings"},
		{sound, 3, func(o *engine.Options) { o.Seed = new(uint64(2)) }, "seed 1, not 2"},
	} {
		must(t, os.WriteFile(options.Checkpoint, c.content, 0o600))
		changed := options
		if c.change != nil {
			c.change(&changed)
		}
		_, err := engine.Solve(t.Context(), bumpy(c.dims), changed)
		if after, _ := os.ReadFile(options.Checkpoint); !errors.Is(err, engine.ErrInput) || !strings.Contains(err.Error(), c.want) || !bytes.Equal(after, c.content) {
			t.Errorf("want a refusal with %q, and the file as it was; got %v", c.want, err)
		}
	}
}

func TestAMendedObjectiveIsNotHauntedByItsFailures(t *testing.T) {
	options := checkpointed(t, engine.Options{Algorithm: "pso", Generations: 3})
	if _, err := engine.Solve(t.Context(), engine.Problem{Variables: vector(2, 0, 1), Func: func([]float64) float64 { panic("typo") }}, options); err == nil {
		t.Fatal("an objective that always fails gave no error")
	}
	if r := solve(t, engine.Problem{Variables: vector(2, 0, 1), Func: bumpyValue}, options); r.Failures != 0 || r.Evaluations != 4*64 {
		t.Errorf("%d failures in %d evaluations", r.Failures, r.Evaluations)
	}
}
