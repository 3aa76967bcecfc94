package cpu

import (
	"encoding/binary"
	"math"
	"sync"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/swarm"
)

// kernels is a plan's machine code. What is nil is done in Go.
type kernels struct {
	move, keep, elect, evaluate *jit.Kernel
	refresh, trial              *jit.Kernel
}

func (p *plan) compile(cache *kernelCache, c *swarm.Config) (err error) {
	get := func(key kernelKey) (kernel *jit.Kernel) {
		if err == nil {
			kernel, err = cache.get(key, p.objective)
		}
		return kernel
	}
	k := &p.kernels
	k.move = get(kernelKey{kind: moveKernel, shape: p.Shape, rule: p.rule(c)})
	// A host's scores may be subnormal, so Go compares them.
	if program := p.objective.Program; program != nil {
		k.evaluate = get(kernelKey{kind: evaluateKernel, shape: p.Shape, fetches: p.fetchesWhileScoring(), program: fingerprint(program)})
		k.keep = get(kernelKey{kind: keepKernel, shape: p.Shape})
		if p.aligned {
			k.elect = get(kernelKey{kind: electKernel, shape: emit.Shape{Target: p.Target}})
		}
	} else if parts := p.objective.Incremental; parts != nil {
		refresh, trial := p.probeShapes(c)
		k.refresh = get(kernelKey{kind: refreshKernel, shape: refresh, program: fingerprint(parts.Refresh)})
		k.trial = get(kernelKey{kind: trialKernel, shape: trial, program: fingerprint(parts.Trial)})
	}
	return err
}

type kernelKind uint8

const (
	moveKernel kernelKind = iota
	keepKernel
	electKernel
	evaluateKernel
	refreshKernel
	trialKernel
)

type kernelKey struct {
	kind    kernelKind
	shape   emit.Shape
	rule    emit.Rule
	fetches bool
	program string
}

func (k kernelKey) write(objective swarm.Objective) *jit.Builder {
	switch k.kind {
	case moveKernel:
		return emit.Move(k.shape, k.rule)
	case keepKernel:
		return emit.Keep(k.shape)
	case electKernel:
		return emit.Elect(k.shape.Target)
	case evaluateKernel:
		return emit.Evaluate(k.shape, objective.Program, k.fetches)
	case refreshKernel:
		return emit.Probe(k.shape, objective.Incremental.Refresh)
	}
	return emit.Probe(k.shape, objective.Incremental.Trial)
}

// fingerprint spells out all of a program that its machine code depends on,
// which leaves out Data and Lookups.
func fingerprint(program *formula.Program) string {
	var text []byte
	put := func(numbers ...int) {
		for _, n := range numbers {
			text = binary.AppendVarint(text, int64(n))
		}
	}
	putIndex := func(index formula.Index) {
		put(index.Offset, len(index.Terms))
		for _, t := range index.Terms {
			put(int(t.Counter), t.Stride)
		}
	}
	put(program.Outputs)
	formula.Walk(program.Body, func(in *formula.Instr) {
		put(int(in.Op), int(in.Dst), int(in.Args[0]), int(in.Args[1]), int(in.Args[2]), int(in.Counter), int(in.Fold))
		putIndex(in.Index)
		if in.Op == formula.OpConst {
			text = binary.LittleEndian.AppendUint64(text, math.Float64bits(in.Const))
		}
		if loop := in.Loop; loop != nil {
			put(int(loop.Counter), loop.MaxPasses, len(loop.Body), len(loop.Accumulators))
			putIndex(loop.From)
			putIndex(loop.To)
			for _, acc := range loop.Accumulators {
				put(int(acc.Value), int(acc.Fold))
			}
			if text = append(text, 0); loop.Serial {
				text[len(text)-1] = 1
			}
		}
	})
	for _, other := range []*formula.Program{program.Shortcut, program.Admits} {
		if put(-1); other != nil {
			text = append(text, fingerprint(other)...)
		}
	}
	return string(text)
}

// The bounds of a cache. The latest kernel stays whatever its size.
const (
	cachedKernels = 256
	cachedBytes   = 16 << 20
)

// kernelCache keeps the kernels that were asked for last.
type kernelCache struct {
	mutex   sync.Mutex
	entries map[kernelKey]*cacheEntry
	clock   int64
	bytes   int
}

type cacheEntry struct {
	kernel *jit.Kernel
	used   int64
}

func (c *kernelCache) get(key kernelKey, objective swarm.Objective) (*jit.Kernel, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	entry := c.entries[key]
	if entry == nil {
		kernel, err := key.write(objective).Compile()
		if err != nil {
			return nil, err
		}
		c.bytes += kernel.Size() + len(key.program)
		for len(c.entries) > 0 && (len(c.entries) >= cachedKernels || c.bytes > cachedBytes) {
			c.dropOldest()
		}
		if c.entries == nil {
			c.entries = map[kernelKey]*cacheEntry{}
		}
		entry = &cacheEntry{kernel: kernel}
		c.entries[key] = entry
	}
	c.clock++
	entry.used = c.clock
	return entry.kernel, nil
}

func (c *kernelCache) dropOldest() {
	var oldest kernelKey
	used := c.clock + 1
	for key, entry := range c.entries {
		if entry.used < used {
			oldest, used = key, entry.used
		}
	}
	c.bytes -= c.entries[oldest].kernel.Size() + len(oldest.program)
	delete(c.entries, oldest)
}

func (c *kernelCache) clear() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.entries, c.bytes = nil, 0
}
