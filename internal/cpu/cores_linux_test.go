package cpu

import (
	"runtime"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAvoidingCoresLeavesTheThreadFree(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before, after unix.CPUSet
	must(t, unix.SchedGetaffinity(0, &before))
	var every []int32
	for core := 0; len(every) < before.Count(); core++ {
		if before.IsSet(core) {
			every = append(every, int32(core))
		}
	}
	// The system may move it back before it is looked at, but not nearly always.
	const tries = 40
	arrived := 0
	for try := range tries {
		free := try % len(every)
		if avoidCores(append(every[:free:free], every[free+1:]...)); currentCore() == every[free] {
			arrived++
		}
	}
	avoidCores(every)
	must(t, unix.SchedGetaffinity(0, &after))
	if arrived < tries*2/3 || after != before {
		t.Errorf("it reached the free core %d times of %d, and may run on %d cores of %d", arrived, tries, after.Count(), before.Count())
	}
}
