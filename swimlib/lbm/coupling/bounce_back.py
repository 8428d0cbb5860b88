"""Bounce-back from the moving beads (Ladd 1994), and the momentum that it hands to them.

The force is linear in a bead's velocity and spin. So `find_force` finds it for the motion at the
start of a step, with the resistance matrix that says how it changes. The beads move under both,
and `reflect` gives the fluid the motion that they really had (Nguyen and Ladd 2002).

Each variable here is a SIMD register, with one link in each lane. `spread` copies a vector to all
lanes, and `plus(a, k, b)` is a + k b.
"""

import numpy as np

from swimlib.lbm.bodies.squirmers import plus_slip
from swimlib.lbm.bodies.state import Bead
from swimlib.lbm.coupling.boundary import Boundary, Surface
from swimlib.lbm.coupling.links import find_links
from swimlib.lbm.engine import registers as r
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.registers import cross, dot, plus, spread
from swimlib.lbm.engine.simd import at_least, gather, load, load_like, root, scatter, store, total
from swimlib.lbm.engine.space import get, put

_AHEAD = 10  # registers


@kernel
def find_force(boundary: Boundary, index: int, bead: Bead, parity: int) -> None:
    """Set a bead's `force`, `torque` and `resistance`, unless this step has already done so.

    What needs no populations comes first, so that they can be fetched meanwhile.
    """
    surface = boundary.surfaces[index]
    if surface.pending:
        return
    if surface.stale:
        find_links(boundary, surface)
    put(surface.offset, get(bead.position) - get(surface.base))
    bead.force[:], bead.torque[:] = 0, 0
    surface.pending = surface.first_links < surface.last_links
    _find_fractions(boundary, surface, bead.radius, parity)
    _find_resistance(boundary, surface, bead.resistance, parity)
    _exchange_momentum(boundary, surface, bead, parity)


@inlined
def _find_fractions(boundary: Boundary, surface: Surface, radius: float, parity: int) -> None:
    """δ from |inner + (1 − δ) c| = R, and the wall term. δ waits in `reflected` for now."""
    f = boundary.grid.f
    for links in boundary.links[surface.first_links : surface.last_links]:
        r.fetch(f, links.toward[1 - parity])
        c, inner = r.link_at(links.direction, links.centre, spread(f, surface.offset), f)
        inverse = 1.5 - 0.5 * dot(c, c)  # 1/c², for c² of 1 or 2, which is also 18 w
        b = dot(c, inner) * inverse
        inside = root(at_least(b * b - (dot(inner, inner) - radius**2) * inverse, 0.0)) - b
        delta = 0.5 + load_like(f, links.interpolated) * (0.5 - r.clipped(inside))
        store(links.reflected, 0, delta, None)
        store(links.wall_term, 0, inverse / (1.5 + 3.0 * delta), None)


@inlined
def _find_resistance(boundary: Boundary, surface: Surface, zeta: np.ndarray, parity: int) -> None:
    """ζ = Σ 6 (1 + κ) w g gᵀ, where g is c and its moment, as c·u = g·(velocity, spin)."""
    f = boundary.grid.f
    offset, zero = spread(f, surface.offset), spread(f, r.ZERO)
    sliding = mixed = turning = (zero, zero, zero)
    for links in boundary.links[surface.first_links : surface.last_links]:
        r.fetch(f, links.away[parity])
        r.fetch(f, links.toward[parity])
        c, inner = r.link_at(links.direction, links.centre, offset, f)
        moment, k = cross(inner, c), load(links.wall_term, 0) * load_like(f, links.multiplicity)
        sliding, mixed = r.plus_outer(sliding, k, c, c), r.plus_outer(mixed, k, c, moment)
        turning = r.plus_outer(turning, k, moment, moment)
    # Only one triangle is read, so that the compiler leaves out the other.
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = sliding
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = turning
    upper, n = (xx, xy, xz, *mixed[0], yy, yz, *mixed[1], zz, *mixed[2], aa, ab, ac, bb, bc, cc), 0
    for row in range(6):
        for column in range(row, 6):
            zeta[row, column] = zeta[column, row] = total(upper[n])
            n += 1


@inlined
def _exchange_momentum(boundary: Boundary, surface: Surface, bead: Bead, parity: int) -> None:
    """Central linear interpolation (Ginzburg and d'Humières 2003), with the surface a fraction δ of
    a link from the fluid node x, c pointing out of the bead, and * for values after collision:

        f_c(x) = f*_−c(x) + κ (f*_−c(x + c) − f*_c(x)) + 6 (1 + κ) w c·u,  κ = (1 − 2δ)/(1 + 2δ)

    Plain bounce-back is δ = ½. The force is taken in the frame of the surface, so that it is
    Galilean invariant (Wen et al. 2014): F = −(c + u) f*_−c − (c − u) f_c. The rest weights are
    left out, as a uniform pressure should not push two touching beads together.

    The step has left f*_−c(x) at `away[parity]`, f*_c(x) at `toward[parity]`, and f*_−c(x + c) at
    `toward[1 - parity]`.
    """
    f = boundary.grid.f
    moving, spin, offset = spread(f, bead.velocity), spread(f, bead.spin), spread(f, surface.offset)
    force = torque = zero = spread(f, r.ZERO)
    for links in boundary.links[surface.first_links : surface.last_links]:
        c, inner = r.link_at(links.direction, links.centre, offset, f)
        delta, times = load(links.reflected, 0), load_like(f, links.multiplicity)
        lever, kappa = plus(inner, 1.0 - delta, c), (0.5 - delta) / (0.5 + delta)
        u, arriving = plus(moving, 1.0, cross(spin, lever)), gather(f, links.away[parity])
        if bead.slipping:
            normal = plus(zero, 1.0 / root(at_least(dot(lever, lever), 1e-6)), lever)
            u = plus_slip(u, normal, spread(f, bead.heading), bead.squirm[0], bead.squirm[1])
        change = kappa * (gather(f, links.toward[1 - parity]) - gather(f, links.toward[parity]))
        change = change + load(links.wall_term, 0) * dot(c, u)
        along = times * (-2.0 * arriving - change)
        part = plus((along * c[0], along * c[1], along * c[2]), times * change, u)
        force, torque = plus(force, 1.0, part), plus(torque, 1.0, cross(lever, part))
        store(links.reflected, 0, arriving + change, None)
    r.add_totals(bead.force, force)
    r.add_totals(bead.torque, torque)


@kernel
def reflect(boundary: Boundary, index: int, bead: Bead, parity: int) -> None:
    """Before a step of this parity, send back what the last one sent into a bead."""
    surface, f = boundary.surfaces[index], boundary.grid.f
    if not surface.pending:
        return
    offset, surface.pending = spread(f, surface.offset), False
    faster, more_spin = spread(f, bead.mean_change), spread(f, bead.mean_change[3:])
    for n in range(surface.first_links, surface.last_links):
        links, soon = boundary.links[n], boundary.links[min(n + _AHEAD, surface.last_links - 1)]
        r.prefetch(soon.away[0], 0), r.prefetch(soon.multiplicity, 0), r.prefetch(soon.wall_term, 0)
        c, inner = r.link_at(links.direction, links.centre, offset, f)
        more = load(links.wall_term, 0) * dot(c, plus(faster, 1.0, cross(more_spin, inner)))
        scatter(f, links.away[parity], load(links.reflected, 0) + more)
