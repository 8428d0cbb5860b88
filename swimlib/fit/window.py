"""Which part of a relaxation curve gives its damping, or why none does."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from swimlib.errors import InputError
from swimlib.fit.oscillation import Fit, fit_cosine, rms, scatter
from swimlib.fit.record import CLIPPED, HARMONIC, fit_record

FEWEST_SAMPLES = 8
# Two values of γ agree within this share. No flawed record fixes γ any better.
TOLERANCE = 0.1
# A record with Q = ω / 2γ above this rings: an eighth of its swing is left after a period.
RINGING = 1.5
# A verdict needs γ and ω² to stand this many standard errors above zero.
SIGNIFICANCE = 2.5
# A decay or a turn by less than this share is rounding, even without noise.
NEGLIGIBLE = 1e-4
# A rise below this share of the largest velocity is not a minimum, however smooth the curve.
SMALLEST_RISE = 1e-4
STILL_DRIVEN = (
    "its amplitude falls only later; if the record starts while the drive is on, or before the "
    "release, give the time at which the free motion starts with cutoff (--cutoff)"
)
_NO_MINIMUM = "it ends before the velocity's first minimum"

Verdict = Literal["too short", "not decaying", "not underdamped", "steady at first"]


class RelaxationError(InputError):
    """A curve that has no relaxation fit, with the `verdict` on it."""

    def __init__(self, verdict: Verdict, reason: str) -> None:
        super().__init__(verdict, reason)
        self.verdict, self.reason = verdict, reason

    def __str__(self) -> str:
        return f"the curve is {self.verdict}: {self.reason}"


def fit_window(
    time: np.ndarray, values: np.ndarray, is_position: bool, paper_window: bool
) -> tuple[Fit, float, bool]:
    """The fit, the velocity's first sign, and whether the window goes past the first minimum.

    The paper's window stands if the whole record confirms it, and otherwise gives way to the
    whole record. A swimmer's several modes have no common γ, so a swimmer keeps the window,
    as does any curve with `paper_window`.
    """
    terms = 2 + is_position
    whole = fit_cosine(time, values, terms) if paper_window else fit_record(time, values, terms)
    plain = _as_swimmer(time, values, whole, is_position)
    swimmer = paper_window or plain is not None
    row, sign, turns = first_minimum(time, values, plain or whole, is_position)
    oscillates = turns == 2 or _oscillates(whole)
    if not (turns or oscillates):
        raise _without_oscillation(time, values, whole, is_position)
    if (
        row is not None
        and turns < 2
        and not paper_window
        and _never_turns(time, values, is_position)
    ):
        raise RelaxationError("not underdamped", "its velocity never changes sign")
    if row is None and (swimmer or not whole.flaws):  # a drift can hide a shallow minimum
        raise RelaxationError("too short", _NO_MINIMUM)
    if not _decays(time, values, whole):
        raise _without_decay(values, "amplitude")

    count = (row or 0) + 1
    fit, t, y = whole, time[:count], values[:count]
    if len(t) >= FEWEST_SAMPLES:
        early = replace(fit_cosine(t, y, terms), rows=slice(len(t)))
        if paper_window or _confirms(whole, early) or (swimmer and _is_clear(t, y, whole, early)):
            fit = early
    if not (oscillates or _oscillates(fit)):
        raise RelaxationError("not underdamped", "it comes to rest without oscillating")
    whole_record = fit is whole
    if fit.omega_squared < 0:  # the paper's ω is real, so its best fit lies at the edge
        edge = fit_cosine(time[fit.rows], values[fit.rows], terms, critical=True)
        fit = replace(edge, rows=fit.rows, flaws=fit.flaws)
    if not whole_record and (_rings(whole) or not paper_window):
        fit = replace(fit, rivals=(whole.gamma,), flaws=() if paper_window else whole.flaws)
        if abs(fit.gamma - whole.gamma) > TOLERANCE * abs(whole.gamma):
            flaw = f"this γ is {fit.gamma / whole.gamma:.2g} times that of the whole record"
            fit = replace(fit, flaws=(flaw,))
    return fit, sign, whole_record


def first_minimum(
    time: np.ndarray, values: np.ndarray, whole: Fit, is_position: bool
) -> tuple[int | None, float, int]:
    """The first minimum's row, the sign that makes the velocity start positive, and its turns.

    The fit to the `whole` record places the minimum if it follows the samples about as closely
    as their noise allows. Otherwise the samples do. They show 0, 1 or 2 kinds of turn: minima
    and maxima. An overdamped oscillator never has both.
    """
    model, noise = whole.curve(time), scatter(time, values, whole)
    follows = np.linalg.norm(values - model) < 5 * np.linalg.norm(noise)
    reach = math.sqrt(2 * math.log(len(time))) * noise
    if is_position:
        model = np.gradient(model, time)
    velocity, margin = _velocity(time, values, reach, is_position, 1)
    clear = velocity[:3][abs(velocity[:3]) > margin[:3]]
    sign = math.copysign(1, clear[0] if len(clear) else model[0])
    expected = _dip(sign * model, 0 * model)
    # A shallow minimum that the model lacks may show only in means of several samples.
    for width in (1, 2, 4, 8) if expected is None else (1,):
        velocity, margin = _velocity(time, values, reach, is_position, min(width, len(time) // 8))
        margin = margin + SMALLEST_RISE / 2 * np.max(abs(velocity) - margin).clip(0)
        if (seen := _dip(sign * velocity, margin)) is not None:
            row = expected if follows and expected is not None else seen + width // 2
            return row, sign, 1 + (_dip(-sign * velocity, margin) is not None)
    return expected, sign, 0


def _never_turns(time: np.ndarray, values: np.ndarray, is_position: bool) -> bool:
    """Whether the velocity keeps well to one side of zero, though the record holds a minimum."""
    velocity = np.gradient(values, time) if is_position else values
    clear = TOLERANCE * abs(velocity).max()
    return bool(velocity.min() > clear or velocity.max() < -clear)


def _velocity(
    time: np.ndarray, values: np.ndarray, reach: np.ndarray, is_position: bool, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """The velocity's running mean over so many samples, and how far noise can move it."""
    if is_position:
        step = time[width:] - time[:-width]
        change = values[width:] - values[:-width]
        return change / step, np.hypot(reach[width:], reach[:-width]) / step
    mean, margin = (np.convolve(x, np.ones(width) / width, "valid") for x in (values, reach))
    return mean, margin / math.sqrt(width)


