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

// Regrouping would save an addition, but a swarm that sees finer rounding noise
// collapses more often in a local minimum.
func TestAScoreAddsItsTermsAsWritten(t *testing.T) {
	model := compile(t, over(30, rastrigin))
	score := model.Score(formula.Scoring{})
	for seed := range uint64(20) {
		x := formulatest.Point(model.Source.Space, seed)
		expect(t, model.Source, "score", run(score, x), run(model.Objective, x), 0)
	}
}
