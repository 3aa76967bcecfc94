package formula

import "slices"

// lowering writes nodes out as one Program. A node goes in the outermost body
// where its counters are known, just before it is first needed.
type lowering struct {
	*tables
	program      *Program
	instructions int
}

// scope is a body being written. Its level is that of its counter.
type scope struct {
	outer    *scope
	counter  *counter // at the top, the focus or nil
	name     Counter
	loop     *Loop
	values   map[*node]Value
	lookups  map[lookupKey]Counter
	siblings map[fusion][]*node
}

// fusion is what loops have in common if they can run as one: with equal ranks
// neither waits for the other.
type fusion struct {
	counter *counter
	rank    int
}

// maxFused keeps the accumulators of one loop in registers.
const maxFused = 6

func (s *scope) level() int {
	if s.outer == nil {
		return 0
	}
	return s.counter.level
}

func (s *scope) at(level int) *scope {
	for s.level() > level {
		s = s.outer
	}
	return s
}

// lower returns the program whose outputs are the elements of the given values.
// Its Data and Lookups are left to share.
func (t *tables) lower(inputs int, focus *counter, outputs ...value) *Program {
	l := &lowering{tables: t, program: &Program{Inputs: inputs, Counters: int(Focus) + 1}}
	top := &scope{counter: focus, name: Focus, loop: &Loop{}}
	outputs = t.writtenOut(outputs)
	roots := make([]*node, len(outputs))
	for i, output := range outputs {
		roots[i] = output.node
	}
	top.prepare(roots)
	for _, output := range outputs {
		l.output(top, output)
		l.program.Outputs += output.length()
	}
	l.program.Body = top.loop.Body
	return l.program
}

// writtenOut replaces each tiny vector by its elements.
func (g *graph) writtenOut(outputs []value) []value {
	var result []value
	for _, v := range outputs {
		if v.element == nil || v.length() > 0 && !unrolls(v.element, v.node) {
			result = append(result, v)
			continue
		}
		for i := range v.length() {
			result = append(result, value{node: g.replace(v.node, v.element, g.whole(i))})
		}
	}
	return result
}

func (l *lowering) output(top *scope, v value) {
	s, at := top, Index{Offset: l.program.Outputs}
	if v.element != nil {
		c := l.counter(1, v.element.from, v.element.to)
		v.node = l.replace(v.node, v.element, l.count(c))
		s = l.open(top, c, []*node{v.node})
		at.Terms = []Term{{Counter: s.name, Stride: 1}}
		defer l.close(s)
	}
	l.add(s, Instr{Op: OpOutput, Index: at, Args: [3]Value{l.value(s, v.node)}})
}

// prepare finds the loops that the roots need and that belong in this scope.
func (s *scope) prepare(roots []*node) {
	s.values, s.lookups, s.siblings = map[*node]Value{}, map[lookupKey]Counter{}, map[fusion][]*node{}
	seen := map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		if n.rank == 0 || n.isStatic() || seen[n] || s.outer != nil && !n.uses(s.counter) {
			return
		}
		seen[n] = true
		if _, runs := s.lead(n); n.op == OpLoop && n.level() == s.level() && !runs {
			key := fusion{n.counter, n.rank}
			s.siblings[key] = append(s.siblings[key], n)
		}
		for _, arg := range n.operands() {
			visit(arg)
		}
	}
	for _, root := range roots {
		visit(root)
	}
}

func (l *lowering) add(s *scope, in Instr) {
	if l.instructions++; l.exceeds(l.instructions, maxInstructions) {
		l.fail(l.offset, "the program has more than %d instructions; use vectors and sum(...) for what repeats", maxInstructions)
	}
	s.loop.Body = append(s.loop.Body, in)
}

func (l *lowering) newValue() Value {
	l.program.Values++
	return Value(l.program.Values - 1)
}

func (l *lowering) newCounter() Counter {
	l.program.Counters++
	return Counter(l.program.Counters - 1)
}

func (l *lowering) assign(s *scope, in Instr) Value {
	in.Dst = l.newValue()
	l.add(s, in)
	return in.Dst
}

func (l *lowering) value(s *scope, n *node) Value {
	s = s.at(n.level())
	v, found := s.values[n]
	if !found {
		v = l.compute(s, n)
		s.values[n] = v
	}
	return v
}

