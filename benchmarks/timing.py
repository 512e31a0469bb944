"""Wall time and peak memory of whole processes."""

import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    """The largest resident size of the process or of any one of its children."""

    def __str__(self):
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"


def run(*argv):
    with tempfile.TemporaryDirectory() as folder:
        # By GNU time: a child forked from here would inherit this process's peak.
        peak, started = Path(folder, "peak"), time.perf_counter()
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak, *map(os.fspath, argv)],
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - started
        if done.returncode:
            raise SystemExit(f"{argv} failed: {done.stderr[-500:]}")
        return Cost(seconds, int(peak.read_text()) * 1024 / 1e6)


def alternate(commands, rounds):
    """Median time and highest memory of each, taking turns so that drift hits all alike."""
    costs = {name: [] for name in commands}
    for _ in range(rounds):
        for name, argv in commands.items():
            costs[name].append(run(*argv))
    return {
        name: Cost(statistics.median(c.seconds for c in runs), max(c.megabytes for c in runs))
        for name, runs in costs.items()
    }
