"""The times of a run's samples, and of the kinks between which its drive is smooth."""

import math

import numpy as np

from swimlib.errors import InputError
from swimlib.model.settings import Settings

SAMPLES = 250  # a cycle, or nearly
MOST_CYCLES = 10_000
_COUNTS = range(200, 401)  # of samples in a cycle, from which one puts the cut-off on a sample


def sample_times(period: float, settings: Settings) -> tuple[np.ndarray, int]:
    """Even times that include every whole cycle, and the index of the cut-off among them."""
    if settings.cycles + settings.relax > MOST_CYCLES:
        raise InputError(f"cycles and relax should add up to at most {MOST_CYCLES:,} periods")

    def miss(count: int) -> tuple[float, int]:
        return round(abs(math.remainder(settings.cycles * count, 1)), 6), abs(count - SAMPLES)

    per_cycle = min(_COUNTS, key=miss)
    cutoff = max(round(settings.cycles * per_cycle), 1)
    last = cutoff + math.ceil(round(settings.relax * per_cycle, 6))
    return period * (np.arange(last + 1) / per_cycle), cutoff


def stage_edges(time: np.ndarray, cutoff: int, kinks: np.ndarray) -> np.ndarray:
    """Kinks that only rounding keeps from a sample, or from each other, are made one."""
    place = np.round(kinks / time[1], 7)
    kinks = np.where(place % 1 == 0, time[np.round(place).astype(int)], place * time[1])
    return np.unique([0, *kinks, time[cutoff], time[-1]])
