"""The ever finer runs that a waiting search may ask of each model."""

import itertools
import math
from typing import Any

import numpy as np

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.hooks import Beads, Hook
from swimlib.model.settings import Settings
from swimlib.model.traits import TRAITS
from swimlib.model.units import FORCE, SPEED, TORQUE, Scales
from swimlib.steady.result import open_fluid

STEP = 1.5  # from one rung's scale to the next
_FIRST_RADIUS = 2  # cells
_FEWEST_STEPS = 200  # in a cycle
_HIGHEST_MACH = 0.2
_MOVING = 1e-3  # of the largest swing: less along an axis is no motion
_BEST_OF_TWO = 0.05  # the two coarsest lattices may share an error of this size
_OFF_CENTRE = 0.45  # cells; a bead that is centred on the lattice is a special case


class Ladder:
    """For a model that `scale` refines. `units` are those of its runs, in the case's."""

    causes: tuple[str, ...] = ("settling", "resolution")
    first_scale = 0.5
    pilot_cycles = 8
    units = Scales()
    friction: Any = None
    drifts = False
    gives_run = True  # whether one of its runs shows the steady motion

    def __init__(self, case: Case, model: str, friction: Any = None) -> None:
        self.case = case
        self.model = model
        self.feels_walls = TRAITS[model].walls
        self.remarks = [] if self.feels_walls else [open_fluid(case)]

    @property
    def speed_unit(self) -> float:
        return SPEED.size(self.units)

    def scale(self, rung: int) -> float:
        return self.first_scale * STEP**rung

    def compared(self, rung: int) -> list[int]:
        return [rung - 1, rung]

    def resolution_error(self, changes: np.ndarray, reynolds: float, size: float = 0) -> float:
        """From the sizes of the changes between the `compared` rungs, and that of the result."""
        return float(changes.max(initial=0))

    def task(self, rung: int, cycles: int, shift: Any, drift: Any = "off") -> tuple[Case, Settings]:
        return self.case, Settings(model=self.model, cycles=cycles, scale=self.scale(rung))

    def force(self, extra_force: Hook | None) -> Hook | None:
        """A user's force, for the tasks' cases."""
        return extra_force

    def cost(self, rung: int, cycles: int) -> float:
        return cycles * self.scale(rung) ** 2.5

    def fewest_starts(self, swing: np.ndarray) -> int:
        return 1

    def shifts(self, starts: int, swing: np.ndarray) -> np.ndarray:
        return np.zeros((1, 3))

    def starts(self, count: int, swing: np.ndarray) -> list[tuple]:
        """Each one's shift and drift. Drifts take turns, as their own error changes sign."""
        drifts = itertools.cycle(["on", "backwards"] if self.drifts else ["off"])
        return [(tuple(shift), next(drifts)) for shift in self.shifts(count, swing)]

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        scales = f"{self.scale(rung - 1):.3g} and {self.scale(rung):.3g}"
        return f"{cycles} cycles of {TRAITS[self.model].subject} at the scales {scales}"


class BeadLadder(Ladder):
    """The bead equations have nothing to refine."""

    causes = ("settling",)

    def __init__(self, case: Case, model: str, friction: Any = None) -> None:
        from swimlib.beads.equations import BeadEquations

        super().__init__(case, model)
        equations = BeadEquations(case, friction or "rpy")
        self.friction = friction or ("exact" if equations.coordinates.on_line else "rpy")
        if wall := equations.wall:
            self.feels_walls = True
            self.remarks = [f"Only {wall.name} is felt, and the error leaves out the others."]
        lacking = "the fluid's inertia" + " and the beads' near field" * (self.friction != "exact")
        self.remarks.append(f"These equations and their error leave out {lacking}.")

    def compared(self, rung: int) -> list[int]:
        return [0]

    def task(self, rung: int, cycles: int, shift: Any, drift: Any = "off") -> tuple[Case, Settings]:
        return self.case, Settings(model=self.model, cycles=cycles, friction=self.friction)

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        return f"{cycles} cycles of the bead equations with {self.friction} friction"


