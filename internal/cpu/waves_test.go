package cpu

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/starling-pso/starling/internal/swarm"
)

// cramped returns a backend that takes every swarm for one that outgrows the cache.
func cramped(b *backend) *backend { return &backend{isa: b.isa, share: b.share, near: 64} }

func TestTheCacheSizeChangesNothing(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		eager(t, b)
		small := cramped(b)
		eachVariant(t, single, func(t *testing.T, p problem) {
			for p.Threads = 1; p.Threads <= 2; p.Threads++ {
				if !reflect.DeepEqual(flown(t, p.start(t, small), 3), flown(t, p.start(t, b), 3)) {
					t.Errorf("on %d threads the runs differ", p.Threads)
				}
			}
		})
	})
}

func TestWavesRepeatSingleGenerations(t *testing.T) {
	eachKind(t, func(t *testing.T, b *backend, single bool) {
		eager(t, b)
		random, small, depths := rand.New(rand.NewPCG(7, 8)), cramped(b), map[int]bool{}
		for particles := 300; particles < 30000; particles += particles/2 + random.IntN(64) {
			const generations = 20
			p := newProblem(rastrigin, particles, 2).with(func(p *problem) { p.Single, p.FinalInertia, p.InertiaSpan = single, 0.4, generations })
			plain, want := p.start(t, b), make([]float64, generations)
			for g := range want {
				must(t, plain.Step(t.Context(), 1, want[g:]))
			}
			p.Threads = 1 + random.IntN(3)
			s, got := p.start(t, small), make([]float64, generations)
			for done := 0; done < generations; {
				leg := min(1+random.IntN(2*deepestWave), generations-done)
				must(t, s.Step(t.Context(), leg, got[done:]))
				done += leg
				depths[latestDepth[float32](s)+latestDepth[float64](s)] = true
			}
			if !slices.Equal(got, want) || !reflect.DeepEqual(saved(t, s), saved(t, plain)) {
				t.Errorf("%d particles on %d threads: the runs differ", particles, p.Threads)
			}
		}
		if b.isa != Portable && (!depths[2] || !depths[deepestWave]) {
			t.Errorf("the waves had only the depths %v", depths)
		}
	})
}

func latestDepth[T number](s swarm.Swarm) int {
	if s, ok := s.(*fleet[T]); ok && s.flocks[0].waves != nil {
		return s.flocks[0].waves.depth
	}
	return 0
}

func TestInterruptedWavesLeaveASoundBest(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		eager(t, b)
		s := newProblem(sphere, 9000, 2).with(func(p *problem) { p.Threads = 2 }).start(t, cramped(b))
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Millisecond)
		defer cancel()
		if err := s.Step(ctx, 1<<30, nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("the step ended with %v", err)
		}
		bests, err := s.Bests()
		must(t, err)
		x, y := bests[0].Position[0], bests[0].Position[1]
		if ratio := (x*x + y*y + 1e-300) / (bests[0].Score + 1e-300); ratio < 1-1e-12 || ratio > 1+1e-12 {
			t.Errorf("the best is %+v", bests[0])
		}
	})
}
