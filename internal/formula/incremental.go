package formula

import (
	"math"
	"slices"
)

// Incremental returns Score in the form that CPSO needs. Each sum or product
// whose terms read few coordinates is cached, and a trial recomputes only the
// terms that it changes. Anything else is evaluated in full.
func (m *Model) Incremental(scoring Scoring) *Incremental {
	p := check(m.resolved, true)
	objective, violation := p.standing(scoring)
	score := p.rank(scoring, objective, violation)
	s := &splitter{
		graph: p.graph, dims: p.inputs, focus: p.counter(0, p.constant(0), p.whole(p.inputs)),
		trials: map[*array]*array{}, takenApart: map[*node]bool{}, room: 1<<20 + 32*float64(p.longest),
	}
	s.trial = p.rewriter(s.rewrite)
	trialScore := s.trial(score)

	t, inputs := newTables(p.graph), p.inputs+len(s.sums)
	t.room += s.entries
	t.longest = max(t.longest, int(s.entries))
	result := &Incremental{
		Sums:    len(s.sums),
		Refresh: t.lower(inputs, nil, append([]value{{node: score}}, s.sums...)...),
		Trial:   t.lower(inputs, s.focus, append([]value{{node: trialScore}}, s.updated...)...),
	}
	t.share(result.Refresh, result.Trial)
	return result
}

// splitter rewrites a score for a trial.
type splitter struct {
	*graph
	dims          int
	focus         *counter
	trial         func(*node) *node
	trials        map[*array]*array
	sums, updated []value // each cached sum: from the context, and after a trial
	takenApart    map[*node]bool
	point         *array  // all the variables as one
	entries, room float64 // in the lists of touched terms
}

const (
	maxSums  = 64
	maxReads = 16 // of the point, by one term of a cached sum
)

func (s *splitter) rewrite(n *node) *node {
	if n.op == OpVar {
		if s.trials[n.array] == nil {
			trial := *n.array
			trial.op = OpTrial
			s.trials[n.array] = &trial
		}
		return s.load(s.trials[n.array], n.args[0])
	}
	if s.isFreshSum(n) {
		return s.rolled(n)
	}
	if n.op != OpLoop || len(n.free) > 0 || n.fold != OpAdd && n.fold != OpMul || len(s.sums) >= maxSums {
		return nil
	}
	touched := s.touchedTerms(n)
	switch {
	case touched == nil:
		return nil
	case n.fold == OpMul:
		return s.product(touched, n.args[0])
	}
	return s.sum(touched, n.args[0])
}

// touched says which passes of a loop read the coordinate in focus.
type touched struct {
	counter *counter
	pass    *node
	each    *counter // over which pass varies; nil if there is always one
}

// reads returns the loads of the point in term, unless it has loops or too many.
func reads(term *node) (loads []*node, few bool) {
	seen := map[*node]bool{}
	var visit func(n *node) bool
	visit = func(n *node) bool {
		if n.isStatic() || seen[n] {
			return true
		}
		seen[n] = true
		if n.op == OpVar {
			loads = append(loads, n)
		}
		return n.op != OpLoop && len(loads) <= maxReads && !slices.ContainsFunc(n.operands(), func(arg *node) bool { return !visit(arg) })
	}
	few = visit(term)
	return loads, few
}

// touchedTerms returns nil if caching the loop would not pay.
func (s *splitter) touchedTerms(loop *node) *touched {
	c := loop.counter
	loads, few := reads(loop.args[0])
	// A trial computes each touched term twice, and a load that stays put touches them all.
	moves := slices.ContainsFunc(loads, func(load *node) bool { return load.uses(c) })
	if !few || !moves || 2*len(loads) >= s.dims || s.entries+float64(s.dims)+c.passes()*float64(len(loads)) > s.room {
		return nil
	}
	if only := loads[0]; len(loads) == 1 && len(only.array.low) == s.dims && int(c.passes()) == s.dims &&
		only.args[0] == s.apply(OpSub, s.count(c), c.from) {
		return &touched{counter: c, pass: s.apply(OpAdd, s.count(s.focus), c.from)}
	}
	starts := make([]float64, s.dims+1)
	s.eachRead(c, loads, func(coordinate int) { starts[coordinate+1]++ })
	for i := range s.dims {
		starts[i+1] += starts[i]
	}
	passes, next := make([]float64, int(starts[s.dims])), slices.Clone(starts)
	s.eachRead(c, loads, func(coordinate int) {
		passes[int(next[coordinate])] = c.value
		next[coordinate]++
	})
	s.entries += float64(len(starts) + len(passes))
	from, to := newList("", starts[:s.dims]), newList("", starts[1:])
	each := s.counter(1, s.load(from, s.count(s.focus)), s.load(to, s.count(s.focus)))
	return &touched{counter: c, each: each, pass: s.load(newList("", passes), s.count(each))}
}

