package engine_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/starling-pso/starling/engine"
	"github.com/starling-pso/starling/internal/testenv"
)

// everywhere runs a case with each algorithm, in each precision, on the CPU and on WebGPU.
func everywhere(t *testing.T, test func(t *testing.T, options engine.Options)) {
	for _, place := range []engine.Options{{Backend: "cpu"}, {Backend: "cpu", Precision: "float32"}, {Backend: "webgpu"}} {
		for _, algorithm := range algorithms {
			t.Run(fmt.Sprint(place.Backend, place.Precision, "/", algorithm), func(t *testing.T) {
				if place.Backend == "webgpu" {
					needWebGPU(t)
				}
				if place.Algorithm = algorithm; algorithm != "auto" {
					place.Generations = 150
				}
				test(t, place)
			})
		}
	}
}

func needWebGPU(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("a software GPU is slow")
	}
	for _, device := range engine.Devices() {
		if device.Backend == "webgpu" {
			testenv.Need(t, device.Err)
		}
	}
}

func TestNaNOnHalfTheRangeLoses(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		r := solve(t, engine.Problem{Minimize: "sqrt(x) + (x - 0.5)^2", Variables: numbers("x", -1, 1)}, options)
		if x := r.X[0]; !r.Feasible || x < 0 {
			t.Fatalf("got %v at %v", r.Value, x)
		}
		near(t, "the value", r.Value, math.Sqrt(r.X[0])+(r.X[0]-0.5)*(r.X[0]-0.5), 1e-15)
	})
}

func TestNoFiniteValue(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		options.Generations = 5
		r := solve(t, engine.Problem{Minimize: "if(x > 1.5, sqrt(-x), log(x - x))", Variables: numbers("x", 1, 2)}, options)
		if r.Feasible || !math.IsNaN(r.Value) {
			t.Errorf("got %v, feasible %v", r.Value, r.Feasible)
		}
	})
}

func TestAnOptimumOnTheWall(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		r := solve(t, engine.Problem{Maximize: "-x", Variables: numbers("x", 1.1, 2)}, options)
		tolerance := map[string]float64{"auto": 0, "pso": 1e-4, "cpso": 1e-4}[options.Algorithm]
		if near(t, "x", r.X[0], 1.1, tolerance); r.X[0] < 1.1 || r.Value != -r.X[0] {
			t.Errorf("got %v at %v", r.Value, r.X)
		}
	})
}

func TestSpeedLimitIsAShareOfTheWidth(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		options.MaxSpeed = 0.1
		near(t, "x", solve(t, engine.Problem{Minimize: "(x - 101)^2", Variables: numbers("x", 100, 102)}, options).X[0], 101, 1e-4)
	})
}

func TestAFeasiblePointBeatsAnyGain(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		// 1.1 rounds up in float32 and 1.3 down, to just outside the constraint.
		for _, edge := range []float64{1, 1.3} {
			r := solve(t, engine.Problem{Minimize: "1e12*x", SubjectTo: []string{fmt.Sprint("x >= ", edge)}, Variables: numbers("x", 0, 2)}, options)
			if near(t, "x", r.X[0], edge, 1e-5); !r.Feasible {
				t.Errorf("%v is not feasible: %v", r.X, r.Broken)
			}
		}
	})
}

func TestEqualities(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		problem := engine.Problem{Minimize: "x^2 + y^2", SubjectTo: []string{"x + y == 2"}, Variables: numbers("xy", -5, 5)}
		if options.Algorithm == "auto" {
			r := solve(t, problem, options)
			near(t, "x", r.X[0], 1, 1e-6)
			near(t, "y", r.X[1], 1, 1e-6)
			if !r.Feasible {
				t.Errorf("not feasible: %v", r.Broken)
			}
		}
		problem.SubjectTo = append(problem.SubjectTo, "(x - 1)^2 + y^2 <= 0.25")
		if r := solve(t, problem, options); r.Feasible || len(r.Broken) == 0 || !slices.Contains(problem.SubjectTo, r.Broken[0].Constraint) || math.IsNaN(r.Value) {
			t.Errorf("the constraints exclude each other, but got %v, feasible %v, broken %v", r.Value, r.Feasible, r.Broken)
		}
	})
}

