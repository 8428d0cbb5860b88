"""A swarm's step in one pass over memory.

Tiles are of no use when beads are everywhere. The rows are then updated in strips along x, one
short plane after another. A bead bounces just before the first plane that it touches, and is
weighed just after the last, while its cells are still in the cache. The result is the same, bit
for bit.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swimlib.lbm.compiled.jit import inlined, kernel
from swimlib.lbm.compiled.space import get
from swimlib.lbm.coupling.bounce import bounce, weigh
from swimlib.lbm.fluid.collision import update_rows
from swimlib.lbm.fluid.lattice import Lattice, is_inside

_WINDOW_BYTES = 5e6  # of the planes that a bead touches
_REACH = 2  # cells from a bead's surface to the last cell that its links read
_BOUNCE, _WEIGH = range(2)
_NONE, _ASIDE = -1, -2


class Sweep(NamedTuple):
    """Turn t updates rows[bounds[t]:bounds[t + 1]]. Without rows, all beads are left aside."""

    rows: np.ndarray
    bounds: np.ndarray
    width: int  # of a strip
    first: np.ndarray  # [_BOUNCE or _WEIGH, turn]: the first bead that waits for it
    next: np.ndarray  # [the same, bead]: the next one, _NONE, or _ASIDE if no turn is the bead's


def make_sweep(lattice: Lattice, radii: np.ndarray, wanted: bool) -> Sweep:
    (low, high), depth = lattice.own, 2 * (radii.max(initial=0) + _REACH) + 1
    row_bytes = 19 * lattice.shape[2] * lattice.grid.f.itemsize
    strips = math.ceil((high[1] - low[1]) / max(_WINDOW_BYTES / row_bytes / depth, 3 * depth))
    width = math.ceil((high[1] - low[1]) / strips)
    x, y = np.nonzero(lattice.computed & wanted)
    turns = (y - low[1]) // width * (high[0] - low[0]) + x - low[0]
    rows = (x * lattice.shape[1] + y)[np.argsort(turns, kind="stable")].astype(np.int32)
    bounds = np.cumsum([0, *np.bincount(turns)])
    first, following = np.full((2, len(bounds)), _NONE), np.full((2, len(radii)), _ASIDE)
    return Sweep(rows, bounds, width, first, following)


@inlined
def is_aside(sweep: Any, index: int) -> bool:
    """Whether a bead must bounce before the sweep, and be weighed after it."""
    return sweep.next[_WEIGH, index] == _ASIDE


@kernel
def queue_up(sweep: Any, grid: Any, surface: Any, beads: np.ndarray, threads: int) -> None:
    """Give its two turns to each bead whose rows lie together, and all with one thread."""
    turns, low, high = len(sweep.bounds) - 1, grid.own[0], grid.own[1]
    sweep.first[:], sweep.next[:] = _NONE, _ASIDE
    for index, bead in enumerate(beads):
        place, reach = get(bead.position) - get(surface.corner), bead.radius + _REACH
        x, x_end = _span(place[0], reach, surface.periods[0])
        y, y_end = _span(place[1], reach, surface.periods[1])
        z, z_end = _span(place[2], reach, surface.periods[2])
        if high[2] - low[2] == grid.shape[2]:  # a row is whole, unless it has halos
            z = z_end = 0
        if is_inside(grid, x, y, z, 0) and is_inside(grid, x_end, y_end, z_end, 0):
            first = (y - low[1]) // sweep.width * (high[0] - low[0]) + x - low[0]
            last = (y_end - low[1]) // sweep.width * (high[0] - low[0]) + x_end - low[0]
            if ((first + 1) * threads - 1) // turns == ((last + 1) * threads - 1) // turns:
                for task, turn in ((_BOUNCE, first), (_WEIGH, last)):
                    sweep.next[task, index], sweep.first[task, turn] = (
                        sweep.first[task, turn],
                        index,
                    )


@inlined
def _span(place: float, reach: float, period: int) -> tuple[int, int]:
    place = place % period if period else place
    return math.ceil(place - reach), math.floor(place + reach)


@kernel
def take_turns(
    threads: int, member: int, sweep: Any, grid: Any, surface: Any, beads: np.ndarray,
    parity: int, loads: np.ndarray,
) -> None:  # fmt: skip
    turns = len(sweep.bounds) - 1
    for turn in range(turns * member // threads, turns * (member + 1) // threads):
        index = sweep.first[_BOUNCE, turn]
        while index >= 0:
            bounce(grid, surface, index, beads[index], parity)
            index = sweep.next[_BOUNCE, index]
        update_rows(grid, sweep.rows[sweep.bounds[turn] : sweep.bounds[turn + 1]], parity)
        index = sweep.first[_WEIGH, turn]
        while index >= 0:
            weigh(grid, surface, index, beads[index], parity, loads[index])
            index = sweep.next[_WEIGH, index]
