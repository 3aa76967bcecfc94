package jit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

type real interface{ float32 | float64 }

func eachTarget(t *testing.T, single, double func(*testing.T, Target)) {
	for _, target := range Targets() {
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

const arrayParam = 2

// execute runs a kernel on an array. A request negates.
func execute[T real](t *testing.T, b *Builder, array []T) (pauses int) {
	t.Helper()
	kernel, err := b.Compile()
	if err != nil {
		t.Fatal(err)
	}
	frame := NewFrame(kernel)
	SetSlice(frame, arrayParam, array)
	frame.Queue(kernel, 0, 0)
	for status := frame.Run(); status != Done; status = frame.Run() {
		if status == Paused {
			pauses++
			continue
		}
		exchange := Exchange[T](frame, b.Target)
		for i := range exchange {
			exchange[i] = -exchange[i]
		}
	}
	return pauses
}

// twin writes a random kernel and, in step with it, a Go model of the kernel.
// Its numbers stay small and whole, so that the two agree exactly.
type twin[T real] struct {
	*Builder
	random    *rand.Rand
	array     Int
	model     []T // of the array: inputs, then outputs
	outputs   int
	visible   []twinValue[T]
	variables []twinValue[T]
	counters  []twinCounter
}

type twinValue[T real] struct {
	Vec
	lanes []T
}

type twinCounter struct {
	Int
	value *int
}

const twinInputs, twinOutputs = 256, 64 // vectors

func runAll(steps []func()) {
	for _, step := range steps {
		step()
	}
}

func (w *twin[T]) pick() twinValue[T] { return w.visible[w.random.IntN(len(w.visible))] }

func (w *twin[T]) define(v Vec, lane func(i int) T) (twinValue[T], func()) {
	value := twinValue[T]{Vec: v, lanes: make([]T, w.Lanes())}
	w.visible = append(w.visible, value)
	return value, func() {
		for i := range value.lanes {
			value.lanes[i] = lane(i)
		}
	}
}

// index returns a sum of counters below twinInputs.
func (w *twin[T]) index() (Int, func() int) {
	offset, counters := 100+w.random.IntN(50), slices.Clone(w.counters)
	sum, strides := Fixed(offset), make([]int, len(counters))
	for i, c := range counters {
		if strides[i] = w.random.IntN(5) - 2; strides[i] != 0 {
			sum = sum.Add(c.Int, strides[i])
		}
	}
	return sum, func() int {
		at := offset
		for i, c := range counters {
			at += *c.value * strides[i]
		}
		return at
	}
}

func (w *twin[T]) arithmetic() (Vec, func(i int) T) {
	a, b, c := w.pick(), w.pick(), w.pick()
	small := func(v Vec) Vec { return w.Max(w.Min(v, w.Const(50)), w.Const(-50)) }
	at, where := w.index()
	either := func(holds bool, yes, no T) T {
		if holds {
			return yes
		}
		return no
	}
	switch w.random.IntN(15) {
	case 0:
		return small(w.MulAdd(a.Vec, b.Vec, c.Vec)), func(i int) T { return max(min(a.lanes[i]*b.lanes[i]+c.lanes[i], 50), -50) }
	case 1:
		return small(w.NegMulAdd(a.Vec, b.Vec, c.Vec)), func(i int) T { return max(min(c.lanes[i]-a.lanes[i]*b.lanes[i], 50), -50) }
	case 2:
		return small(w.MulSub(a.Vec, w.Const(3), a.Vec)), func(i int) T { return max(min(2*a.lanes[i], 50), -50) }
	case 3:
		return small(w.Sub(a.Vec, b.Vec)), func(i int) T { return max(min(a.lanes[i]-b.lanes[i], 50), -50) }
	case 4:
		return w.Where(a.Vec, Less, b.Vec, c.Vec, a.Vec), func(i int) T { return either(a.lanes[i] < b.lanes[i], c.lanes[i], a.lanes[i]) }
	case 5:
		return w.Ask(FirstRequest, a.Vec), func(i int) T { return -a.lanes[i] }
	case 6:
		return w.FromInt(w.Smaller(at.Plus(-125), Fixed(9))), func(int) T { return T(min(where()-125, 9)) }
	case 7:
		return w.Broadcast(w.array.Add(at, w.Size())), func(int) T { return w.model[where()] }
	case 8:
		mask := w.Compare(a.Vec, Less, b.Vec) // read twice, so it cannot stay in a mask register
		return w.Select(mask, w.Select(mask, c.Vec, a.Vec), b.Vec), func(i int) T { return either(a.lanes[i] < b.lanes[i], c.lanes[i], b.lanes[i]) }
	case 9:
		return w.SelectBySign(w.Add(a.Vec, w.Const(0.5)), b.Vec, c.Vec), func(i int) T { return either(a.lanes[i] < 0, b.lanes[i], c.lanes[i]) }
	case 10:
		return w.OnlyWhere(a.Vec, Less, b.Vec, c.Vec), func(i int) T { return either(a.lanes[i] < b.lanes[i], c.lanes[i], 0) }
	case 11:
		return w.XorThree(b.Vec, w.XorThree(a.Vec, b.Vec, c.Vec), a.Vec), func(i int) T { return c.lanes[i] }
	}
	read := w.Load
	if w.random.IntN(3) > 0 {
		read = w.Peek
	}
	return read(w.array.Add(at, w.Bytes()), 1), func(i int) T { return w.model[where()*w.Lanes()+i] }
}

func (w *twin[T]) body(length, depth int) (steps []func()) {
	visible, variables := len(w.visible), len(w.variables)
	for range length {
		var step func()
		switch a, kind := w.pick(), w.random.IntN(16); {
		case kind == 0 && depth > 0:
			step = w.loop(1+w.random.IntN(length), depth)
		case kind == 1 && depth > 0:
			step = w.branch(1+w.random.IntN(length), depth)
		case kind == 2:
			var variable twinValue[T]
			variable, step = w.define(w.Variable(a.Vec, 1), func(i int) T { return a.lanes[i] })
			w.variables = append(w.variables, variable)
		case kind <= 5 && len(w.variables) > 0:
			variable := w.variables[w.random.IntN(len(w.variables))]
			v, lane := w.arithmetic()
			w.Assign(variable.Vec, v)
			step = func() {
				for i := range variable.lanes {
					variable.lanes[i] = lane(i)
				}
			}
		case kind == 6:
			step = w.output(a)
		default:
			_, step = w.define(w.arithmetic())
		}
		steps = append(steps, step)
	}
	for range 3 {
		steps = append(steps, w.output(w.pick()))
	}
	w.visible, w.variables = w.visible[:visible], w.variables[:variables]
	return steps
}

// output adds a value to the array, so that no pass can hide another's fault.
func (w *twin[T]) output(a twinValue[T]) func() {
	w.outputs++
	at := (twinInputs + w.outputs%twinOutputs) * w.Lanes()
	w.Store(w.array.Plus(at*w.Size()), w.Add(w.Load(w.array.Plus(at*w.Size()), 1), a.Vec), 1)
	return func() {
		for i, x := range a.lanes {
			w.model[at+i] += x
		}
	}
}

func (w *twin[T]) loop(length, depth int) func() {
	var steps []func()
	counter, end, passes := new(int), new(int), w.random.IntN(4)
	*end = passes
	to := Fixed(passes)
	if n := len(w.counters); n > 0 && w.random.IntN(2) == 0 {
		to, end = w.counters[n-1].Int, w.counters[n-1].value
	}
	w.Loop(Fixed(0), to, 1, func(c Int) {
		w.counters = append(w.counters, twinCounter{c, counter})
		steps = w.body(length, depth-1)
		w.counters = w.counters[:len(w.counters)-1]
	})
	return func() {
		for *counter = 0; *counter < *end; *counter++ {
			runAll(steps)
		}
	}
}

func (w *twin[T]) branch(length, depth int) func() {
	var steps []func()
	a, limit := w.pick(), T(w.random.IntN(20)-10)
	w.ifAny(w.Compare(a.Vec, Greater, w.Const(float64(limit))), w.random.IntN(2) == 0, func() { steps = w.body(length, depth-1) })
	return func() {
		if slices.Max(a.lanes) > limit {
			runAll(steps)
		}
	}
}

func TestRandomKernels(t *testing.T) { eachTarget(t, testRandom[float32], testRandom[float64]) }

func testRandom[T real](t *testing.T, target Target) {
	seeds := uint64(80)
	if testing.Short() {
		seeds = 16
	}
	for seed := range seeds {
		w := &twin[T]{Builder: NewBuilder(target), random: rand.New(rand.NewPCG(seed, 1))}
		w.array, w.model = w.Param(arrayParam), make([]T, (twinInputs+twinOutputs)*w.Lanes())
		for i := range twinInputs * w.Lanes() {
			w.model[i] = T(w.random.IntN(11) - 5)
		}
		array := Aligned[T](len(w.model))
		copy(array, w.model)
		_, first := w.define(w.Const(2), func(int) T { return 2 })
		steps := w.body(20+int(seed)%80, 3)
		execute(t, w.Builder, array)
		first()
		if runAll(steps); !slices.Equal(array, w.model) {
			t.Fatalf("seed %d: the kernel and its model differ", seed)
		}
	}
}

func TestDeepLoopsPauseAndResume(t *testing.T) { eachTarget(t, testDeep[float32], testDeep[float64]) }

// There are more counters and sums than registers, and offsets past 32 bits.
func testDeep[T real](t *testing.T, target Target) {
	const depth = 18
	far := int(math.Ldexp(1, 33))
	b := NewBuilder(target)
	sums := make([]Vec, 40)
	for i := range sums {
		sums[i] = b.Variable(b.Const(float64(i)), 1)
	}
	var nest func(level int, total Int)
	nest = func(level int, total Int) {
		if level < depth {
			b.Loop(Fixed(far), Fixed(far+2), 1, func(c Int) { nest(level+1, total.Add(c.Plus(-far), 1)) })
			return
		}
		ones := b.FromInt(total)
		for _, sum := range sums {
			b.Assign(sum, b.Add(sum, ones))
		}
	}
	nest(0, Int{})
	address := b.Let(b.Param(arrayParam).Add(b.Let(Fixed(1)).Int(), -far)).Int()
	for i, sum := range sums {
		b.Store(address.Plus(far+i*b.Bytes()), sum, 1)
	}
	array := Aligned[T](len(sums) * b.Lanes())
	if execute(t, b, array) == 0 {
		t.Error("the kernel never paused")
	}
	for i, got := range array {
		if want := T(i/b.Lanes() + depth<<depth/2); got != want {
			t.Fatalf("sum %d is %v, want %v", i/b.Lanes(), got, want)
		}
	}
}

func TestSubnormalsAreFlushedOnlyInside(t *testing.T) {
	eachTarget(t, testSubnormals[float32], testSubnormals[float64])
}

func testSubnormals[T real](t *testing.T, target Target) {
	b := NewBuilder(target)
	b.Store(b.Param(arrayParam), b.Mul(b.Load(b.Param(arrayParam), 1), b.Const(0.25)), 1)
	array, smallest := Aligned[T](b.Lanes()), 0x1p-1022
	if target.Single {
		smallest = 0x1p-126
	}
	array[0], array[1] = T(smallest), T(4*smallest)
	execute(t, b, array)
	if array[0] != 0 || array[1] != T(smallest) {
		t.Errorf("the kernel gave %v", array[:2])
	}
	if math.Float64bits(float64(array[1]/4)) == 0 {
		t.Error("Go's arithmetic was left flushing")
	}
}

func TestQueuedKernelsRunInTurn(t *testing.T) { eachTarget(t, testQueue[float32], testQueue[float64]) }

func testQueue[T real](t *testing.T, target Target) {
	// Each kernel appends the digits from parameter 0 to parameter 1 to a number.
	digits := func(asks bool) *Kernel {
		b := NewBuilder(target)
		b.Loop(b.Param(0), b.Param(1), 1, func(digit Int) {
			number := b.MulAdd(b.Load(b.Param(arrayParam), 1), b.Const(10), b.FromInt(digit))
			if asks {
				number = b.Ask(FirstRequest, number)
			}
			b.Store(b.Param(arrayParam), number, 1)
		})
		kernel, err := b.Compile()
		if err != nil {
			t.Fatal(err)
		}
		return kernel
	}
	quiet, asking := digits(false), digits(true)
	for answers, want := range []T{12, 125, 1256793} {
		frame, array := NewFrame(quiet, asking), Aligned[T](target.Lanes())
		SetSlice(frame, arrayParam, array)
		frame.Queue(quiet, 1, 3)
		frame.Queue(asking, 5, 7)
		frame.Queue(quiet, 7, 8)
		frame.Queue(quiet, 9, 10)
		frame.Queue(quiet, 3, 4)
		for asked := 0; frame.Run() != Done; asked++ {
			if frame.Suspended() != asking {
				t.Fatal("the wrong kernel is suspended")
			}
			if asked == answers {
				frame.Abandon()
			}
		}
		if array[0] != want {
			t.Errorf("abandoned after %d answers, the kernels wrote %v, want %v", answers, array[0], want)
		}
	}
}
