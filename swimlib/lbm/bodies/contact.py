"""Near contact: soft or hard collisions, and the lubrication that the lattice cannot resolve.

All near pairs find their impulses from the same velocities, and then apply them (Jacobi's
iteration). So the result depends neither on the pairs' order nor on which rank has which.
"""

import math

from swimlib.lbm.bodies.neighbours import FILM, gap_of, note_contact
from swimlib.lbm.bodies.springs import constrain_distances
from swimlib.lbm.bodies.state import Bead, Bodies, Pair, World
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.simd import point
from swimlib.lbm.engine.space import Vector, add, cross, dot, get, norm, put, times
from swimlib.lbm.engine.threads import CONTACTS, exchange

THIN = 1.5  # cells: from here to FILM, the lattice takes over a film
_THINNEST_FILM = 1e-3  # radii
_STEPS_PER_RADIUS = 8  # the length of a soft collision
_SOFT_ITERATIONS, _HARD_ITERATIONS = 3, 30
_SLOP, _RECOVERY = 2e-4, 0.2  # radii of overlap that a hard contact leaves; its share of the rest


@kernel
def interact(ranks: int, bodies: Bodies, step: int, substep: int, dt: float) -> None:
    """Give the near pairs the impulses of one sub-step: of their contacts, and of their films."""
    world, pairs = bodies.world[0], bodies.near[: bodies.world[0].near]
    for iteration in range(1 + (_HARD_ITERATIONS if world.hard else _SOFT_ITERATIONS)):
        if world.crossing:
            exchange(ranks, CONTACTS)
        unsettled = 0.0
        for pair in pairs:
            if pair.active and iteration == 0:
                _begin(bodies, pair, step, substep, dt)
            elif pair.active:
                unsettled = max(unsettled, _improve(bodies, pair, dt))
        for pair in pairs:
            if pair.active:
                change, normal = get(pair.change), get(pair.normal)
                _kick(bodies.beads[pair.index], change, normal)
                if pair.partner < len(bodies.beads):
                    _kick(bodies.beads[pair.partner], -1.0 * change, -1.0 * normal)
        if world.constrained:
            constrain_distances(bodies, step + (substep + 1) * dt, dt, False)
        if iteration and unsettled < 1e-16 and not world.crossing:
            break
    for pair in pairs:
        if pair.active:
            film = pair.film_impulse * get(pair.normal)
            add(bodies.beads[pair.index].lubrication, -1.0 * film)
            if pair.partner < len(bodies.beads):
                add(bodies.beads[pair.partner].lubrication, film)


@kernel
def _begin(bodies: Bodies, pair: Pair, step: int, substep: int, dt: float) -> None:
    """Measure the gap. A soft contact gives its force, and a lasting hard one its last impulse."""
    second, movable, rough = _other_side(bodies, pair)
    world, bead, other = bodies.world[0], bodies.beads[pair.index], bodies.beads[second]
    pair.gap, normal, reduced, sides = film_of(bodies, pair.index, pair.partner)
    radius = min(bead.radius, other.radius)
    inverse_mass = bead.inverse_mass + movable * other.inverse_mass
    put(pair.normal, normal)
    pair.drag = pair.film_impulse = 0.0
    if world.lubricated and (pair.gap >= 0 or world.hard):
        film = _film_drag(sides * max(pair.gap, _THINNEST_FILM * radius), reduced, radius)
        pair.drag = 6 * math.pi * world.viscosity * sides * film
    if not world.hard or substep == 0 or pair.allowed < 0:
        pair.normal_impulse, pair.friction_impulse[:] = 0.0, 0.0
    put(pair.change, get(pair.friction_impulse) - pair.normal_impulse * normal)
    if world.hard:
        closing = dot(get(bead.last_velocity) - movable * get(other.last_velocity), normal)
        pair.allowed = max(pair.gap, 0) / dt + _RECOVERY * min(pair.gap + _SLOP * radius, 0) / dt
        if closing * dt > max(pair.gap, 0) and closing * dt > 1e-3 * _SLOP * radius:
            pair.allowed = min(pair.allowed, -world.restitution * closing)
            if not pair.touching:
                note_contact(bodies, pair, step)
            pair.touching = True
    elif pair.gap < 0 and world.contact and inverse_mass > 0:
        slip = _slip(world, bead, other, movable, normal)
        force = _soft_force(world, -pair.gap, slip, normal, 1 / inverse_mass, radius, rough)
        put(pair.change, dt * force)


