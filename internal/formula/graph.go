package formula

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// graph holds a problem between checking and lowering. Its nodes are single
// numbers, and equal ones are the same node, so whatever is written twice is
// computed once.
type graph struct {
	place
	nodes    map[nodeKey]*node
	counters map[counterKey]*counter
	settled  map[*node]*node
	longest  int     // of the vectors that the Source holds
	clock    int64   // advances whenever a counter is set
	steps    float64 // left for computing at compile time
	planned  float64 // left for computing that could also wait for the run
	trusted  bool    // the Source has passed the limits once
}

// node is a number or a condition. Beyond arithmetic, op is one of:
//
//	OpConst                 value
//	OpIndex                 linear
//	OpVar, OpTrial, OpData  array[args[0]], the index being clamped to the array
//	OpLoop                  args[0] folded over counter
type node struct {
	op, fold Op
	traits   traits
	args     [3]*node
	value    float64
	linear   linear
	array    *array
	counter  *counter

	id     int
	free   []*counter // those it depends on, by rising level
	span   span
	rank   int     // the longest chain of loops that it waits for
	size   float64 // operations, counting shared ones each time
	effort float64 // the same, weighed by what each costs
	passes float64 // the most times that an operation in it runs

	picks  []*counter // choose from a list of formulas in it, which is free once they are constants
	listed int        // the length of the longest such list
	isPick bool       // it is such a choice itself

	cached   float64 // by graph.evaluate
	cachedAt int64
	cachedTo float64 // where the loop stopped
}

type traits uint8

const (
	usesVariables traits = 1 << iota
	usesTunables
)

// array is a variable, a list or a table.
type array struct {
	name      string
	op        Op        // that reads it
	start     int       // of a variable, in the point
	low, high []float64 // for each element; a list has its values in both
	span      span
	tunable   bool
}

// counter runs over from..to, without to. The counter of a loop has the level
// just above the counters that the loop depends on. So loops that could run as
// one have the same counter, and no counter is captured by another.
type counter struct {
	counterKey
	id    int
	span  span
	value float64 // for graph.evaluate
	setAt int64
}

type counterKey struct {
	level    int
	from, to *node
}

// elementLevel is that of the counter which stands for any element of a vector.
const elementLevel = 1 << 20

type nodeKey struct {
	op, fold Op
	args     [3]*node
	bits     uint64
	array    *array
	counter  *counter
	terms    string
}

func newGraph(source *Source) *graph {
	g := &graph{
		nodes: map[nodeKey]*node{}, counters: map[counterKey]*counter{}, settled: map[*node]*node{},
		longest: source.Space.Dims(), clock: 1,
	}
	for _, column := range source.Data {
		g.longest = max(g.longest, len(column))
	}
	g.steps, g.planned = 1e8+200*float64(g.longest), 3e8+400*float64(g.longest)
	return g
}

func (n *node) isConstant() bool      { return n.op == OpConst }
func (n *node) is(value float64) bool { return n.op == OpConst && n.value == value }
func (n *node) isLoad() bool          { return n.array != nil }

// isStatic reports whether n is the same at every point.
func (n *node) isStatic() bool { return n.traits&usesVariables == 0 }

// isKnown reports whether n depends on nothing but counters.
func (n *node) isKnown() bool { return n.traits&(usesVariables|usesTunables) == 0 }

func (n *node) uses(c *counter) bool { return slices.Contains(n.free, c) }
func (n *node) level() int           { return levelOf(n.free) }

func (n *node) operands() []*node {
	if n.op == OpLoop || n.isLoad() {
		return n.args[:1]
	}
	return n.args[:n.op.Arity()]
}

func levelOf(counters []*counter) int {
	if len(counters) == 0 {
		return 0
	}
	return counters[len(counters)-1].level
}

func byLevel(a, b *counter) int { return cmp.Or(a.level-b.level, a.id-b.id) }

