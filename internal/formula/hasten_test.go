package formula_test

import (
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/formula/formulatest"
)

func TestScoresAreHastenedAndStayTrue(t *testing.T) {
	for _, c := range []struct {
		objective       string
		powers, product int // of 2, and multiplications, within loops
	}{
		{"sum(2^x)", 1, 0},
		{"sum(exp(-x[1]*x))", 1, 1},
		{"sum(exp(x/x[1]/50))", 1, 1},
		{"sum(exp(x[1]/(x + 6)))", 1, 0},
		{"sum(exp(-0.5*((x - x[1])/x[2])^2))", 1, 2},
		{"sum(exp(0.01*(3*x)^2))", 1, 2},
		{"sum(exp(x) + exp(x*x))", 0, 1},
		{"sum(floor(exp(2*x)))", 0, 1},
		{"sum(x^2 - 3*sin(x) + 2)", 0, 2},
		{"sum(1e15*floor(x) - 1e15*floor(x + 1e-9) + x)", 0, 2},
		{"sum(2 - (x^2 - 3*sin(x)))", 0, 2},
		{"sum((x - (x[1]*x - (x^2 - 3*sin(x)) + x*shift))^2)", 0, 5},
		{"sum(shift*(x[1]*x - x[2]*cos(x) - x[3] - shift)^2)", 0, 4},
	} {
		source := over(30, c.objective)
		model := compile(t, source)
		score := model.Score(formula.Scoring{})
		if _, looped := census(score); looped[formula.OpExp2] != c.powers || looped[formula.OpMul] != c.product {
			t.Errorf("%s: its loops have %d powers of 2 and %d products", c.objective, looped[formula.OpExp2], looped[formula.OpMul])
		}
		if all, _ := census(model.Objective); all[formula.OpExp2] > 0 {
			t.Errorf("%s: the reported value is hastened too", c.objective)
		}
		for seed := range uint64(20) {
			x := formulatest.Point(source.Space, seed)
			expect(t, source, "score", run(score, x), []float64{interpret(source, x).objective()}, 1e-13)
		}
	}
}

func TestProductsJoinASumOneByOne(t *testing.T) {
	for _, source := range []formula.Source{over(30, rastrigin), over(30, "sum((x - (x[1]*x - (x^2 - 3*sin(x))))^2)"), fitting(30, peaks)} {
		made := map[formula.Value]formula.Op{}
		formula.Walk(compile(t, source).Score(formula.Scoring{}).Body, func(in *formula.Instr) {
			if sum := in.Op == formula.OpAdd || in.Op == formula.OpSub; sum && made[in.Args[0]] == formula.OpMul && made[in.Args[1]] == formula.OpMul {
				t.Errorf("%s: two products meet in one addition", source.Objective)
			}
			if in.Op != formula.OpLoop && in.Op != formula.OpOutput {
				made[in.Dst] = in.Op
			}
		})
	}
}
