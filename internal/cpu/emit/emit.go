// Package emit writes the kernels of a swarm in the vector language of package jit.
//
// Particles lie side by side in the lanes. A block is Width of them, stored a
// coordinate at a time: [block][dimension][lane]. A particle's place in the
// order of blocks and lanes is its slot.
package emit

import (
	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/cpu/vmath"
)

// The parameters of a jit.Frame. Each kernel reads those that it needs.
const (
	From = iota // the first block, or the first swarm
	To          // the one after the last

	Position // by block
	Velocity
	Best
	Xorshift // by block
	Points   // by block: what Evaluate scores

	Fresh  // by slot: the scores that Evaluate gives
	Scores // by slot: those of the bests; NaN in padding, which so never compares as lower
	KeyA   // by slot
	KeyB

	Bounds       // four rows of Dims: lower, upper, speed limit, negated limit
	Guides       // int32: see Guide
	LeaderPoints // [swarm][dimension]
	Candidates   // the scores that Elect reads
	Elected      // by swarm: what Elect finds, with room for a vector after the last
	Stride       // slots from one swarm to the next

	StreamA // generation × swarm.Golden
	StreamB // generation × swarm.Silver
	Inertia
	Pull1 // c1 × 2^-24
	Pull2

	Data
	Lookups
	Focus
	Inputs
	Trials  // by slot
	Outputs // [block][output][lane]
)

// Shape is the layout that a kernel is written for.
type Shape struct {
	jit.Target
	Width int // a whole number of vectors, at most jit.MaxParts
	Dims  int
}

func (s Shape) parts() int    { return s.Width / s.Lanes() }
func (s Shape) rowBytes() int { return s.Width * s.Size() }

type vec = jit.Vec

func begin(target jit.Target) vmath.Math { return vmath.New(jit.NewBuilder(target)) }

// span loops from parameter From to parameter To.
func span(m vmath.Math, body func(i jit.Int)) { m.Loop(m.Param(From), m.Param(To), 1, body) }

// prefetchRows asks for the row at an offset in each array.
func prefetchRows(m vmath.Math, s Shape, offset jit.Int, arrays ...jit.Int) {
	for line := 0; line < s.rowBytes(); line += cacheLine {
		for _, array := range arrays {
			m.Prefetch(array.Add(offset, 1).Plus(line))
		}
	}
}
