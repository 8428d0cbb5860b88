"""Bounce-back from the moving beads, and the momentum that it hands to them.

The force is linear in a bead's velocity and spin. So `weigh` finds it for the motion at the start
of a step, with the matrix that says how it changes. The beads move under both, and `bounce` gives
the fluid the motion that they really had. That is stable however light they are.
"""

from typing import Any

import numpy as np

from swimlib.lbm.compiled.jit import inlined, kernel
from swimlib.lbm.compiled.space import dot, get, put
from swimlib.lbm.compiled.vector import (
    at_least,
    gather,
    load,
    load_like,
    prefetch,
    root,
    scatter,
    store,
    total,
)
from swimlib.lbm.coupling.links import find_links
from swimlib.lbm.coupling.registers import ZERO, add_totals, clipped, cross, link_at, plus, spread

_AHEAD = 10  # registers


@kernel
def weigh(grid: Any, surface: Any, index: int, bead: Any, parity: int, sums: np.ndarray) -> None:
    """Find sums[0], a bead's force and torque, and sums[1:], their 6 × 6 friction matrix.

    What needs no populations comes first, so that they can be fetched meanwhile.
    """
    cover = surface.covers[index]
    if cover.stale:
        find_links(grid, surface, cover)
    put(cover.offset, get(bead.position) - get(cover.anchor))
    sums[:], cover.weighed = 0, cover.first_links < cover.last_links
    if cover.weighed:
        _find_gains(grid.f, surface, cover, bead.radius, parity)
        _add_friction(grid.f, surface, cover, parity, sums[1:])
        _reflect(grid.f, surface, cover, bead, parity, sums[0])


@inlined
def _fetch(f: np.ndarray, addresses: np.ndarray) -> None:
    for lane in range(len(addresses)):
        prefetch(f, addresses[lane])


@inlined
def _find_gains(f: np.ndarray, surface: Any, cover: Any, radius: float, parity: int) -> None:
    """6 (1 + κ) w, as in `_reflect`. For now, `leaving` is how far along a link the surface is."""
    offset = spread(surface, cover.offset)
    for links in surface.links[cover.first_links : cover.last_links]:
        _fetch(f, links.toward[1 - parity])
        c, inner = link_at(links, offset)
        inverse = 1.5 - 0.5 * dot(c, c)  # 1/c², for c² of 1 or 2, which is also 18 w
        b = dot(c, inner) * inverse
        depth = root(at_least(b * b - (dot(inner, inner) - radius**2) * inverse, 0.0)) - b
        depth = 0.5 + load_like(f, links.interpolated) * (clipped(depth) - 0.5)
        store(links.leaving, 0, depth, None)
        store(links.gain, 0, inverse / (4.5 - 3.0 * depth), None)


@inlined
def _add_friction(f: np.ndarray, surface: Any, cover: Any, parity: int, friction: Any) -> None:
    """ζ = Σ 6 (1 + κ) w g gᵀ, where g is c and its arm, as c·u = g·(velocity, spin)."""
    offset, zero = spread(surface, cover.offset), spread(surface, ZERO)
    sliding = mixed = turning = (zero, zero, zero)
    for links in surface.links[cover.first_links : cover.last_links]:
        _fetch(f, links.away[parity])
        _fetch(f, links.toward[parity])
        c, inner = link_at(links, offset)
        arm, gain = cross(inner, c), load(links.gain, 0) * load_like(f, links.copies)
        sliding, mixed = _add_outer(sliding, gain, c, c), _add_outer(mixed, gain, c, arm)
        turning = _add_outer(turning, gain, arm, arm)
    # Only one triangle is read, so that the compiler leaves out the other.
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = sliding
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = turning
    upper = (xx, xy, xz, *mixed[0], yy, yz, *mixed[1], zz, *mixed[2], aa, ab, ac, bb, bc, cc)
    n = 0
    for row in range(6):
        for column in range(row, 6):
            friction[row, column] = friction[column, row] = total(upper[n])
            n += 1


@inlined
def _add_outer(matrix: Any, gain: Any, a: Any, b: Any) -> Any:
    x, y, z = matrix
    return plus(x, gain * a[0], b), plus(y, gain * a[1], b), plus(z, gain * a[2], b)


@inlined
def _reflect(f: np.ndarray, surface: Any, cover: Any, bead: Any, parity: int, sums: Any) -> None:
    """Central linear interpolation (Ginzburg), with the surface a fraction δ of a link from the
    fluid cell x, the direction c pointing out of the bead, and * for values after collision:

        f_c(x) = f*_−c(x) + κ (f*_−c(x + c) − f*_c(x)) + 6 (1 + κ) w c·u,  κ = (1 − 2δ)/(1 + 2δ)

    Plain bounce-back is δ = ½. The force is taken in the frame of the surface, so that it is
    Galilean invariant: F = −(c + u) f*_−c − (c − u) f_c. The rest weights are left out, as a
    uniform pressure should not push two touching beads together.
    """
    moving, spin = spread(surface, bead.velocity), spread(surface, bead.spin)
    offset, force = spread(surface, cover.offset), spread(surface, ZERO)
    torque = force
    for links in surface.links[cover.first_links : cover.last_links]:
        (c, inner), depth = link_at(links, offset), load(links.leaving, 0)
        lever, kappa = plus(inner, depth, c), (depth - 0.5) / (1.5 - depth)
        velocity, copies = plus(moving, 1.0, cross(spin, lever)), load_like(f, links.copies)
        arriving = gather(f, links.away[parity])
        change = kappa * (gather(f, links.toward[1 - parity]) - gather(f, links.toward[parity]))
        change = change + load(links.gain, 0) * dot(c, velocity)
        along = copies * (-2.0 * arriving - change)
        push = plus((along * c[0], along * c[1], along * c[2]), copies * change, velocity)
        force, torque = plus(force, 1.0, push), plus(torque, 1.0, cross(lever, push))
        store(links.leaving, 0, arriving + change, None)
    add_totals(sums, force)
    add_totals(sums[3:], torque)


@kernel
def bounce(grid: Any, surface: Any, index: int, bead: Any, parity: int) -> None:
    """Before a step of this parity, send back what the last one sent into a bead."""
    cover = surface.covers[index]
    if not cover.weighed:
        return
    offset, cover.weighed = spread(surface, cover.offset), False
    faster, more_spin = spread(surface, bead.gained), spread(surface, bead.gained[3:])
    for n in range(cover.first_links, cover.last_links):
        links, soon = surface.links[n], surface.links[min(n + _AHEAD, cover.last_links - 1)]
        prefetch(soon.away[0], 0), prefetch(soon.copies, 0), prefetch(soon.gain, 0)
        c, inner = link_at(links, offset)
        more = load(links.gain, 0) * dot(c, plus(faster, 1.0, cross(more_spin, inner)))
        scatter(grid.f, links.away[parity], load(links.leaving, 0) + more)