func TestSteps(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		r := solve(t, engine.Problem{Minimize: "(n - 2.6)^2 + (w - 0.31)^2 + (log(k) - 5)^2 - top", Variables: []engine.Variable{
			{Name: "n", Max: 5, Step: 1}, {Name: "w", Max: 1, Step: 0.1}, {Name: "k", Min: 1, Max: 1000, Step: 1, Log: true}, {Name: "top", Max: 10, Step: 3},
		}}, options)
		if !slices.Equal(r.X, []float64{3, 0.3, 148, 9}) {
			t.Errorf("got %v", r.X)
		}
	})
}

func TestAFitThatFloat32CannotResolveSaysSo(t *testing.T) {
	times, heights := make([]float64, 200), make([]float64, 200)
	for i := range times {
		times[i], heights[i] = 1.7e9+1024*float64(i), math.Exp(-(1024*float64(i)-25_920)/1e5)+1e-5*math.Sin(float64(i*i))
	}
	problem := engine.Problem{
		Fit: "y = exp(-(t - m)/1e5)", Data: map[string][]float64{"t": times, "y": heights}, Variables: numbers("m", 1.6999e9, 1.7001e9),
	}
	for precision, warned := range map[string]bool{"float32": true, "float64": false} {
		r := solve(t, problem, engine.Options{Algorithm: "pso", Generations: 100, Precision: precision})
		if got := strings.Contains(strings.Join(r.Warnings, "\n"), "float32 could not resolve"); got != warned {
			t.Errorf("%s: the value is %v, and the warnings are %q", precision, r.Value, r.Warnings)
		}
	}
}

func TestAConstantObjectiveStalls(t *testing.T) {
	everywhere(t, func(t *testing.T, options engine.Options) {
		options.Stall = 5
		if r := solve(t, engine.Problem{Minimize: "7", Variables: numbers("x", 0, 1)}, options); r.Stopped != engine.StoppedStall || r.Generations != 5 || r.Value != 7 {
			t.Errorf("stopped for %q after %d generations at %v", r.Stopped, r.Generations, r.Value)
		}
	})
}

// watched records every call, and fails the test for a point that is not allowed.
type watched struct {
	calls int64
	least float64
}

func (w *watched) problem(t *testing.T, variables []engine.Variable) engine.Problem {
	w.least = math.Inf(1)
	return engine.Problem{Variables: variables, Func: func(x []float64) float64 {
		for i, value := range x {
			v := variables[min(i, len(variables)-1)]
			if !(value >= v.Min && value <= v.Max) || v.Step == 1 && value != math.Round(value) {
				t.Errorf("called at %v", x)
			}
		}
		value := bumpyValue(x)
		w.calls, w.least = w.calls+1, min(w.least, value)
		clear(x) // which must do no harm
		return value
	}}
}

func (w *watched) check(t *testing.T, r engine.Result) {
	t.Helper()
	if r.Evaluations != w.calls || r.Value != w.least || r.Value != bumpyValue(r.X) {
		t.Errorf("reported %v at %v after %d evaluations; there were %d, and the least was %v", r.Value, r.X, r.Evaluations, w.calls, w.least)
	}
}

func TestTheResultIsTheLeastOfAllPointsEvaluated(t *testing.T) {
	for _, topology := range []string{"global", "ring", "von-neumann", "clusters", "focal", "random"} {
		for i, particles := range []int{1, 2, 3, 17, 33} {
			for j, dims := range []int{1, 2, 17} {
				var w watched
				options := engine.Options{
					Algorithm: algorithms[(i+j)%2], Topology: topology, Particles: particles, Evaluations: 400,
					Update: []string{"sync", "async"}[i%2], Precision: []string{"float64", "float32"}[j%2],
					Walls: []string{"reflect", "bounce", "clamp", "wrap", "redraw"}[(i+j)%5],
				}
				r := solve(t, w.problem(t, vector(dims, 1.1, 2.3)), options)
				if w.check(t, r); t.Failed() {
					t.Fatalf("with %+v", options)
				}
			}
		}
	}
}

func TestOnlyAllowedPointsAreEvaluated(t *testing.T) {
	variables := []engine.Variable{
		{Name: "n", Max: 5, Step: 1}, {Name: "k", Min: 1e-6, Max: 0.1, Log: true}, {Name: "m", Min: -30, Max: -0.7, Log: true}, {Name: "fixed", Min: 0.1, Max: 0.1},
	}
	for _, algorithm := range algorithms {
		for _, precision := range []string{"float32", "float64"} {
			var w watched
			options := engine.Options{Algorithm: algorithm, Precision: precision, Inertia: new(2.0), Particles: 4, Generations: 2000}
			w.check(t, solve(t, w.problem(t, variables), options))
		}
	}
}

