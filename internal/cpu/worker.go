package cpu

import (
	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/cpu/vmath"
	"github.com/starling-pso/starling/internal/swarm"
)

// worker is one thread's tools for one flock. It does each job with the plan's
// kernel if there is one, and otherwise in Go. Kernels are queued until finish.
type worker[T number] struct {
	f          *flock[T]
	frame      *jit.Frame
	generation int // the one that frame and inertia are set for
	inertia    float64
	elected    []T // from a chunk
	pace       pace

	streams                  []swarm.Stream
	scorer, shortcut, admits *interpreter[T]
	plainScores              []T // for the lanes that a shortcut leaves
	refresh, trial           *interpreter[float64]
}

func newWorker[T number](f *flock[T]) *worker[T] {
	w := &worker[T]{f: f, generation: -1}
	if f.isa == Portable {
		w.hireInterpreters()
		return w
	}
	k := &f.kernels
	w.frame = jit.NewFrame(k.move, k.keep, k.elect, k.evaluate, k.refresh, k.trial)
	for param, array := range map[int][]T{
		emit.Position: f.position, emit.Velocity: f.velocity, emit.Best: f.best, emit.Fresh: f.fresh, emit.Scores: f.scores,
		emit.Bounds: f.bounds, emit.LeaderPoints: f.leaderPoints, emit.Data: f.data.rounded,
	} {
		jit.SetSlice(w.frame, param, array)
	}
	jit.SetSlice(w.frame, emit.Xorshift, f.xorshift)
	jit.SetSlice(w.frame, emit.KeyA, f.keyA)
	jit.SetSlice(w.frame, emit.KeyB, f.keyB)
	jit.SetSlice(w.frame, emit.Guides, f.guides)
	jit.SetSlice(w.frame, emit.Lookups, f.data.lookups)
	if f.nominees != nil || f.waves != nil {
		w.elected = jit.Aligned[T](electedRoom)
	}
	w.frame.SetNumber(emit.Pull1, f.Target, f.config.C1/(1<<swarm.UnitBits))
	w.frame.SetNumber(emit.Pull2, f.Target, f.config.C2/(1<<swarm.UnitBits))
	if f.coop != nil {
		jit.SetSlice(w.frame, emit.Data, f.data.exact)
		jit.SetSlice(w.frame, emit.Inputs, f.coop.inputs)
		jit.SetSlice(w.frame, emit.Trials, f.coop.trials)
	}
	return w
}

// drain runs the kernels that are queued, which compute in N. It reports false if
// it gave up because the flock's context had ended. Each pause lets Go preempt it.
func drain[N, T number](w *worker[T], target jit.Target) bool {
	k := &w.f.kernels
	for status := w.frame.Run(); status != jit.Done; status = w.frame.Run() {
		// Half of keeping would part a best from its score.
		mayStop := w.frame.Suspended() != k.keep && w.frame.Suspended() != k.elect
		if status != jit.Paused {
			vmath.Answer(status, target, jit.Exchange[N](w.frame, target))
		} else if mayStop && w.f.ctx.Err() != nil {
			w.frame.Abandon()
			return false
		}
	}
	return true
}

// finish completes the jobs that were asked for. It reports false if the flock's
// context has ended, when some may be undone.
func (w *worker[T]) finish() bool {
	return (w.frame == nil || drain[T](w, w.f.Target)) && w.f.ctx.Err() == nil
}

func (w *worker[T]) move(generation, from, to int) {
	f := w.f
	if f.guide == emit.Table {
		f.findGuides(generation, from, to)
	}
	if generation != w.generation {
		w.generation, w.inertia = generation, f.config.InertiaAt(generation)
		if w.frame != nil {
			w.frame.SetWord(emit.StreamA, uint32(generation)*swarm.Golden)
			w.frame.SetWord(emit.StreamB, uint32(generation)*swarm.Silver)
			w.frame.SetNumber(emit.Inertia, f.Target, w.inertia)
		}
	}
	if w.frame != nil {
		w.frame.Queue(f.kernels.move, from, to)
		return
	}
	for block := from; block < to; block++ {
		w.moveBlock(block)
	}
}

// evaluate puts the scores of some blocks of points in fresh. It reports false if
// it gave up at once; a kernel that gives up later abandons all that follows it.
func (w *worker[T]) evaluate(points []T, from, to int) bool {
	if w.frame == nil {
		return w.interpretBlocks(points, from, to)
	}
	jit.SetSlice(w.frame, emit.Points, points)
	w.frame.Queue(w.f.kernels.evaluate, from, to)
	return true
}

// keep is swarm.State.Remember for some blocks.
func (w *worker[T]) keep(from, to int) {
	if kernel := w.f.kernels.keep; kernel == nil {
		w.f.keepSlots(from*w.f.Width, to*w.f.Width)
	} else if from < to {
		w.frame.Queue(kernel, from, to)
	}
}

// elect runs emit.Elect at once, on that many swarms.
func (w *worker[T]) elect(scores []T, stride int, elected []T, swarms int) {
	jit.SetSlice(w.frame, emit.Candidates, scores)
	jit.SetSlice(w.frame, emit.Elected, elected)
	w.frame.SetInt(emit.Stride, stride)
	w.frame.Queue(w.f.kernels.elect, 0, swarms)
	drain[T](w, w.f.Target)
}

// probe runs one of a cooperative swarm's programs on some blocks of its trials.
func (w *worker[T]) probe(kernel *jit.Kernel, plain *interpreter[float64], outputs []float64, from, to int) bool {
	f, c := w.f, w.f.coop
	if kernel != nil {
		w.frame.SetInt(emit.Focus, c.focus)
		jit.SetSlice(w.frame, emit.Outputs, outputs)
		w.frame.Queue(kernel, from, to)
		return drain[float64](w, c.shape.Target)
	}
	for block := from; block < to; block++ {
		plain.setTrials(c.inputs, c.focus, c.trials[block*plain.width:])
		if !plain.run(f.ctx, outputs[block*plain.program.Outputs*plain.width:]) {
			return false
		}
	}
	return true
}
