package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/starling-pso/starling/internal/backends"
	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/refine"
	"github.com/starling-pso/starling/internal/search"
	"github.com/starling-pso/starling/internal/space"
)

const (
	// agreement is how near the best, relatively, a run must end to count as a success.
	agreement = 1e-6
	// mostNamed is how many constraints or parameters a result names.
	mostNamed = 20
	// singleDoubt is how far, relatively, a fit's float32 score may lie from its true
	// value. Past an R² of exactFit all that is left is rounding.
	singleDoubt = 0.01
	exactFit    = 1 - 1e-10
	// uselessFit is the R² of a constant, less some rounding.
	uselessFit = -1e-6
)

// Result returns the best so far.
func (s *Search) Result() Result {
	standing := s.session.Standing()
	runs, best := make([]Result, len(standing.Accounts)), 0
	for i, account := range standing.Accounts {
		runs[i] = s.resultOf(&standing, account)
		if account.Best.Better(standing.Accounts[best].Best) {
			best = i
		}
	}
	result := runs[best]
	if fit := result.Fit; fit != nil {
		result.Fit = new(*fit)
		result.Fit.Observed, result.Fit.Predicted, _ = standing.Model.Sides(result.X)
	}
	if s.options.Runs == 0 {
		return result
	}
	result.Runs, result.Summary = runs, s.summarize(runs, result.Value)
	for _, run := range runs {
		if run.Stopped == "" || run.Stopped == StoppedInterrupted {
			result.Stopped = run.Stopped
		}
	}
	return result
}

func (s *Search) resultOf(standing *search.Standing, account search.Account) Result {
	device, best, within := s.backend.Device, account.Best, standing.Model.Source.Space
	r := Result{
		Value: s.compiled.shown(best.Value), X: slices.Clone(best.X), Feasible: best.Violation == 0,
		Broken: brokenAt(standing, best), Stopped: Reason(account.Stopped),
		Evaluations: account.Evaluations, Generations: account.Generations,
		Seconds: standing.Seconds, CompileSeconds: s.prepared.Seconds() + standing.SetUpSeconds,
		Failures: account.Failures, LastFailure: account.LastFailure,
		Seed: s.job.Swarm.Seed, Algorithm: s.options.algorithm(), Backend: device.Backend, Device: device.Name, Precision: "float64",
		Starts: account.Starts, Agreed: account.Agreed,
		Warnings: slices.Concat(s.options.unheeded(device.Backend), standing.Warnings),
	}
	for i := range r.X {
		r.X[i] += 0 // never -0
	}
	r.Variables = named(within, r.X)
	if s.job.Swarm.Single {
		r.Precision = "float32"
	}
	if device.Backend != backends.CPU {
		r.Schedule = standing.Info.Schedule.String()
	}
	if device.Backend == backends.CPU && standing.Info.Device != "" {
		r.Device = standing.Info.Device // a swarm may fall back to portable code, or run on other machines
	}
	if device.Software && !strings.Contains(strings.ToLower(r.Device), "software") {
		r.Device += " (software)"
	}
	if r.Stopped == StoppedStall && s.options.Stall == 0 && s.job.Limits.Stall > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the target was not reached, and nothing improved in %d generations", s.job.Limits.Stall))
	}
	if r.Stopped != "" {
		r.Warnings = append(r.Warnings, forgivenAt(standing, best)...)
	}
	if standing.Model.Residuals != nil && r.Stopped != "" && !math.IsNaN(r.Value) {
		r.describeFit(standing.Model)
		unrefined := s.job.Swarm.Single && s.job.Strategy == nil && r.Feasible && r.Fit.RSquared < exactFit
		if unrefined && (math.Abs(account.Score-best.Value) > singleDoubt*best.Value || r.finerThanSingle()) {
			r.Warnings = append(r.Warnings, "float32 could not resolve this fit, so a better one may exist: use float64, or the auto algorithm")
		}
	}
	return r
}

// finerThanSingle reports that the data pin a parameter down more closely than float32 can.
func (r *Result) finerThanSingle() bool {
	const spacing = 0x1p-23
	for i, spreads := range r.Fit.StandardErrors {
		for element, spread := range spreads.Values {
			if spread > 0 && spread < spacing*math.Abs(r.Variables[i].Values[element]) {
				return true
			}
		}
	}
	return false
}

func named(within space.Space, values []float64) []Named {
	if values == nil {
		return nil
	}
	all := make([]Named, len(within))
	for i, v := range within {
		all[i], values = Named{Name: v.Name, Vector: v.Vector, Values: slices.Clone(values[:len(v.Min)])}, values[len(v.Min):]
	}
	return all
}

