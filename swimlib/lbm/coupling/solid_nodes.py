"""Which nodes the beads cover, and the refill of the nodes that they leave."""

import math

from swimlib.lbm.bodies.neighbours import shortest
from swimlib.lbm.bodies.squirmers import plus_slip
from swimlib.lbm.bodies.state import Bead, Bodies
from swimlib.lbm.coupling.boundary import SLACK, Boundary, Node, Surface
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import point, prefetch
from swimlib.lbm.engine.space import Vector, cross, dot, get, norm, put
from swimlib.lbm.fluid.lattice import Grid, address, cell_at, is_inside, upstream
from swimlib.lbm.fluid.stencil import FLUID, OPPOSITE, C, Q, W


@kernel
def refill(boundary: Boundary, index: int, bead: Bead, parity: int) -> None:
    """Before a step of this parity, refill the nodes that a bead has left. Most steps have none."""
    surface = boundary.surfaces[index]
    surface.changed = False
    if not (surface.stale or _has_crossed(boundary, surface, bead)):
        return
    _list_nodes(boundary, surface, bead)
    for node in boundary.nodes[surface.first_node : surface.last_node]:
        holder = boundary.grid.solid[node.cell]
        if holder == bead.number and not node.inside:
            _refill_node(boundary.grid, node, get(surface.base) + get(node.centre), bead, parity)
            surface.changed = True
        elif holder == FLUID and node.inside:
            surface.changed = True


@kernel
def mark_solid(boundary: Boundary, bodies: Bodies) -> None:
    """Free the nodes that beads have left, and mark those they cover. Near links go stale."""
    surfaces = boundary.surfaces
    for pair in bodies.near[: bodies.world[0].near]:
        if pair.partner < len(surfaces):
            for one, other in ((pair.index, pair.partner), (pair.partner, pair.index)):
                if surfaces[one].changed and _concerns(boundary, bodies, one, other):
                    surfaces[other].stale = True
    for surface in surfaces:
        if surface.changed:
            surface.stale = True
            for node in boundary.nodes[surface.first_node : surface.last_node]:
                if not node.inside and boundary.grid.solid[node.cell] == surface.number:
                    boundary.grid.solid[node.cell] = FLUID
    for surface in surfaces:
        if surface.stale:
            for node in boundary.nodes[surface.first_node : surface.last_node]:
                if node.inside and boundary.grid.solid[node.cell] == FLUID:
                    boundary.grid.solid[node.cell] = surface.number


@inlined
def _concerns(boundary: Boundary, bodies: Bodies, index: int, other: int) -> bool:
    """Whether a bead is about to take or leave a node within two links of another bead."""
    surface, bead = boundary.surfaces[index], bodies.beads[other]
    for node in boundary.nodes[surface.first_node : surface.last_node]:
        if boundary.grid.solid[node.cell] == (FLUID if node.inside else surface.number):
            way = get(surface.base) + get(node.centre) - get(bead.position)
            if norm(shortest(bodies.world[0], way)) < bead.radius + 2.83:  # 2√2
                return True
    return False


@inlined
def _base(boundary: Boundary, bead: Bead) -> Vector:
    """The indices of the last node below a bead, which are not wrapped."""
    place = get(bead.position) - get(boundary.corner)
    return point(math.floor(place[0]), math.floor(place[1]), math.floor(place[2]))


@inlined
def _has_left_base(boundary: Boundary, surface: Surface, bead: Bead) -> bool:
    shift = _base(boundary, bead) + get(boundary.corner) - get(surface.base)
    return dot(shift, shift) > 0


@inlined
def _has_crossed(boundary: Boundary, surface: Surface, bead: Bead) -> bool:
    """Whether a bead's surface has passed a node, or its list no longer holds."""
    way = get(bead.position) - get(surface.listed_at)
    offset = get(bead.position) - get(surface.base)
    crossed = dot(way, way) > SLACK**2 or _has_left_base(boundary, surface, bead)
    for node in boundary.nodes[surface.first_node : surface.last_node]:
        arm = get(node.centre) - offset
        crossed |= (dot(arm, arm) < bead.radius**2) != node.inside
    return crossed


