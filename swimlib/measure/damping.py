"""The paper's relaxation fit: a swimmer's damping, and from it its effective radius."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.measure.oscillation import Oscillation, standard_errors
from swimlib.measure.swimming import centre_velocity
from swimlib.measure.window import (
    FEWEST_SAMPLES,
    NEGLIGIBLE,
    SIGNIFICANCE,
    RelaxationError,
    fit_window,
    rms,
    uncertainty,
)
from swimlib.runs.run import Run

_WHOLE_RECORD = "too little data precede the first minimum, so the whole record was fitted"
_NO_EARLY_DECAY = "the decay before the first minimum is not significant, so r_eff is not a radius"
_CRITICAL = "no damped cosine has this shape: the best has frequency 0"
_STILL_DRIVEN = (
    "its amplitude does not fall before the first minimum; if the record starts while the "
    "drive is on, give the time at which it stops with cutoff (--cutoff)"
)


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
    whole_record  whether noise or coarse sampling left too little before the first minimum,
                  so that the window is the whole record
    *_unit        of time, of r_eff (length) and of the data, or None where it has no name
    notes         what was chosen or assumed on the way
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
    _oscillation: Oscillation = field(repr=False)
    time_unit: str | None = None
    length_unit: str | None = None
    data_unit: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def curve(self) -> np.ndarray:
        return self.at(self.time)

    def at(self, time: ArrayLike) -> np.ndarray:
        """The fitted curve at any times after the cut-off."""
        return self._oscillation(np.asarray(time, dtype=float))


def relaxation(run: Run, swimmer: int = 0) -> Relaxation:
    """Fit the velocity of a swimmer's centre of mass after the drive is cut off."""
    if run.settings.relax == 0:
        raise RelaxationError("too short", "the run ends at the cut-off; give relax=1.5 (--relax)")
    velocity = centre_velocity(run, swimmer)
    fit = fit_relaxation(
        velocity["time"],
        velocity,
        swimmer_mass=run.case.swimmers[swimmer].mass,
        viscosity=run.case.fluid.viscosity,
        density=run.case.fluid.density,
        cutoff=run.cutoff,
    )
    if unit := run.case.length_unit:
        return replace(fit, time_unit="s", length_unit=unit, data_unit=f"{unit}/s")
    return fit


def fit_relaxation(
    time: ArrayLike,
    velocity: ArrayLike | None = None,
    *,
    position: ArrayLike | None = None,
    swimmer_mass: float,
    viscosity: float,
    density: float = 1.0,
    cutoff: float | None = None,
) -> Relaxation:
    """Fit u = x₀ e^(−γt) cos(ωt − α) from the cut-off to the velocity's first true minimum.

    Then r_eff = γ m / (6π ρ ν), with the whole `swimmer_mass` m, the kinematic `viscosity` ν
    and the fluid's `density` ρ. All are plain numbers in one system of units. `cutoff` is when
    the drive stopped, by default the first time. Samples may be uneven, and NaN marks a gap.
    """
    if (velocity is None) == (position is None):
        raise InputError("give either a velocity or a position")
    radius_per_gamma = _positive("swimmer_mass", swimmer_mass) / (6 * math.pi)
    radius_per_gamma = radius_per_gamma / _positive("viscosity", viscosity)
    radius_per_gamma = _positive(
        "mass / viscosity", radius_per_gamma / _positive("density", density)
    )
    is_position = velocity is None
    time, values = _after_cutoff(time, position if is_position else velocity, cutoff)

    # The search works on numbers of order 1, so that the units cannot matter.
    origin = float(values[0]) if is_position else 0.0
    duration, size = float(time[-1]), float(np.max(np.abs(values - origin)))
    t, y = time / duration, (values - origin) / size
    fit, count, sign, whole_record = fit_window(t, y, is_position)
    t, y = t[:count], y[:count]

    errors, multiple = uncertainty(fit, t, y)
    gamma, gamma_error = fit.gamma / duration, float(errors[0]) / duration
    square, square_error = fit.omega_squared / duration**2, float(errors[1]) / duration**2
    low, high = gamma - multiple * gamma_error, gamma + multiple * gamma_error
    notes = [_WHOLE_RECORD] if whole_record else []
    if square == 0:
        notes.append(_CRITICAL)
    if low * time[count - 1] < NEGLIGIBLE:
        if cutoff is None and fit.gamma < SIGNIFICANCE * standard_errors(fit, t, y)[0] + NEGLIGIBLE:
            raise RelaxationError("not decaying", _STILL_DRIVEN)
        notes.append(_NO_EARLY_DECAY)
    a, b = (sign * size * weight for weight in fit.weights[:2])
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
        misfit=rms(y - fit(t)) / rms(y - fit.rest),
        quantity="position" if is_position else "velocity",
        whole_record=whole_record,
        time=time[:count],
        data=sign * values[:count],
        record_time=time,
        record_data=sign * values,
        _oscillation=Oscillation(
            gamma, square, (a, b / duration, sign * (origin + size * fit.rest))
        ),
        notes=tuple(notes),
    )


def _positive(name: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 < value < math.inf:
        raise InputError(f"{name}: should be a positive, finite number, not {value!r}")
    return float(value)


def _after_cutoff(
    times: ArrayLike, samples: ArrayLike | None, cutoff: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """The samples from the cut-off on, in order, without gaps, and with time counted from it."""
    if any(hasattr(given, "magnitude") for given in (times, samples, cutoff)):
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
