"""The ever finer lattices, and the starts within a cell, for `steady_speed`."""

import math
from typing import Any

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.plan import make_plan
from swimlib.model.case import Case
from swimlib.model.settings import Settings
from swimlib.model.units import SPEED
from swimlib.runs.ladders import STEP, Ladder

_FIRST_RADIUS = 2  # cells


class LatticeLadder(Ladder):
    """It runs the case in lattice units, where a finer lattice has less error from sound too."""

    causes, pilot_cycles = ("settling", "resolution", "grain"), 2

    def __init__(self, case: Case, model: str) -> None:
        super().__init__(case, model)
        self._plain = case
        if case.length_unit is not None:
            scales = _first_plan(case).scales
            self._plain, self.speed_unit = case.in_units(scales), SPEED.size(scales)
        self._radius = min(bead.radius for bead in self._plain.beads)
        # No lattice is so coarse that a cycle has under 200 steps, or a bead outruns it.
        least = _FIRST_RADIUS / self._radius
        least *= max(1, make_plan(self._plain, Settings(scale=least)).numbers()["mach"] / 0.2)
        self.first_scale = max(least, math.sqrt(200 / self._plain.period))

    def compared(self, rung: int) -> list[int]:
        return list(range(rung + 1))

    def resolution_error(self, speeds: list[float], reynolds: float) -> float:
        """Two lattices may agree by chance, so each earlier difference counts too, shrunk by the
        order of convergence. With inertia, a moving boundary's is only the first."""
        changes, order = abs(np.diff(speeds))[::-1], 1 if reynolds > 1 else 2
        return float(max(changes / STEP ** (order * np.arange(len(changes)))))

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        way = np.divide(shift, self.scale(rung))
        bodies = [
            body.replace(beads=[bead.replace(position=bead.position + way) for bead in body.beads])
            for body in self._plain.swimmers
        ]
        box = self._plain.box.replace(size=self._plain.box_size)
        return self._plain.replace(swimmers=bodies, box=box), Settings(
            model=self.model, cycles=cycles, scale=self.scale(rung)
        )

    def cost(self, rung: int, cycles: int) -> float:
        plan = make_plan(*self.task(rung, cycles, np.zeros(3)))
        return plan.updates * plan.steps

    def fewest_starts(self, swing: np.ndarray) -> int:
        return 4 if _moving(swing).sum() <= 1 else 8

    def shifts(self, starts: int, swing: np.ndarray) -> np.ndarray:
        """In cells. Sobol's points are evenly spaced along each axis, and keep the earlier ones."""
        from scipy.stats import qmc

        points, moving = qmc.Sobol(3, scramble=False).random(starts), _moving(swing)
        shifts = np.zeros((starts, 3))
        # A little to one side, since a bead that is centred on the lattice is a special case.
        shifts[:, moving] = points[:, : moving.sum()] - 0.45
        return shifts

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        radii = " to ".join(f"{self._radius * self.scale(n):.3g}" for n in (0, rung))
        return (
            f"{cycles} cycles on {rung + 1} lattices, whose smallest radius is {radii} cells, "
            f"with {starts} starts within a cell on the finest, and {2 * starts} on each other"
        )


def _moving(swing: np.ndarray) -> np.ndarray:
    """The axes along which a bead moves, from its swing over [bead, axis]."""
    return swing.max(axis=0) >= 1e-3 * swing.max()


def _first_plan(case: Case) -> Any:
    """The coarsest lattice that takes this case in physical units."""
    for scale in (0.5, 0.75, 1, 1.5):
        try:
            return make_plan(case, Settings(scale=scale))
        except InputError:
            continue
    return make_plan(case, Settings(scale=2))
