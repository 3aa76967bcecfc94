package cpu

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/formula/formulatest"
	"github.com/starling-pso/starling/internal/search"
	"github.com/starling-pso/starling/internal/swarm"
)

// againstAVX2 runs a test whose check fails unless a few generations give the same
// bits on AVX-512 as on AVX2. Their layouts differ, but no lane's arithmetic does.
func againstAVX2(t *testing.T, test func(t *testing.T, single bool, check func(*testing.T, swarm.Config, swarm.Objective))) {
	t.Run(AVX512.String(), func(t *testing.T) {
		if !slices.Contains(Supported(), AVX512) {
			t.Skip("this processor lacks it")
		}
		backends := []*backend{{isa: AVX2, share: defaultShare}, {isa: AVX512, share: defaultShare}}
		check := func(t *testing.T, config swarm.Config, objective swarm.Objective) {
			t.Helper()
			if !reflect.DeepEqual(fly(t, backends[0], config, objective), fly(t, backends[1], config, objective)) {
				t.Errorf("%d runs of %d particles, topology %v, walls %v: AVX-512 differs from AVX2", config.Runs, config.Particles, config.Topology, config.Walls)
			}
		}
		t.Run("float32", func(t *testing.T) { test(t, true, check) })
		t.Run("float64", func(t *testing.T) { test(t, false, check) })
	})
}

func fly(t *testing.T, b *backend, config swarm.Config, objective swarm.Objective) *swarm.State {
	t.Helper()
	s, err := b.Open(config, objective)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	if device := s.Info().Device; !strings.Contains(device, b.isa.title()) {
		t.Fatalf("it runs on %q; the self-check says: %v", device, selfCheck(b.isa, config.Single))
	}
	must(t, s.Start(t.Context()))
	return flown(t, s, 4)
}

func TestWideSwarmsRepeatNarrowOnes(t *testing.T) {
	againstAVX2(t, func(t *testing.T, single bool, check func(*testing.T, swarm.Config, swarm.Objective)) {
		eachVariant(t, single, func(t *testing.T, p problem) {
			config, objective := p.compile(t)
			check(t, config, objective)
		})
		// Every way in which a swarm can end within a vector or a block.
		config, objective := newProblem(sphere, 2, 3).with(func(p *problem) { p.Single = single }).compile(t)
		walls := []swarm.Walls{swarm.Reflect, swarm.Bounce, swarm.Wrap, swarm.Redraw, swarm.Clamp}
		for config.Particles = 2; config.Particles <= 66; config.Particles++ {
			config.Walls = walls[config.Particles%len(walls)]
			for _, config.Topology = range []swarm.Topology{swarm.Global, swarm.Ring} {
				for config.Runs = 1; config.Runs <= 3; config.Runs += 2 {
					check(t, config, objective)
				}
			}
		}
	})
}

func TestWideFormulasRepeatNarrowOnes(t *testing.T) {
	count := 300
	if testing.Short() {
		count = 60
	}
	againstAVX2(t, func(t *testing.T, single bool, check func(*testing.T, swarm.Config, swarm.Objective)) {
		for seed := range count {
			source := formulatest.Random(uint64(1000 + seed))
			model, err := formula.Compile(source)
			must(t, err)
			// These sizes take blocks of one, two and four vectors.
			config := newProblem("", []int{7, 15, 31, 63}[seed%4], 0).Config
			config.Single = single
			objective := swarm.Objective{Program: model.Score(formula.Scoring{Space: source.Space, Single: single})}
			t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, search.WithBoxes(config, source.Space, search.Origin{}), objective) })
		}
	})
}
