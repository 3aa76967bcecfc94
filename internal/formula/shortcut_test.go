package formula_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/formula/formulatest"
	"github.com/starling-pso/starling/internal/space"
)

// series returns a problem whose column t starts at first and goes up by step.
// Its column u is t with one row a billionth of a step late.
func series(objective string, rows int, first, step float64) formula.Source {
	t, y := make([]float64, rows), make([]float64, rows)
	for i := range t {
		t[i], y[i] = first+float64(i)*step, 1+math.Sin(float64(i*i))/2
	}
	u := slices.Clone(t)
	u[rows/3] += step * 1e-9
	return formula.Source{
		Goal: formula.Minimize, Objective: objective, Tunable: []string{"gain", "loose"},
		Data: map[string][]float64{"t": t, "u": u, "y": y, "loose": slices.Clone(t)}, Define: map[string]string{"gain": "0.5", "n": "len(t)"},
		Space: space.Space{scalar("a", -2, 2), scalar("b", 0, 3), scalar("w", 0, 2)},
	}
}

var shortenable = []string{
	"sum((y - a*exp(-b*t))^2)",
	"sum(y*(y - a*exp(-t/w) - b)^2)",
	"sum(exp(-0.5*((t - a)/w)^2))",
	"sum((y - b*exp(-(t - a)^2/(2*w^2)) - a*exp(-((t - b)/(w + 1))^2))^2)",
	"sum(exp(b*(t/9 - a)^2))",
	"sqrt(mean((y - a/(1 + exp(b - w*t)))^2))",
	"sum(abs(y - exp(-gain*b*t)*cos(a*t)) + log(y + 1)*(w + 1)^t)",
	"sum(y[i]*exp(-b*i/n) + exp(a*t[n + 1 - i]) for i in 3..n - 1)",
	"sum((cumsum(y)/n - exp(a*t))^2) + sum(if(y > 1, exp(-w*t), a))",
	"sum(exp(-b*t) + exp(-b*u) + floor(exp(a*t)))",
}

func TestShortcutsAgreeOrAbstain(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 9))
	for _, objective := range shortenable {
		taken := 0
		const problems, points = 12, 20
		for problem := range uint64(problems) {
			rows := 140 + random.IntN(200)
			step := (1 + 5*random.Float64()) / float64(rows) * float64(1-2*random.IntN(2))
			source := series(objective, rows, 2*random.Float64()-1, step)
			if problem%3 == 0 {
				source.Constraints = []string{"a + b <= 4"}
			}
			program := compile(t, source).Score(formula.Scoring{Single: problem%2 == 0})
			if program.Shortcut == nil {
				t.Fatalf("%s has no shortcut over %d rows", objective, rows)
			}
			inspect(t, program.Shortcut, false)
			inspect(t, program.Shortcut.Admits, false)
			for point := range uint64(points) {
				x := formulatest.Point(source.Space, problem*points+point)
				x[2] *= math.Pow(10, -float64(point%3)) // narrow peaks and sudden falls
				got, want := run(program.Shortcut, x)[0], run(program, x)[0]
				if admits := run(program.Shortcut.Admits, x)[0]; (admits == 0) != math.IsNaN(got) && !math.IsNaN(want) {
					t.Fatalf("%s at %v: the test gives %v, and the shortcut %v", objective, x, admits, got)
				}
				if math.IsNaN(got) {
					continue
				}
				// Past the limits of the range, a strip's ends may follow its middle to 0 or infinity.
				if taken++; got != want && math.Abs(got-want) > 2e-12*math.Abs(want)+1e-200 && math.Abs(want) < 1e200 {
					t.Fatalf("%s over %d rows at %v: the shortcut gives %v, want %v", objective, rows, x, got, want)
				}
			}
		}
		if taken < problems*points/3 {
			t.Errorf("%s: the shortcut served only %d points", objective, taken)
		}
	}
}

func TestAShortcutAbstainsFromAPeakBetweenItsMiddles(t *testing.T) {
	program := compile(t, series("sum(exp(-((t - a)/w)^2))", 150, 0, 0.01)).Score(formula.Scoring{})
	for _, width := range []float64{0, 1e-300, 0.001, 0.02} {
		if got := run(program.Shortcut, []float64{0.14, 0, width})[0]; !math.IsNaN(got) {
			t.Errorf("with a width of %v it gives %v", width, got)
		}
	}
	if got, want := run(program.Shortcut, []float64{0.74, 0, 0.03})[0], 3*math.SqrtPi; math.Abs(got-want) > 1e-13 {
		t.Errorf("a peak of three rows' width sums to %v, want %v", got, want)
	}
}

