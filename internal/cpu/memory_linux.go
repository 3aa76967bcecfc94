package cpu

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for them wherever a whole one fits. Faulting in small
// pages one by one costs as much as ten generations.
func preferHugePages[T number](array []T) {
	const hugePage = 2 << 20
	start := unsafe.Pointer(unsafe.SliceData(array))
	bytes := unsafe.Slice((*byte)(start), len(array)*int(unsafe.Sizeof(array[0])))
	if skip := int(-uintptr(start) % hugePage); len(bytes) >= skip+hugePage {
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)&^(hugePage-1)], unix.MADV_HUGEPAGE) // small ones will do
	}
}
