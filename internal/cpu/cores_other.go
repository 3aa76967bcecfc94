//go:build !linux

package cpu

// Elsewhere it is left to the system where threads run.

func currentCore() int32 { return noCore }
func avoidCores([]int32) {}
func yieldCore()         {}
