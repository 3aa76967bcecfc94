package jit

import (
	"fmt"
	"runtime"
	"unsafe"
)

// MaxParams is how many parameters a Frame holds.
const MaxParams = 32

// The layout of a frame, in bytes.
const (
	statusAt       = 0
	resumeAt       = 8
	paramsAt       = 64
	exchangeAt     = paramsAt + 8*MaxParams
	savedScalarsAt = exchangeAt + 64*MaxParts
	savedVectorsAt = savedScalarsAt + 128
	scratchAt      = savedVectorsAt + 32*64 // spills follow
)

// fuel is about how many operations a kernel does before it pauses. Go cannot
// preempt machine code, so this bounds the wait for a collection or a context.
const fuel = 1 << 19

// Status says why a kernel returned.
type Status int

// The statuses. From FirstRequest on they are the caller's: see Builder.Ask.
const (
	Done Status = iota
	Paused
	FirstRequest
)

// Kernel is executable code. Any number of goroutines may run it, each with its
// own Frame. Its pages go back to the system once it is unreachable.
type Kernel struct {
	pages     pages
	start     int
	frameSize int
}

// Compile makes the kernel executable. Its pages are never writable and
// executable at once.
func (b *Builder) Compile() (*Kernel, error) {
	assembly := b.Assemble()
	mapped, err := mapCode(assembly.Bytes)
	if err != nil {
		return nil, fmt.Errorf("no executable memory: %w", err)
	}
	k := &Kernel{pages: mapped, start: assembly.start, frameSize: assembly.frameSize}
	runtime.AddCleanup(k, pages.release, mapped)
	return k, nil
}

// Size returns the bytes of code and constants.
func (k *Kernel) Size() int { return k.pages.size() }

// Frame is the working memory of one thread's kernels, and what they have to do.
type Frame struct {
	words []uint64
	steps []step
	next  int
}

// step is a run of a kernel, with its parameters 0 and 1.
type step struct {
	kernel   *Kernel
	entry    uintptr
	from, to int
}

// Queue adds a run of a kernel, with from and to as its parameters 0 and 1.
// Entering machine code drains the processor, so it pays to queue several.
func (f *Frame) Queue(k *Kernel, from, to int) {
	_ = f.words[k.frameSize/8-1] // a short frame must not become a stray write
	f.steps = append(f.steps, step{kernel: k, entry: k.pages.address() + uintptr(k.start), from: from, to: to})
}

// Run works through the queue, and is called again until the status is Done.
// Subnormal numbers count as zero meanwhile.
func (f *Frame) Run() Status {
	if f.next < len(f.steps) {
		f.next = len(f.steps) - call(f.steps[f.next:], &f.words[0])
	}
	if f.next == len(f.steps) {
		f.Abandon()
		return Done
	}
	suspended := &f.steps[f.next]
	suspended.entry = suspended.kernel.pages.address() // the code that resumes it
	return Status(f.words[statusAt/8])
}

// Suspended returns the kernel that made Run return a status other than Done.
func (f *Frame) Suspended() *Kernel { return f.steps[f.next].kernel }

// Abandon empties the queue.
func (f *Frame) Abandon() { f.steps, f.next = f.steps[:0], 0 }

// NewFrame returns a frame that is large enough for each of the kernels that is not nil.
func NewFrame(kernels ...*Kernel) *Frame {
	size := scratchAt
	for _, k := range kernels {
		if k != nil {
			size = max(size, k.frameSize)
		}
	}
	return &Frame{words: Aligned[uint64](size / 8)}
}

// SetInt sets what Builder.Param reads.
func (f *Frame) SetInt(param, n int) { f.words[paramsAt/8+param] = uint64(n) }

// SetWord sets what Builder.VectorParam reads to a word in every place.
func (f *Frame) SetWord(param int, w uint32) { f.words[paramsAt/8+param] = uint64(w)<<32 | uint64(w) }

// SetNumber sets what Builder.VectorParam reads to a number.
func (f *Frame) SetNumber(param int, t Target, x float64) { f.words[paramsAt/8+param] = t.BitsOf(x) }

// SetSlice sets what Builder.Param reads to the start of s, which must be on
// the heap, as what Aligned returns is, and stay reachable while the kernel runs.
func SetSlice[T any](f *Frame, param int, s []T) {
	f.words[paramsAt/8+param] = uint64(uintptr(unsafe.Pointer(unsafe.SliceData(s))))
}

// Exchange returns the numbers that Builder.Ask shares with the host.
func Exchange[T float32 | float64](f *Frame, t Target) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(&f.words[exchangeAt/8])), MaxParts*t.Lanes())
}

// Aligned returns n zeros that start on a cache line and share none with other
// memory. A whole vector before and after them may be read.
//
//go:noinline
func Aligned[T any](n int) []T {
	const line = 64
	var zero T
	size := int(unsafe.Sizeof(zero))
	room := make([]T, n+3*line/size)
	skip := (line + int(-uintptr(unsafe.Pointer(&room[0]))%line)) / size
	return room[skip : skip+n : skip+n]
}
