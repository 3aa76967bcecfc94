"""Measures Starling against its targets for speed, scaling and memory, and prints the results in Markdown."""

import argparse
import itertools
import math
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

from load import Load
from measure import (
    Starling,
    Timing,
    cores,
    duration,
    execute,
    figure,
    median_seconds,
    print_conditions,
    print_table,
    progress,
    times,
    verdict,
)
from workloads import WORKLOADS, Workload

ROUNDS = 15
SLOW_ROUNDS = 5
THREAD_ROUNDS = 45  # a host that shares out the cores makes these the least steady
COMMAND_ROUNDS = 21
MEGABYTE = 1e6
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

SMALL, MEDIUM, LARGE = (WORKLOADS[f"rastrigin-{size}"] for size in ("small", "medium", "large"))
SPHERE = WORKLOADS["sphere"]
TINY = Workload("rastrigin", 16, 2, 100_000)
CROWDED = Workload("rastrigin", 10_240, 100, 1_000)
HUGE = Workload("rastrigin", 10_240, 1_000, 10)

Timer = Callable[[], Timing]


def interleave(rounds: int, *timers: Timer) -> list[list[Timing]]:
    """Calls each timer that many times, in turns."""
    turns = [[timer() for timer in timers] for _ in range(rounds)]
    return [list(timings) for timings in zip(*turns, strict=True)]


def ratio_by_turns(above: list[Timing], below: list[Timing]) -> float:
    """The median of the ratios within each turn, since the machine's speed changes between turns."""
    return statistics.median(a.seconds / b.seconds for a, b in zip(above, below, strict=True))


@dataclass
class Bench:
    starling: Starling
    yardsticks: Path
    shrink: int
    rows: list[list[str]] = field(default_factory=list)

    def cut(self, workload: Workload) -> Workload:
        return replace(workload, generations=math.ceil(workload.generations / self.shrink))

    def timer(self, workload: Workload, precision: str, threads: int, topology: str = "ring") -> Timer:
        return lambda: self.starling.run(self.cut(workload), precision, threads, topology)[0]

    def yardstick(self, command: list[object], workload: Workload) -> Timer:
        sizes = [workload.particles, workload.dimensions, self.cut(workload).generations]

        def run() -> Timing:
            seconds, value = execute([*command, *sizes]).output.split()
            return Timing(float(seconds), float(value))

        return run

    def add(self, measure: str, workload: str, sides: str, result: str, target: str, holds: bool) -> None:
        self.rows.append([measure, workload, sides, result, target, verdict(holds)])
        progress(" | ".join(self.rows[-1]))

    def skip(self, measure: str, reason: str) -> None:
        self.rows.append([measure, "", "", f"**skipped**: {reason}", "", "-"])

    def compare(
        self, measure: str, title: str, above: list[Timing], below: list[Timing], least: float = 0, most: float = 0
    ) -> None:
        ratio = ratio_by_turns(above, below)
        sides = f"{duration(median_seconds(above))} / {duration(median_seconds(below))}"
        target, holds = (f"at least {least}", ratio >= least) if least else (f"at most {most}", ratio <= most)
        self.add(measure, title, sides, times(ratio), target, holds)

    def build(self, measure: str, compiler: str, source: str, flags: list[str]) -> Path | None:
        """Compiles a yardstick, or says why its rows are skipped."""
        if not (self.yardsticks / source).exists():
            self.skip(measure, f"there is no {self.yardsticks / source}")
            return None
        binary = self.starling.scratch / source.replace(".", "-")
        try:
            command = [compiler, "-O3", "-march=native", str(self.yardsticks / source), "-o", str(binary), *flags]
            subprocess.run(command, check=True)
        except (OSError, subprocess.CalledProcessError):
            self.skip(measure, f"{compiler} could not compile {source}")
            return None
        return binary


def against_fused(bench: Bench) -> None:
    measure = "Starling / fused.c; float32, one thread"
    for define, workloads in {"-DRASTRIGIN": [SMALL, MEDIUM, LARGE], "-DSPHERE": [SPHERE]}.items():
        fused = bench.build(measure, "cc", "fused.c", [define])
        if not fused:
            return
        for workload in workloads:
            timers = bench.timer(workload, "float32", 1), bench.yardstick([fused], workload)
            ours, theirs = interleave(ROUNDS, *timers)
            bench.compare(measure, workload.title, ours, theirs, most=1.25)


def against_pagmo(bench: Bench) -> None:
    measure = "pagmo.cpp / Starling; float64"
    pagmo = bench.build(measure, "c++", "pagmo.cpp", ["-std=c++17", "-lpagmo", "-lboost_serialization"])
    if not pagmo:
        return
    for workload in SMALL, MEDIUM, LARGE:
        ours = (bench.timer(workload, "float64", count) for count in (1, 2))
        theirs, one, two = interleave(SLOW_ROUNDS, bench.yardstick([pagmo, workload.objective], workload), *ours)
        bench.compare(f"{measure}, one thread", workload.title, theirs, one, least=15)
        if workload != SMALL and cores() > 1:
            bench.compare(f"{measure}, two threads", workload.title, theirs, two, least=50)


