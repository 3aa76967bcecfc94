package cpu

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/swarm"
)

// plan is how a configuration is laid out and shared among threads. Nothing in
// it changes a synchronous result.
type plan struct {
	layout
	isa       ISA
	objective swarm.Objective
	guide     emit.Guide
	threads   int
	share     float64 // see backend
	cost      float64 // of one particle in one generation, in nanoseconds, roughly
	flocks    int
	// abreast gives each thread whole flocks; otherwise all of them work on each in turn.
	abreast bool
	near    int  // see backend
	far     bool // a thread's arrays are larger than that
	kernels kernels
}

// layout places particles in slots: see package emit.
type layout struct {
	emit.Shape
	stride  int  // slots from one swarm to the next
	aligned bool // each swarm starts on a vector
	shift   int  // log2 of Width
}

// offset returns where a slot's first coordinate is. The next is Width further.
func (l *layout) offset(slot int) int {
	return (slot>>l.shift*l.Dims)<<l.shift + slot&(l.Width-1)
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// cut returns the start of the i-th of that many nearly equal parts of n.
func cut(n, parts, i int) int { return int(int64(n) * int64(i) / int64(parts)) }

// suitsVectors is false for ranges so narrow that flushing subnormal numbers
// would show, and for a few particles so long that empty lanes would eat memory.
func suitsVectors(c *swarm.Config, isa ISA) bool {
	normal, roomy := 0x1p-1022, 0x1p-960
	if c.Single {
		normal, roomy = 0x1p-126, 0x1p-96
	}
	tiny := func(x, limit float64) bool { return x != 0 && math.Abs(x) < limit }
	for d, lower := range c.Box.Lower {
		if upper := c.Box.Upper[d]; tiny(lower, normal) || tiny(upper, normal) || tiny(c.MaxSpeed*(upper-lower), roomy) {
			return false
		}
	}
	const affordable = 1 << 20 // coordinates
	narrowest := isa.target(c.Single).Words()
	return 2*c.Population() > narrowest || c.Dims() <= affordable/narrowest
}

func newPlan(isa ISA, c *swarm.Config, objective swarm.Objective, share float64, near int) *plan {
	p := &plan{isa: isa, objective: objective, threads: usableThreads(c.Threads), share: share, near: near}
	p.Target, p.Dims, p.stride = isa.target(c.Single), c.Dims(), c.Particles
	if isa != Portable {
		padded := ceilDiv(c.Particles, p.Lanes()) * p.Lanes()
		if p.aligned = c.Swarms() == 1 || 4*padded <= 5*c.Particles; p.aligned {
			p.stride = padded
		}
	}
	p.guide, p.cost = p.chooseGuide(c), p.particleCost(c)
	p.divideRuns(c)
	slots, threads := ceilDiv(c.Runs, p.flocks)*c.Islands*p.stride, p.threads
	if p.abreast || float64(slots)*p.cost < 2*share {
		threads = 1
	}
	if p.Width = p.chooseWidth(p.Target, slots, threads); c.Async {
		p.Width = min(p.Width, p.Words()) // the particles of a block cannot hear of each other's moves
	}
	p.far = slots/threads*p.Dims > near/(3*p.Size())
	p.shift = bits.TrailingZeros(uint(p.Width))
	return p
}

func (p *plan) chooseGuide(c *swarm.Config) emit.Guide {
	leaders := c.Topology == swarm.Global && (!c.Async || p.objective.Evaluate != nil)
	switch {
	case leaders && p.aligned:
		return emit.OneLeader
	case leaders:
		return emit.OwnLeaders
	case c.Topology == swarm.Ring && c.Graph().Reach() <= 1 && p.aligned:
		return emit.Ring
	}
	return emit.Table
}

func (p *plan) rule(c *swarm.Config) emit.Rule {
	rule := emit.Rule{Guide: p.guide, Walls: c.Walls, Unbridled: c.Unbridled(), Xorshift: c.Xorshift, Far: p.far}
	switch vector := func(slot int) uint8 { return 1 << (slot % p.Width / p.Lanes()) }; p.guide {
	case emit.OneLeader:
		rule.Mixed = c.Swarms() > 1 && p.stride%p.Width != 0
	case emit.Ring:
		rule.Opens, rule.Closes = vector(0), vector(p.Width-1)
		for s := range min(c.Swarms(), jit.MaxParts) {
			rule.Opens, rule.Closes = rule.Opens|vector(s*p.stride), rule.Closes|vector(s*p.stride+c.Particles-1)
		}
	}
	return rule
}

// waitsForMemory is false where the formula takes longer than fetching its points.
func (p *plan) waitsForMemory() bool { return p.far && p.work() < float64(moveWork*p.Dims) }

// fetchesWhileScoring reports whether evaluating a block should ask for the
// next. A ring's waves find most blocks in cache.
func (p *plan) fetchesWhileScoring() bool { return p.waitsForMemory() && p.guide != emit.Ring }

// program returns what scores a whole point; nil if the host does.
func (p *plan) program() *formula.Program {
	if parts := p.objective.Incremental; parts != nil {
		return parts.Refresh
	}
	return p.objective.Program
}

// work returns the objective's cost for one particle in one generation, in additions.
func (p *plan) work() float64 {
	if parts := p.objective.Incremental; parts != nil {
		return 2 * float64(p.Dims) * formula.Work(parts.Trial.Body)
	}
	if program := p.objective.Program; program != nil {
		return formula.Work(cmp.Or(program.Shortcut, program).Body)
	}
	return 0
}

// What a move costs, in additions.
const (
	moveWork     = 32 // for each coordinate
	particleWork = 40
)

// nanoseconds converts work for one lane.
func (p *plan) nanoseconds(work float64, t jit.Target) float64 {
	if p.isa == Portable {
		return work / 3
	}
	return work / float64(8*t.Lanes())
}

func (p *plan) particleCost(c *swarm.Config) float64 {
	cost := p.nanoseconds(float64(moveWork*p.Dims+particleWork)+p.work(), p.Target)
	if p.guide == emit.Table {
		cost += float64(4 + c.Neighbors)
	}
	return cost
}

// divideRuns cuts the runs into flocks that stay in cache from one generation
// to the next, and that threads can take without waiting for each other.
func (p *plan) divideRuns(c *swarm.Config) {
	const leastBytes, bytesPerValue, leastSlots = 96 << 10, 512, 32
	p.flocks = 1
	if p.objective.Evaluate != nil {
		return // the host wants every point in one call
	}
	// A flock also has room for each value of the program, which must not outweigh it.
	cacheBytes := max(leastBytes, bytesPerValue*cmp.Or(p.program().Shortcut, p.program()).Values)
	slots := c.Islands * p.stride
	most := max(c.Runs/ceilDiv(leastSlots, slots), 1)
	wanted := ceilDiv(c.Runs, max(cacheBytes/(3*p.Size())/(slots*(p.Dims+2)), 1))
	p.flocks = min(ceilDiv(wanted, p.threads)*p.threads, most)
	small := float64(ceilDiv(c.Runs, p.flocks)*slots)*p.cost < 8*p.share*float64(p.threads)
	p.abreast = p.flocks > 1 && (small || c.Cooperative || p.flocks%p.threads == 0 || p.flocks >= 4*p.threads)
}

// chooseWidth weighs empty lanes and idle threads against what a wide block
// gains: overlapping dependency chains, or less interpreting.
func (p *plan) chooseWidth(t jit.Target, slots, threads int) int {
	narrowest, widest := t.Words(), jit.MaxParts*t.Lanes()
	// overhead is what a block costs beyond its lanes, in lanes.
	overhead := 0.5 * float64(t.Lanes())
	if p.isa == Portable {
		narrowest, widest, overhead = 1, 64, 6
	}
	best, bestCost := narrowest, math.Inf(1)
	for width := narrowest; width <= widest; width *= 2 {
		blocks := ceilDiv(slots, width)
		cost := float64(ceilDiv(blocks, threads)) * (float64(width) + overhead)
		if cost < bestCost && (width == narrowest || 2*blocks*width <= 3*slots) {
			best, bestCost = width, cost
		}
	}
	return best
}

// probeShapes returns the shapes of a cooperative swarm's two programs. They
// run in float64 always: a cached sum loses its digits as its terms shrink.
func (p *plan) probeShapes(c *swarm.Config) (refresh, trial emit.Shape) {
	t := p.isa.target(false)
	refresh = emit.Shape{Target: t, Width: t.Lanes(), Dims: p.Dims}
	if p.isa == Portable {
		refresh.Width = 1
	}
	trial = refresh
	trial.Width = p.chooseWidth(t, 2*c.Particles, 1)
	return refresh, trial
}
