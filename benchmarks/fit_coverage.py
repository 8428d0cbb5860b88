"""How often the 95 % interval covers the true γ at 5 % noise."""

import math
from typing import Any

import numpy as np

from swimlib.measure import RelaxationError, fit_relaxation

TRIALS = 500
REGIMES: list[dict[str, Any]] = [
    *({"gamma": gamma} for gamma in (0.03, 0.15, 0.5, 1.0, 1.5)),
    {"phase": 1.5},
    {"samples": 50},
    {"periods": 0.6, "samples": 100},
    {"uneven": True},
    {"smoothed": 5},
    *({"gamma": gamma, "quantity": "position"} for gamma in (0.15, 1.0)),
]


def trial(
    random: np.random.Generator,
    gamma: float = 0.4,
    phase: float = 0.0,
    samples: int = 400,
    periods: float = 3.0,
    uneven: bool = False,
    smoothed: int = 1,
    quantity: str = "velocity",
) -> tuple[bool, bool, bool]:
    """For one curve with ω = 1: covered, fitted over the whole record, and given a verdict."""
    time = np.linspace(0, periods * math.tau, samples)
    if uneven:
        time = np.sort(random.uniform(0, time[-1], samples))
        time = time[(time < 1) | (time > 1.6)]
    rate = 1j - gamma
    curve = (np.exp(rate * time - 1j * phase) / (rate if quantity == "position" else 1)).real
    noise = np.convolve(random.normal(size=len(time) + smoothed - 1), np.ones(smoothed), "valid")
    curve += 0.05 * np.abs(curve).max() * noise / math.sqrt(smoothed)
    try:
        fit = fit_relaxation(time, **{quantity: curve}, swimmer_mass=1, viscosity=1)
    except RelaxationError:
        return False, False, True
    return fit.gamma_interval[0] < gamma < fit.gamma_interval[1], fit.whole_record, False


def main() -> None:
    print("covered  whole record  verdict (% of trials)")
    for regime in REGIMES:
        random = np.random.default_rng(0)
        shares = 100 * np.mean([trial(random, **regime) for _ in range(TRIALS)], axis=0)
        print("{:7.1f} {:13.1f} {:8.1f}".format(*shares), regime, flush=True)
