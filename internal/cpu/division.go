package cpu

import (
	"math"
	"time"
)

// division is how a flock's blocks are shared among threads.
type division struct {
	hands, chunks int
	tile          int     // blocks that move and are evaluated together, while in cache
	stint         int     // blocks, in whole tiles, from one look at the context to the next
	fee           float64 // of a generation, in nanoseconds

	starts []int     // of the chunks, and the end of the last
	speeds []float64 // of the hands, in blocks a nanosecond; 0 until known
}

// divideBlocks cuts a generation into chunks, a few for each thread so that a
// quick one can relieve one that is held up.
func (f *flock[T]) divideBlocks() {
	const stintTime, mostTiles, mostChunks = 50e3, 16, 16
	// Going from one kernel to the next costs more than reading the second cache.
	// But distant memory is best read in short bursts, and news should travel soon.
	tileBytes := 192 << 10
	if f.far || f.config.Async {
		tileBytes = 16 << 10
	}
	f.fee = f.cost * float64(f.blocks*f.Width)
	f.hands = min(f.team.hands(f.fee), f.blocks)
	each, most := 1, f.blocks/f.hands
	if f.hands > 1 {
		each = int(min(f.fee/(6*f.share*float64(f.hands)), mostChunks))
	}
	if f.far && !f.config.Async { // so that the latest few chunks are still in cache
		each = max(each, most/ceilDiv(f.near/8, 3*f.Size()*f.Width*f.Dims))
	}
	if f.isOneRing() {
		most /= blocksPerBorder
	}
	f.chunks = f.hands * max(min(each, most), 1)
	affordable := max(int(stintTime/(f.cost*float64(f.Width))), 1)
	f.tile = min(max(tileBytes/(3*f.Size()*f.Width)/(f.Dims+1), 1), affordable)
	f.stint = f.tile * min(affordable/f.tile, mostTiles)
	f.starts, f.speeds = make([]int, f.chunks+1), make([]float64, f.hands)
	for i := range f.starts {
		f.starts[i] = cut(f.blocks, f.chunks, i)
	}
	f.workers = make([]*worker[T], 1)
	if f.team != nil {
		f.workers = make([]*worker[T], f.threads)
	}
}

func (d *division) chunk(i int) (from, to int) { return d.starts[i], d.starts[i+1] }

// home returns the chunks that one of the hands starts with.
func (d *division) home(hand int) (from, to int) {
	each := d.chunks / d.hands
	return hand * each, (hand + 1) * each
}

// pace is what a thread has done since the speeds were last read.
type pace struct {
	blocks int
	busy   time.Duration
}

var epoch = time.Now()

func now() time.Duration { return time.Since(epoch) }

func (p *pace) note(began time.Duration, blocks int) {
	p.blocks, p.busy = p.blocks+blocks, p.busy+now()-began
}

// rebalance gives quicker threads more blocks. Cores differ, and one that is
// shared changes its speed. Taking over a chunk for one generation is no cure:
// carrying the blocks to another cache and back costs more than it saves.
func (f *flock[T]) rebalance(work float64) {
	const window = 200e3 // nanoseconds for each hand
	if f.unseen += work; f.hands == 1 || f.unseen < window*float64(f.hands) {
		return
	}
	f.unseen = 0
	for hand, w := range f.workers[:f.hands] {
		if w != nil && w.pace.busy > 0 {
			f.observe(hand, float64(w.pace.blocks)/float64(w.pace.busy))
			w.pace = pace{}
		}
	}
	if f.redivide() {
		f.drawBorders()
	}
}

// observe trusts a new speed only in part, since an interrupt may have spoiled it.
func (d *division) observe(hand int, speed float64) {
	const leap = 1.25
	if known := d.speeds[hand]; known > 0 {
		speed = (known + min(max(speed, known/leap), known*leap)) / 2
	}
	d.speeds[hand] = speed
}

// redivide cuts the blocks in proportion to the speeds, if that shortens a
// generation by enough to pay for the move. Each chunk keeps a block at least.
func (d *division) redivide() (changed bool) {
	const worthwhile = 0.98
	blocks, each, total := d.starts[d.chunks], d.chunks/d.hands, 0.0
	for _, speed := range d.speeds {
		if speed == 0 {
			return false
		}
		total += speed
	}
	eachShare := func(visit func(hand, from, to int)) {
		from, sum := 0, 0.0
		for hand, speed := range d.speeds {
			sum += speed
			to := min(max(int(math.Round(float64(blocks)*sum/total)), from+each), blocks-(d.hands-1-hand)*each)
			visit(hand, from, to)
			from = to
		}
	}
	var before, after float64
	eachShare(func(hand, from, to int) {
		before = max(before, float64(d.starts[(hand+1)*each]-d.starts[hand*each])/d.speeds[hand])
		after = max(after, float64(to-from)/d.speeds[hand])
	})
	if after > worthwhile*before {
		return false
	}
	eachShare(func(hand, from, to int) {
		for i := range each {
			d.starts[hand*each+i] = from + cut(to-from, each, i)
		}
	})
	return true
}
