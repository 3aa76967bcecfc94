package formula

import "math"

// These rewrites are for a swarm's score alone. Their errors are no larger than
// those of the written form, but fall elsewhere, so a reported value avoids them.

// deepestRewrite bounds how far a rewrite looks into operands, which may be shared.
const deepestRewrite = 6

// hasReciprocal reports whether multiplying by 1/b will do for dividing by a b of
// this size. A range that reaches 0 fails only at subnormal numbers, which a
// swarm takes for 0.
func (o *optimizer) hasReciprocal(size span) bool {
	return size.high <= safelyLarge && (size.low >= safelySmall || o.searching && size.high >= 1e-10)
}

// exponential returns e^a, as a power of 2 if a has a factor to hide log2(e) in.
func (o *optimizer) exponential(a *node, exact bool) *node {
	if o.searching && !exact && a.level() > 0 {
		if octaves := o.scaled(a, math.Log2E, deepestRewrite); octaves != nil {
			return o.apply(OpExp2, octaves)
		}
	}
	return o.apply(OpExp, a)
}

// scaled returns n*by if that takes no more work than n in n's own loop, else nil.
func (o *optimizer) scaled(n *node, by float64, depth int) *node {
	if depth == 0 || n.isStatic() || math.Abs(by) < 1e-6 || math.Abs(by) > 1e6 {
		return nil
	}
	a, b := n.args[0], n.args[1]
	switch {
	case n.op == OpNeg:
		return o.scaled(a, -by, depth-1)
	case n.op == OpDiv && isSteadier(b, a):
		return o.apply(OpDiv, a, o.apply(OpDiv, b, o.constant(by)))
	case n.op == OpDiv && isSteadier(a, b):
		return o.apply(OpDiv, o.apply(OpMul, a, o.constant(by)), b)
	case n.op != OpMul:
		return nil
	case a == b:
		return o.scaledSquare(a, by, depth-1)
	}
	steady, moving := bySteadiness(a, b)
	if steady.isConstant() {
		if whole := o.scaled(moving, by*steady.value, depth-1); whole != nil {
			return whole
		}
	}
	if !isSteadier(steady, moving) || steady.isStatic() && steady.span.magnitude() > safelyLarge {
		return nil
	}
	if factor := o.apply(OpMul, steady, o.constant(by)); !factor.isConstant() || math.Abs(factor.value-1) > 0x1p-52 {
		return o.apply(OpMul, factor, moving)
	}
	return moving // as in 2^x
}

func (o *optimizer) scaledSquare(root *node, by float64, depth int) *node {
	if root = o.scaled(root, math.Sqrt(math.Abs(by)), depth); root == nil {
		return nil
	}
	square := o.apply(OpMul, root, root)
	if by < 0 {
		return o.apply(OpNeg, square)
	}
	return square
}

// chained returns a term of a sum, perhaps squared and weighted, with any run of
// products added to a plain number one by one: each is then one fused operation.
func (o *optimizer) chained(term *node) *node {
	if term.op != OpMul || term.isStatic() {
		return o.chain(term, deepestRewrite)
	}
	weight, square := bySteadiness(term.args[0], term.args[1])
	switch {
	case weight == square:
		root := o.chain(square, deepestRewrite)
		return o.apply(OpMul, root, root)
	case weight.isStatic() && square.op == OpMul && square.args[0] == square.args[1]:
		return o.apply(OpMul, weight, o.chained(square))
	}
	return term
}

func (n *node) isAdditive() bool { return (n.op == OpAdd || n.op == OpSub) && !n.isStatic() }

func (o *optimizer) chain(n *node, depth int) *node {
	if depth == 0 || !n.isAdditive() {
		return n
	}
	a, b := o.chain(n.args[0], depth-1), o.chain(n.args[1], depth-1)
	joins := func(sum, plain *node) bool {
		return sum.isAdditive() && isProducts(sum, n.level(), deepestRewrite) && !isProducts(plain, n.level(), deepestRewrite) &&
			drowning(sum, plain) <= 1
	}
	switch {
	case joins(a, b):
		return o.onto(a, false, func(first *node) *node { return o.apply(n.op, first, b) })
	case joins(b, a):
		return o.onto(b, n.op == OpSub, func(first *node) *node { return o.apply(n.op, a, first) })
	}
	return o.apply(n.op, a, b)
}

// drowning counts the products of a sum that may be far larger than a number.
// Two such could cancel exactly, after the number had lost its digits to the first.
func drowning(sum, number *node) int {
	switch {
	case sum.isAdditive():
		return drowning(sum.args[0], number) + drowning(sum.args[1], number)
	case sum.span.isFinite() && sum.span.magnitude() <= 16*number.span.magnitude():
		return 0
	}
	return 1
}

// isProducts reports whether n is a product in the loop of that level, or a sum of such.
func isProducts(n *node, level, depth int) bool {
	if depth > 0 && n.isAdditive() {
		return isProducts(n.args[0], level, depth-1) && isProducts(n.args[1], level, depth-1)
	}
	return n.op == OpMul && !n.isStatic() && n.level() == level
}

// onto rebuilds a sum with start applied to its first term, and the rest perhaps negated.
func (o *optimizer) onto(sum *node, negated bool, start func(*node) *node) *node {
	if !sum.isAdditive() {
		return start(sum)
	}
	head := o.onto(sum.args[0], negated, start)
	op, negated := OpAdd, negated != (sum.op == OpSub)
	if negated {
		op = OpSub
	}
	return o.onto(sum.args[1], negated, func(next *node) *node { return o.apply(op, head, next) })
}
