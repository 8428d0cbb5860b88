"""The forces and torques of the arms: springs, dampers, drive and angular springs."""

import math
from typing import Any

from swimlib.lbm.bodies.state import JAMMED, fail
from swimlib.lbm.compiled.jit import kernel
from swimlib.lbm.compiled.space import add, cross, dot, get, norm, rotated, times

_MOST_SWEEPS = 2000
_CLOSE_ENOUGH, _JAMMED = 1e-11, 1e-3  # cells a step, and cells


@kernel
def apply_springs(bodies: Any, springs: Any, time: float) -> None:
    """Add each arm's load to its beads. The docstring of `Spring` gives the law."""
    world = bodies.world[0]
    for spring in springs:
        a, b = bodies.beads[spring.first], bodies.beads[spring.second]
        arm = get(b.position) + get(spring.shift) - get(a.position)
        length = norm(arm)
        along = arm * (1 / length)
        opening = dot(get(b.velocity) - get(a.velocity), along)
        drive = spring.force * _wave(bodies, spring, time) if time < world.cutoff else 0.0
        apart = drive - spring.stiffness * (length - spring.length) - spring.damping * opening
        spring.pushing += apart / world.substeps
        spring.work += drive * opening / world.substeps

        torque_a = spring.angular * cross(rotated(a.orientation, get(spring.axis)), along)
        torque_b = spring.angular * cross(rotated(b.orientation, get(spring.axis)), along)
        torsion = spring.angular * _twist(a.orientation, b.orientation, along) * along
        # The couple across the arm answers both torques, which conserves angular momentum.
        force = apart * along + cross(along, torque_a + torque_b) * (1 / length)
        add(a.push, -1.0 * force)
        add(b.push, force)
        add(a.twist, torque_a + torsion)
        add(b.twist, torque_b - torsion)


@kernel
def hold_arms(bodies: Any, time: float, dt: float, anew: bool) -> None:
    """Give the prescribed arms the impulses with which they have their lengths at `time`.

    Each in turn takes what it lacks (Gauss and Seidel). A sub-step starts `anew` from the last's.
    """
    world, worst, culprit = bodies.world[0], 0.0, 0
    for sweep in range(0 if anew else 1, _MOST_SWEEPS):
        worst = 0.0
        for spring in bodies.springs:
            if spring.prescribed:
                lacking = _pull(bodies, spring, min(time, world.cutoff), dt, sweep == 0)
                if abs(lacking) > worst:
                    worst, culprit = abs(lacking), bodies.beads[spring.first].number
        if sweep and worst < _CLOSE_ENOUGH:
            break
    if worst * dt > _JAMMED:
        fail(world, JAMMED, culprit, 0, int(time))


@kernel
def note_arms_work(bodies: Any) -> None:
    for spring in bodies.springs:
        if spring.prescribed:
            a, b = bodies.beads[spring.first], bodies.beads[spring.second]
            arm = get(b.position) + get(spring.shift) - get(a.position)
            opening = dot(get(b.velocity) - get(a.velocity), arm) / norm(arm)
            spring.pushing += spring.impulse
            spring.work += spring.impulse * (opening + spring.opening) / 2
            spring.opening = opening


@kernel
def _pull(bodies: Any, spring: Any, time: float, dt: float, again: bool) -> float:
    """Apply the impulse that one arm lacks, or `again` its last one. Return the speed it lacked."""
    a, b = bodies.beads[spring.first], bodies.beads[spring.second]
    arm = get(b.position) + get(spring.shift) - get(a.position)
    along = arm * (1 / norm(arm))
    wanted = spring.length + spring.amplitude * _wave(bodies, spring, time)
    lacking = (wanted - norm(arm + dt * (get(b.velocity) - get(a.velocity)))) / dt
    # The fluid's friction takes its share of an impulse within the sub-step.
    faster_a, spin_a = times(a.yielding, -a.mobility * along, 0.0 * along)
    faster_b, spin_b = times(b.yielding, b.mobility * along, 0.0 * along)
    impulse = spring.impulse if again else lacking / dot(faster_b - faster_a, along)
    spring.impulse += 0.0 if again else impulse
    add(a.velocity, impulse * faster_a)
    add(b.velocity, impulse * faster_b)
    add(a.spin, impulse * spin_a)
    add(b.spin, impulse * spin_b)
    return lacking


@kernel
def _wave(bodies: Any, spring: Any, time: float) -> float:
    angle = bodies.world[0].omega * time + spring.phase
    if time < spring.delay or not spring.wave_count:
        return math.sin(angle) * (time >= spring.delay)
    place, values = angle / math.tau * spring.wave_count, bodies.waves[spring.wave_start :]
    n = math.floor(place)
    before, after = values[n % spring.wave_count], values[(n + 1) % spring.wave_count]
    return before + (place - n) * (after - before)


@kernel
def _twist(p: Any, q: Any, axis: Any) -> float:
    """The sine of the angle about `axis` from the orientation p to the orientation q."""
    half_sine = p[3] * get(q) - q[3] * get(p) + cross(get(p), get(q))
    half_cosine = p[3] * q[3] + dot(get(p), get(q))
    return 2 * half_cosine * dot(half_sine, axis)
