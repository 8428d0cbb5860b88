"""The links across a bead's surface, from its solid nodes to the fluid."""

import numpy as np

from swimlib.lbm.coupling.boundary import Boundary, Node, Surface
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import lanes_of, prefetch, trailing_zeros
from swimlib.lbm.fluid.lattice import Grid, address, is_inside, place_of, upstream
from swimlib.lbm.fluid.stencil import FLUID, OPPOSITE, C, Q


@kernel
def find_links(boundary: Boundary, surface: Surface) -> None:
    grid, lanes = boundary.grid, lanes_of(boundary.grid.f)
    nodes = boundary.nodes[surface.first_node : surface.last_node]
    for node in nodes:
        if not node.deep:
            for i in (7, 8, 9, 10):  # the rows that its links will ask about
                prefetch(grid.solid, node.cell + 2 * grid.offsets[i])
    n = surface.first_links * lanes
    for node in nodes:
        if node.inside and not node.deep and grid.solid[node.cell] == surface.number:
            if node.bulk:  # as a constant, it removes the walls from the compiled code
                n = _add_links(boundary, node, n, True)
            else:
                n = _add_links(boundary, node, n, False)
    surface.last_links, surface.stale = -(-n // lanes), False
    for spare in range(n, surface.last_links * lanes):  # links that do nothing fill the register
        links, lane = boundary.links[spare // lanes], spare % lanes
        links.multiplicity[lane], links.interpolated[lane] = 0, 0
        links.away[:, lane], links.toward[:, lane], links.direction[:, lane] = 0, 0, 0


@inlined
def _add_links(boundary: Boundary, node: Node, n: int, bulk: bool) -> int:
    """Add a solid node's links from number n on, and return the next free number."""
    grid, on_diagonal, bits = boundary.grid, False, 0
    if grid.diagonal and not bulk:
        on_diagonal = place_of(grid, node.cell)[0] % (grid.shape[1] + 1) == 0
    for direction in range(1, Q):  # first a bit for each link, as a processor cannot guess which
        cell, _ = upstream(grid, node.cell, OPPOSITE[direction], bulk)
        bits |= _is_fluid(grid, cell) << direction
    while bits:
        direction, bits = trailing_zeros(bits), bits & (bits - 1)
        # At a mirror, the population reaches the fluid node in another direction than it left.
        cell, away = upstream(grid, node.cell, OPPOSITE[direction], bulk)
        # Across the mirror x ↔ y, a link with lean > 0 stands for its image, with lean < 0, too.
        lean = C[direction, 0] - C[direction, 1] if on_diagonal else int(grid.diagonal)
        if lean < 0 or not (bulk or _is_own(grid, cell)):
            continue
        links, lane = boundary.links[np.uint64(n // lanes_of(grid.f))], n % lanes_of(grid.f)
        n += 1
        for parity in range(2):
            links.away[parity, lane] = address(grid, parity, cell, away, bulk)
            links.toward[parity, lane] = address(grid, parity, cell, OPPOSITE[away], bulk)
        for axis in range(3):
            links.centre[axis, lane] = node.centre[axis]
            links.direction[axis, lane] = C[direction, axis]
        # Interpolation needs a second fluid node, which a narrow gap lacks. At a wall it is
        # the first one's image.
        behind, _ = upstream(grid, cell, OPPOSITE[away], bulk)
        links.interpolated[lane] = boundary.interpolated & _is_fluid(grid, behind)
        links.multiplicity[lane] = 2 if lean else 1
    return n


@inlined
def _is_fluid(grid: Grid, cell: int) -> bool:
    return grid.solid[np.uint64(cell)] == FLUID


@inlined
def _is_own(grid: Grid, cell: int) -> bool:
    row, z = place_of(grid, cell)
    x, y = divmod(row, grid.shape[1])
    return is_inside(grid, x, y, z, 0)
