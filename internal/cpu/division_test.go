package cpu

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/starling-pso/starling/internal/swarm"
)

func TestBlocksFollowTheSpeeds(t *testing.T) {
	for _, c := range []struct {
		name       string
		speeds     []float64
		from, want []int
	}{
		{"in proportion", []float64{3, 1}, []int{0, 5, 10, 15, 20}, []int{0, 7, 15, 17, 20}},
		{"a block for each chunk", []float64{1, 1e6, 1}, []int{0, 2, 4, 6, 8, 10, 12}, []int{0, 1, 2, 6, 10, 11, 12}},
		{"not for a trifle", []float64{1.02, 1}, []int{0, 500, 1000}, []int{0, 500, 1000}},
		{"not before all are known", []float64{5, 0}, []int{0, 5, 10}, []int{0, 5, 10}},
	} {
		d := division{hands: len(c.speeds), chunks: len(c.from) - 1, starts: c.from, speeds: c.speeds}
		if d.redivide(); !slices.Equal(d.starts, c.want) {
			t.Errorf("%s: the chunks start at %v, want %v", c.name, d.starts, c.want)
		}
	}
}

func TestOneStallMovesASpeedLittle(t *testing.T) {
	d := division{speeds: make([]float64, 1)}
	d.observe(0, 10)
	if d.observe(0, 0.01); d.speeds[0] != 9 {
		t.Errorf("the speed is %v", d.speeds[0])
	}
}

func TestUnevenSharesChangeNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	eachISA(t, func(t *testing.T, b *backend) {
		eager(t, b)
		for _, topology := range []swarm.Topology{swarm.Global, swarm.Ring, swarm.VonNeumann} {
			const generations = 12
			p := newProblem(sphere, 700, 60).with(func(p *problem) { p.Topology = topology })
			alone := p.start(t, b)
			must(t, alone.Step(t.Context(), generations, nil))
			b.share = 8000 // few chunks, with room to differ
			s := p.with(func(p *problem) { p.Threads = 2 }).start(t, b).(*fleet[float64])
			f, divisions := s.flocks[0], map[int]bool{}
			for range generations {
				for hand := range f.speeds {
					f.speeds[hand] = 0.01 + random.Float64()
				}
				if f.redivide() {
					f.drawBorders()
				}
				divisions[f.starts[f.chunks/2]] = true
				must(t, s.Step(t.Context(), 1, nil))
			}
			if len(divisions) < 3 || !reflect.DeepEqual(saved(t, s), saved(t, alone)) {
				t.Errorf("topology %v, divided in %d ways: the run differs from one on a single thread", topology, len(divisions))
			}
		}
	})
}
