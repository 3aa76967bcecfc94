package formula

import (
	"cmp"
	"math"
)

// A sum over evenly spaced rows need not take every exponential afresh. If an
// exponent is linear in the row, or a multiple of the square of what is, then
// its power a few rows away is this row's times a factor or two. So a shortcut
// takes the rows in strips, each around a true exponential in its middle row.
const (
	stripReach = 7 // rows to either side
	stripRows  = 2*stripReach + 1
	// Fewer rows do not repay the factors, nor a longer body its copies.
	fewestStripRows = 128
	dearestStripRow = 250
)

// An exponential may be out of range in a strip's middle and not at its end.
// These limits, in octaves for each row, keep that to results beyond 2^±95 in
// float32 and 2^±780 in float64.
const (
	steepestSlope    = 4
	steepestOfSquare = 64 // only where its power is 0 or infinite
)

// leeway is what a precision allows a shortcut.
type leeway struct {
	sharpest    float64 // second-order term of a square, as above
	rounding    float64 // by which an even list may be uneven, as a share of its largest number
	worstWobble float64 // in octaves: what such unevenness may do to an exponent
}

var (
	singleLeeway = leeway{sharpest: 1.0 / 32, rounding: 0x1p-24, worstWobble: 0x1p-16}
	doubleLeeway = leeway{sharpest: 1.0 / 4, rounding: 0x1p-51, worstWobble: 0x1p-39}
)

// shortener rewrites a score to go by strips.
type shortener struct {
	*tables
	leeway
	holds    *node // at the points where the result is right
	spacings map[*array]spacing
}

// shortcut returns an objective that goes by strips and the condition for
// using it, or nil if no sum in it can.
func (t *tables) shortcut(objective *node, single bool) (quick, holds *node) {
	s := &shortener{tables: t, leeway: doubleLeeway, holds: t.constant(1), spacings: map[*array]spacing{}}
	if single {
		s.leeway = singleLeeway
	}
	if quick = t.rewriter(s.shorten)(objective); quick == objective || s.holds.is(0) {
		return nil, nil
	}
	return quick, s.holds
}

// shorten is a rule for graph.rewriter.
func (s *shortener) shorten(n *node) *node {
	switch {
	case n.rank == 0 || n.showsRounding():
		return n
	case n.op == OpLoop:
		return s.byStrips(n)
	}
	return nil
}

func (s *shortener) byStrips(loop *node) *node {
	c, body := loop.counter, loop.args[0]
	if loop.fold != OpAdd || !c.from.isConstant() || !c.to.isConstant() || c.passes() < fewestStripRows ||
		rowEffort(body, c, map[*node]bool{}) > dearestStripRow {
		return loop
	}
	strips := math.Floor(c.passes() / stripRows)
	each := s.counter(c.level, s.constant(0), s.constant(strips))
	st := &strip{
		shortener: s, counter: c, middle: linear{offset: c.from.value + stripReach, terms: []stride{{each, stripRows}}},
		slopes: map[*node]*node{}, wobbles: map[*node]*node{}, growths: map[*node]*growth{}, rows: map[rowKey]*node{},
	}
	total := st.row(body, 0)
	if !st.grows {
		return loop
	}
	for _, side := range []int{1, -1} {
		for j := 1; j <= stripReach; j++ {
			total = s.apply(OpAdd, total, st.row(body, side*j))
		}
	}
	rest := s.reduce(OpAdd, c, s.plus(c.from, strips*stripRows), c.to, body)
	return s.apply(OpAdd, s.loop(OpAdd, each, total), rest)
}

// rowEffort returns what each pass spends on n, which is infinite if n has a loop of its own.
func rowEffort(n *node, c *counter, seen map[*node]bool) float64 {
	if !n.uses(c) || n.isStatic() || seen[n] {
		return 0
	}
	if seen[n] = true; n.op == OpLoop {
		return math.Inf(1)
	}
	effort := n.op.cost()
	for _, arg := range n.operands() {
		effort += rowEffort(arg, c, seen)
	}
	return effort
}

