"""Which beads hang together, and so must advance alike in a periodic state."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from swimlib.axisymmetric.beads import Beads

_NOISE = 1e-6  # of an extra force's stiffness, from its finite differences


class Bodies:
    """A body is a set of beads that springs, prescribed arms or an extra force hold together.

    It is `free`, unless a bead of it is held, or an extra force traps it at some place.
    `stiffnesses` are that force's −∂F/∂z over [time, bead, bead].
    """

    def __init__(self, beads: Beads, stiffnesses: np.ndarray) -> None:
        noise = _NOISE * abs(stiffnesses).max()
        arms = beads.opening[beads.arms.prescribed | (beads.arms.stiffness > 0)]
        linked = (abs(arms.T) @ abs(arms) > 0) | (abs(stiffnesses).max(axis=0) > noise)
        count, body = connected_components(linked, directed=False)
        self.members = body == np.arange(count)[:, None]  # [body, bead]
        self._means = self.members / self.members.sum(axis=1, keepdims=True)

        trapped = abs(stiffnesses.sum(axis=2)).max(axis=0) > noise
        self.free = ~(self.members & (beads.held | trapped)).any(axis=1)
        held = self.members & beads.held
        self._towing = held @ beads.velocity / np.maximum(held.sum(axis=1), 1)

    def mean(self, values: np.ndarray) -> np.ndarray:
        """From [bead] to [body]."""
        return self._means @ values

    def advance(self, shift: np.ndarray, cycles: float = 1) -> np.ndarray:
        """Each bead's part of its body's advance, which is known unless the body is free."""
        return np.where(self.free, self.mean(shift), cycles * self._towing) @ self.members
