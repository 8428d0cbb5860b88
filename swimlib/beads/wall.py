"""Which of the box's walls the bead equations feel."""

from typing import NamedTuple

import numpy as np

from swimlib.model.case import Case

_EQUAL = 1e-6  # of a radius, between the gaps to two walls


class Wall(NamedTuple):
    """The plane normal · x = −distance, whose unit normal points into the fluid."""

    name: str
    normal: np.ndarray
    distance: float

    def heights(self, positions: np.ndarray) -> np.ndarray:
        return positions @ self.normal + self.distance


def no_slip_walls(case: Case) -> list[Wall]:
    names, kinds = case.partner_names[-6:], case.box.walls
    return [
        Wall(names[2 * axis + side], (1 - 2 * side) * np.eye(3)[axis], case.box_size[axis] / 2)
        for axis in range(3)
        for side in range(2)
        if kinds[axis] == "no-slip"
    ]


def felt_wall(case: Case, friction: str) -> Wall | None:
    """The no-slip wall with the smallest gap to a bead at the start. Exact friction has none.

    Of walls that are equally near none is felt, since one alone would break the case's symmetry.
    """
    if friction == "exact" or not (walls := no_slip_walls(case)):
        return None
    positions = np.array([bead.position for bead in case.beads])
    radii = [bead.radius for bead in case.beads]
    gaps = np.array([(wall.heights(positions) - radii).min() for wall in walls])
    alone = np.count_nonzero(gaps < gaps.min() + _EQUAL * min(radii)) == 1
    return walls[gaps.argmin()] if alone else None
