package engine

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/search"
	"github.com/starling-pso/starling/internal/space"
)

// grossMiss is the share beyond which a miss is no rounding: of a constraint's
// constant term, or of the variables' sizes in the move that would mend it.
const grossMiss = 1e-3

// forgivenAt warns of constraints that are so small, as one in farads is, that the
// tolerance lets a feasible answer break them outright.
func forgivenAt(standing *search.Standing, best search.Point) []string {
	rows := standing.Model.Rows
	if best.Violation != 0 || len(best.Constraints) < len(rows) {
		return nil
	}
	var warnings []string
	var slight []float64
	for i, row := range rows {
		miss := best.Constraints[i]
		if row.Equality {
			miss = math.Abs(miss)
		}
		if miss <= 0 {
			continue
		}
		if slight == nil {
			slight = slightMisses(standing.Model, best)
		}
		if miss > slight[i] {
			warnings = append(warnings, fmt.Sprintf("%s is missed by %.3g: within the constraint tolerance, but much for numbers so small; lower the tolerance, or use smaller units", row.Text, miss))
		}
	}
	return abridged(warnings, "%d more constraints are met only by the tolerance")
}

// slightMisses returns, for each constraint, the largest miss that is not gross.
func slightMisses(model *formula.Model, at search.Point) []float64 {
	const nudges = 16
	constraints, random := formula.NewDifferentiator(model.Constraints), rand.New(rand.NewPCG(1, 1))
	x, values, slight := make([]float64, len(at.X)), make([]float64, len(model.Rows)), make([]float64, len(model.Rows))
	for range nudges {
		model.Source.Space.Each(func(dim int, v *space.Variable, element int) {
			size := math.Abs(at.X[dim])
			if v.Scale == space.Linear {
				size = max(size, v.Max[element]-v.Min[element])
			}
			x[dim] = min(max(at.X[dim]+grossMiss*size*(2*random.Float64()-1), v.Min[element]), v.Max[element])
		})
		constraints.Values(x, values)
		for i, value := range values {
			if change := math.Abs(value - at.Constraints[i]); change > slight[i] {
				slight[i] = change
			}
		}
	}
	clear(x)
	constraints.Values(x, values)
	for i, constant := range values {
		if slight[i] == 0 {
			slight[i] = math.Inf(1) // a step, or a constraint on fixed variables, says nothing
		}
		if share := grossMiss * math.Abs(constant); share > 0 {
			slight[i] = min(slight[i], share)
		}
	}
	return slight
}