def _dip(values: np.ndarray, reach: np.ndarray) -> int | None:
    """The lowest row between the first fall and the next rise that both exceed the `reach`."""
    low, high = values - reach, values + reach
    fallen = np.logical_or.accumulate(high < np.maximum.accumulate(low))
    risen = low > np.minimum.accumulate(np.where(fallen, high, np.inf))
    if not risen.any():
        return None
    return int(np.argmin(np.where(fallen, values, np.inf)[: risen.argmax()]))


def _confirms(whole: Fit, early: Fit) -> bool:
    doubt = abs(early.gamma - whole.gamma) + early.gamma_error
    return not whole.flaws and _oscillates(early) and doubt < TOLERANCE * whole.gamma


def _as_swimmer(time: np.ndarray, values: np.ndarray, whole: Fit, is_position: bool) -> Fit | None:
    """The nearest plain cosine, if a flawed record comes to rest without ringing, as swimmers do.

    A record that is clipped, or has nothing but a harmonic, still has a single γ.
    """
    surely_rings = _rings(whole) and whole.gamma_error < 2 * TOLERANCE * whole.gamma
    if surely_rings or whole.flaws in ((), (HARMONIC,)) or CLIPPED in whole.flaws:
        return None
    speed = _speed(time, whole, is_position)
    if speed[-1] > TOLERANCE * speed.max():
        return None
    plain = fit_cosine(time, values, 2 + is_position)
    return None if _rings(whole) and _rings(plain) else plain


def starts_steady(time: np.ndarray, values: np.ndarray, fit: Fit) -> bool:
    """Whether the swing has hardly fallen by the time at which the fit has halved."""
    if min(fit.gamma, fit.omega_squared) <= 0 or CLIPPED in fit.flaws:  # clipping hides the fall
        return False
    half_period = math.pi / math.sqrt(fit.omega_squared)
    halves = (time - time[0]) // half_period
    first, later = halves == 0, halves == math.ceil(math.log(2) / fit.gamma / half_period)
    if min(first.sum(), later.sum()) < 4:
        return False
    swing, from_end = values - fit.rest(time), values - np.median(values[-len(values) // 10 :])
    # A fitted drift can absorb a driven swing, which then shows as growth about the final rest.
    if rms(from_end[later]) > rms(from_end[first]):
        return bool(np.std(values[later]) > 0.85 * np.std(values[first]))
    return rms(swing[later]) > 0.85 * rms(swing[first])


def _speed(time: np.ndarray, fit: Fit, is_position: bool) -> np.ndarray:
    return abs(np.gradient(fit.curve(time), time) if is_position else fit.curve(time))


def _is_clear(time: np.ndarray, values: np.ndarray, whole: Fit, early: Fit) -> bool:
    """Whether noise leaves the `early` γ certain to within the tolerance."""
    # Only noise counts against the window, since the whole record has a misfit too.
    noise = rms(scatter(time, values, early)) / (rms(values - early.curve(time)) + 1e-100)
    return early.errors[0] * min(noise, 1) < TOLERANCE * abs(whole.gamma)


def _rings(fit: Fit) -> bool:
    return fit.omega_squared > (2 * RINGING * (abs(fit.gamma) + fit.gamma_error)) ** 2


def _without_decay(values: np.ndarray, what: str) -> RelaxationError:
    """The verdict on a curve whose fit does not decay. The curve itself may, after a delay."""
    *before, last = (np.mean(abs(part - np.median(part))) for part in np.array_split(values, 4))
    if last < 0.7 * max(before):
        return RelaxationError("steady at first", STILL_DRIVEN)
    return RelaxationError("not decaying", f"its {what} does not fall beyond its noise")


def _decays(time: np.ndarray, values: np.ndarray, fit: Fit) -> bool:
    if np.std(values[len(values) // 2 :]) < 0.2 * np.std(values):
        return True
    if fit.omega_squared > 0:
        return fit.gamma > SIGNIFICANCE * fit.errors[0] + NEGLIGIBLE
    distance = abs(fit.curve(time) - fit.rest(time))  # without oscillation, γ is poorly determined
    return distance[-1] < 0.9 * distance.max()


def _oscillates(fit: Fit) -> bool:
    return fit.omega_squared > SIGNIFICANCE * fit.errors[1] + NEGLIGIBLE * (1 + fit.gamma**2)


def _without_oscillation(
    time: np.ndarray, values: np.ndarray, fit: Fit, is_position: bool
) -> RelaxationError:
    """The verdict on a curve that has no minimum, by how much of its speed is left at its end."""
    curve, speed = fit.curve(time), _speed(time, fit, is_position)
    if speed[-1] > 0.9 * speed.max() or rms(values - curve) > 0.9 * np.std(values):
        return _without_decay(values, "speed")
    if fit.omega_squared < -SIGNIFICANCE * fit.errors[1] or speed[-1] < 0.2 * speed.max():
        return RelaxationError("not underdamped", "it shows no oscillation beyond its noise")
    return RelaxationError("too short", _NO_MINIMUM)