// Each column is even to the rounding of its largest number, which says little
// once the formula has taken the large part away.
func TestAShortcutAbstainsWhereUnevenRowsWouldShow(t *testing.T) {
	for _, c := range []struct {
		single              bool
		step, jitter, error float64
	}{{true, 60, 20, 3e-5}, {true, 60, 0.01, 3e-5}, {false, 0.06, 0, 2e-12}, {false, 1, 0, 2e-12}} {
		for _, objective := range []string{"sum(y*exp(-w*(t - 1.7e9)/%v))", "sum(y*exp(-(w*((t - 1.7e9)/%v - 100))^2))"} {
			source := series(fmt.Sprintf(objective, c.step), 300, 1.7e9, c.step)
			for i := range source.Data["t"] {
				source.Data["t"][i] += c.jitter * math.Sin(float64(i*i))
			}
			program, served := compile(t, source).Score(formula.Scoring{Single: c.single}), 0
			for w := 0.1; w > 1e-9; w /= 10 {
				x := []float64{0, 0, w}
				if got := run(program.Shortcut, x); !math.IsNaN(got[0]) {
					served++
					expect(t, source, fmt.Sprint("the shortcut at ", w), got, run(program, x), c.error)
				}
			}
			if exact := c.step == 1; served == 0 || exact && served < 8 {
				t.Errorf("%s with %+v: the shortcut served %d points", source.Objective, c, served)
			}
		}
	}
}

func TestWhatHasNoShortcut(t *testing.T) {
	for _, source := range []formula.Source{
		series("sum(exp(-b*u))", 300, 0, 0.01),
		series("sum(exp(-b*loose))", 300, 0, 0.01),
		series("sum(exp(-b*t))", 100, 0, 0.01),
		series("sum(exp(-b*t^3) + exp(a/(t + 1)) + exp(a*t - (t - b)^2))", 300, 0, 0.01),
		series("sum(exp(-b*t[i % 7 + 1]) for i in 1..n)", 300, 0, 0.01),
		series("sum(sqrt(1 - exp(-b*t)))", 300, 0, 0.01),
		series("floor(sum(exp(-b*t)))", 300, 0, 0.01),
		series("max(exp(-b*t)*y)", 300, 0, 0.01),
		series("sum(cumsum(exp(-b*t))^2)", 300, 0, 0.01),
		series("sum(exp(a - 5000*t))", 300, 0, 0.01),
	} {
		if compile(t, source).Score(formula.Scoring{}).Shortcut != nil {
			t.Errorf("%s over %d rows has one", source.Objective, len(source.Data["t"]))
		}
	}
}

func TestAShortcutFollowsTunables(t *testing.T) {
	model := compile(t, series("sum((y - exp(-gain*b*t))^2 + sin(gain*t))", 200, 0, 0.01))
	tuned, err := model.With("gain", []float64{3})
	if err != nil {
		t.Fatal(err)
	}
	shortcut, after, x := model.Score(formula.Scoring{}).Shortcut, tuned.Score(formula.Scoring{}), []float64{1, 2, 1}
	shortcut.Data = after.Data
	expect(t, model.Source, "the shortcut", run(shortcut, x), run(after, x), 1e-13)
}

// randomTerm is positive and of modest size, so that sums of it are well conditioned.
func randomTerm(random *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	steady := func() string { return pick("a", "b", "(w + 1)", "0.5", "gain", "-1", "mean(y*exp(-b*t))") }
	line := pick("t[i]", "t[i]", "-t[n + 1 - i]", "i/n", "u[i]", "(t[i] + t[n + 1 - i]/2)", "y[i]")
	for range random.IntN(3) {
		line = fmt.Sprintf(pick("(%s + %s)", "(%s - %s)", "(%[2]s - %[1]s)", "%s*%s", "%[1]s/(2 + %[2]s^2)"), line, "("+steady()+")")
	}
	if depth == 0 {
		return fmt.Sprintf(pick("exp(%s/4)", "exp(-(%s)^2)", "2^(%s)", "exp(-(%s)^2/(w + 0.1))", "exp(0.01*(%s)^2)", "(2 + sin(%s))"), line)
	}
	form := pick("(%s + %s)", "%s*%s", "%s/(1 + %s)", "if(y[i] > 1, %s, %s)", "max(%s, %s)", "sqrt(%s + %s)", "(b*%s + w*%s)")
	return fmt.Sprintf(form, randomTerm(random, depth-1), randomTerm(random, random.IntN(depth)))
}

func TestRandomShortcuts(t *testing.T) {
	const problems = 200
	random, served := rand.New(rand.NewPCG(2, 3)), 0
	for seed := range uint64(problems) {
		source := series("sum("+randomTerm(random, random.IntN(4))+" for i in 1..n)", 128+random.IntN(32), -1, 1.0/64)
		source.Space[1] = scalar("b", 0.01, 3)
		if seed%2 == 0 {
			source.Space[1].Scale, source.Space[1].Unit = space.Log, []float64{1}
		}
		program := compile(t, source).Score(formula.Scoring{})
		if program.Shortcut == nil {
			continue
		}
		inspect(t, program.Shortcut, false)
		u, x := searchPoint(source, seed), make([]float64, 3)
		if got := run(program.Shortcut, u); !math.IsNaN(got[0]) {
			served++
			source.Space.Decode(u, x)
			expect(t, source, "the shortcut", got, []float64{interpret(source, x).objective()}, 1e-12)
		}
	}
	if served < problems/3 {
		t.Errorf("only %d formulas were served", served)
	}
}
