"""The links across a bead's surface, from the cells that it covers to the fluid."""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from swimlib.lbm.compiled.jit import inlined, kernel
from swimlib.lbm.compiled.vector import lanes_of, prefetch
from swimlib.lbm.fluid.lattice import FLUID, address, is_inside, place_of, upstream
from swimlib.lbm.fluid.stencil import OPPOSITE, C, Q


@kernel
def find_links(grid: Any, surface: Any, cover: Any) -> None:
    nearby, lanes = surface.nearby[cover.first_cell : cover.last_cell], lanes_of(grid.f)
    for near in nearby:
        if not near.deep:
            for i in (7, 8, 9, 10):  # the rows that its links will ask about
                prefetch(grid.owner, near.cell + 2 * grid.offsets[i])
    n = cover.first_links * lanes
    for near in nearby:
        if near.inside and not near.deep and grid.owner[near.cell] == cover.number:
            if near.plain:  # as a constant, it removes the walls from the compiled code
                n = _add_links(grid, surface, near, n, True)
            else:
                n = _add_links(grid, surface, near, n, False)
    cover.last_links, cover.stale = -(-n // lanes), False
    for spare in range(n, cover.last_links * lanes):  # links that do nothing fill the register
        links, lane = surface.links[spare // lanes], spare % lanes
        links.copies[lane], links.interpolated[lane] = 0, 0
        links.away[:, lane], links.toward[:, lane], links.direction[:, lane] = 0, 0, 0


@inlined
def _add_links(grid: Any, surface: Any, near: Any, n: int, plain: bool) -> int:
    """Add a covered cell's links from number n on, and return the next free number."""
    on_diagonal, wet = False, 0
    if grid.diagonal and not plain:
        on_diagonal = place_of(grid, near.cell)[0] % (grid.shape[1] + 1) == 0
    for direction in range(1, Q):  # first as bits, since a processor cannot guess which
        wet |= (
            _is_fluid(grid, upstream(grid, near.cell, OPPOSITE[direction], plain)[0]) << direction
        )
    while wet:
        direction, wet = trailing_zeros(np.uint64(wet)), wet & (wet - 1)
        # At a mirror, the population reaches the fluid cell in another direction than it left.
        cell, away = upstream(grid, near.cell, OPPOSITE[direction], plain)
        # Across the mirror x ↔ y, a link stands for its image too.
        lean = C[direction, 0] - C[direction, 1] if on_diagonal else int(grid.diagonal)
        if lean < 0 or not (plain or _is_own(grid, cell)):
            continue
        links, lane = surface.links[np.uint64(n // lanes_of(grid.f))], n % lanes_of(grid.f)
        n += 1
        for parity in range(2):
            links.away[parity, lane] = address(grid, parity, cell, away, plain)
            links.toward[parity, lane] = address(grid, parity, cell, OPPOSITE[away], plain)
        for axis in range(3):
            links.centre[axis, lane] = near.centre[axis]
            links.direction[axis, lane] = C[direction, axis]
        # Interpolation needs a second fluid cell, which a narrow gap lacks. At a wall it is
        # the first one's image.
        behind, _ = upstream(grid, cell, OPPOSITE[away], plain)
        links.interpolated[lane] = surface.interpolated & _is_fluid(grid, behind)
        links.copies[lane] = 2 if lean else 1
    return n


@inlined
def _is_fluid(grid: Any, cell: int) -> bool:
    return grid.owner[np.uint64(cell)] == FLUID


@inlined
def _is_own(grid: Any, cell: int) -> bool:
    row, z = place_of(grid, cell)
    x, y = divmod(row, grid.shape[1])
    return is_inside(grid, x, y, z, 0)
