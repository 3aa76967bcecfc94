package gpu

import (
	"math"

	"github.com/starling-pso/starling/internal/swarm"
)

// coefficients is the number of constants before the boxes: the inertia, its
// change, c1, c2 and the speed limit.
const coefficients = 5

// layout says where things lie in the buffers.
type layout struct {
	codec
	sizes  [Slots]int // in bytes
	rows   int        // of history
	params Params     // all that does not change between dispatches
}

var slotContents = [Slots]string{
	"data", "indices", "positions and velocities", "remembered bests", "scores", "links", "history", "partial sums",
}

// layOut sizes the buffers, or refuses a swarm that does not fit them.
func (p *plan) layOut() error {
	c, l := p.config, &p.layout
	l.codec = codec{double: !c.Single}
	most := min(p.device.MaxBuffer, math.MaxUint32*4) // an offset is a word
	partials := 0                                     // for each particle
	if _, accumulators := LongLoops(p.program); p.slices > 1 {
		partials = accumulators * p.slices
	}
	var cells [Slots]int
	if p.schedule == swarm.Offload {
		cells = p.layOutOffload(int(most)/l.width(), partials)
	} else {
		cells = p.layOutSwarm(partials)
	}
	for slot, n := range cells {
		width := l.width()
		if slot == SlotLookups || slot == SlotLinks {
			width = wordSize
		}
		l.sizes[slot] = max(n, 1) * width
		if int64(l.sizes[slot]) > most || n > math.MaxInt32 {
			return unsupported("the %v schedule needs %d bytes for %s, and a buffer of %s holds %d",
				p.schedule, l.sizes[slot], slotContents[slot], p.device.Name, most)
		}
	}
	return nil
}

// layOutOffload makes room for as many points at once as fit.
func (p *plan) layOutOffload(most, partials int) [Slots]int {
	const enough = 1 << 24 // reals, beyond which a larger batch gains nothing
	c := p.config
	points := c.Population() * (1 + count(c.Cooperative))
	points = min(points, max(min(most, enough)/max(c.Dims(), partials), 1))
	p.layout.params = p.paramsFor(points)
	return [Slots]int{
		SlotTables: len(p.program.Data), SlotLookups: len(p.program.Lookups),
		SlotMotion: points * c.Dims(), SlotScores: points, SlotScratch: points * partials,
	}
}

func (p *plan) layOutSwarm(partials int) [Slots]int {
	c, l := p.config, &p.layout
	plane, sides := c.Population()*c.Dims(), 2-count(c.Async || c.Cooperative)
	cliques, _ := p.cliques()
	l.rows = min(max((1<<17)/c.Runs, 1), 1<<10)

	candidatesAt := sides * c.Population()
	generatorsAt := candidatesAt + c.Swarms()*cliques*p.tiles
	contextsAt := c.Swarms() * p.reportSize()
	partialsAt := contextsAt + count(c.Cooperative)*c.Runs*p.contextSize()

	l.params = p.paramsFor(c.Population())
	l.params.CandidatesAt, l.params.GeneratorsAt = word(candidatesAt), word(generatorsAt)
	l.params.ContextsAt, l.params.PartialsAt = word(contextsAt), word(partialsAt)
	return [Slots]int{
		SlotTables:  len(p.program.Data) + coefficients + 6*c.Dims(),
		SlotLookups: len(p.program.Lookups),
		SlotMotion:  2 * plane,
		SlotBests:   sides * plane,
		SlotScores:  sides * c.Population(),
		SlotLinks:   generatorsAt + count(c.Xorshift)*plane,
		SlotMarks:   c.Swarms() + l.rows*c.Runs,
		SlotScratch: partialsAt + c.Population()*partials,
	}
}

func (p *plan) reportSize() int  { return 2 + p.config.Dims() }
func (p *plan) contextSize() int { return p.program.Outputs + p.config.Dims() }

// paramsFor returns the Params of a plane that holds that many points.
// Neighbouring invocations get neighbouring cells: those of one coordinate if
// each has a particle, and those of one particle if they share it.
func (p *plan) paramsFor(points int) Params {
	c := p.config
	seed := swarm.Key{A: uint32(c.Seed & math.MaxUint32), B: uint32(c.Seed >> 32)}.With(0)
	neighbors, _ := p.neighbors()
	cliques, _ := p.cliques()
	params := Params{
		Steps: 1, Slices: 1, Partials: word(p.slices),
		Dims: word(c.Dims()), Particles: word(c.Particles), Islands: word(c.Islands), Runs: word(c.Runs), Population: word(points),
		ParticleStride: 1, DimStride: word(points), Plane: word(points * c.Dims()),
		SeedA: seed.A, SeedB: seed.B, FirstRun: word(c.FirstRun), FirstIsland: word(c.FirstIsland),
		Topology: uint32(c.Topology), Walls: uint32(c.Walls), Neighbors: word(neighbors), Cliques: word(cliques),
		Xorshift: word(count(c.Xorshift)), InertiaSpan: word(min(c.InertiaSpan, math.MaxUint32)),
		Block: word(p.block), Spread: word(p.spread), Rounds: word(p.rounds), Leaders: word(p.leaders), Tiles: word(p.tiles),
		Constants: word(len(p.program.Data)),
	}
	if p.team > 1 {
		params.ParticleStride, params.DimStride = word(c.Dims()), 1
	}
	return params
}

// constants returns what follows the data in SlotTables.
func (p *plan) constants() []float64 {
	c := p.config
	list := make([]float64, 0, coefficients+6*c.Dims())
	list = append(list, c.Inertia, c.FinalInertia-c.Inertia, c.C1, c.C2, c.SpeedShare())
	for _, box := range []swarm.Box{c.Box, c.Start, c.First} {
		list = append(append(list, box.Lower...), box.Upper...)
	}
	return list
}

// eachCell calls visit with each coordinate's place in a swarm.State and in a
// plane, a few particles at a time so that both stay in the cache.
func (p *Params) eachCell(visit func(at, cell int)) {
	const tile = 16
	points, dims := int(p.Population), int(p.Dims)
	for first := 0; first < points; first += tile {
		for d := range dims {
			for i := first; i < min(first+tile, points); i++ {
				visit(i*dims+d, i*int(p.ParticleStride)+d*int(p.DimStride))
			}
		}
	}
}

// word keeps the low 32 bits, as the keyed generator does.
func word(n int) uint32 { return uint32(n & math.MaxUint32) }
