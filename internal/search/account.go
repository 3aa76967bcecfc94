package search

import (
	"math"
	"slices"
)

// Account is what one run has found and spent. Checkpoints hold it, by the
// names of its fields.
type Account struct {
	Best        Point
	Evaluations int64
	Generations int
	// Score is the lowest that a swarm has reported or a point has earned, and
	// Improved is the generation in which it last fell.
	Score    float64
	Improved int
	Stopped  Reason

	Failures    int64
	LastFailure string
	// OwnConstraints is one more than the number of constraints that a black
	// box gives, and 0 before its first answer.
	OwnConstraints int
	Starts, Agreed int
}

func newAccount() Account {
	return Account{Best: hopeless(nil), Score: math.Inf(1)}
}

func hopeless(x []float64) Point {
	return Point{X: x, Value: math.Inf(1), Violation: math.Inf(1)}
}

// offer keeps the better of p and the best so far. Ties go by the coordinates,
// so the order in which workers finish does not matter.
func (a *Account) offer(p Point) {
	if p.X == nil || a.Best.Better(p) {
		return
	}
	if a.Best.X == nil || p.Better(a.Best) || slices.Compare(p.X, a.Best.X) < 0 {
		p.X, p.Constraints = slices.Clone(p.X), slices.Clone(p.Constraints)
		a.Best = p
	}
}

func (a *Account) note(score float64, generation int) {
	if score < a.Score {
		a.Score, a.Improved = score, generation
	}
}

func (a *Account) meets(limits Limits) bool {
	return limits.HasTarget && a.Best.Violation == 0 && a.Best.Value <= limits.Target
}

func (a *Account) stalls(limits Limits) bool {
	return limits.Stall > 0 && a.Generations-a.Improved >= limits.Stall
}

// forget drops what was found, and keeps what was spent.
func (a *Account) forget() {
	a.Best, a.Score, a.Improved, a.Stopped = hopeless(nil), math.Inf(1), a.Generations, ""
	a.Starts, a.Agreed = 0, 0
}
