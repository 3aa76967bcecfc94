//go:build !linux

package cpu

func preferHugePages[T number]([]T) {}
