package search

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/starling-pso/starling/internal/checkpoint"
	"github.com/starling-pso/starling/internal/swarm"
)

// resumption is what a run takes from its checkpoint. It goes back to the last
// place and does everything since over again, which gives the same points; a
// black box's answers to them are replayed, and not paid for.
type resumption struct {
	savedSwarm  *swarm.State
	savedSingle bool
	savedMemory []byte
	replay      map[string][]paid
	// reached is how far the run had come when it was last written.
	reached []Account
	// diverges says that the run will not pass through the same points again,
	// and absorbed that it has counted evaluations which no swarm knows of.
	diverges, absorbed bool
	// retraces says that a formula's swarm flies as it would have, whatever the limits.
	retraces bool
}

func (r *run) place() *place { return &r.job.Store.saved.Places[r.job.Store.saved.Current] }

// resume takes up the run's place, and reports whether the run is over.
func (r *run) resume() (finished bool) {
	store := r.job.Store
	if store == nil {
		return false
	}
	index := r.first / len(r.accounts)
	if index < len(store.saved.Places) {
		if p := store.saved.Places[index]; p.Limits == r.job.Limits && !slices.ContainsFunc(p.Latest, unfinished) {
			copy(r.accounts, p.Latest)
			return true
		}
	}
	if !store.moved {
		r.warnOf(store.gatherJournal())
	}
	if store.saved.Current = index; index == len(store.saved.Places) {
		store.saved.Places = append(store.saved.Places, place{Accounts: slices.Clone(r.accounts), Limits: r.job.Limits, Workers: r.task.Workers})
	}
	p := r.place()
	copy(r.accounts, p.Accounts)
	r.resumption = resumption{
		savedSwarm: p.Swarm, savedSingle: p.Single, savedMemory: p.Memory, reached: p.Latest,
		diverges: p.Limits != r.job.Limits || r.job.Swarm.Async || r.job.Strategy != nil && p.Workers != r.task.Workers,
		retraces: r.job.Strategy == nil && !r.task.BlackBox && !r.job.Swarm.Async && p.Single == r.job.Swarm.Single,
		replay:   map[string][]paid{},
	}
	if p.Limits != r.job.Limits {
		r.reopenAccounts()
	}
	for i := range p.Paid {
		entry := &p.Paid[i]
		if r.diverges && !entry.Counted {
			r.absorb(entry.Entry)
			entry.Counted = true
		}
		r.replay[keyOf(entry.Entry.X)] = append(r.replay[keyOf(entry.Entry.X)], *entry)
	}
	p.Accounts, store.moved = slices.Clone(r.accounts), true
	r.save()
	return false
}

// absorb counts an evaluation that the run may not come by again.
func (r *run) absorb(entry checkpoint.Entry) {
	point, _ := r.judge.admit(entry.X)
	r.enter(point, entry, true, r.accounts[0].Generations)
	r.absorbed = true
}

// reclaim asks again for the points that were out when the last process ended,
// if the run will not come by them itself: their answers may be waiting.
func (r *run) reclaim() {
	if !r.diverges || !r.task.BlackBox || !r.job.BlackBox.Detached || r.halt() != nil {
		return
	}
	open := slices.SortedFunc(maps.Values(r.place().Open), slices.Compare)
	open = open[:min(int64(len(open)), r.Left().Evaluations)]
	r.call(open, func(a arrival) {
		if !a.void {
			entry := r.journal(open[a.index], a.Answer)
			r.absorb(entry)
			r.replay[keyOf(entry.X)] = append(r.replay[keyOf(entry.X)], paid{Entry: entry, Counted: true})
		}
	})
}

func unfinished(a Account) bool { return a.Stopped == "" || a.Stopped == Interrupted }

// reopenAccounts lets runs go on under new limits, unless those would have ended
// them too. One that had stopped flew on beside the others, and is charged for it now.
func (r *run) reopenAccounts() {
	furthest := slices.MaxFunc(r.accounts, func(a, b Account) int { return a.Generations - b.Generations })
	for i := range r.accounts {
		a := &r.accounts[i]
		if a.Stopped == Stall && a.stalls(r.job.Limits) || a.Stopped == Target && a.meets(r.job.Limits) {
			continue
		}
		a.Stopped, a.Generations, a.Evaluations = "", furthest.Generations, furthest.Evaluations
	}
}

// catchUp keeps what an earlier process found, where this one may not have come by it again.
func (r *run) catchUp(account int, reason Reason) {
	if r.reached == nil {
		return
	}
	// Such a swarm still holds all that it found. What was reported on the way may
	// win a tie, or by a rounding, and an unbroken run would not have it.
	outflown := r.retraces && r.accounts[account].Generations >= r.reached[account].Generations
	if (outflown || !r.diverges) && reason != Time && reason != Interrupted {
		return
	}
	r.accounts[account].offer(r.reached[account].Best)
	for _, queue := range r.replay {
		for _, earlier := range queue {
			if !earlier.Counted {
				r.absorb(earlier.Entry)
			}
		}
	}
}

