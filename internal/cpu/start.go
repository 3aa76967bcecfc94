package cpu

import (
	"context"
	"math"

	"github.com/starling-pso/starling/internal/swarm"
)

func (f *flock[T]) start(ctx context.Context) error {
	const scatterTime = 4 // nanoseconds for each coordinate: it is plain Go, and often the first touch of a page
	f.generation = 0
	if err := f.spread(ctx, f.scatterChunk, scatterTime*float64(len(f.position))); err != nil {
		return err
	}
	f.parkPadding()
	if f.coop != nil {
		return f.coop.start(ctx)
	}
	defer f.review()
	if f.objective.Evaluate != nil {
		return f.judgeOnHost(ctx)
	}
	return f.spread(ctx, func(member, chunk int) {
		w := f.worker(member)
		f.eachTile(w, chunk, func(from, to int) bool {
			if !w.evaluate(f.position, from, to) {
				return false
			}
			w.keep(from, to)
			return true
		})
	}, f.fee)
}

// scatterChunk is swarm.Particle.Scatter. It goes a row at a time, as memory does.
func (f *flock[T]) scatterChunk(_, chunk int) {
	c := &f.config
	streams := make([]swarm.Stream, f.Width)
	for block, end := f.chunk(chunk); block < end && f.ctx.Err() == nil; block++ {
		first := block * f.Width
		for lane := range streams {
			streams[lane] = f.key(first + lane).Stream(0)
		}
		for d := range f.Dims {
			f.scatterRow(streams, f.offset(first), d, &c.Start)
		}
		f.each(first, first+f.Width, func(slot, s, member int) {
			f.scores[slot] = T(math.Inf(1))
			if member > 0 || c.FirstIsland+s%c.Islands > 0 {
				return
			}
			for d := range f.Dims {
				f.scatterRow(streams[slot-first:][:1], f.offset(slot), d, &c.First)
			}
		})
	}
}

// scatterRow places coordinate d of some lanes, from that offset on, in a box.
func (f *flock[T]) scatterRow(streams []swarm.Stream, offset, d int, box *swarm.Box) {
	row := offset + d*f.Width
	position, velocity, best := f.position[row:][:len(streams)], f.velocity[row:][:len(streams)], f.best[row:][:len(streams)]
	low, high, lower, upper := box.Lower[d], box.Upper[d], f.config.Start.Lower[d], f.config.Start.Upper[d]
	for lane, stream := range streams {
		here, there := stream.Pair(uint32(d))
		x := T(within(low, high, here))
		position[lane], best[lane], velocity[lane] = x, x, T((within(lower, upper, there)-float64(x))*swarm.FirstStride)
	}
	for lane := 0; f.xorshift != nil && lane < len(streams); lane++ {
		f.xorshift[row+lane] = streams[lane].XorshiftSeed(uint32(d))
	}
}

func within(lower, upper float64, word uint32) float64 {
	if x := lower + swarm.Unit(word)*(upper-lower); x < upper {
		return x
	}
	return upper
}

// parkPadding rests each empty lane on a real particle, where it takes no slow
// path that the real ones would not.
func (f *flock[T]) parkPadding() {
	for s := range f.swarms {
		first, end := s*f.stride, (s+1)*f.stride
		if s == f.swarms-1 {
			end = len(f.scores)
		}
		for slot := first + f.config.Particles; slot < end; slot++ {
			from, to := f.offset(first), f.offset(slot)
			for row := 0; row < f.Dims*f.Width; row += f.Width {
				f.position[to+row], f.velocity[to+row], f.best[to+row] = f.best[from+row], 0, f.best[from+row]
			}
		}
	}
}