@kernel
def _improve(bodies: Bodies, pair: Pair, dt: float) -> float:
    """Bring a pair's impulses nearer to its laws. Return how much that changes its speed.

    The film takes drag × the approach after the sub-step, which is stable however thin it is. A
    hard contact pushes just enough to keep the approach to `allowed`, and holds the surfaces
    together unless that needs more than friction × impulse (Coulomb).
    """
    second, movable, rough = _other_side(bodies, pair)
    world, bead, other = bodies.world[0], bodies.beads[pair.index], bodies.beads[second]
    normal, compliance = get(pair.normal), bead.compliance + movable * other.compliance
    slip = _slip(world, bead, other, movable, normal)
    approach = dot(slip, normal)
    more = (pair.drag * dt * approach - pair.film_impulse) / (1 + pair.drag * dt * compliance)
    pair.film_impulse += more
    change = -more * normal
    if world.hard and compliance > 0:
        was, held = pair.normal_impulse, get(pair.friction_impulse)
        impulse = max(was + (approach - pair.allowed) / compliance - more, 0.0)
        hold = held - (slip - approach * normal) * (1 / (3.5 * compliance))
        hold = hold * min(1.0, rough * world.friction * impulse / max(norm(hold), 1e-300))
        change, pair.normal_impulse = change + (was - impulse) * normal + hold - held, impulse
        put(pair.friction_impulse, hold)
    put(pair.change, change)
    return norm(change) * compliance


@kernel
def _other_side(bodies: Bodies, pair: Pair) -> tuple[int, float, float]:
    """The second bead, whether it is one (and no wall), and whether it has friction."""
    wall = pair.partner - len(bodies.beads)
    if wall >= 0:
        return pair.index, 0.0, bodies.world[0].no_slip[wall // 2]
    return pair.partner, 1.0, 1.0


@kernel
def film_of(bodies: Bodies, index: int, partner: int) -> tuple[float, Vector, float, float]:
    """The gap, the normal, R₁R₂ / (R₁ + R₂), and the number of gaps that make up the film.

    That is 2 at a free-slip wall, which is the plane midway to a mirror image.
    """
    gap, normal = gap_of(bodies, index, partner)
    radius, count = bodies.beads[index].radius, len(bodies.beads)
    if partner < count:
        return gap, normal, 1 / (1 / radius + 1 / bodies.beads[partner].radius), 1.0
    sides = 2.0 - bodies.world[0].no_slip[(partner - count) // 2]
    return gap, normal, radius / sides, sides


@kernel
def _film_drag(gap: float, radius: float, smaller: float) -> float:
    """F / 6πηu = ∫ s (R² / H² + b / H + c) dH, over the thicknesses H from the gap on.

    The share s that the lattice leaves out falls linearly from 1 at THIN to 0 at FILM. With s = 1,
    the first two give the singular terms of the exact resistance (Jeffrey and Onishi 1984). c
    stands for the rest, and is measured on equal spheres and at a wall, at 3 to 6 cells.
    """
    low, high = min(max(gap, THIN), FILM), FILM
    gap, width, ratio = min(gap, high), high - THIN, math.log(high / low)
    inverse_square = 1 / gap - 1 / low + (high / low - 1 - ratio) / width
    inverse = math.log(low / gap) + (high * ratio - high + low) / width
    plain = low - gap + (high - low) ** 2 / (2 * width)
    beta = smaller / radius - 1  # the smaller radius over the larger
    b = radius * (1 + 7 * beta + beta**2) / (5 * (1 + beta) ** 2)
    return radius**2 * (inverse_square + 0.43 / smaller * plain) + b * inverse


@kernel
def _soft_force(
    world: World, overlap: float, slip: Vector, normal: Vector,
    mass: float, radius: float, rough: float,
) -> Vector:  # fmt: skip
    """F = −(k δ + c u_n) n − min(μ |F_n|, c_t |u_t|) t (Haff and Werner). Restitution sets c."""
    approach, decay = dot(slip, normal), -math.log(world.restitution)
    phase = math.hypot(math.pi, decay)
    stiffness = max(mass * (phase / (_STEPS_PER_RADIUS * radius)) ** 2, world.least_stiffness)
    critical = 2 * math.sqrt(mass * stiffness)
    pressing = stiffness * overlap + critical * decay / phase * approach
    sliding = slip - approach * normal
    friction = min(world.friction * abs(pressing) / max(norm(sliding), 1e-300), critical)
    return -pressing * normal - rough * friction * sliding


@kernel
def _slip(world: World, bead: Bead, other: Bead, movable: float, normal: Vector) -> Vector:
    """The velocity of one surface against the other, where they meet. A wall may slide."""
    wall = (1 - movable) * world.shear_rate * (bead.position[2] + bead.radius * normal[2])
    spin = bead.radius * get(bead.spin) + movable * other.radius * get(other.spin)
    apart = get(bead.velocity) - movable * get(other.velocity) - point(wall, 0.0, 0.0)
    apart = apart - (1 - movable) * get(world.drift)
    return apart + cross(spin, normal)


@kernel
def _kick(bead: Bead, impulse: Vector, normal: Vector) -> None:
    """The fluid's resistance takes its share within the sub-step."""
    turning = bead.inverse_mass / (0.4 * bead.radius) * cross(normal, impulse)
    faster, more_spin = times(bead.implicit, bead.inverse_mass * impulse, turning)
    add(bead.velocity, faster)
    add(bead.spin, more_spin)