func union(a, b []*counter) []*counter {
	if len(a) < len(b) {
		a, b = b, a
	}
	for _, c := range b {
		if at, found := slices.BinarySearchFunc(a, c, byLevel); !found {
			a = slices.Insert(slices.Clip(a), at, c)
		}
	}
	return a
}

func without(counters []*counter, c *counter) []*counter {
	if at := slices.Index(counters, c); at >= 0 {
		return slices.Concat(counters[:at], counters[at+1:])
	}
	return counters
}

// spend counts work done at compile time.
func (g *graph) spend(steps float64) {
	if g.steps -= steps; g.steps < 0 && !g.trusted {
		g.fail(g.offset, "this takes too long to compile; shorten the ranges, or nest fewer sums and indices")
	}
}

// exceeds applies a limit. What is derived from a trusted Source may pass one,
// by a small factor, so that Model.Score cannot fail.
func (g *graph) exceeds(amount, limit int) bool { return amount > limit && !g.trusted }

// intern returns the one node for key, which it makes if need be.
func (g *graph) intern(key nodeKey, form linear) *node {
	const cost = 25
	g.spend(cost)
	if n, found := g.nodes[key]; found {
		return n
	}
	if g.exceeds(len(g.nodes), maxNodes) {
		g.fail(g.offset, "the formulas expand to more than %d operations; use vectors and sum(...) for what repeats", maxNodes)
	}
	n := &node{
		op: key.op, fold: key.fold, args: key.args, value: math.Float64frombits(key.bits),
		linear: form, array: key.array, counter: key.counter, id: len(g.nodes), size: 1, passes: 1,
	}
	n.inherit()
	n.span = n.estimate(func(arg *node) span { return arg.span }, nil)
	g.nodes[key] = n
	return n
}

// inherit fills in what follows from the operands.
func (n *node) inherit() {
	n.effort = n.op.cost()
	for _, t := range n.linear.terms {
		n.free = append(n.free, t.counter)
	}
	for _, arg := range n.operands() {
		n.free, n.traits = union(n.free, arg.free), n.traits|arg.traits
		n.rank, n.size = max(n.rank, arg.rank), min(n.size+arg.size, maxNodes)
		n.effort = min(n.effort+arg.effort, maxNodes)
		if len(arg.free) > 0 {
			n.passes, n.picks, n.listed = max(n.passes, arg.passes), union(n.picks, arg.picks), max(n.listed, arg.listed)
		}
	}
	switch {
	case n.op == OpLoop:
		c := n.counter
		n.free = union(without(n.free, c), union(c.from.free, c.to.free))
		n.picks = without(n.picks, c)
		n.rank++
		if !n.isPrefix() {
			n.passes *= max(1, c.passes())
		}
	case n.op == OpVar, n.op == OpTrial:
		n.traits |= usesVariables
	case n.op == OpData && n.array.tunable:
		n.traits |= usesTunables
	}
}

// isPrefix reports whether n is a loop of which only the end moves.
func (n *node) isPrefix() bool {
	return n.counter.from.isConstant() && !n.counter.to.isConstant() && len(n.args[0].free) == 1 && n.args[0].uses(n.counter)
}

func (g *graph) constant(value float64) *node {
	return g.intern(nodeKey{op: OpConst, bits: math.Float64bits(value)}, linear{})
}

func (g *graph) whole(value int) *node { return g.constant(float64(value)) }

func (g *graph) counter(level int, from, to *node) *counter {
	key := counterKey{level, g.settle(from), g.settle(to)}
	c, found := g.counters[key]
	if !found {
		low := key.from.span.low
		c = &counter{counterKey: key, id: len(g.counters), span: span{low, max(low, key.to.span.high-1), true}}
		g.counters[key] = c
	}
	return c
}

// passes bounds the length of the counter's range.
func (c *counter) passes() float64 {
	most := c.to.span.high - c.from.span.low
	if from, ok := c.from.asLinear(); ok {
		if to, ok := c.to.asLinear(); ok {
			most = min(most, to.plus(from, -1).span(nil).high)
		}
	}
	return max(most, 0)
}

