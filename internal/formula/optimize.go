package formula

import (
	"math"
	"slices"
)

// optimizer rewrites what depends on the variables into forms that are cheaper
// and differ by a few roundings. What is static stays as written, for it is
// computed once, in float64.
type optimizer struct {
	*graph
	done map[usage]*node
	// searching adds the rewrites of hasten.go, which only a swarm's score gets.
	searching bool
}

// usage is a node and whether its last bit may show, as it does under floor.
type usage struct {
	node  *node
	exact bool
}

// Between these, a number and its reciprocal are both normal in float32.
const (
	safelySmall = 1e-30
	safelyLarge = 1e30
)

func (g *graph) optimizer() *optimizer { return &optimizer{graph: g, done: map[usage]*node{}} }

// number optimizes a node whose last bit does not matter.
func (o *optimizer) number(n *node) *node { return o.optimize(n, false) }

// comparand optimizes a node that is to be compared, as a constraint is.
func (o *optimizer) comparand(n *node) *node { return o.optimize(n, true) }

func (o *optimizer) optimize(n *node, exact bool) *node {
	if n.isStatic() {
		return n
	}
	key := usage{n, exact}
	if o.done[key] == nil {
		o.done[key] = o.improve(n, exact)
	}
	return o.done[key]
}

// showsRounding reports whether one rounding in an operand can make n jump, or
// leave its domain.
func (n *node) showsRounding() bool {
	switch op := n.op; {
	case op == OpSign, op >= OpFloor && op <= OpRound, op == OpMod, op.IsCondition():
		return true
	case op == OpSqrt, op == OpLog, op == OpLog2, op == OpLog10, op == OpPow && !n.args[1].span.whole:
		return n.args[0].span.low <= 0 && !n.args[0].isNeverNegativeByForm()
	case op == OpAsin, op == OpAcos, op == OpLog1p:
		return n.args[0].span.magnitude() >= 1
	}
	return false
}

// isNeverNegativeByForm recognizes what no rounding can make negative.
func (n *node) isNeverNegativeByForm() bool {
	for n.op == OpLoop || (n.op == OpMul || n.op == OpDiv) && n.args[1].isConstant() && n.args[1].value > 0 {
		n = n.args[0]
	}
	return n.op == OpAbs || n.op == OpPow && n.args[1].is(2) || n.op == OpMul && n.args[0] == n.args[1]
}

func (o *optimizer) improve(n *node, exact bool) *node {
	if n.op == OpDiv && n.args[0].is(1) && !exact {
		// As powers of one reciprocal, 1/r^6 and 1/r^3 share their division.
		if power := n.args[1]; power.op == OpPow && power.args[1].isConstant() && isWhole(power.args[1].value) {
			return o.optimize(o.apply(OpPow, power.args[0], o.apply(OpNeg, power.args[1])), exact)
		}
	}
	if n.op == OpSin || n.op == OpCos {
		if turns := o.turns(n.args[0]); turns != nil {
			return o.apply(n.op-OpSin+OpSinTurns, o.optimize(turns, exact))
		}
	}
	strict := exact || n.showsRounding()
	n = o.rebuild(n, func(arg *node) *node { return o.optimize(arg, strict) })
	switch {
	case n.isStatic():
	case n.op == OpLoop:
		return o.shortenLoop(n, exact)
	case n.op == OpExp:
		return o.exponential(n.args[0], exact)
	case n.op == OpPow:
		return o.power(n.args[0], n.args[1], exact)
	case n.op == OpDiv:
		return o.quotient(n.args[0], n.args[1], exact)
	case n.op == OpMul:
		return o.product(n.args[0], n.args[1], exact)
	case n.op == OpNeg && n.args[0].op == OpMul:
		if steady, moving := bySteadiness(n.args[0].args[0], n.args[0].args[1]); isSteadier(steady, moving) {
			return o.apply(OpMul, o.apply(OpNeg, steady), moving)
		}
	}
	return n
}

// isSteadier reports whether work on a alone is free, or is done less often
// than work on b.
func isSteadier(a, b *node) bool {
	return !b.isStatic() && a.isStatic() && a.level() <= b.level() || a.level() < b.level()
}

func bySteadiness(a, b *node) (steady, moving *node) {
	if isSteadier(b, a) {
		return b, a
	}
	return a, b
}

// product returns a*b, with the factors that change least multiplied first.
func (o *optimizer) product(a, b *node, exact bool) *node {
	steady, moving := bySteadiness(a, b)
	switch {
	case a == b && (a.op == OpNeg || a.op == OpAbs):
		return o.apply(OpMul, a.args[0], a.args[0])
	case !isSteadier(steady, moving):
	case moving.op == OpNeg:
		return o.product(o.apply(OpNeg, steady), moving.args[0], exact)
	case moving.op == OpMul && !exact:
		inner, rest := bySteadiness(moving.args[0], moving.args[1])
		if !isSteadier(inner, rest) {
			break
		}
		if both := o.apply(OpMul, steady, inner); isSteadier(both, rest) && isSafeFactor(both, rest) {
			return o.apply(OpMul, both, rest)
		}
	}
	return o.apply(OpMul, a, b)
}

