package vmath

import (
	"math"

	"github.com/starling-pso/starling/internal/cpu/jit"
)

// splitExp returns r and 2^(k-shift), where x = k·ln 2 + r. The shift keeps the
// power finite at the top of the range; at the bottom the power becomes 0.
func (m Math) splitExp(x Vec, shift int) (r, power Vec) {
	const safe = 50
	if m.argument.most() > safe && m.argument.sign >= 0 {
		x = m.Min(m.Const((float64(m.bias+shift)+0.4)*math.Ln2), x)
	}
	if m.argument.most() > safe && m.argument.sign <= 0 {
		x = m.Max(m.Const(float64(shift-m.bias)*math.Ln2), x)
	}
	rounder := m.Const(m.rounder() + float64(m.bias-shift))
	biased := m.MulAdd(x, m.Const(math.Log2E), rounder)
	k := m.Sub(biased, rounder)
	r = m.NegMulAdd(k, m.Const(m.ln2[1]), m.NegMulAdd(k, m.Const(m.ln2[0]), x))
	return r, m.ShiftLeft(biased, m.fraction)
}

// twiceExp returns 2·e^r for a small r.
func (m Math) twiceExp(r Vec) Vec {
	doubled := []float64{2, 2}
	for _, c := range m.expRest {
		doubled = append(doubled, 2*c)
	}
	return m.polynomial(r, doubled...)
}

// smallExpm1 returns e^r - 1 for a small r.
func (m Math) smallExpm1(r Vec) Vec {
	rest := m.polynomial(r, m.expRest...)
	return m.MulAdd(m.Mul(r, r), rest, r)
}

func (m Math) exp(x Vec) Vec {
	r, half := m.splitExp(x, 1)
	return m.Mul(m.twiceExp(r), half)
}

func (m Math) exp2(x Vec) Vec { return m.powerOfTwo(x, 1, m.argument) }

// Halved returns 2^-x, for an x of known extent.
func (m Math) Halved(x Vec, known Extent) Vec { return m.powerOfTwo(x, -1, known) }

// powerOfTwo returns 2^(sign·x). As in exp, the power is one short and the polynomial doubled.
func (m Math) powerOfTwo(x Vec, sign float64, known Extent) Vec {
	const safe = 100
	bottom, top := sign*float64(1-m.bias), sign*(float64(m.bias)+1.4)
	if known.most() > safe && known.sign >= 0 {
		x = m.Min(m.Const(max(bottom, top)), x)
	}
	if known.most() > safe && known.sign <= 0 {
		x = m.Max(m.Const(min(bottom, top)), x)
	}
	k := m.Round(x, jit.Nearest)
	coefficients, factor := []float64{2}, 2.0
	for _, c := range m.exp2Rest {
		factor *= sign
		coefficients = append(coefficients, factor*c)
	}
	twice, rounder := m.polynomial(m.Sub(x, k), coefficients...), m.Const(m.rounder()+float64(m.bias-1))
	if sign < 0 {
		return m.Mul(twice, m.ShiftLeft(m.Sub(rounder, k), m.fraction))
	}
	return m.Mul(twice, m.ShiftLeft(m.Add(rounder, k), m.fraction))
}

// scaledExpm1 returns (e^x - 1) / 2^shift.
func (m Math) scaledExpm1(x Vec, shift int) Vec {
	r, power := m.splitExp(x, shift)
	rest := m.smallExpm1(r)
	return m.MulAdd(power, rest, m.Sub(power, m.Const(math.Ldexp(1, -shift))))
}

func (m Math) expm1(x Vec) Vec {
	half := m.scaledExpm1(x, 1)
	return m.Add(half, half)
}

func (m Math) sinh(x Vec) Vec {
	u := m.scaledExpm1(m.abs(x), 2)
	ratio := m.Div(u, m.Add(u, m.Const(0.25)))
	return m.signed(m.MulAdd(u, m.Const(2), m.Mul(ratio, m.Const(0.5))), x)
}

func (m Math) cosh(x Vec) Vec {
	r, power := m.splitExp(m.abs(x), 2)
	quarter := m.MulAdd(power, m.smallExpm1(r), power)
	return m.MulAdd(quarter, m.Const(2), m.Div(m.Const(0.125), quarter))
}

func (m Math) tanh(x Vec) Vec {
	const saturated = 20
	a := m.Min(m.Const(saturated), m.abs(x))
	half := m.scaledExpm1(m.Add(a, a), 1)
	return m.signed(m.Div(half, m.Add(half, m.Const(1))), x)
}

// splitLog returns e and f, where a positive x is 2^e·(1+f) with 1+f in √½..√2.
func (m Math) splitLog(x Vec) (e, f Vec) {
	low, whole := m.BitsOf(math.Sqrt2/2), math.Ldexp(1, m.fraction)
	moved := m.AddBits(x, m.Bits(m.BitsOf(1)-low))
	e = m.Sub(m.Or(m.ShiftRight(moved, m.fraction), m.Const(whole)), m.Const(whole+float64(m.bias)))
	return e, m.Sub(m.AddBits(m.And(moved, m.Bits(1<<m.fraction-1)), m.Bits(low)), m.Const(1))
}

