package formula

import "math"

// span bounds the values of a node while the variables are in their ranges.
// Only a node whose span has an infinite end can be NaN.
type span struct {
	low, high float64
	whole     bool
}

func anything() span { return span{low: math.Inf(-1), high: math.Inf(1)} }

// spanOf returns the least span that holds the values.
func spanOf(values []float64) span {
	s := span{math.Inf(1), math.Inf(-1), true}
	for _, v := range values {
		if !isFinite(v) {
			return anything()
		}
		s = span{min(s.low, v), max(s.high, v), s.whole && v == math.Floor(v)}
	}
	return s
}

func between(whole bool, ends ...float64) span {
	s := spanOf(ends)
	s.whole = whole && s.isFinite()
	return s
}

func (s span) isFinite() bool     { return isFinite(s.low) && isFinite(s.high) }
func (s span) magnitude() float64 { return max(math.Abs(s.low), math.Abs(s.high)) }

// indexes reports whether s holds only whole numbers in low..high.
func (s span) indexes(low, high float64) bool { return s.whole && s.low >= low && s.high <= high }

func (s span) join(t span) span {
	return span{min(s.low, t.low), max(s.high, t.high), s.whole && t.whole}
}

func (s span) abs() span { return span{max(0, s.low, -s.high), s.magnitude(), s.whole} }

// corners bounds an operation that is monotonic in each operand.
func corners(op Op, a, b span, whole bool) span {
	return between(whole, op.Apply(a.low, b.low, 0), op.Apply(a.low, b.high, 0),
		op.Apply(a.high, b.low, 0), op.Apply(a.high, b.high, 0))
}

// estimate bounds n, given the bounds of its operands.
func (n *node) estimate(of func(*node) span, within box) span {
	switch {
	case n.op == OpConst:
		return between(isWhole(n.value), n.value)
	case n.op == OpIndex:
		s := n.linear.span(within)
		s.high = max(s.low, s.high) // in a loop that never runs
		return s
	case n.isLoad():
		if at := n.array.clamp(n.args[0].value); n.args[0].isConstant() && !n.array.tunable {
			return between(n.array.span.whole, n.array.low[at], n.array.high[at])
		}
		return n.array.span
	case n.op == OpLoop:
		return foldSpan(n.fold, n.args[0].span, n.counter)
	}
	var args [3]span
	finite := true
	for i, arg := range n.operands() {
		args[i] = of(arg)
		finite = finite && args[i].isFinite()
	}
	s := anything()
	switch {
	case n.op == OpSelect:
		return args[1].join(args[2])
	case n.op.IsCondition() && !finite:
		return span{0, 1, true}
	case n.op.IsCondition():
		return conditionSpan(n.op, args[0], args[1])
	case finite && n.op == OpMul && n.args[0] == n.args[1]:
		s = corners(OpMul, args[0].abs(), args[0].abs(), args[0].whole)
	case finite && n.op.Arity() == 1:
		s = unarySpan(n.op, args[0])
	case finite:
		s = binarySpan(n.op, args[0], args[1])
	}
	if s.low < 0 && n.isNeverNegative(args[0], args[1]) {
		s.low = 0
	}
	return s
}

func (n *node) isNeverNegative(a, b span) bool {
	switch op := n.op; {
	case op == OpAbs, op == OpSqrt, op == OpExp, op == OpExp2, op == OpHypot, op == OpMul && n.args[0] == n.args[1]:
		return true
	case op == OpAdd, op == OpMul, op == OpMin:
		return a.low >= 0 && b.low >= 0
	case op == OpMax:
		return a.low >= 0 || b.low >= 0
	}
	return false
}

func unarySpan(op Op, a span) span {
	switch {
	case op == OpAbs:
		return a.abs()
	case op == OpCosh:
		return corners(op, a.abs(), a, false)
	case op >= OpSin && op <= OpCosTurns:
		return span{low: -1, high: 1}
	case op == OpTan:
		return anything()
	}
	return corners(op, a, a, op == OpSign || op >= OpFloor && op <= OpRound || op == OpNeg && a.whole)
}

func binarySpan(op Op, a, b span) span {
	whole := a.whole && b.whole
	switch {
	case op == OpAdd, op == OpSub, op == OpMul, op == OpMin, op == OpMax:
		return corners(op, a, b, whole)
	case op == OpDiv && b.abs().low > 0:
		return corners(op, a, b, false)
	case op == OpHypot:
		return corners(op, a.abs(), b.abs(), false)
	case op == OpAtan2:
		return span{low: -math.Pi, high: math.Pi}
	case op == OpMod && whole && b.low > 0 && max(a.magnitude(), b.high) < 1<<50:
		return span{0, b.high - 1, true}
	case op == OpPow:
		return powerSpan(a, b)
	}
	return anything()
}

func powerSpan(base, exponent span) span {
	whole := base.whole && exponent.whole && exponent.low >= 0
	switch k := exponent.low; {
	case base.low > 0, base.low == 0 && k > 0:
		return corners(OpPow, base, exponent, whole)
	case k != exponent.high || !isWhole(k) || k < 0:
		return anything()
	case isWhole(k / 2):
		base = base.abs()
	}
	return corners(OpPow, base, exponent, whole)
}

// conditionSpan is 1..1 for a condition that always holds, 0..0 for one that
// never does, and else 0..1.
func conditionSpan(op Op, a, b span) span {
	if op != OpEqual && op != OpNotEqual {
		return corners(op, a, b, true)
	}
	if a.high < b.low || b.high < a.low || a.low == a.high && b.low == b.high {
		return corners(op, a, b, true)
	}
	return span{0, 1, true}
}

func foldSpan(fold Op, term span, c *counter) span {
	s := anything()
	switch most := c.passes(); {
	case !term.isFinite():
	case fold == OpAdd:
		least := max(0, c.to.span.low-c.from.span.high)
		s = corners(OpMul, term, span{low: least, high: most}, term.whole)
	case fold == OpMul:
		reach := math.Pow(max(1, term.magnitude()), most)
		s = between(term.whole, -reach, reach)
	case c.to.span.low > c.from.span.high:
		s = term
	}
	if term.low >= 0 && fold != OpMax {
		s.low = max(s.low, 0)
	}
	return s
}
