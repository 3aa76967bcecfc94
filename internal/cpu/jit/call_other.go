//go:build !amd64

package jit

// call is never reached: mapCode gives no pages on this architecture.
func call([]step, *uint64) (left int) { return 0 }
