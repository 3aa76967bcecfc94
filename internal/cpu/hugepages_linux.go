package cpu

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages saves a large array most of its page faults and address translations.
func preferHugePages[T number](array []T) {
	const hugePage = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), len(array)*int(unsafe.Sizeof(array[0])))
	skip := int(-uintptr(unsafe.Pointer(&array[0])) % hugePage)
	if whole := (len(bytes) - skip) / hugePage * hugePage; whole > 0 {
		_ = unix.Madvise(bytes[skip:][:whole], unix.MADV_HUGEPAGE) // only a hint
	}
}
