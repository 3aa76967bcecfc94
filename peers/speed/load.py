"""What else a machine has to do while it is being timed."""

import os
from pathlib import Path


def ticks() -> tuple[int, int]:
    """How long the cores have worked, and how long a virtual machine's host has kept them waiting. Linux only."""
    try:
        user, nice, system, _, _, hard, soft, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    except OSError:
        return 0, 0
    return user + nice + system + hard + soft, stolen


class Load:
    def __init__(self) -> None:
        self.average, self.ticks = os.getloadavg()[0], ticks()

    def describe(self) -> str:
        worked, stolen = (now - before for now, before in zip(ticks(), self.ticks, strict=True))
        text = f"The load average was {self.average:.1f} at the start."
        if stolen:
            text += f" The host withheld {stolen / (worked + stolen):.0%} of the time that the cores asked for."
        return text
