"""Where a noisy velocity has its first true minimum."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from swimlib.measure.oscillation import Oscillation

# A rise below this share of the largest velocity is not a minimum, however smooth the curve.
SMALLEST_RISE = 1e-4


@dataclass(frozen=True)
class _Band:
    """The velocity, averaged over blocks of samples, give or take what noise can reach."""

    time: np.ndarray
    velocity: np.ndarray
    reach: np.ndarray

    def signed(self, sign: float) -> "_Band":
        return _Band(self.time, sign * self.velocity, self.reach)


@dataclass(frozen=True)
class Minimum:
    """The first minimum of `sign` × velocity, where the sign makes the start positive.

    It is `seen` if the samples themselves show it. A velocity that shows a maximum too
    `turns_twice`, which no overdamped oscillator does.
    """

    time: float
    sign: float
    seen: bool = False
    turns_twice: bool = False


def first_minimum(
    time: np.ndarray, values: np.ndarray, overall: Oscillation, is_position: bool
) -> Minimum:
    """The first minimum that noise cannot explain.

    The samples bracket it, between a fall and a rise that both stand out of the noise at some
    degree of averaging. Without noise that leaves one sample. Within a wider bracket, the
    `overall` fit to the whole record places it, possibly after the record's end. Where that
    fit misses the curve by far more than the noise, the lowest sample is the better guide.
    """
    bands = _bands(time, values, overall, is_position)
    velocity = overall.derivative() if is_position else overall
    sign = _starting_sign(bands) or math.copysign(1, velocity.weights[0])
    expected = velocity.first_minimum(sign)
    risen = min(_first_rise(band.signed(sign)) for band in bands)
    if math.isinf(risen):
        return Minimum(expected, sign)
    earliest, latest = zip(*(_bracket(band.signed(sign), risen) for band in bands), strict=True)
    has_maximum = any(_first_rise(band.signed(-sign)) < math.inf for band in bands)
    inside = time[(time > max(earliest)) & (time < min(latest))]
    residual = values - overall(time)
    if np.linalg.norm(residual) > 5 * np.linalg.norm(scatter(residual)):
        finest = bands[-1]
        speeds = sign * np.interp(inside, finest.time, finest.velocity)
        expected = inside[np.argmin(speeds)] if inside.size else expected
    lowest = np.clip(expected, inside[0], inside[-1]) if inside.size else min(latest)
    return Minimum(float(lowest), sign, seen=True, turns_twice=has_maximum)


def scatter(residual: np.ndarray) -> np.ndarray:
    """The noise's standard deviation near each sample. Fourth differences remove the trend."""
    variance = np.pad(np.diff(residual, 4) ** 2 / math.comb(8, 4), 2, mode="edge")
    typical = np.median(variance) / 0.455  # the median of χ² with one degree of freedom
    return np.sqrt(np.maximum(uniform_filter1d(variance, 25), typical))


def _bands(
    time: np.ndarray, values: np.ndarray, overall: Oscillation, is_position: bool
) -> list[_Band]:
    """Bands for blocks of 1, 2, 4, ... samples, while a block is short against the motion."""
    levels = [np.stack([time, values, values - overall(time)])]
    while (count := levels[-1].shape[1] // 2) >= 12:
        blocks = levels[-1][:, : 2 * count].reshape(3, count, 2).mean(axis=2)
        if np.median(np.diff(blocks[0])) * overall.rate > 0.4:
            break
        levels.append(blocks)
    bands: list[_Band] = []
    coarser_time, noise = time[:1], np.zeros(1)
    for block_time, mean, residual in reversed(levels):
        # Noise that was filtered looks small between neighbours, and shows in longer blocks.
        # So does a smooth misfit, but that is far smaller still between neighbours.
        own = scatter(residual)
        noise = np.clip(np.interp(block_time, coarser_time, noise), own, 30 * own)
        coarser_time = block_time
        reach = math.sqrt(2 * math.log(len(time))) * noise
        if is_position:
            step, middle = np.diff(block_time), (block_time[1:] + block_time[:-1]) / 2
            bands.append(
                _Band(middle, np.diff(mean) / step, np.hypot(reach[1:], reach[:-1]) / step)
            )
        else:
            bands.append(_Band(block_time, mean, reach))
    return bands


def _starting_sign(bands: list[_Band]) -> float:
    """The sign of the first velocity that stands out of the noise, or 0 if none does."""
    firsts = [
        (band.time[index], np.sign(band.velocity[index]))
        for band in bands
        for index in np.flatnonzero(np.abs(band.velocity) > band.reach)[:1]
    ]
    return float(min(firsts, default=(0, 0))[1])


def _first_rise(band: _Band) -> float:
    """When the velocity has first clearly risen after clearly falling."""
    reach = band.reach + SMALLEST_RISE / 2 * np.max(np.abs(band.velocity) - band.reach).clip(0)
    low, high = band.velocity - reach, band.velocity + reach
    fallen = np.logical_or.accumulate(high < np.maximum.accumulate(low))
    risen = low > np.minimum.accumulate(np.where(fallen, high, np.inf))
    return float(band.time[risen][0]) if risen.any() else math.inf


def _bracket(band: _Band, risen: float) -> tuple[float, float]:
    """The times around the lowest point before `risen` that could, given the noise, be lowest."""
    count = max(int(np.searchsorted(band.time, risen, side="right")), 1)
    time, velocity, reach = band.time[:count], band.velocity[:count], band.reach[:count]
    low, high = velocity - reach, velocity + reach
    fallen = high < np.maximum.accumulate(low)
    if not fallen.any():
        return 0.0, risen
    lowest = int(np.argmin(np.where(fallen, high, np.inf)))
    higher = np.flatnonzero(low > high[lowest])
    before, after = higher[higher < lowest][-1], min(higher[higher > lowest], default=count - 1)
    return time[before], time[after] if after > lowest else risen