func (l *lowering) compute(s *scope, n *node) Value {
	if table := l.precomputed(n); table != nil {
		return l.value(s, table)
	}
	switch {
	case n.op == OpConst:
		l.checkSingle("the constant", n.value)
		return l.assign(s, Instr{Op: OpConst, Const: n.value})
	case n.op == OpIndex:
		return l.assign(s, Instr{Op: OpIndex, Index: s.index(n.linear)})
	case n.isLoad():
		at := l.address(s, n.args[0], 0, float64(len(n.array.low)-1))
		at.Offset += l.start(n.array)
		return l.assign(s, Instr{Op: n.op, Index: at})
	case n.op == OpLoop:
		if lead, runs := s.lead(n); runs {
			return l.running(s, n, lead)
		}
		return l.fused(s, n)
	}
	// The dearest operand goes first, so that fewer values wait in registers.
	in, order := Instr{Op: n.op}, []int{0, 1, 2}[:n.op.Arity()]
	slices.SortStableFunc(order, func(i, j int) int { return int(n.args[j].effort - n.args[i].effort) })
	for _, i := range order {
		in.Args[i] = l.value(s, n.args[i])
	}
	return l.assign(s, in)
}

func (l *lowering) open(outer *scope, c *counter, roots []*node) *scope {
	loop := &Loop{Counter: l.newCounter(), MaxPasses: l.mostPasses(c)}
	loop.From = l.address(outer, c.from, c.from.span.low, c.from.span.high)
	loop.To = l.address(outer, c.to, c.to.span.low, c.to.span.high)
	s := &scope{outer: outer, counter: c, name: loop.Counter, loop: loop}
	s.prepare(roots)
	return s
}

func (l *lowering) close(s *scope) { l.add(s.outer, Instr{Op: OpLoop, Loop: s.loop}) }

// accumulate folds term into a new accumulator of the scope's loop.
func (l *lowering) accumulate(s *scope, fold Op, term *node) Value {
	in := Instr{Op: OpFold, Fold: fold, Args: [3]Value{l.value(s, term)}, Dst: l.newValue()}
	s.loop.Accumulators = append(s.loop.Accumulators, Accumulator{Value: in.Dst, Fold: fold})
	l.add(s, in)
	return in.Dst
}

// fused writes the loop n, together with others over the same range.
func (l *lowering) fused(s *scope, n *node) Value {
	key := fusion{n.counter, n.rank}
	group, bodies, waiting := []*node{n}, []*node{n.args[0]}, s.siblings[key]
	for ; len(waiting) > 0 && len(group) < maxFused; waiting = waiting[1:] {
		if _, written := s.values[waiting[0]]; !written && waiting[0] != n {
			group, bodies = append(group, waiting[0]), append(bodies, waiting[0].args[0])
		}
	}
	s.siblings[key] = waiting
	inner := l.open(s, n.counter, bodies)
	totals := make([]Value, len(group))
	for i, member := range group {
		totals[i] = l.accumulate(inner, member.fold, member.args[0])
	}
	l.close(inner)
	for i, member := range group {
		s.values[member] = totals[i]
	}
	return totals[0]
}

// lead recognizes a loop that gains one term with each pass of the scope's
// own, as a cumulative sum does. It returns the number of terms in the first pass.
func (s *scope) lead(n *node) (terms float64, runs bool) {
	if n.op != OpLoop || s.outer == nil || n.args[0].uses(s.counter) || n.counter.from.uses(s.counter) {
		return 0, false
	}
	from, fromOK := n.counter.from.asLinear()
	to, toOK := n.counter.to.asLinear()
	first, firstOK := s.counter.from.asLinear()
	length := to.plus(linear{terms: []stride{{s.counter, 1}}}, -1).plus(first, 1).plus(from, -1)
	return length.offset, fromOK && toOK && firstOK && len(length.terms) == 0 && length.offset >= 0
}

// running writes the loop n as an accumulator of the scope's own loop.
func (l *lowering) running(s *scope, n *node, lead float64) Value {
	c, body := n.counter, n.args[0]
	newest := l.replace(body, c, l.plus(c.to, -1))
	if lead == 0 {
		newest = l.apply(OpSelect, l.apply(OpLess, c.from, c.to), newest, l.constant(n.fold.Identity()))
	}
	s.loop.Serial = true
	total := l.accumulate(s, n.fold, newest)
	if lead <= 1 {
		return total
	}
	earlier := l.value(s, l.reduce(n.fold, c, c.from, l.plus(c.from, lead-1), body))
	return l.assign(s, Instr{Op: n.fold, Args: [3]Value{earlier, total}})
}
