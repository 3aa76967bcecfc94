package jit

// call runs one step or more, until a kernel is not Done, and returns how many are left.
//
//go:noescape
func call(steps []step, frame *uint64) (left int)
