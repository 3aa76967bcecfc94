package jit

// generator writes the machine code of a Builder.
type generator struct {
	allocator
	code    []instr
	blocks  []openBlock
	suspend int   // where the code that saves every register starts
	inMask  Value // the comparison that the next instruction finds in k1
}

type openBlock struct {
	head      int // in the kernel
	top, skip int // in the machine code
	registers registerFile
}

// Assembly is machine code that is not yet executable.
type Assembly struct {
	Bytes     []byte
	Text      int // how much of Bytes is instructions; constants follow
	start     int
	frameSize int
}

// Assemble finishes the kernel. The code that resumes it comes first.
func (b *Builder) Assemble() Assembly {
	asm, live := &assembler{Target: b.Target, bytes: make([]byte, 0, 1024+10*len(b.code)+len(b.pool))}, analyze(b)
	g := &generator{code: b.code}
	g.allocator = allocator{
		assembler: asm, liveness: live, constants: b.places, ints: scalarCode{asm: asm},
		count: b.Bytes() / 2, homes: make([]int, b.values+1), lastSeen: make([]int8, b.values+1),
		frameSize: scratchAt + b.scratch,
	}
	for _, reg := range live.assignScalars() {
		place := register(reg)
		if reg == noReg {
			place = memory(frameReg, g.frameSize)
			g.frameSize += 8
		}
		g.ints.places = append(g.ints.places, place)
	}
	g.frameSize = (g.frameSize + 63) &^ 63

	g.writeResume()
	g.writeSuspend()
	start := len(asm.bytes)
	g.setInt(fuelReg, fuel)
	for g.now = range g.code {
		g.instruction(&g.code[g.now])
		g.release()
	}
	g.immediate(immSet, memory(frameReg, statusAt), int32(Done))
	g.ret()
	text := len(asm.bytes)
	return Assembly{Bytes: asm.link(b.pool), Text: text, start: start, frameSize: g.frameSize}
}

func (g *generator) writeResume() {
	for i, reg := range scalarRegs {
		g.integer(intLoad, reg, memory(frameReg, savedScalarsAt+8*i))
	}
	for reg := range g.count {
		g.load(reg, memory(frameReg, savedVectorsAt+reg*g.Bytes()))
	}
	g.setInt(fuelReg, fuel)
	g.jumpThrough(memory(frameReg, resumeAt))
}

// writeSuspend expects the place to resume at in rax, and the status in rdx.
func (g *generator) writeSuspend() {
	g.suspend = len(g.bytes)
	g.integer(intStore, rax, memory(frameReg, resumeAt))
	g.integer(intStore, rdx, memory(frameReg, statusAt))
	for i, reg := range scalarRegs {
		g.integer(intStore, reg, memory(frameReg, savedScalarsAt+8*i))
	}
	for reg := range g.count {
		g.store(memory(frameReg, savedVectorsAt+reg*g.Bytes()), reg)
	}
	g.ret()
}

// leave suspends the kernel, and returns the reference to where it resumes.
func (g *generator) leave(status Status, resume int) int {
	reference := g.branch(addressToRax, resume)
	g.setInt(rdx, int64(status))
	g.branch(jumpAlways, g.suspend)
	g.ints.forget()
	return reference
}

func (g *generator) instruction(in *instr) {
	g.lock(in.args)
	switch in.op {
	case opStore:
		x := g.inRegister(in.args[0])
		g.store(g.ints.address(in.at), x)
	case opPeek:
	case opPrefetch:
		g.prefetch(g.ints.address(in.at))
	case opSet:
		g.ints.set(in.scalar, in.at)
	case opAtMost:
		g.ints.atMost(in.scalar, in.at)
	case opLoadInt32:
		g.ints.load(intLoad32, in.scalar, in.at)
	case opLoadInt64:
		g.ints.load(intLoad, in.scalar, in.at)
	case opLoop:
		g.settle(g.residents(g.code, g.now, g.count))
		g.ints.set(in.scalar, in.at)
		g.open(g.ints.leaveIfDone(in))
	case opIfAny:
		g.testSigns(g.inRegister(in.args[0]))
		g.open(g.branch(jumpZero, 0))
	case opEnd:
		g.close()
	case opSuspend:
		g.land(g.leave(Status(in.imm), 0))
	default:
		g.written(in.dst, g.compute(in))
	}
}

func (g *generator) open(skip int) {
	g.blocks = append(g.blocks, openBlock{head: g.now, top: len(g.bytes), skip: skip, registers: g.file})
}

func (g *generator) close() {
	block := g.blocks[len(g.blocks)-1]
	g.blocks = g.blocks[:len(g.blocks)-1]
	g.conform(block.registers)
	if head := &g.code[block.head]; head.op == opLoop {
		g.immediate(immAdd, g.ints.places[head.scalar], int32(head.imm))
		done := g.ints.leaveIfDone(head)
		g.immediate(immSub, register(fuelReg), int32(g.now-block.head))
		g.branch(jumpNotNegative, block.top)
		g.leave(Paused, block.top)
		g.land(done)
		g.unpin()
	}
	g.land(block.skip)
	g.ints.forget()
}

