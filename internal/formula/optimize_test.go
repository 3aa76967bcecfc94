package formula_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/formula/formulatest"
)

// census counts the instructions of each Op: in all, and within loops.
func census(program *formula.Program) (all, looped map[formula.Op]int) {
	all, looped = map[formula.Op]int{}, map[formula.Op]int{}
	formula.Walk(program.Body, func(in *formula.Instr) { all[in.Op]++ })
	for _, in := range program.Body {
		if in.Loop != nil {
			formula.Walk(in.Loop.Body, func(in *formula.Instr) { looped[in.Op]++ })
		}
	}
	return all, looped
}

func TestOptimizations(t *testing.T) {
	type counts = map[formula.Op]int
	for _, test := range []struct {
		source      formula.Source
		all, looped counts
	}{
		{over(30, rastrigin), counts{formula.OpCosTurns: 1, formula.OpMul: 2, formula.OpPow: 0}, counts{formula.OpConst: 0}},
		{over(30, ackley), counts{formula.OpLoop: 1, formula.OpVar: 1, formula.OpFold: 2}, nil},
		{over(30, elliptic), counts{formula.OpPow: 0, formula.OpExp: 0, formula.OpData: 2}, nil},
		{over(30, griewank), counts{formula.OpLoop: 1, formula.OpSqrt: 0}, counts{formula.OpDiv: 0}},
		{over(30, schwefel), counts{formula.OpLoop: 1}, nil},
		{over(30, "sum(sum(x[j] for j in 1..i)^2 for i in 1..n)"), counts{formula.OpLoop: 1}, nil},
		{over(30, "sum((x[i] - mean(x))^2 for i in 1..n)"), counts{formula.OpLoop: 2}, counts{formula.OpLoop: 0}},
		{over(30, "sum(x^2)", "sum(x^2) >= 1", "sum(x) <= 1"), counts{formula.OpLoop: 1, formula.OpFold: 2}, nil},
		{over(30, "sum(x^6 + abs(x)^1.5 + 2^x)"), counts{formula.OpPow: 0, formula.OpSqrt: 1, formula.OpExp2: 1, formula.OpLog: 0}, nil},
		{over(30, "sum(1/x^6 - 1/x^3)"), counts{formula.OpDiv: 1}, nil},
		{over(30, "sum(x/x[1])"), nil, counts{formula.OpDiv: 0}},
		{over(30, "sum(floor(x/x[1]))"), nil, counts{formula.OpDiv: 1}},
		{over(30, "sum(x/exp(20*x[1]))"), nil, counts{formula.OpDiv: 1}},
		{over(30, "sum(x[i % n + 1]*x[n + 1 - i] for i in 1..n)"), counts{formula.OpLookup: 1, formula.OpMod: 0}, nil},
		{over(3, "sum(x[i]*x[j] for i in 1..n for j in 1..n)"), counts{formula.OpLoop: 0, formula.OpVar: 3}, nil},
		{fitting(30, "log(y + 1) = a*cos(2*pi*t/12)"), counts{formula.OpLog: 0, formula.OpCos: 0, formula.OpCosTurns: 0}, nil},
		{fitting(30, "y = sin(2*pi*t/b) + exp(a)*t"), counts{formula.OpSinTurns: 1}, counts{formula.OpDiv: 0, formula.OpExp: 0}},
		{over(30, "sum([x[1], x[2]][i]*shift[j]*x[j] for i in 1..2 for j in 1..n)"), counts{formula.OpSelect: 0, formula.OpFold: 2}, nil},
		{over(30, "x[1]", "x/49 <= 0.1"), counts{formula.OpDiv: 1}, nil},
		{fitting(30, peaks), nil, counts{formula.OpDiv: 0, formula.OpNeg: 0}},
	} {
		model := compile(t, test.source)
		agree(t, model, formulatest.Point(test.source.Space, 1))
		all, looped := census(model.Score(formula.Scoring{}))
		for op, want := range test.all {
			if all[op] != want {
				t.Errorf("%s: op %d occurs %d times, want %d", test.source.Objective, op, all[op], want)
			}
		}
		for op, want := range test.looped {
			if looped[op] != want {
				t.Errorf("%s: op %d occurs %d times in loops, want %d", test.source.Objective, op, looped[op], want)
			}
		}
	}
}

func TestOptimizationsKeepWhatMustBeExact(t *testing.T) {
	for _, test := range []struct {
		objective string
		x, want   float64
	}{
		{rastrigin, 0, 0},
		{rastrigin, 1e-12, 0},
		{"sum(floor(x/49))", 49, 8},
		{"sum(if(x/49 == 1, 1, 0))", 49, 8},
		{"sum((x/49) % 1)", 49, 0},
		{"sum(sqrt(x/49 - 1))", 49, 0},
		{"sum(acos(x/49))", 49, 0},
		{"sum(floor(10^x))", 3, 8000},
		{"sum(x/1e-310)", 0, 0},
		{"sum(x^3)", -2, -64},
		{"sum(x^101)", -1, -8},
		{"sum(if(x > 0, log(x), 1))", -1, 8},
		{"sum(0*log(x))", -1, math.NaN()},
	} {
		source := over(8, test.objective)
		x := vector("x", 8, test.x, test.x).Min
		source.Space[0] = vector("x", 8, -50, 50)
		expect(t, source, "value", run(compile(t, source).Objective, x), []float64{test.want}, 0)
	}
}

func TestDefinitionsAreShared(t *testing.T) {
	const depth = 60
	for _, form := range []string{
		"sin(D) + cos(D)/2", "D/2 + mean(D*D)/9", "sum(D[i]*D for i in 1..n)/99",
		"[tanh(sum(D[j]*shift[j] - i/9 for j in 1..n)) for i in 1..n]", "[tanh(sum(D*shift) - i/9) + sum(sin(D*i))/9 for i in 1..n]",
		"(D[[2, 3, 1, 5, 4, 8, 6, 7]] + D[[8, 1, 2, 3, 4, 5, 6, 7]])/2", "cumsum(D)/n",
	} {
		source := over(8, fmt.Sprintf("sum(d%d)", depth))
		source.Define["d0"] = "x"
		for i := range depth {
			source.Define[fmt.Sprint("d", i+1)] = strings.ReplaceAll(form, "D", fmt.Sprint("d", i))
		}
		model := compile(t, source)
		agree(t, model, formulatest.Point(source.Space, 1))
		if work := formula.Work(model.Objective.Body); work > 1e7 {
			t.Errorf("%s: the work is %g", form, work)
		}
	}
}

func TestLargeProblems(t *testing.T) {
	fit := fitting(1_000_000, "log(y + 1) = a*t + cumsum(t)*b")
	model := compile(t, fit)
	if got := len(model.Objective.Data); got > 3_000_000 {
		t.Errorf("Data has %d entries", got)
	}
	agree(t, model, formulatest.Point(fit.Space, 1))
	compile(t, over(formula.MaxDims, "sum(if(i > 1, x[i-1], 0)*x[i % n + 1] for i in 1..n)"))
	compile(t, over(50_000, "sum(x[j - i] for i in 1..n for j in 1..n if j > i)"))
	compile(t, over(1000, "sum(cumsum(x)[i]*if(j > i, x[j - i], 0) for i in 1..n for j in 1..n)"))
}
