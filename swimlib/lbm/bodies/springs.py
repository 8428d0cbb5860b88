"""The forces and torques of the arms: springs, dampers, drive and angular springs."""

import math

import numpy as np

from swimlib.lbm.bodies.state import JAMMED, Bodies, Spring, fail
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.space import Quaternion, Vector, add, cross, dot, get, norm, rotated, times

_MOST_ITERATIONS = 2000
_CLOSE_ENOUGH, _JAMMED = 1e-11, 1e-3  # cells a step, and cells


@kernel
def apply_springs(bodies: Bodies, springs: np.ndarray, time: float) -> None:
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
        spring.mean_force += apart / world.substeps
        spring.work += drive * opening / world.substeps

        angular = spring.angular_stiffness
        torque_a = angular * cross(rotated(a.orientation, get(spring.axis)), along)
        torque_b = angular * cross(rotated(b.orientation, get(spring.axis)), along)
        torsion = angular * _twist(a.orientation, b.orientation, along) * along
        # The couple across the arm answers both torques, which conserves angular momentum.
        force = apart * along + cross(along, torque_a + torque_b) * (1 / length)
        add(a.total_force, -1.0 * force)
        add(b.total_force, force)
        add(a.total_torque, torque_a + torsion)
        add(b.total_torque, torque_b - torsion)


@kernel
def constrain_distances(bodies: Bodies, time: float, dt: float, anew: bool) -> None:
    """Give the prescribed arms the impulses with which they have their lengths at `time`.

    Each in turn takes what it lacks, as in SHAKE. A sub-step starts `anew` from the last's.
    """
    world, worst, culprit = bodies.world[0], 0.0, 0
    for iteration in range(0 if anew else 1, _MOST_ITERATIONS):
        worst = 0.0
        for spring in bodies.springs:
            if spring.prescribed:
                lacking = _pull(bodies, spring, min(time, world.cutoff), dt, iteration == 0)
                if abs(lacking) > worst:
                    worst, culprit = abs(lacking), bodies.beads[spring.first].number
        if iteration and worst < _CLOSE_ENOUGH:
            break
    if worst * dt > _JAMMED:
        fail(world, JAMMED, culprit, 0, int(time))


@kernel
def note_arms_work(bodies: Bodies) -> None:
    for spring in bodies.springs:
        if spring.prescribed:
            a, b = bodies.beads[spring.first], bodies.beads[spring.second]
            arm = get(b.position) + get(spring.shift) - get(a.position)
            opening = dot(get(b.velocity) - get(a.velocity), arm) / norm(arm)
            spring.mean_force += spring.impulse
            spring.work += spring.impulse * (opening + spring.opening) / 2
            spring.opening = opening


@kernel
def _pull(bodies: Bodies, spring: Spring, time: float, dt: float, again: bool) -> float:
    """Apply the impulse that one arm lacks, or `again` its last one. Return the speed it lacked."""
    a, b = bodies.beads[spring.first], bodies.beads[spring.second]
    arm = get(b.position) + get(spring.shift) - get(a.position)
    along = arm * (1 / norm(arm))
    wanted = spring.length + spring.amplitude * _wave(bodies, spring, time)
    lacking = (wanted - norm(arm + dt * (get(b.velocity) - get(a.velocity)))) / dt
    # The fluid's resistance takes its share of an impulse within the sub-step.
    faster_a, spin_a = times(a.implicit, -a.inverse_mass * along, 0.0 * along)
    faster_b, spin_b = times(b.implicit, b.inverse_mass * along, 0.0 * along)
    impulse = spring.impulse if again else lacking / dot(faster_b - faster_a, along)
    spring.impulse += 0.0 if again else impulse
    add(a.velocity, impulse * faster_a)
    add(b.velocity, impulse * faster_b)
    add(a.spin, impulse * spin_a)
    add(b.spin, impulse * spin_b)
    return lacking


@kernel
def _wave(bodies: Bodies, spring: Spring, time: float) -> float:
    if time < spring.delay:
        return 0.0
    angle = bodies.world[0].omega * time + spring.phase
    values = bodies.waves[spring.wave_start :]
    if not spring.wave_count:
        smooth = 0.0
        for n in range(spring.harmonics):
            smooth += values[2 * n] * math.sin((n + 1) * angle + values[2 * n + 1])
        return smooth
    place = angle / math.tau * spring.wave_count
    n = math.floor(place)
    before, after = values[n % spring.wave_count], values[(n + 1) % spring.wave_count]
    return before + (place - n) * (after - before)


@kernel
def _twist(p: Quaternion, q: Quaternion, axis: Vector) -> float:
    """The sine of the angle about `axis` from the orientation p to the orientation q."""
    half_sine = p[3] * get(q) - q[3] * get(p) + cross(get(p), get(q))
    half_cosine = p[3] * q[3] + dot(get(p), get(q))
    return 2 * half_cosine * dot(half_sine, axis)
