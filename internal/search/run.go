package search

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/starling-pso/starling/internal/formula"
)

// grace is how long a stopped search waits for a generation to finish, so that
// its swarm can be saved.
const grace = 250 * time.Millisecond

// run is the Host of one run or, for the textbook method, of several side by side.
type run struct {
	*Session
	first    int
	accounts []Account // a part of the session's
	task     Task

	ctx      context.Context // ends the search
	patient  context.Context // ends a grace later
	stop     context.CancelCauseFunc
	deadline float64
	alarms   []*time.Timer
	hasPoint atomic.Bool

	flights []*flight // those that are open
	crew    []*Judge
	batch   []Point // the latest Evaluate
	picture Picture // what to show while no flight is open
	changed bool

	resumption
	refused int // points in a row that constraints kept from a black box
}

func (s *Session) newRun(first int) *run {
	r := &run{Session: s, first: first, accounts: s.accounts[first : first+1]}
	if s.job.SideBySide {
		r.accounts = s.accounts
	}
	config := s.job.Swarm
	key := config.SwarmKey(first, 0)
	r.task = Task{
		Space: s.job.Model.Source.Space, Model: s.job.Model, Workers: 1,
		Threads: config.Threads, Tolerance: s.job.Tolerance, Origin: s.job.Origin,
		Seed: uint64(key.B)<<32 | uint64(key.A), Swarm: config, Given: s.job.Given, Slow: s.job.Slow, HasTarget: s.job.Limits.HasTarget,
	}
	if s.job.Strategy != nil {
		r.task.Swarm.Seed = r.task.Seed
	}
	if config.Threads == 0 {
		r.task.Threads = runtime.GOMAXPROCS(0)
	}
	if box := s.job.BlackBox; box != nil {
		r.task.BlackBox, r.task.Workers = true, box.Workers
	}
	return r
}

// complete searches until the run stops, and settles its accounts.
func (r *run) complete(ctx context.Context) error {
	if finished := r.resume(); finished {
		return nil
	}
	release := r.watch(ctx)
	defer release()
	r.reclaim()
	reason, failure := reasonOf(r.ctx, r.steer())
	if reason == Converged && r.Left().Evaluations == 0 {
		reason = Evaluations
	}
	r.placeFlight()
	for _, f := range r.flights {
		failure = errors.Join(failure, f.land(reason))
	}
	for i := range r.accounts {
		a := &r.accounts[i]
		r.catchUp(i, reason)
		if a.meets(r.job.Limits) {
			a.Stopped = Target
		} else if a.Stopped == "" || len(r.accounts) == 1 && reason == Interrupted {
			a.Stopped = reason
		}
	}
	r.saveEnd()
	return failure
}

func (r *run) steer() error {
	r.changed = false
	if err := r.halt(); err != nil {
		return err
	}
	if r.job.Strategy == nil {
		return r.textbook()
	}
	for {
		err := r.job.Strategy(r)
		if r.ground(); !errors.Is(err, errChanged) {
			return err
		}
		r.changed = false
	}
}

// textbook flies one flight until a limit is met. The flight stays open, to be
// looked at or taken up again.
func (r *run) textbook() error {
	if len(r.flights) == 0 {
		config := r.task.Swarm
		config.Runs, config.FirstRun = len(r.accounts), r.first
		if _, err := r.Fly(r.task.Space, config, r.task.Origin); err != nil {
			return err
		}
	}
	for {
		if err := r.flights[0].Step(math.MaxInt); err != nil {
			return err
		}
	}
}

// ground closes every flight.
func (r *run) ground() {
	for len(r.flights) > 0 {
		r.flights[0].Close()
	}
}