func TestAnEvaluationBudgetIsNeverExceeded(t *testing.T) {
	for _, algorithm := range algorithms {
		for _, budget := range []int64{1, 3, 10, 11, 137} {
			for _, particles := range []int{0, 4} {
				var w watched
				options := engine.Options{Algorithm: algorithm, Particles: particles, Evaluations: budget}
				r := solve(t, w.problem(t, vector(3, -4, 5)), options)
				formula := solve(t, bumpy(3), options)
				w.check(t, r)
				if w.calls > budget || formula.Evaluations > budget || !formula.Feasible || r.Stopped != engine.StoppedEvaluations || formula.Stopped != r.Stopped {
					t.Errorf("%+v: %d calls (%s), and %d evaluations of a formula (%s)", options, w.calls, r.Stopped, formula.Evaluations, formula.Stopped)
				}
			}
		}
	}
}

func TestBadInputIsRefusedWithItsCause(t *testing.T) {
	with := func(v engine.Variable) engine.Problem {
		v.Name = "rate"
		return engine.Problem{Minimize: "sum(rate)", Variables: []engine.Variable{v}}
	}
	for _, c := range []struct {
		problem engine.Problem
		options engine.Options
		want    string
	}{
		{problem: with(engine.Variable{Max: math.Inf(1)}), want: "variable rate: the range must be finite"},
		{problem: with(engine.Variable{Min: math.NaN()}), want: "variable rate: the range must be finite"},
		{problem: with(engine.Variable{Min: 2, Max: 1}), want: "variable rate: the range 2..1 is reversed"},
		{problem: with(engine.Variable{Max: 1, Log: true}), want: "variable rate: a log range must not hold 0"},
		{problem: with(engine.Variable{Mins: []float64{0, 3}, Max: 1}), want: "element 2"},
		{problem: with(engine.Variable{Mins: []float64{0, 0}, Max: 1, Size: 3}), want: "min has 2 numbers for 3"},
		{problem: with(engine.Variable{Max: 1, Start: []float64{2}}), want: "start 2 is outside"},
		{problem: with(engine.Variable{Max: 1, StartRange: []float64{0.5, 2}}), want: "not inside"},
		{problem: with(engine.Variable{Max: 1, Step: -1}), want: "step must be"},
		{problem: with(engine.Variable{Max: 1, Size: math.MaxInt32}), want: "the limit is 1000000 dimensions"},
		{problem: engine.Problem{Minimize: "1"}, want: "no variables"},
		{problem: engine.Problem{Variables: vector(1, 0, 1)}, want: "no objective"},
		{problem: engine.Problem{Minimize: "1", Func: bumpyValue, Variables: vector(1, 0, 1)}, want: "minimize and Func"},
		{problem: engine.Problem{Func: bumpyValue, Variables: vector(1, 0, 1)}, options: engine.Options{Backend: "webgpu"}, want: "only a formula"},
		{problem: with(engine.Variable{Max: 1e60, Size: 1}), options: engine.Options{Backend: "webgpu"}, want: "WebGPU has only float32"},
		{problem: with(engine.Variable{Min: 1e9, Max: 1e9 + 1, Size: 1}), options: engine.Options{Precision: "float32"}, want: "too narrow for float32"},
		{problem: bumpy(2), options: engine.Options{Backend: "webgpu", Precision: "float64"}, want: "WebGPU has only float32"},
		{problem: bumpy(2), options: engine.Options{Topology: "star"}, want: `got "star"`},
		{problem: bumpy(2), options: engine.Options{Particles: -1}, want: "particles must not be negative"},
		{problem: bumpy(1000), options: engine.Options{Particles: 1 << 23}, want: "limit on swarm memory"},
		{problem: bumpy(2), options: engine.Options{MaxSpeed: 2}, want: "max-speed"},
		{problem: bumpy(2), options: engine.Options{Inertia: new(math.NaN())}, want: "inertia"},
		{problem: bumpy(2), options: engine.Options{Constriction: true, C1: new(1.0)}, want: "above 4"},
		{problem: bumpy(2), options: engine.Options{Algorithm: "cpso", Islands: 2}, want: "no islands"},
	} {
		if _, err := engine.Solve(t.Context(), c.problem, c.options); !errors.Is(err, engine.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want an input error with %q; got %v", c.want, err)
		}
	}
}
