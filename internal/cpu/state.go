package cpu

import (
	"slices"

	"github.com/starling-pso/starling/internal/swarm"
)

// readPoint copies a slot's point out of one of the flock's arrays.
func readPoint[T, P number](f *flock[T], array []T, slot int, point []P) {
	array, point = array[f.offset(slot):], point[:f.Dims]
	for d := range point {
		point[d] = P(array[d*f.Width])
	}
}

func writePoint[T, P number](f *flock[T], array []T, slot int, point []P) {
	array = array[f.offset(slot):]
	for d, x := range point[:f.Dims] {
		array[d*f.Width] = T(x)
	}
}

// particle returns a member's place in a swarm.State.
func (f *flock[T]) particle(swarm, member int) int {
	return (f.firstRun*f.config.Islands+swarm)*f.config.Particles + member
}

func (f *flock[T]) appendBests(bests []swarm.Best) []swarm.Best {
	for s := range f.swarms {
		if c := f.coop; c != nil {
			bests = append(bests, swarm.Best{Score: c.championScore[s], Position: slices.Clone(c.champion[s*f.Dims:][:f.Dims])})
			continue
		}
		slot := s*f.stride + lowest(f.members(s))
		best := swarm.Best{Score: float64(f.scores[slot]), Position: make([]float64, f.Dims)}
		readPoint(f, f.best, slot, best.Position)
		bests = append(bests, best)
	}
	return bests
}

func (f *flock[T]) save(into *swarm.State) {
	f.eachParticle(func(slot, s, member int) {
		i := f.particle(s, member)
		readPoint(f, f.position, slot, into.Position[i*f.Dims:])
		readPoint(f, f.velocity, slot, into.Velocity[i*f.Dims:])
		readPoint(f, f.best, slot, into.Best[i*f.Dims:])
		into.BestScore[i] = float64(f.scores[slot])
		for d, at := 0, f.offset(slot); f.xorshift != nil && d < f.Dims; d++ {
			into.Xorshift[i*f.Dims+d] = f.xorshift[at+d*f.Width]
		}
	})
	if c := f.coop; c != nil {
		convert(into.Context[f.firstRun*f.Dims:], f.leaderPoints)
		copy(into.Champion[f.firstRun*f.Dims:], c.champion)
		copy(into.ChampionScore[f.firstRun:], c.championScore)
	}
}

func (f *flock[T]) load(state *swarm.State) {
	f.generation = state.Generation
	f.eachParticle(func(slot, s, member int) {
		i := f.particle(s, member)
		writePoint(f, f.position, slot, state.Position[i*f.Dims:])
		writePoint(f, f.velocity, slot, state.Velocity[i*f.Dims:])
		writePoint(f, f.best, slot, state.Best[i*f.Dims:])
		f.scores[slot] = rank[T](state.BestScore[i])
		for d, at := 0, f.offset(slot); f.xorshift != nil && d < f.Dims; d++ {
			f.xorshift[at+d*f.Width] = state.Xorshift[i*f.Dims+d]
		}
	})
	f.parkPadding()
	if c := f.coop; c != nil {
		convert(f.leaderPoints, state.Context[f.firstRun*f.Dims:][:len(f.leaderPoints)])
		copy(c.champion, state.Champion[f.firstRun*f.Dims:])
		copy(c.championScore, state.ChampionScore[f.firstRun:])
		return
	}
	f.review()
}
