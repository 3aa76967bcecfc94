package swarm

// Particle is one particle's share of a State, and the rules that move it.
type Particle struct {
	Position, Velocity, Best []float64
	Xorshift                 []uint32
	Key                      Key

	config *Config
	start  Box
}

// Particle returns the i-th particle of the whole population.
func (s *State) Particle(c *Config, i int) Particle {
	dims, swarm, member := c.Dims(), i/c.Particles, i%c.Particles
	run, island := swarm/c.Islands, swarm%c.Islands
	p := Particle{
		Position: s.Position[i*dims:][:dims],
		Velocity: s.Velocity[i*dims:][:dims],
		Best:     s.Best[i*dims:][:dims],
		Key:      c.SwarmKey(run, island).With(uint32(member)),
		config:   c,
		start:    c.Start,
	}
	if c.Xorshift {
		p.Xorshift = s.Xorshift[i*dims:][:dims]
	}
	if member == 0 && c.FirstIsland+island == 0 {
		p.start = c.First
	}
	return p
}

// FirstStride is the share of the way to another place that a new particle is
// set to go. It is all but at rest, since a fast start mostly meets the walls,
// but not quite: a best particle at rest would evaluate the same point again.
const FirstStride = 1.0 / 32

// Scatter puts the particle anywhere in its start box, drifting toward another
// such place, and makes that its best.
func (p *Particle) Scatter(stream Stream) {
	c := p.config
	for d := range p.Position {
		first, second := stream.Pair(uint32(d))
		x := c.round(p.start.at(d, first))
		p.Position[d], p.Best[d] = x, x
		p.Velocity[d] = c.round((c.Start.at(d, second) - x) * FirstStride)
		if c.Xorshift {
			p.Xorshift[d] = stream.XorshiftSeed(uint32(d))
		}
	}
}

// Move advances coordinate d by the inertia rule of Shi and Eberhart (1998).
// The speed is limited, so one pass of a wall rule is enough and no inertia can
// overflow it.
func (p *Particle) Move(d int, stream Stream, inertia, guide float64) {
	c := p.config
	first, second := stream.Pair(uint32(d))
	if c.Xorshift {
		first = Xorshift(p.Xorshift[d])
		second = Xorshift(first)
		p.Xorshift[d] = second
	}
	lower, upper := c.Box.Lower[d], c.Box.Upper[d]
	x, limit := p.Position[d], c.SpeedShare()*(upper-lower)
	v := inertia*p.Velocity[d] + c.C1*Unit(first)*(p.Best[d]-x) + c.C2*Unit(second)*(guide-x)
	v = min(max(v, -limit), limit)
	x = c.round(x + v)
	if wall := min(max(x, lower), upper); wall != x {
		switch c.Walls {
		case Reflect:
			x, v = wall+(wall-x), -v
		case Bounce:
			x, v = wall, -v
		case Clamp:
			x, v = wall, 0
		case Wrap:
			opposite := lower
			if x < lower {
				opposite = upper
			}
			x = opposite + (x - wall)
		case Redraw:
			word, _ := stream.Pair(RedrawSlot + uint32(d))
			x, v = c.Box.at(d, word), 0
		}
		x = min(max(c.round(x), lower), upper)
	}
	p.Position[d], p.Velocity[d] = x, c.round(v)
}

// Unbridled reports whether the walls alone limit a move. They do if they stop a
// particle and it may cross the whole range: any longer move meets one.
func (c *Config) Unbridled() bool { return c.MaxSpeed == 1 && (c.Walls == Clamp || c.Walls == Redraw) }

// SpeedShare returns the limit of a move, as a share of the range. That of an
// unbridled swarm changes nothing, so a backend need not apply it.
func (c *Config) SpeedShare() float64 {
	if c.Unbridled() {
		return 2
	}
	return c.MaxSpeed
}

func (b Box) at(d int, word uint32) float64 {
	return min(b.Lower[d]+Unit(word)*(b.Upper[d]-b.Lower[d]), b.Upper[d])
}

func (c *Config) round(x float64) float64 {
	if c.Single {
		return float64(float32(x))
	}
	return x
}