// strip writes the rows of one loop's strip.
type strip struct {
	*shortener
	counter *counter
	middle  linear // the counter's value there
	slopes  map[*node]*node
	wobbles map[*node]*node
	growths map[*node]*growth
	rows    map[rowKey]*node
	grows   bool
}

type rowKey struct {
	node *node
	row  int
}

// row returns n as it is j rows after the middle.
func (s *strip) row(n *node, j int) *node {
	key := rowKey{n, j}
	if !n.uses(s.counter) {
		return n
	}
	if s.rows[key] == nil {
		s.rows[key] = s.rewrite(n, j)
	}
	return s.rows[key]
}

func (s *strip) rewrite(n *node, j int) *node {
	if table := s.precomputed(n); table != nil {
		n = table // one table serves all the rows
	}
	if n.isStatic() || n.isLoad() || n.showsRounding() {
		return s.replace(n, s.counter, s.index(s.middle.plus(linear{offset: float64(j)}, 1)))
	}
	amplitude, power := s.constant(1), n
	if n.op == OpMul {
		if steady, moving := bySteadiness(n.args[0], n.args[1]); !steady.uses(s.counter) {
			amplitude, power = steady, moving
		}
	}
	if g := s.growth(power); g != nil {
		return s.grown(g, amplitude, j)
	}
	return s.rebuild(n, func(arg *node) *node { return s.row(arg, j) })
}

// growth is an exponential, j rows on, as central × 2^(slope·j + curve·j²).
type growth struct {
	central, slope *node
	curve          *node // nil if there is none, and then the slope is that of every strip
}

func (s *strip) grown(g *growth, amplitude *node, j int) *node {
	power := func(exponent *node, times int) *node {
		factor := s.apply(OpExp2, s.apply(OpMul, exponent, s.whole(max(times, -times))))
		if times < 0 {
			return s.apply(OpDiv, s.constant(1), factor)
		}
		return factor
	}
	value := s.apply(OpMul, amplitude, g.central)
	switch {
	case j == 0:
		return value
	case g.curve == nil:
		return s.apply(OpMul, value, power(g.slope, j))
	}
	ratio := power(g.slope, cmp.Compare(j, 0))
	for range max(j, -j) {
		value = s.apply(OpMul, value, ratio)
	}
	return s.apply(OpMul, value, power(g.curve, j*j))
}

// growth returns nil unless n is an exponential that a strip can carry along.
func (s *strip) growth(n *node) *growth {
	if n.op != OpExp && n.op != OpExp2 || n.isStatic() {
		return nil
	}
	if g, known := s.growths[n]; known {
		return g
	}
	exponent, octaves := n.args[0], s.constant(1)
	if n.op == OpExp {
		octaves = s.constant(math.Log2E)
	}
	var g *growth
	if slope := s.slope(exponent); slope != nil {
		g = &growth{slope: s.apply(OpMul, slope, octaves)}
		s.require(g.slope, steepestSlope)
		s.require(s.apply(OpMul, s.wobble(exponent), octaves), s.worstWobble)
	} else if root, factor := s.square(exponent, octaves); root != nil {
		rate := s.apply(OpMul, factor, s.slope(root))
		slope := s.apply(OpMul, s.apply(OpAdd, rate, rate), s.row(root, 0))
		slope = s.apply(OpMin, s.apply(OpMax, slope, s.constant(-steepestOfSquare)), s.constant(steepestOfSquare))
		g = &growth{slope: slope, curve: s.apply(OpMul, rate, s.slope(root))}
		s.require(g.curve, s.sharpest)
		// The root wobbles; this is what that does where the power has halved.
		s.require(s.apply(OpMul, s.wobble(root), s.apply(OpSqrt, s.apply(OpAbs, factor))), s.worstWobble/2)
	}
	if s.growths[n] = g; g != nil {
		g.central, s.grows = s.apply(n.op, s.row(exponent, 0)), true
	}
	return g
}

func (s *shortener) require(n *node, limit float64) {
	if n.span.magnitude() > limit {
		s.holds = s.apply(OpAnd, s.holds, s.apply(OpLessEqual, s.apply(OpAbs, n), s.constant(limit)))
	}
}
