"""Runs Starling and other commands, and lays out what they measured."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from load import Load
from workloads import FORMULAS, INERTIA, PULL, SEED, Workload


@dataclass(frozen=True)
class Timing:
    seconds: float
    value: float
    compile_seconds: float = 0
    peak_bytes: int = 0


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    peak_bytes: int


class Failure(Exception):
    """A command failed, or did other work than it was asked to."""


def execute(command: Sequence[object], text: str = "") -> Finished:
    """Runs a command with the text as its input, and times it from its start to its exit."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as output:
        given.write(text)
        given.seek(0)
        start = time.perf_counter()
        process = subprocess.Popen(words, stdin=given, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise Failure(f"{' '.join(words)} ended with status {process.returncode}")
        output.seek(0)
        return Finished(output.read(), seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))


@dataclass(frozen=True)
class Starling:
    binary: Path
    scratch: Path

    def problem(self, workload: Workload, lower: list[float], upper: list[float]) -> list[object]:
        flags: list[object] = ["--fit" if workload.rows else "--minimize", FORMULAS[workload.objective]]
        if workload.rows:
            flags += ["--data", workload.data_file(self.scratch)]
        return [self.binary, "run", "--json", "--backend", "cpu", *flags, "--var", f"x={lower}..{upper}"]

    def run(self, workload: Workload, precision: str, threads: int, topology: str) -> tuple[Timing, Finished]:
        """The time is the whole search, with its compiling."""
        command = self.problem(workload, workload.lower, workload.upper)
        command += ["--algorithm", "pso", "--topology", topology, "--walls", "clamp", "--seed", SEED]
        command += ["--inertia", INERTIA, "--c1", PULL, "--c2", PULL, "--precision", precision, "--threads", threads]
        command += ["--particles", workload.particles, "--generations", workload.generations]
        if workload.runs > 1:
            command += ["--runs", workload.runs]
        finished = execute(command)
        result = json.loads(finished.output)
        runs = result.get("runs", [result])
        if [run["generations"] for run in runs] != [workload.generations] * workload.runs:
            raise Failure(f"Starling did not run every generation of {workload.title}")
        value = statistics.median(run["value"] for run in runs)
        return Timing(result["seconds"], value, result["compile_seconds"], finished.peak_bytes), finished

    def value_at_probe(self, workload: Workload) -> float:
        command = [*self.problem(workload, workload.probe, workload.probe), "--algorithm", "pso", "--generations", 1]
        return float(json.loads(execute(command).output)["value"])

    def describe(self) -> str:
        result = json.loads(execute([*self.problem(Workload("sphere", 1, 1, 1), [0], [1])]).output)
        processor = result["device"].rpartition(",")[0]
        return f"{execute([self.binary, 'version']).output.strip()} on {processor}, {cores()} cores"


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def median_seconds(timings: Sequence[Timing]) -> float:
    return statistics.median(timing.seconds for timing in timings)


def figure(number: float) -> str:
    """Three digits, and no exponent."""
    return f"{number:,.0f}" if number >= 99.95 else f"{number:#.3g}"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1000 * seconds)} ms"


def times(ratio: float) -> str:
    return f"{figure(ratio)}×"  # noqa: RUF001


def verdict(holds: bool) -> str:
    return "yes" if holds else "**no**"


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_conditions(starling: Starling, load: Load, shrink: int) -> None:
    print(f"{starling.describe()}.\n{load.describe()}\n")
    if shrink > 1:
        print(f"**A trial of the benchmark itself, with the work cut by {shrink}: these figures mean nothing.**\n")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(cells), "|")
    print()
