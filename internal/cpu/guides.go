package cpu

import (
	"math"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/starling-pso/starling/internal/cpu/emit"
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/swarm"
)

// neighborhood is a topology made ready for finding guides by emit.Table. It
// gives the same guides as swarm.Graph.Guide, without listing neighbours.
type neighborhood struct {
	graph          swarm.Graph
	reach, columns int
	// A clique is a cluster, or a whole swarm where someone listens to all of it.
	cliqueStarts  []int          // and the end of the last
	cliqueLeaders []atomic.Int32 // members, by swarm and clique
}

func newNeighborhood(c *swarm.Config, guide emit.Guide) neighborhood {
	n := neighborhood{graph: c.Graph()}
	if guide != emit.Table {
		return n
	}
	switch c.Topology {
	case swarm.Ring:
		n.reach = n.graph.Reach()
	case swarm.VonNeumann:
		n.columns = n.graph.Columns()
	case swarm.Global, swarm.Focal:
		n.cliqueStarts = []int{0, c.Particles}
	case swarm.Clusters:
		for cluster := range n.graph.ClusterCount() + 1 {
			n.cliqueStarts = append(n.cliqueStarts, n.graph.ClusterStart(cluster))
		}
	}
	n.cliqueLeaders = make([]atomic.Int32, c.Swarms()*n.cliques())
	return n
}

func (n *neighborhood) cliques() int { return max(len(n.cliqueStarts)-1, 0) }

func (n *neighborhood) cliqueOf(member int) int {
	next, _ := slices.BinarySearch(n.cliqueStarts, member+1)
	return next - 1
}

// peek reads a number that an asynchronous neighbour may be writing.
func peek[T number](p *T) T {
	if unsafe.Sizeof(*p) == 4 {
		return T(math.Float32frombits(atomic.LoadUint32((*uint32)(unsafe.Pointer(p)))))
	}
	return T(math.Float64frombits(atomic.LoadUint64((*uint64)(unsafe.Pointer(p)))))
}

// poke writes a number that an asynchronous neighbour may be reading.
func poke[T number](p *T, x T) {
	if unsafe.Sizeof(x) == 4 {
		atomic.StoreUint32((*uint32)(unsafe.Pointer(p)), math.Float32bits(float32(x)))
	} else {
		atomic.StoreUint64((*uint64)(unsafe.Pointer(p)), math.Float64bits(float64(x)))
	}
}

// fillGuides writes the part of the guides that never changes. Padding follows
// the last leader, or itself.
func (f *flock[T]) fillGuides() {
	if f.guide == emit.Ring {
		f.guides = jit.Aligned[int32](len(f.scores) / f.Lanes() * emit.RingWords)
		f.linkRing()
		return
	}
	slots, per := len(f.scores), 1
	if f.guide == emit.OneLeader {
		per = f.Lanes()
	}
	f.guides = jit.Aligned[int32](slots / per)
	for i := range f.guides {
		if f.guide == emit.Table {
			f.guides[i] = int32(f.offset(i))
		} else {
			f.guides[i] = int32(min(i*per/f.stride, f.swarms-1) * f.Dims)
		}
	}
}

func (f *flock[T]) linkRing() {
	n, lanes := f.config.Particles, f.Lanes()
	for slot := 0; slot < f.swarms*f.stride; slot += lanes {
		member := slot % f.stride
		f.link(slot, leftEnd, slot-member+(member+n-1)%n)
		f.link(slot, rightEnd, slot-member+min(member+lanes, n)%n)
	}
}

// link gives one end of a slot's vector its neighbour: see emit.RingWords.
func (f *flock[T]) link(slot, end, neighbor int) {
	record := f.guides[slot/f.Lanes()*emit.RingWords:]
	record[end], record[2+end] = int32(neighbor), int32(f.offset(neighbor)-f.offset(slot&^(f.Width-1)))
}

func (f *flock[T]) electCliques() {
	for i, cliques := 0, f.cliques(); i < len(f.cliqueLeaders); i++ {
		from, to := f.cliqueStarts[i%cliques], f.cliqueStarts[i%cliques+1]
		if leader := int32(from + lowest(f.members(i / cliques)[from:to])); leader != f.cliqueLeaders[i].Load() {
			f.cliqueLeaders[i].Store(leader)
		}
	}
}

// eachSwarm visits the members from..to of each swarm that has some in the blocks.
func (f *flock[T]) eachSwarm(fromBlock, toBlock int, visit func(swarm, from, to int)) {
	from, to := fromBlock*f.Width, toBlock*f.Width
	for s := from / f.stride; s < f.swarms && s*f.stride < to; s++ {
		if first := s * f.stride; from-first < f.config.Particles {
			visit(s, max(from-first, 0), min(to-first, f.config.Particles))
		}
	}
}