def twice_at_once(timer: Timer) -> Timer:
    """Times two runs that share nothing, as one run at their combined speed: all that the second core offers."""

    def run() -> Timing:
        with ThreadPoolExecutor(2) as pool:
            timings = list(pool.map(lambda _: timer(), range(2)))
        return replace(timings[0], seconds=1 / sum(1 / timing.seconds for timing in timings))

    return run


def threads(bench: Bench) -> None:
    if cores() < 2:
        bench.skip("two threads", "there is one core")
        return
    large = [LARGE, replace(CROWDED, generations=100), WORKLOADS["ackley"]]
    for precision in "float32", "float64":
        for workload in [TINY, SMALL, MEDIUM, SPHERE, *large]:
            alone, shared = (bench.timer(workload, precision, count) for count in (1, 2))
            if workload in large:
                one, two, apart = interleave(THREAD_ROUNDS, alone, shared, twice_at_once(alone))
                title = f"{workload.title}; two processes gain {times(ratio_by_turns(one, apart))}"
                bench.compare(f"one thread / two; {precision}", title, one, two, least=1.7)
            else:
                one, two = interleave(THREAD_ROUNDS, alone, shared)
                bench.compare(f"two threads / one; {precision}", workload.title, two, one, most=1.05)


def growth(bench: Bench) -> None:
    """Both swarms run the same generations, since an early one, in which most particles improve, costs more."""
    for topology, precision in itertools.product(["ring", "global"], ["float32", "float64"]):
        workloads = CROWDED, LARGE
        timings = interleave(SLOW_ROUNDS, *(bench.timer(workload, precision, 1, topology) for workload in workloads))
        many, few = (1e9 * median_seconds(t) / bench.cut(w).updates for t, w in zip(timings, workloads, strict=True))
        measure, sides = (
            f"time per update; {topology}, {precision}, one thread",
            f"{figure(many)} ns / {figure(few)} ns",
        )
        bench.add(
            measure, f"{CROWDED.title} / 1,024 particles", sides, times(many / few), "at most 1.5", many <= 1.5 * few
        )


def memory(bench: Bench) -> None:
    for workload, precision, width in (LARGE, "float64", 8), (HUGE, "float32", 4), (HUGE, "float64", 8):
        arrays = 3 * workload.particles * workload.dimensions * width / MEGABYTE
        peak, limit = bench.timer(workload, precision, cores())().peak_bytes / MEGABYTE, 2 * arrays + 30
        cells = f"arrays of {figure(arrays)} MB", f"{figure(peak)} MB", f"at most {figure(limit)} MB"
        bench.add(f"peak memory; {precision}", workload.title, *cells, peak <= limit)


def latency(bench: Bench) -> None:
    problems: dict[str, list[object]] = {
        "Rosenbrock in two variables": ["--minimize=100*(y - x^2)^2 + (1 - x)^2", "--var=x=-2..2", "--var=y=-2..2"],
        "examples/decay.toml": [EXAMPLES / "decay.toml"],
    }
    for title, words in problems.items():
        command = [bench.starling.binary, "run", *words, "--seed"]
        seconds = statistics.median(execute([*command, seed]).seconds for seed in range(1, COMMAND_ROUNDS + 1))
        bench.add("command to answer; defaults", title, "", duration(seconds), "under 30 ms", seconds < 0.030)


def fit_rows(bench: Bench) -> None:
    """Times the whole command, so reading the data counts."""

    def timer(rows: int) -> Timer:
        def run() -> Timing:
            workload = Workload("fit", 64, 6, 20, rows=math.ceil(rows / bench.shrink))
            timing, finished = bench.starling.run(workload, "float64", cores(), "ring")
            return replace(timing, seconds=finished.seconds)

        return run

    title = "fit of 1,000,000 rows / 100,000"
    many, few = interleave(SLOW_ROUNDS, timer(1_000_000), timer(100_000))
    bench.compare("time of the command", title, many, few, most=10)
    more, less = (max(timing.peak_bytes for timing in timings) / MEGABYTE for timings in (many, few))
    sides = f"{figure(more)} MB / {figure(less)} MB"
    bench.add("peak memory", title, sides, times(more / less), "at most 10", more <= 10 * less)


PARTS = {
    "fused": against_fused,
    "pagmo": against_pagmo,
    "threads": threads,
    "growth": growth,
    "memory": memory,
    "latency": latency,
    "fit": fit_rows,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starling", type=Path, required=True, help="the command")
    parser.add_argument("--yardsticks", type=Path, required=True, help="the folder of fused.c and pagmo.cpp")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--shrink", type=int, default=1, help="divide the work, to try the benchmark itself")
    arguments, load = parser.parse_args(), Load()
    if arguments.shrink < 1:
        parser.error("--shrink must be positive")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Starling(arguments.starling.resolve(), Path(scratch)), arguments.yardsticks, arguments.shrink)
        for part in arguments.parts:
            PARTS[part](bench)
        print_conditions(bench.starling, load, arguments.shrink)
    print_table(["measure", "workload", "from", "result", "target", "holds"], bench.rows)


if __name__ == "__main__":
    main()
