package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/cpu/vmath"
)

// Keep returns the kernel that makes each position a best where its fresh score is lower.
func Keep(s Shape) *jit.Builder {
	m, parts := begin(s.Target), s.parts()
	position, best, fresh, scores := m.Param(Position), m.Param(Best), m.Param(Fresh), m.Param(Scores)
	span(m, func(block jit.Int) {
		now, before := m.Load(fresh.Add(block, s.rowBytes()), parts), m.Load(scores.Add(block, s.rowBytes()), parts)
		better := m.Compare(now, jit.Less, before)
		keep := func(from, parts int) {
			start := jit.Fixed(from*s.Bytes()).Add(block, s.Dims*s.rowBytes())
			m.Loop(start, start.Plus(s.Dims*s.rowBytes()), s.rowBytes(), func(row jit.Int) {
				kept := m.Select(better[from:][:parts], m.Peek(position.Add(row, 1), parts), m.Load(best.Add(row, 1), parts))
				m.Store(best.Add(row, 1), kept, parts)
			})
		}
		keepScores := func() { m.Store(scores.Add(block, s.rowBytes()), m.Select(better, now, before), parts) }
		const cheaperThanAWrongGuess = 8 // vectors
		if s.Dims*parts <= cheaperThanAWrongGuess {
			keepScores()
			keep(0, parts)
			return
		}
		m.IfAny(better, func() {
			keepScores()
			for from, line := 0, min(cacheLine/s.Bytes(), parts); from < parts; from += line {
				m.IfAny(better[from:][:line], func() { keep(from, line) })
			}
		})
	})
	return m.Builder
}

// Elect returns the kernel that finds the first particle with the lowest score
// in each swarm, for swarms that start on a vector. Member reads what it writes.
func Elect(target jit.Target) *jit.Builder {
	m := begin(target)
	scores, elected, stride := m.Let(m.Param(Candidates)), m.Param(Elected), m.Param(Stride)
	// A member is counted in the last bits of 1, where integers add and floats compare.
	epsilon := math.Ldexp(1, -52)
	if m.Single {
		epsilon = math.Ldexp(1, -23)
	}
	members, none := m.Table(func(lane int) float64 { return 1 + float64(lane)*epsilon }), m.Const(math.Inf(1))
	m.Loop(jit.Fixed(0), m.Param(To), 1, func(swarm jit.Int) {
		lowest, member, holder := m.Variable(none, 1), m.Variable(members, 1), m.Variable(members, 1)
		m.Loop(jit.Fixed(0), stride, m.Lanes(), func(jit.Int) {
			score := m.Load(scores.Int(), 1)
			m.Assign(holder, m.Where(score, jit.Less, lowest, member, holder))
			m.Assign(lowest, m.Min(score, lowest))
			m.Assign(member, m.AddBits(member, m.Bits(uint64(m.Lanes()))))
			m.Advance(scores, m.Bytes())
		})
		first := least(m, m.Where(lowest, jit.Equal, least(m, lowest), holder, none))
		m.Store(elected.Add(swarm, m.Size()), first, 1)
	})
	return m.Builder
}

// least returns the lowest lane, in every lane.
func least(m vmath.Math, x vec) vec {
	for distance := 1; distance < m.Lanes(); distance *= 2 {
		x = m.Min(x, m.Permute(x, m.LaneOrder(func(lane int) int { return lane ^ distance })))
	}
	return x
}

// Member returns the particle that an entry of Elected names.
func Member[T float32 | float64](elected T, single bool) int {
	if single {
		return int(math.Float32bits(float32(elected)) - math.Float32bits(1))
	}
	return int(math.Float64bits(float64(elected)) - math.Float64bits(1))
}
