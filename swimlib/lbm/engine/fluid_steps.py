"""Steps of the fluid alone, shared among threads."""

from typing import NamedTuple

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.engine import tiles
from swimlib.lbm.engine.jit import entry, inlined, kernel
from swimlib.lbm.engine.simd import TUPLE_WORDS, read_tuple, write_tuple
from swimlib.lbm.engine.threads import Team, Thread, barrier
from swimlib.lbm.fluid.collision import update_rows
from swimlib.lbm.fluid.lattice import Grid, Lattice
from swimlib.lbm.fluid.nest import STEPS
from swimlib.lbm.fluid.stencil import Q
from swimlib.lbm.fluid.transfer import Transfer, transfer


class Level(NamedTuple):
    """What the kernels see of a level."""

    grid: Grid
    schedule: tiles.Schedule
    restriction: Transfer  # to the next level
    prolongation: Transfer  # back from it
    sponge: np.ndarray  # [cell]: what is left of a disturbance after STEPS steps; or empty
    far: np.ndarray  # the populations of the undisturbed fluid


class LevelList(NamedTuple):
    """Unlike a tuple, it needs no compiling for each length. It does not keep its arrays alive."""

    first: Level
    rows: np.ndarray  # read_tuple(rows[n], first) is level n


@entry
def _put(row: np.ndarray, level: Level, first: Level) -> None:
    write_tuple(row, (first, level)[len(row) // TUPLE_WORDS])  # only like tuples have an index


def level_list(levels: list[Level]) -> LevelList:
    rows = np.zeros((len(levels), TUPLE_WORDS), np.int64)
    for row, level in zip(rows, levels, strict=True):
        _put(row, level, levels[0])
    return LevelList(levels[0], rows)


@kernel
def update_together(thread: Thread, grid: Grid, rows: np.ndarray, parity: int) -> None:
    """Update this thread's share of the rows, and wait for the others."""
    n, threads = thread.number, len(thread.arrivals)
    update_rows(grid, rows[len(rows) * n // threads : len(rows) * (n + 1) // threads], parity)
    barrier(thread)


@inlined
def update_stage(thread: Thread, grid: Grid, schedule: tiles.Schedule, stage: int) -> None:
    rows = schedule.rows[schedule.bounds[stage] : schedule.bounds[stage + 1]]
    update_together(thread, grid, rows, stage % 2)


@kernel
def catch_up(thread: Thread, levels: LevelList, step: int) -> None:
    """When level 0 has reached `step`, bring up each level that is now two of its steps behind."""
    for number in range(len(levels.rows)):
        if step % (STEPS << number):
            return
        inner = read_tuple(levels.rows[number], levels.first)
        if number + 1 < len(levels.rows):
            outer = read_tuple(levels.rows[number + 1], levels.first)
            first = (step // (2 << number) - 2) % STEPS
            for stage in range(first, first + 2):
                update_stage(thread, outer.grid, outer.schedule, stage)
            transfer(thread, inner.restriction)
            transfer(thread, inner.prolongation)
        elif len(inner.sponge):
            for i in range(thread.number, Q, len(thread.arrivals)):
                f = inner.grid.f[i * inner.grid.direction_size :]
                far = inner.far[i]
                for cell in range(len(inner.sponge)):
                    f[cell] = far + (f[cell] - far) * inner.sponge[cell]
            barrier(thread)


@entry
def _advance(thread: Thread, grid: Grid, schedule: tiles.Schedule, steps: int) -> None:
    for step in range(0, steps, schedule.depth):
        for stage in range(len(schedule.bounds) - 1):
            if step + stage % schedule.depth < steps:
                update_stage(thread, grid, schedule, stage)


def advance_fluid(lattice: Lattice, steps: int, threads: int = 1) -> None:
    """Take an even number of steps on a lattice without beads."""
    if steps % 2:
        raise InputError(f"steps: should be even, not {steps}")
    depth, widths = tiles.choose(lattice.shape, lattice.grid.f.dtype.name)
    nowhere = [np.zeros(cells, bool) for cells in lattice.shape[:2]]
    schedule = tiles.schedule(nowhere, lattice.periodic, depth, widths, threads)
    Team(threads).run(_advance, lattice.grid, schedule, steps)
