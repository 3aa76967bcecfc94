package jit

import (
	"encoding/binary"
	"math/bits"
)

// The general registers that have a fixed job. The stack and frame pointers
// are never touched.
const (
	rax      = 0 // scratch
	rdx      = 2 // scratch
	fuelReg  = 6 // rsi
	frameReg = 7 // rdi
	noReg    = -1
	poolReg  = -2 // as a base: the constants, reached from the instruction pointer
)

var scalarRegs = [...]int{1, 3, 8, 9, 10, 11, 12, 13, 14, 15}

// operand is a register or a place in memory.
type operand struct {
	memory       bool
	reg          int // the register, or the base
	index, scale int // no index if scale is 0
	disp         int32
}

func register(r int) operand { return operand{reg: r} }

func memory(base, disp int) operand { return operand{memory: true, reg: base, disp: int32(disp)} }

func fitsInt32(n int64) bool { return n == int64(int32(n)) }

// form is the encoding of a vector instruction, under VEX and EVEX alike.
type form struct {
	prefix, table, opcode byte
	vexW, evexW           byte
}

// The prefixes and opcode tables, as VEX numbers them.
const (
	p66, pF3, pF2     = 1, 2, 3
	t0F, t0F38, t0F3A = 1, 2, 3
)

const noImm = -1

// assembler encodes instructions. It knows nothing of values.
type assembler struct {
	Target
	bytes    []byte
	poolRefs []poolRef
}

// poolRef is a displacement to finish once the pool has its place.
type poolRef struct{ at, next int }

func (a *assembler) put(bytes ...byte) { a.bytes = append(a.bytes, bytes...) }
func (a *assembler) put32(n int32)     { a.bytes = binary.LittleEndian.AppendUint32(a.bytes, uint32(n)) }

func bit(n, position int) byte { return byte(n >> position & 1) }

// extensions returns the high bits of the operand's registers.
func (o operand) extensions() (x, b byte) {
	if !o.memory {
		return bit(o.reg, 4), bit(o.reg, 3)
	}
	if o.scale != 0 {
		x = bit(o.index, 3)
	}
	return x, bit(max(o.reg, 0), 3)
}

// modRM writes the operand bytes. EVEX scales a one-byte displacement by a
// size that differs between instructions, so it never gets one.
func (a *assembler) modRM(reg int, rm operand, short bool, immBytes int) {
	field := byte(reg&7) << 3
	switch {
	case !rm.memory:
		a.put(0xc0 | field | byte(rm.reg&7))
		return
	case rm.reg == poolReg:
		a.put(field | 5)
		a.poolRefs = append(a.poolRefs, poolRef{at: len(a.bytes), next: len(a.bytes) + 4 + immBytes})
		a.put32(rm.disp)
		return
	}
	base, mod := byte(rm.reg&7), byte(0x80)
	if rm.disp == 0 && base != 5 {
		mod = 0
	} else if short && rm.disp == int32(int8(rm.disp)) {
		mod = 0x40
	}
	switch {
	case rm.scale != 0:
		a.put(mod|field|4, byte(bits.TrailingZeros(uint(rm.scale)))<<6|byte(rm.index&7)<<3|base)
	case base == 4:
		a.put(mod|field|4, 0x24)
	default:
		a.put(mod | field | base)
	}
	switch mod {
	case 0x40:
		a.put(byte(rm.disp))
	case 0x80:
		a.put32(rm.disp)
	}
}

func (a *assembler) finish(opcode byte, reg int, rm operand, short bool, imm int) {
	a.put(opcode)
	if imm == noImm {
		a.modRM(reg, rm, short, 0)
		return
	}
	a.modRM(reg, rm, short, 1)
	a.put(byte(imm))
}

func (a *assembler) vex(f form, length byte, reg, second int, rm operand, imm int) {
	x, b := rm.extensions()
	last := ^byte(second)&15<<3 | length<<2 | f.prefix
	if x|b|f.vexW == 0 && f.table == t0F {
		a.put(0xc5, ^bit(reg, 3)<<7|last)
	} else {
		a.put(0xc4, ^(bit(reg, 3)<<2|x<<1|b)<<5|f.table, f.vexW<<7|last)
	}
	a.finish(f.opcode, reg, rm, true, imm)
}

func (a *assembler) evex(f form, length, mask byte, reg, second int, rm operand, imm int) {
	x, b := rm.extensions()
	a.put(0x62,
		^(bit(reg, 3)<<3|x<<2|b<<1|bit(reg, 4))<<4|f.table,
		f.evexW<<7|^byte(second)&15<<3|4|f.prefix,
		length<<5|^bit(second, 4)&1<<3|mask)
	a.finish(f.opcode, reg, rm, false, imm)
}

// vector writes a full-width instruction. One with no second register takes 0.
func (a *assembler) vector(f form, reg, second int, rm operand, imm int) {
	if a.Wide {
		a.evex(f, 2, 0, reg, second, rm, imm)
	} else {
		a.vex(f, 1, reg, second, rm, imm)
	}
}

