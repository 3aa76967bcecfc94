package cpu

import (
	"context"
	"slices"
)

// waves take a ring that outgrows the nearer caches through several generations
// for each trip to memory. A chunk needs only what its neighbours posted in the
// generation before, so it can go again as soon as they have caught up.
type waves[T number] struct {
	deepest int
	depth   int // generations, in this round
	watched bool
	lowest  [deepestWave][]T // of each chunk after each generation, if watched

	inside, between func(member, hand int)
}

// deepestWave is as many chunks as should stay in cache together.
const deepestWave = 6

// newWaves returns nil unless the flock is such a ring, and has chunks enough.
func newWaves[T number](f *flock[T]) *waves[T] {
	// What is left undone at the two ends of a home must not meet.
	deepest := min((f.chunks/f.hands+1)/2, deepestWave)
	if !f.waitsForMemory() || f.borders == nil || deepest < 2 {
		return nil
	}
	w := &waves[T]{deepest: deepest, inside: f.flyInsideHome, between: f.flyBetweenHomes}
	for g := range w.lowest {
		w.lowest[g] = make([]T, f.chunks)
	}
	return w
}

// stepInWaves is step. Each round leaves every chunk at the same generation.
func (f *flock[T]) stepInWaves(ctx context.Context, generations int, history []float64) error {
	w := f.waves
	for done := 0; done < generations; done += w.depth {
		w.depth, w.watched = min(generations-done, w.deepest), history != nil
		fee := f.fee * float64(w.depth)
		if f.team.run(w.inside, f.hands, f.hands, fee); w.depth > 1 {
			f.team.run(w.between, f.hands, f.hands, fee*float64(w.depth-1)/float64(f.chunks/f.hands))
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		f.generation += w.depth
		f.rebalance(fee)
		for g := 0; w.watched && g < w.depth; g++ {
			history[(done+g)*f.allRuns+f.firstRun] = float64(slices.Min(w.lowest[g]))
		}
	}
	return nil
}

// flyInsideHome does what needs nothing from the next homes: in each further
// generation, one chunk less at either end.
func (f *flock[T]) flyInsideHome(member, hand int) {
	first, end := f.home(hand)
	for front := first; front < end; front++ {
		for g := 0; g < f.waves.depth && front-g >= first+g; g++ {
			f.flyAhead(member, front-g, g)
		}
	}
}

// flyBetweenHomes does the rest, on both sides of the start of a home.
func (f *flock[T]) flyBetweenHomes(member, hand int) {
	first, _ := f.home(hand)
	for g := 1; g < f.waves.depth; g++ {
		for chunk := first - g; chunk < first+g; chunk++ {
			f.flyAhead(member, around(chunk, f.chunks), g)
		}
	}
}

// flyAhead makes a chunk's g-th generation of the round.
func (f *flock[T]) flyAhead(member, chunk, g int) {
	if f.ctx.Err() != nil {
		return
	}
	w := f.worker(member)
	if f.flyChunk(w, chunk, f.generation+1+g); f.waves.watched {
		f.waves.lowest[g][chunk] = f.scores[f.bestOfChunk(w, chunk)]
	}
}
