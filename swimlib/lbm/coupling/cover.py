"""Which cells the beads cover, and the refill of the cells that they leave."""

import math
from typing import Any

from swimlib.lbm.bodies.neighbours import shortest
from swimlib.lbm.compiled.jit import inlined, kernel
from swimlib.lbm.compiled.space import cross, dot, get, norm, put
from swimlib.lbm.compiled.vector import point, prefetch
from swimlib.lbm.coupling.surface import SLACK
from swimlib.lbm.fluid.lattice import FLUID, address, cell_at, is_inside, upstream
from swimlib.lbm.fluid.stencil import OPPOSITE, C, Q, W


@kernel
def follow(grid: Any, surface: Any, index: int, bead: Any, parity: int) -> None:
    """Before a step of this parity, refill the cells that a bead has left. Most steps have none."""
    cover = surface.covers[index]
    cover.changed = False
    if not (cover.stale or _has_crossed(surface, cover, bead)):
        return
    _list_nearby(grid, surface, cover, bead)
    for near in surface.nearby[cover.first_cell : cover.last_cell]:
        owner = grid.owner[near.cell]
        if owner == bead.number and not near.inside:
            _refill(grid, near, get(cover.anchor) + get(near.centre), bead, parity)
            cover.changed = True
        elif owner == FLUID and near.inside:
            cover.changed = True


@kernel
def cover_cells(grid: Any, surface: Any, bodies: Any) -> None:
    """A change also alters a close neighbour's links, and may hand it a cell."""
    covers = surface.covers
    for pair in bodies.near[: bodies.world[0].near]:
        if pair.partner < len(covers):
            for one, other in ((pair.index, pair.partner), (pair.partner, pair.index)):
                if covers[one].changed and _concerns(grid, surface, bodies, one, other):
                    covers[other].stale = True
    for cover in covers:
        if cover.changed:
            cover.stale = True
            for near in surface.nearby[cover.first_cell : cover.last_cell]:
                if not near.inside and grid.owner[near.cell] == cover.number:
                    grid.owner[near.cell] = FLUID
    for cover in covers:
        if cover.stale:
            for near in surface.nearby[cover.first_cell : cover.last_cell]:
                if near.inside and grid.owner[near.cell] == FLUID:
                    grid.owner[near.cell] = cover.number


@inlined
def _concerns(grid: Any, surface: Any, bodies: Any, index: int, other: int) -> bool:
    """Whether a bead is about to take or leave a cell within two links of another bead."""
    cover, bead = surface.covers[index], bodies.beads[other]
    for near in surface.nearby[cover.first_cell : cover.last_cell]:
        if grid.owner[near.cell] == (FLUID if near.inside else cover.number):
            way = shortest(
                bodies.world[0], get(cover.anchor) + get(near.centre) - get(bead.position)
            )
            if norm(way) < bead.radius + 2.83:
                return True
    return False


@inlined
def _anchor(surface: Any, bead: Any) -> Any:
    """The indices of the last cell below a bead, which are not wrapped."""
    place = get(bead.position) - get(surface.corner)
    return point(math.floor(place[0]), math.floor(place[1]), math.floor(place[2]))


@inlined
def _has_left_anchor(surface: Any, cover: Any, bead: Any) -> bool:
    shift = _anchor(surface, bead) + get(surface.corner) - get(cover.anchor)
    return dot(shift, shift) > 0


@inlined
def _has_crossed(surface: Any, cover: Any, bead: Any) -> bool:
    """Whether a bead's surface has passed a cell's centre, or its list no longer holds."""
    way, offset = get(bead.position) - get(cover.listed_at), get(bead.position) - get(cover.anchor)
    crossed = dot(way, way) > SLACK**2 or _has_left_anchor(surface, cover, bead)
    for near in surface.nearby[cover.first_cell : cover.last_cell]:
        crossed |= (_square(get(near.centre), offset) < bead.radius**2) != near.inside
    return crossed


