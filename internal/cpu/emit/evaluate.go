package emit

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
)

// Evaluate returns the kernel that puts the scores of Points in Fresh. If it
// fetches, the first loop over a block's coordinates asks for those of the next block.
func Evaluate(s Shape, program *formula.Program, fetches bool) *jit.Builder {
	m := begin(s.Target)
	points, fresh := m.Param(Points), m.Param(Fresh)
	span(m, func(block jit.Int) {
		point := m.Let(points.Add(block, s.Dims*s.rowBytes())).Int()
		var wanted []jit.Int
		if fetches {
			for _, array := range []int{Best, Velocity} {
				wanted = append(wanted, m.Let(m.Param(array).Add(block.Plus(1), s.Dims*s.rowBytes())).Int())
			}
		}
		run := func(program *formula.Program) (score vec) {
			l := newLowering(m, s, program)
			l.input = func(in *formula.Instr) vec {
				d := l.index(in.Index)
				if len(d.Terms) > 0 {
					prefetchRows(m, s, jit.Int{}.Add(d, s.rowBytes()), wanted...)
					wanted = nil
				}
				return l.Peek(point.Add(d, s.rowBytes()), l.parts)
			}
			l.output = func(_ formula.Index, value vec) { score = value }
			l.body(program.Body)
			return score
		}
		var score vec
		if shortcut := program.Shortcut; shortcut == nil {
			score = run(program)
		} else {
			score = m.Variable(m.Const(math.NaN()), s.parts())
			m.IfAny(m.Compare(run(shortcut.Admits), jit.Greater, m.Const(0)), func() {
				m.Assign(score, m.Variable(run(shortcut), s.parts()))
			})
			missing := func() vec { return m.Compare(score, jit.Unordered, score) }
			m.IfAny(missing(), func() {
				plain := run(program)
				m.Assign(score, m.Select(missing(), plain, score))
			})
		}
		finite := m.Where(score, jit.Greater, m.Const(math.Inf(-1)), score, m.Const(math.Inf(1)))
		m.Store(fresh.Add(block, s.rowBytes()), finite, s.parts())
	})
	return m.Builder
}

// Probe returns the kernel that runs a program of a formula.Incremental on
// Inputs, with each of Trials in place of coordinate Focus.
func Probe(s Shape, program *formula.Program) *jit.Builder {
	l := newLowering(begin(s.Target), s, program)
	inputs, trials, outputs, focus := l.Param(Inputs), l.Param(Trials), l.Param(Outputs), l.Param(Focus)
	l.counters[formula.Focus] = focus
	span(l.Math, func(block jit.Int) {
		l.input = func(in *formula.Instr) vec {
			at := l.index(in.Index)
			if in.Op == formula.OpVar {
				return l.Broadcast(inputs.Add(at, s.Size()))
			}
			trial := l.Load(trials.Add(block, s.rowBytes()), l.parts)
			if isFocus(in.Index) {
				return trial
			}
			return l.Where(l.FromInt(at.Add(focus, -1)), jit.Equal, l.Const(0), trial, l.Broadcast(inputs.Add(at, s.Size())))
		}
		l.output = func(at formula.Index, value vec) {
			l.Store(outputs.Add(block, program.Outputs*s.rowBytes()).Add(l.index(at), s.rowBytes()), value, l.parts)
		}
		l.body(program.Body)
	})
	return l.Builder
}

func isFocus(index formula.Index) bool {
	return index.Offset == 0 && len(index.Terms) == 1 && index.Terms[0] == formula.Term{Counter: formula.Focus, Stride: 1}
}
