"""Which beads have inertia, and how much."""

import math

import numpy as np

from swimlib.beads.coordinates import Coordinates
from swimlib.model.case import Case

TOLERANCE = 1e-9  # tight, since a swimmer's gain in a cycle is a small part of its stroke
_LIGHTEST = 1e-6  # ωm over the drag, of a bead that must hand an impulse on
_SOLID_SPHERE = 0.4  # its moment of inertia, over m R²


class Masses:
    """A `heavy` bead's velocity is part of the state. A light one moves so that its forces cancel.

    `light` marks the light beads' coordinates, and `inertia` has the mass or the moment of inertia
    for each of the others.
    """

    def __init__(self, case: Case, coordinates: Coordinates) -> None:
        radii = np.array([bead.radius for bead in case.beads])
        masses = np.array([bead.mass for bead in case.beads])
        self.drag = 6 * math.pi * case.fluid.dynamic_viscosity * radii  # of each bead alone
        # Inertia that fades within the tolerance would only make the equations stiff.
        heavy = masses * case.omega > TOLERANCE * self.drag
        if heavy.any() and any(spring.prescribed for spring in case.springs):
            # Such an arm hands its impulses on through any bead.
            masses = np.maximum(masses, _LIGHTEST * self.drag / case.omega)
            heavy[:] = True
        self.of_beads = masses
        self.heavy = np.flatnonzero(heavy)
        self.light = np.repeat(~heavy, coordinates.width)
        linear = np.outer(masses, np.ones(len(coordinates.axes)))
        angular = np.outer(_SOLID_SPHERE * masses * radii**2, np.ones(3))
        self.inertia = coordinates.joined(linear, angular)[heavy].ravel()

    @property
    def quickest(self) -> float:
        """The highest rate at which a bead coasts to rest."""
        return (self.drag[self.heavy] / self.of_beads[self.heavy]).max(initial=0)