// eachRead visits, pass by pass, each coordinate that the loads read, once.
func (s *splitter) eachRead(c *counter, loads []*node, visit func(coordinate int)) {
	read := make([]int, 0, len(loads))
	for at := c.from.value; at < c.to.value; at++ {
		s.set(c, at)
		read = read[:0]
		for _, load := range loads {
			if coordinate := load.array.start + load.array.clamp(s.evaluate(load.args[0])); !slices.Contains(read, coordinate) {
				read = append(read, coordinate)
				visit(coordinate)
			}
		}
	}
}

// cache returns the sum of term after a trial, as cached + (new - old).
func (s *splitter) cache(t *touched, term *node) *node {
	old := s.replace(term, t.counter, t.pass)
	change := s.apply(OpSub, s.trial(old), old)
	if t.each != nil {
		change = s.loop(OpAdd, t.each, change)
	}
	slot := &array{op: OpVar, start: s.dims + len(s.sums), low: []float64{math.Inf(-1)}, high: []float64{math.Inf(1)}, span: anything()}
	sum := s.apply(OpAdd, s.load(slot, s.constant(0)), change)
	s.sums = append(s.sums, value{node: s.loop(OpAdd, t.counter, term)})
	s.updated = append(s.updated, value{node: sum})
	return sum
}

// tally returns the number of terms for which a condition holds. Being whole,
// it gathers no rounding errors.
func (s *splitter) tally(t *touched, condition *node) *node {
	return s.cache(t, s.apply(OpSelect, condition, s.constant(1), s.constant(0)))
}

func (s *splitter) any(t *touched, condition *node) *node {
	return s.apply(OpLess, s.constant(0), s.tally(t, condition))
}

func (s *splitter) sum(t *touched, term *node) *node {
	zero := s.constant(0)
	return s.keepingFinite(t, term, zero, func(safe *node) *node {
		sum := s.cache(t, safe)
		if term.op == OpMax && term.args[1].is(0) {
			// A sum of violations must be 0 just when all of them are.
			return s.apply(OpSelect, s.any(t, s.apply(OpLess, zero, safe)), s.apply(OpMax, sum, s.constant(safelySmall)), zero)
		}
		if term.span.low >= 0 {
			// Cancellation must not hand a square root a negative sum of squares.
			return s.apply(OpMax, sum, zero)
		}
		return sum
	})
}

// product caches the logarithms of the factors, and counts the zeros and the
// signs. Dividing the old factor out would fail on a zero or after an underflow.
func (s *splitter) product(t *touched, factor *node) *node {
	zero := s.constant(0)
	return s.keepingFinite(t, factor, s.constant(1), func(safe *node) *node {
		vanishes := s.apply(OpEqual, safe, zero)
		size := s.apply(OpExp, s.cache(t, s.apply(OpSelect, vanishes, zero, s.apply(OpLog, s.apply(OpAbs, safe)))))
		if factor.span.low < 0 {
			odd := s.apply(OpMod, s.tally(t, s.apply(OpLess, safe, zero)), s.constant(2))
			size = s.apply(OpSelect, s.apply(OpLess, zero, odd), s.apply(OpNeg, size), size)
		}
		return s.apply(OpSelect, s.any(t, vanishes), zero, size)
	})
}

// keepingFinite counts the terms that are not finite and folds the others, for
// a cached infinity or NaN could never be taken out again.
func (s *splitter) keepingFinite(t *touched, term, identity *node, fold func(safe *node) *node) *node {
	if term.span.magnitude() <= safelyLarge {
		return fold(term)
	}
	finite := s.isFinite(term)
	total := fold(s.apply(OpSelect, finite, term, identity))
	return s.apply(OpSelect, s.any(t, s.apply(OpNot, finite)), s.constant(math.NaN()), total)
}
