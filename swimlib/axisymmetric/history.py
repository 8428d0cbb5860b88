"""The last few time steps, and the polynomial through them: backward differences (Gear).

A record holds one time's values, as a NumPy record whose fields are arrays of floats:

    shift, velocity, force    of each bead; the shift counts from its start
    arm_force, arm_work       of each arm
    x                         all unknowns of the linear system, as `Flow` numbers them
    nodes                     the places of the mesh's nodes
"""

import functools
from dataclasses import dataclass

import numpy as np

ORDER = 5


@dataclass
class History:
    """`values` has a record for each of `times`. The newest come first."""

    times: np.ndarray
    values: np.ndarray

    @property
    def now(self) -> float:
        return self.times[0]

    @property
    def newest(self) -> np.void:
        return self.values[0]

    def derivative(self, time: float, order: int = ORDER) -> tuple[float, np.void]:
        """`rate` and `past`, so that d/dt of anything at this new time is rate × it + past."""
        times = np.append(time, self.times[:order])
        step = time - self.now
        slopes = _lagrange(times, step)[1] / step
        (past,) = self._sum(slopes[None, 1:], self.values.dtype)
        return slopes[0], past

    def at(self, times: np.ndarray, fields: np.dtype | None = None) -> np.ndarray:
        """The records between or beyond the steps; with `fields`, only those first ones."""
        step = self.now - self.times[1] if len(self.times) > 1 else 1.0
        powers = np.vander((times - self.now) / step, len(self.times), increasing=True)
        return self._sum(powers @ _lagrange(self.times, step), fields or self.values.dtype)

    def add(self, time: float, values: np.ndarray, kept: int) -> None:
        """Put a record, given as one row of floats, before the newest `kept` ones."""
        self.times = np.append(time, self.times[:kept])
        self.values = np.append(values, self.values[:kept].view(float)).view(self.values.dtype)

    def restart(self) -> None:
        self.times = self.times[:1]
        self.values = self.values[:1]

    def _sum(self, weights: np.ndarray, fields: np.dtype) -> np.ndarray:
        """One weighted sum of the records for each row of weights."""
        rows = self.values.view(float).reshape(len(self.times), -1)
        floats = fields.itemsize // rows.itemsize
        return (weights @ rows[: weights.shape[1], :floats]).view(fields)[:, 0]


def _lagrange(times: np.ndarray, step: float) -> np.ndarray:
    """[power, time]: Lagrange's polynomials for these times, in (t − times[0]) / step."""
    points = (times - times[0]) / step
    return _inverse_vandermonde(tuple(points.round(9).tolist()))  # rounded, so that they recur


@functools.lru_cache(1024)
def _inverse_vandermonde(points: tuple[float, ...]) -> np.ndarray:
    return np.linalg.inv(np.vander(points, increasing=True))
