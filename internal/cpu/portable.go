package cpu

import (
	"math"
	"slices"

	"github.com/starling-pso/starling/internal/swarm"
)

// This file is the plain Go twin of the kernels. It computes in float64, and
// rounds what it stores, as the reference swarm does.

func (w *worker[T]) hireInterpreters() {
	f := w.f
	w.streams = make([]swarm.Stream, f.Width)
	if program := f.objective.Program; program != nil {
		w.scorer = newInterpreter[T](program, f.data.exact, f.Width)
		if program.Shortcut != nil {
			w.admits = newInterpreter[T](program.Shortcut.Admits, f.data.exact, f.Width)
			w.shortcut, w.plainScores = newInterpreter[T](program.Shortcut, f.data.exact, f.Width), make([]T, f.Width)
		}
	} else if parts := f.objective.Incremental; parts != nil {
		w.refresh = newInterpreter[float64](parts.Refresh, f.data.exact, 1)
		w.trial = newInterpreter[float64](parts.Trial, f.data.exact, f.coop.shape.Width)
	}
}

func (w *worker[T]) interpretBlocks(points []T, from, to int) bool {
	f := w.f
	for block := from; block < to; block++ {
		scores := f.fresh[block*f.Width:][:f.Width]
		if !w.interpretBlock(points[f.offset(block*f.Width):], scores) {
			return false
		}
		for lane, score := range scores {
			scores[lane] = rank[T](float64(score))
		}
	}
	return true
}

func (w *worker[T]) interpretBlock(points, scores []T) bool {
	ctx, missing := w.f.ctx, func(score T) bool { return math.IsNaN(float64(score)) }
	if w.scorer.points = points; w.shortcut == nil {
		return w.scorer.run(ctx, scores)
	}
	w.shortcut.points, w.admits.points = points, points
	if !w.admits.run(ctx, scores) {
		return false
	}
	if slices.Max(scores) == 0 {
		return w.scorer.run(ctx, scores)
	}
	if !w.shortcut.run(ctx, scores) || slices.ContainsFunc(scores, missing) && !w.scorer.run(ctx, w.plainScores) {
		return false
	}
	for lane, score := range scores {
		if missing(score) {
			scores[lane] = w.plainScores[lane]
		}
	}
	return true
}

// moveBlock is swarm.Particle.Move for every coordinate of a block.
func (w *worker[T]) moveBlock(block int) {
	f, c := w.f, &w.f.config
	first := block * f.Width
	streams := w.streams[:min(f.Width, f.swarms*f.stride-first)]
	for lane := range streams {
		streams[lane] = f.key(first + lane).Stream(w.generation)
	}
	guides, points, step := f.guides[first:][:len(streams)], f.best, f.Width
	if f.followsLeaders() {
		points, step = f.leaderPoints, 1
	}
	inertia, c1, c2 := w.inertia, c.C1, c.C2
	for d, lower := range c.Box.Lower {
		upper, row, toward := c.Box.Upper[d], f.offset(first)+d*f.Width, points[d*step:]
		limit := c.SpeedShare() * (upper - lower)
		position, velocity, best := f.position[row:][:len(streams)], f.velocity[row:][:len(streams)], f.best[row:][:len(streams)]
		for lane, stream := range streams {
			r1, r2 := stream.Pair(uint32(d))
			if f.xorshift != nil {
				r1 = swarm.Xorshift(f.xorshift[row+lane])
				r2 = swarm.Xorshift(r1)
				f.xorshift[row+lane] = r2
			}
			x, guide := float64(position[lane]), float64(peek(&toward[guides[lane]]))
			v := inertia*float64(velocity[lane]) + c1*swarm.Unit(r1)*(float64(best[lane])-x) + c2*swarm.Unit(r2)*(guide-x)
			if v > limit {
				v = limit
			} else if v < -limit {
				v = -limit
			}
			if x = float64(T(x + v)); x < lower || x > upper {
				x, v = meetWall[T](c, d, stream, x, v)
			}
			position[lane], velocity[lane] = T(x), T(v)
		}
	}
}

func meetWall[T number](c *swarm.Config, d int, stream swarm.Stream, x, v float64) (position, velocity float64) {
	lower, upper := c.Box.Lower[d], c.Box.Upper[d]
	wall, opposite := lower, upper
	if x > upper {
		wall, opposite = upper, lower
	}
	switch c.Walls {
	case swarm.Reflect:
		x, v = wall+(wall-x), -v
	case swarm.Bounce:
		x, v = wall, -v
	case swarm.Clamp:
		x, v = wall, 0
	case swarm.Wrap:
		x = opposite + (x - wall)
	case swarm.Redraw:
		word, _ := stream.Pair(swarm.RedrawSlot + uint32(d))
		x, v = within(lower, upper, word), 0
	}
	return min(max(float64(T(x)), lower), upper), v
}

func (f *flock[T]) keepSlots(from, to int) {
	for slot := from; slot < to; slot++ {
		if f.fresh[slot] < f.scores[slot] {
			f.keepSlot(slot)
		}
	}
}

func (f *flock[T]) keepSlot(slot int) {
	first, width := f.offset(slot), f.Width
	best, position := f.best[first:][:(f.Dims-1)*width+1], f.position[first:]
	if f.async != nil && f.hands > 1 {
		for at := 0; at < len(best); at += width {
			poke(&best[at], position[at])
		}
		poke(&f.scores[slot], f.fresh[slot])
		return
	}
	for at := 0; at < len(best); at += width {
		best[at] = position[at]
	}
	f.scores[slot] = f.fresh[slot]
}
