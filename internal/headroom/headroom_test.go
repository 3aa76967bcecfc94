package headroom

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"
)

func read(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}

func percent() uint64 { return read("/gc/gogc:percent") }

func TestNothingChangesUnlessEnabledWithoutGOGC(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(77))
	t.Setenv("GOGC", "77")
	Expect(20 << 20)
	Enable()
	if Expect(20 << 20); percent() != 77 {
		t.Errorf("the percentage is %d", percent())
	}
}

func TestOnlyTheFirstCollectionIsPutOff(t *testing.T) {
	const bytes = 20 << 20
	t.Setenv("GOGC", "")
	runtime.GC()
	before := read("/gc/cycles/total:gc-cycles")
	Enable()
	for range 3 {
		Expect(bytes)
	}
	if goal := read("/gc/heap/goal:bytes"); goal < bytes || goal > 2*bytes {
		t.Errorf("the heap's goal is %d", goal)
	}
	arrays := make([]byte, bytes)
	if time.Sleep(20 * time.Millisecond); read("/gc/cycles/total:gc-cycles") != before {
		t.Error("the arrays set off a collection")
	}
	runtime.KeepAlive(arrays)
	runtime.GC()
	for deadline := time.Now().Add(time.Minute); percent() != usualPercent && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	if Expect(bytes); percent() != usualPercent {
		t.Errorf("after a collection the percentage is %d", percent())
	}
}
