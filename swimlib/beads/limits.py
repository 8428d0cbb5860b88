"""What the bead equations cannot hold: refused at the start, or an error once it happens."""

import numpy as np
from scipy.spatial.distance import pdist

from swimlib.beads.coordinates import Coordinates, own_axes, stirring
from swimlib.beads.wall import Wall
from swimlib.errors import InputError, Touch
from swimlib.model.case import Case
from swimlib.theory.chain import refuse_held_beads, refuse_periodic_springs
from swimlib.theory.friction import Friction

# Exact friction closes a gap only exponentially, so touching is a gap of this part of a radius.
TOUCHING = 1e-3


def refuse_what_they_lack(case: Case, friction: Friction, wall: Wall | None) -> None:
    if friction == "exact" and stirring(case):
        raise InputError("exact friction has neither squirmers nor shear; use 'rpy'")
    if case.fluid.shear_rate and "no-slip" in case.box.walls[:2]:
        raise InputError("no-slip walls along x or y would stop the shear; only those along z move")
    refuse_held_beads(case)
    refuse_periodic_springs(case)
    for name in ("body_force", "pressure_gradient"):
        if any(getattr(case.fluid, name)):
            raise InputError(
                f"the bead equations have no {name.replace('_', ' ')}; use model 'lbm'"
            )
    for name, bead in zip(case.bead_names, case.beads, strict=True):
        if any(bead.spin):
            raise InputError(f"{name} starts with a spin, which only the model 'lbm' knows of")
        if wall and wall.heights(np.array(bead.position)) <= bead.radius:
            raise InputError(f"{name} starts in or beyond {wall.name}; use a larger box")
    if friction == "exact" and len(own_axes(case)) > 1:
        raise InputError("exact friction is for beads that move on one line; use 'rpy'")


class Gaps:
    """`reach` is the distance at which each of the `pairs` of beads touches."""

    def __init__(self, case: Case, coordinates: Coordinates, wall: Wall | None) -> None:
        self._case = case
        self._coordinates = coordinates
        self._wall = wall
        self._radii = np.array([bead.radius for bead in case.beads])
        self.pairs = first, second = np.triu_indices(len(self._radii), 1)
        a, b = self._radii[first], self._radii[second]
        self.reach = a + b + TOUCHING * np.minimum(a, b)
        self._order = np.sign(coordinates.places[second, 0] - coordinates.places[first, 0])

    def refuse_touching(self, places: np.ndarray, time: float) -> None:
        first, second = self.pairs
        if self._coordinates.on_line:  # where a long step could take a bead through another
            apart = (places[second, 0] - places[first, 0]) * self._order
        else:
            apart = pdist(places)
        if (apart < self.reach).any():
            pair, names = (apart - self.reach).argmin(), self._case.bead_names
            self._fail(names[first[pair]], names[second[pair]], time, "stiffer springs")
        if self._wall:
            heights = self._wall.heights(self._coordinates.origin[0] + places) / self._radii
            if heights.min() < 1 + TOUCHING:
                lowest = self._case.bead_names[heights.argmin()]
                self._fail(lowest, self._wall.name, time, "a shorter run")

    def _fail(self, one: str, other: str, time: float, cure: str) -> None:
        raise Touch(
            f"{one} and {other} touch at about time {time:.3g} "
            f"(cycle {time / self._case.period:.2f}), and the bead equations have no contact: "
            f"use a weaker drive or {cure}, or model 'lbm'"
        )
