"""The paper's relaxation fit: a swimmer's damping, and from it its effective radius."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.fit.oscillation import Curve, rms
from swimlib.fit.window import (
    FEWEST_SAMPLES,
    NEGLIGIBLE,
    SIGNIFICANCE,
    STILL_DRIVEN,
    TOLERANCE,
    RelaxationError,
    fit_window,
    starts_steady,
)

_WHOLE_RECORD = "the part before the first minimum does not settle γ, so the whole record was used"
_FLAWED = "one damped cosine does not describe the record, so the interval of γ was widened: "
_CRITICAL = "no damped cosine has this shape: the best has frequency 0"


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A fit of u(t) = x₀ e^(−γt) cos(ωt − α) to a velocity, or of its integral to a position.

    gamma         γ, per unit time
    frequency     the angular frequency ω, in radians per unit time
    r_eff         γ m / (6πη), with the whole swimmer's mass m
    *_error       standard errors, and *_interval the 95 % intervals
    misfit        rms residual over the curve's rms in the window (a position: about its rest)
    quantity      what `data` is; its sign is chosen so that the velocity starts positive
    time, data    the fitted window, with time counted from the cut-off; `curve` is the fit there
    record_*      the same for everything after the cut-off
    whole_record  whether the window goes on past the first minimum, to the end of the motion
    *_unit        of time, of r_eff (length) and of the data, or None where it has no name
    notes         what was chosen or assumed, and how the record departs from the model
    """

    gamma: float
    gamma_error: float
    gamma_interval: tuple[float, float]
    frequency: float
    frequency_error: float
    frequency_interval: tuple[float, float]
    r_eff: float
    r_eff_error: float
    r_eff_interval: tuple[float, float]
    misfit: float
    quantity: Literal["velocity", "position"]
    whole_record: bool
    time: np.ndarray = field(repr=False)
    data: np.ndarray = field(repr=False)
    record_time: np.ndarray = field(repr=False)
    record_data: np.ndarray = field(repr=False)
    _curve: Curve = field(repr=False)
    time_unit: str | None = None
    length_unit: str | None = None
    data_unit: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def curve(self) -> np.ndarray:
        return self.at(self.time)

    @property
    def record_misfit(self) -> float:
        """The rms residual over the curve's rms, for the whole record after the cut-off."""
        return rms(self.record_data - self.at(self.record_time)) / rms(self.record_data)

    def at(self, time: ArrayLike) -> np.ndarray:
        """The fitted curve at any times after the cut-off."""
        return self._curve(np.asarray(time, dtype=float))


def fit_relaxation(
    time: ArrayLike,
    velocity: ArrayLike | None = None,
    *,
    position: ArrayLike | None = None,
    swimmer_mass: float,
    viscosity: float,
    density: float = 1.0,
    cutoff: float | None = None,
    end: float | None = None,
    paper_window: bool = False,
) -> Relaxation:
    """Fit u = x₀ e^(−γt) cos(ωt − α) from the cut-off to the velocity's first true minimum.

    Then r_eff = γ m / (6π ρ ν), with the whole `swimmer_mass` m, the kinematic `viscosity` ν
    and the fluid's `density` ρ. All are plain numbers in one system of units. `cutoff` is when
    the drive stopped, by default the first time, and later samples than `end` are left out.
    Samples may be uneven, and NaN marks a gap.

    If the whole record does not confirm that window's γ, the whole record is used instead, and
    `notes` say so. A curve of several modes that comes to rest without ringing, as a swimmer's
    does, keeps the window. So does any curve with `paper_window`, as in the fit of a run.
    """
    if (velocity is None) == (position is None):
        raise InputError("give either a velocity or a position")
    radius_per_gamma = _radius_per_gamma(swimmer_mass, viscosity, density)
    is_position = velocity is None
    time, values = _after_cutoff(time, position if is_position else velocity, cutoff, end)

    # The search works on numbers of order 1, so that the units cannot matter.
    origin = float(values[0]) if is_position else 0.0
    duration, size = float(time[-1]), float(np.max(np.abs(values - origin)))
    t, y = time / duration, (values - origin) / size
    fit, sign, whole_record = fit_window(t, y, is_position, paper_window)
    t, y, multiple = t[fit.rows], y[fit.rows], fit.multiple

    gamma, gamma_error = fit.gamma / duration, fit.gamma_error / duration
    square = fit.omega_squared / duration**2
    square_error = fit.inflation * fit.errors[1] / duration**2
    notes = [_WHOLE_RECORD] * whole_record + [_CRITICAL] * (square == 0)
    if (fit.gamma - multiple * fit.gamma_error) * t[-1] < NEGLIGIBLE:
        error = fit.gamma_error if whole_record else fit.errors[0]
        if cutoff is None and fit.gamma < SIGNIFICANCE * error + NEGLIGIBLE:
            raise RelaxationError("steady at first", STILL_DRIVEN)
        where = "in the record" if whole_record else "before the first minimum"
        notes.append(f"the decay {where} is not significant, so r_eff is not a radius")
    if fit.flaws:
        if cutoff is None and whole_record and starts_steady(t, y, fit):
            raise RelaxationError("steady at first", STILL_DRIVEN)
        notes.append(_FLAWED + "; ".join(fit.flaws))
        gamma_error += TOLERANCE * abs(gamma) / multiple
    ends = [gamma - multiple * gamma_error, gamma + multiple * gamma_error]
    ends += [rival / duration for rival in fit.rivals]
    low, high = min(ends), max(ends)
    return Relaxation(
        gamma=gamma,
        gamma_error=gamma_error,
        gamma_interval=(low, high),
        frequency=math.sqrt(square),
        frequency_error=math.sqrt(square + square_error) - math.sqrt(square),
        frequency_interval=(
            math.sqrt(max(square - multiple * square_error, 0)),
            math.sqrt(square + multiple * square_error),
        ),
        r_eff=gamma * radius_per_gamma,
        r_eff_error=gamma_error * radius_per_gamma,
        r_eff_interval=(low * radius_per_gamma, high * radius_per_gamma),
        misfit=rms(y - fit.curve(t)) / rms(y - fit.rest(t)),
        quantity="position" if is_position else "velocity",
        whole_record=whole_record,
        time=time[fit.rows],
        data=sign * values[fit.rows],
        record_time=time,
        record_data=sign * values,
        _curve=partial(_in_units, fit.curve, duration, sign * origin, sign * size),
        notes=tuple(notes),
    )


