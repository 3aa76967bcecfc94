// Package headroom keeps a swarm's arrays from setting off a program's first
// garbage collection. That one would free next to nothing, and it takes a core
// from the swarm just as its threads get going.
package headroom

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

const (
	usualPercent = 100
	usualHeap    = 4 << 20 // at which Go first collects; it scales with the percentage
)

var first struct {
	sync.Mutex
	percent int // 0 unless the first collection is being put off
}

// Enable is for a main package: a library must leave the collector alone. So does
// this if GOGC is set, and in any case from the first collection on.
func Enable() {
	if os.Getenv("GOGC") != "" {
		return
	}
	first.Lock()
	defer first.Unlock()
	raise(0)
	runtime.AddCleanup(new(*byte), func(struct{}) {
		first.Lock()
		defer first.Unlock()
		first.percent = 0
		debug.SetGCPercent(usualPercent)
	}, struct{}{})
}

// Expect comes before allocating that many bytes which will stay in use.
func Expect(bytes int) {
	first.Lock()
	defer first.Unlock()
	if first.percent > 0 {
		raise(bytes)
	}
}

// raise leaves room for the bytes, with a margin, beside twice the usual heap.
func raise(bytes int) {
	const most = 64 << 20 // beside the work on more than this, a collection is nothing
	if percent := 2*usualPercent + min(bytes, most)*5/4/(usualHeap/usualPercent); percent > first.percent {
		first.percent = percent
		debug.SetGCPercent(percent)
	}
}
