"""The compiled time loop: fluid, bounce-back, beads, cover."""

from typing import Any, NamedTuple

import numpy as np

from swimlib.lbm.bodies.motion import move, stop_runaways
from swimlib.lbm.bodies.neighbours import find_near
from swimlib.lbm.bodies.state import HALOS, LOADS, MOTION, OK, ask_ranks
from swimlib.lbm.compiled.jit import entry, kernel
from swimlib.lbm.compiled.space import get, put
from swimlib.lbm.compiled.team import meet
from swimlib.lbm.coupling.bounce import bounce, weigh
from swimlib.lbm.coupling.cover import cover_cells, follow
from swimlib.lbm.coupling.film import relieve
from swimlib.lbm.coupling.mirrors import keep_symmetric, unfold
from swimlib.lbm.coupling.sweep import Sweep, is_aside, queue_up, take_turns
from swimlib.lbm.fluid.steps import catch_up, update_stage

SAMPLE = np.dtype(
    [(name, "f8", 3) for name in ("position", "velocity", "spin", "force", "torque")]
    + [("orientation", "f8", 4)]
)
ARM_SAMPLE = np.dtype([("arm_force", "f8"), ("arm_work", "f8")])


class Coupling(NamedTuple):
    load: np.ndarray  # as `weigh` gives it, from this lattice's links alone
    images: np.ndarray  # [axis, bead], as in mirrors.py
    shares: np.ndarray  # [thread], for those that couple: its beads and springs
    solo: np.ndarray  # the seats of a team of one
    sweep: Sweep
    samples: np.ndarray  # [sample, own bead]
    arm_samples: np.ndarray  # [sample, arm]
    stride: int  # steps between samples
    first_sample: int  # the run's sample that is the first one here
    leash: np.ndarray  # [side, bead, axis]: where the beads may go with this nest and schedule
    interrupt: np.ndarray  # one flag: return to Python after this pass


@entry
def advance(
    seats: np.ndarray, member: int, levels: Any, surface: Any, bodies: Any, coupling: Any,
    step: int, last: int,
) -> int:  # fmt: skip
    """Take the steps from `step`, which is even, to `last`. Return the step that was reached."""
    grid, schedule, world = levels.first.grid, levels.first.schedule, bodies.world[0]
    beads, sweep, couples = bodies.beads, coupling.sweep, member < len(coupling.shares)
    crew = seats if len(coupling.shares) > 1 else coupling.solo
    if member == 0:
        find_near(bodies, step, False)
    if couples:
        _follow_beads(crew, member, len(seats), grid, surface, bodies, coupling, 0)
    meet(seats, member)
    while step < last:
        start = step - step % schedule.depth
        end = min(start + schedule.depth, last)
        for stage in range(len(schedule.bounds) - 1):
            now = start + stage % schedule.depth
            if not step <= now < end:
                continue
            if len(sweep.rows):
                take_turns(len(seats), member, sweep, grid, surface, beads, now % 2, coupling.load)
                meet(seats, member)
            else:
                update_stage(seats, member, grid, schedule, stage)
            if stage < schedule.depth:
                if couples and (world.status == OK or world.callback):
                    _couple(crew, member, len(seats), grid, surface, bodies, coupling, now)
                meet(seats, member)
        step = end
        catch_up(seats, member, levels, step)
        if coupling.interrupt[0]:
            break
    for index in range(member, len(beads), len(seats)):  # those that wait for the next sweep
        bounce(grid, surface, index, beads[index], step % 2)
    return step


