"""Times Starling beside its peers, and prints the results in Markdown."""

import argparse
import math
import statistics
import tempfile
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from load import Load
from measure import (
    Failure,
    Starling,
    Timing,
    cores,
    duration,
    median_seconds,
    print_conditions,
    print_table,
    progress,
    times,
    verdict,
)
from rivals import Peer, all_peers
from workloads import WORKLOADS, Workload

ROUNDS = 5
TRIAL_SHARE = 20  # a trial of a peer's mode runs this fraction of the generations
REPEAT_SECONDS = 4  # a peer is timed as often as fits in this
PAUSE_SECONDS = 0.05  # for a peer's threads to stop spinning
PRECISIONS = ["float64", "float32"]

PEER_TARGET = 5
PAGMO_TARGETS = {"rastrigin-medium": 50, "rastrigin-large": 50}


@dataclass
class Entry:
    """A peer on one workload."""

    peer: Peer
    mode: str
    generations: int
    scale: float
    rounds: int
    timings: list[Timing] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return self.scale * median_seconds(self.timings)

    @property
    def mark(self) -> str:
        return " †" if self.scale > 1 else ""


@dataclass
class Contest:
    """Every optimizer on one workload."""

    name: str
    workload: Workload
    starling: dict[str, list[Timing]] = field(default_factory=lambda: {precision: [] for precision in PRECISIONS})
    entries: dict[str, Entry] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def ratio(self, entry: Entry) -> float:
        return entry.seconds / median_seconds(self.starling[entry.peer.precision])


def enter(peer: Peer, contest: Contest, expected: float, longest: float) -> Entry:
    """Checks the peer's objective, and finds by short trials its quickest mode and how much it can run."""
    workload = contest.workload
    trial = replace(workload, generations=math.ceil(workload.generations / TRIAL_SHARE))
    estimates = {}
    for mode in peer.modes:
        timing, probe = peer.run(trial, mode)
        if not math.isclose(probe, expected, rel_tol=1e-9 if peer.precision == "float64" else 1e-4):
            raise Failure(f"its objective gives {probe} where Starling's gives {expected}")
        estimates[mode] = timing.seconds * workload.generations / trial.generations
    mode = min(estimates, key=estimates.__getitem__)
    generations = math.ceil(workload.generations * min(1, longest / estimates[mode]))
    rounds = min(ROUNDS, max(1, int(REPEAT_SECONDS / estimates[mode])))
    if peer.name == "pagmo" and contest.name in PAGMO_TARGETS:
        rounds = ROUNDS  # this ratio lies near its target, so one timing must not decide it
    return Entry(peer, mode, generations, workload.generations / generations, rounds)


def hold(contest: Contest, starling: Starling, peers: list[Peer], longest: float) -> None:
    workload = contest.workload
    expected = starling.value_at_probe(workload)
    for turn in range(ROUNDS):
        for peer in peers:
            try:
                if turn == 0:
                    progress(f"{workload.title}: {peer.title}")
                    contest.entries[peer.name] = enter(peer, contest, expected, longest)
                entry = contest.entries.get(peer.name)
                if entry and turn < entry.rounds:
                    time.sleep(PAUSE_SECONDS)
                    entry.timings.append(peer.run(replace(workload, generations=entry.generations), entry.mode)[0])
            except Failure as failure:
                contest.entries.pop(peer.name, None)
                contest.failures[peer.title] = str(failure)
        time.sleep(PAUSE_SECONDS)
        for precision, timings in contest.starling.items():
            timings.append(starling.run(workload, precision, cores(), "global")[0])


def summary_row(contest: Contest) -> list[str]:
    entries = contest.entries
    pagmo, target = entries.get("pagmo"), PAGMO_TARGETS.get(contest.name)
    row = [contest.workload.title, times(contest.ratio(pagmo)) + pagmo.mark if pagmo else "-"]
    row.append(f"{target}: {verdict(contest.ratio(pagmo) >= target)}" if pagmo and target else "-")
    if not entries:
        return [*row, "-", "-", "-"]
    fastest = min(entries.values(), key=lambda entry: entry.seconds)
    nearest = min(entries.values(), key=contest.ratio)
    named = [f"{times(contest.ratio(entry))}{entry.mark} ({entry.peer.title})" for entry in (fastest, nearest)]
    return [*row, *named, f"{PEER_TARGET}: {verdict(contest.ratio(nearest) >= PEER_TARGET)}"]


