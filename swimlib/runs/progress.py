"""What a waiting user is told: the lattice, the expected time, and a progress bar."""

import contextlib
import logging
import math
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np

from swimlib.lbm.plan import Plan
from swimlib.model.units import LENGTH, TIME

Progress = Callable[[float], None]
log = logging.getLogger("swimlib")
_LONG_RUN = 30.0  # seconds


@contextlib.contextmanager
def reporting(progress: bool | Progress, label: str) -> Iterator[Progress]:
    """A function of the fraction done: the caller's own, a bar on standard error, or neither."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda fraction: None
        return
    from tqdm import tqdm

    pace = _Pace()
    with tqdm(
        total=1.0,
        desc=label,
        bar_format="{desc} {percentage:3.0f}% |{bar}| {elapsed}{postfix}",
        delay=1,
        miniters=0,
        mininterval=0.3 if sys.stderr.isatty() or "ipykernel" in sys.modules else 10,
    ) as bar:

        def report(fraction: float) -> None:
            left = pace.seconds_left(fraction, time.monotonic())
            bar.set_postfix_str("" if left is None else f"{bar.format_interval(left)} left", False)
            bar.update(min(fraction, 1) - bar.n)

        yield report


class _Pace:
    """Counts from the first work reported, which leaves out compiling and a resumed run's past."""

    first: tuple[float, float] | None = None

    def seconds_left(self, fraction: float, now: float) -> float | None:
        if self.first is None and fraction > 0:
            self.first = fraction, now
        if self.first is None or fraction <= self.first[0] or now < self.first[1] + 1:
            return None
        return max(1 - fraction, 0) * (now - self.first[1]) / (fraction - self.first[0])


def announce(plan: Plan, seconds: float, unit: str | None) -> None:
    """Python shows this only for a long run; the command line always does."""
    cells = " x ".join(np.where(plan.nest.open, "open", list(map(str, plan.cells))))
    levels = f", on {plan.levels} levels" if plan.levels > 1 else ""
    log.log(
        logging.WARNING if seconds > _LONG_RUN else logging.INFO,
        f"{cells} cells of {plan.scales.length:.3g}{LENGTH.suffix(unit)} "
        f"(1/{2 ** (sum(plan.mirror) + plan.diagonal)} computed{levels}), "
        f"{plan.steps} steps of {plan.scales.time:.3g}{TIME.suffix(unit)}\n"
        f"expected time {_duration(seconds)}, memory {math.ceil(plan.memory / 1e6)} MB",
    )


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
