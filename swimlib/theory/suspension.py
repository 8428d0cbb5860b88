"""How beads in space move under their loads f: V = M f + V₀, with V₀ from slip and shear."""

import math
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from swimlib.model.case import Case
from swimlib.theory import mobility
from swimlib.theory.singularities import STRENGTHS, D, motions
from swimlib.theory.wall import Wall

_FEW = 200  # unknowns, up to which elimination is faster than iteration


class Suspension:
    """If `coupled`, each bead has a force and a torque in f, and a velocity and a spin in V.

    Otherwise it has only the first of each. `places` count from the first bead's start.
    """

    def __init__(self, case: Case, friction: str, coupled: bool, wall: Wall | None) -> None:
        self.coupled, self.wall, self.size = coupled, wall, float(friction == "rpy")
        self.radii = a = np.array([bead.radius for bead in case.beads])
        self.squirm, self.origin = np.array([b.squirm for b in case.beads]), case.beads[0].position
        self.shear_rate, self.viscosity = case.fluid.shear_rate, case.fluid.dynamic_viscosity
        drags = math.pi * self.viscosity * np.array([6 * a, 8 * a**3][: 1 + coupled])
        self.own = 1 / np.repeat(drags.T, 3)  # each bead's mobility when it is alone
        normal = wall.normal if wall else np.eye(3)[2]
        first = np.roll(normal, 1)
        self.frame = np.array([first, np.cross(normal, first), normal])  # the wall's x, y and z

    def matrix(self, places: np.ndarray) -> np.ndarray:
        """M."""
        if not self.coupled:
            return mobility.matrix(places, self.radii, self.size) / (6 * math.pi * self.viscosity)
        return self._stirred(places, np.eye(len(self.own))).T + np.diag(self.own)

    def moved_by(self, places: np.ndarray, loads: np.ndarray) -> np.ndarray:
        """M f."""
        if self.coupled:
            return self._stirred(places, loads[None])[0] + self.own * loads
        columns = loads.reshape(-1, 3).T.copy()
        found = mobility.velocities(places.T.copy(), self.radii, columns, self.size)
        return found.T.ravel() / (6 * math.pi * self.viscosity)

    def resisted(self, places: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """M⁻¹ V. Conjugate gradients cost the square of the beads, and elimination the cube."""
        if len(velocity) > _FEW:
            apply = self.matrix(places).dot if self.coupled else partial(self.moved_by, places)
            root, shape = self.own**-0.5, (len(velocity),) * 2
            scaled = LinearOperator(shape, lambda f: root * apply(root * f), dtype=float)
            loads, failed = cg(scaled, root * velocity, rtol=1e-12, maxiter=_FEW)
            if not failed:  # Oseen's mobility of a dense crowd need not be positive
                return root * loads
        return np.linalg.solve(self.matrix(places), velocity)

    def drift(self, places: np.ndarray, headings: np.ndarray, slipping: bool) -> np.ndarray:
        """V₀, the motion of beads without loads, from the exact flow about each bead alone.

        A squirmer has D = −B₁a³e/3, S = −B₂a²P and Q = −B₂a⁴P/3, with P = (3ee − I)/2.
        A sphere in the rate of strain E has S = −5a³E/2 and Q = −a⁵E/2.
        """
        (b1, b2), a = slipping * self.squirm.T[..., None], self.radii[:, None]
        e, found = headings @ self.frame.T, np.zeros((len(a), 6))
        p = b2 * (1.5 * e[:, :, None] * e[:, None] - np.eye(3) / 2).reshape(-1, 9)
        gradient = self.shear_rate * np.outer(self.frame[:, 0], self.frame[:, 2])
        strain = (gradient + gradient.T).ravel() / 2
        strengths = np.zeros((1, len(a), STRENGTHS))
        strengths[0, :, D:] = -np.hstack(
            [b1 * a**3 * e / 3, a**2 * (p + 2.5 * a * strain), a**4 * (p / 3 + a * strain / 2)]
        )
        found[:, :3], found[:, 4] = 2 / 3 * b1 * headings, self.shear_rate / 2
        found[:, 0] += self.shear_rate * (self.origin[2] + places[:, 2])
        return found.ravel() + self._motions(places, strengths, 1.0)[0]

    def _stirred(self, places: np.ndarray, loads: np.ndarray) -> np.ndarray:
        """What the other beads and the wall add to M f, for each row of loads."""
        strengths = np.zeros((len(loads), len(places), STRENGTHS))
        strengths[..., :D] = (loads.reshape(-1, 3) @ self.frame.T).reshape(len(loads), -1, 6)
        return self._motions(places, strengths, self.size) / (8 * math.pi * self.viscosity)

    def _motions(self, places: np.ndarray, strengths: np.ndarray, size: float) -> np.ndarray:
        local = places @ self.frame.T
        local[:, 2] += self.wall.heights(np.array(self.origin)) if self.wall else 0
        found = motions(local, self.radii, strengths, size, self.wall is not None)
        return (found.reshape(-1, 3) @ self.frame).reshape(len(strengths), -1)