def detail_rows(contest: Contest) -> list[list[str]]:
    """Starling in each precision, followed by the peers that compute in it."""

    def common(timings: list[Timing]) -> list[str]:
        compiling = statistics.median(timing.compile_seconds for timing in timings)
        return [duration(compiling) if compiling else "-", str(len(timings))]

    rows = []
    for precision, timings in contest.starling.items():
        cells = [duration(median_seconds(timings)), "", f"{timings[0].value:.4g}"]
        rows.append(["", f"Starling, {precision}", *cells, *common(timings)])
        for entry in contest.entries.values():
            if entry.peer.precision == precision:
                after = f" after {entry.generations:,} generations" if entry.mark else ""
                cells = [duration(entry.seconds) + entry.mark, times(contest.ratio(entry))]
                cells.append(f"{entry.timings[0].value:.4g}{after}")
                rows.append(["", f"{entry.peer.title}, {entry.mode}", *cells, *common(entry.timings)])
    rows[0][0] = contest.workload.title
    return rows


def report(contests: list[Contest], peers: list[Peer]) -> None:
    header = ["workload", "against pagmo", "target", "against the fastest peer", "least ratio to any peer", "target"]
    print_table(header, [summary_row(contest) for contest in contests])
    header = ["workload", "optimizer", "time", "ratio to Starling", "value reached", "compiling", "timings"]
    print_table(header, [row for contest in contests for row in detail_rows(contest)])
    if any(entry.mark for contest in contests for entry in contest.entries.values()):
        print("- † An estimate: the peer ran fewer generations, and its time is scaled up.")
    for peer in peers:
        if peer.installed():
            print(f"- {peer.title}: {peer.version()}.")
        else:
            print(f"- **{peer.title} could not be installed**, and is missing from every ratio.")
    for contest in contests:
        for title, reason in contest.failures.items():
            print(f"- **{title} failed** on {contest.workload.title}: {reason}.")
    if "evosax" in {peer.name for peer in peers}:
        print("- evosax draws two random numbers for each particle, and the others two for each coordinate.")


def parse_arguments() -> argparse.Namespace:
    names = [peer.name for peer in all_peers(Path())]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starling", type=Path, required=True, help="the command")
    parser.add_argument("--tools", type=Path, required=True, help="where the peers are installed")
    parser.add_argument("--peers", nargs="*", choices=names, default=names)
    parser.add_argument("--workloads", nargs="+", choices=list(WORKLOADS), default=list(WORKLOADS))
    parser.add_argument("--longest", type=float, default=15, help="seconds beyond which a peer runs fewer generations")
    parser.add_argument("--shrink", type=int, default=1, help="divide the generations, to try the benchmark itself")
    arguments = parser.parse_args()
    if arguments.longest <= 0 or arguments.shrink < 1:
        parser.error("--longest and --shrink must be positive")
    return arguments


def main() -> int:
    arguments, load = parse_arguments(), Load()
    peers = [peer for peer in all_peers(arguments.tools) if peer.name in arguments.peers]
    contests = []
    with tempfile.TemporaryDirectory() as scratch:
        starling = Starling(arguments.starling.resolve(), Path(scratch))
        for name in arguments.workloads:
            generations = math.ceil(WORKLOADS[name].generations / arguments.shrink)
            contests.append(Contest(name, replace(WORKLOADS[name], generations=generations)))
            hold(contests[-1], starling, [peer for peer in peers if peer.installed()], arguments.longest)
        for peer in peers:
            peer.close()
        print_conditions(starling, load, arguments.shrink)
    report(contests, peers)
    return int(any(contest.failures for contest in contests))


if __name__ == "__main__":
    raise SystemExit(main())