// double is 1 for float64 and 0 for float32.
func (a *assembler) double() byte { return byte(a.Size() / 8) }

// packed returns a classic instruction in its ps or pd form.
func (a *assembler) packed(opcode byte) form {
	return form{prefix: a.double(), table: t0F, opcode: opcode, evexW: a.double()}
}

// paired returns an instruction whose pd opcode follows its ps opcode.
func (a *assembler) paired(table, opcode byte) form {
	return form{prefix: p66, table: table, opcode: opcode + a.double(), evexW: a.double()}
}

var packedOpcodes = [...]byte{
	opAdd: 0x58, opSub: 0x5c, opMul: 0x59, opDiv: 0x5e, opMin: 0x5d, opMax: 0x5f,
	opAnd: 0x54, opAndNot: 0x55, opOr: 0x56, opXor: 0x57, opSqrt: 0x51,
}

// arithmetic writes dst = x op y, or dst = op y, for the operations up to opRound.
func (a *assembler) arithmetic(op op, dst, x int, y operand, imm int) {
	f := form{prefix: p66, table: t0F}
	switch op {
	case opAddBits:
		f.opcode, f.evexW = [2]byte{0xfe, 0xd4}[a.double()], a.double()
	case opAddWords:
		f.opcode = 0xfe
	case opXorWords:
		f.opcode = 0xef
	case opMulWords:
		f.table, f.opcode = t0F38, 0x40
	case opPermute:
		f.table, f.opcode = t0F38, 0x16
	case opBlend:
		f.table, f.opcode = t0F3A, 0x0c
	case opRound:
		f = a.paired(t0F3A, 0x08)
	default:
		f = a.packed(packedOpcodes[op])
	}
	if f.table != t0F3A {
		imm = noImm
	}
	a.vector(f, dst, x, y, imm)
}

func (a *assembler) shift(op op, dst, x, count int) {
	f, direction := form{prefix: p66, table: t0F, opcode: 0x72}, 2
	if op == opShiftLeft || op == opShiftRight {
		f = a.paired(t0F, 0x72)
	}
	if op == opShiftLeft || op == opShiftWordsLeft {
		direction = 6
	}
	a.vector(f, direction, dst, register(x), count)
}

// The operand orders of a fused multiply-add.
const (
	order132 = 0x98 // dst*y + x
	order213 = 0xa8 // dst*x + y
	order231 = 0xb8 // x*y + dst
)

func (a *assembler) fused(op op, order byte, dst, x int, y operand) {
	opcode := order + 2*byte(op-opMulAdd)
	a.vector(form{prefix: p66, table: t0F38, opcode: opcode, vexW: a.double(), evexW: a.double()}, dst, x, y, noImm)
}

// ternary is for AVX-512. Each bit of dst, x and y picks a bit of the table, which replaces that of dst.
func (a *assembler) ternary(table byte, dst, x int, y operand) {
	a.vector(form{prefix: p66, table: t0F3A, opcode: 0x25}, dst, x, y, int(table))
}

func (a *assembler) load(dst int, from operand) {
	if from.memory || from.reg != dst {
		a.vector(form{table: t0F, opcode: 0x10}, dst, 0, from, noImm)
	}
}

func (a *assembler) loadWords(dst int, from operand) {
	f := form{table: t0F, opcode: 0x5b}
	if !a.Single {
		f.prefix, f.opcode = pF3, 0xe6
	}
	a.vector(f, dst, 0, from, noImm)
}

func (a *assembler) store(to operand, x int) {
	a.vector(form{table: t0F, opcode: 0x11}, x, 0, to, noImm)
}

func (a *assembler) broadcast(dst int, from operand) {
	a.vector(a.paired(t0F38, 0x18), dst, 0, from, noImm)
}

// k1 is the one AVX-512 mask register in use. It never outlives an operation or two.
const k1 = 1

// compare leaves its mask in dst or, on AVX-512, in k1.
func (a *assembler) compare(p Predicate, dst, x int, y operand) {
	if a.Wide {
		dst = k1
	}
	a.vector(a.packed(0xc2), dst, x, y, int(p))
}

func (a *assembler) maskToVector(dst int) {
	a.vector(form{prefix: pF3, table: t0F38, opcode: 0x38, evexW: a.double()}, dst, 0, register(k1), noImm)
}

func (a *assembler) vectorToMask(x int) {
	a.vector(form{prefix: pF3, table: t0F38, opcode: 0x39, evexW: a.double()}, k1, 0, register(x), noImm)
}

// choose blends by the mask or, on AVX-512, by k1.
func (a *assembler) choose(dst, mask int, yes operand, no int) {
	if a.Wide {
		a.evex(form{prefix: p66, table: t0F38, opcode: 0x65, evexW: a.double()}, 2, k1, dst, no, yes, noImm)
	} else {
		a.vector(a.paired(t0F3A, 0x4a), dst, no, yes, mask<<4)
	}
}

