package cpu

import (
	"context"
	"math"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/swarm"
)

// flock is some whole runs, and the arrays that they share. Package emit
// describes the arrays.
type flock[T number] struct {
	*plan
	config            swarm.Config // of these runs alone
	data              *tables[T]
	firstRun, allRuns int // in the fleet
	swarms, blocks    int
	generation        int
	unseen            float64 // work since the speeds were read; it changes with generation, so shares its cache line
	err               error   // of the latest task

	position, velocity, best []T
	fresh, scores            []T
	keyA, keyB, xorshift     []uint32
	bounds                   []T
	guides                   []int32

	leaders[T]
	neighborhood
	borders  []border[T]
	nominees []nominee[T]
	waves    *waves[T]
	host     hostBatch
	coop     *cooperation[T]
	async    *roaming

	team    *team
	workers []*worker[T] // by member of the team, hired when first needed
	division
	ctx  context.Context
	jobs struct{ fly, keep, move func(member, chunk int) }
}

func newFlock[T number](s *fleet[T], firstRun, endRun int) *flock[T] {
	f := &flock[T]{plan: s.plan, config: s.config, data: &s.data, firstRun: firstRun, allRuns: s.config.Runs}
	c := &f.config
	c.Runs, c.FirstRun = endRun-firstRun, c.FirstRun+firstRun
	f.swarms = c.Swarms()
	f.blocks = ceilDiv(f.swarms*f.stride, f.Width)
	if !f.abreast {
		f.team = s.team
	}
	ghosts := 0
	if f.divideBlocks(); f.needsBorders() {
		f.borders, ghosts = newBorders(f)
	}
	f.nominees, f.waves = newNominees(f), newWaves(f)
	f.allocate(ghosts)
	f.fillBounds()
	f.fillKeys()
	f.leaders = newLeaders[T](f.swarms, f.Dims, f.followsLeaders() || c.Islands > 1 && c.MigrateEvery > 0)
	f.neighborhood = newNeighborhood(c, f.guide)
	f.fillGuides()
	f.jobs.fly, f.jobs.keep, f.jobs.move = f.flyInTurn, f.keepHome, f.moveChunk
	if c.Cooperative {
		f.coop = newCooperation(f)
	} else if c.Async && f.objective.Evaluate == nil {
		f.async = newRoaming(f)
	}
	return f
}

// allocate leaves room for that many slots past the ends of best and scores.
func (f *flock[T]) allocate(ghosts int) {
	slots := f.blocks * f.Width
	cells := slots * f.Dims
	// One piece, so that the three never start at the same place in a page: a
	// load would wait for every store that only seems to overlap it.
	const page, skew = 4096, 1344
	pitch := cells + (skew-cells*f.Size()%page+page)%page/f.Size()
	arrays := jit.Aligned[T](2*pitch + cells + ghosts*f.Dims)
	if f.far {
		preferHugePages(arrays)
	}
	f.position, f.velocity, f.best = arrays[:cells], arrays[pitch:][:cells], arrays[2*pitch:][:cells]
	f.fresh, f.scores = jit.Aligned[T](slots), jit.Aligned[T](slots + ghosts)[:slots]
	f.keyA, f.keyB = jit.Aligned[uint32](slots), jit.Aligned[uint32](slots)
	if f.config.Xorshift {
		f.xorshift = jit.Aligned[uint32](cells)
	}
	for slot := range f.scores {
		f.scores[slot] = T(math.NaN())
	}
	for s := range f.swarms {
		fill(f.members(s), T(math.Inf(1)))
	}
}

func fill[T any](s []T, x T) {
	for i := range s {
		s[i] = x
	}
}

// members returns the best scores of a swarm.
func (f *flock[T]) members(swarm int) []T { return f.scores[swarm*f.stride:][:f.config.Particles] }

// each visits the real particles among some slots.
func (f *flock[T]) each(from, to int, visit func(slot, swarm, member int)) {
	for swarm := from / f.stride; swarm < f.swarms && swarm*f.stride < to; swarm++ {
		first := swarm * f.stride
		for slot := max(from, first); slot < min(to, first+f.config.Particles); slot++ {
			visit(slot, swarm, slot-first)
		}
	}
}

func (f *flock[T]) eachParticle(visit func(slot, swarm, member int)) { f.each(0, len(f.scores), visit) }

func (f *flock[T]) key(slot int) swarm.Key { return swarm.Key{A: f.keyA[slot], B: f.keyB[slot]} }

func (f *flock[T]) fillKeys() {
	var swarmKey swarm.Key
	f.eachParticle(func(slot, s, member int) {
		if member == 0 {
			swarmKey = f.config.SwarmKey(s/f.config.Islands, s%f.config.Islands)
		}
		key := swarmKey.With(uint32(member))
		f.keyA[slot], f.keyB[slot] = key.A, key.B
	})
}

func (f *flock[T]) fillBounds() {
	if f.isa == Portable {
		return
	}
	f.bounds = jit.Aligned[T](4 * f.Dims)
	for d, lower := range f.config.Box.Lower {
		upper := f.config.Box.Upper[d]
		limit := emit.SpeedLimit(f.config.MaxSpeed, T(lower), T(upper))
		for row, x := range [...]T{T(lower), T(upper), limit, -limit} {
			f.bounds[row*f.Dims+d] = x
		}
	}
}

// followsLeaders reports whether moves read copies of the leaders' points, and no other best.
func (f *flock[T]) followsLeaders() bool {
	return f.guide == emit.OneLeader || f.guide == emit.OwnLeaders
}

// dismiss drops the workers, which know where the objective's data was.
func (f *flock[T]) dismiss() { clear(f.workers) }

func (f *flock[T]) worker(member int) *worker[T] {
	if f.workers[member] == nil {
		f.workers[member] = newWorker(f)
	}
	return f.workers[member]
}

// spread has the team do a job to every chunk. Jobs give up when ctx ends.
func (f *flock[T]) spread(ctx context.Context, job func(member, chunk int), fee float64) error {
	f.ctx = ctx
	f.team.run(job, f.chunks, f.hands, fee)
	return ctx.Err()
}
