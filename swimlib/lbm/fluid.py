"""Steps of the fluid alone, shared among threads."""

from typing import Any

import numpy as np

from swimlib.compiled.jit import entry, kernel
from swimlib.compiled.team import Team, meet
from swimlib.errors import InputError
from swimlib.lbm import tiles
from swimlib.lbm.collision import update_rows
from swimlib.lbm.lattice import Lattice


@kernel
def update_stage(seats: np.ndarray, member: int, grid: Any, schedule: Any, stage: int) -> None:
    """Update this member's share of a stage's rows, and wait for the others."""
    rows = schedule.rows[schedule.bounds[stage] : schedule.bounds[stage + 1]]
    low, high = len(rows) * member // len(seats), len(rows) * (member + 1) // len(seats)
    update_rows(grid, rows[low:high], stage % 2)
    meet(seats, member)


@entry
def _advance(seats: np.ndarray, member: int, grid: Any, schedule: Any, steps: int) -> None:
    for step in range(0, steps, schedule.depth):
        for stage in range(len(schedule.bounds) - 1):
            if step + stage % schedule.depth < steps:
                update_stage(seats, member, grid, schedule, stage)


def advance_fluid(lattice: Lattice, steps: int, threads: int = 1) -> None:
    """Take an even number of steps on a lattice without beads."""
    if steps % 2:
        raise InputError(f"steps: should be even, not {steps}")
    depth, widths = tiles.choose(lattice.shape, lattice.grid.f.dtype.name)
    nowhere = [np.zeros(cells, bool) for cells in lattice.shape[:2]]
    schedule = tiles.schedule(nowhere, lattice.periodic, depth, widths, threads)
    Team(threads).run(_advance, lattice.grid, schedule, steps)
