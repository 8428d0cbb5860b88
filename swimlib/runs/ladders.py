"""For each model, the ever finer runs that `steady_speed` may ask for."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.plan import make_plan
from swimlib.model.case import Case
from swimlib.model.settings import MODELS, Settings
from swimlib.model.units import SPEED
from swimlib.runs.doubts import ignored_walls
from swimlib.runs.job import Job

_STEP = 1.5  # from one rung's scale to the next
_FIRST_RADIUS = 2  # cells


class Ladder:
    """The axisymmetric model's. Speeds of its runs, times `speed_unit`, are in the case's units."""

    model, causes = "axisymmetric", ("settling", "resolution")  # type: tuple[str, tuple[str, ...]]
    first_scale, speed_unit, pilot_cycles = 0.5, 1.0, 8

    def __init__(self, case: Case) -> None:
        self.case, self.remarks = case, list[str]()
        if self.model != "lbm" and set(case.box.walls) != {"open"}:
            self.remarks.append("The fluid is taken as open, and the error leaves out the walls.")

    def scale(self, rung: int) -> float:
        return self.first_scale * _STEP**rung

    def compared(self, rung: int) -> list[int]:
        return [rung - 1, rung]

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        return self.case, Settings(model=self.model, cycles=cycles, scale=self.scale(rung))

    def cost(self, rung: int, cycles: int) -> float:
        return cycles * self.scale(rung) ** 2.5

    def fewest_starts(self, swing: np.ndarray) -> int:
        return 1

    def shifts(self, starts: int, swing: np.ndarray) -> np.ndarray:
        return np.zeros((1, 3))

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        scales = f"{self.scale(rung - 1):.3g} and {self.scale(rung):.3g}"
        return f"{cycles} cycles of the axisymmetric model at the scales {scales}"


class BeadLadder(Ladder):
    """The bead equations have nothing to refine."""

    model, causes = "beads", ("settling",)

    def __init__(self, case: Case) -> None:
        from swimlib.theory.equations import BeadEquations

        super().__init__(case)
        self._friction: Any = "exact" if len(BeadEquations(case, "rpy").axes) == 1 else "rpy"
        lacking = "the fluid's inertia" + " and the beads' near field" * (self._friction == "rpy")
        self.remarks.append(f"These equations and their error leave out {lacking}.")

    def compared(self, rung: int) -> list[int]:
        return [0]

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        return self.case, Settings(model="beads", cycles=cycles, friction=self._friction)

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        return f"{cycles} cycles of the bead equations with {self._friction} friction"


class LatticeLadder(Ladder):
    """It runs the case in lattice units, where a finer lattice has less error from sound too."""

    model, causes, pilot_cycles = "lbm", ("settling", "resolution", "grain"), 2

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._plain = case
        if case.length_unit is not None:
            scales = _first_plan(case).scales
            self._plain, self.speed_unit = case.in_units(scales), SPEED.size(scales)
        self._radius = min(bead.radius for bead in self._plain.beads)
        # No lattice is so coarse that a cycle has under 200 steps, or a bead outruns it.
        mach = make_plan(self._plain, Settings(scale=_FIRST_RADIUS / self._radius)).numbers()[
            "mach"
        ]
        least = _FIRST_RADIUS / self._radius * max(1, mach / 0.2)
        self.first_scale = max(least, math.sqrt(200 / self._plain.period))

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        way = np.divide(shift, self.scale(rung))
        bodies = [
            body.replace(beads=[bead.replace(position=bead.position + way) for bead in body.beads])
            for body in self._plain.swimmers
        ]
        box = self._plain.box.replace(size=self._plain.box_size)
        return self._plain.replace(swimmers=bodies, box=box), Settings(
            cycles=cycles, scale=self.scale(rung)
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
        radii = " and ".join(f"{self._radius * self.scale(n):.3g}" for n in (rung - 1, rung))
        return (
            f"{cycles} cycles on two lattices, where the smallest radius is {radii} cells, with "
            f"{2 * starts} and {starts} starts within a cell"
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


_LADDERS = {"axisymmetric": Ladder, "lbm": LatticeLadder, "beads": BeadLadder}


def ladders(case: Case, model: str, swimmer: int) -> list[tuple[str, Callable[[], Ladder]]]:
    """The models to try, the cheapest with the full flow first, each with its ladder's maker."""
    if model not in ("auto", *MODELS):
        raise InputError(f"model: should be auto, {', '.join(MODELS)}, not {model!r}")
    Job(case, Settings(model="beads"), cache=False)  # which refuses what is no case
    if swimmer not in range(len(case.swimmers)):
        raise InputError(f"no swimmer {swimmer!r}: the swimmers are 0 to {len(case.swimmers) - 1}")
    walled = any(ignored_walls(case, "beads"))
    names = [model] if model != "auto" else ["lbm"] if walled else list(_LADDERS)
    return [(name, partial(_LADDERS[name], case)) for name in names]
