package cpu

import (
	"math"
	"sync/atomic"
	"time"
)

// team shares out the items of a job. The caller is member 0, and does whatever
// nobody else has claimed, so it never waits for a helper to wake. Helpers are
// goroutines that start when there has been enough work, and end when it stops.
type team struct {
	members []member
	asleep  atomic.Bool // the caller waits on wake
	_       [128]byte
	wake    chan struct{}

	// The rest is the caller's alone, and counts nanoseconds of work.
	share    float64 // see backend
	debt     float64 // until helpers are next started
	patience float64 // until the caller makes way for helpers that have not come
	// shyness doubles that wait each time a helper has come to little, as when
	// it has no core of its own.
	shyness int
	// A helper that loses its core in mid-item holds everyone up. The caller
	// then rests from helpers, and for longer each time that it soon recurs.
	resting bool
	calm    float64 // since the latest rest
	caution int
}

// member has its part of a job in one cache line, since each line that passes
// between cores costs up to a quarter of a microsecond.
type member struct {
	queue    atomic.Uint64 // its unclaimed items: the first in the high half, the end in the low
	undone   atomic.Int32
	relieves bool // others have items to spare
	job      func(member, item int)
	itemCost float64
	_        [96]byte

	present atomic.Bool
	core    atomic.Int32 // where it last began, or noCore until it has
	earned  float64      // the work that it did when last present
	serve   func()
	_       [104]byte
}

const (
	// Starting a helper takes microseconds, so it has to be earned.
	sharesToStart = 32
	// A sleeping core is slow to wake, above all in a virtual machine.
	idleLimit    = 300 * time.Microsecond
	worthAStart  = float64(120 * time.Microsecond)
	spinsPerLook = 512 // at the clock
	stallLimit   = 2 * time.Millisecond
	lateness     = float64(200 * time.Microsecond)
	noCore       = -1
	maxShyness   = 6
	maxCaution   = 5
	longestRest  = time.Second
)

func newTeam(size int, share float64) *team {
	t := &team{members: make([]member, size), wake: make(chan struct{}, 1), share: share, debt: sharesToStart * share}
	for i := 1; i < size; i++ {
		t.members[i].serve, t.members[i].earned = func() { t.serve(i) }, worthAStart
	}
	return t
}

// hands returns how many members a job of that many nanoseconds can keep busy.
func (t *team) hands(cost float64) int {
	if t == nil {
		return 1
	}
	// Calling on each costs a little, which sets a lower limit on many cores.
	const callsPerShare = 16
	shares := cost / t.share
	return int(max(min(shares, math.Sqrt(callsPerShare*shares), float64(len(t.members))), 1))
}

// run does items 0 to count-1 with up to hands members, and returns when all
// are done. A member tends to get the same items each time. Cost is in nanoseconds.
func (t *team) run(job func(member, item int), count, hands int, cost float64) {
	if hands = min(hands, count); hands <= 1 || !t.muster(hands, cost) {
		for item := range count {
			job(0, item)
		}
		return
	}
	for i := hands - 1; i >= 0; i-- {
		m, first, end := &t.members[i], cut(count, hands, i), cut(count, hands, i+1)
		m.job, m.itemCost, m.relieves = job, cost/float64(count), count > hands
		m.undone.Store(int32(end - first))
		m.queue.Store(uint64(first)<<32 | uint64(end))
	}
	for i := range hands {
		t.take(0, i)
	}
	t.await(hands, cost)
}

// claim takes a member's first item, or for a thief its last.
func (m *member) claim(thief bool) (item int, ok bool) {
	for {
		queue := m.queue.Load()
		first, end := uint32(queue>>32), uint32(queue)
		switch {
		case first >= end:
			return 0, false
		case thief && m.queue.CompareAndSwap(queue, queue-1):
			return int(end - 1), true
		case !thief && m.queue.CompareAndSwap(queue, queue+1<<32):
			return int(first), true
		}
	}
}

// take does what it can claim of an owner's items, and returns their cost and
// whether to look for more. A claimed item keeps the job from changing.
func (t *team) take(self, owner int) (cost float64, more bool) {
	m, done := &t.members[owner], int32(0)
	for item, ok := m.claim(self != owner); ok; item, ok = m.claim(self != owner) {
		m.job(self, item)
		done, cost, more = done+1, cost+m.itemCost, m.relieves
	}
	if done > 0 && m.undone.Add(-done) == 0 && t.asleep.Load() {
		select {
		case t.wake <- struct{}{}:
		default:
		}
	}
	return cost, more
}

// spin reports whether the condition came to hold within the limit.
func spin(limit time.Duration, holds func() bool) bool {
	var start time.Time
	for {
		for range spinsPerLook {
			if holds() {
				return true
			}
		}
		if start.IsZero() {
			start = time.Now()
		} else if time.Since(start) > limit {
			return false
		}
	}
}

func (t *team) await(hands int, cost float64) {
	finished := func() bool {
		for ; hands > 0 && t.members[hands-1].undone.Load() == 0; hands-- {
		}
		return hands == 0
	}
	if spin(idleLimit, finished) {
		return
	}
	start := time.Now()
	t.asleep.Store(true)
	for !finished() {
		<-t.wake
	}
	t.asleep.Store(false)
	waited := time.Since(start)
	if waited < stallLimit || float64(waited) < cost {
		return
	}
	if t.caution = min(t.caution+1, maxCaution); t.calm > 16*float64(waited) {
		t.caution = 0
	}
	t.resting, t.calm, t.debt = true, 0, float64(min(waited<<t.caution, longestRest))
}
