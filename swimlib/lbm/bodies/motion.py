"""Newton's and Euler's equations for the beads, over one lattice step."""

import math

from swimlib.lbm.bodies.contact import interact
from swimlib.lbm.bodies.springs import apply_springs, constrain_distances, note_arms_work
from swimlib.lbm.bodies.state import UNSTABLE, Bead, Bodies, fail
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.space import Vector, add, get, invert, norm, put, times, turn
from swimlib.lbm.engine.threads import NOTHING, OWNED, SPRINGS, Thread, barrier, gathered

FASTEST = 0.25  # cells a step, or Mach 0.43: beyond it the lattice's answer means nothing


@kernel
def integrate(thread: Thread, bodies: Bodies, step: int) -> None:
    """M dV/dt = F − ζ (V − V₀), for the velocity and spin V of a thread's beads.

    Symplectic Euler in sub-steps, implicit in the fluid's resistance ζ, which is stable however
    light a bead is. Contacts need the pairs that `find_near` lists.
    """
    world, beads, share = bodies.world[0], bodies.beads, thread.share
    owned, dt = bodies.owned[share[OWNED, 0] : share[OWNED, 1]], 1 / world.substeps
    springs = bodies.springs[share[SPRINGS, 0] : share[SPRINGS, 1]]
    shaken = math.cos(world.omega * (step + 0.5)) * (step < world.cutoff)
    barrier(thread)
    for index in owned:
        _begin(beads[index], dt, shaken)
    for spring in springs:
        spring.mean_force = 0
    for substep in range(world.substeps):
        apply_springs(bodies, springs, step + substep * dt)
        for index in owned:
            _accelerate(beads[index], dt, shaken)
        if world.constrained or world.active:
            if gathered(thread, NOTHING):
                _constrain(thread, bodies, step, substep)
            barrier(thread)
        for index in owned:
            _displace(beads[index], world.omega, step + substep * dt + dt, dt)
    for index in owned:
        bead = beads[index]
        force, torque = times(bead.resistance, get(bead.mean_change), get(bead.mean_change[3:]))
        put(bead.mean_force, get(bead.force) + (get(bead.lubrication) - force))
        put(bead.mean_torque, get(bead.torque) - torque)


@inlined
def _constrain(thread: Thread, bodies: Bodies, step: int, substep: int) -> None:
    world, dt = bodies.world[0], 1 / bodies.world[0].substeps
    if world.constrained:
        constrain_distances(bodies, step + substep * dt + dt, dt, True)
    if world.active:
        interact(thread.ranks, bodies, step, substep, dt)
    if world.constrained:
        note_arms_work(bodies)


@inlined
def _begin(bead: Bead, dt: float, shaken: float) -> None:
    put(bead.initial, get(bead.velocity))
    put(bead.initial[3:], get(bead.spin))
    bead.mean_change[:], bead.lubrication[:], kept = 0, 0, bead.implicit
    for row in range(6):
        for column in range(6):
            inverse = bead.inverse_mass / (1.0 if column < 3 else 0.4 * bead.radius**2)
            kept[row, column] = (row == column) + dt * bead.resistance[row, column] * inverse
    invert(kept)
    bead.compliance = bead.films * bead.inverse_mass * ((kept[0, 0] + kept[1, 1] + kept[2, 2]) / 3)
    _reset_totals(bead, shaken)


@inlined
def _reset_totals(bead: Bead, shaken: float) -> None:
    weight = get(bead.weight) + shaken * get(bead.shaking)
    put(bead.total_force, get(bead.force) + weight + get(bead.extra))
    put(bead.total_torque, get(bead.torque) + get(bead.extra[3:]))


@inlined
def _accelerate(bead: Bead, dt: float, shaken: float) -> None:
    put(bead.last_velocity, get(bead.velocity))
    add(bead.velocity, dt * bead.inverse_mass * get(bead.total_force))
    add(bead.spin, dt * bead.inverse_mass / (0.4 * bead.radius**2) * get(bead.total_torque))
    faster, more_spin = times(bead.implicit, *_change(bead))
    put(bead.velocity, get(bead.initial) + faster)
    put(bead.spin, get(bead.initial[3:]) + more_spin)
    _reset_totals(bead, shaken)


@inlined
def _change(bead: Bead) -> tuple[Vector, Vector]:
    return get(bead.velocity) - get(bead.initial), get(bead.spin) - get(bead.initial[3:])


@kernel
def _displace(bead: Bead, omega: float, time: float, dt: float) -> None:
    if not norm(get(bead.velocity)) < 2 * FASTEST:
        return  # the run has failed, and MPI ranks must still find the bead until they stop
    if bead.inverse_mass > 0:
        add(bead.position, dt * get(bead.velocity))
    else:
        drift, oscillation = get(bead.drift), get(bead.oscillation)
        put(bead.position, get(bead.start) + time * drift + math.sin(omega * time) * oscillation)
        put(bead.velocity, drift + omega * math.cos(omega * time) * oscillation)
    turn(bead.orientation, dt * get(bead.spin))
    faster, more_spin = _change(bead)
    add(bead.mean_change, dt * faster)
    add(bead.mean_change[3:], dt * more_spin)


@kernel
def stop_runaways(bodies: Bodies, step: int) -> None:
    for index in bodies.owned:
        bead = bodies.beads[index]
        speed = norm(get(bead.velocity)) + bead.radius * norm(get(bead.spin))
        if not (speed < FASTEST and math.isfinite(norm(get(bead.mean_force)))):
            fail(bodies.world[0], UNSTABLE, bead.number, 0, step)
            bead.inverse_mass, bead.drift[:], bead.oscillation[:] = 0, 0, 0
            put(bead.start, get(bead.position))
