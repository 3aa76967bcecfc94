package jit

// holding is what a vector register has in it. A live value that is in no
// register, or is not dirty, is also at its home in memory.
type holding struct {
	value  Value
	dirty  bool
	pinned bool // kept here throughout the innermost loop
}

type registerFile [32]holding

// allocator places vector values in registers as the code is written, in one
// pass. When it runs out it evicts the value that is read furthest ahead.
type allocator struct {
	*assembler
	*liveness
	ints      scalarCode
	constants map[Value]int
	file      registerFile
	count     int
	locked    uint32 // registers that the current instruction reads
	now       int
	homes     []int  // frame offsets; 0 until a value is first spilled
	lastSeen  []int8 // for each value, the latest register to get it
	vacant    []int
	frameSize int
}

func (r *allocator) newSlot() int {
	r.frameSize += r.Bytes()
	return r.frameSize - r.Bytes()
}

func (r *allocator) home(v Value) operand {
	if at, constant := r.constants[v]; constant {
		return memory(poolReg, at)
	}
	if at := r.peeked[v]; at != nil {
		return r.ints.address(*at)
	}
	if n := len(r.vacant); r.homes[v] == 0 && n > 0 {
		r.homes[v], r.vacant = r.vacant[n-1], r.vacant[:n-1]
	} else if r.homes[v] == 0 {
		r.homes[v] = r.newSlot()
	}
	return memory(frameReg, r.homes[v])
}

func (r *allocator) find(v Value) int {
	if reg := int(r.lastSeen[v]); v != 0 && r.file[reg].value == v {
		return reg
	}
	return noReg
}

func (r *allocator) flush(reg int) {
	if h := &r.file[reg]; h.dirty {
		r.store(r.home(h.value), reg)
		h.dirty = false
	}
}

func (r *allocator) evict(reg int) {
	r.flush(reg)
	r.file[reg] = holding{}
}

// victim returns the unlocked register that is cheapest to take. A store costs
// more than a load, so one that need not be saved goes first.
func (r *allocator) victim() int {
	for reg, h := range r.file[:r.count] {
		if h.value == 0 && r.locked>>reg&1 == 0 {
			return reg
		}
	}
	best, bestScore := noReg, int64(-1)
	for reg, h := range r.file[:r.count] {
		if r.locked>>reg&1 != 0 {
			continue
		}
		score := int64(r.nextRead(h.value, r.now))
		if !h.pinned {
			score += never + 1
		}
		if !h.dirty {
			score += 2 * (never + 1)
		}
		if score > bestScore {
			best, bestScore = reg, score
		}
	}
	return best
}

// crowded reports whether taking a register would cost a store.
func (r *allocator) crowded() bool {
	for reg, h := range r.file[:r.count] {
		if r.locked>>reg&1 == 0 && !h.dirty {
			return false
		}
	}
	return true
}

// take empties and locks a register.
func (r *allocator) take() int {
	reg := r.victim()
	r.evict(reg)
	r.locked |= 1 << reg
	return reg
}

// lock keeps those of the values that are in registers there for this instruction.
func (r *allocator) lock(values [3]Value) {
	r.locked = 0
	for _, v := range values {
		if reg := r.find(v); reg != noReg {
			r.locked |= 1 << reg
		}
	}
}

func (r *allocator) inRegister(v Value) int {
	reg := r.find(v)
	if reg == noReg {
		reg = r.take()
		r.load(reg, r.home(v))
		r.file[reg].value, r.lastSeen[v] = v, int8(reg)
	}
	return reg
}

// anywhere returns the value where it is, unless it is about to be read again
// and a register costs nothing: loads are scarce too.
func (r *allocator) anywhere(v Value) operand {
	if reg := r.find(v); reg != noReg {
		return register(reg)
	}
	const soon = 2
	if r.nextRead(v, r.now) <= soon && r.idleRegisters() >= 2 {
		return register(r.inRegister(v))
	}
	return r.home(v)
}

func (r *allocator) idleRegisters() int {
	idle := 0
	for reg, h := range r.file[:r.count] {
		if r.locked>>reg&1 == 0 && !h.dirty && !h.pinned {
			idle++
		}
	}
	return idle
}

// spent returns the register of a value that this instruction is the last to read.
func (r *allocator) spent(v Value) int {
	if v == 0 || r.values[v].last != r.now {
		return noReg
	}
	return r.find(v)
}

// destination returns a register for the result of an instruction that reads
// all of its operands before it writes.
func (r *allocator) destination(in *instr) int {
	if reg := r.find(in.dst); reg != noReg {
		return reg
	}
	for _, v := range in.args {
		if reg := r.spent(v); reg != noReg {
			return reg
		}
	}
	for _, v := range in.args {
		if reg := r.expendable(v); reg != noReg {
			return reg
		}
	}
	return r.take()
}

// expendable returns the register of an operand that can be read again from
// memory, if no other comes as cheaply.
func (r *allocator) expendable(v Value) int {
	if reg := r.find(v); reg != noReg && !r.file[reg].dirty && r.crowded() {
		return reg
	}
	return noReg
}

// written records that reg now holds the value. A variable that has a register keeps it.
func (r *allocator) written(v Value, reg int) {
	if own := r.find(v); own != noReg && own != reg {
		r.load(own, register(reg))
		r.file[reg] = holding{}
		reg = own
	}
	r.lastSeen[v] = int8(reg)
	r.file[reg] = holding{value: v, dirty: true, pinned: r.file[reg].pinned && r.file[reg].value == v}
}

// release frees what the current instruction was the last to need.
func (r *allocator) release() {
	for _, v := range r.dying[r.now] {
		if reg := r.find(v); reg != noReg {
			r.file[reg] = holding{}
		}
		if r.homes[v] != 0 {
			r.vacant = append(r.vacant, r.homes[v])
		}
	}
}

// settle leaves only the residents in registers, for the head of a loop.
func (r *allocator) settle(residents []resident) {
	r.locked = 0
	for _, res := range residents {
		if reg := r.find(res.value); reg != noReg {
			r.locked |= 1 << reg
		}
	}
	for reg := range r.count {
		if r.locked>>reg&1 == 0 {
			r.evict(reg)
		}
	}
	for _, res := range residents {
		h := &r.file[r.inRegister(res.value)]
		h.pinned, h.dirty = true, h.dirty || res.changes
	}
}

// conform makes the registers as they were, where two paths meet.
func (r *allocator) conform(want registerFile) {
	for reg := range r.count {
		if v := want[reg].value; v != 0 && r.values[v].last < r.now {
			want[reg] = holding{}
		}
		if r.file[reg].value != want[reg].value {
			r.evict(reg)
		} else if !want[reg].dirty {
			r.flush(reg)
		}
	}
	for reg, h := range want[:r.count] {
		if h.value != r.file[reg].value {
			r.load(reg, r.home(h.value))
			r.lastSeen[h.value] = int8(reg)
		}
	}
	r.file = want
}

func (r *allocator) unpin() {
	for reg := range r.file {
		r.file[reg].pinned = false
	}
}