// count returns the value of a counter.
func (g *graph) count(c *counter) *node { return g.index(linear{terms: []stride{{c, 1}}}) }

func (g *graph) index(form linear) *node {
	if len(form.terms) == 0 {
		return g.constant(form.offset)
	}
	terms := make([]byte, 0, 64)
	for _, t := range form.terms {
		terms = binary.AppendVarint(binary.AppendVarint(terms, int64(t.counter.id)), int64(t.by))
	}
	return g.intern(nodeKey{op: OpIndex, bits: math.Float64bits(form.offset + 0), terms: string(terms)}, form)
}

func newList(name string, values []float64) *array {
	return &array{name: name, op: OpData, low: values, high: values, span: spanOf(values)}
}

func newTunable(name string, values []float64) *array {
	return &array{name: name, op: OpData, low: values, high: values, span: anything(), tunable: true}
}

// clamp returns the element that an index reads.
func (a *array) clamp(index float64) int {
	if index > 0 {
		return int(min(index, float64(len(a.low)-1)))
	}
	return 0
}

func (g *graph) load(a *array, index *node) *node {
	if len(a.low) == 1 || index.isConstant() {
		index = g.whole(a.clamp(index.value))
	}
	if a.op == OpData && !a.tunable && (index.isConstant() || a.span.low == a.span.high) {
		return g.constant(a.low[a.clamp(index.value)])
	}
	return g.intern(nodeKey{op: a.op, array: a, args: [3]*node{index}}, linear{})
}

// pick returns items[index], for items that start at the index first.
func (g *graph) pick(index *node, items []*node, first int) *node {
	if len(items) == 1 {
		return items[0]
	}
	half := len(items) / 2
	early := g.apply(OpLess, index, g.whole(first+half))
	n := g.apply(OpSelect, early, g.pick(index, items[:half], first), g.pick(index, items[half:], first+half))
	n.markPick(early, len(items))
	return n
}

func (n *node) markPick(condition *node, listed int) {
	if n.op == OpSelect && n.args[0] == condition {
		n.isPick, n.picks, n.listed = true, union(n.picks, condition.free), max(n.listed, listed)
	}
}

// reduce folds body, in which c stands for the counter, over from..to. The
// loop counts from 0 where it can, so that all loops of one length look alike.
func (g *graph) reduce(fold Op, c *counter, from, to, body *node) *node {
	outer, shift := union(without(body.free, c), union(from.free, to.free)), 0.0
	if from.isConstant() {
		shift = from.value
	}
	own := g.counter(levelOf(outer)+1, g.plus(from, -shift), g.plus(to, -shift))
	return g.loop(fold, own, g.replace(body, c, g.plus(g.count(own), shift)))
}

// loop is reduce for a body that is already written in the loop's own counter.
func (g *graph) loop(fold Op, c *counter, body *node) *node {
	if c.passes() == 0 {
		return g.constant(fold.Identity())
	}
	if outer := union(without(body.free, c), union(c.from.free, c.to.free)); levelOf(outer)+1 != c.level {
		return g.reduce(fold, c, c.from, c.to, body)
	}
	if fold == OpAdd && body.isConstant() && isFinite(body.value) {
		return g.apply(OpMul, g.atLeastZero(g.apply(OpSub, c.to, c.from)), body)
	}
	n := g.intern(nodeKey{op: OpLoop, fold: fold, counter: c, args: [3]*node{body}}, linear{})
	if n.isKnown() && len(n.free) == 0 && (n.cachedAt > 0 || g.affords(n, 1)) {
		return g.constant(g.evaluate(n))
	}
	return n
}

func (g *graph) atLeastZero(n *node) *node {
	if n.span.low >= 0 {
		return n
	}
	return g.apply(OpMax, n, g.constant(0))
}