class LatticeLadder(Ladder):
    """It runs the case in lattice units, where a finer lattice has less error from sound too."""

    causes = ("settling", "resolution", "grain")
    pilot_cycles = 2
    gives_run = False  # its speed is a mean over several

    def __init__(self, case: Case, model: str, friction: Any = None) -> None:
        from swimlib.lbm.drift import drifting_axes

        super().__init__(case, model)
        self._plain = case
        if case.unit_system is not None:
            self.units = _first_plan(case).scales
            self._plain = case.in_units(self.units)
        self._drifting = drifting_axes(case)
        self.drifts = bool(self._drifting.any())
        self._radius = min(bead.radius for bead in self._plain.beads)
        # No lattice is so coarse that a cycle has too few steps, or a bead outruns it.
        least = _FIRST_RADIUS / self._radius
        mach = _plan(self._plain, Settings(scale=least, drift="off")).numbers()["mach"]
        least *= max(1, mach / _HIGHEST_MACH)
        self.first_scale = max(least, math.sqrt(_FEWEST_STEPS / self._plain.period))

    def compared(self, rung: int) -> list[int]:
        return list(range(rung + 1))

    def resolution_error(self, changes: np.ndarray, reynolds: float, size: float = 0) -> float:
        """Two lattices may agree by chance, so each earlier difference counts too, shrunk by the
        order of convergence. With inertia, coarse lattices show only the first order."""
        shrinking = STEP if reynolds > 1 else STEP**2
        change = max(changes[::-1] / shrinking ** np.arange(len(changes)))
        still_to_come = max(1, 1 / (shrinking - 1))  # Richardson's, but at least the last change
        return float(max(still_to_come * change, _BEST_OF_TWO * size * (len(changes) == 1)))

    def task(self, rung: int, cycles: int, shift: Any, drift: Any = "off") -> tuple[Case, Settings]:
        way = np.divide(shift, self.scale(rung))
        bodies = [
            body.replace(beads=[bead.replace(position=bead.position + way) for bead in body.beads])
            for body in self._plain.swimmers
        ]
        box = self._plain.box.replace(size=self._plain.box_size)
        settings = Settings(cycles=cycles, scale=self.scale(rung), drift=drift)
        return self._plain.replace(swimmers=bodies, box=box), settings

    def force(self, extra_force: Hook | None) -> Hook | None:
        if extra_force is None or self._plain is self.case:
            return extra_force
        units = self.units

        def in_lattice_units(time: float, beads: Beads) -> np.ndarray:
            loads = np.asarray(extra_force(time * units.time, beads.scaled(units)))
            sizes = np.array([FORCE.size(units), TORQUE.size(units)])
            return loads / (sizes[:, None, None] if loads.ndim == 3 else sizes[0])

        return in_lattice_units

    def cost(self, rung: int, cycles: int) -> float:
        plan = _plan(*self.task(rung, cycles, np.zeros(3), "on" if self.drifts else "off"))
        return plan.updates * plan.steps

    def fewest_starts(self, swing: np.ndarray) -> int:
        still = _moving(swing) & ~(self._drifting & self.drifts)
        return (2, 4, 8, 8)[still.sum()]

    def shifts(self, starts: int, swing: np.ndarray) -> np.ndarray:
        """In cells. Sobol's points are evenly spaced along each axis, and keep the earlier ones."""
        from scipy.stats import qmc

        moving = _moving(swing)
        shifts = np.zeros((starts, 3))
        points = qmc.Sobol(3, scramble=False).random(starts)
        shifts[:, moving] = points[:, : moving.sum()] - _OFF_CENTRE
        return shifts

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        radii = " to ".join(f"{self._radius * self.scale(n):.3g}" for n in (0, rung))
        return (
            f"{cycles} cycles on {rung + 1}{' drifting' * self.drifts} lattices, "
            f"whose smallest radius is {radii} cells, "
            f"with {starts} starts within a cell on the finest, and {2 * starts} on each other"
        )


def ladder_of(case: Case, model: str, friction: Any = None) -> Ladder:
    traits = TRAITS[model]
    kind = LatticeLadder if traits.grain else BeadLadder if "friction" in traits.uses else Ladder
    return kind(case, model, friction)


def _moving(swing: np.ndarray) -> np.ndarray:
    """The axes along which a bead moves, from its swing over [bead, axis]."""
    return swing.max(axis=0) >= _MOVING * swing.max()


def _plan(case: Case, settings: Settings) -> Any:
    from swimlib.lbm.plan import make_plan

    return make_plan(case, settings)


def _first_plan(case: Case) -> Any:
    """The coarsest lattice that takes this case in physical units."""
    for scale in (0.5, 0.75, 1, 1.5):
        try:
            return _plan(case, Settings(scale=scale))
        except InputError:
            continue
    return _plan(case, Settings(scale=2))
