"""How beads in space move under their loads f: V = M f + V₀, with V₀ from slip and shear.

The mobility M is the inverse of the friction matrix Q. `line` has the same methods.
"""

import math
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from swimlib.beads import mobility
from swimlib.beads.singularities import STRENGTHS, D, motions
from swimlib.beads.wall import Wall
from swimlib.model.case import Case

_FEW = 200  # unknowns, up to which elimination is faster than iteration
_RESIDUAL = 1e-12


class Suspension:
    """If `coupled`, each bead has a force and a torque in f, and a velocity and a spin in V.

    Otherwise it has only the first of each. `places` count from the first bead's start.
    """

    def __init__(self, case: Case, friction: str, coupled: bool, wall: Wall | None) -> None:
        self.coupled = coupled
        self.wall = wall
        self.size = float(friction == "rpy")  # whether a bead's finite size counts
        self.radii = a = np.array([bead.radius for bead in case.beads])
        self.squirm = np.array([bead.squirm for bead in case.beads])
        self.origin = case.beads[0].position
        self.shear_rate = case.fluid.shear_rate
        self.viscosity = case.fluid.dynamic_viscosity
        drags = math.pi * self.viscosity * np.array([6 * a, 8 * a**3][: 1 + coupled])
        self.own = 1 / np.repeat(drags.T, 3)  # each bead's mobility when it is alone
        normal = wall.normal if wall else np.eye(3)[2]
        first = np.roll(normal, 1)
        self.frame = np.array([first, np.cross(normal, first), normal])  # the wall's x, y and z

    def resistance(self, places: np.ndarray) -> np.ndarray:
        """Q."""
        return np.linalg.inv(self.matrix(places))

    def matrix(self, places: np.ndarray) -> np.ndarray:
        """M."""
        if not self.coupled:
            return mobility.matrix(places, self.radii, self.size) / (6 * math.pi * self.viscosity)
        return self._stirred(places, np.eye(len(self.own))).T + np.diag(self.own)

    def moved_by(self, places: np.ndarray, loads: np.ndarray) -> np.ndarray:
        """M f, for one set of loads or for each column of them."""
        if loads.ndim > 1:
            return self.matrix(places) @ loads
        if self.coupled:
            return self._stirred(places, loads[None])[0] + self.own * loads
        columns = loads.reshape(-1, 3).T.copy()
        found = mobility.velocities(places.T.copy(), self.radii, columns, self.size)
        return found.T.ravel() / (6 * math.pi * self.viscosity)

    def resisted(self, places: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """M⁻¹ V. Conjugate gradients cost the square of the beads, and elimination the cube."""
        if len(velocity) > _FEW:
            apply = self.matrix(places).dot if self.coupled else partial(self.moved_by, places)
            root = self.own**-0.5
            shape = len(root), len(root)
            scaled = LinearOperator(shape, lambda f: root * apply(root * f), dtype=float)
            loads, failed = cg(scaled, root * velocity, rtol=_RESIDUAL, maxiter=_FEW)
            if not failed:  # Oseen's mobility of a dense crowd need not be positive
                return root * loads
        return np.linalg.solve(self.matrix(places), velocity)

    def drift(self, places: np.ndarray, headings: np.ndarray, slipping: bool) -> np.ndarray:
        """V₀, the motion of beads without loads, from the exact flow about each bead alone.

        A squirmer has D = −B₁a³e/3, S = −B₂a²P and Q = −B₂a⁴P/3, with P = (3ee − I)/2.
        A sphere in the rate of strain E has S = −5a³E/2 and Q = −a⁵E/2.
        """
        b1, b2 = slipping * self.squirm.T[..., None]
        a = self.radii[:, None]
        e = headings @ self.frame.T
        p = (1.5 * e[:, :, None] * e[:, None] - np.eye(3) / 2).reshape(-1, 9)
        gradient = self.shear_rate * np.outer(self.frame[:, 0], self.frame[:, 2])
        strain = (gradient + gradient.T).ravel() / 2
        dipole = -b1 * a**3 * e / 3
        stresslet = -(a**2) * (b2 * p + 2.5 * a * strain)
        quadrupole = -(a**4) * (b2 * p / 3 + a * strain / 2)
        strengths = np.zeros((1, len(a), STRENGTHS))
        strengths[0, :, D:] = np.hstack([dipole, stresslet, quadrupole])

        found = np.zeros((len(a), 6))  # what each bead would do alone
        found[:, :3] = 2 / 3 * b1 * headings
        found[:, 0] += self.shear_rate * (self.origin[2] + places[:, 2])
        found[:, 4] = self.shear_rate / 2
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
