"""The last few time steps, and the polynomial through them: backward differences (Gear)."""

import functools
from dataclasses import dataclass

import numpy as np

ORDER = 5


@dataclass
class History:
    """`values` has a record of float arrays for each of `times`. The newest come first."""

    times: np.ndarray
    values: np.ndarray

    def derivative(self, time: float, order: int = ORDER) -> tuple[float, np.void]:
        """`rate` and `past`, so that d/dt of anything at this new time is rate × it + past."""
        times = np.append(time, self.times[:order])
        weights = _lagrange(times, time - times[1])[1] / (time - times[1])
        return weights[0], self._sum(weights[None, 1:], self.values.dtype)[0]

    def at(self, times: np.ndarray, fields: np.dtype | None = None) -> np.ndarray:
        """The values between or beyond the steps; with `fields`, only those first ones."""
        step = self.times[0] - self.times[1] if len(self.times) > 1 else 1.0
        powers = np.vander((times - self.times[0]) / step, len(self.times), increasing=True)
        return self._sum(powers @ _lagrange(self.times, step), fields or self.values.dtype)

    def add(self, time: float, values: np.ndarray, kink: float) -> None:
        """The flow is singular at a kink, and a polynomial from very near the last would swing."""
        kept = min(max((self.times - kink > (time - kink) / 4).sum(), 2), ORDER)
        self.times = np.append(time, self.times[:kept])
        self.values = np.append(values, self.values[:kept].view(float)).view(self.values.dtype)

    def restart(self) -> None:
        self.times, self.values = self.times[:1], self.values[:1]

    def _sum(self, weights: np.ndarray, fields: np.dtype) -> np.ndarray:
        rows = self.values.view(float).reshape(len(self.times), -1)
        return (weights @ rows[: weights.shape[1], : fields.itemsize // 8]).view(fields)[:, 0]


def _lagrange(times: np.ndarray, step: float) -> np.ndarray:
    """[power, time]: Lagrange's polynomials for these times, in (t − times[0]) / step."""
    return _inverse_vandermonde(tuple(((times - times[0]) / step).round(9).tolist()))


@functools.lru_cache(64)
def _inverse_vandermonde(points: tuple[float, ...]) -> np.ndarray:
    return np.linalg.inv(np.vander(points, increasing=True))