// testSigns sets the zero flag if no lane of x has its sign bit.
func (a *assembler) testSigns(x int) {
	if !a.Wide {
		a.vector(a.paired(t0F38, 0x0e), x, 0, register(x), noImm)
		return
	}
	a.vectorToMask(x)
	a.vex(form{table: t0F, opcode: 0x98}, 0, k1, 0, register(k1), noImm) // kortestw
}

// gather is for AVX-512. The destination must differ from the indices.
func (a *assembler) gather(dst, base, indices int) {
	a.vex(form{table: t0F, opcode: 0x46}, 1, k1, 0, register(0), noImm) // kxnorw: every lane
	a.arithmetic(opXorWords, dst, dst, register(dst), noImm)            // no wait for the old contents
	from := operand{memory: true, reg: base, index: indices, scale: a.Size()}
	// The index register's fifth bit goes where a second register's would.
	a.evex(form{prefix: p66, table: t0F38, opcode: 0x92, evexW: a.double()}, 2, k1, dst, indices&16, from, noImm)
}

// fromInt fills dst with the general register's value as a number.
func (a *assembler) fromInt(dst, source int) {
	a.arithmetic(opXorWords, dst, dst, register(dst), noImm)
	convert := form{prefix: pF3 + a.double(), table: t0F, opcode: 0x2a, vexW: 1, evexW: 1}
	if a.Wide {
		a.evex(convert, 0, 0, dst, dst, register(source), noImm)
	} else {
		a.vex(convert, 0, dst, dst, register(source), noImm)
	}
	a.broadcast(dst, register(dst))
}

// The 64-bit integer instructions: a register and an operand.
const (
	intAdd       = 0x03
	intCmp       = 0x3b
	intLoad32    = 0x63
	intStore     = 0x89
	intLoad      = 0x8b
	intLea       = 0x8d
	intIfGreater = 0x0f4f
	intMul       = 0x0faf
)

// The 64-bit integer instructions with an immediate: an opcode and its extension.
const (
	immAdd = 0x81_0
	immSub = 0x81_5
	immCmp = 0x81_7
	immSet = 0xc7_0
)

func (a *assembler) integer(opcode, reg int, rm operand) {
	x, b := rm.extensions()
	a.put(0x48 | bit(reg, 3)<<2 | x<<1 | b)
	if opcode > 0xff {
		a.put(byte(opcode >> 8))
	}
	a.finish(byte(opcode), reg, rm, true, noImm)
}

func (a *assembler) immediate(code int, rm operand, n int32) {
	a.integer(code>>4, code&15, rm)
	a.put32(n)
}

func (a *assembler) setInt(dst int, n int64) {
	if fitsInt32(n) {
		a.immediate(immSet, register(dst), int32(n))
		return
	}
	a.put(0x48|bit(dst, 3), 0xb8|byte(dst&7))
	a.bytes = binary.LittleEndian.AppendUint64(a.bytes, uint64(n))
}

// multiply writes dst = x*n.
func (a *assembler) multiply(dst int, x operand, n int64) {
	switch {
	case n == 1:
		a.integer(intLoad, dst, x)
	case fitsInt32(n):
		a.integer(0x69, dst, x)
		a.put32(int32(n))
	default:
		a.setInt(dst, n)
		a.integer(intMul, dst, x)
	}
}

// The instructions that end in a 32-bit distance.
const (
	jumpAlways       = "\xe9"
	jumpZero         = "\x0f\x84"
	jumpNotNegative  = "\x0f\x89"
	jumpGreaterEqual = "\x0f\x8d"
	addressToRax     = "\x48\x8d\x05"
)

// branch writes one of them aimed at a position, and returns the position after it.
func (a *assembler) branch(opcode string, to int) int {
	a.bytes = append(a.bytes, opcode...)
	a.put32(int32(to - len(a.bytes) - 4))
	return len(a.bytes)
}

// land aims the branch that ends at from here.
func (a *assembler) land(from int) {
	binary.LittleEndian.PutUint32(a.bytes[from-4:], uint32(len(a.bytes)-from))
}

func (a *assembler) prefetch(rm operand)    { a.integer(0x0f18, 1, rm) }
func (a *assembler) jumpThrough(rm operand) { a.integer(0xff, 4, rm) }
func (a *assembler) ret()                   { a.put(0xc3) }

// link appends the constants and finishes the references to them.
func (a *assembler) link(pool []byte) []byte {
	for len(a.bytes)%64 != 0 {
		a.put(0xcc)
	}
	for _, ref := range a.poolRefs {
		offset := binary.LittleEndian.Uint32(a.bytes[ref.at:])
		binary.LittleEndian.PutUint32(a.bytes[ref.at:], offset+uint32(len(a.bytes)-ref.next))
	}
	return append(a.bytes, pool...)
}
