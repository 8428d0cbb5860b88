"""Timing by turns, so that a noisy machine treats every contestant alike."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

SWIMLIB = [sys.executable, "-m", "swimlib"]
WARM_UP = "run --scale 0.25 --cycles 2 --no-cache"  # compiles the solver


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def by_turns(contestants: list[Callable[[], object]], rounds: int) -> np.ndarray:
    """Seconds over (contestant, round)."""
    times = np.zeros((len(contestants), rounds))
    for turn in range(rounds):
        for number, work in enumerate(contestants):
            time.sleep(0.2)  # until the last one's threads have stopped spinning
            times[number, turn] = seconds(work)
    return times


def spread(values: np.ndarray, unit: str = "") -> str:
    """The median, the least and the most."""
    low, middle, high = (f"{value:.3g}" for value in np.percentile(values, [0, 50, 100]))
    return f"{float(middle):g}{unit} ({float(low):g} to {float(high):g})"


def start(line: list[str], store: Path | str | None = None, **more: str) -> subprocess.Popen:
    environment = os.environ | more | ({"SWIMLIB_CACHE": str(store)} if store else {})
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(line, env=environment, text=True, **pipes)


def finish(process: subprocess.Popen) -> str:
    """Wait for success, and return what the process printed."""
    output, errors = process.communicate()
    if process.returncode:
        raise RuntimeError(errors)
    return output + errors


def swimlib(arguments: str, store: Path | str | None = None) -> str:
    return finish(start(SWIMLIB + arguments.split(), store))
