package cpu

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
)

// nominee is the latest particle of a chunk that beat its swarm's leader. With
// these, an election reads no score or best from another core's cache.
type nominee[T number] struct {
	score T
	slot  int32
	point []T
	_     [96]byte
}

// newNominees returns nil unless the flock is one swarm with a leader, shared among threads.
func newNominees[T number](f *flock[T]) []nominee[T] {
	if f.hands == 1 || f.swarms > 1 || f.guide != emit.OneLeader || f.kernels.elect == nil {
		return nil
	}
	nominees := make([]nominee[T], f.chunks)
	for i := range nominees {
		nominees[i].point = jit.Aligned[T](f.Dims)
	}
	return nominees
}

// beatsLeader gives a tie to the earlier slot, as an election does.
func (f *flock[T]) beatsLeader(score T, slot int32) bool {
	return score < f.leaderScores[0] || score == f.leaderScores[0] && slot < f.leaderSlots[0]
}

// bestOfChunk returns a slot.
func (f *flock[T]) bestOfChunk(w *worker[T], chunk int) int {
	from, to := f.chunk(chunk)
	w.elect(f.scores[from*f.Width:], (to-from)*f.Width, w.elected, 1)
	return from*f.Width + emit.Member(w.elected[0], f.Single)
}

func (f *flock[T]) nominate(w *worker[T], chunk int) {
	slot := f.bestOfChunk(w, chunk)
	if n := &f.nominees[chunk]; f.beatsLeader(f.scores[slot], int32(slot)) {
		n.score, n.slot = f.scores[slot], int32(slot)
		readPoint(f, f.best, slot, n.point)
	}
}

func (f *flock[T]) electNominee() {
	var winner []T
	for i := range f.nominees {
		if n := &f.nominees[i]; f.beatsLeader(n.score, n.slot) {
			f.leaderScores[0], f.leaderSlots[0], winner = n.score, n.slot, n.point
		}
	}
	copy(f.leaderPoints, winner)
}

func (f *flock[T]) forgetNominees() {
	for i := range f.nominees {
		f.nominees[i].score = T(math.NaN())
	}
}
