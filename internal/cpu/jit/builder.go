package jit

import (
	"encoding/binary"
	"math"
	"slices"
)

// Builder collects a kernel. A value or scalar that is made inside a loop or a
// block is visible only there.
type Builder struct {
	Target
	code    []instr
	values  Value
	scalars Scalar
	scratch int // bytes
	pool    []byte
	pooled  map[string]Value
	places  map[Value]int // of constants, in the pool
}

// NewBuilder returns an empty kernel.
func NewBuilder(target Target) *Builder {
	return &Builder{Target: target, code: make([]instr, 0, 128), pool: make([]byte, 0, 1024), pooled: map[string]Value{}, places: map[Value]int{}}
}

func (b *Builder) define(in instr) Value {
	b.values++
	in.dst = b.values
	if len(b.code) == cap(b.code) {
		b.code = slices.Grow(b.code, len(b.code))
	}
	b.code = append(b.code, in)
	return in.dst
}

func (v Vec) part(i int) Value {
	if len(v) == 1 {
		return v[0]
	}
	return v[i]
}

func parts(operands ...Vec) int {
	n := 0
	for _, v := range operands {
		n = max(n, len(v))
	}
	return n
}

func (b *Builder) apply(op op, imm int, operands ...Vec) Vec {
	result := make(Vec, parts(operands...))
	for i := range result {
		in := instr{op: op, imm: imm}
		for k, v := range operands {
			in.args[k] = v.part(i)
		}
		result[i] = b.define(in)
	}
	return result
}

// WordTable returns the constant whose i-th 32-bit word is word(i).
func (b *Builder) WordTable(word func(i int) uint32) Vec {
	var room [64]byte
	bytes := room[:0]
	for i := range b.Words() {
		bytes = binary.LittleEndian.AppendUint32(bytes, word(i))
	}
	v, known := b.pooled[string(bytes)]
	if !known {
		b.values++
		v = b.values
		b.pooled[string(bytes)], b.places[v] = v, len(b.pool)
		b.pool = append(b.pool, bytes...)
	}
	return Vec{v}
}

func (b *Builder) bitTable(bits func(lane int) uint64) Vec {
	if b.Single {
		return b.WordTable(func(i int) uint32 { return uint32(bits(i)) })
	}
	return b.WordTable(func(i int) uint32 { return uint32(bits(i/2) >> (i % 2 * 32)) })
}

// Table returns the constant with number(lane) in each lane.
func (b *Builder) Table(number func(lane int) float64) Vec {
	return b.bitTable(func(lane int) uint64 { return b.BitsOf(number(lane)) })
}

