package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/cpu/vmath"
	"github.com/starling-pso/starling/internal/swarm"
)

// Rule is what a move kernel is written for.
type Rule struct {
	Guide Guide
	Mixed bool // a block may hold particles of several swarms
	// Opens and Closes have a bit for each vector of a block in which a ring's
	// particle may have its left, or its right, neighbour somewhere else.
	Opens, Closes uint8
	Walls         swarm.Walls
	Unbridled     bool // see swarm.Config
	Xorshift      bool
	Far           bool // the arrays outgrow the nearer caches, so ask for them ahead
}

// In bytes.
const (
	cacheLine = 64
	lookAhead = 6 << 10
)

// mover writes a move. It takes a block in groups of two vectors, for which
// there are registers enough.
type mover struct {
	vmath.Math
	Rule
	shape                    Shape
	parts, words             int // of a group: vectors of numbers, and of words
	position, velocity, best jit.Int
	inertia                  vec
	pulls                    [2]vec
}

// Move returns the kernel that does swarm.Particle.Move to every coordinate.
func Move(s Shape, rule Rule) *jit.Builder {
	m := &mover{Math: begin(s.Target), Rule: rule, shape: s, parts: min(s.parts(), 2)}
	m.words = m.parts * s.Lanes() / s.Words()
	m.position, m.velocity, m.best = m.Param(Position), m.Param(Velocity), m.Param(Best)
	m.inertia, m.pulls = m.VectorParam(Inertia), [2]vec{m.VectorParam(Pull1), m.VectorParam(Pull2)}
	span(m.Math, m.moveBlock)
	return m.Builder
}

// group is what a group of particles carries from one coordinate to the next.
type group struct {
	lane  int
	dice  dice
	guide guideAt
}

// moveBlock throws the dice a coordinate ahead: two short chains of
// dependencies keep a processor busier than one long one.
func (m *mover) moveBlock(block jit.Int) {
	s := m.shape
	var groups []group
	for lane := 0; lane < s.Width; lane += m.parts * s.Lanes() {
		dice := m.newDice(block, lane)
		m.throw(dice)
		groups = append(groups, group{lane: lane, dice: dice, guide: m.guide(block, lane)})
	}
	bounds, row := m.Param(Bounds), m.Let(jit.Int{}.Add(block, s.Dims*s.rowBytes()))
	moveRow := func(d jit.Int, more bool) {
		for _, g := range groups {
			cell := func(array jit.Int) jit.Int { return array.Add(row.Int(), 1).Plus(g.lane * s.Size()) }
			bound := func(i int) vec { return m.Broadcast(bounds.Add(d, s.Size()).Plus(i * s.Dims * s.Size())) }
			x, best := m.Load(cell(m.position), m.parts), m.Load(cell(m.best), m.parts)
			toGuide, toBest := m.Sub(g.guide(best, row.Int(), d), x), m.Sub(best, x)
			v := m.MulAdd(m.share(g.dice.first, m.pulls[0]), toBest, m.Mul(m.inertia, m.Peek(cell(m.velocity), m.parts)))
			v = m.MulAdd(m.share(g.dice.second, m.pulls[1]), toGuide, v)
			if more {
				m.throw(g.dice)
			}
			if !m.Unbridled {
				v = m.Max(m.Min(v, bound(2)), bound(3))
			}
			x, v = m.walls(m.Add(x, v), v, bound(0), bound(1), g.dice)
			m.Store(cell(m.position), x, m.parts)
			m.Store(cell(m.velocity), v, m.parts)
		}
		if m.Far {
			prefetchRows(m.Math, s, row.Int().Plus(lookAhead), m.position, m.velocity, m.best)
		}
		m.Advance(row, s.rowBytes())
	}
	m.Loop(jit.Fixed(0), jit.Fixed(s.Dims-1), 1, func(d jit.Int) { moveRow(d, true) })
	moveRow(jit.Fixed(s.Dims-1), false)
}

// SpeedLimit returns the limit for Bounds. It is that share of the range, less a
// rounding error if the mirror image of a particle could otherwise lie outside.
func SpeedLimit[T float32 | float64](share float64, lower, upper T) T {
	low, high := float64(lower), float64(upper)
	limit := T(share * (high - low))
	escapes := func() bool {
		return math.FMA(high, 2, -float64(upper+limit)) < low || math.FMA(low, 2, -float64(lower-limit)) > high
	}
	for cut := 0x1p-53; escapes(); cut *= 2 {
		limit -= T(cut * float64(limit))
	}
	return limit
}

// walls does not branch, but to redraw: whether some lane is out is hard to predict.
func (m *mover) walls(x, v, lower, upper vec, dice dice) (position, velocity vec) {
	clamp := func(x vec) vec { return m.Min(m.Max(x, lower), upper) }
	wall := clamp(x)
	if m.Walls == swarm.Clamp {
		return wall, m.OnlyWhere(wall, jit.Equal, x, v)
	}
	out := m.Compare(wall, jit.NotEqual, x)
	reversed := func() vec { return m.Xor(v, m.And(out, m.Const(math.Copysign(0, -1)))) }
	switch m.Walls {
	case swarm.Reflect:
		v = reversed()
		return m.MulSub(wall, m.Const(2), x), v // inside, thanks to SpeedLimit
	case swarm.Bounce:
		return wall, reversed()
	case swarm.Wrap:
		beyond := m.Sub(x, wall)
		return m.Select(out, clamp(m.Add(m.SelectBySign(beyond, upper, lower), beyond)), wall), v
	case swarm.Redraw:
		wall = m.Variable(wall, m.parts)
		m.IfEver(out, func() {
			unit := m.landing(dice)
			m.Assign(wall, m.Select(out, clamp(m.MulAdd(unit, m.Sub(upper, lower), lower)), wall))
		})
		m.advance(dice.redraw)
	}
	return wall, m.AndNot(v, out)
}