// isSafeFactor reports whether factor can neither overflow nor, by underflow,
// lose a product with other that would have mattered.
func isSafeFactor(factor, other *node) bool {
	size := factor.span.abs()
	return size.high <= safelyLarge && (size.low >= safelySmall || size.high >= 1e-10 && other.span.magnitude() <= 1e10)
}

func (o *optimizer) quotient(a, b *node, exact bool) *node {
	size := b.span.abs()
	if o.hasReciprocal(size) {
		mantissa, _ := math.Frexp(size.low)
		lossless := b.isConstant() && mantissa == 0.5
		if lossless || !exact && a.level() > 0 && isSteadier(b, a) {
			return o.product(a, o.apply(OpDiv, o.constant(1), b), exact)
		}
	}
	if a.op == OpNeg && isSteadier(b, a) {
		return o.apply(OpDiv, a.args[0], o.apply(OpNeg, b))
	}
	return o.apply(OpDiv, a, b)
}

func (o *optimizer) power(base, exponent *node, exact bool) *node {
	const highest = 64
	switch k := exponent.value; {
	case exponent.isConstant() && isWhole(2*k) && math.Abs(k) <= highest:
		return o.smallPower(base, k, exact)
	case base.is(math.E):
		return o.exponential(exponent, exact)
	case !exact && !exponent.span.whole && isSteadier(base, o.apply(OpAdd, base, exponent)) &&
		base.span.low >= safelySmall && base.span.high <= safelyLarge:
		return o.exponential(o.product(o.apply(OpLog, base), exponent, exact), exact)
	}
	return o.apply(OpPow, base, exponent)
}

// smallPower returns base^k, k being whole or a half, by squaring.
func (o *optimizer) smallPower(base *node, k float64, exact bool) *node {
	switch {
	case k < 0 && isWhole(k) && !exact:
		return o.smallPower(o.apply(OpDiv, o.constant(1), base), -k, exact)
	case k < 0:
		return o.apply(OpDiv, o.constant(1), o.smallPower(base, -k, exact))
	case k == 0:
		return o.constant(1)
	case !isWhole(k):
		return o.apply(OpMul, o.smallPower(base, k-0.5, exact), o.apply(OpSqrt, base))
	case isWhole(k / 2):
		root := o.smallPower(base, k/2, exact)
		return o.product(root, root, true)
	}
	return o.apply(OpMul, o.smallPower(base, k-1, exact), base)
}

// turns returns angle/2π if the angle is written with a factor of π, else nil.
func (o *optimizer) turns(angle *node) *node {
	factor, rest := o.constantFactor(angle, 0)
	const parts = 720720 * 100 // has every small divisor
	share := factor / (2 * math.Pi) * parts
	nearest := math.Round(share)
	if nearest == 0 || math.Abs(nearest) > 1e12 || !(math.Abs(share-nearest) <= 1e-15*math.Abs(nearest)) {
		return nil
	}
	return o.apply(OpMul, rest, o.constant(nearest/parts))
}

// constantFactor takes the constants out of a chain of products and quotients.
func (o *optimizer) constantFactor(n *node, depth int) (factor float64, rest *node) {
	const deepest = 6
	switch {
	case n.isConstant():
		return n.value, o.constant(1)
	case depth == deepest:
	case n.op == OpNeg:
		factor, rest = o.constantFactor(n.args[0], depth+1)
		return -factor, rest
	case n.op == OpMul, n.op == OpDiv:
		first, a := o.constantFactor(n.args[0], depth+1)
		second, b := o.constantFactor(n.args[1], depth+1)
		if math.Abs(first) >= 1e-6 && math.Abs(first) <= 1e6 && math.Abs(second) >= 1e-6 && math.Abs(second) <= 1e6 {
			return n.op.Apply(first, second, 0), o.apply(n.op, a, b)
		}
	}
	return 1, n
}

// unrolls reports whether the passes of body over c are better written out.
func unrolls(c *counter, body *node) bool {
	if !c.from.isConstant() || !c.to.isConstant() {
		return false
	}
	passes := c.passes()
	if slices.Contains(body.picks, c) && passes <= float64(2*body.listed) {
		return true
	}
	return passes == 1 || passes <= 4 && passes*body.size <= 100 && body.rank == 0
}

// shortenLoop unrolls a tiny loop, and takes a constant factor out of a sum.
// Constant terms stay in: they often cancel the rest of each term.
func (o *optimizer) shortenLoop(n *node, exact bool) *node {
	c, body := n.counter, n.args[0]
	if unrolls(c, body) {
		total := o.optimize(o.replace(body, c, c.from), exact)
		for at := c.from.value + 1; at < c.to.value; at++ {
			total = o.apply(n.fold, total, o.optimize(o.replace(body, c, o.constant(at)), exact))
		}
		return total
	}
	if n.fold != OpAdd || exact {
		return n
	}
	switch {
	case body.op == OpNeg:
		return o.apply(OpNeg, o.loop(OpAdd, c, body.args[0]))
	case body.op == OpMul && body.args[1].isConstant():
		// The bare sum must not overflow where the scaled one would not.
		factor := math.Abs(body.args[1].value)
		if factor <= 1e6 && (factor >= 1 || body.args[0].span.magnitude()*c.passes() <= safelyLarge) {
			return o.apply(OpMul, o.loop(OpAdd, c, body.args[0]), body.args[1])
		}
	}
	return n
}
