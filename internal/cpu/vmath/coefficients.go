package vmath

// coefficients are the polynomials and constants of one precision. A
// polynomial starts with its constant term, and a constant in parts with the
// largest. TestCoefficients derives them.
type coefficients struct {
	pi, ln2, log10Of2 []float64 // the first part of a logarithm times any exponent is exact

	expRest     []float64 // e^r = 1 + r + r²·P(r)
	exp2Rest    []float64 // 2^r = 1 + r·P(r)
	logRest     []float64 // 2·atanh(s) = 2s + s³·P(s²)
	longLogRest []float64 // the same, closer
	sinRest     []float64 // sin(r) = r + r³·P(r²)
	quarterRest []float64 // sin(tπ/2) = t + t·w·P(w), with w = 1 - t²
	atanRest    []float64 // atan(q) = q + q³·P(q²)
	erfNear     []float64 // erf(x) = x + x·P(x²)
	erfTail     []float64 // erf(a) = 1 - exp(-a²)·P((a-erfCentre)/(a+erfCentre))
}