// smallLog1p returns log(1+f) = 2·atanh(s), s being f/(2+f), and 2s being f - s·f.
func (m Math) smallLog1p(f Vec) Vec {
	s := m.Div(f, m.Add(f, m.Const(2)))
	z := m.Mul(s, s)
	return m.MulAdd(s, m.MulSub(z, m.polynomial(z, m.logRest...), f), f)
}

// logEdges mends a logarithm where x is not positive and finite.
func (m Math) logEdges(x, result Vec) Vec {
	result = m.Where(x, jit.Less, m.infinity(), result, x)
	result = m.Where(x, jit.Equal, m.Const(0), m.Const(math.Inf(-1)), result)
	return m.Or(result, m.Compare(x, jit.Less, m.Const(0)))
}

// addOctaves returns e·unit + rest, the unit being in two parts.
func (m Math) addOctaves(e Vec, unit []float64, rest Vec) Vec {
	return m.MulAdd(e, m.Const(unit[0]), m.MulAdd(e, m.Const(unit[1]), rest))
}

func (m Math) positiveLog(x Vec) Vec {
	e, f := m.splitLog(x)
	return m.addOctaves(e, m.ln2, m.smallLog1p(f))
}

func (m Math) log(x Vec) Vec { return m.logEdges(x, m.positiveLog(x)) }

func (m Math) log2(x Vec) Vec {
	e, f := m.splitLog(x)
	return m.logEdges(x, m.MulAdd(m.smallLog1p(f), m.Const(math.Log2E), e))
}

func (m Math) log10(x Vec) Vec {
	e, f := m.splitLog(x)
	return m.logEdges(x, m.addOctaves(e, m.log10Of2, m.Mul(m.smallLog1p(f), m.Const(math.Log10E))))
}

func (m Math) log1p(x Vec) Vec {
	u := m.Add(x, m.Const(1))
	lost := m.Div(m.Sub(x, m.Sub(u, m.Const(1))), u)
	return m.logEdges(u, m.Add(m.positiveLog(u), lost))
}

// cbrt mends a rough root with one step of Newton's method.
func (m Math) cbrt(x Vec) Vec {
	a, third := m.abs(x), m.Const(1.0/3)
	root := m.exp(m.Mul(m.positiveLog(a), third))
	root = m.signed(m.MulAdd(m.Sub(m.Div(a, m.Mul(root, root)), root), third, root), x)
	return m.Where(a, jit.Equal, m.Const(0), x, m.Where(a, jit.Less, m.infinity(), root, x))
}

// longLog returns the logarithm of a positive x as the sum of two numbers.
func (m Math) longLog(x Vec) (high, low Vec) {
	e, f := m.splitLog(x)
	s := m.Div(f, m.Add(f, m.Const(2)))
	twice, z := m.Add(s, s), m.Mul(s, s)
	// What the division lost, times the slope of 2·atanh and over 2+f.
	lost := m.Mul(m.NegMulAdd(s, f, m.Sub(f, twice)), m.Add(m.Sub(z, s), m.Const(1)))
	rest := m.MulAdd(m.Mul(s, z), m.polynomial(z, m.longLogRest...), m.MulAdd(e, m.Const(m.ln2[1]), lost))
	octaves := m.Mul(e, m.Const(m.ln2[0])) // exact
	sum := m.Add(octaves, twice)
	rest = m.Add(rest, m.Add(m.Sub(octaves, sum), twice))
	high = m.Add(sum, rest)
	return high, m.Add(m.Sub(sum, high), rest)
}

func (m Math) pow(x, y Vec) Vec {
	high, low := m.longLog(m.abs(x))
	product := m.Mul(y, high)
	lost := m.MulAdd(y, low, m.MulSub(y, high, product))
	// Where the product is out of range what it lost is wild, or NaN.
	lost = m.Max(m.Min(lost, m.Const(1.0/64)), m.Const(-1.0/64))
	r, half := m.splitExp(product, 1)
	result := m.Mul(m.twiceExp(m.Add(r, lost)), half)
	result = m.Variable(result, len(result))
	odd := m.Or(m.Compare(x, jit.LessEqual, m.Const(0)), m.Compare(m.Add(x, m.abs(y)), jit.NotLess, m.infinity()))
	m.IfEver(odd, func() { m.Assign(result, m.powEdges(x, y, result)) })
	return result
}

// powEdges mends |x|^y where x is not positive, or x or y is not finite.
func (m Math) powEdges(x, y, result Vec) Vec {
	a, zero, one, infinity := m.abs(x), m.Const(0), m.Const(1), m.infinity()
	endless := m.Compare(a, jit.Equal, infinity)
	extreme := m.And(m.Xor(endless, m.Compare(y, jit.Less, zero)), infinity)
	result = m.Select(m.Or(endless, m.Compare(a, jit.Equal, zero)), extreme, result)
	result = m.nanWith(m.Where(a, jit.Equal, one, one, result), x, y)

	broken, half := m.Compare(m.Round(y, jit.Nearest), jit.NotEqual, y), m.Mul(y, m.Const(0.5))
	odd := m.AndNot(m.Compare(m.Round(half, jit.Nearest), jit.NotEqual, half), broken)
	result = m.signed(result, m.And(x, odd))
	result = m.Or(result, m.AndNot(m.And(m.Compare(x, jit.Less, zero), broken), endless))
	return m.Select(m.Or(m.Compare(x, jit.Equal, one), m.Compare(y, jit.Equal, zero)), one, result)
}
