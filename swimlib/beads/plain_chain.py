"""The bead equations of a plain chain, in a quarter of the time.

On one line the springs are linear in the beads' shifts, and one small solve gives the friction.
NumPy's cost lies in its calls here, so all that is constant is worked out beforehand.
"""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from swimlib.beads.equations import BeadEquations
from swimlib.model.arms import Stage

_AT_ONCE = 250  # samples, each of which has a whole matrix


def is_plain(equations: BeadEquations) -> bool:
    """On a line, with far-field friction and smooth forces, and with mass in all beads or none."""
    light = equations.masses.light
    alike = light.all() or not light.any()
    far_field = equations.coordinates.on_line and equations.friction != "exact"
    other_loads = equations.constraints.any_linked or equations.layout.works or equations.shaken
    return alike and far_field and not other_loads


class PlainChain:
    """The same `rate` and `samples` as the general equations and `samples` give."""

    def __init__(self, general: BeadEquations) -> None:
        self.general = general
        self.arms = arms = general.arms
        radii = np.array([bead.radius for bead in general.case.beads])
        self.count = len(radii)
        self.masses = general.masses.inertia
        self.opening = arms.incidence * np.sign(arms.start)  # [arm, bead]
        self.springs = -self.opening.T * arms.stiffness @ self.opening
        self.steady = general.weight[:, 0] - (arms.stiffness * arms.preload) @ self.opening
        # One column for each harmonic of each arm.
        self.arm, harmonic = np.indices(arms.sizes.shape).reshape(2, -1)
        self.drives = (self.opening.T * arms.force)[:, self.arm] * arms.sizes.ravel()
        self.frequencies = arms.frequencies[harmonic]
        self.phases = arms.phases.ravel()

        # The distances of all pairs, with 1.5 radii on the diagonal, make M = a / l − b / l³.
        places = general.coordinates.places[:, 0]
        apart = places[:, None] - places
        self.distances = abs(apart) + np.diag(1.5 * radii)
        self.order = np.sign(apart)
        self.reach = np.zeros_like(apart)
        self.reach[general.gaps.pairs] = general.gaps.reach
        self.oseen = 1 / (4 * math.pi * general.case.fluid.dynamic_viscosity)
        squares = (radii[:, None] ** 2 + radii**2) * (1 - np.eye(self.count))
        self.finite_size = self.oseen * squares / 3 if general.friction == "rpy" else None

    def rate(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        shift, velocity = state[: self.count], state[self.count :]
        distances = self.distances + (shift[:, None] - shift) * self.order
        if np.count_nonzero(distances < self.reach):
            return self.general.rate(state, time, stage)  # which says who touches
        wave = stage.sine[self.arm] * np.sin(self.frequencies * time + self.phases)
        force = self.steady + self.springs.dot(shift) + self.drives.dot(wave)
        mobility = self._mobility(distances)
        if not len(velocity):
            return mobility.dot(force)
        return np.concatenate((velocity, (force - dgesv(mobility, velocity)[2]) / self.masses))

    def samples(self, states: np.ndarray, times: np.ndarray, stage: Stage) -> dict[str, np.ndarray]:
        arms, coordinates = self.arms, self.general.coordinates
        shifts, velocity = np.hsplit(states, [self.count])
        stretch = shifts @ self.opening.T + arms.preload
        push = arms.force * arms.wave(stage, times[:, None]) - arms.stiffness * stretch
        if not velocity.size:
            velocity = self._massless(shifts, push @ self.opening + self.general.weight[:, 0])
        return {
            "position": coordinates.positions(shifts[..., None]),
            "velocity": velocity[..., None] * coordinates.axes,
            "arm_force": push,
        }

    def _massless(self, shifts: np.ndarray, forces: np.ndarray) -> np.ndarray:
        """The velocities, over [time, bead]."""
        velocity = np.empty_like(shifts)
        for first in range(0, len(shifts), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            distances = self.distances + (shifts[some, :, None] - shifts[some, None]) * self.order
            velocity[some] = np.einsum("tij,tj->ti", self._mobility(distances), forces[some])
        return velocity

    def _mobility(self, distances: np.ndarray) -> np.ndarray:
        if self.finite_size is None:
            return self.oseen / distances
        return (self.oseen - self.finite_size / (distances * distances)) / distances
