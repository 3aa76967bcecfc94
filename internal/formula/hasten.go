package formula

import "math"

// These rewrites are for a swarm's score alone. Each adds a rounding or two, which
// a reported value is spared.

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