// watch derives the run's contexts. Runs that take turns share the time that is left.
func (r *run) watch(ctx context.Context) (release func()) {
	r.ctx, r.stop = context.WithCancelCause(ctx)
	patient, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	r.patient = patient
	unhook := context.AfterFunc(r.ctx, func() { time.AfterFunc(grace, giveUp) })
	r.deadline = math.Inf(1)
	if limit := r.job.Limits.Time.Seconds(); limit > 0 {
		now, waiting := r.clock.seconds(), r.job.Runs-r.first-len(r.accounts)
		r.deadline = now + (limit-now)/float64(1+waiting)
	}
	r.setAlarm()
	return func() {
		r.clearAlarm()
		unhook()
		r.stop(nil)
		giveUp()
	}
}

// setAlarm ends the run at its deadline or, if it has no point by then, at most overtime later.
func (r *run) setAlarm() {
	left := r.deadline - r.clock.seconds()
	if math.IsInf(left, 1) {
		return
	}
	stop, wait := r.stop, time.Duration(max(left, 0)*1e9)
	r.alarms = []*time.Timer{
		time.AfterFunc(wait, func() {
			if r.hasPoint.Load() {
				stop(Time)
			}
		}),
		time.AfterFunc(wait+min(overtime, math.MaxInt64-wait), func() { stop(Time) }),
	}
}

func (r *run) clearAlarm() {
	for _, alarm := range r.alarms {
		alarm.Stop()
	}
}

// notePoint says that the run has something to show, and so may stop on time.
func (r *run) notePoint() {
	if !r.hasPoint.Swap(true) && r.stop != nil && r.clock.seconds() >= r.deadline {
		r.stop(Time)
	}
}

// halt returns why nothing more may be evaluated, or nil.
func (r *run) halt() error {
	a := &r.accounts[0]
	switch {
	case r.changed:
		return errChanged
	case len(r.accounts) == 1 && a.meets(r.job.Limits):
		return Target
	case r.ctx.Err() != nil:
		if cause := context.Cause(r.ctx); errors.Is(cause, errAllFailed) {
			return cause
		}
		return ended(r.ctx)
	case r.job.Limits.Time > 0 && a.Evaluations > 0 && r.clock.seconds() >= r.deadline:
		return Time // a timer cannot fire while WebAssembly is busy
	}
	return nil
}

// generationsLeft returns how many generations may pass before a limit on them
// could be met, and marks the accounts that have met one.
func (r *run) generationsLeft() (int, error) {
	limits, left := r.job.Limits, math.MaxInt
	var reason Reason
	open := false
	for i := range r.accounts {
		a := &r.accounts[i]
		switch {
		case a.Stopped != "":
		case limits.Generations > 0 && a.Generations >= limits.Generations:
			if len(r.accounts) > 1 {
				return 0, Generations // all that are left end here, and are collected once their place is saved
			}
			r.retire(i, Generations)
		case a.stalls(limits):
			r.retire(i, Stall)
		default:
			open = true
			if limits.Generations > 0 {
				left = min(left, limits.Generations-a.Generations)
			}
			if limits.Stall > 0 {
				left = min(left, a.Improved+limits.Stall-a.Generations)
			}
		}
		reason = a.Stopped
	}
	if !open {
		return 0, reason
	}
	return left, nil
}

// retire stops one account. Its lanes may fly on beside others, unheeded.
func (r *run) retire(account int, reason Reason) {
	if len(r.accounts) > 1 {
		r.flights[0].collect(r.accounts, account)
	}
	r.accounts[account].Stopped = reason
}

// latest returns the accounts as they would be if the run stopped now.
func (r *run) latest() []Account {
	accounts := slices.Clone(r.accounts)
	for _, f := range r.flights {
		f.collectAll(accounts)
	}
	return accounts
}

// glance is latest with only the scores brought up to date, which costs no evaluation.
func (r *run) glance() []Account {
	accounts := slices.Clone(r.accounts)
	for _, f := range r.flights {
		f.noteScores(accounts)
	}
	return accounts
}

func (r *run) Task() *Task              { return &r.task }
func (r *run) Context() context.Context { return r.ctx }

