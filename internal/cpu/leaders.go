package cpu

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
)

// leaders is the best particle of each swarm, as of the latest election.
type leaders[T number] struct {
	leaderSlots  []int32
	leaderScores []T
	leaderPoints []T // copies; a cooperative swarm keeps its contexts here
	elected      []T
}

// electedRoom is the vector that emit.Elect may write past the last swarm.
const electedRoom = 16

func newLeaders[T number](swarms, dims int, points bool) leaders[T] {
	l := leaders[T]{leaderSlots: make([]int32, swarms), leaderScores: make([]T, swarms), elected: jit.Aligned[T](swarms + electedRoom)}
	if points {
		l.leaderPoints = jit.Aligned[T](swarms * dims)
	}
	return l
}

// lowest is swarm.Leader.
func lowest[T number](scores []T) int {
	leader, low := 0, scores[0]
	for i, score := range scores {
		if score < low {
			leader, low = i, score
		}
	}
	return leader
}

// elect finds the leaders and, if asked, copies the points of those that have changed.
func (f *flock[T]) elect(points bool) {
	if f.kernels.elect != nil {
		f.worker(0).elect(f.scores, f.stride, f.elected, f.swarms)
	}
	for s := range f.swarms {
		slot := s * f.stride
		if f.kernels.elect != nil {
			slot += emit.Member(f.elected[s], f.Single)
		} else {
			slot += lowest(f.members(s))
		}
		if f.scores[slot] == f.leaderScores[s] && int32(slot) == f.leaderSlots[s] {
			continue
		}
		f.leaderSlots[s], f.leaderScores[s] = int32(slot), f.scores[slot]
		if points {
			readPoint(f, f.best, slot, f.leaderPoints[s*f.Dims:])
		}
	}
}

// electAfresh trusts nothing from earlier elections.
func (f *flock[T]) electAfresh(points bool) {
	fill(f.leaderScores, T(math.NaN()))
	f.elect(points)
}

// review brings what moves rely on up to date, after any change to the bests.
func (f *flock[T]) review() {
	f.electAfresh(f.followsLeaders())
	f.electCliques()
	f.forgetNominees()
	f.drawBorders()
}

// migrate is swarm.State.Migrate.
func (f *flock[T]) migrate() {
	f.electAfresh(true)
	islands := f.config.Islands
	for from, score := range f.leaderScores {
		to := from + 1
		if to%islands == 0 {
			to -= islands
		}
		if score < f.leaderScores[to] {
			host := int(f.leaderSlots[to])
			f.scores[host] = score
			writePoint(f, f.best, host, f.leaderPoints[from*f.Dims:])
		}
	}
	f.elect(f.followsLeaders())
}