// BitsOf returns the encoding of x in the target's precision.
func (t Target) BitsOf(x float64) uint64 {
	if t.Single {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// Const returns x in every lane.
func (b *Builder) Const(x float64) Vec { return b.Bits(b.BitsOf(x)) }

// Bits returns the given bits in every lane.
func (b *Builder) Bits(bits uint64) Vec { return b.bitTable(func(int) uint64 { return bits }) }

// Word returns w in every 32-bit word.
func (b *Builder) Word(w uint32) Vec { return b.WordTable(func(int) uint32 { return w }) }

// Add returns x + y.
func (b *Builder) Add(x, y Vec) Vec { return b.apply(opAdd, 0, x, y) }

// Sub returns x - y.
func (b *Builder) Sub(x, y Vec) Vec { return b.apply(opSub, 0, x, y) }

// Mul returns x * y.
func (b *Builder) Mul(x, y Vec) Vec { return b.apply(opMul, 0, x, y) }

// Div returns x / y.
func (b *Builder) Div(x, y Vec) Vec { return b.apply(opDiv, 0, x, y) }

// Min returns x where x < y, else y. So NaN in either gives y.
func (b *Builder) Min(x, y Vec) Vec { return b.apply(opMin, 0, x, y) }

// Max returns x where x > y, else y. So NaN in either gives y.
func (b *Builder) Max(x, y Vec) Vec { return b.apply(opMax, 0, x, y) }

// Sqrt returns the square root.
func (b *Builder) Sqrt(x Vec) Vec { return b.apply(opSqrt, 0, x) }

// Round returns x rounded to a whole number.
func (b *Builder) Round(x Vec, toward Rounding) Vec { return b.apply(opRound, int(toward), x) }

// MulAdd returns x*y + z, rounded once.
func (b *Builder) MulAdd(x, y, z Vec) Vec { return b.apply(opMulAdd, 0, x, y, z) }

// MulSub returns x*y - z, rounded once.
func (b *Builder) MulSub(x, y, z Vec) Vec { return b.apply(opMulSub, 0, x, y, z) }

// NegMulAdd returns z - x*y, rounded once.
func (b *Builder) NegMulAdd(x, y, z Vec) Vec { return b.apply(opNegMulAdd, 0, x, y, z) }

// And returns the bits of x & y.
func (b *Builder) And(x, y Vec) Vec { return b.apply(opAnd, 0, x, y) }

// AndNot returns the bits of x &^ y.
func (b *Builder) AndNot(x, y Vec) Vec { return b.apply(opAndNot, 0, y, x) }

// Or returns the bits of x | y.
func (b *Builder) Or(x, y Vec) Vec { return b.apply(opOr, 0, x, y) }

// Xor returns the bits of x ^ y.
func (b *Builder) Xor(x, y Vec) Vec { return b.apply(opXor, 0, x, y) }

// AddBits adds each lane as an integer.
func (b *Builder) AddBits(x, y Vec) Vec { return b.apply(opAddBits, 0, x, y) }

// ShiftLeft shifts each lane as an integer.
func (b *Builder) ShiftLeft(x Vec, n int) Vec { return b.apply(opShiftLeft, n, x) }

// ShiftRight shifts each lane as an unsigned integer.
func (b *Builder) ShiftRight(x Vec, n int) Vec { return b.apply(opShiftRight, n, x) }

// AddWords adds 32-bit words.
func (b *Builder) AddWords(x, y Vec) Vec { return b.apply(opAddWords, 0, x, y) }

// MulWords multiplies 32-bit words.
func (b *Builder) MulWords(x, y Vec) Vec { return b.apply(opMulWords, 0, x, y) }

// XorWords is Xor in the processor's integer units.
func (b *Builder) XorWords(x, y Vec) Vec { return b.apply(opXorWords, 0, x, y) }

// XorThree is XorWords of three.
func (b *Builder) XorThree(x, y, z Vec) Vec {
	if b.Wide {
		return b.apply(opXorThree, 0, x, y, z)
	}
	return b.XorWords(b.XorWords(x, y), z)
}

// ShiftWordsLeft shifts 32-bit words.
func (b *Builder) ShiftWordsLeft(x Vec, n int) Vec { return b.apply(opShiftWordsLeft, n, x) }

// ShiftWordsRight shifts unsigned 32-bit words.
func (b *Builder) ShiftWordsRight(x Vec, n int) Vec { return b.apply(opShiftWordsRight, n, x) }

// LaneOrder returns the order with which Permute fills each lane from lane from(lane).
func (b *Builder) LaneOrder(from func(lane int) int) Vec {
	per := b.Size() / 4
	return b.WordTable(func(i int) uint32 { return uint32((from(i/per)+b.Lanes())%b.Lanes()*per + i%per) })
}

// Permute rearranges the lanes of x.
func (b *Builder) Permute(x, order Vec) Vec { return b.apply(opPermute, 0, order, x) }

// Compare returns a mask: all bits set where the predicate holds, and none elsewhere.
func (b *Builder) Compare(x Vec, p Predicate, y Vec) Vec { return b.apply(opCompare, int(p), x, y) }

// Select returns yes in the lanes where the mask has all its bits, and no where it has none.
func (b *Builder) Select(mask, yes, no Vec) Vec { return b.apply(opSelect, 0, mask, yes, no) }

// SelectBySign returns yes where x has its sign bit, and no elsewhere.
func (b *Builder) SelectBySign(x, yes, no Vec) Vec { return b.apply(opSelectBySign, 0, x, yes, no) }

// OnlyWhere returns yes where the predicate holds, and 0 elsewhere.
func (b *Builder) OnlyWhere(x Vec, p Predicate, y, yes Vec) Vec {
	if b.Wide {
		return b.Where(x, p, y, yes, b.Const(0))
	}
	return b.And(b.Compare(x, p, y), yes)
}

// Where is Select on a comparison, which on AVX-512 never leaves a mask register.
func (b *Builder) Where(x Vec, p Predicate, y, yes, no Vec) Vec {
	if parts(x, y) < parts(yes, no) {
		return b.Select(b.Compare(x, p, y), yes, no)
	}
	result := make(Vec, parts(x, y))
	for i := range result {
		mask := b.define(instr{op: opCompare, imm: int(p), args: [3]Value{x.part(i), y.part(i)}})
		result[i] = b.define(instr{op: opSelect, args: [3]Value{mask, yes.part(i), no.part(i)}})
	}
	return result
}

// read returns n vectors, each from that many bytes after the one before.
func (b *Builder) read(op op, at Int, n, bytes int) Vec {
	result := make(Vec, n)
	for i := range result {
		result[i] = b.define(instr{op: op, at: at.Plus(i * bytes)})
	}
	return result
}

// Load returns the n vectors that lie end to end at an address.
func (b *Builder) Load(at Int, n int) Vec { return b.read(opLoad, at, n, b.Bytes()) }

// Peek is Load for memory that, like the address, stays the same for as long as
// the result is used. It is read where it is needed, and so is never spilled.
func (b *Builder) Peek(at Int, n int) Vec { return b.read(opPeek, at, n, b.Bytes()) }

// LoadWords returns n vectors of numbers: the int32s at an address, one to a lane.
func (b *Builder) LoadWords(at Int, n int) Vec { return b.read(opLoadWords, at, n, 4*b.Lanes()) }

// Scratch returns the address of some bytes in the frame, on a cache line.
func (b *Builder) Scratch(bytes int) Int {
	at := inFrame(scratchAt + b.scratch)
	b.scratch += (bytes + 63) &^ 63
	return at
}

// Store writes n vectors end to end.
func (b *Builder) Store(at Int, x Vec, n int) {
	for i := range n {
		b.code = append(b.code, instr{op: opStore, at: at.Plus(i * b.Bytes()), args: [3]Value{x.part(i)}})
	}
}

// Prefetch asks for the cache line at an address, which need not be valid.
func (b *Builder) Prefetch(at Int) { b.code = append(b.code, instr{op: opPrefetch, at: at}) }

// Broadcast returns the number at an address, in every lane.
func (b *Builder) Broadcast(at Int) Vec { return Vec{b.define(instr{op: opBroadcast, at: at})} }

// FromInt returns an integer as a number, in every lane.
func (b *Builder) FromInt(e Int) Vec { return Vec{b.define(instr{op: opFromInt, at: e})} }

// Gather returns one vector of the numbers at base[indices[lane]]. The indices
// are int32, and a whole vector may be read there.
func (b *Builder) Gather(base Scalar, indices Int) Vec {
	if b.Wide {
		return Vec{b.define(instr{op: opGather, at: base.Int(), args: [3]Value{b.Load(indices, 1)[0]}})}
	}
	// Broadcasts and blends beat AVX2's own gather on most processors.
	var result Vec
	per := b.Size() / 4
	for lane := range b.Lanes() {
		number := b.Broadcast(base.Int().Add(b.LoadInt32(indices.Plus(4*lane)), b.Size()))
		if lane > 0 {
			number = b.apply(opBlend, (1<<per-1)<<(lane*per), result, number)
		}
		result = number
	}
	return result
}

// Variable returns n vectors that start as x and that Assign may change.
func (b *Builder) Variable(x Vec, n int) Vec {
	result := make(Vec, n)
	for i := range result {
		result[i] = b.define(instr{op: opMove, args: [3]Value{x.part(i)}})
	}
	return result
}

// Assign gives a variable the value of x, which must not be used again.
func (b *Builder) Assign(variable, x Vec) {
	tail := b.code[max(len(b.code)-len(x), 0):]
	direct := len(x) == len(variable) && len(tail) == len(x)
	for i := 0; direct && i < len(x); i++ {
		direct = tail[i].dst == x[i] && tail[i].op != opGather && tail[i].op != opPeek
	}
	for i, v := range variable {
		if direct {
			tail[i].dst = v
		} else {
			b.code = append(b.code, instr{op: opMove, dst: v, args: [3]Value{x.part(i)}})
		}
	}
}

func (b *Builder) defineScalar(op op, at Int) Scalar {
	b.scalars++
	b.code = append(b.code, instr{op: op, scalar: b.scalars, at: at})
	return b.scalars
}

// Let returns a scalar that starts as e.
func (b *Builder) Let(e Int) Scalar { return b.defineScalar(opSet, e) }

// Advance adds n to a scalar.
func (b *Builder) Advance(s Scalar, n int) {
	b.code = append(b.code, instr{op: opSet, scalar: s, at: s.Int().Plus(n)})
}

// Smaller returns the smaller of two integers.
func (b *Builder) Smaller(x, y Int) Int {
	s := b.Let(x)
	b.code = append(b.code, instr{op: opAtMost, scalar: s, at: y})
	return s.Int()
}

// LoadInt32 returns the int32 at an address.
func (b *Builder) LoadInt32(at Int) Int { return b.defineScalar(opLoadInt32, at).Int() }

func inFrame(offset int) Int { return frameScalar.Int().Plus(offset) }

// Param returns an integer or pointer parameter.
func (b *Builder) Param(i int) Int { return b.defineScalar(opLoadInt64, inFrame(paramsAt+8*i)).Int() }

// VectorParam returns a parameter that holds a number or a word, in every lane.
func (b *Builder) VectorParam(i int) Vec { return b.Broadcast(inFrame(paramsAt + 8*i)) }

// Loop runs body for counter = from, from+step, ... while it is below to.
func (b *Builder) Loop(from, to Int, step int, body func(counter Int)) {
	if len(to.Terms) > 0 || !fitsInt32(to.Offset) {
		to = b.Let(to).Int()
	}
	b.scalars++
	counter := b.scalars
	b.enclose(instr{op: opLoop, scalar: counter, at: from, imm: step, block: &block{limit: to}}, func() { body(counter.Int()) })
}

// IfAny runs body if any lane of the mask has its sign bit.
func (b *Builder) IfAny(mask Vec, body func()) { b.ifAny(mask, false, body) }

// IfEver is IfAny for a body that seldom runs, and so earns no registers.
func (b *Builder) IfEver(mask Vec, body func()) { b.ifAny(mask, true, body) }

func (b *Builder) ifAny(mask Vec, rare bool, body func()) {
	all := mask[:1]
	for i := 1; i < len(mask); i++ {
		all = b.Or(all, mask[i:i+1])
	}
	b.enclose(instr{op: opIfAny, args: [3]Value{all[0]}, block: &block{rare: rare}}, body)
}

func (b *Builder) enclose(head instr, body func()) {
	at := len(b.code)
	b.code = append(b.code, head)
	body()
	b.code[at].end = len(b.code)
	b.code = append(b.code, instr{op: opEnd})
}

// Ask suspends the kernel with x in Frame.Exchange, and returns what the host
// leaves there. Frame.Run returns the request, which is at least FirstRequest.
func (b *Builder) Ask(request Status, x Vec) Vec {
	b.Store(inFrame(exchangeAt), x, len(x))
	b.code = append(b.code, instr{op: opSuspend, imm: int(request)})
	return b.Load(inFrame(exchangeAt), len(x))
}
