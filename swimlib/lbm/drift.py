"""A uniform velocity that the fluid, the beads and the walls share on the lattice.

A bead's drag varies with its place within a cell, which can outweigh a weak swimmer's thrust. If
all drifts, each bead passes through all places, and that error averages out. By Galilean
invariance nothing else changes.
"""

from collections.abc import Sequence

import numpy as np

from swimlib.errors import InputError
from swimlib.model import symmetry
from swimlib.model.case import Case
from swimlib.model.estimates import expected_speed
from swimlib.model.run import DRIFT_CYCLES
from swimlib.model.settings import Settings

# Cells a cycle, along the first, second and third axis that drifts. Each repeats after DRIFT_CYCLES
# cycles. A small stroke must be outrun, or its beads would linger at the same places each time.
# Any other takes the slowest drift, since the lattice is not quite Galilean invariant.
_FAST = np.array([10, 4, 5]) / DRIFT_CYCLES
_SLOW = np.array([1, 2, 1]) / DRIFT_CYCLES
_WEAK_SWING = 2  # cells
_FEWEST_CYCLES = DRIFT_CYCLES + 2  # a speed lies between two cycles, and the first has the start
_NO_ROOM = (
    "drift: the fluid can drift only along an open or periodic axis on which the beads move, and "
    "not with shear or a driven flow"
)


def drift_of(case: Case, settings: Settings, unmirrored: Sequence[int]) -> tuple[float, ...]:
    """In cells a step, for a case in lattice units."""
    drift = np.zeros(3)
    if settings.drift == "off" or (settings.drift == "auto" and not _pays(case, settings)):
        return tuple(drift)
    axes = np.flatnonzero(drifting_axes(case, unmirrored))[::-1]
    if settings.drift != "auto" and not axes.size:
        raise InputError(_NO_ROOM)
    sign = -1 if settings.drift == "backwards" else 1
    cells_a_cycle = _FAST if _has_small_stroke(case) else _SLOW
    drift[axes] = sign * cells_a_cycle[: axes.size] / case.period
    return tuple(drift)


def drifting_axes(case: Case, unmirrored: Sequence[int] = ()) -> np.ndarray:
    """Those along which the fluid is free and a bead may move."""
    walls = case.box.walls
    in_place = tuple(range(len(case.beads)))
    if case.fluid.shear_rate or any(case.fluid.force):
        return np.zeros(3, bool)
    moving = [symmetry.images(case, axis) != in_place or axis in unmirrored for axis in range(3)]
    return np.isin(walls, ("open", "periodic")) & moving


def _pays(case: Case, settings: Settings) -> bool:
    """For a run that serves a weak swimmer's speed. A drift would roughen a relaxation curve, and
    blur a snapshot."""
    if settings.cycles < _FEWEST_CYCLES or settings.relax or settings.snapshots:
        return False
    driven = [sum(spring.driven for spring in body.springs) for body in case.swimmers]
    shaken = any(case.shaking) and any(body.springs for body in case.swimmers)
    by_inertia_alone = 1 in driven or (shaken and not any(driven))
    return by_inertia_alone or (any(driven) and _has_small_stroke(case))


def _has_small_stroke(case: Case) -> bool:
    return expected_speed(case) / case.omega < _WEAK_SWING
