"""A smooth wave w(θ) = Σₙ aₙ sin(nθ + φₙ), as its pairs (aₙ, φₙ) for n = 1, 2, …

Angles here are counted in turns of 2π.
"""

import math
from functools import lru_cache

Harmonics = tuple[tuple[float, float], ...]
SINE: Harmonics = ((1.0, 0.0),)
_POINTS = 64  # in a period of the highest harmonic
_ROUNDING = 1e-12  # of the wave's size
_HALVINGS = 50


def value(harmonics: Harmonics, turns: float) -> float:
    terms = enumerate(harmonics, 1)
    return sum(size * math.sin(math.tau * n * turns + phase) for n, (size, phase) in terms)


@lru_cache(maxsize=256)
def profile(harmonics: Harmonics, start: float = 0) -> tuple[float, ...]:
    """Values at even steps over a period, near enough to show the extremes to 0.1 %."""
    count = _POINTS * len(harmonics)
    return tuple(value(harmonics, start + n / count) for n in range(count))


@lru_cache(maxsize=256)
def first_zero(harmonics: Harmonics, start: float) -> float:
    """The turns from `start` until the wave is zero. It has no mean, so it must cross."""
    values = profile(harmonics, start)
    if abs(values[0]) <= _ROUNDING * max(values):
        return 0.0
    past = next(n for n, each in enumerate(values) if each * values[0] <= 0)
    before = (past - 1) / len(values)
    after = past / len(values)
    for _ in range(_HALVINGS):
        middle = (before + after) / 2
        if value(harmonics, start + middle) * values[0] > 0:
            before = middle
        else:
            after = middle
    return after
