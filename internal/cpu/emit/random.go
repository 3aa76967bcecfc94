package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/swarm"
)

// dice are the random numbers of a group of particles.
type dice struct {
	first, second jit.Int // where the top bits of the latest throw lie
	moves, redraw stream
	states        jit.Scalar // in place of moves: the next of Xorshift
}

// stream is a swarm.Stream for each particle, with a dimension added to its first word.
type stream struct{ counter, key vec }

func (m *mover) newDice(block jit.Int, lane int) dice {
	s := m.shape
	d := dice{first: m.Scratch(m.words * s.Bytes()), second: m.Scratch(m.words * s.Bytes())}
	keyed := func(keys, generation int) vec {
		return m.AddWords(m.Load(m.Param(keys).Add(block, 4*s.Width).Plus(4*lane), m.words), m.VectorParam(generation))
	}
	// This is swarm.Key.Stream.
	h := m.MulWords(m.xorShifted(keyed(KeyA, StreamA), 16), m.Word(swarm.MixA))
	h = m.xorShifted(m.MulWords(m.xorShifted(h, 15), m.Word(swarm.MixB)), 15)
	key := keyed(KeyB, StreamB)
	if m.Walls == swarm.Redraw {
		d.redraw = stream{m.Variable(m.AddWords(h, m.Word(swarm.RedrawSlot*swarm.Golden&math.MaxUint32)), m.words), key}
	}
	if m.Xorshift {
		d.states = m.Let(m.Param(Xorshift).Add(block, 4*s.Dims*s.Width).Plus(4 * lane))
	} else {
		d.moves = stream{m.Variable(h, m.words), key}
	}
	return d
}

// throw draws the two numbers of the next dimension.
func (m *mover) throw(d dice) {
	var first, second vec
	if m.Xorshift {
		first = m.xorshift(m.Load(d.states.Int(), m.words))
		second = m.xorshift(first)
		m.Store(d.states.Int(), second, m.words)
		m.Advance(d.states, 4*m.shape.Width)
	} else {
		first, second = m.pair(d.moves)
		m.advance(d.moves)
	}
	m.lay(d.first, first)
	m.lay(d.second, second)
}

// landing returns swarm.Unit of the word that says where a redrawn particle lands.
func (m *mover) landing(d dice) vec {
	at := m.Scratch(m.words * m.Bytes())
	word, _ := m.pair(d.redraw)
	m.lay(at, word)
	return m.share(at, m.Const(1.0/(1<<swarm.UnitBits)))
}

// lay puts the top bits of some words in memory, whence they are cheapest to convert.
func (m *mover) lay(at jit.Int, words vec) {
	m.Store(at, m.ShiftWordsRight(words, 32-swarm.UnitBits), m.words)
}

func (m *mover) share(laid jit.Int, step vec) vec { return m.Mul(m.LoadWords(laid, m.parts), step) }

func (m *mover) advance(s stream) { m.Assign(s.counter, m.AddWords(s.counter, m.Word(swarm.Golden))) }

// pair is swarm.Stream.Pair.
func (m *mover) pair(s stream) (first, second vec) {
	h := m.MulWords(m.xorShifted(s.counter, 16), m.Word(swarm.MixA))
	first = m.MulWords(m.XorThree(h, m.ShiftWordsRight(h, 15), s.key), m.Word(swarm.MixB))
	return first, m.MulWords(m.XorWords(first, h), m.Word(swarm.MixC))
}

func (m *mover) xorShifted(h vec, by int) vec { return m.XorWords(h, m.ShiftWordsRight(h, by)) }

func (m *mover) xorshift(state vec) vec {
	state = m.xorShifted(m.XorWords(state, m.ShiftWordsLeft(state, 13)), 17)
	return m.XorWords(state, m.ShiftWordsLeft(state, 5))
}
