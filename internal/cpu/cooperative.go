package cpu

import (
	"context"
	"math"
	"math/bits"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
)

// cooperation is what makes a flock cooperative (CPSO-S). A coordinate of the
// context changes only in its own turn, after its swarm has moved, so all the
// swarms move at once as one that follows the context.
type cooperation[T number] struct {
	f                       *flock[T]
	champion, championScore []float64

	inputs []float64 // the context at hand, then its sums
	focus  int
	trials []float64 // each particle's best, then each one's position
	scores []float64 // of the trials

	// With a formula.Incremental only.
	shape           emit.Shape // of the trials
	whole, outputs  []float64  // of Refresh and of Trial
	wholeWidth      int
	blocks, hands   int
	fee             float64 // of one coordinate's trials, in nanoseconds
	job             func(member, chunk int)
	sumCount, shift int
}

func newCooperation[T number](f *flock[T]) *cooperation[T] {
	runs, trials := f.config.Runs, 2*f.config.Particles
	c := &cooperation[T]{
		f: f, champion: make([]float64, runs*f.Dims), championScore: make([]float64, runs), scores: make([]float64, trials),
	}
	fill(c.championScore, math.Inf(1))
	if parts := f.objective.Incremental; parts != nil {
		var whole emit.Shape
		whole, c.shape = f.probeShapes(&f.config)
		c.sumCount, c.wholeWidth, c.shift = parts.Sums, whole.Width, bits.TrailingZeros(uint(c.shape.Width))
		c.blocks = ceilDiv(trials, c.shape.Width)
		trials = c.blocks * c.shape.Width
		c.whole, c.outputs = jit.Aligned[float64](parts.Refresh.Outputs*whole.Width), jit.Aligned[float64](parts.Trial.Outputs*trials)
		c.fee = float64(trials) * f.nanoseconds(formula.Work(parts.Trial.Body), c.shape.Target)
		c.hands, c.job = min(f.team.hands(c.fee), c.blocks), c.probeChunk
	}
	c.inputs, c.trials = jit.Aligned[float64](f.Dims+c.sumCount), jit.Aligned[float64](trials)
	return c
}

func (c *cooperation[T]) context(run int) []T { return c.f.leaderPoints[run*c.f.Dims:][:c.f.Dims] }

func (c *cooperation[T]) crown(run int, score float64) {
	c.championScore[run] = score
	convert(c.champion[run*c.f.Dims:], c.context(run))
}

// refresh computes the score and the sums of the context in inputs.
func (c *cooperation[T]) refresh(ctx context.Context) (float64, error) {
	c.f.ctx = ctx
	if w := c.f.worker(0); !w.probe(c.f.kernels.refresh, w.refresh, c.whole, 0, 1) {
		return 0, ctx.Err()
	}
	for i := range c.sumCount {
		c.inputs[c.f.Dims+i] = c.whole[(i+1)*c.wholeWidth]
	}
	return float64(rank[T](c.whole[0])), nil
}

// start makes each run's best particle its context.
func (c *cooperation[T]) start(ctx context.Context) error {
	f := c.f
	fill(c.championScore, math.Inf(1))
	if f.objective.Evaluate != nil {
		if err := f.judgeOnHost(ctx); err != nil {
			return err
		}
	}
	for run := range f.config.Runs {
		scores := f.members(run)
		for i := 0; i < len(scores) && f.objective.Evaluate == nil; i++ {
			readPoint(f, f.position, run*f.stride+i, c.inputs)
			score, err := c.refresh(ctx)
			if err != nil || ctx.Err() != nil {
				return ctx.Err()
			}
			scores[i] = T(score)
		}
		leader := lowest(scores)
		readPoint(f, f.position, run*f.stride+leader, c.inputs)
		convert(c.context(run), c.inputs[:f.Dims])
		c.crown(run, float64(scores[leader]))
	}
	return nil
}

func (c *cooperation[T]) rescore(ctx context.Context) error {
	f := c.f
	convert(f.leaderPoints, c.champion)
	if evaluate := f.objective.Evaluate; evaluate != nil {
		f.host.resize(f.config.Runs, f.Dims)
		copy(f.host.points, c.champion)
		if err := evaluate(ctx, f.host.points, f.host.scores); err != nil {
			return err
		}
		for run, score := range f.host.scores {
			c.championScore[run] = float64(rank[T](score))
		}
		return nil
	}
	for run := range f.config.Runs {
		convert(c.inputs, c.context(run))
		score, err := c.refresh(ctx)
		if err != nil {
			return err
		}
		c.championScore[run] = score
	}
	return nil
}

