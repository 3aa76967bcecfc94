package vmath

import (
	"math"

	"github.com/starling-pso/starling/internal/formula"
)

const plainRounder = 3 << 51 // see Math.rounder

// Turns is OpSinTurns or OpCosTurns in plain Go. With no branch to mispredict
// it is several times as fast as going through math.Sin.
func Turns(op formula.Op, dst, turns []float64) {
	c := (*[8]float64)(double.quarterRest)
	dst = dst[:len(turns)]
	for i, x := range turns {
		whole := x + plainRounder - plainRounder
		if !(x < 1<<51 && x > -1<<51) {
			whole = math.RoundToEven(x)
		}
		t := 4 * (x - whole)
		if op == formula.OpCosTurns {
			t = 1 - math.Abs(t)
		} else {
			t = math.Copysign(min(math.Abs(t), 2-math.Abs(t)), t)
		}
		w := (1 - t) * (1 + t)
		square := w * w
		low, high := c[0]+c[1]*w+square*(c[2]+c[3]*w), c[4]+c[5]*w+square*(c[6]+c[7]*w)
		dst[i] = t + t*w*(low+square*square*high)
	}
}

// Exp is OpExp in plain Go, with no call for all but extreme arguments.
func Exp(dst, exponents []float64) {
	c, ln2 := (*[10]float64)(double.expRest), (*[2]float64)(double.ln2)
	dst = dst[:len(exponents)]
	for i, x := range exponents {
		if !(x < 700 && x > -700) {
			dst[i] = math.Exp(x)
			continue
		}
		biased := x*math.Log2E + plainRounder
		k := biased - plainRounder
		r := x - k*ln2[0] - k*ln2[1]
		r2 := r * r
		r4 := r2 * r2
		rest := c[0] + c[1]*r + r2*(c[2]+c[3]*r) + r4*(c[4]+c[5]*r+r2*(c[6]+c[7]*r)+r4*(c[8]+c[9]*r))
		dst[i] = (1 + (r + r2*rest)) * math.Float64frombits((math.Float64bits(biased)+1023)<<52)
	}
}

// Exp2 is OpExp2 in the same way.
func Exp2(dst, exponents []float64) {
	c := (*[11]float64)(double.exp2Rest)
	dst = dst[:len(exponents)]
	for i, x := range exponents {
		if !(x < 1000 && x > -1000) {
			dst[i] = math.Exp2(x)
			continue
		}
		biased := x + plainRounder
		r := x - (biased - plainRounder)
		r2 := r * r
		r4 := r2 * r2
		rest := c[1] + c[2]*r + r2*(c[3]+c[4]*r) + r4*(c[5]+c[6]*r+r2*(c[7]+c[8]*r)+r4*(c[9]+c[10]*r))
		dst[i] = (1 + (c[0]*r + r2*rest)) * math.Float64frombits((math.Float64bits(biased)+1023)<<52)
	}
}