func keyOf(x []float64) string {
	key := make([]byte, 0, 8*len(x))
	for _, coordinate := range x {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(coordinate))
	}
	return string(key)
}

// recall hands out a stored answer at x, once.
func (r *run) recall(x []float64, affordable bool) (paid, bool) {
	if len(r.replay) == 0 {
		return paid{}, false
	}
	key := keyOf(x)
	queue := r.replay[key]
	if len(queue) == 0 || !affordable && !queue[0].Counted {
		return paid{}, false
	}
	if r.replay[key] = queue[1:]; len(queue) == 1 {
		delete(r.replay, key)
	}
	return queue[0], true
}

func (r *run) takeSavedSwarm() *swarm.State {
	state := r.savedSwarm
	r.savedSwarm = nil
	return state
}

// restore loads a saved swarm, perhaps from a backend of another precision.
func (f *flight) restore(saved *swarm.State) error {
	r, c := f.run, &f.config
	var state swarm.State
	state.CopyFrom(saved)
	converted := r.savedSingle != c.Single
	if converted {
		for _, points := range [][]float64{state.Position, state.Best, state.Context, state.Champion} {
			confine(c, points)
		}
	}
	if err := state.Check(c); err != nil {
		return fmt.Errorf("cannot resume from %s: %w", r.job.Store.path, err)
	}
	if err := f.swarm.Load(&state); err != nil {
		return err
	}
	if converted {
		if err := f.swarm.Rescore(f.context(), nil); err != nil {
			return err
		}
		for i := range r.accounts {
			r.accounts[i].Score = math.Inf(1)
		}
	}
	f.started, f.intact, f.generation = true, true, state.Generation
	r.notePoint()
	f.noteScores(r.accounts)
	return f.review()
}

// placeFlight moves the place to where the textbook method's swarm stands, if it can.
func (r *run) placeFlight() bool {
	if r.job.Store == nil || r.job.Strategy != nil || len(r.flights) == 0 || !r.flights[0].intact {
		return false
	}
	state := new(swarm.State)
	if r.flights[0].swarm.Save(state) != nil {
		return false
	}
	r.movePlace(state, nil)
	return true
}

func (r *run) movePlace(state *swarm.State, memory []byte) {
	p := r.place()
	p.Accounts, p.Swarm, p.Single, p.Memory, p.Paid = slices.Clone(r.accounts), state, r.job.Swarm.Single, memory, nil
	for _, queue := range r.replay {
		p.Paid = append(p.Paid, queue...)
	}
	r.job.Store.moved, r.job.Store.placed = true, time.Now()
}

func (r *run) Mark(memory any) error {
	store := r.job.Store
	// A black box's place moves only together with its journal.
	if store == nil || r.task.BlackBox && !store.due(store.placed) {
		return r.halt()
	}
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(memory); err != nil {
		return err
	}
	if err := r.halt(); err != nil {
		return err // the work before the mark may have been cut short
	}
	if r.movePlace(nil, encoded.Bytes()); r.task.BlackBox || store.due(store.written) {
		r.save()
	}
	return nil
}

func (r *run) Recall(memory any) (bool, error) {
	if r.savedMemory == nil {
		return false, nil
	}
	if err := gob.NewDecoder(bytes.NewReader(r.savedMemory)).Decode(memory); err != nil {
		return false, fmt.Errorf("cannot resume from %s: %w", r.job.Store.path, err)
	}
	return true, nil
}

func (r *run) save() { r.write(r.latest()) }

func (r *run) write(latest []Account) {
	store, p := r.job.Store, r.place()
	for i, earlier := range r.reached {
		if unfinished(latest[i]) {
			latest[i].offer(earlier.Best)
		}
	}
	p.Latest, p.Limits, p.Workers, store.saved.Seconds = latest, r.job.Limits, r.task.Workers, r.clock.seconds()
	r.warnOf(store.write())
}

// saveEnd writes the run as it ended.
func (r *run) saveEnd() {
	if r.job.Store == nil {
		return
	}
	if r.accounts[0].Failures > 0 && r.neverAnswered() && (r.accounts[0].Stopped != Interrupted || errors.Is(context.Cause(r.ctx), errAllFailed)) {
		// The user will mend the objective, and must not get these failures replayed.
		*r.place(), r.job.Store.moved, r.reached = place{Accounts: []Account{newAccount()}}, true, nil
		r.write([]Account{newAccount()})
		return
	}
	r.write(slices.Clone(r.accounts))
}