@kernel
def _couple(
    crew: np.ndarray, member: int, threads: int, grid: Any, surface: Any, bodies: Any,
    coupling: Any, step: int,
) -> None:  # fmt: skip
    """The rest of one lattice step, after the fluid has collided and streamed."""
    beads, world, share = bodies.beads, bodies.world[0], coupling.shares[member]
    if world.callback:
        if member == 0:
            ask_ranks(world, HALOS + step % 2)
        meet(crew, member)
    for index in range(share.first_bead, share.last_bead):  # what the fluid does to each bead
        if is_aside(coupling.sweep, index):
            weigh(grid, surface, index, beads[index], step % 2, coupling.load[index])
    relieve(surface, bodies, share, coupling.load)  # but for thin films, which lubrication takes
    meet(crew, member)
    if member == 0:
        ask_ranks(world, LOADS)
        unfold(coupling.load, coupling.images)
    meet(crew, member)
    _hand_over(coupling, bodies, share, step)
    move(crew, member, bodies, share, step)  # Newton's law, with springs and contacts
    _finish_sample(coupling, bodies, share, step)
    meet(crew, member)
    if member == 0:
        stop_runaways(bodies, step)
        ask_ranks(world, MOTION)
        keep_symmetric(beads, coupling.images)
        find_near(bodies, step + 1, True)
        if not world.callback:
            _check_leash(coupling, beads, world)
    meet(crew, member)
    if world.status == OK:
        _follow_beads(crew, member, threads, grid, surface, bodies, coupling, 1 - step % 2)


@kernel
def _follow_beads(
    crew: np.ndarray, member: int, threads: int, grid: Any, surface: Any, bodies: Any,
    coupling: Any, parity: int,
) -> None:  # fmt: skip
    """Before a step of this parity: the cells that the beads cover, and their push on the fluid."""
    beads, share, sweep = bodies.beads, coupling.shares[member], coupling.sweep
    if member == len(crew) - 1 and len(sweep.rows):
        queue_up(sweep, grid, surface, beads, threads)
    for index in range(share.first_bead, share.last_bead):
        follow(grid, surface, index, beads[index], parity)
    meet(crew, member)
    if member == 0:
        cover_cells(grid, surface, bodies)
    for index in range(share.first_bead, share.last_bead):
        if is_aside(sweep, index):
            bounce(grid, surface, index, beads[index], parity)


@kernel
def _hand_over(coupling: Any, bodies: Any, share: Any, step: int) -> None:
    """Give the beads their loads. A sample begins with the loads that they had."""
    sample, sampled = step // coupling.stride - coupling.first_sample, step % coupling.stride == 0
    if sampled:
        for index in range(share.first_spring, share.last_spring):
            arm, spring = coupling.arm_samples[sample, index], bodies.springs[index]
            arm.arm_force, arm.arm_work = spring.pushing, spring.work
    for own in range(share.first_own, share.last_own):
        index = bodies.own[own]
        bead = bodies.beads[index]
        if sampled:
            _record(bead, coupling.samples[sample, own])
        for row in range(7):
            for column in range(6):
                bead.load[row, column] = coupling.load[index, row, column]


@kernel
def _finish_sample(coupling: Any, bodies: Any, share: Any, step: int) -> None:
    """The mean load of the steps before and after is free of the lattice's mode of period two."""
    if step % coupling.stride == 0:
        sample = step // coupling.stride - coupling.first_sample
        for index in range(share.first_spring, share.last_spring):
            arm = coupling.arm_samples[sample, index]
            arm.arm_force = 0.5 * (arm.arm_force + bodies.springs[index].pushing)
        for own in range(share.first_own, share.last_own):
            bead, taken = bodies.beads[bodies.own[own]], coupling.samples[sample, own]
            put(taken.force, 0.5 * (get(taken.force) + get(bead.load[0])))
            put(taken.torque, 0.5 * (get(taken.torque) + get(bead.load[0, 3:])))


@kernel
def _check_leash(coupling: Any, beads: np.ndarray, world: Any) -> None:
    coupling.interrupt[0] |= world.status != OK
    for index, bead in enumerate(beads):
        for axis in range(3):
            low, high = coupling.leash[0, index, axis], coupling.leash[1, index, axis]
            coupling.interrupt[0] |= not low < bead.position[axis] < high


@kernel
def _record(bead: Any, sample: Any) -> None:
    put(sample.position, get(bead.position))
    put(sample.velocity, get(bead.velocity))
    put(sample.spin, get(bead.spin))
    put(sample.force, get(bead.load[0]))
    put(sample.torque, get(bead.load[0, 3:]))
    put(sample.orientation, get(bead.orientation))
    sample.orientation[3] = bead.orientation[3]
