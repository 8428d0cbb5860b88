"""The friction of beads that move along one line. `space` has the same methods."""

import numpy as np

from swimlib.model.case import Case
from swimlib.theory.friction import Friction, steady_friction


class Line:
    """`places` are over [bead, 1]."""

    def __init__(self, case: Case, friction: Friction) -> None:
        self._radii = np.array([bead.radius for bead in case.beads])
        self._viscosity = case.fluid.dynamic_viscosity
        self._friction = friction

    def resistance(self, places: np.ndarray) -> np.ndarray:
        """The friction matrix Q."""
        return steady_friction(places[:, 0], self._radii, self._viscosity, self._friction)

    def resisted(self, places: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """Q v."""
        return self.resistance(places) @ velocity

    def moved_by(self, places: np.ndarray, loads: np.ndarray) -> np.ndarray:
        """Q⁻¹ f, for one set of loads or for each column of them."""
        return np.linalg.solve(self.resistance(places), loads)
