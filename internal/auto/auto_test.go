package auto_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/starling-pso/starling/engine"
)

func scalar(name string, lower, upper float64) engine.Variable {
	return engine.Variable{Name: name, Min: lower, Max: upper}
}

func TestSmallCases(t *testing.T) {
	x, y := scalar("x", -3, 3), scalar("y", -3, 3)
	whole := engine.Variable{Name: "n", Max: 5, Step: 1}
	for _, c := range []struct {
		minimize  string
		variables []engine.Variable
		subjectTo []string
		want      []float64
	}{
		{"sqrt(x) + (x - 0.5)^2", []engine.Variable{scalar("x", -1, 1)}, nil, []float64{0}},
		{"x", []engine.Variable{scalar("x", 1, 2)}, nil, []float64{1}},
		{"1e12*x", []engine.Variable{scalar("x", 0, 2)}, []string{"x >= 1"}, []float64{1}},
		{"1e-12*x", []engine.Variable{scalar("x", 0, 2)}, []string{"1e12*x^2 >= 2e12"}, []float64{math.Sqrt2}},
		{"x^2 + y^2", []engine.Variable{x, y}, []string{"x + y == 2"}, []float64{1, 1}},
		{"x^2 + y^2", []engine.Variable{x, y}, []string{"x + y == 2", "2*x + 2*y == 4"}, []float64{1, 1}},
		{"(n - 2.6)^2", []engine.Variable{whole}, nil, []float64{3}},
		{"(n - 2.6)^2 + (x - n/2)^2", []engine.Variable{whole, x}, []string{"x <= 1.1"}, []float64{3, 1.1}},
		{"abs(x - 1) + 3*abs(y - x^2)", []engine.Variable{x, y}, nil, []float64{1, 1}},
		{"(x - 1)^2 + (y - x)^2", []engine.Variable{x, scalar("y", 2, 2)}, nil, []float64{1.5, 2}},
		{"x", []engine.Variable{scalar("x", 2, 2)}, nil, []float64{2}},
		{"(x/1e-7 - 3)^2 + (y/1e9 - 2)^2", []engine.Variable{scalar("x", -1, 1), scalar("y", 0, 1e12)}, nil, []float64{3e-7, 2e9}},
	} {
		formula := engine.Problem{Minimize: c.minimize, Variables: c.variables, SubjectTo: c.subjectTo}
		for kind, problem := range map[string]engine.Problem{"formula": formula, "function": hidden(t, formula)} {
			t.Run(kind+" "+c.minimize, func(t *testing.T) {
				result := solve(t, problem, engine.Options{})
				for i, want := range c.want {
					if !(math.Abs(result.X[i]-want) <= 1e-5*math.Abs(want)+1e-13) || !result.Feasible {
						t.Fatalf("got %v, feasible %v; want %v", result.X, result.Feasible, c.want)
					}
				}
				if result.Stopped != engine.StoppedConverged || result.Agreed < 1 || result.Agreed > result.Starts {
					t.Errorf("stopped %s, with %d of %d starts agreed", result.Stopped, result.Agreed, result.Starts)
				}
			})
		}
	}
}

func TestHopelessProblemsEnd(t *testing.T) {
	plane := []engine.Variable{scalar("x", -3, 3), scalar("y", -3, 3)}
	if result := solve(t, engine.Problem{Minimize: "sqrt(-1 - x^2) + y", Variables: plane}, engine.Options{}); !math.IsNaN(result.Value) {
		t.Errorf("no value is finite, but got %v", result.Value)
	}
	apart := engine.Problem{Minimize: "x^2 + y^2", Variables: plane, SubjectTo: []string{"x + y == 2", "(x - 1)^2 + y^2 <= 0.25"}}
	for _, problem := range []engine.Problem{apart, hidden(t, apart)} {
		result := solve(t, problem, engine.Options{})
		if result.Feasible || len(result.Broken) == 0 || math.Hypot(result.X[0]-1.43, result.X[1]-0.43) > 0.15 {
			t.Errorf("got %v, broken %v; want the nearest miss", result.X, result.Broken)
		}
	}
	barred := hidden(t, engine.Problem{Minimize: "x + y", Variables: plane, SubjectTo: []string{"x^2 + y^2 <= -1"}})
	if result := solve(t, barred, engine.Options{Evaluations: 100}); result.Feasible || result.Evaluations > 0 {
		t.Errorf("no point is allowed, but there were %d evaluations", result.Evaluations)
	}
	flat := engine.Problem{Minimize: "1 + 0*x*y", Variables: plane}
	if result := solve(t, flat, engine.Options{Stall: 5}); result.Stopped != engine.StoppedStall {
		t.Errorf("a constant stopped with %s", result.Stopped)
	}
	if result := solve(t, hidden(t, flat), engine.Options{}); result.Stopped != engine.StoppedConverged {
		t.Errorf("a constant function stopped with %s", result.Stopped)
	}
}

