"""Prescribed arms, which push with whatever force gives them their lengths, and dampers.

The arms open at J v, and their forces λ act on the beads as Jᵀλ. A prescribed length is imposed
through its derivatives, with a pull at the rate ω that stops any drift (Baumgarte).
"""

from typing import NamedTuple

import numpy as np

from swimlib.beads.coordinates import Coordinates
from swimlib.model.arms import Arms, Stage


class Shape(NamedTuple):
    """The beads and arms at one time."""

    time: float
    stage: Stage
    places: np.ndarray  # [bead, axis]
    stretch: np.ndarray  # [arm]
    along: np.ndarray  # [arm, axis]: unit vectors


class Constraints:
    """The `linked` arms are those whose force depends on the beads' velocities."""

    def __init__(self, arms: Arms, coordinates: Coordinates, inertia: np.ndarray) -> None:
        self._arms = arms
        self._coordinates = coordinates
        self._inertia = inertia
        self.linked = arms.prescribed | (arms.damping > 0)
        self.any_linked = bool(self.linked.any())
        self.any_prescribed = bool(arms.prescribed.any())

    def jacobian(self, shape: Shape) -> np.ndarray:
        """J, over [arm, coordinate]."""
        along = self._coordinates.joined(shape.along, 0 * shape.along)
        return (self._arms.incidence[:, :, None] * along[:, None]).reshape(len(along), -1)

    def without_mass(
        self, shape: Shape, jacobian: np.ndarray, response: np.ndarray, velocity: np.ndarray
    ) -> np.ndarray:
        """λ of the linked arms, if the beads move at `velocity` + `response` λ.

        Then J v is dL/dt on a prescribed arm, and −λ / damping on a damper.
        """
        arms = self._arms
        stretch, rate, _ = arms.stroke(shape.stage, shape.time)
        wanted = np.zeros(len(jacobian))
        drift = shape.stretch[arms.prescribed] - stretch
        wanted[arms.prescribed[self.linked]] = rate - arms.omega * drift
        damping = arms.damping[self.linked]
        yielding = np.diag(1 / np.where(damping, damping, np.inf))
        return np.linalg.lstsq(jacobian @ response + yielding, wanted - jacobian @ velocity)[0]

    def with_mass(
        self, shape: Shape, jacobian: np.ndarray, velocity: np.ndarray, force: np.ndarray
    ) -> np.ndarray:
        """λ of the prescribed arms, which with this `force` gives them their d²L/dt²."""
        arms, held, omega = self._arms, self._arms.prescribed, self._arms.omega
        relative = arms.incidence @ velocity
        opening = (relative * shape.along).sum(axis=1)
        stretch, rate, wanted = arms.stroke(shape.stage, shape.time)
        wanted -= 2 * omega * (opening[held] - rate) + omega**2 * (shape.stretch[held] - stretch)
        centrifugal = ((relative**2).sum(axis=1) - opening**2) / (arms.first_length + shape.stretch)
        yielding = jacobian[held] / self._inertia
        missing = wanted - centrifugal[held] - yielding @ force
        return np.linalg.lstsq(yielding @ jacobian[held].T, missing)[0]

    def impulses(self, shape: Shape, speeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """At a kink: the heavy beads' jump in speed, and the work of each prescribed arm in it."""
        jacobian = self.jacobian(shape)[self._arms.prescribed]
        response = jacobian.T / self._inertia[:, None]
        before = jacobian @ speeds
        after = self._arms.stroke(shape.stage, shape.time)[1]
        impulses = np.linalg.lstsq(jacobian @ response, after - before)[0]
        return response @ impulses, impulses * (before + after) / 2
