package vmath

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/starling-pso/starling/internal/cpu/jit"
	"github.com/starling-pso/starling/internal/formula"
)

type real interface{ float32 | float64 }

// allowed is the error of each operation against Op.Apply, in units of the last
// place. In float64 that includes the error of Go's own functions.
var allowed = []struct {
	name string
	op   formula.Op
	ulps float64
}{
	{"neg", formula.OpNeg, 0}, {"abs", formula.OpAbs, 0}, {"sign", formula.OpSign, 0}, {"sqrt", formula.OpSqrt, 0},
	{"floor", formula.OpFloor, 0}, {"ceil", formula.OpCeil, 0}, {"round", formula.OpRound, 0},
	{"add", formula.OpAdd, 0}, {"sub", formula.OpSub, 0}, {"mul", formula.OpMul, 0}, {"div", formula.OpDiv, 0},
	{"mod", formula.OpMod, 0}, {"min", formula.OpMin, 0}, {"max", formula.OpMax, 0},
	{"less", formula.OpLess, 0}, {"less-equal", formula.OpLessEqual, 0}, {"equal", formula.OpEqual, 0}, {"not-equal", formula.OpNotEqual, 0},
	{"cbrt", formula.OpCbrt, 2}, {"exp", formula.OpExp, 2}, {"exp2", formula.OpExp2, 2}, {"expm1", formula.OpExpm1, 2},
	{"log", formula.OpLog, 2}, {"log1p", formula.OpLog1p, 2}, {"log2", formula.OpLog2, 3}, {"log10", formula.OpLog10, 3},
	{"sin", formula.OpSin, 4}, {"cos", formula.OpCos, 4}, {"tan", formula.OpTan, 7},
	{"sin-turns", formula.OpSinTurns, 4}, {"cos-turns", formula.OpCosTurns, 4},
	{"asin", formula.OpAsin, 4}, {"acos", formula.OpAcos, 4}, {"atan", formula.OpAtan, 3}, {"atan2", formula.OpAtan2, 4},
	{"sinh", formula.OpSinh, 4}, {"cosh", formula.OpCosh, 3}, {"tanh", formula.OpTanh, 4}, {"erf", formula.OpErf, 2},
	{"hypot", formula.OpHypot, 2}, {"pow", formula.OpPow, 2},
}

func eachTarget(t *testing.T, single, double func(*testing.T, jit.Target)) {
	for _, target := range jit.Targets() {
		t.Run(target.String(), func(t *testing.T) {
			switch {
			case !target.Available():
				t.Skip("this processor cannot run it")
			case target.Single:
				single(t, target)
			default:
				double(t, target)
			}
		})
	}
}

// apply runs op over the operands, that many vectors at a time.
func apply[T real](t *testing.T, target jit.Target, op formula.Op, parts int, x, y []T) []T {
	t.Helper()
	const firstArray = 2 // among the parameters
	m := New(jit.NewBuilder(target))
	xs, ys, results := m.Param(firstArray), m.Param(firstArray+1), m.Param(firstArray+2)
	m.Loop(jit.Fixed(0), jit.Fixed(len(x)*m.Size()), parts*m.Bytes(), func(at jit.Int) {
		result := m.Apply(op, m.Load(xs.Add(at, 1), parts), m.Load(ys.Add(at, 1), parts), nil)
		if op.IsCondition() {
			result = m.And(result, m.Const(1))
		}
		m.Store(results.Add(at, 1), result, parts)
	})
	kernel, err := m.Compile()
	if err != nil {
		t.Fatal(err)
	}
	frame := jit.NewFrame(kernel)
	var arrays [3][]T
	for i, from := range [][]T{x, y, nil} {
		arrays[i] = jit.Aligned[T](len(x) + parts*m.Lanes())
		copy(arrays[i], from)
		jit.SetSlice(frame, firstArray+i, arrays[i])
	}
	frame.Queue(kernel, 0, 0)
	for status := frame.Run(); status != jit.Done; status = frame.Run() {
		if status != jit.Paused {
			Answer(status, target, jit.Exchange[T](frame, target))
		}
	}
	return arrays[2][:len(x)]
}

// limits returns the smallest normal number, and the gap between 1 and the next.
func limits(target jit.Target) (tiny, epsilon float64) {
	if target.Single {
		return 0x1p-126, 0x1p-23
	}
	return 0x1p-1022, 0x1p-52
}

