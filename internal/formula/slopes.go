package formula

import "math"

// slope returns what n gains from each row to the next, or nil if that varies.
func (s *strip) slope(n *node) *node {
	if !n.uses(s.counter) {
		return s.constant(0)
	}
	slope, known := s.slopes[n]
	if !known {
		slope = s.findSlope(n)
		s.slopes[n] = slope
	}
	return slope
}

func (s *strip) findSlope(n *node) *node {
	a, b := n.args[0], n.args[1]
	switch {
	case n.op == OpIndex:
		return s.constant(n.linear.terms[0].by) // an outermost loop has no other counter
	case n.op == OpData && n.isKnown() && a.op == OpIndex && math.Abs(a.linear.terms[0].by) == 1:
		if step := s.spacingOf(n.array).step; !math.IsNaN(step) && a.span.indexes(0, float64(len(n.array.low)-1)) {
			return s.constant(step * a.linear.terms[0].by)
		}
	case n.op == OpNeg && s.slope(a) != nil:
		return s.apply(OpNeg, s.slope(a))
	case (n.op == OpAdd || n.op == OpSub) && s.slope(a) != nil && s.slope(b) != nil:
		return s.apply(n.op, s.slope(a), s.slope(b))
	case (n.op == OpMul || n.op == OpDiv) && !b.uses(s.counter) && s.slope(a) != nil:
		return s.apply(n.op, s.slope(a), b)
	case n.op == OpMul && !a.uses(s.counter) && s.slope(b) != nil:
		return s.apply(OpMul, a, s.slope(b))
	}
	return nil
}

// wobble bounds how far an n that has a slope strays from it within a strip.
func (s *strip) wobble(n *node) *node {
	if !n.uses(s.counter) || n.op == OpIndex {
		return s.constant(0)
	}
	if s.wobbles[n] == nil {
		s.wobbles[n] = s.findWobble(n)
	}
	return s.wobbles[n]
}

func (s *strip) findWobble(n *node) *node {
	switch a, b := n.args[0], n.args[1]; {
	case n.op == OpData:
		return s.constant(s.spacingOf(n.array).wobble)
	case n.op == OpNeg:
		return s.wobble(a)
	case n.op == OpAdd || n.op == OpSub:
		return s.apply(OpAdd, s.wobble(a), s.wobble(b))
	case b.uses(s.counter):
		return s.apply(OpMul, s.wobble(b), s.apply(OpAbs, a))
	default:
		return s.apply(n.op, s.wobble(a), s.apply(OpAbs, b))
	}
}

// square returns a root with a slope and a factor with none, such that n*times
// is factor × root²; or nil.
func (s *strip) square(n, times *node) (root, factor *node) {
	switch a, b := n.args[0], n.args[1]; {
	case n.op == OpMul && a == b && s.slope(a) != nil:
		return a, times
	case n.op == OpNeg:
		return s.square(a, s.apply(OpNeg, times))
	case (n.op == OpMul || n.op == OpDiv) && !b.uses(s.counter):
		return s.square(a, s.apply(n.op, times, b))
	case n.op == OpMul && !a.uses(s.counter):
		return s.square(b, s.apply(OpMul, times, a))
	}
	return nil, nil
}

// spacing is a list's step, and the most by which a strip's rows miss it. The
// step is NaN if they do so by more than the rounding of the list's own numbers.
type spacing struct{ step, wobble float64 }

func (s *shortener) spacingOf(list *array) spacing {
	found, known := s.spacings[list]
	if !known {
		found = measureSpacing(list.low, s.rounding*list.span.magnitude())
		s.spacings[list] = found
	}
	return found
}

func measureSpacing(values []float64, tolerance float64) spacing {
	found := spacing{step: (values[len(values)-1] - values[0]) / float64(len(values)-1)}
	for i, first := range values {
		for j, value := range values[i:min(i+stripReach+1, len(values))] {
			found.wobble = max(found.wobble, math.Abs(value-first-float64(j)*found.step))
		}
		if !(found.wobble <= tolerance && isFinite(tolerance)) {
			return spacing{step: math.NaN()}
		}
	}
	return found
}
