"""Newton's and Euler's equations for the beads, over one lattice step."""

import math
from typing import Any

from swimlib.lbm.bodies.contact import interact
from swimlib.lbm.bodies.springs import apply_springs, hold_arms, note_arms_work
from swimlib.lbm.bodies.state import UNSTABLE, fail
from swimlib.lbm.compiled.jit import inlined, kernel
from swimlib.lbm.compiled.space import add, get, norm, put, times, turn
from swimlib.lbm.compiled.team import meet

FASTEST = 0.25  # cells a step, or Mach 0.43: beyond it the lattice's answer means nothing


@kernel
def move(crew: Any, member: int, bodies: Any, share: Any, step: int) -> None:
    """Symplectic Euler in sub-steps, implicit in the fluid's friction, for a share of the beads.

    It needs the pairs that `find_near` lists. Afterwards a bead's `load` has the force and torque
    that the fluid gave it on average.
    """
    world, beads, own = bodies.world[0], bodies.beads, bodies.own[share.first_own : share.last_own]
    springs, dt = bodies.springs[share.first_spring : share.last_spring], 1 / world.substeps
    for index in own:
        _begin(beads[index], dt)
    for spring in springs:
        spring.pushing = 0
    for substep in range(world.substeps):
        apply_springs(bodies, springs, step + substep * dt)
        for index in own:
            _accelerate(beads[index], dt)
        if world.held_arms or world.active:
            meet(crew, member)
            if member == 0:
                _constrain(bodies, step, substep, dt)
            meet(crew, member)
        for index in own:
            _displace(beads[index], world.omega, step + substep * dt + dt, dt)
    for index in own:
        bead = beads[index]
        force, torque = times(bead.load[1:], get(bead.gained), get(bead.gained[3:]))
        add(bead.load[0], get(bead.film) - force)
        add(bead.load[0, 3:], -1.0 * torque)


@inlined
def _constrain(bodies: Any, step: int, substep: int, dt: float) -> None:
    world = bodies.world[0]
    if world.held_arms:
        hold_arms(bodies, step + substep * dt + dt, dt, True)
    if world.active:
        interact(bodies, step, substep, dt)
    if world.held_arms:
        note_arms_work(bodies)


@inlined
def _begin(bead: Any, dt: float) -> None:
    put(bead.before, get(bead.velocity))
    put(bead.before[3:], get(bead.spin))
    bead.gained[:], bead.film[:] = 0, 0
    _find_yielding(bead, dt)
    # The speed that an impulse gives it, if each of its near pairs pushes alike.
    yields = (bead.yielding[0, 0] + bead.yielding[1, 1] + bead.yielding[2, 2]) / 3
    bead.give = bead.films * bead.mobility * yields
    _reset_loads(bead)


@inlined
def _reset_loads(bead: Any) -> None:
    put(bead.push, get(bead.load[0]) + get(bead.weight))
    put(bead.twist, get(bead.load[0, 3:]))


@inlined
def _accelerate(bead: Any, dt: float) -> None:
    put(bead.earlier, get(bead.velocity))
    add(bead.velocity, dt * bead.mobility * get(bead.push))
    add(bead.spin, dt * bead.mobility / (0.4 * bead.radius**2) * get(bead.twist))
    faster, more_spin = times(bead.yielding, *_change(bead))
    put(bead.velocity, get(bead.before) + faster)
    put(bead.spin, get(bead.before[3:]) + more_spin)
    _reset_loads(bead)


@inlined
def _change(bead: Any) -> tuple[Any, Any]:
    return get(bead.velocity) - get(bead.before), get(bead.spin) - get(bead.before[3:])


@kernel
def _find_yielding(bead: Any, dt: float) -> None:
    """(1 + dt ζ M⁻¹)⁻¹: what the friction ζ leaves of a change of motion, after a sub-step."""
    a = bead.yielding
    for row in range(6):
        for column in range(6):
            mobility = bead.mobility / (1.0 if column < 3 else 0.4 * bead.radius**2)
            a[row, column] = (row == column) + dt * bead.load[1 + row, column] * mobility
    for pivot in range(6):  # Gauss and Jordan's inversion, in place
        scale, a[pivot, pivot] = 1 / a[pivot, pivot], 1.0
        for column in range(6):
            a[pivot, column] *= scale
        for row in range(6):
            if row != pivot:
                factor, a[row, pivot] = a[row, pivot], 0.0
                for column in range(6):
                    a[row, column] -= factor * a[pivot, column]


@kernel
def _displace(bead: Any, omega: float, time: float, dt: float) -> None:
    if not norm(get(bead.velocity)) < 2 * FASTEST:
        return  # the run has failed, and MPI ranks must still find the bead until they stop
    if bead.mobility > 0:
        add(bead.position, dt * get(bead.velocity))
    else:
        drift, oscillation = get(bead.drift), get(bead.oscillation)
        put(bead.position, get(bead.start) + time * drift + math.sin(omega * time) * oscillation)
        put(bead.velocity, drift + omega * math.cos(omega * time) * oscillation)
    turn(bead.orientation, dt * get(bead.spin))
    faster, more_spin = _change(bead)
    add(bead.gained, dt * faster)
    add(bead.gained[3:], dt * more_spin)


@kernel
def stop_runaways(bodies: Any, step: int) -> None:
    for index in bodies.own:
        bead = bodies.beads[index]
        speed = norm(get(bead.velocity)) + bead.radius * norm(get(bead.spin))
        if not (speed < FASTEST and math.isfinite(norm(get(bead.load[0])))):
            fail(bodies.world[0], UNSTABLE, bead.number, 0, step)
            bead.mobility, bead.drift[:], bead.oscillation[:] = 0, 0, 0
            put(bead.start, get(bead.position))
