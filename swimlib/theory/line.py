"""The bead equations of a plain chain, in a quarter of the time.

On one line the springs are linear in the beads' shifts, and one small solve gives the friction.
NumPy's cost lies in its calls here, so all that is constant is worked out beforehand.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from swimlib.theory.arms import Stage
from swimlib.theory.equations import BeadEquations

_AT_ONCE = 250  # samples, each of which has a whole matrix


def is_plain(equations: BeadEquations) -> bool:
    """On a line, with far-field friction and sine forces, and with mass in all beads or none."""
    alike = equations.light.all() or not equations.light.any()
    far_field = len(equations.axes) == 1 and equations.friction != "exact"
    return alike and far_field and not (equations.any_linked or equations.works)


class PlainChain:
    """The same `rate` and `samples` as the general equations give."""

    def __init__(self, general: BeadEquations) -> None:
        self.general, arms, radii = general, general.arms, general.radii
        self.count, self.masses, places = len(radii), general.masses[:, 0], general.places[:, 0]
        self.opening = arms.incidence * np.sign(arms.start)  # [arm, bead]
        self.springs = -self.opening.T * arms.stiffness @ self.opening
        self.steady = general.weight[:, 0] - (arms.stiffness * arms.preload) @ self.opening
        self.drives = self.opening.T * arms.force

        # The distances of all pairs, with 1.5 radii on the diagonal, make M = a / l − b / l³.
        apart = places[:, None] - places
        beads, self.distances = np.eye(self.count), abs(apart) + np.diag(1.5 * radii)
        self.order, self.reach = np.sign(apart), np.zeros_like(apart)
        self.reach[tuple(general.pairs)] = general.reach
        self.oseen = 1 / (4 * math.pi * general.viscosity)
        squares = (radii[:, None] ** 2 + radii**2) * (1 - beads)
        self.finite_size = self.oseen * squares / 3 if general.friction == "rpy" else None

    def rate(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        shift, velocity = state[: self.count], state[self.count :]
        distances = self.distances + (shift[:, None] - shift) * self.order
        if np.count_nonzero(distances < self.reach):
            return self.general.rate(state, time, stage)  # which says who touches
        wave = stage.sine * np.sin(self.general.omega * time + self.general.arms.phase)
        force = self.steady + self.springs.dot(shift) + self.drives.dot(wave)
        mobility = self._mobility(distances)
        if not len(velocity):
            return mobility.dot(force)
        return np.concatenate((velocity, (force - dgesv(mobility, velocity)[2]) / self.masses))

    def samples(self, states: np.ndarray, times: np.ndarray, stage: Stage) -> dict[str, np.ndarray]:
        general, arms = self.general, self.general.arms
        shifts, velocity = np.hsplit(states, [self.count])
        stretch = shifts @ self.opening.T + arms.preload
        push = arms.force * arms.wave(stage, times[:, None]) - arms.stiffness * stretch
        if not velocity.size:
            forces, velocity = push @ self.opening + general.weight[:, 0], np.empty_like(shifts)
            for first in range(0, len(times), _AT_ONCE):
                some, part = shifts[first : first + _AT_ONCE], slice(first, first + _AT_ONCE)
                distances = self.distances + (some[..., None] - some[:, None]) * self.order
                velocity[part] = np.einsum("tij,tj->ti", self._mobility(distances), forces[part])
        return {
            "position": general.origin + shifts[..., None] * general.axes,
            "velocity": velocity[..., None] * general.axes,
            "arm_force": push,
        }

    def _mobility(self, distances: np.ndarray) -> np.ndarray:
        if self.finite_size is None:
            return self.oseen / distances
        return (self.oseen - self.finite_size / (distances * distances)) / distances