// operands returns every pair of special numbers, then random ones on many scales.
func operands[T real](target jit.Target) (x, y []T) {
	tiny, epsilon := limits(target)
	largest := (4 - 2*epsilon) / 4 / tiny * 2 * 2
	special := []float64{math.NaN()}
	for _, v := range []float64{
		0, 64 * tiny, 1e-20, 0.25, 0.5 - epsilon/4, 0.5, 1 - epsilon/2, 1, 1 + epsilon, 1.5, math.Pi / 2, 2, 2.5, 3, math.Pi, 4, 10,
		87, 88.7, 89.4, 90, 124.6, 127.9, 128, 707, 709.4, 711, 1020.6, 1023.9, 1024, 1 << 19, 1<<23 + 1, 1e15, 1<<52 + 1, 1e30, largest, math.Inf(1),
	} {
		special = append(special, v, -v)
	}
	for _, a := range special {
		for _, b := range special {
			x, y = append(x, T(a)), append(y, T(b))
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() T {
		scales := [...]float64{1, 1, 2, 8, 100, 1000, 1 << 19, math.Exp2(100*random.Float64() - 50), math.Pow(tiny, 1.8*random.Float64()-0.9)}
		return T((2*random.Float64() - 1) * scales[random.IntN(len(scales))])
	}
	pairs := 40000
	if testing.Short() {
		pairs = 4100
	}
	for range pairs {
		x, y = append(x, draw()), append(y, draw())
	}
	return x, y
}

// expected is Op.Apply, but for where Go's float64 functions are themselves
// many units off. It also returns the size of number whose last place counts.
func expected[T real](target jit.Target, op formula.Op, a, b T) (want, scale float64) {
	x, y := float64(a), float64(b)
	want = op.Apply(x, y, 0)
	switch {
	case op == formula.OpMod:
		want = float64(a - T(y*math.Floor(float64(a/b))))
	case op == formula.OpSinTurns, op == formula.OpCosTurns:
		scale = 0.5 // Apply rounds the angle, so it is close only in absolute terms
	case op == formula.OpAtan2 && x != 0 && x/y == 0:
		want = math.Copysign(want, x)
	case op == formula.OpPow && want-want == 0 && want != 0:
		if !target.Single && x != 0 && x-x == 0 && y-y == 0 {
			want = math.Copysign(exactPow(math.Abs(x), y), want)
		}
		scale = math.Abs(want) * (1 + math.Abs(math.Log(math.Abs(want)))/32)
	case target.Single:
	case op == formula.OpSin, op == formula.OpCos:
		scale = min(math.Abs(x)*0x1p-30, 1)
	case math.Abs(x) > 709 && (op == formula.OpSinh || op == formula.OpCosh):
		want = op.Apply(x/2, 0, 0) * math.Exp(math.Abs(x)/2) // Go's overflow early
	case op == formula.OpTan:
		want = math.Sin(x) / math.Cos(x)
		scale = min(math.Abs(x)*0x1p-30, 1) * (1 + want*want)
	case op == formula.OpLog2:
		scale = min(math.Abs(x-1)*1e300, 1)
	case op == formula.OpLog10:
		want = math.Log(x) * math.Log10E
	case op == formula.OpAsin:
		want = math.Atan2(x, math.Sqrt((1-x)*(1+x)))
	case op == formula.OpAcos:
		want = math.Atan2(math.Sqrt((1-x)*(1+x)), x)
	}
	return float64(T(want)), max(scale, math.Abs(want))
}

// exactPow takes square roots and squares, with many digits.
func exactPow(x, y float64) float64 {
	if x == 1 {
		return 1
	}
	result, root := big.NewFloat(1).SetPrec(160), big.NewFloat(x).SetPrec(160)
	whole, part := math.Modf(math.Abs(y))
	for square := new(big.Float).Copy(root); whole > 0; whole = math.Floor(whole / 2) {
		if math.Mod(whole, 2) == 1 {
			result.Mul(result, square)
		}
		square.Mul(square, square)
	}
	const roots = 20 // what is left after them is small enough for float64
	for range roots {
		root.Sqrt(root)
		if part *= 2; part >= 1 {
			result.Mul(result, root)
			part--
		}
	}
	rest := big.NewFloat(math.Expm1(math.Ldexp(part, -roots) * math.Log(x))).SetPrec(160)
	if result.Add(result, rest.Mul(rest, result)); y < 0 {
		result.Quo(big.NewFloat(1), result)
	}
	rounded, _ := result.Float64()
	return rounded
}

func TestAccuracy(t *testing.T) { eachTarget(t, testAccuracy[float32], testAccuracy[float64]) }

func testAccuracy[T real](t *testing.T, target jit.Target) {
	x, y := operands[T](target)
	tiny, epsilon := limits(target)
	for _, c := range allowed {
		worst, faults := 0.0, 0
		for i, result := range apply(t, target, c.op, 2, x, y) {
			want, scale := expected(target, c.op, x[i], y[i])
			got := float64(result)
			quotientFlushed := c.op == formula.OpMod && math.Abs(float64(x[i])/float64(y[i])) < tiny
			if got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= 4*tiny || quotientFlushed {
				continue
			}
			_, exponent := math.Frexp(scale)
			ulps := math.Abs(got-want) / math.Ldexp(epsilon, exponent-1)
			if worst = max(worst, ulps); !(ulps <= c.ulps) && faults < 4 {
				faults++
				t.Errorf("%s(%v, %v) = %v, want %v: %.1f ulp", c.name, x[i], y[i], got, want, ulps)
			}
		}
		t.Logf("%s: %.1f ulp", c.name, worst)
	}
}

func TestLanesAreIndependent(t *testing.T) { eachTarget(t, testLanes[float32], testLanes[float64]) }

func testLanes[T real](t *testing.T, target jit.Target) {
	x, y := operands[T](target)
	x, y = x[:8000], y[:8000]
	for _, c := range allowed {
		alone, shifted := apply(t, target, c.op, 1, x, y), apply(t, target, c.op, 4, x[5:], y[5:])
		for i, got := range shifted {
			if want := alone[i+5]; got != want && (got == got || want == want) { //nolint:staticcheck // a test for NaN
				t.Fatalf("%s(%v, %v) is %v or %v, depending on its neighbours", c.name, x[i+5], y[i+5], got, want)
			}
		}
	}
}

func TestLandmarksAreExact(t *testing.T) {
	eachTarget(t, testLandmarks[float32], testLandmarks[float64])
}

func testLandmarks[T real](t *testing.T, target jit.Target) {
	for _, c := range []struct {
		op         formula.Op
		x, y, want T
	}{
		{formula.OpExp2, 0, 0, 1}, {formula.OpExp2, -3, 0, 0.125}, {formula.OpExp2, -5000, 0, 0},
		{formula.OpExp, 0, 0, 1}, {formula.OpLog, 1, 0, 0}, {formula.OpLog2, 1024, 0, 10}, {formula.OpCosh, 0, 0, 1},
		{formula.OpCos, 0, 0, 1}, {formula.OpCos, math.Pi, 0, -1}, {formula.OpSin, 1e-20, 0, 1e-20},
		{formula.OpCosTurns, 3, 0, 1}, {formula.OpCosTurns, 0.5, 0, -1}, {formula.OpCosTurns, 0.25, 0, 0},
		{formula.OpSinTurns, 0.75, 0, -1}, {formula.OpSinTurns, 0.5, 0, 0}, {formula.OpHypot, 3, 4, 5},
		{formula.OpPow, -2, 3, -8}, {formula.OpPow, 2, -10, 1.0 / 1024}, {formula.OpPow, 3, 2, 9}, {formula.OpPow, 10, 3, 1000},
		{formula.OpCbrt, -27, 0, -3}, {formula.OpTanh, 50, 0, 1}, {formula.OpErf, -7, 0, -1},
		{formula.OpLog10, 10, 0, 1}, {formula.OpLog10, 100, 0, 2}, {formula.OpLog10, 1000, 0, 3},
	} {
		if got := apply(t, target, c.op, 1, []T{c.x}, []T{c.y})[0]; got != c.want {
			t.Errorf("operation %d at (%v, %v) = %v, want %v", c.op, c.x, c.y, got, c.want)
		}
	}
	_, epsilon := limits(target)
	for op, peak := range map[formula.Op]float64{formula.OpSin: math.Pi / 2, formula.OpCos: 0, formula.OpSinTurns: 0.25, formula.OpCosTurns: 0} {
		near := make([]T, 20000)
		for i := range near {
			near[i] = T(peak + float64(i-10000)*math.Sqrt(epsilon)/3000)
		}
		for i, got := range apply(t, target, op, 2, near, near) {
			if got > 1 {
				t.Fatalf("operation %d at %v = %v, which is above 1", op, near[i], got)
			}
		}
	}
}

func TestPlainFunctions(t *testing.T) {
	x, _ := operands[float64](jit.Target{})
	got := make([]float64, len(x))
	for _, op := range []formula.Op{formula.OpExp, formula.OpExp2, formula.OpSinTurns, formula.OpCosTurns} {
		switch op {
		case formula.OpExp:
			Exp(got, x)
		case formula.OpExp2:
			Exp2(got, x)
		default:
			Turns(op, got, x)
		}
		for i := range x {
			want, scale := expected(jit.Target{}, op, x[i], 0)
			if got[i] != want && !(math.IsNaN(got[i]) && math.IsNaN(want)) && !(math.Abs(got[i]-want) <= 4*0x1p-52*scale) {
				t.Fatalf("operation %d at %v = %v, want %v", op, x[i], got[i], want)
			}
		}
	}
}
