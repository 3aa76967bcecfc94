package cpu

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
)

// border lets a chunk of a ring keep its bests without waiting for the others.
// It posts copies of its two end particles after each generation, and its
// neighbours' moves read those. A copy also crosses between cores in a few cache
// lines, where a best would take one for each coordinate.
type border[T number] struct {
	posts  [2][2][]T // by the generation's parity, then by end: a score and its point
	ghosts int       // the first of two slots, past the flock's, for what the neighbours posted
}

// The ends of a chunk.
const (
	leftEnd = iota
	rightEnd
)

// blocksPerBorder is the least in a chunk that make its copying slight.
const blocksPerBorder = 8

func (f *flock[T]) isOneRing() bool {
	return f.guide == emit.Ring && f.swarms == 1 && !f.config.Async && f.objective.Program != nil
}

// needsBorders is false for a ring that one thread can keep from its cache, in a pass of its own.
func (f *flock[T]) needsBorders() bool { return f.isOneRing() && (f.hands > 1 || f.blocks > 4*f.tile) }

// newBorders also returns how many slots the ghosts need. Each hand's fill blocks of their own.
func newBorders[T number](f *flock[T]) (borders []border[T], slots int) {
	borders, each := make([]border[T], f.chunks), f.chunks/f.hands
	room := ceilDiv(2*each, f.Width) * f.Width
	for chunk := range borders {
		b := &borders[chunk]
		b.ghosts = f.blocks*f.Width + chunk/each*room + chunk%each*2
		for parity := range b.posts {
			b.posts[parity] = [2][]T{jit.Aligned[T](1 + f.Dims), jit.Aligned[T](1 + f.Dims)}
		}
	}
	return borders, f.hands * room
}

// ends returns the slots of a chunk's first and last particles.
func (f *flock[T]) ends(chunk int) [2]int {
	from, to := f.chunk(chunk)
	return [2]int{from * f.Width, min(to*f.Width, f.config.Particles) - 1}
}

// drawBorders trusts no earlier copy, as after any change to the bests or the chunks.
func (f *flock[T]) drawBorders() {
	if f.borders == nil {
		return
	}
	f.linkRing()
	scores := f.scores[:cap(f.scores)]
	for chunk, b := range f.borders {
		for end, slot := range f.ends(chunk) {
			f.link(slot, end, b.ghosts+end)
			stale := T(math.NaN())
			scores[b.ghosts+end], b.posts[0][end][0], b.posts[1][end][0] = stale, stale, stale
		}
		f.post(chunk, f.generation)
	}
}

// post copies the ends that have improved. A best changes only with its score.
func (f *flock[T]) post(chunk, generation int) {
	for end, slot := range f.ends(chunk) {
		if post := f.borders[chunk].posts[generation&1][end]; post[0] != f.scores[slot] {
			post[0] = f.scores[slot]
			readPoint(f, f.best, slot, post[1:])
		}
	}
}

// collect takes in what a chunk's neighbours posted after that generation.
func (f *flock[T]) collect(chunk, generation int) {
	scores, bests := f.scores[:cap(f.scores)], f.best[:cap(f.best)]
	for end, step := range [2]int{leftEnd: -1, rightEnd: 1} {
		neighbor, ghost := &f.borders[around(chunk+step, f.chunks)], f.borders[chunk].ghosts+end
		if post := neighbor.posts[generation&1][rightEnd-end]; post[0] != scores[ghost] {
			scores[ghost] = post[0]
			writePoint(f, bests, ghost, post[1:])
		}
	}
}
