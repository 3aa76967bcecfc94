package wgsl_test

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/starling-pso/starling/internal/formula"
	"github.com/starling-pso/starling/internal/gpu"
	"github.com/starling-pso/starling/internal/gpu/webgpu"
	"github.com/starling-pso/starling/internal/testenv"
)

// A score cannot tell NaN from the infinities, so probe reports them as these.
const nanCode, infCode = -0x1.234p100, 0x1.432p100

// probe returns a program that applies op to its two inputs or, with positive,
// to their magnitudes plus 2^-20.
func probe(op formula.Op, positive bool) *formula.Program {
	p := &formula.Program{Inputs: 2, Outputs: 1}
	add := func(in formula.Instr) formula.Value {
		in.Dst = formula.Value(p.Values)
		p.Body, p.Values = append(p.Body, in), p.Values+1
		return in.Dst
	}
	apply := func(op formula.Op, args ...formula.Value) formula.Value {
		return add(formula.Instr{Op: op, Args: [3]formula.Value(append(args, 0, 0))})
	}
	number := func(x float64) formula.Value { return add(formula.Instr{Op: formula.OpConst, Const: x}) }
	input := func(at int) formula.Value {
		x := add(formula.Instr{Op: formula.OpVar, Index: formula.Index{Offset: at}})
		if positive {
			return apply(formula.OpAdd, apply(formula.OpAbs, x), number(0x1p-20))
		}
		return x
	}
	y := apply(op, input(0), input(1))
	if op.IsCondition() {
		y = apply(formula.OpSelect, y, number(1), number(0))
	}
	y = apply(formula.OpSelect, apply(formula.OpEqual, y, number(math.Inf(1))), number(infCode), y)
	y = apply(formula.OpSelect, apply(formula.OpEqual, y, number(math.Inf(-1))), number(-infCode), y)
	y = apply(formula.OpSelect, apply(formula.OpNotEqual, y, y), number(nanCode), y)
	p.Body = append(p.Body, formula.Instr{Op: formula.OpOutput, Args: [3]formula.Value{y}})
	return p
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run evaluates a probe at each pair.
func run(t *testing.T, device gpu.Device, program *formula.Program, bound float64, pairs [][2]float32) []float64 {
	t.Helper()
	kernel, err := device.Compile(gpu.Request{Entry: gpu.Evaluate, Workgroup: 64, Team: 1, Program: program, Dims: 2, InputBound: bound})
	must(t, err)
	defer kernel.Release()
	var buffers [gpu.Slots]gpu.Buffer
	for slot := range buffers {
		buffers[slot], err = device.NewBuffer(8 * len(pairs))
		must(t, err)
		defer buffers[slot].Release()
	}
	binding, err := device.Bind(buffers)
	must(t, err)
	defer binding.Release()
	cells, err := binary.Append(nil, binary.LittleEndian, pairs)
	must(t, err)
	must(t, device.Write(buffers[gpu.SlotMotion], 0, cells))
	groups := (len(pairs) + 63) / 64
	must(t, device.Submit([]gpu.Dispatch{{Kernel: kernel, Binding: binding, Groups: groups, Params: gpu.Params{
		Task: gpu.TaskScore, Steps: 1, Rounds: 1, Spread: uint32(groups), Population: uint32(len(pairs)), ParticleStride: 2, DimStride: 1,
	}}}))
	must(t, device.Read(buffers[gpu.SlotScores], 0, cells))
	results := make([]float64, len(pairs))
	for i := range results {
		key := binary.LittleEndian.Uint32(cells[4*i:])
		if key >= 1<<31 {
			key = ^key | 1<<31
		}
		switch results[i] = float64(math.Float32frombits(^key)); results[i] {
		case nanCode:
			results[i] = math.NaN()
		case infCode, -infCode:
			results[i] *= math.Inf(1)
		}
	}
	return results
}

// operands returns awkward and random pairs within the bound.
func operands(bound float64) (pairs [][2]float32) {
	awkward := []float32{0, float32(math.NaN())}
	for _, x := range []float64{
		0x1p-126, 1e-30, 1e-8, 0.001, 0.29, 0.34, 0.49999997, 0.5, 0.99999994, 1, 1.0000001, 1.5, 2, 2.5, 3, 9, 27, 31, 32, 33, 41,
		88, 88.8, 89.5, 100, 600, 1000, 8191.9, 8192, 1<<23 + 1, 1 << 24, 1e10, 1e19, 1e30, 0x1p127, math.MaxFloat32, math.Inf(1),
	} {
		awkward = append(awkward, float32(x), float32(-x))
	}
	add := func(a, b float32) {
		if math.IsInf(bound, 1) || max(math.Abs(float64(a)), math.Abs(float64(b))) <= bound {
			pairs = append(pairs, [2]float32{a, b})
		}
	}
	for _, a := range awkward {
		for _, b := range awkward {
			add(a, b)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 20000 {
		octaves := []float64{2, 7, 20, 125}[i%4]
		draw := func() float32 {
			return float32(math.Copysign(math.Exp2(octaves*(2*random.Float64()-1)), random.Float64()-0.5))
		}
		add(draw(), draw())
	}
	return pairs
}

// mistake returns an error in units of 2^-23 of the scale that docs/gpu.md states.
func mistake(op formula.Op, a, b, got float64) float64 {
	want := op.Apply(a, b, 0)
	rounded := float64(float32(want))
	scale := math.Abs(want)
	switch op {
	case formula.OpSin, formula.OpCos, formula.OpSinTurns, formula.OpCosTurns:
		scale = max(scale, min(math.Abs(a), 1)/64)
	case formula.OpTan:
		scale = max(scale, (1+want*want)*min(math.Abs(a), 1)/64)
	case formula.OpPow:
		scale *= max(1, math.Abs(math.Log2(scale))/4, min(math.Abs(b), 32)/4)
	case formula.OpMod:
		if !(math.Abs(a/b) < 1e4) || math.Abs(a/b) < 1e-37 || math.Abs(a) > 1e38 || math.Abs(b) > 1e38 {
			return 0 // float32 cannot hold the quotient or the product
		}
		if scale = math.Abs(a) + math.Abs(b); min(math.Abs(want), math.Abs(b-want)) < 1e-6*scale && want != 0 {
			return 0 // at a jump
		}
	default:
	}
	switch {
	case got == rounded, math.IsNaN(got) && math.IsNaN(want), math.Abs(got-want) <= 0x1p-126:
		return 0
	case math.IsInf(got, 0) && math.Abs(want) > 0.99999*math.MaxFloat32 && got*want > 0:
		return 0
	case math.IsNaN(got - want), math.IsNaN(scale), math.IsInf(want, 0):
		return math.Inf(1)
	}
	return math.Abs(got-want) / scale / 0x1p-23
}

// Unbounded inputs take the guarded spellings, and bounded ones the plain.
func TestEveryOperationAgainstFloat64(t *testing.T) {
	const allowed = 4
	device, err := webgpu.Open(0)
	testenv.Need(t, err)
	defer device.Close()
	var all []formula.Op
	for op := formula.OpNeg; op <= formula.OpNotEqual; op++ {
		if op != formula.OpNot {
			all = append(all, op)
		}
	}
	for _, c := range []struct {
		bound    float64
		positive bool
		ops      []formula.Op
	}{
		{math.Inf(1), false, all},
		{64, false, []formula.Op{formula.OpSign, formula.OpExp, formula.OpExp2, formula.OpSinTurns, formula.OpCeil, formula.OpRound, formula.OpMax, formula.OpLessEqual}},
		{0x1p32, false, []formula.Op{formula.OpSin, formula.OpCos, formula.OpCosTurns, formula.OpFloor}},
		{4096, true, []formula.Op{formula.OpSqrt, formula.OpLog, formula.OpDiv}},
	} {
		pairs := operands(c.bound)
		for _, op := range c.ops {
			worst := 0.0
			for i, got := range run(t, device, probe(op, c.positive), c.bound, pairs) {
				a, b := float64(pairs[i][0]), float64(pairs[i][1])
				if c.positive {
					a, b = float64(float32(math.Abs(a)+0x1p-20)), float64(float32(math.Abs(b)+0x1p-20))
				}
				if worst = max(worst, mistake(op, a, b, got)); !(worst <= allowed) {
					t.Errorf("operation %d within %g on %g, %g gives %g, want %g", op, c.bound, a, b, got, op.Apply(a, b, 0))
					break
				}
			}
			t.Logf("operation %d within %g: worst error %.2f", op, c.bound, worst)
		}
	}
}

func TestWholeResultsAreExact(t *testing.T) {
	device, err := webgpu.Open(0)
	testenv.Need(t, err)
	defer device.Close()
	for op, operands := range map[formula.Op]func(n, k float32) [2]float32{
		formula.OpDiv:  func(n, k float32) [2]float32 { return [2]float32{n * k, n} },
		formula.OpMod:  func(n, k float32) [2]float32 { return [2]float32{n*k - 7, n} },
		formula.OpSqrt: func(n, k float32) [2]float32 { return [2]float32{n * n * k * k} },
		formula.OpPow:  func(n, k float32) [2]float32 { return [2]float32{-n, float32(int(k) % 4)} },
		formula.OpLog2: func(n, _ float32) [2]float32 { return [2]float32{float32(math.Exp2(float64(n - 30)))} },
	} {
		var pairs [][2]float32
		for i := range 60 * 60 {
			pairs = append(pairs, operands(float32(1+i/60), float32(1+i%60)))
		}
		for i, got := range run(t, device, probe(op, false), math.Inf(1), pairs) {
			if want := op.Apply(float64(pairs[i][0]), float64(pairs[i][1]), 0); got != want {
				t.Errorf("operation %d on %v gives %v, want %v", op, pairs[i], got, want)
				break
			}
		}
	}
}
