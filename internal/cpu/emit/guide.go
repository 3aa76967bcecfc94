package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
)

// Guide says how a move finds the point that draws each particle, and so what
// Guides holds. Offsets count numbers, and lead to a point's first coordinate.
type Guide uint8

// The ways to a guide. OneLeader and Ring need swarms that start on a vector.
const (
	OneLeader  Guide = iota // for each vector, an offset in LeaderPoints
	OwnLeaders              // for each slot, an offset in LeaderPoints
	Ring                    // for each vector, RingWords words
	Table                   // for each slot, an offset in Best
)

// RingWords describe the neighbours that a vector's first and last particles
// have outside it: their two slots, then their two offsets from its block.
const RingWords = 4

// guideAt returns coordinate d of a group's guides, given its own bests there
// and the byte offset of their row.
type guideAt func(best vec, row, d jit.Int) vec

func (m *mover) guide(block jit.Int, lane int) guideAt {
	s, guides := m.shape, m.Param(Guides)
	vector := jit.Fixed(lane/s.Lanes()).Add(block, s.parts())
	switch m.Guide {
	case Ring:
		return m.ringGuide(lane/s.Lanes(), vector, m.Let(guides.Add(vector, 4*RingWords)).Int())
	case OneLeader:
		points := make([]jit.Int, m.parts)
		if !m.Mixed {
			points = points[:1]
		}
		for i := range points {
			points[i] = m.Let(m.Param(LeaderPoints).Add(m.LoadInt32(guides.Add(vector.Plus(i), 4)), s.Size())).Int()
		}
		// Another core may have written it, and its lines come sooner together.
		const mostBytes = 16 * cacheLine
		for at := cacheLine; lane == 0 && at < min(s.Dims*s.Size(), mostBytes); at += cacheLine {
			m.Prefetch(points[0].Plus(at))
		}
		return func(_ vec, _, d jit.Int) vec {
			var leaders vec
			for _, point := range points {
				leaders = append(leaders, m.Broadcast(point.Add(d, s.Size()))...)
			}
			return leaders
		}
	}
	array, stride := Best, s.rowBytes()
	if m.Guide == OwnLeaders {
		array, stride = LeaderPoints, s.Size()
	}
	base, offsets := m.Let(m.Param(array)), m.Let(guides.Add(vector, 4*s.Lanes())).Int()
	return func(vec, jit.Int, jit.Int) vec {
		gathered := m.each(func(i int) vec { return m.Gather(base, offsets.Plus(4*i*s.Lanes())) })
		m.Advance(base, stride)
		return gathered
	}
}

// each joins one vector for every part of the group.
func (m *mover) each(part func(i int) vec) vec {
	var all vec
	for i := range m.parts {
		all = append(all, part(i)...)
	}
	return all
}

// ringGuide picks each guide from a particle's own best, those in the lanes to
// either side, and the two that the vector's record names.
func (m *mover) ringGuide(from int, vector, records jit.Int) guideAt {
	size, scores := m.Size(), m.Param(Scores)
	only := func(lane int) vec {
		return m.WordTable(func(word int) uint32 {
			if word*4/size == lane {
				return math.MaxUint32
			}
			return 0
		})
	}
	type outsider struct {
		part  int
		lanes vec
		point jit.Int
	}
	var outsiders []outsider
	var toLeft, toRight vec
	for i := range m.parts {
		at := scores.Add(vector.Plus(i), m.Bytes())
		record := func(word int) jit.Int { return m.LoadInt32(records.Plus(4 * (i*RingWords + word))) }
		own, opens, closes := m.Load(at, 1), m.Opens>>(from+i)&1 != 0, m.Closes>>(from+i)&1 != 0
		beside := func(lanes int, atEnd bool) vec {
			if atEnd { // the next cache line may be another core's
				return m.Permute(own, m.LaneOrder(func(lane int) int { return lane + lanes }))
			}
			return m.Load(at.Plus(lanes*size), 1)
		}
		left, right := beside(-1, opens), beside(1, closes)
		var last vec
		if opens {
			left = m.Select(only(0), m.Broadcast(scores.Add(record(0), size)), left)
		}
		if closes {
			last = m.Or(only(m.Lanes()-1), m.Compare(right, jit.Unordered, right)) // padding follows it
			right = m.Select(last, m.Broadcast(scores.Add(record(1), size)), right)
		}
		l, r := m.Compare(left, jit.Less, own), m.Compare(right, jit.Less, m.Min(left, own))
		toLeft, toRight = append(toLeft, l...), append(toRight, r...)
		if opens {
			outsiders = append(outsiders, outsider{i, m.And(m.AndNot(l, r), only(0)), m.Let(m.best.Add(record(2), size)).Int()})
		}
		if closes {
			outsiders = append(outsiders, outsider{i, m.And(r, last), m.Let(m.best.Add(record(3), size)).Int()})
		}
	}
	return func(best vec, row, _ jit.Int) vec {
		beside := func(lanes int) vec { return m.Peek(m.best.Add(row, 1).Plus(from*m.Bytes()+lanes*size), m.parts) }
		guide := m.Select(toRight, beside(1), m.Select(toLeft, beside(-1), best))
		for _, o := range outsiders {
			guide[o.part] = m.Select(o.lanes, m.Broadcast(o.point.Add(row, 1)), guide[o.part:][:1])[0]
		}
		return guide
	}
}
