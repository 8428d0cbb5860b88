"""The beads' surfaces on one lattice, as arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.compiled.vector import REGISTER_BYTES, aligned_zeros
from swimlib.lbm.fluid.lattice import Grid

SLACK = 0.3  # cells: more than any bead moves in a step
_SMALL = 120  # cells: the radius up to which one byte holds a cell's place on a bead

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
    + [(name, "i8") for name in ("number", "first_links", "last_links", "links_end")]
    + [(name, "i8") for name in ("first_cell", "last_cell", "cells_end")]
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


def make_surface(grid: Grid, beads: np.ndarray, periods: np.ndarray, interpolated: bool) -> Surface:
    """With room for these beads, and for an eighth more."""
    lanes = REGISTER_BYTES // grid.f.itemsize
    covers = _new_covers(beads, lanes, 0, 0)
    links, cells = (covers[end].max(initial=0) * 9 // 8 for end in ("links_end", "cells_end"))
    table = aligned_zeros((links,), _register_of_links(grid, beads["radius"].max(initial=0), lanes))
    return Surface(covers, np.zeros(cells, NEARBY), table, np.zeros(3), periods, interpolated)


def carried_over(old: Surface, beads: np.ndarray) -> Surface | None:
    """For an MPI rank's next beads. Those that stay keep their links, if the others find room."""
    kept, ends = np.isin(beads["number"], old.covers["number"]), ("links_end", "cells_end")
    used = (old.covers[end].max(initial=0) for end in ends)
    covers = np.zeros(len(beads), COVER)
    covers[kept] = old.covers[np.isin(old.covers["number"], beads["number"])]
    covers[~kept] = _new_covers(beads[~kept], old.links.dtype["gain"].shape[0], *used)
    links, cells = (covers[end].max(initial=0) for end in ends)
    fits = links <= len(old.links) and cells <= len(old.nearby)
    return old._replace(covers=covers) if fits and (beads["radius"] < _SMALL).all() else None


def _new_covers(beads: np.ndarray, lanes: int, first_links: int, first_cell: int) -> np.ndarray:
    """Each gets room for as many links and nearby cells as its bead can have.

    A line of cells leaves a sphere once in each direction, and the lines of all eighteen
    directions cross a unit of area 6 + 12 √2 times.
    """
    radii, covers = beads["radius"], np.zeros(len(beads), COVER)
    links = np.cumsum([first_links, *np.ceil(23 * np.pi * (radii + 0.75) ** 2 / lanes).astype(int)])
    cells = np.cumsum([first_cell, *(4.2 * (radii + SLACK + 0.87) ** 3).astype(int)])
    covers["first_links"] = covers["last_links"] = links[:-1]
    covers["first_cell"], covers["links_end"], covers["cells_end"] = (
        cells[:-1],
        links[1:],
        cells[1:],
    )
    covers["number"], covers["stale"] = beads["number"], True
    return covers


def _register_of_links(grid: Grid, radius: float, lanes: int) -> np.dtype:
    """A link leads from a covered cell to a fluid cell. A swarm has many, so its numbers are short.

    For each parity, the fluid cell reads the population from the bead at `away`, and the opposite
    one at `toward`. The covered cell's `centre` is from the bead's anchor, and `copies` is how
    often the link's force counts. bounce.py keeps `leaving` and `gain` within a step.
    """
    address, small = "u4" if grid.f.size < 2**31 else "u8", "i1" if radius < _SMALL else "i2"
    return np.dtype(
        [(name, address, (2, lanes)) for name in ("away", "toward")]
        + [(name, small, (3, lanes)) for name in ("centre", "direction")]
        + [(name, small, (lanes,)) for name in ("copies", "interpolated")]
        + [(name, grid.f.dtype, (lanes,)) for name in ("leaving", "gain")],
        align=True,
    )
