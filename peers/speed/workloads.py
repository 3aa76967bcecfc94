"""The problems that are timed, and the swarm that every optimizer runs on them."""

import math
import random
from dataclasses import dataclass
from pathlib import Path

# Clerc and Kennedy's constriction, as an inertia and a pull.
INERTIA = 0.729844
PULL = 1.49618
SEED = 1

FORMULAS = {
    "rastrigin": "sum(x^2 - 10*cos(2*pi*x) + 10)",
    "sphere": "sum(x^2)",
    "ackley": "20 - 20*exp(-0.2*sqrt(mean(x^2))) + (e - exp(mean(cos(2*pi*x))))",
    "nested-sine": "sum(2*x^2*sin(exp(sin(exp(sin(x))))))",
    "fit": "y = x[1]*exp(-0.5*((t - x[2])/x[3])^2) + x[4]*exp(-0.5*((t - x[5])/x[6])^2)",
}
HALF_WIDTHS = {"rastrigin": 5.12, "sphere": 100.0, "ackley": 32.0, "nested-sine": 10.0}


@dataclass(frozen=True)
class Workload:
    objective: str
    particles: int
    dimensions: int
    generations: int
    runs: int = 1
    rows: int = 0
    uneven: bool = False  # the spacing of the rows

    @property
    def title(self) -> str:
        name = f"fit of {self.rows:,} {'uneven ' * self.uneven}rows," if self.rows else self.objective
        title = f"{name} {self.particles:,}×{self.dimensions:,}×{self.generations:,}"  # noqa: RUF001
        return title if self.runs == 1 else f"{self.runs} runs of {title}"

    @property
    def updates(self) -> int:
        return self.runs * self.particles * self.dimensions * self.generations

    @property
    def lower(self) -> list[float]:
        return [0.0, 0.0, 0.1] * 2 if self.rows else [-HALF_WIDTHS[self.objective]] * self.dimensions

    @property
    def upper(self) -> list[float]:
        return [10.0, 10.0, 5.0] * 2 if self.rows else [HALF_WIDTHS[self.objective]] * self.dimensions

    @property
    def probe(self) -> list[float]:
        """A point at which every optimizer's objective must give the same value."""
        ranges = enumerate(zip(self.lower, self.upper, strict=True))
        return [low + (0.21 + 0.09 * (index % 7)) * (high - low) for index, (low, high) in ranges]

    def reading(self, row: int, noise: random.Random) -> tuple[float, float]:
        """A row of the fit's data: two overlapping peaks, with noise."""
        t = 10 * (row + noise.random() if self.uneven else row) / self.rows
        peaks = 4 * math.exp(-0.5 * ((t - 3.5) / 0.8) ** 2) + 2.5 * math.exp(-0.5 * ((t - 6) / 1.2) ** 2)
        return round(t, 6), round(peaks + noise.gauss(0, 0.1), 6)

    def readings(self) -> list[tuple[float, float]]:
        noise = random.Random(SEED)
        return [self.reading(row, noise) for row in range(self.rows)]

    def data_file(self, folder: Path) -> Path:
        """Written a row at a time, since this process's memory is the floor of what it can measure in a child."""
        path, noise = folder / f"rows-{self.rows}{'-uneven' * self.uneven}.csv", random.Random(SEED)
        if not path.exists():
            with path.open("w") as file:
                file.write("t,y\n")
                file.writelines("{},{}\n".format(*self.reading(row, noise)) for row in range(self.rows))
        return path


WORKLOADS = {
    "rastrigin-small": Workload("rastrigin", 32, 30, 10_000),
    "rastrigin-medium": Workload("rastrigin", 416, 50, 2_000),
    "rastrigin-large": Workload("rastrigin", 1_024, 100, 1_000),
    "sphere": Workload("sphere", 10_000, 3, 1_000),
    "ackley": Workload("ackley", 1_000, 1_000, 100),
    "nested-sine": Workload("nested-sine", 1_000, 1_000, 100),
    "runs": Workload("rastrigin", 32, 5, 10_000, runs=112),
    "fit": Workload("fit", 256, 6, 1_000, rows=1_000),
    "fit-uneven": Workload("fit", 256, 6, 1_000, rows=1_000, uneven=True),
}