@inlined
def _square(centre: Any, offset: Any) -> float:
    return (
        (centre[0] - offset[0]) ** 2 + (centre[1] - offset[1]) ** 2 + (centre[2] - offset[2]) ** 2
    )


@kernel
def _list_nearby(grid: Any, surface: Any, cover: Any, bead: Any) -> None:
    """The cells that a bead covers, or may have covered a step ago, or may cover soon."""
    anchor, reach, count = _anchor(surface, bead), bead.radius + SLACK, cover.first_cell
    cover.stale |= _has_left_anchor(surface, cover, bead)
    put(cover.anchor, anchor + get(surface.corner))
    put(cover.listed_at, get(bead.position))
    offset = get(bead.position) - get(cover.anchor)
    x0, y0, z0 = _home(anchor, surface, 0), _home(anchor, surface, 1), _home(anchor, surface, 2)
    for i in range(math.ceil(offset[0] - reach), math.floor(offset[0] + reach) + 1):
        x = _wrapped(x0 + i, grid, surface, 0)
        for j in range(math.ceil(offset[1] - reach), math.floor(offset[1] + reach) + 1):
            y = _wrapped(y0 + j, grid, surface, 1)
            across = (i - offset[0]) ** 2 + (j - offset[1]) ** 2
            if x < 0 or y < 0 or across > reach**2 or (grid.diagonal and x < y):
                continue
            half = math.sqrt(reach**2 - across)
            for k in range(math.ceil(offset[2] - half), math.floor(offset[2] + half) + 1):
                z = _wrapped(z0 + k, grid, surface, 2)
                if z >= 0:
                    near, square = surface.nearby[count], _square(point(i, j, k), offset)
                    near.centre[0], near.centre[1], near.centre[2] = i, j, k
                    near.cell = cell_at(grid, x * grid.shape[1] + y, z)
                    prefetch(grid.owner, near.cell)
                    near.inside = square < bead.radius**2
                    near.deep = square < (bead.radius - 1.5) ** 2
                    near.plain = is_inside(grid, x, y, z, 2)
                    count += 1
    cover.last_cell = count


@inlined
def _home(anchor: Any, surface: Any, axis: int) -> int:
    """Within the box, so that the cells around it need no division to be wrapped."""
    period = surface.periods[axis]
    return int(anchor[axis]) % period if period else int(anchor[axis])


@inlined
def _wrapped(index: int, grid: Any, surface: Any, axis: int) -> int:
    """The index on this lattice, or a negative number if it is not here."""
    period = surface.periods[axis]
    if not 0 <= index < period:
        index += period if index < 0 else -period
    return index if index < grid.shape[axis] else -1


@kernel
def _refill(grid: Any, near: Any, centre: Any, bead: Any, parity: int) -> None:
    """Complete a cell that a bead has left, from the populations that the fluid sent into it.

    Each missing one is its opposite, bounced off the surface. Where both are missing, they take
    the equilibrium at the surface's velocity and at the density that the known ones imply.
    """
    f, cell, plain = grid.f, near.cell, near.plain
    velocity = get(bead.velocity) + cross(get(bead.spin), centre - get(bead.position))
    known, mass, weight = 0, 0.0, 1e-30
    for i in range(1, Q):
        if grid.owner[upstream(grid, cell, i, plain)[0]] == FLUID:
            known |= 1 << i
            mass += f[address(grid, parity, cell, i, plain)] - 3 * W[i] * dot(get(C[i]), velocity)
            weight += W[i]
    for i in range(Q):
        if not known >> i & 1:
            flux = 3 * W[i] * dot(get(C[i]), velocity)
            even = W[i] * mass / weight
            if known >> OPPOSITE[i] & 1:
                even = f[address(grid, parity, cell, OPPOSITE[i], plain)] + flux
            f[address(grid, parity, cell, i, plain)] = even + flux
