"""The decay of a record with many swings, from the amplitude of each swing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from swimlib.fit.oscillation import Fit, uncertainty

FEWEST_SWINGS = 4
# Swings below this share of the largest are left out: noise and dry friction rule them.
SMALLEST_SWING = 0.1


@dataclass(frozen=True)
class Swings:
    """y(t) = x₀ e^(−γt) cos(ωt + lag(t)) + offset(t), with lag and offset known at `knots`."""

    size: float
    gamma: float
    omega: float
    knots: np.ndarray
    lags: np.ndarray
    offsets: np.ndarray

    def __call__(self, time: np.ndarray) -> np.ndarray:
        return self.size * self.wave(time).real + self.rest(time)

    def wave(self, time: np.ndarray) -> np.ndarray:
        phase = self.omega * time + self._between(time, self.lags)
        return np.exp(np.clip(-self.gamma * time, -20, 20) + 1j * phase)

    def rest(self, time: np.ndarray) -> np.ndarray:
        return self._between(time, self.offsets)

    def _between(self, time: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Straight lines between the knots, continued for one step past each end."""
        knots, values = (np.pad(x, 1, "reflect", reflect_type="odd") for x in (self.knots, values))
        return np.interp(time, knots, values)


def fit_envelope(time: np.ndarray, values: np.ndarray) -> Fit | None:
    """γ as the slope of ln(amplitude) against time, or None for a record with too few swings.

    Each swing has its own phase and offset, so neither needs to be steady.
    """
    omega = _strongest_frequency(time, values)
    # A sparsely sampled record is read several periods at a time.
    periods = math.ceil(10 * np.median(np.diff(time)) * omega / math.tau)
    swing = ((time - time[0]) * omega / (math.tau * periods)).astype(int)
    _, first, swing, counts = np.unique(swing, True, True, True)
    if len(first) < FEWEST_SWINGS:
        return None
    middle = np.bincount(swing, time) / counts
    model = Swings(0, 0, omega, middle, 0 * middle, 0 * middle)
    for _ in range(6):  # each pass follows the phase, the offset and any clipping more closely
        amplitude, offset, error = _each_swing(time, values, swing, model)
        size, error = (x * abs(model.wave(middle)) for x in (abs(amplitude), error))
        clear = size > 4 * error
        large = clear & (size > SMALLEST_SWING * size.max(where=clear, initial=0))
        if large.sum() < FEWEST_SWINGS:
            return None
        # The record may begin before the motion does, and a swing that holds the start is partial.
        start = np.flatnonzero(large & (size > size[large].max() / 2))[0]
        known = np.flatnonzero(error < 3 * np.median(error[large]))
        used = known[known >= start + (start > known[0])][: large[start:].sum()]
        if len(used) < FEWEST_SWINGS:
            return None
        t, logs = middle[used], np.log(size[used] + 1e-100)
        lagging = amplitude * model.wave(middle) / np.exp(1j * model.omega * middle)
        phases = np.unwrap(np.angle(lagging)[used])
        # Swings count alike, unless noise leaves them less certain than a few per cent.
        weight = 1 / np.hypot(error[used] / np.exp(np.polyval(np.polyfit(t, logs, 1), t)), 0.03)
        slope, height, slope_error, multiple = _line(t, logs, weight)
        turn, _, turn_error, _ = _line(t, phases, weight)
        offsets = model.rest(t) + offset[used]
        model = Swings(
            math.exp(min(height, 50)), -slope, model.omega + turn, t, phases - turn * t, offsets
        )

    flaws = []
    if rates := _changing(t, -logs, weight, 0.1 * abs(slope)):
        ratio = rates[1] / abs(rates[0])
        flaws.append(f"the late swings decay {ratio:.2g} times as fast as the early")
    if turns := _changing(t, phases, weight, 0.002 * model.omega):
        flaws.append(f"the frequency drifts by {100 * (turns[1] - turns[0]) / model.omega:+.2g} %")
    if np.ptp(offsets) > 0.02 * size[used].max() + 6 * np.median(error[used]):
        flaws.append("the offset drifts")
    rows = slice(first[used[0]], first[used[-1]] + counts[used[-1]])
    errors = [slope_error, 2 * model.omega * turn_error]
    fit = Fit(model, model.rest, rows, -slope, model.omega**2, errors, 1, multiple)
    return replace(fit, flaws=tuple(flaws), rivals=tuple(rates))


def _strongest_frequency(time: np.ndarray, values: np.ndarray) -> float:
    """The ω of the spectrum's most prominent peak. A drift makes a slope there, and no peak."""
    from scipy.signal import find_peaks  # slow to import, and needed only for long records

    even = np.interp(np.linspace(time[0], time[-1], len(time)), time, values)
    spectrum = abs(np.fft.rfft(even - even.mean()))[2:]
    peaks, shape = find_peaks(spectrum, height=spectrum.max() / 20, prominence=0)
    periods = 2 + peaks[np.argmax(shape["prominences"])] if len(peaks) else 1
    return float(math.tau * periods / np.ptp(time))


def _each_swing(
    time: np.ndarray, values: np.ndarray, swing: np.ndarray, model: Swings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each swing's complex multiple of the model's wave, extra offset, and the multiple's error."""
    wave = model.wave(time)
    envelope = abs(wave)
    scale = np.bincount(swing, envelope) / np.bincount(swing)
    wave, harmonic = wave / scale[swing], wave**2 / envelope / scale[swing]
    # Where the model goes beyond every sample, the instrument may have clipped the curve.
    curve = model(time)
    kept = (curve >= values.min()) & (curve <= values.max()) | (model.size == 0)
    columns = [wave.real, -wave.imag, 1.0, harmonic.real, harmonic.imag, values - model.rest(time)]
    sums = np.array([[np.bincount(swing, kept * a * b) for a in columns] for b in columns]).T
    # The penalty keeps a swing with few samples solvable, at the harmonic's cost.
    inverse = np.linalg.inv(sums[:, :5, :5] + np.diag([1e-9, 1e-9, 1e-9, 0.05, 0.05]))
    weights = (inverse @ sums[:, :5, 5:])[..., 0]
    squares = sums[:, 5, 5] - np.sum(weights * sums[:, :5, 5], axis=1)
    noise = max(np.median(squares / np.maximum(sums[:, 2, 2] - 5, 1)), 1e-16)
    error = np.sqrt(noise * (inverse[:, 0, 0] + inverse[:, 1, 1]) / 2)
    return (weights[:, 0] + 1j * weights[:, 1]) / scale, weights[:, 2], error / scale


def _line(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[float, float, float, float]:
    """A line's slope and height, the slope's standard error, and its multiple for 95 %."""
    basis = np.vander(x, 2) * weight[:, None]
    best = np.linalg.lstsq(basis, y * weight)[0]
    errors, inflation, multiple = uncertainty(basis, y * weight - basis @ best)
    return float(best[0]), float(best[1]), inflation * errors[0], multiple


def _changing(x: np.ndarray, y: np.ndarray, weight: np.ndarray, least: float) -> list[float]:
    """The slopes of the two halves, if they differ by `least` and beyond their errors."""
    halves = slice(len(x) // 2 + 1), slice((len(x) - 1) // 2, None)
    early, late = (_line(x[half], y[half], weight[half]) for half in halves)
    beyond = abs(late[0] - early[0]) > max(least, 3 * math.hypot(early[2], late[2]))
    return [early[0], late[0]] if beyond else []
