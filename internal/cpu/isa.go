package cpu

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/starling-pso/starling/internal/cpu/jit"
)

// ISA is an instruction set that swarms can run on.
type ISA uint8

// The instruction sets, slowest first.
const (
	Portable ISA = iota // plain Go
	AVX2                // with FMA
	AVX512              // F, DQ and VL

	misnamed // what Best makes of a STARLING_CPU that names none of them
)

// String returns the name that STARLING_CPU takes.
func (isa ISA) String() string {
	switch isa {
	case Portable:
		return "portable"
	case AVX2:
		return "avx2"
	case AVX512:
		return "avx512"
	}
	return fmt.Sprintf("ISA(%d)", uint8(isa))
}

func (isa ISA) title() string {
	switch isa {
	case AVX2:
		return "AVX2"
	case AVX512:
		return "AVX-512"
	}
	return "portable Go"
}

// Supported returns the instruction sets that this processor and system offer,
// slowest first.
func Supported() []ISA {
	sets := []ISA{Portable}
	for _, isa := range []ISA{AVX2, AVX512} {
		if isa.target(false).Available() {
			sets = append(sets, isa)
		}
	}
	return sets
}

func (isa ISA) target(single bool) jit.Target { return jit.Target{Wide: isa == AVX512, Single: single} }

// Best returns the instruction set that STARLING_CPU names, or else the fastest.
// New refuses one that is unknown or that the processor lacks.
func Best() ISA {
	name := strings.ToLower(os.Getenv(isaVariable))
	if name == "" || name == "auto" {
		return slices.Max(Supported())
	}
	for _, isa := range []ISA{Portable, AVX2, AVX512} {
		if name == isa.String() {
			return isa
		}
	}
	return misnamed
}

const isaVariable = "STARLING_CPU"

// Describe names the processor for a result: "AMD EPYC, AVX2, 2 threads".
// With threads 0 it counts every core.
func Describe(isa ISA, threads int) string {
	brand := strings.Join(strings.Fields(cpuid.CPU.BrandName), " ")
	if brand == "" {
		brand = runtime.GOARCH
	}
	if threads = usableThreads(threads); threads == 1 {
		return fmt.Sprintf("%s, %s, 1 thread", brand, isa.title())
	}
	return fmt.Sprintf("%s, %s, %d threads", brand, isa.title(), threads)
}

func usableThreads(asked int) int {
	if cores := runtime.GOMAXPROCS(0); asked <= 0 || asked > cores {
		return cores
	}
	return asked
}

// nearBytes is a few times the second cache: up to there the processor's own prefetching does best.
func nearBytes() int { return 4 * min(max(cpuid.CPU.Cache.L2, 512<<10), 2<<20) }
