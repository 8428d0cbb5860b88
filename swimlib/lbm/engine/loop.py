"""The compiled time loop: it hands out rows and beads, takes samples, and keeps the levels up."""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.bodies.neighbours import find_near
from swimlib.lbm.bodies.squirmers import turn_squirmers
from swimlib.lbm.bodies.state import OK, Bodies
from swimlib.lbm.coupling.bounce_back import reflect
from swimlib.lbm.coupling.boundary import Boundary
from swimlib.lbm.engine.callbacks import Callback, ask_user
from swimlib.lbm.engine.fluid_steps import LevelList, catch_up
from swimlib.lbm.engine.jit import entry, kernel
from swimlib.lbm.engine.samples import Samples, add_half
from swimlib.lbm.engine.strips import Rows, Strips, collide_and_stream
from swimlib.lbm.engine.threads import Thread, barrier
from swimlib.lbm.step import time_step, update_solid_nodes


class Work(NamedTuple):
    """How the steps are shared out. Threads beyond those with `shares` only update the fluid."""

    shares: np.ndarray  # [thread]: its `Thread.share`
    alone: np.ndarray  # the barrier's state for a team of one
    ranks: int  # as in `Thread`
    strips: Strips
    callback: Callback
    bounds: np.ndarray  # [side, bead, axis]: beyond these, levels or tiles must be regridded
    regrid: np.ndarray  # one flag: return to Python after this pass


@entry
def advance(
    team: Thread, levels: LevelList, boundary: Boundary, bodies: Bodies, samples: Samples,
    work: Work, step: int, last: int,
) -> int:  # fmt: skip
    """Take the steps from `step`, which is even, to `last`. Return the step that was reached."""
    schedule, world, beads = levels.first.schedule, bodies.world[0], bodies.beads
    coupled, state = team.number < len(work.shares), team.arrivals
    share = work.shares[team.number * coupled]
    thread = Thread(team.number, state if len(work.shares) > 1 else work.alone, share, work.ranks)
    if team.number == 0:
        turn_squirmers(bodies, step)
        find_near(bodies, step, False)
    barrier(team)
    if coupled:
        update_solid_nodes(thread, boundary, bodies, 0)
    barrier(team)
    while step < last:
        start = step - step % schedule.depth
        end = min(start + schedule.depth, last)
        for stage in range(len(schedule.bounds) - 1):
            now = start + stage % schedule.depth
            if not step <= now < end:
                continue
            due = schedule.rows[schedule.bounds[stage] : schedule.bounds[stage + 1]]
            rows = Rows(team, due, work.strips, work.ranks)
            # Only the first tile holds beads. A rank that has failed must still answer the others.
            if stage < schedule.depth and coupled and (world.status == OK or work.ranks):
                halted = team.number == 0 and ask_user(work.callback, bodies, now)
                add_half(thread, samples, bodies, now, True)
                time_step(thread, rows, boundary, bodies, now)
                add_half(thread, samples, bodies, now, False)
                if team.number == 0 and not work.ranks:
                    work.regrid[0] |= halted or world.status != OK or _strayed(beads, work.bounds)
            else:
                collide_and_stream(rows, boundary, bodies, now % 2)
            if stage < schedule.depth:
                barrier(team)
        step = end
        catch_up(team, levels, step)
        if work.regrid[0]:
            break
    for index in range(team.number, len(beads), len(state)):  # those that were deferred
        reflect(boundary, index, beads[index], step % 2)
    return step


@kernel
def _strayed(beads: np.ndarray, bounds: np.ndarray) -> bool:
    strayed = False
    for index, bead in enumerate(beads):
        for axis in range(3):
            strayed |= not bounds[0, index, axis] < bead.position[axis] < bounds[1, index, axis]
    return strayed
