"""Newton's and Euler's equations for the beads, over one lattice step."""

import math
from typing import Any

from swimlib.beads.contact import find_near, interact
from swimlib.beads.springs import apply_springs
from swimlib.beads.state import UNSTABLE
from swimlib.compiled.jit import kernel
from swimlib.compiled.space import add, get, norm, put, turn

FASTEST = 0.25  # cells a step, or Mach 0.43: beyond it the lattice's answer means nothing
_GIVE_BACK_STEPS = 8


@kernel
def move(bodies: Any, step: int) -> None:
    """Symplectic Euler in sub-steps, with the fluid's force and torque held constant."""
    world = bodies.world[0]
    near, dt = find_near(bodies, step), 1 / world.substeps
    for bead in bodies.beads:
        put(bead.last_velocity, get(bead.velocity))
        put(bead.last_spin, get(bead.spin))
    for substep in range(world.substeps):
        time = step + substep * dt
        for bead in bodies.beads:
            put(bead.push, get(bead.force) + get(bead.lent_force) + get(bead.weight))
            put(bead.twist, get(bead.torque) + get(bead.lent_torque))
        apply_springs(bodies, time)
        for bead in bodies.beads:
            add(bead.velocity, dt * bead.mobility * get(bead.push))
            add(bead.spin, dt * bead.mobility / (0.4 * bead.radius**2) * get(bead.twist))
        for pair in bodies.near[:near]:
            interact(bodies, pair[0], pair[1], dt)
        for bead in bodies.beads:
            _displace(bead, world.omega, time + dt, dt)
    for index, bead in enumerate(bodies.beads):
        _give_back(bead)
        _check(world, bead, index)


@kernel
def _give_back(bead: Any) -> None:
    """Return the force that a light bead's extra mass has taken, over the next few steps.

    Slow motion then sees the true mass. It is stable if this takes much longer than the fluid's
    force lags behind the bead, which is a step and a half.
    """
    force = bead.extra_mass * (get(bead.velocity) - get(bead.last_velocity))
    torque = 0.4 * bead.extra_mass * bead.radius**2 * (get(bead.spin) - get(bead.last_spin))
    add(bead.lent_force, (force - get(bead.lent_force)) * (1 / _GIVE_BACK_STEPS))
    add(bead.lent_torque, (torque - get(bead.lent_torque)) * (1 / _GIVE_BACK_STEPS))


@kernel
def _displace(bead: Any, omega: float, time: float, dt: float) -> None:
    if bead.mobility > 0:
        add(bead.position, dt * get(bead.velocity))
    else:
        drift, oscillation = get(bead.drift), get(bead.oscillation)
        put(bead.position, get(bead.start) + time * drift + math.sin(omega * time) * oscillation)
        put(bead.velocity, drift + omega * math.cos(omega * time) * oscillation)
    turn(bead.orientation, dt * get(bead.spin))


@kernel
def _check(world: Any, bead: Any, index: int) -> None:
    speed = norm(get(bead.velocity)) + bead.radius * norm(get(bead.spin))
    if not (speed < FASTEST and math.isfinite(norm(get(bead.force)))):
        world.status, world.culprit = UNSTABLE, index
