package swarm

import (
	"math"
	"slices"
	"testing"
)

func lineConfig() *Config {
	box := Box{Lower: []float64{0}, Upper: []float64{10}}
	return &Config{Box: box, Start: box, First: box, Runs: 1, Islands: 1, Particles: 1, MaxSpeed: 1}
}

func TestWallRules(t *testing.T) {
	for _, c := range []struct {
		walls              Walls
		x, v, wantX, wantV float64
	}{
		{Reflect, 9, 3, 8, -3},
		{Reflect, 1, -25, 9, 10}, // the speed is held to the range first
		{Bounce, 9, 3, 10, -3},
		{Clamp, 1, -3, 0, 0},
		{Wrap, 9, 3, 2, 3},
		{Wrap, 1, -3, 8, -3},
		{Clamp, 7, 3, 10, 3},  // on the wall is inside
		{Clamp, 0, 25, 10, 0}, // a move past the far wall stops there too
	} {
		config := lineConfig()
		config.Walls = c.walls
		state := State{Position: []float64{c.x}, Velocity: []float64{c.v}, Best: []float64{5}}
		p := state.Particle(config, 0)
		p.Move(0, Stream{}, 1, 5)
		if p.Position[0] != c.wantX || p.Velocity[0] != c.wantV {
			t.Errorf("%v from %v at %v: at %v with %v, want %v with %v", c.walls, c.x, c.v, p.Position[0], p.Velocity[0], c.wantX, c.wantV)
		}
	}
}

func TestMoveFollowsTheInertiaRule(t *testing.T) {
	config := lineConfig()
	config.C1, config.C2 = 0.5, 0.25
	state := State{Position: []float64{4}, Velocity: []float64{2}, Best: []float64{6}}
	p, stream := state.Particle(config, 0), Stream{A: 11, B: 12}
	first, second := stream.Pair(0)
	p.Move(0, stream, 0.75, 1)
	if want := 0.75*2 + 0.5*Unit(first)*2 + 0.25*Unit(second)*-3; math.Abs(p.Velocity[0]-want) > 1e-15 || p.Position[0] != 4+p.Velocity[0] {
		t.Errorf("moved to %v at %v, want a velocity of %v", p.Position[0], p.Velocity[0], want)
	}
}

func TestAMigrantReplacesOnlyAWorseBest(t *testing.T) {
	config := lineConfig()
	config.Islands, config.Particles = 3, 2
	state := State{Best: []float64{0, 1, 2, 3, 4, 5}, BestScore: []float64{9, 1, 5, 7, 8, 3}}
	state.Migrate(config)
	if !slices.Equal(state.BestScore, []float64{9, 1, 1, 7, 8, 3}) || !slices.Equal(state.Best, []float64{0, 1, 1, 3, 4, 5}) {
		t.Errorf("after migration the bests are %v at %v", state.BestScore, state.Best)
	}
}

func TestXorshiftMatchesMarsagliasSequence(t *testing.T) {
	if got := Xorshift(2463534242); got != 723471715 {
		t.Errorf("the first number from his seed is %d, want 723471715", got)
	}
}

// Checkpoints and shared links replay these very numbers.
func TestKeyedNumbersNeverChange(t *testing.T) {
	config := Config{Seed: 1<<40 + 7}
	first, second := config.SwarmKey(1, 2).With(3).Stream(4).Pair(5)
	if first != 0xf2e643fb || second != 0x80890c86 {
		t.Errorf("got %#x and %#x", first, second)
	}
}
