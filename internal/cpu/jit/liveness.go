package jit

import (
	"cmp"
	"math"
	"slices"
)

// span is the stretch of code in which a value or a scalar must be kept.
type span struct{ first, last int }

// liveness says when each value and scalar is needed.
type liveness struct {
	values  []span
	reads   [][]int   // for each value, the positions that read it
	dying   [][]Value // for each position, the values that end there
	peeked  []*Int    // for each value, its address if Builder.Peek made it
	scalars []span
	weights []float64 // for each scalar, roughly how often it is used
}

func analyze(b *Builder) *liveness {
	l := &liveness{
		values:  make([]span, b.values+1),
		reads:   make([][]int, b.values+1),
		dying:   make([][]Value, len(b.code)),
		peeked:  make([]*Int, b.values+1),
		scalars: make([]span, b.scalars+1),
		weights: make([]float64, b.scalars+1),
	}
	// Most lists are short, so they start in one piece of memory.
	reads, dying := make([]int, 2*len(l.reads)), make([]Value, 2*len(l.dying))
	for v := range l.reads {
		l.reads[v] = reads[2*v : 2*v : 2*v+2]
	}
	for at := range l.dying {
		l.dying[at] = dying[2*at : 2*at : 2*at+2]
	}
	for v := range b.places {
		l.values[v] = span{first: -1, last: -1}
	}
	var loops []int // the open ones, outermost first
	// touch keeps what was made outside a loop until that loop ends.
	touch := func(s *span, at int) {
		s.last = max(s.last, at)
		if i, _ := slices.BinarySearch(loops, s.first+1); i < len(loops) {
			s.last = max(s.last, b.code[loops[i]].end)
		}
	}
	madeValue, madeScalar := make([]bool, len(l.values)), make([]bool, len(l.scalars))
	touchScalar := func(s Scalar, at int) {
		touch(&l.scalars[s], at)
		l.weights[s] += float64(uint64(1) << min(3*len(loops), 63))
	}
	for at := range b.code {
		in := &b.code[at]
		for _, v := range in.args {
			if v != 0 {
				l.reads[v] = append(l.reads[v], at)
				touch(&l.values[v], at)
			}
		}
		if in.op == opPeek {
			l.peeked[in.dst] = &in.at
		}
		if in.dst != 0 {
			if !madeValue[in.dst] {
				madeValue[in.dst], l.values[in.dst].first = true, at
			}
			touch(&l.values[in.dst], at)
		}
		for _, t := range in.at.Terms {
			touchScalar(t.Scalar, at)
		}
		if in.scalar != 0 && !madeScalar[in.scalar] {
			madeScalar[in.scalar], l.scalars[in.scalar].first = true, at
		}
		if in.op == opLoop {
			loops = append(loops, at)
			touchScalar(in.scalar, in.end)
			for _, t := range in.limit.Terms {
				touch(&l.scalars[t.Scalar], in.end)
			}
		}
		touchScalar(in.scalar, at)
		if n := len(loops); n > 0 && b.code[loops[n-1]].end == at {
			loops = loops[:n-1]
		}
	}
	for v, s := range l.values {
		if v != 0 && s.last >= 0 {
			l.dying[s.last] = append(l.dying[s.last], Value(v))
		}
		if address := l.peeked[v]; address != nil {
			for _, t := range address.Terms {
				l.scalars[t.Scalar].last = max(l.scalars[t.Scalar].last, s.last)
			}
		}
	}
	return l
}

const never = math.MaxInt32 / 4

// nextRead returns how far after a position the value is read again.
func (l *liveness) nextRead(v Value, after int) int {
	reads := l.reads[v]
	if i, _ := slices.BinarySearch(reads, after+1); i < len(reads) {
		return reads[i] - after
	}
	return never
}

// assignScalars gives registers to the busiest scalars, and noReg to the rest.
func (l *liveness) assignScalars() []int {
	order := make([]int, len(l.scalars)-1)
	for i := range order {
		order[i] = i + 1
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(l.weights[b], l.weights[a]) })
	regs := make([]int, len(l.scalars))
	regs[frameScalar] = frameReg
	var taken [len(scalarRegs)][]span // disjoint and in order
	for _, s := range order {
		regs[s] = noReg
		want := l.scalars[s]
		for r, spans := range taken {
			i, _ := slices.BinarySearchFunc(spans, want.first, func(s span, at int) int { return cmp.Compare(s.last, at) })
			if i == len(spans) || spans[i].first > want.last {
				regs[s], taken[r] = scalarRegs[r], slices.Insert(spans, i, want)
				break
			}
		}
	}
	return regs
}

// resident is a value from outside a loop that the loop uses.
type resident struct {
	value   Value
	worth   int
	changes bool
}

// storeWorth puts a variable before any value that is only read.
const storeWorth = 64

// residents returns the outside values that deserve a register throughout the
// loop at head: as many of the busiest as its own values leave room for. A loop
// that holds another gets none.
func (l *liveness) residents(code []instr, head, registers int) []resident {
	var list []resident
	index := map[Value]int{}
	note := func(v Value, worth int) {
		if v == 0 || l.values[v].first > head {
			return
		}
		if _, known := index[v]; !known {
			index[v], list = len(list), append(list, resident{value: v})
		}
		list[index[v]].worth += worth
	}
	local, pressure, rareUntil := 0, 0, 0
	for at := head + 1; at < code[head].end; at++ {
		in, worth := &code[at], 0
		if in.op == opLoop {
			return nil
		}
		if at > rareUntil {
			worth = 1
			if in.op == opIfAny && in.rare {
				rareUntil = in.end
			}
		}
		for _, v := range in.args {
			note(v, worth)
		}
		if in.dst != 0 && l.values[in.dst].first == at && in.op != opPeek {
			local++
		} else if in.dst != 0 && l.values[in.dst].first < head {
			note(in.dst, storeWorth*worth)
			list[index[in.dst]].changes = true
		}
		for _, v := range l.dying[at] {
			if l.peeked[v] == nil {
				local--
			}
		}
		pressure = max(pressure, local*worth)
	}
	list = slices.DeleteFunc(list, func(r resident) bool { return r.worth == 0 })
	slices.SortStableFunc(list, func(a, b resident) int { return cmp.Compare(b.worth, a.worth) })
	// One register is for operands on their way in from memory, unless a variable needs it.
	room := max(registers-max(pressure, 3), 1)
	if len(list) < room || !list[room-1].changes || pressure >= registers {
		room--
	}
	return list[:min(len(list), room)]
}
