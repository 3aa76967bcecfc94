package cpu

import (
	"context"
	"math"

	"github.com/starling-pso/starling/internal/swarm"
)

// step makes some generations. Unless it is nil, history has a row of the fleet's runs for each.
func (f *flock[T]) step(ctx context.Context, generations int, history []float64) error {
	if f.async != nil {
		return f.roam(ctx, generations, history)
	}
	if f.ctx = ctx; f.waves != nil && generations > 1 {
		return f.stepInWaves(ctx, generations, history)
	}
	for g := range generations {
		f.generation++
		if err := f.advance(ctx, history != nil); err != nil {
			return err
		}
		if history != nil {
			f.record(history[g*f.allRuns+f.firstRun:][:f.config.Runs])
		}
	}
	return nil
}

func (f *flock[T]) advance(ctx context.Context, watched bool) error {
	if f.coop != nil {
		return f.coop.advance(ctx)
	}
	if err := f.fly(ctx); err != nil {
		return err
	}
	switch {
	case f.config.MigratesAfter(f.generation):
		f.migrate()
	case f.nominees != nil:
		f.electNominee()
	case watched || f.followsLeaders():
		f.elect(f.followsLeaders())
	}
	f.electCliques()
	return nil
}

func (f *flock[T]) record(runs []float64) {
	if f.coop != nil {
		copy(runs, f.coop.championScore)
		return
	}
	for run := range runs {
		lowest := T(math.Inf(1))
		for _, score := range f.leaderScores[run*f.config.Islands:][:f.config.Islands] {
			if score < lowest {
				lowest = score
			}
		}
		runs[run] = float64(lowest)
	}
}

// fly makes one synchronous generation.
func (f *flock[T]) fly(ctx context.Context) error {
	if f.objective.Evaluate != nil {
		if err := f.spread(ctx, f.jobs.move, f.fee); err != nil {
			return err
		}
		return f.judgeOnHost(ctx)
	}
	if f.team.run(f.jobs.fly, f.chunks, f.hands, f.fee); ctx.Err() != nil {
		return ctx.Err()
	}
	if !f.followsLeaders() && f.borders == nil {
		f.team.run(f.jobs.keep, f.hands, f.hands, f.fee/8)
	}
	f.rebalance(f.fee)
	return nil
}

// eachTile queues a job on the tiles of a chunk, and finishes them a stint at a time.
func (f *flock[T]) eachTile(w *worker[T], chunk int, job func(from, to int) bool) {
	for from, end := f.chunk(chunk); from < end; {
		for stop := min(from+f.stint, end); from < stop; from += f.tile {
			if !job(from, min(from+f.tile, end)) {
				return
			}
		}
		if !w.finish() {
			return
		}
	}
}

// flyInTurn takes a home that outgrows the cache backwards in every other
// generation, so that it starts with the chunks that are still there.
func (f *flock[T]) flyInTurn(member, chunk int) {
	if each := f.chunks / f.hands; f.far && f.generation&1 == 1 {
		chunk += each - 1 - 2*(chunk%each)
	}
	f.flyChunk(f.worker(member), chunk, f.generation)
}

func (f *flock[T]) flyChunk(w *worker[T], chunk, generation int) {
	first, end := f.chunk(chunk)
	if f.hands > 1 {
		defer w.pace.note(now(), end-first)
	}
	if f.borders != nil {
		f.collect(chunk, generation-1)
		defer f.post(chunk, generation)
	} else if f.nominees != nil {
		defer f.nominate(w, chunk)
	}
	f.eachTile(w, chunk, func(from, to int) bool {
		if w.move(generation, from, to); !w.evaluate(f.position, from, to) {
			return false
		}
		switch {
		case f.followsLeaders():
			w.keep(from, to)
		case f.borders != nil && to == end:
			w.keep(max(from-1, first), to)
		case f.borders != nil: // the next block has yet to read the last one's bests
			w.keep(max(from-1, first), to-1)
		}
		return true
	})
}

// keepHome keeps what had to wait until every particle had moved. It takes all
// of one thread's chunks: this is too quick to be worth moving to another core.
func (f *flock[T]) keepHome(member, home int) {
	w := f.worker(member)
	first, end := f.home(home)
	w.keep(f.starts[first], f.starts[end])
	w.finish()
}

func (f *flock[T]) moveChunk(member, chunk int) {
	w := f.worker(member)
	f.eachTile(w, chunk, func(from, to int) bool {
		w.move(f.generation, from, to)
		return true
	})
}

// hostBatch is what goes to Objective.Evaluate, and what comes back.
type hostBatch struct{ points, scores []float64 }

func (h *hostBatch) resize(points, dims int) {
	if cap(h.scores) < points {
		h.points, h.scores = make([]float64, points*dims), make([]float64, points)
	}
	h.points, h.scores = h.points[:points*dims], h.scores[:points]
}

// rank returns a score as a swarm holds it.
func rank[T number](score float64) T { return T(swarm.Finite(float64(T(score)))) }

// evaluateOnHost puts the scores of the points in fresh.
func (f *flock[T]) evaluateOnHost(ctx context.Context, points []T) error {
	n := f.config.Particles
	f.host.resize(f.config.Population(), f.Dims)
	f.eachParticle(func(slot, s, member int) { readPoint(f, points, slot, f.host.points[(s*n+member)*f.Dims:]) })
	if err := f.objective.Evaluate(ctx, f.host.points, f.host.scores); err != nil {
		return err
	}
	f.eachParticle(func(slot, s, member int) { f.fresh[slot] = rank[T](f.host.scores[s*n+member]) })
	return nil
}

func (f *flock[T]) judgeOnHost(ctx context.Context) error {
	if err := f.evaluateOnHost(ctx, f.position); err != nil {
		return err
	}
	f.worker(0).keep(0, f.blocks)
	return nil
}

func (f *flock[T]) rescore(ctx context.Context) (err error) {
	switch {
	case f.coop != nil:
		return f.coop.rescore(ctx)
	case f.objective.Evaluate != nil:
		err = f.evaluateOnHost(ctx, f.best)
	default:
		err = f.spread(ctx, func(member, chunk int) {
			w := f.worker(member)
			f.eachTile(w, chunk, func(from, to int) bool { return w.evaluate(f.best, from, to) })
		}, f.fee)
	}
	if err != nil {
		return err
	}
	for s := range f.swarms {
		copy(f.members(s), f.fresh[s*f.stride:])
	}
	f.review()
	return nil
}