// challengeCliques lets the particles of some blocks take the lead at once.
func (f *flock[T]) challengeCliques(fromBlock, toBlock int) {
	f.eachSwarm(fromBlock, toBlock, func(s, from, to int) {
		scores := f.members(s)
		for clique := f.cliqueOf(from); from < to; clique++ {
			end := min(f.cliqueStarts[clique+1], to)
			challenger, seat := from+lowest(scores[from:end]), &f.cliqueLeaders[s*f.cliques()+clique]
			for leader := seat.Load(); scores[challenger] < peek(&scores[leader]); leader = seat.Load() {
				seat.CompareAndSwap(leader, int32(challenger))
			}
			from = end
		}
	})
}

// findGuides fills the table for some blocks.
func (f *flock[T]) findGuides(generation, fromBlock, toBlock int) {
	f.eachSwarm(fromBlock, toBlock, func(s, from, to int) {
		first := s * f.stride
		guides, scores := f.guides[first+from:first+to], f.members(s)
		switch f.graph.Topology {
		case swarm.Global:
			fill(guides, f.cliqueLeaders[s].Load())
		case swarm.Ring:
			ringGuides(guides, scores, from, f.reach)
		case swarm.VonNeumann:
			gridGuides(guides, scores, from, f.columns)
		case swarm.Clusters:
			f.clusterGuides(guides, s, from)
		case swarm.Focal:
			for i := range guides {
				heard := 0
				if from+i == 0 {
					heard = int(f.cliqueLeaders[s].Load())
				}
				guides[i] = begin(scores, from+i).hear(scores, heard).guide
			}
		case swarm.Random:
			f.randomGuides(guides, s, from, generation)
		}
		for i, member := range guides {
			guides[i] = int32(f.offset(first + int(member)))
		}
	})
}

// choice is a particle's guide so far.
type choice[T number] struct {
	guide int32
	score T
}

func begin[T number](scores []T, member int) choice[T] {
	return choice[T]{guide: int32(member), score: scores[member]}
}

func (c choice[T]) hear(scores []T, neighbor int) choice[T] {
	if score := peek(&scores[neighbor]); score < c.score {
		return choice[T]{guide: int32(neighbor), score: score}
	}
	return c
}

// around brings i, which is less than n outside 0..n, back in.
func around(i, n int) int {
	if i < 0 {
		return i + n
	}
	if i >= n {
		return i - n
	}
	return i
}

func ringGuides[T number](guides []int32, scores []T, from, reach int) {
	for i := range guides {
		member := from + i
		c := begin(scores, member)
		for k := 1; k <= reach; k++ {
			c = c.hear(scores, around(member-k, len(scores))).hear(scores, around(member+k, len(scores)))
		}
		guides[i] = c.guide
	}
}

func gridGuides[T number](guides []int32, scores []T, from, columns int) {
	n, width := len(scores), columns
	if n%columns != 0 {
		width = n // a helix
	}
	at := from % width
	for i := range guides {
		member := from + i
		row := member - at
		guides[i] = begin(scores, member).
			hear(scores, row+around(at-1, width)).hear(scores, row+around(at+1, width)).
			hear(scores, around(member-columns, n)).hear(scores, around(member+columns, n)).guide
		at = around(at+1, width)
	}
}

func (f *flock[T]) clusterGuides(guides []int32, s, from int) {
	scores, starts, count, cluster := f.members(s), f.cliqueStarts, f.cliques(), f.cliqueOf(from)
	for i := range guides {
		member := from + i
		if member == starts[cluster+1] {
			cluster++
		}
		c := begin(scores, member).hear(scores, int(f.cliqueLeaders[s*count+cluster].Load()))
		for other := member - starts[cluster]; other < count; other += starts[cluster+1] - starts[cluster] {
			if other != cluster {
				c = c.hear(scores, starts[other]+cluster%(starts[other+1]-starts[other]))
			}
		}
		guides[i] = c.guide
	}
}

func (f *flock[T]) randomGuides(guides []int32, s, from, generation int) {
	scores, informants := f.members(s), uint32(f.graph.Informants())
	for i := range guides {
		c, stream := begin(scores, from+i), f.key(s*f.stride+from+i).Stream(generation)
		for k := range informants {
			word, _ := stream.Pair(swarm.InformantSlot + k)
			c = c.hear(scores, int(word>>(32-swarm.UnitBits)%uint32(len(scores))))
		}
		guides[i] = c.guide
	}
}
