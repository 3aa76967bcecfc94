// Package cpu runs swarms on the processor: as machine code written for each
// objective where it can, and in plain Go elsewhere. docs/cpu.md has the design.
package cpu

import (
	"cmp"
	"fmt"
	"os"
	"slices"

	"github.com/starling-pso/starling/internal/swarm"
)

type backend struct {
	isa   ISA
	cache kernelCache
	// share is the least work, in nanoseconds, that is worth handing to a thread.
	share float64
	// near is how many bytes of arrays a thread reads quickly enough without help. 0 asks the processor.
	near int
}

const defaultShare = 5000

// New returns a backend on the given instruction set.
func New(isa ISA) (swarm.Backend, error) {
	if isa == misnamed {
		return nil, fmt.Errorf("%s is %q; it may be portable, avx2 or avx512: %w", isaVariable, os.Getenv(isaVariable), swarm.ErrUnsupported)
	}
	if !slices.Contains(Supported(), isa) {
		return nil, fmt.Errorf("this processor lacks %s: %w", isa, swarm.ErrUnsupported)
	}
	return &backend{isa: isa, share: defaultShare}, nil
}

// Open implements swarm.Backend.
func (b *backend) Open(config swarm.Config, objective swarm.Objective) (swarm.Swarm, error) {
	if objective.Evaluate == nil && (config.Cooperative && objective.Incremental == nil || !config.Cooperative && objective.Program == nil) {
		return nil, fmt.Errorf("the objective is not of the kind that this swarm takes: %w", swarm.ErrUnsupported)
	}
	if b.isa != Portable && suitsVectors(&config, b.isa) && selfCheck(b.isa, config.Single) == nil {
		// Only a refusal of executable memory fails here, and plain Go needs none.
		if opened, err := b.open(b.isa, config, objective); err == nil {
			return opened, nil
		}
	}
	return b.open(Portable, config, objective)
}

func (b *backend) open(isa ISA, config swarm.Config, objective swarm.Objective) (swarm.Swarm, error) {
	p := newPlan(isa, &config, objective, b.share, cmp.Or(b.near, nearBytes()))
	if isa != Portable {
		if err := p.compile(&b.cache, &config); err != nil {
			return nil, err
		}
	}
	if config.Single {
		return newFleet[float32](p, config), nil
	}
	return newFleet[float64](p, config), nil
}

// Close implements swarm.Backend. Swarms that are open keep their kernels.
func (b *backend) Close() error {
	b.cache.clear()
	return nil
}
