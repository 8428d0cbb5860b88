"""The fluid's part of a step, and for a swarm the order that takes one pass over memory.

Tiles are of no use when beads are everywhere. The rows are then updated in strips along x, one
short plane after another. A bead reflects just before the first plane that it touches, and finds
its force just after the last, while its nodes are still in the cache. The result is the same, bit
for bit.
"""

import math
from typing import NamedTuple

import numpy as np

from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.coupling.bounce_back import find_force, reflect
from swimlib.lbm.coupling.boundary import Boundary
from swimlib.lbm.engine.fluid_steps import update_together
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.space import get
from swimlib.lbm.engine.threads import HALOS, Thread, barrier, exchange
from swimlib.lbm.fluid.collision import update_rows
from swimlib.lbm.fluid.lattice import Lattice, is_inside

_WINDOW_BYTES = 5e6  # of the planes that a bead touches
_REACH = 2  # cells from a bead's surface to the last node that its links read
_REFLECT, _FORCE = range(2)
_NONE, _NO_PLANE = -1, -2


class Strips(NamedTuple):
    """Plane p is rows[bounds[p]:bounds[p + 1]]."""

    rows: np.ndarray
    bounds: np.ndarray
    width: int
    first: np.ndarray  # [_REFLECT or _FORCE, plane]: the first bead that waits for it
    next: np.ndarray  # [the same, bead]: the next one, _NONE, or _NO_PLANE


class Rows(NamedTuple):
    """Who updates which rows of the lattice in this step."""

    team: Thread
    due: np.ndarray
    strips: Strips  # instead, if the boundary is `deferred`
    ranks: int


def make_strips(lattice: Lattice, radii: np.ndarray, wanted: bool) -> Strips:
    (low, high), depth = lattice.own, 2 * (radii.max(initial=0) + _REACH) + 1
    row_bytes = 19 * lattice.shape[2] * lattice.grid.f.itemsize
    count = math.ceil((high[1] - low[1]) / max(_WINDOW_BYTES / row_bytes / depth, 3 * depth))
    width = math.ceil((high[1] - low[1]) / count)
    x, y = np.nonzero(lattice.computed & wanted)
    planes = (y - low[1]) // width * (high[0] - low[0]) + x - low[0]
    rows = (x * lattice.shape[1] + y)[np.argsort(planes, kind="stable")].astype(np.int32)
    bounds = np.cumsum([0, *np.bincount(planes)])
    return Strips(rows, bounds, width, np.full((2, len(bounds)), 0), np.full((2, len(radii)), 0))


@kernel
def collide_and_stream(rows: Rows, boundary: Boundary, bodies: Bodies, parity: int) -> None:
    team, strips, beads, threads = rows.team, rows.strips, bodies.beads, len(rows.team.arrivals)
    if not boundary.deferred:
        update_together(team, boundary.grid, rows.due, parity)
        return
    if team.number == 0:
        _queue_up(strips, boundary, beads, threads)
    barrier(team)
    for index in range(team.number, len(beads), threads):
        if strips.next[_REFLECT, index] == _NO_PLANE:
            reflect(boundary, index, beads[index], parity)
    barrier(team)
    planes = len(strips.bounds) - 1
    for n in range(planes * team.number // threads, planes * (team.number + 1) // threads):
        index = strips.first[_REFLECT, n]
        while index >= 0:
            reflect(boundary, index, beads[index], parity)
            index = strips.next[_REFLECT, index]
        update_rows(boundary.grid, strips.rows[strips.bounds[n] : strips.bounds[n + 1]], parity)
        index = strips.first[_FORCE, n]
        while index >= 0:
            find_force(boundary, index, beads[index], parity)
            index = strips.next[_FORCE, index]
    barrier(team)
    exchange(rows.ranks * (team.number == 0), HALOS + parity)


@kernel
def _queue_up(strips: Strips, boundary: Boundary, beads: np.ndarray, threads: int) -> None:
    """Give its two planes to each bead whose rows lie together, and all with one thread."""
    grid, planes = boundary.grid, len(strips.bounds) - 1
    low, high = grid.own[0], grid.own[1]
    strips.first[:], strips.next[:] = _NONE, _NO_PLANE
    for index, bead in enumerate(beads):
        place, reach = get(bead.position) - get(boundary.corner), bead.radius + _REACH
        x, x_end = _span(place[0], reach, boundary.periods[0])
        y, y_end = _span(place[1], reach, boundary.periods[1])
        z, z_end = _span(place[2], reach, boundary.periods[2])
        if high[2] - low[2] == grid.shape[2]:  # a row is whole, unless it has halos
            z = z_end = 0
        if is_inside(grid, x, y, z, 0) and is_inside(grid, x_end, y_end, z_end, 0):
            first = (y - low[1]) // strips.width * (high[0] - low[0]) + x - low[0]
            last = (y_end - low[1]) // strips.width * (high[0] - low[0]) + x_end - low[0]
            if ((first + 1) * threads - 1) // planes == ((last + 1) * threads - 1) // planes:
                for task, n in ((_REFLECT, first), (_FORCE, last)):
                    strips.next[task, index], strips.first[task, n] = strips.first[task, n], index


@inlined
def _span(place: float, reach: float, period: int) -> tuple[int, int]:
    place = place % period if period else place
    return math.ceil(place - reach), math.floor(place + reach)
