package cpu

import (
	"context"
	"slices"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/headroom"
	"github.com/starling-pso/starling/internal/swarm"
)

// number is what a swarm is stored in.
type number interface{ float32 | float64 }

// fleet is the swarm.Swarm: its runs, in flocks that never hear of each other.
type fleet[T number] struct {
	*plan
	config swarm.Config
	flocks []*flock[T]
	team   *team // nil for one thread
	data   tables[T]

	// What each runs, kept here so that a step allocates nothing.
	ctx           context.Context
	task          func(*flock[T], context.Context) error
	generations   int
	history       []float64
	stepTask      func(*flock[T], context.Context) error
	flockJob      func(member, item int)
	generationFee float64 // nanoseconds
}

// tables are what an objective's programs look things up in.
type tables[T number] struct {
	exact   []float64
	rounded []T // for the kernel that evaluates
	lookups []int32
}

func newFleet[T number](p *plan, config swarm.Config) *fleet[T] {
	s := &fleet[T]{plan: p, config: config, generationFee: p.cost * float64(config.Swarms()*p.stride)}
	if p.threads > 1 {
		s.team = newTeam(p.threads, p.share)
	}
	if program := s.program(); program != nil {
		s.data.lookups = program.Lookups
		s.setData(program.Data)
	}
	headroom.Expect(3 * config.Swarms() * p.stride * p.Dims * p.Size())
	for i := range p.flocks {
		s.flocks = append(s.flocks, newFlock(s, cut(config.Runs, p.flocks, i), cut(config.Runs, p.flocks, i+1)))
	}
	s.stepTask = func(f *flock[T], ctx context.Context) error { return f.step(ctx, s.generations, s.history) }
	s.flockJob = func(_, item int) { s.flocks[item].err = s.task(s.flocks[item], s.ctx) }
	return s
}

func (s *fleet[T]) setData(data []float64) {
	s.data.exact = data
	if same, ok := any(data).([]T); ok {
		s.data.rounded = same
	} else if s.kernels.evaluate != nil {
		if s.data.rounded == nil {
			s.data.rounded = jit.Aligned[T](len(data))
		}
		for i, x := range data {
			s.data.rounded[i] = T(x)
		}
	}
}

// each does a task to every flock. Its cost is in generations.
func (s *fleet[T]) each(ctx context.Context, cost int, task func(*flock[T], context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	fee, hands := s.generationFee*float64(cost), 1
	if s.abreast {
		hands = s.team.hands(fee)
	}
	s.ctx, s.task = ctx, task
	s.team.run(s.flockJob, len(s.flocks), hands, fee)
	s.ctx = nil
	for _, f := range s.flocks {
		if f.err != nil {
			return f.err
		}
	}
	return nil
}

func (s *fleet[T]) Info() swarm.Info {
	return swarm.Info{Backend: "cpu", Device: Describe(s.isa, s.threads), Stride: 1}
}

func (s *fleet[T]) Start(ctx context.Context) error {
	const scatterCost = 4
	return s.each(ctx, scatterCost, (*flock[T]).start)
}

func (s *fleet[T]) Step(ctx context.Context, generations int, history []float64) error {
	// A long step goes in legs, so that a helper who is missing gets another chance.
	const legTime, shortestLeg = 4e6, 32
	leg := int(max(legTime/s.generationFee, shortestLeg))
	for done := 0; done < generations; done += s.generations {
		if s.generations, s.history = min(leg, generations-done), nil; history != nil {
			s.history = history[done*s.config.Runs:][:s.generations*s.config.Runs]
		}
		if err := s.each(ctx, s.generations, s.stepTask); err != nil {
			return err
		}
	}
	return nil
}

func (s *fleet[T]) Rescore(ctx context.Context, data []float64) error {
	if data != nil {
		s.setData(slices.Clone(data))
		for _, f := range s.flocks {
			f.dismiss()
		}
	}
	return s.each(ctx, 1, (*flock[T]).rescore)
}

func (s *fleet[T]) Bests() ([]swarm.Best, error) {
	bests := make([]swarm.Best, 0, s.config.Swarms())
	for _, f := range s.flocks {
		bests = f.appendBests(bests)
	}
	return bests, nil
}

func (s *fleet[T]) Save(into *swarm.State) error {
	into.Resize(&s.config)
	into.Generation = s.flocks[0].generation
	for _, f := range s.flocks {
		f.save(into)
	}
	return nil
}

func (s *fleet[T]) Load(state *swarm.State) error {
	for _, f := range s.flocks {
		f.load(state)
	}
	return nil
}

// Close has nothing to stop: idle helpers end by themselves.
func (s *fleet[T]) Close() error { return nil }
