package auto

import (
	"math"
	"slices"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/refine"
	"github.com/starling-pso/starling/internal/search"
)

const (
	// ordinaryPatience is the work after which a problem of ordinary size is left
	// as it is: a few seconds of one core.
	ordinaryPatience = 2.4e9
	// leastWork is what even the easiest problem gets.
	leastWork = 3e6
	// slowSwarms is about how many times slower swarms are on a software GPU.
	slowSwarms = 100
)

// costs are estimates of effort, from the size of the problem alone.
type costs struct {
	blackBox bool
	// jumps says that a formula is not continuous.
	jumps bool
	// evaluation is of one point by the host, and particle of one in a swarm.
	// generation is what a swarm's step costs besides.
	evaluation, particle, generation float64
	// trial is of one point in a cooperative swarm, or 0 where the formula does not come apart.
	trial float64
	// patience is the effort after which the search stops, agreed or not.
	patience float64
}

// newCosts takes the model that descents work on, which may have fewer rows than the task's.
func newCosts(task *search.Task, descended *formula.Model, free int) costs {
	if task.BlackBox {
		return costs{blackBox: true, evaluation: 1, particle: 1, patience: min(10_000*float64(max(free, 2)), 200_000+2000*float64(free))}
	}
	dims := float64(task.Space.Dims())
	formulas := refine.Cost(task.Model.Objective) + refine.Cost(task.Model.Constraints)
	c := costs{evaluation: 100 + formulas + 4*dims, particle: 1 + 1.2*dims + 0.12*(formulas-60), generation: 300}
	c.jumps = jumps(task.Model.Objective) || jumps(task.Model.Constraints)
	if task.Slow {
		c.particle, c.generation = slowSwarms*c.particle, 3e5
	}
	iteration := 3*(refine.Cost(descended.Objective)+refine.Cost(descended.Constraints)) + 50*dims
	c.patience = min(max(ordinaryPatience, min(3000+20*dims, 30_000)*iteration), 25*ordinaryPatience)
	return c
}

func jumps(program *formula.Program) (found bool) {
	if program == nil {
		return false
	}
	breaks := []formula.Op{formula.OpSelect, formula.OpFloor, formula.OpCeil, formula.OpRound, formula.OpSign, formula.OpMod}
	formula.Walk(program.Body, func(in *formula.Instr) { found = found || slices.Contains(breaks, in.Op) })
	return found
}

func (c *costs) leastRound() float64 {
	if c.blackBox {
		return 4
	}
	return 1e5
}

// slice returns the effort that a round should take. Rounds grow as the search goes on.
func (s *searcher) slice() float64 {
	if s.task.BlackBox {
		return max(s.Effort/8, 30*float64(len(s.free)+2))
	}
	return min(max(s.Effort/8, s.costs.patience/2000), max(s.costs.patience/25, s.Effort/50))
}

// clock turns a time limit into effort, at the rate so far. Without a time limit
// it is never read.
type clock struct {
	start  float64 // the seconds that were left at first
	effort float64 // the effort by then
}

func (s *searcher) timed() bool { return s.clock.start < math.MaxFloat64 }

// evaluationsLeft returns the budget on evaluations or, if it is less, about as
// many of a black box as there is time for.
func (s *searcher) evaluationsLeft() float64 {
	left := s.host.Left()
	evaluations := math.Inf(1)
	if left.Evaluations < math.MaxInt64 {
		evaluations = float64(left.Evaluations)
	}
	if used, done := s.clock.start-left.Seconds, s.Effort-s.clock.effort; s.timed() && s.task.BlackBox && used > 0 && done > 0 {
		evaluations = min(evaluations, max(left.Seconds/used*done, 1))
	}
	return evaluations
}

// frugal reports that a black box's whole budget is too small for a population to converge.
func (s *searcher) frugal() bool {
	return s.task.BlackBox && s.Effort+s.evaluationsLeft() <= 120*float64(len(s.free)+3)
}

// budgeted reports that the user has said how much effort is too much.
func (s *searcher) budgeted() bool {
	return s.timed() || s.host.Left().Evaluations < math.MaxInt64
}

// satisfied reports that the search should stop.
func (s *searcher) satisfied() bool {
	used := s.Effort / s.costs.patience
	switch {
	case len(s.free) == 0, s.Exhausted:
		return true
	case s.Coarse:
		return false
	case s.task.HasTarget:
		// The host stops the run when the target is met.
		return !s.budgeted() && used >= 4
	case !s.Ledger.hopeful():
		return !s.budgeted() && used >= 0.1
	case s.unanimous():
		return true
	case math.IsInf(s.Ledger.Minima[0].Value, 1):
		return s.convinced(used) // the constraints bar every point, so no budget is being spent
	case s.budgeted() && s.task.BlackBox:
		return s.Effort > 100*s.costs.patience && s.Ledger.hits() > 1000
	case s.budgeted():
		return s.convinced(min(used, 0.8))
	}
	return s.convinced(used) || used >= 1 && (!s.Unpolished || used >= 2) && s.Effort >= min(1.3*s.FoundAt, 1.6*s.costs.patience)
}

// quorum returns how many starts must agree, if none disagrees, for a problem to count as easy.
func (s *searcher) quorum() int {
	switch {
	case s.Effort > min(s.costs.patience, ordinaryPatience)/2 && !s.budgeted(), s.task.BlackBox && s.steady():
		return 2
	case s.task.BlackBox && s.budgeted():
		return int(min(max((s.Effort+s.evaluationsLeft())/(20*max(s.DescentEffort, 1)), 4), 24))
	case s.task.BlackBox:
		return 4
	}
	return int(max(12-s.Effort/(0.02*ordinaryPatience), 4))
}

// unanimous reports that a quorum of starts all ended at one feasible point, or at
// a few equally good ones, and that a formula has had at least a glance from larger swarms.
func (s *searcher) unanimous() bool {
	l := &s.Ledger
	best := &l.Minima[0]
	return l.undisputed() && l.Starts >= s.quorum()*len(best.Places) && best.Strays == 0 && best.Violation == 0 &&
		!s.Unpolished && (s.task.BlackBox || s.Effort >= leastWork)
}

// convinced weighs the agreement so far against how rugged the problem has proved.
// The more of its patience the search has used, the less agreement it asks for.
func (s *searcher) convinced(used float64) bool {
	l := &s.Ledger
	others := float64(len(l.Minima) - 1)
	dissent := 1 - float64(l.hits())/float64(l.Starts)
	wanted, floor := min(12+3*others, 48), 0.004+0.1*min(others/(keptMinima-1), 2.5*dissent)
	if s.task.BlackBox {
		wanted = min(4+others, 7)
	}
	if l.Minima[0].Violation > 0 || l.Minima[0].Strays > 0 {
		// A plateau, or a near miss, may hide what no start has seen.
		floor = max(floor, 0.04)
	}
	if s.costs.jumps && !l.undisputed() {
		floor = max(floor, 0.1) // descents cannot see across a jump, so their agreement means less
	}
	for t, share := range s.shares() {
		if share >= 2 && s.Uses[t] == 0 && used < 1 && !s.task.Slow {
			return false
		}
	}
	return float64(l.hits())/wanted+used >= 1 && used >= floor && s.Effort >= 2*s.FoundAt && !s.Unpolished
}
