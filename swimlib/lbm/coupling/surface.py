"""The beads' surfaces on one lattice, as arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.compiled.vector import REGISTER_BYTES, aligned_zeros
from swimlib.lbm.fluid.lattice import Grid

SLACK = 0.3  # cells: more than any bead moves in a step

# A cell near a bead: its centre from the bead's anchor, and whether it is `plain` as in lattice.py.
NEARBY = np.dtype(
    [("cell", "i8"), ("centre", "i2", 3), ("inside", "?"), ("deep", "?"), ("plain", "?")],
    align=True,
)
# What a bead covers. Its `anchor` is the centre of the last cell below it, and `offset` is how far
# from there it was weighed. It has `changed` if it has just covered or left a cell, and it is
# `stale` until its links have been found again. Between weighing and bouncing it is `weighed`.
COVER = np.dtype(
    [(name, "f8", 3) for name in ("anchor", "listed_at", "offset")]
    + [(name, "i8") for name in ("first_links", "last_links", "first_cell", "last_cell")]
    + [(name, "?") for name in ("changed", "stale", "weighed")],
    align=True,
)


class Surface(NamedTuple):
    covers: np.ndarray  # [bead]
    nearby: np.ndarray
    links: np.ndarray
    corner: np.ndarray  # the position of the centre of the lattice's first cell
    periods: np.ndarray  # the box's cells along each periodic axis, and 0 along the others
    interpolated: bool


def make_surface(
    grid: Grid, radii: np.ndarray, periods: np.ndarray, interpolated: bool, old: Surface | None
) -> Surface:
    """With room for as many links and nearby cells as these beads can have, in `old` if it will do.

    A line of cells leaves a sphere once in each direction, and the lines of all eighteen
    directions cross a unit of area 6 + 12 √2 times.
    """
    lanes = REGISTER_BYTES // grid.f.itemsize
    links = np.cumsum([0, *np.ceil(23 * np.pi * (radii + 0.75) ** 2 / lanes).astype(int)])
    cells = np.cumsum([0, *(4.2 * (radii + SLACK + 0.87) ** 3).astype(int)])
    covers = np.zeros(len(radii), COVER)
    covers["first_links"] = covers["last_links"] = links[:-1]
    covers["first_cell"], covers["stale"] = cells[:-1], True
    kind = _register_of_links(grid, radii.max(initial=0), lanes)
    if (
        old
        and old.links.dtype == kind
        and len(old.links) >= links[-1]
        and len(old.nearby) >= cells[-1]
    ):
        return old._replace(covers=covers)
    # Clearing fresh memory is slow, and an MPI rank's beads keep changing.
    nearby, table = np.zeros(cells[-1] * 9 // 8, NEARBY), aligned_zeros((links[-1] * 9 // 8,), kind)
    return Surface(covers, nearby, table, np.zeros(3), periods, interpolated)


def _register_of_links(grid: Grid, radius: float, lanes: int) -> np.dtype:
    """A link leads from a covered cell to a fluid cell. A swarm has many, so its numbers are short.

    For each parity, the fluid cell reads the population from the bead at `away`, and the opposite
    one at `toward`. The covered cell's `centre` is from the bead's anchor, and `copies` is how
    often the link's force counts. bounce.py keeps `leaving` and `gain` within a step.
    """
    address, small = "u4" if grid.f.size < 2**31 else "u8", "i1" if radius < 120 else "i2"
    return np.dtype(
        [(name, address, (2, lanes)) for name in ("away", "toward")]
        + [(name, small, (3, lanes)) for name in ("centre", "direction")]
        + [(name, small, (lanes,)) for name in ("copies", "interpolated")]
        + [(name, grid.f.dtype, (lanes,)) for name in ("leaving", "gain")],
        align=True,
    )
