package engine_test

import (
	"strings"
	"testing"

	"github.com/starling-pso/starling/engine"
)

func TestAConstraintThatTheToleranceSwallowsDrawsAWarning(t *testing.T) {
	tiny, ordinary := numbers("c", -1e-6, 1e-6), numbers("cd", -1, 1)
	beam := []engine.Variable{{Name: "c", Min: 0.001, Max: 0.1}, {Name: "L", Min: 0.2, Max: 0.5}}
	decades := []engine.Variable{{Name: "c", Min: 1e-12, Max: 1, Log: true}, {Name: "d", Min: 1e-10, Max: 1, Log: true}}
	for _, c := range []struct {
		constraint string
		variables  []engine.Variable
		warned     bool
	}{
		{"c >= 1e-10", tiny, true},
		{"c >= 1e-10", ordinary, true},
		{"1e-9*c == 2.5e-16", tiny, true},
		{"c >= 0", tiny, true},
		{"c^4/12 >= 100*L^3/6e8", beam, true},
		{"c >= d", decades, true},
		{"1e10*c >= 1", tiny, false},
		{"1e9*c^4/12 >= 100*L^3/0.6", beam, false},
		{"c >= 0", ordinary, false},
		{"c >= d^2", ordinary, false},
		{"c^2 <= 0", ordinary, false},
		{"0.1*floor(4*c) + 0.3*sign(c + 2) >= 0.6*sign(c + 2)", ordinary, false},
	} {
		problem := engine.Problem{Minimize: "c", Variables: c.variables, SubjectTo: []string{c.constraint}}
		r := solve(t, problem, engine.Options{Algorithm: "pso", Generations: 400})
		if got := strings.Contains(strings.Join(r.Warnings, "\n"), c.constraint+" is missed by"); got != c.warned || !r.Feasible {
			t.Errorf("%s: the answer is %v, and the warnings are %q", c.constraint, r.X, r.Warnings)
		}
	}
}