func (r *run) Left() Budget {
	limits := r.job.Limits
	left := Budget{Generations: math.MaxInt, Evaluations: math.MaxInt64, Seconds: math.MaxFloat64}
	for i := range r.accounts {
		a := &r.accounts[i]
		if limits.Generations > 0 {
			left.Generations = min(left.Generations, max(limits.Generations-a.Generations, 0))
		}
		if limits.Evaluations > 0 {
			left.Evaluations = min(left.Evaluations, max(limits.Evaluations-a.Evaluations, 0))
		}
	}
	if limits.Time > 0 {
		left.Seconds = max(r.deadline-r.clock.seconds(), 0)
	}
	return left
}

func (r *run) Best() Point {
	for _, f := range r.flights {
		f.collectAll(r.accounts)
	}
	best := r.accounts[0].Best
	best.X, best.Constraints = slices.Clone(best.X), slices.Clone(best.Constraints)
	return best
}

func (r *run) Agreement(starts, agreed int) {
	r.accounts[0].Starts, r.accounts[0].Agreed = starts, agreed
}

// keep enters a point that the host evaluated, during the given generation.
func (r *run) keep(p Point, generation int) {
	r.notePoint()
	r.accounts[0].offer(p)
	r.accounts[0].note(r.score(p), generation)
}

func (r *run) Evaluate(xs [][]float64) ([]Point, error) {
	if err := r.halt(); err != nil {
		return nil, err
	}
	var err error
	if r.task.BlackBox {
		r.batch, err = r.consult(xs, r.accounts[0].Generations+1)
	} else {
		if left := r.Left().Evaluations; left < int64(len(xs)) {
			xs, err = xs[:left], Evaluations
		}
		r.accounts[0].Evaluations += int64(len(xs))
		r.batch = r.judgeAll(xs, r.accounts[0].Generations+1)
	}
	if r.tick(); err == nil {
		err = r.halt()
	}
	return r.batch, err
}

func (r *run) Spend(evaluations int64, found ...[]float64) ([]Point, error) {
	if r.changed {
		return nil, errChanged
	}
	r.accounts[0].Evaluations += evaluations
	points := r.judgeAll(found, r.accounts[0].Generations)
	r.tick()
	return points, r.halt()
}

// sharedWork is the cost of a batch, in additions, that pays for starting threads.
const sharedWork = 100_000

// judgeAll evaluates and keeps points of a formula.
func (r *run) judgeAll(xs [][]float64, generation int) []Point {
	points := make([]Point, len(xs))
	threads := 1
	if len(xs) > 1 && formula.Work(r.job.Model.Objective.Body)*float64(len(xs)) > sharedWork {
		threads = min(r.task.Threads, len(xs))
	}
	for len(r.crew) < threads-1 {
		r.crew = append(r.crew, NewJudge(r.job.Model, r.job.Tolerance))
	}
	work := func(judge *Judge, first int) {
		for i := first; i < len(xs); i += threads {
			points[i] = judge.Point(xs[i])
		}
	}
	var crew sync.WaitGroup
	for i, judge := range r.crew[:threads-1] {
		crew.Go(func() { work(judge, i+1) })
	}
	work(r.judge, 0)
	crew.Wait()
	for _, p := range points {
		r.keep(p, generation)
	}
	return points
}

func (r *run) Generation() error {
	if r.pacer != nil {
		r.picture.showPoints(r.batch)
	}
	if _, err := r.generationsLeft(); err != nil {
		return err
	}
	r.awaitTurn()
	if err := r.halt(); err != nil {
		return err
	}
	r.pacer.spend(1)
	r.accounts[0].Generations++
	r.trace(0, r.clock.seconds())
	_, err := r.generationsLeft()
	return err
}

func (r *run) trace(account int, seconds float64) {
	if r.job.Trace != nil {
		r.job.Trace(r.reportOf(r.first+account, r.accounts[account], seconds))
	}
}
