package cpu

import (
	"context"
	"math"
	"sync/atomic"
	"unsafe"
)

// roaming is the state of an asynchronous flock. Each chunk counts its own
// generations and one thread at a time may advance it, so a best and its score
// always change together, though a neighbour may catch them half written.
type roaming struct {
	progress []chunkProgress
	goal     int       // the generation to reach
	history  []float64 // from the generation after the flock's
	tile     int
	job      func(member, home int)
}

type chunkProgress struct {
	state atomic.Int64 // twice the generations done, plus 1 while a thread is at it
	_     [120]byte
}

// lag is how many generations another thread's chunk may fall behind before it gets help.
const lag = 2

func newRoaming[T number](f *flock[T]) *roaming {
	const turns = 32 // in a swarm's generation, if it has the blocks
	return &roaming{
		progress: make([]chunkProgress, f.chunks),
		tile:     max(min(f.tile, f.stride/(turns*f.Width)), 1),
		job:      f.wander,
	}
}

// roam is step with no barrier, except for migrations.
func (f *flock[T]) roam(ctx context.Context, generations int, history []float64) error {
	r, c := f.async, &f.config
	f.ctx = ctx
	for g := 0; history != nil && g < generations; g++ {
		fill(history[g*f.allRuns+f.firstRun:][:c.Runs], math.Inf(1))
	}
	for generations > 0 {
		leg := generations
		if c.Islands > 1 && c.MigrateEvery > 0 {
			leg = min(leg, c.MigrateEvery-f.generation%c.MigrateEvery)
		}
		if r.goal, r.history = f.generation+leg, history; history != nil {
			history = history[leg*f.allRuns:]
		}
		for i := range r.progress {
			r.progress[i].state.Store(2 * int64(f.generation))
		}
		if f.team.run(r.job, f.hands, f.hands, f.fee*float64(leg)); ctx.Err() != nil {
			return ctx.Err()
		}
		f.generation, generations = r.goal, generations-leg
		if c.MigratesAfter(f.generation) {
			f.migrate()
			f.electCliques()
		}
	}
	return nil
}

// wander advances the home chunks in turn, and any others that fall behind. It
// passes over one that is taken, whose taker will be back for it before leaving.
func (f *flock[T]) wander(member, home int) {
	w, goal := f.worker(member), f.async.goal
	first, end := f.home(home)
	for g := f.generation + 1; g <= goal+lag && f.ctx.Err() == nil; g++ {
		for k := range f.chunks {
			if chunk := (first + k) % f.chunks; k < end-first {
				f.catchUp(w, chunk, min(g, goal))
			} else {
				f.catchUp(w, chunk, g-lag)
			}
		}
	}
}

func (f *flock[T]) catchUp(w *worker[T], chunk, generation int) {
	progress := &f.async.progress[chunk].state
	for {
		state := progress.Load()
		if state&1 != 0 || state/2 >= int64(generation) || !progress.CompareAndSwap(state, state+1) {
			return
		}
		if !f.advanceChunk(w, chunk, int(state/2)+1) {
			return
		}
		progress.Store(state + 2)
	}
}

func (f *flock[T]) advanceChunk(w *worker[T], chunk, generation int) bool {
	r := f.async
	first, end := f.chunk(chunk)
	for from := first; from < end; from += r.tile {
		to := min(from+r.tile, end)
		if w.move(generation, from, to); !w.evaluate(f.position, from, to) {
			return false
		}
		if w.keep(from, to); !w.finish() {
			return false
		}
		if f.cliques() > 0 {
			f.challengeCliques(from, to)
		}
	}
	if r.history != nil {
		runs := r.history[(generation-f.generation-1)*f.allRuns+f.firstRun:]
		f.eachSwarm(first, end, func(s, from, to int) {
			scores := f.members(s)[from:to]
			lower(&runs[s/f.config.Islands], float64(scores[lowest(scores)]))
		})
	}
	return true
}

// lower makes a shared number at most x.
func lower(p *float64, x float64) {
	bits := (*uint64)(unsafe.Pointer(p))
	for old := atomic.LoadUint64(bits); x < math.Float64frombits(old); old = atomic.LoadUint64(bits) {
		atomic.CompareAndSwapUint64(bits, old, math.Float64bits(x))
	}
}