def _in_units(
    curve: Curve, duration: float, origin: float, size: float, time: np.ndarray
) -> np.ndarray:
    return origin + size * curve(time / duration)


def _radius_per_gamma(mass: float, viscosity: float, density: float) -> float:
    ratio = _positive("swimmer_mass", mass) / (6 * math.pi) / _positive("viscosity", viscosity)
    return _positive("mass / viscosity", ratio / _positive("density", density))


def _positive(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < value < math.inf:
        raise InputError(f"{name}: should be a positive, finite number, not {value!r}")
    return float(value)


def _after_cutoff(
    times: ArrayLike, samples: ArrayLike | None, cutoff: float | None, end: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The samples from the cut-off on, in order, without gaps, and with time counted from it."""
    if any(hasattr(given, "magnitude") for given in (times, samples, cutoff, end)):
        raise InputError("give plain numbers in one system of units; fit_file takes quantities")
    try:
        time, values = np.asarray(times, dtype=float), np.asarray(samples, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the times and the curve should be numbers: {error}") from None
    if time.ndim != 1 or time.shape != values.shape:
        raise InputError(f"give one value for each time, not {values.shape} for {time.shape}")
    if np.isinf(time).any() or np.isinf(values).any():
        raise InputError("the times and the curve should be finite; mark a gap with NaN")
    if cutoff is None:
        cutoff = float(np.nanmin(time, initial=math.inf))
    elif not isinstance(cutoff, Real) or not math.isfinite(cutoff):
        raise InputError(f"cutoff: should be a finite number, not {cutoff!r}")
    # The sample at the cut-off counts even if a change of units has rounded it down.
    kept = ~np.isnan(values) & (time >= cutoff - 4 * math.ulp(min(cutoff, 1e308)))
    if end is not None:
        if not isinstance(end, Real) or not end > cutoff:
            raise InputError(f"end: should be a time after the cut-off, not {end!r}")
        kept &= time <= end
    order = np.argsort(time[kept], kind="stable")
    time, values = time[kept][order], values[kept][order]
    if len(time) < FEWEST_SAMPLES:
        reason = f"it has {len(time)} samples from the cut-off on, and needs {FEWEST_SAMPLES}"
        raise RelaxationError("too short", reason)
    if (repeated := time[1:][np.diff(time) == 0]).size:
        raise InputError(f"the time {repeated[0]:g} occurs twice; fit one track at a time")
    if time[0] - cutoff > time[-1] - time[0]:
        raise InputError(f"cutoff: {cutoff:g} lies long before the first sample, at {time[0]:g}")
    if np.ptp(values) == 0:
        raise RelaxationError("not decaying", "it is constant")
    return np.maximum(time - cutoff, 0), values
