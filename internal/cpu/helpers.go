package cpu

import "slices"

// muster starts helpers when it is time to, and reports whether any is there.
func (t *team) muster(hands int, cost float64) bool {
	if t.debt -= cost; t.debt <= 0 {
		t.resting = false
		t.startHelpers(hands)
		t.debt = sharesToStart * t.share * float64(int(1)<<t.shyness)
	}
	if t.patience > 0 {
		t.awaitArrivals(hands, cost)
	}
	for i := 1; i < hands && !t.resting; i++ {
		if t.members[i].present.Load() {
			t.calm += cost
			return true
		}
	}
	return false
}

func (t *team) startHelpers(hands int) {
	started, useful := false, false
	for i := 1; i < hands; i++ {
		if m := &t.members[i]; !m.present.Load() {
			if !started {
				t.members[0].core.Store(currentCore())
			}
			started, useful = true, useful || m.earned >= worthAStart
			m.core.Store(noCore)
			m.present.Store(true)
			go m.serve()
		}
	}
	if useful {
		t.shyness, t.patience = 0, lateness
	} else if started {
		t.shyness = min(t.shyness+1, maxShyness)
	}
}

// Linux often wakes a thread on the waker's core though another is idle, and
// takes milliseconds to part them. So the caller makes way, once, for a helper
// that is late, and a helper that finds itself on a member's core moves off it.

func (t *team) awaitArrivals(hands int, cost float64) {
	if t.patience -= cost; t.patience > 0 {
		return
	}
	for i := 1; i < hands; i++ {
		if t.members[i].core.Load() == noCore {
			yieldCore()
			return
		}
	}
}

func (t *team) settle(self int) {
	core := currentCore()
	taken := make([]int32, 0, 64) // on the stack
	for i := range t.members {
		m := &t.members[i]
		if other := m.core.Load(); i != self && other != noCore && (i == 0 || m.present.Load()) {
			taken = append(taken, other)
		}
	}
	if slices.Contains(taken, core) {
		avoidCores(taken)
		core = currentCore()
	}
	t.members[self].core.Store(core)
}

func (t *team) serve(self int) {
	m := &t.members[self]
	called := func() bool {
		queue := m.queue.Load()
		return uint32(queue>>32) < uint32(queue)
	}
	t.settle(self)
	earned := 0.0
	for spin(idleLimit, called) {
		cost, more := t.take(self, self)
		earned += cost
		for k := 1; more && k < len(t.members); k++ {
			cost, _ := t.take(self, (self+k)%len(t.members))
			earned += cost
		}
	}
	m.earned = earned
	m.present.Store(false)
}