func brokenAt(standing *search.Standing, best search.Point) (broken []Violation) {
	rows := standing.Model.Rows
	for row, g := range best.Constraints {
		// A point that was kept from a black box misses by less than the tolerance, perhaps.
		keptOut := math.IsInf(best.Value, 1) && row < len(rows) && !rows[row].Equality && g > 0
		if standing.Judge.Miss(row, g) == 0 && !keptOut {
			continue
		}
		text := fmt.Sprintf("the objective's constraint %d", row-len(rows)+1)
		if row < len(rows) {
			text = rows[row].Text
		}
		broken = append(broken, Violation{Constraint: text, By: math.Abs(g)})
	}
	return broken
}

func (r *Result) describeFit(model *formula.Model) {
	within, statistics := model.Source.Space, refine.FitStatistics(model, r.X)
	r.Fit = &Fit{
		StandardErrors: named(within, statistics.StandardErrors), RSquared: statistics.RSquared,
		ResidualDeviation: statistics.ResidualDeviation, DegreesOfFreedom: statistics.DegreesOfFreedom,
	}
	if statistics.RSquared < uselessFit {
		r.Warnings = append(r.Warnings, "a constant would fit these data better: check the model and the ranges, or try another seed")
	}
	var bounded, undetermined []string
	within.Each(func(dim int, v *space.Variable, element int) {
		// A tiny parameter that the data pin down is not on a bound at 0.
		spread := statistics.StandardErrors[dim]
		if end, on := onBound(v, element, r.X[dim]); on && !(end == 0 && spread > 0 && math.Abs(r.X[dim]) > 1e-3*spread) {
			bounded = append(bounded, fmt.Sprintf("%s ended on its bound %v: the best fit may lie outside its range", v.Label(element), end))
		}
		if math.IsNaN(statistics.StandardErrors[dim]) {
			undetermined = append(undetermined, v.Label(element))
		}
	})
	r.Warnings = append(r.Warnings, abridged(bounded, "%d more parameters ended on a bound")...)
	if len(undetermined) > 0 {
		why := "the fit is as good with other values"
		if statistics.DegreesOfFreedom <= 0 {
			why = "there are no more rows than parameters"
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s cannot be determined from these data: %s", strings.Join(abridged(undetermined, "%d more"), ", "), why))
	}
}

func abridged(lines []string, more string) []string {
	if len(lines) <= mostNamed {
		return lines
	}
	return append(lines[:mostNamed:mostNamed], fmt.Sprintf(more, len(lines)-mostNamed))
}

// onBound reports whether x is at an end of a range that has room in it.
func onBound(v *space.Variable, element int, x float64) (end float64, on bool) {
	lower, upper := v.Min[element], v.Max[element]
	for _, end := range []float64{lower, upper} {
		near := 1e-7 * min(upper-lower, math.Abs(end))
		if end == 0 {
			near = 1e-14 * (upper - lower)
		}
		if lower != upper && math.Abs(x-end) <= near {
			return end, true
		}
	}
	return 0, false
}

func (s *Search) summarize(runs []Result, best float64) *Summary {
	sign := s.compiled.sign
	goal := sign*best + agreement*math.Abs(best)
	if s.options.Target != nil {
		goal = sign * *s.options.Target
	}
	summary := &Summary{Mean: math.NaN(), Deviation: math.NaN(), Median: math.NaN()}
	var values []float64
	successes := 0
	for _, run := range runs {
		summary.Evaluations += run.Evaluations
		if run.Feasible {
			values = append(values, run.Value)
			if sign*run.Value <= goal {
				successes++
			}
		}
	}
	summary.SuccessRate = float64(successes) / float64(len(runs))
	if n := len(values); n > 0 {
		slices.Sort(values)
		summary.Median = values[(n-1)/2]/2 + values[n/2]/2
		summary.Mean, summary.Deviation = meanAndDeviation(values)
	}
	return summary
}

// meanAndDeviation returns the sample deviation, which neither overflows nor
// underflows: a converged swarm's values may be near 1e-200.
func meanAndDeviation(values []float64) (mean, deviation float64) {
	for i, value := range values {
		mean += (value - mean) / float64(i+1)
	}
	for _, value := range values {
		deviation = math.Hypot(deviation, value-mean)
	}
	return mean, deviation / math.Sqrt(float64(max(len(values)-1, 1)))
}
