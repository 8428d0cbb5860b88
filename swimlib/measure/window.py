"""Which part of a relaxation curve is fitted, how surely, or why none can be."""

import math
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from swimlib.errors import InputError
from swimlib.measure.minimum import first_minimum, scatter
from swimlib.measure.oscillation import Oscillation, fit_oscillation, standard_errors

FEWEST_SAMPLES = 8
# A verdict needs γ and ω² to stand this many standard errors above zero.
SIGNIFICANCE = 2.5
# A decay or a turn by less than this share is rounding, even without noise.
NEGLIGIBLE = 1e-4
# The paper's window is given up where noise would leave γ more uncertain than this share.
LARGEST_ERROR = 0.2

Verdict = Literal["too short", "not decaying", "not underdamped"]


class RelaxationError(InputError):
    """A curve that has no relaxation fit, with the `verdict` on it."""

    def __init__(self, verdict: Verdict, reason: str) -> None:
        super().__init__(verdict, reason)
        self.verdict, self.reason = verdict, reason

    def __str__(self) -> str:
        return f"the curve is {self.verdict}: {self.reason}"


def rms(values: np.ndarray) -> float:
    return math.sqrt(np.mean(values**2))


def fit_window(
    time: np.ndarray, values: np.ndarray, is_position: bool
) -> tuple[Oscillation, int, float, bool]:
    """The fit, how many samples it covers, the velocity's first sign, and `whole_record`."""
    overall = fit_oscillation(time, values, is_position)
    minimum = first_minimum(time, values, overall, is_position)
    oscillates = minimum.turns_twice or _oscillates(overall, time, values)
    if not (minimum.seen or oscillates):
        raise _without_oscillation(time, values, overall, is_position)
    if minimum.time > time[-1]:
        raise RelaxationError("too short", "it ends before the velocity's first minimum")
    if not _decays(overall, time, values):
        raise RelaxationError("not decaying", "its amplitude does not fall beyond its noise")

    count = int(np.argmin(np.abs(time - minimum.time))) + 1
    t, y = time[:count], values[:count]
    fit = fit_oscillation(t, y, is_position) if count >= FEWEST_SAMPLES else None
    if fit is None or _noise_prevails(time, values, overall, fit, count):
        fit, t, y = overall, time, values
    if not (oscillates or _oscillates(fit, t, y)):
        raise RelaxationError("not underdamped", "it comes to rest without oscillating")
    if fit.omega_squared < 0:  # the paper's ω is real, so its best fit lies at the edge
        fit = fit_oscillation(t, y, is_position, critical=True)
    return fit, len(t), minimum.sign, len(t) > count


def _decays(fit: Oscillation, time: np.ndarray, values: np.ndarray) -> bool:
    if np.std(values[len(values) // 2 :]) < 0.2 * np.std(values):
        return True
    if fit.omega_squared > 0:
        return fit.gamma > SIGNIFICANCE * standard_errors(fit, time, values)[0] + NEGLIGIBLE
    distance = np.abs(fit(time) - fit.rest)  # without oscillation, γ itself is poorly determined
    return distance[-1] < 0.9 * distance.max()


def _oscillates(fit: Oscillation, time: np.ndarray, values: np.ndarray) -> bool:
    error = standard_errors(fit, time, values)[1]
    return fit.omega_squared > SIGNIFICANCE * error + NEGLIGIBLE * (1 + fit.gamma**2)


def _without_oscillation(
    time: np.ndarray, values: np.ndarray, overall: Oscillation, is_position: bool
) -> RelaxationError:
    """The verdict on a curve that has no minimum, by how much of its speed is left at its end."""
    speed = np.abs((overall.derivative() if is_position else overall)(time))
    if speed[-1] > 0.9 * speed.max() or rms(values - overall(time)) > 0.9 * np.std(values):
        return RelaxationError("not decaying", "its speed does not fall beyond its noise")
    overdamped = overall.omega_squared < -SIGNIFICANCE * standard_errors(overall, time, values)[1]
    if overdamped or speed[-1] < 0.2 * speed.max():
        return RelaxationError("not underdamped", "it shows no oscillation beyond its noise")
    return RelaxationError("too short", "it ends before the velocity's first minimum")


def _noise_prevails(
    time: np.ndarray, values: np.ndarray, overall: Oscillation, early: Oscillation, count: int
) -> bool:
    """Whether the model fits the whole record, but its first `count` samples leave it open."""
    residual = values - overall(time)
    noise = scatter(residual)
    if rms(residual) > 2 * rms(noise):
        return False
    # Judged by the errors to expect, since choosing by the early fit itself would bias it.
    influence = overall.influence(time[:count])[0]
    gamma_error, square_error = np.linalg.norm(influence * noise[:count], axis=1)
    errors, multiple = uncertainty(early, time[:count], values[:count])
    return bool(
        gamma_error > LARGEST_ERROR * overall.gamma
        or SIGNIFICANCE * square_error > overall.omega_squared
        or min(early.gamma - multiple * errors[0], early.omega_squared) <= 0
    )


def uncertainty(fit: Oscillation, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, float]:
    """The standard errors of (γ, ω²), and the multiple of them that covers 95 %.

    Residuals with a correlation ρ between neighbours count as n (1 − ρ) / (1 + ρ) samples,
    so a curve that the model does not describe gains nothing from dense sampling.
    """
    residual = values - fit(time)
    correlation = max(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300), 0)
    samples = len(time) - 2 - len(fit.weights)
    independent = max(samples * (1 - correlation) / (1 + correlation), 2)
    errors = standard_errors(fit, time, values) * math.sqrt(samples / independent)
    return errors, float(stdtrit(independent, 0.975))