// compute writes an instruction that has a result, and returns its register.
func (g *generator) compute(in *instr) int {
	switch in.op {
	case opMulAdd, opMulSub, opNegMulAdd:
		return g.multiplyAdd(in)
	case opCompare:
		return g.comparison(in)
	case opSelect, opSelectBySign:
		return g.selection(in)
	case opXorThree:
		return g.bitwise(in, func(x, y, z byte) byte { return x ^ y ^ z })
	case opGather:
		indices := g.inRegister(in.args[0])
		dst := g.take()
		g.gather(dst, g.ints.address(in.at).reg, indices)
		return dst
	case opShiftLeft, opShiftRight, opShiftWordsLeft, opShiftWordsRight:
		x := g.inRegister(in.args[0])
		dst := g.destination(in)
		g.shift(in.op, dst, x, in.imm)
		return dst
	case opMove, opLoad, opLoadWords, opBroadcast, opFromInt:
		return g.fetch(in)
	}
	first, last := 0, in.args[0]
	if in.args[1] != 0 {
		x, y := in.args[0], in.args[1]
		if commutes(in.op) && g.find(x) == noReg {
			x, y = y, x
		}
		first, last = g.inRegister(x), y
	}
	y := g.anywhere(last)
	dst := g.destination(in)
	g.arithmetic(in.op, dst, first, y, in.imm)
	return dst
}

func commutes(op op) bool {
	switch op {
	case opAdd, opMul, opAnd, opOr, opXor, opAddBits, opAddWords, opMulWords, opXorWords:
		return true
	}
	return false
}

func (g *generator) fetch(in *instr) int {
	if in.op == opMove {
		from := g.anywhere(in.args[0])
		dst := g.destination(in)
		g.load(dst, from)
		return dst
	}
	// A gather's indices stay below zmm16. Processors take any register, but
	// Bochs, which make check-avx512 runs on, refuses the upper ones.
	if next := g.now + 1; next < len(g.code) && g.code[next].op == opGather {
		g.locked |= 0xffff << 16
	}
	dst := g.destination(in)
	switch in.op {
	case opLoad:
		g.load(dst, g.ints.address(in.at))
	case opLoadWords:
		g.loadWords(dst, g.ints.address(in.at))
	case opBroadcast:
		g.broadcast(dst, g.ints.address(in.at))
	default:
		g.fromInt(dst, g.ints.evaluate(in.at))
	}
	return dst
}

func (g *generator) comparison(in *instr) int {
	x := g.inRegister(in.args[0])
	y := g.anywhere(in.args[1])
	dst := g.destination(in)
	g.compare(Predicate(in.imm), dst, x, y)
	if !g.Wide {
		return dst
	}
	if life := g.values[in.dst]; life == (span{g.now, g.now + 1}) && len(g.reads[in.dst]) == 1 &&
		g.code[life.last].op == opSelect && g.code[life.last].args[0] == in.dst {
		g.inMask = in.dst
	} else {
		g.maskToVector(dst)
	}
	return dst
}

func (g *generator) selection(in *instr) int {
	if g.Wide && in.op == opSelect && g.inMask != in.args[0] {
		return g.bitwise(in, func(mask, yes, no byte) byte { return mask&yes | ^mask&no })
	}
	mask, no := g.inRegister(in.args[0]), g.inRegister(in.args[2])
	yes := g.anywhere(in.args[1])
	dst := g.destination(in)
	if g.Wide && g.inMask != in.args[0] {
		g.vectorToMask(mask)
	}
	g.choose(dst, mask, yes, no)
	return dst
}

// bitwise writes any function of three operands' bits as one AVX-512 instruction.
func (g *generator) bitwise(in *instr, function func(x, y, z byte) byte) int {
	first, dst := g.overwritable(in)
	second, third := (first+1)%3, (first+2)%3
	if g.find(in.args[second]) == noReg {
		second, third = third, second
	}
	var columns [3]byte // of the truth table
	columns[first], columns[second], columns[third] = 0xf0, 0xcc, 0xaa
	x := g.inRegister(in.args[second])
	g.ternary(function(columns[0], columns[1], columns[2]), dst, x, g.anywhere(in.args[third]))
	return dst
}

// multiplyAdd overwrites an operand that is no longer needed, or else a copy.
func (g *generator) multiplyAdd(in *instr) int {
	over, dst := g.overwritable(in)
	a, b := in.args[(over+1)%3], in.args[(over+2)%3]
	if over == 1 {
		a, b = b, a // so that b is the addend, unless that is what is overwritten
	}
	order := byte(order213)
	if g.find(a) == noReg {
		a, b, order = b, a, order132
	}
	if over == 2 {
		order = order231
	}
	x := g.inRegister(a)
	g.fused(in.op, order, dst, x, g.anywhere(b))
	return dst
}

// overwritable returns one of the three operands, and a register with it that
// the result may replace.
func (g *generator) overwritable(in *instr) (operand, reg int) {
	for i, v := range in.args {
		if reg := g.find(v); v == in.dst && reg != noReg {
			return i, reg
		}
	}
	for i, v := range in.args {
		if reg := g.spent(v); reg != noReg {
			return i, reg
		}
	}
	for i, v := range in.args {
		if reg := g.expendable(v); reg != noReg {
			return i, reg
		}
	}
	operand = 2
	for i, v := range in.args {
		if g.find(v) == noReg {
			operand = i
			break
		}
	}
	reg = g.take()
	if source := g.find(in.args[operand]); source != noReg {
		g.load(reg, register(source))
	} else {
		g.load(reg, g.home(in.args[operand]))
	}
	return operand, reg
}
