package cpu

import (
	"sync/atomic"
	"testing"
	"time"
)

func TestTeamDoesEachItemOnce(t *testing.T) {
	team := newTeam(4, 1)
	for round := range 3000 {
		count := 1 + round%23
		done := make([]int, count)
		var busy [4]atomic.Bool
		team.debt = 0
		team.run(func(member, item int) {
			if !busy[member].CompareAndSwap(false, true) {
				t.Errorf("member %d has two items at once", member)
			}
			if done[item]++; round%500 == 0 {
				time.Sleep(time.Millisecond) // so that the caller has to be woken
			}
			busy[member].Store(false)
		}, count, 1+round%4, 1000)
		for item, times := range done {
			if times != 1 {
				t.Fatalf("round %d did item %d of %d %d times", round, item, count, times)
			}
		}
	}
}

func TestHelpersComeAndGo(t *testing.T) {
	team := newTeam(2, 1)
	var helped atomic.Bool
	for deadline := time.Now().Add(time.Minute); !helped.Load(); {
		team.debt = 0
		team.run(func(member, _ int) {
			helped.CompareAndSwap(false, member == 1)
			time.Sleep(time.Millisecond)
		}, 4, 2, 1e6)
		if time.Now().After(deadline) {
			t.Fatal("no helper ever came")
		}
	}
	for deadline := time.Now().Add(time.Minute); team.members[1].present.Load(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("an idle helper is still spinning")
		}
	}
}

func TestSmallSwarmsStayOnOneThread(t *testing.T) {
	eachISA(t, func(t *testing.T, b *backend) {
		s := newProblem(rastrigin, 16, 5).with(func(p *problem) { p.Threads = 0 }).start(t, b).(*fleet[float64])
		must(t, s.Step(t.Context(), 2000, nil))
		if s.team != nil && s.team.members[0].job != nil {
			t.Error("it shared out a job")
		}
	})
}