@kernel
def _list_nodes(boundary: Boundary, surface: Surface, bead: Bead) -> None:
    """The nodes that a bead covers, or may have covered a step ago, or may cover soon."""
    grid, base, reach = boundary.grid, _base(boundary, bead), bead.radius + SLACK
    surface.stale |= _has_left_base(boundary, surface, bead)
    put(surface.base, base + get(boundary.corner))
    put(surface.listed_at, get(bead.position))
    offset, count = get(bead.position) - get(surface.base), surface.first_node
    x0, y0, z0 = _home(base, boundary, 0), _home(base, boundary, 1), _home(base, boundary, 2)
    for i in range(math.ceil(offset[0] - reach), math.floor(offset[0] + reach) + 1):
        x = _wrapped(x0 + i, boundary, 0)
        for j in range(math.ceil(offset[1] - reach), math.floor(offset[1] + reach) + 1):
            y = _wrapped(y0 + j, boundary, 1)
            across = (i - offset[0]) ** 2 + (j - offset[1]) ** 2
            if x < 0 or y < 0 or across > reach**2 or (grid.diagonal and x < y):
                continue
            half = math.sqrt(reach**2 - across)
            for k in range(math.ceil(offset[2] - half), math.floor(offset[2] + half) + 1):
                z = _wrapped(z0 + k, boundary, 2)
                if z >= 0:
                    node, square = boundary.nodes[count], across + (k - offset[2]) ** 2
                    node.centre[0], node.centre[1], node.centre[2] = i, j, k
                    node.cell = cell_at(grid, x * grid.shape[1] + y, z)
                    prefetch(grid.solid, node.cell)
                    node.inside = square < bead.radius**2
                    node.deep = square < (bead.radius - 1.5) ** 2
                    node.bulk = is_inside(grid, x, y, z, 2)
                    count += 1
    surface.last_node = count


@inlined
def _home(base: Vector, boundary: Boundary, axis: int) -> int:
    """Within the box, so that the nodes around it need no division to be wrapped."""
    period = boundary.periods[axis]
    return int(base[axis]) % period if period else int(base[axis])


@inlined
def _wrapped(index: int, boundary: Boundary, axis: int) -> int:
    """The index on this lattice, or a negative number if it is not here."""
    period = boundary.periods[axis]
    if not 0 <= index < period:
        index += period if index < 0 else -period
    return index if index < boundary.grid.shape[axis] else -1


@kernel
def _refill_node(grid: Grid, node: Node, centre: Vector, bead: Bead, parity: int) -> None:
    """Complete a node that a bead has left, from the populations that the fluid sent into it.

    Each missing one is its opposite, bounced off the surface. Where both are missing, they take
    the equilibrium at the surface's velocity and at the density that the known ones imply.
    """
    f, cell, bulk, lever = grid.f, node.cell, node.bulk, centre - get(bead.position)
    velocity = get(bead.velocity) + cross(get(bead.spin), lever)
    if bead.slipping:
        normal, modes = lever * (1 / norm(lever)), bead.squirm
        x, y, z = plus_slip(velocity, normal, get(bead.heading), modes[0], modes[1])
        velocity = point(x, y, z)
    known, mass, weight = 0, 0.0, 1e-30
    for i in range(1, Q):
        if grid.solid[upstream(grid, cell, i, bulk)[0]] == FLUID:
            known |= 1 << i
            mass += f[address(grid, parity, cell, i, bulk)] - 3 * W[i] * dot(get(C[i]), velocity)
            weight += W[i]
    for i in range(Q):
        if not known >> i & 1:
            flux = 3 * W[i] * dot(get(C[i]), velocity)
            even = W[i] * mass / weight
            if known >> OPPOSITE[i] & 1:
                even = f[address(grid, parity, cell, OPPOSITE[i], bulk)] + flux
            f[address(grid, parity, cell, i, bulk)] = even + flux
