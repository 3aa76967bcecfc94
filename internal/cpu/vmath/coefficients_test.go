package vmath

import (
	"bytes"
	"flag"
	"fmt"
	"go/format"
	"math"
	"math/big"
	"os"
	"testing"
)

var update = flag.Bool("update", false, "write tables.go")

// exact is a number with so many digits that rounding does not matter.
type exact = *big.Float

func number(x float64) exact { return new(big.Float).SetPrec(400).SetFloat64(x) }
func add(a, b exact) exact   { return number(0).Add(a, b) }
func sub(a, b exact) exact   { return number(0).Sub(a, b) }
func mul(a, b exact) exact   { return number(0).Mul(a, b) }
func div(a, b exact) exact   { return number(0).Quo(a, b) }

// series sums first·(1 + x·ratio(1) + x²·ratio(1)·ratio(2) + ...).
func series(first, x exact, ratio func(k float64) (above, below float64)) exact {
	sum, term := first, first
	for k := 1.0; k < 400; k++ {
		above, below := ratio(k)
		term = div(mul(mul(term, x), number(above)), number(below))
		sum = add(sum, term)
	}
	return sum
}

func fraction(above, below float64) exact { return div(number(above), number(below)) }

func expRest(r exact) exact {
	return series(fraction(1, 2), r, func(k float64) (float64, float64) { return 1, k + 2 })
}

func logRest(z exact) exact {
	return series(fraction(2, 3), z, func(k float64) (float64, float64) { return 2*k + 1, 2*k + 3 })
}

func sinRest(z exact) exact {
	return series(fraction(-1, 6), z, func(k float64) (float64, float64) { return -1, (2*k + 2) * (2*k + 3) })
}

func atanRest(z exact) exact { return div(logRest(sub(number(0), z)), number(-2)) }

// odd returns slope·x + x³·rest(x²).
func odd(x exact, slope float64, rest func(exact) exact) exact {
	z := mul(x, x)
	return mul(x, add(number(slope), mul(z, rest(z))))
}

func exactPi() exact {
	return mul(number(4), add(odd(fraction(1, 2), 1, atanRest), odd(fraction(1, 3), 1, atanRest)))
}

func quarterRest(w exact) exact {
	t := number(0).Sqrt(sub(number(1), w))
	sine := odd(mul(t, div(exactPi(), number(2))), 1, sinRest)
	return div(sub(div(sine, t), number(1)), w)
}

func erfOverX(z exact) exact {
	first := div(number(2), number(0).Sqrt(exactPi()))
	return series(first, z, func(k float64) (float64, float64) { return 1 - 2*k, k * (2*k + 1) })
}

func erfTail(t exact) exact {
	a := div(mul(number(erfCentre), add(number(1), t)), sub(number(1), t))
	z := mul(a, a)
	growth := add(add(number(1), z), mul(mul(z, z), expRest(z)))
	return mul(sub(number(1), mul(a, erfOverX(z))), growth)
}

// interpolate returns the polynomial through f at Chebyshev's points, which is
// within a small factor of the best of its degree.
func interpolate(f func(exact) exact, from, to float64, degree int) []exact {
	nodes, differences := make([]exact, degree+1), make([]exact, degree+1)
	for i := range nodes {
		// Short nodes are the same whatever a processor makes of the cosine's last bit.
		at := math.Round(1024*math.Cos(math.Pi*(float64(i)+0.5)/float64(degree+1))) / 1024
		nodes[i] = add(number(from), mul(sub(number(to), number(from)), number((1+at)/2)))
		differences[i] = f(nodes[i])
	}
	for order := 1; order <= degree; order++ {
		for i := degree; i >= order; i-- {
			differences[i] = div(sub(differences[i], differences[i-1]), sub(nodes[i], nodes[i-order]))
		}
	}
	for i := degree - 1; i >= 0; i-- { // from Newton's form to powers
		for k := i; k < degree; k++ {
			differences[k] = sub(differences[k], mul(nodes[i], differences[k+1]))
		}
	}
	return differences
}

// split returns parts of x with these numbers of bits.
func split(x exact, bits ...uint) []exact {
	var parts []exact
	for _, n := range bits {
		part := new(big.Float).SetPrec(n).Set(x)
		parts, x = append(parts, part), sub(x, part)
	}
	return parts
}

// writeTables writes the coefficients of float32 (precision 0) or float64 (1).
func writeTables(out *bytes.Buffer, precision int) {
	pick := func(single, double int) int { return [2]int{single, double}[precision] }
	full, short := uint(pick(24, 53)), uint(pick(15, 41))
	ln2 := odd(fraction(1, 3), 2, logRest)
	ln10 := add(mul(number(3), ln2), odd(fraction(1, 9), 2, logRest))
	exp2Rest := func(r exact) exact { return mul(ln2, add(number(1), mul(mul(r, ln2), expRest(mul(r, ln2))))) }
	fmt.Fprintf(out, "\nvar %s = coefficients{\n", [2]string{"single", "double"}[precision])
	for _, table := range []struct {
		name    string
		numbers []exact
	}{
		{"pi", split(exactPi(), full, full, full)},
		{"ln2", split(ln2, short, full)},
		{"log10Of2", split(div(ln2, ln10), short, full)},
		{"expRest", interpolate(expRest, -0.347, 0.347, pick(4, 9))},
		{"exp2Rest", interpolate(exp2Rest, -0.5, 0.5, pick(5, 10))},
		{"logRest", interpolate(logRest, 0, 0.02944, pick(2, 6))},
		{"longLogRest", interpolate(logRest, 0, 0.02944, pick(3, 7))},
		{"sinRest", interpolate(sinRest, 0, 2.56, pick(3, 7))},
		{"quarterRest", interpolate(quarterRest, -0.06, 1, pick(3, 7))},
		{"atanRest", interpolate(atanRest, 0, 0.1716, pick(4, 10))},
		{"erfNear", interpolate(func(z exact) exact { return sub(erfOverX(z), number(1)) }, 0, 1, pick(6, 11))},
		{"erfTail", interpolate(erfTail, -0.4286, 0.412, pick(6, 16))},
	} {
		fmt.Fprintf(out, "%s: []float64{", table.name)
		for i, x := range table.numbers {
			if i%4 == 0 {
				out.WriteByte('\n')
			}
			rounded, _ := new(big.Float).SetPrec(full).Set(x).Float64()
			fmt.Fprintf(out, "%x,", rounded)
		}
		out.WriteString("\n},\n")
	}
	out.WriteString("}\n")
}

func TestCoefficients(t *testing.T) {
	out := bytes.NewBufferString("// Code generated by go test -run TestCoefficients -update. DO NOT EDIT.\n\npackage vmath\n")
	writeTables(out, 0)
	writeTables(out, 1)
	want, err := format.Source(out.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	if *update {
		if err := os.WriteFile("tables.go", want, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	got, err := os.ReadFile("tables.go")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want) {
		t.Error("tables.go is not what the derivation gives; run with -update")
	}
}
