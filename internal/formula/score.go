package formula

import (
	"math"

	"github.com/starling-pso/starling/internal/space"
)

// Scoring says how a search sees a Model.
type Scoring struct {
	Space     space.Space // the model's variables, perhaps on other scales; nil means on their own
	Single    bool        // the score must be finite in float32
	Tolerance float64     // by which a constraint may be broken
}

// Score returns the program that swarms minimize. It takes search coordinates
// within the space's Box, and decodes them as space.Variable says. It gives the
// objective or, with constraints, RankingFor(Single).Score(objective, violation).
// The violation is the sum over rows of max(0, g - Tolerance), with |g| for an
// equality. Another tolerance gives the same Body.
func (m *Model) Score(scoring Scoring) *Program {
	p := check(m.resolved, true)
	objective, violation := p.standing(scoring)
	t := newTables(p.graph)
	program := t.lower(p.inputs, nil, value{node: p.rank(scoring, objective, violation)})
	all := []*Program{program}
	if quick, holds := t.shortcut(objective, scoring.Single); quick != nil {
		where := func(yes *node, no float64) *Program {
			return t.lower(p.inputs, nil, value{node: p.apply(OpSelect, holds, yes, p.constant(no))})
		}
		if shortcut := where(p.rank(scoring, quick, violation), math.NaN()); Work(shortcut.Body) < Work(program.Body) {
			program.Shortcut, shortcut.Admits = shortcut, where(p.constant(1), 0)
			all = append(all, shortcut, shortcut.Admits)
		}
	}
	t.share(all...)
	return program
}

// standing returns the objective and the violation, which is nil without constraints.
func (p *problem) standing(scoring Scoring) (objective, violation *node) {
	o, decode := p.optimizer(), p.decoder(scoring.Space)
	o.searching = true
	objective = p.constant(0)
	if p.objective != nil {
		objective = decode(o.number(p.objective))
	}
	tolerance := p.load(newTunable("tolerance", []float64{scoring.Tolerance}), p.constant(0))
	for _, c := range p.constraints {
		rows := c.excess
		if rows.length() == 0 {
			continue
		}
		if c.equality {
			rows.node = p.apply(OpAbs, rows.node)
		}
		rows.node = p.apply(OpMax, p.apply(OpSub, rows.node, tolerance), p.constant(0))
		if sum := decode(o.comparand(p.total(OpAdd, rows))); violation == nil {
			violation = sum
		} else {
			violation = p.apply(OpAdd, violation, sum)
		}
	}
	return objective, violation
}

// rank is Ranking.Score.
func (g *graph) rank(scoring Scoring, objective, violation *node) *node {
	if violation == nil {
		return objective
	}
	r := RankingFor(scoring.Single)
	zero, ceiling, infinity := g.constant(0), g.constant(r.Ceiling), g.constant(math.Inf(1))
	infeasible := g.apply(OpMul, ceiling, g.plus(g.apply(OpLog2, violation), r.Shift))
	score := g.apply(OpSelect, g.apply(OpLess, zero, violation), infeasible, g.apply(OpMin, objective, ceiling))
	usable := g.apply(OpAnd, g.isFinite(objective), g.apply(OpLessEqual, zero, violation))
	return g.apply(OpSelect, usable, score, infinity)
}

func (g *graph) isFinite(n *node) *node {
	return g.apply(OpLess, g.apply(OpAbs, n), g.constant(math.Inf(1)))
}

// decoder returns a function that rewrites nodes to take search coordinates.
func (p *problem) decoder(variables space.Space) func(*node) *node {
	if variables == nil {
		variables = p.source.Space
	}
	codes := map[*array]*code{}
	for i, a := range p.variables {
		if v := &variables[i]; v.Scale != space.Linear || v.Step > 0 {
			codes[a] = newCode(v, a.start)
		}
	}
	return p.rewriter(func(n *node) *node {
		if c := codes[n.array]; c != nil {
			return c.decode(p.graph, n.args[0])
		}
		return nil
	})
}

// code is how a scaled or stepped variable follows from its search coordinates.
type code struct {
	*space.Variable
	coordinates, low, high, unit *array
	// A grid value is (origin + k*stride)/divisor, in whole numbers if the grid
	// is decimal, so that it is the very number that the user would write.
	origin          *array
	stride, divisor float64
}

func newCode(v *space.Variable, start int) *code {
	lower, upper := space.Space{*v}.Box(v.Min, v.Max)
	reach := spanOf(lower).join(spanOf(upper))
	reach.whole = false
	c := &code{
		Variable:    v,
		coordinates: &array{op: OpVar, start: start, low: lower, high: upper, span: reach},
		low:         newList("", v.Min), high: newList("", v.Max), unit: newList("", v.Unit),
		stride: v.Step, divisor: 1,
	}
	c.origin = c.low
	if v.Step > 0 {
		c.findDecimalGrid()
	}
	return c
}

func (c *code) findDecimalGrid() {
	const exactInSingle = 1 << 24
	if binary := 0x1p10; isWhole(c.Step*binary) && scalesToWhole(c.Min, binary) {
		return
	}
	reach := c.low.span.join(c.high.span).magnitude()
	for scale := 10.0; scale <= 1e15 && reach*scale < exactInSingle*exactInSingle; scale *= 10 {
		if scalesToWhole([]float64{c.Step}, scale) && scalesToWhole(c.Min, scale) {
			origins := make([]float64, len(c.Min))
			for i, low := range c.Min {
				origins[i] = math.Round(low * scale)
			}
			c.origin, c.stride, c.divisor = newList("", origins), math.Round(c.Step*scale), scale
			return
		}
	}
}

func scalesToWhole(values []float64, scale float64) bool {
	for _, v := range values {
		if math.Round(v*scale)/scale != v {
			return false
		}
	}
	return true
}

func (c *code) decode(g *graph, index *node) *node {
	x, low := g.load(c.coordinates, index), g.load(c.low, index)
	switch c.Scale {
	case space.Linear:
	case space.Log:
		x = g.apply(OpMul, g.load(c.unit, index), g.apply(OpExp, x))
	case space.Sinh:
		x = g.apply(OpMul, g.load(c.unit, index), g.apply(OpSinh, x))
	}
	if c.Step > 0 {
		if c.Scale != space.Linear {
			x = g.apply(OpDiv, g.apply(OpSub, x, low), g.constant(c.Step))
		}
		x = g.apply(OpMul, g.apply(OpRound, x), g.constant(c.stride))
		x = g.apply(OpDiv, g.apply(OpAdd, g.load(c.origin, index), x), g.constant(c.divisor))
	}
	return g.apply(OpMin, g.apply(OpMax, x, low), g.load(c.high, index))
}