func (c *cooperation[T]) advance(ctx context.Context) error {
	f := c.f
	fee := f.nanoseconds(float64(moveWork*len(f.position)), f.Target)
	f.ctx = ctx
	f.team.run(f.jobs.move, f.chunks, f.team.hands(fee/8), fee) // only if it outweighs carrying the arrays between cores
	for run := range f.config.Runs {
		if err := c.improveRun(ctx, run); err != nil {
			return err
		}
	}
	return nil
}

func (c *cooperation[T]) improveRun(ctx context.Context, run int) (err error) {
	incremental, score := c.f.objective.Evaluate == nil, c.championScore[run]
	if convert(c.inputs, c.context(run)); incremental {
		score, err = c.refresh(ctx)
	}
	for c.focus = 0; c.focus < c.f.Dims && err == nil; c.focus++ {
		score, err = c.improveCoordinate(ctx, run, score)
	}
	if incremental && err == nil {
		score, err = c.refresh(ctx)
	}
	// The host's scores are whole evaluations, so they count even if the generation was cut short.
	if (err == nil || !incremental) && score < c.championScore[run] {
		c.crown(run, score)
	}
	return err
}

// improveCoordinate judges the focus's positions and bests inside the context,
// and returns the score that the context then has.
func (c *cooperation[T]) improveCoordinate(ctx context.Context, run int, score float64) (float64, error) {
	f, n := c.f, c.f.config.Particles
	first, row := run*f.stride, c.focus*f.Width
	for i := 0; i < n; {
		at, count := f.offset(first+i)+row, min(f.Width-(first+i)&(f.Width-1), n-i)
		convert(c.trials[i:], f.best[at:][:count])
		convert(c.trials[n+i:], f.position[at:][:count])
		i += count
	}
	if err := c.judgeTrials(ctx); err != nil {
		return score, err
	}
	winner := -1
	for i, kept := range c.scores[:n] {
		trial := i
		if c.scores[n+i] < kept {
			trial, kept = n+i, c.scores[n+i]
			f.best[f.offset(first+i)+row] = T(c.trials[trial])
		}
		if kept < score {
			winner, score = trial, kept
		}
	}
	if winner >= 0 {
		c.inputs[c.focus], c.context(run)[c.focus] = c.trials[winner], T(c.trials[winner])
		for i := range c.sumCount {
			c.inputs[f.Dims+i] = c.outputs[c.outputAt(winner, i+1)]
		}
	}
	return score, nil
}

func (c *cooperation[T]) outputAt(trial, output int) int {
	return (trial>>c.shift*(c.sumCount+1)+output)<<c.shift + trial&(c.shape.Width-1)
}

func (c *cooperation[T]) judgeTrials(ctx context.Context) error {
	f := c.f
	if evaluate := f.objective.Evaluate; evaluate != nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		f.host.resize(len(c.scores), f.Dims)
		for i, trial := range c.trials {
			copy(f.host.points[i*f.Dims:], c.inputs)
			f.host.points[i*f.Dims+c.focus] = trial
		}
		err := evaluate(ctx, f.host.points, f.host.scores)
		rankAll[T](c.scores, f.host.scores)
		return err
	}
	fill(c.trials[len(c.scores):], c.trials[0])
	f.team.run(c.job, c.hands, c.hands, c.fee)
	for i := 0; i < len(c.scores); i += c.shape.Width {
		rankAll[T](c.scores[i:min(i+c.shape.Width, len(c.scores))], c.outputs[c.outputAt(i, 0):])
	}
	return ctx.Err()
}

func rankAll[T number](ranked, scores []float64) {
	for i, score := range scores[:len(ranked)] {
		ranked[i] = float64(rank[T](score))
	}
}

func (c *cooperation[T]) probeChunk(member, chunk int) {
	w := c.f.worker(member)
	w.probe(c.f.kernels.trial, w.trial, c.outputs, cut(c.blocks, c.hands, chunk), cut(c.blocks, c.hands, chunk+1))
}