func TestASmallGridIsNotSearchedForever(t *testing.T) {
	problem := engine.Problem{Minimize: "sin(40*x[1]*x[2] + x[1])", Variables: vector(2, 0.1, 1.2)}
	problem.Variables[0].Step = 0.1
	want := math.Inf(1)
	for i := range 144 {
		a, b := float64(1+i/12)/10, float64(1+i%12)/10
		want = min(want, math.Sin(40*a*b+a))
	}
	result := solve(t, hidden(t, problem), engine.Options{Evaluations: 100_000})
	if math.Abs(result.Value-want) > 1e-12 || result.Evaluations > 1000 {
		t.Errorf("%v after %d evaluations, want %v", result.Value, result.Evaluations, want)
	}
}

func TestConstrainedFits(t *testing.T) {
	data := map[string][]float64{"t": {0, 1, 2, 3}, "y": {1, 2, 2, 4}}
	for constraint, want := range map[string][]float64{"a + b <= 5": {0.9, 0.9}, "a + b == 1": {7.0 / 6, -1.0 / 6}} {
		result := solve(t, engine.Problem{
			Fit: "y = a*t + b", Data: data, SubjectTo: []string{constraint}, Variables: []engine.Variable{scalar("a", -9, 9), scalar("b", -9, 9)},
		}, engine.Options{})
		if !result.Feasible || math.Hypot(result.X[0]-want[0], result.X[1]-want[1]) > 1e-7 {
			t.Errorf("%s: got %v, want %v", constraint, result.X, want)
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for _, k := range readProblems(t, "testdata") {
		if k.name != "ringing" && k.name != "g13" {
			continue
		}
		one, many := solve(t, k.problem, engine.Options{Threads: 1}), solve(t, k.problem, engine.Options{Threads: 5})
		if !slices.Equal(one.X, many.X) || one.Evaluations != many.Evaluations || one.Starts != many.Starts {
			t.Errorf("%s: %v after %d evaluations on one thread, %v after %d on five", k.name, one.X, one.Evaluations, many.X, many.Evaluations)
		}
	}
}

func TestBudgetsHold(t *testing.T) {
	formula, function := rastrigin(3)
	for _, budget := range []int64{1, 2, 3, 10, 37, 200, 1500} {
		for _, particles := range []int{0, 4} {
			options := engine.Options{Evaluations: budget, Particles: particles}
			var calls atomic.Int64
			counted := function.problem
			counted.Func = func(x []float64) float64 { calls.Add(1); return function.problem.Func(x) }
			if result := solve(t, counted, options); result.Evaluations != calls.Load() || calls.Load() != budget {
				t.Errorf("budget %d: %d calls, %d reported", budget, calls.Load(), result.Evaluations)
			}
			if result := solve(t, formula.problem, options); result.Evaluations > budget || !result.Feasible {
				t.Errorf("budget %d: %d evaluations of a formula, value %v", budget, result.Evaluations, result.Value)
			}
		}
	}
}

func TestRefinementComesBeforeALimit(t *testing.T) {
	formula, _ := ellipsoid(5)
	for _, options := range []engine.Options{{Generations: 1}, {Generations: 3}, {Evaluations: 300}, {Stall: 1}} {
		result := solve(t, formula.problem, options)
		if !formula.reachedBy(result) || options.Generations > 0 && result.Generations > options.Generations {
			t.Errorf("%+v: value %v after %d generations", options, result.Value, result.Generations)
		}
	}
}

func TestEverySwarmSettingStillSolves(t *testing.T) {
	formula, _ := rastrigin(6)
	for i, options := range []engine.Options{
		{Particles: 1}, {Particles: 3000}, {Topology: "focal", Walls: "wrap"}, {Islands: 3}, {Update: "async"}, {RNG: "xorshift"},
		{Inertia: new(0.9), FinalInertia: new(0.4)}, {Constriction: true, MaxSpeed: 0.1}, {Precision: "float32"},
	} {
		options.Target = new(formula.goal())
		if result := solve(t, formula.problem, options); !formula.reachedBy(result) {
			t.Errorf("options %d: value %v", i, result.Value)
		}
	}
}

func TestAGuessFindsANeedle(t *testing.T) {
	problem := engine.Problem{Minimize: "sum(x^2)/1e4 - 5*exp(-sum((x - 40)^2))", Variables: vector(6, -100, 100)}
	problem.Variables[0].Start = []float64{41}
	if result := solve(t, problem, engine.Options{}); result.Value > -4 {
		t.Errorf("value %v at %v", result.Value, result.X)
	}
}

func TestAnUnmetTargetIsSoughtLonger(t *testing.T) {
	problem := hidden(t, engine.Problem{Minimize: "x^2", Variables: []engine.Variable{scalar("x", -1, 2)}})
	plain, eager := solve(t, problem, engine.Options{}), solve(t, problem, engine.Options{Target: new(-1.0)})
	if eager.Evaluations < 50*plain.Evaluations || eager.Stopped != engine.StoppedConverged {
		t.Errorf("%d evaluations with a target, stopped %s; %d without", eager.Evaluations, eager.Stopped, plain.Evaluations)
	}
}

func TestEndsThatStandForNoBound(t *testing.T) {
	for _, end := range []float64{1e12, 1e20, 1e99, 1e300} {
		result := solve(t, engine.Problem{
			Fit: "y = a*x^b", Data: map[string][]float64{"x": {0, 1, 4, 9, 16}, "y": {0, 2, 16, 54, 128}},
			Variables: []engine.Variable{scalar("a", -end, end), scalar("b", -end, end)},
		}, engine.Options{Evaluations: 300_000})
		if !(math.Hypot(result.X[0]-2, result.X[1]-1.5) < 1e-6) {
			t.Errorf("within %v: got %v", end, result.X)
		}
	}
}

func TestSmallBudgetsAreSpentWell(t *testing.T) {
	bowl := func(x []float64) (sum float64) {
		for i := range x {
			z := x[i] - 1 + 0.5*(x[(i+1)%len(x)]-1)
			sum += float64(i+1) * (math.Cosh(z/2) - 1)
		}
		return sum
	}
	rounded := func(x []float64) float64 { return math.Round(bowl(x)*1e4) / 1e4 }
	crashing := func(x []float64) float64 { return bowl(x) + 0*math.Sqrt(1.5-x[0]) }
	for i, c := range []struct {
		objective     func([]float64) float64
		size, workers int
		budget        int64
		want          float64
	}{
		{bowl, 2, 1, 50, 1e-6}, {bowl, 5, 1, 100, 1e-4}, {bowl, 10, 1, 250, 1e-3}, {bowl, 20, 1, 500, 1e-2}, {bowl, 5, 8, 200, 1e-4},
		{rounded, 4, 1, 100, 1e-3}, {crashing, 4, 1, 150, 1e-3},
	} {
		for seed := range uint64(3) {
			problem := engine.Problem{Func: c.objective, Variables: vector(c.size, -5, 5)}
			result := solve(t, problem, engine.Options{Evaluations: c.budget, Workers: c.workers, Seed: &seed})
			if !(result.Value <= c.want) {
				t.Errorf("case %d, seed %d: %v after %d evaluations, want %v", i, seed, result.Value, result.Evaluations, c.want)
			}
		}
	}
}

func TestABlackBoxWithConstraintsOfItsOwn(t *testing.T) {
	for _, size := range []int{2, 4, 12} {
		problem := engine.Problem{Variables: vector(size, -3, 3)}
		problem.Evaluate = func(_ context.Context, x []float64) (engine.Outcome, error) {
			var sum, square float64
			for _, e := range x {
				sum, square = sum+e, square+e*e
			}
			return engine.Outcome{Value: sum, Constraints: []float64{square - float64(size), -0.5 - x[0]}}, nil
		}
		rest := float64(size - 1)
		want := -0.5 - rest*math.Sqrt((float64(size)-0.25)/rest)
		for _, budget := range []int64{int64(40 * size), 0} {
			result := solve(t, problem, engine.Options{Evaluations: budget})
			if !result.Feasible || result.Value > want+1e-4 {
				t.Errorf("size %d, budget %d: %v, want %v", size, budget, result.Value, want)
			}
		}
	}
}

func TestAFitOfManyRowsUsesThemAll(t *testing.T) {
	const rows = 40_000
	random, times, heights := rand.New(rand.NewPCG(1, 2)), make([]float64, rows), make([]float64, rows)
	for i := range times {
		times[i] = 10 * float64(i) / rows
		heights[i] = 3*math.Exp(-0.7*times[i]) + 0.1*random.NormFloat64()
	}
	problem := engine.Problem{
		Fit: "y = a*exp(-k*t)", Data: map[string][]float64{"t": times, "y": heights},
		Variables: []engine.Variable{scalar("a", 0, 1000), scalar("k", 0, 1000)},
	}
	result := solve(t, problem, engine.Options{})
	// At the minimum over all rows, the residuals are orthogonal to the curve.
	along := 0.0
	for i, predicted := range result.Fit.Predicted {
		along += predicted * (heights[i] - predicted)
	}
	if math.Abs(along) > 1e-6 || math.Abs(result.X[1]-0.7) > 0.01 {
		t.Errorf("got %v, with %v of the curve left in the residuals", result.X, along)
	}
}

// Most starts end where the model is 0, and the rest where it overflows.
func TestAPlateauDoesNotPassForAgreement(t *testing.T) {
	const rows = 9000
	times, heights := make([]float64, rows), make([]float64, rows)
	for i := range times {
		times[i], heights[i] = 1.7e9+10*float64(i), 7*math.Exp(-3e-4*float64(i))+0.01*math.Sin(float64(i*i))
	}
	problem := engine.Problem{
		Fit: "y = exp(a - b*t)", Data: map[string][]float64{"t": times, "y": heights},
		Variables: []engine.Variable{scalar("a", 0, 1e5), scalar("b", 0, 1e-4)},
	}
	for _, seed := range []uint64{1, 6} {
		if result := solve(t, problem, engine.Options{Seed: &seed}); math.Abs(result.X[1]-3e-5) > 1e-7 {
			t.Errorf("seed %d: got %v", seed, result.X)
		}
	}
}

func TestAPeakThatASampleMissesIsFound(t *testing.T) {
	const rows = 50_000
	times, heights := make([]float64, rows), make([]float64, rows)
	for i := range times {
		times[i] = float64(i)
		z := (times[i] - 30_003) / 0.8
		heights[i] = 1 + 0.01*math.Sin(times[i]*times[i]) + 50*math.Exp(-z*z)
	}
	problem := engine.Problem{
		Fit: "y = c + a*exp(-((t - m)/s)^2)", Data: map[string][]float64{"t": times, "y": heights},
		Variables: []engine.Variable{scalar("c", -5, 5), scalar("a", 0, 100), scalar("m", 29_995, 30_010), scalar("s", 0.1, 5)},
	}
	if result := solve(t, problem, engine.Options{Target: new(2.6)}); math.Abs(result.X[2]-30_003) > 0.01 {
		t.Errorf("got %v", result.X)
	}
}

func TestManyVariables(t *testing.T) {
	const size = 5000
	problem := engine.Problem{
		Minimize:  fmt.Sprintf("sum(1e4^(i/%d)*(x[i] - sin(i))^2 for i in 1..%[1]d)", size),
		Variables: vector(size, -5, 5),
	}
	if result := solve(t, problem, engine.Options{Target: new(1e-8)}); result.Stopped != engine.StoppedTarget {
		t.Errorf("value %v", result.Value)
	}
}
