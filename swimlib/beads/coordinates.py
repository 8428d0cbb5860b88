"""Which numbers describe a bead: one on a line, three in space, or six if it spins in the flow."""

import numpy as np

from swimlib.model.axes import axes_of_motion
from swimlib.model.case import Case


class Coordinates:
    """`axes` has one unit vector, or x, y and z. `places` count along them from the first bead.

    If the beads `spin` with the flow, a bead's velocity is followed by its angular velocity, and
    its force by its torque. `width` is the number of a bead's coordinates.
    """

    def __init__(self, case: Case, axes: np.ndarray, spin: bool) -> None:
        self.axes = axes
        self.spin = spin
        self.width = len(axes) + 3 * spin
        self.origin = np.array([bead.position for bead in case.beads])
        self.places = (self.origin - self.origin[0]) @ axes.T

    @property
    def on_line(self) -> bool:
        return len(self.axes) == 1

    def joined(self, linear: np.ndarray, angular: np.ndarray) -> np.ndarray:
        """Over [bead, coordinate]."""
        return np.hstack([linear, angular]) if self.spin else linear

    def positions(self, shifts: np.ndarray) -> np.ndarray:
        """From [..., bead, axis] on these axes to x, y and z."""
        return self.origin + shifts @ self.axes


def own_axes(case: Case) -> np.ndarray:
    """The line on which the beads, their velocities and their loads lie, or else x, y and z."""
    positions = np.array([bead.position for bead in case.beads])
    velocities = np.array([bead.velocity for bead in case.beads])
    pulls = np.array([case.gravity]), np.array([case.shaking])
    return axes_of_motion(positions - positions[0], velocities, *pulls)


def stirring(case: Case) -> float:
    """The greatest speed with which shear or a squirmer's slip moves the fluid past a bead."""
    shearing = abs(case.fluid.shear_rate) * max(bead.radius for bead in case.beads)
    return max(shearing, *(abs(mode) for bead in case.beads for mode in bead.squirm))
