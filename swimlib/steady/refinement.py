"""The levels of a periodic search: the first from a plain run, and each other from the last."""

from collections.abc import Callable, Iterator
from dataclasses import astuple
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from swimlib.axisymmetric.extra import ExtraForce, strongest_pull
from swimlib.axisymmetric.history import History
from swimlib.axisymmetric.mesh import Resolution
from swimlib.axisymmetric.plan import Plan, make_plan
from swimlib.axisymmetric.resolution import Extremes
from swimlib.axisymmetric.solver import Solver
from swimlib.axisymmetric.step import Stepper
from swimlib.model.case import Case
from swimlib.model.estimates import expected_speed
from swimlib.model.hooks import Hooks
from swimlib.model.settings import Settings
from swimlib.steady.bodies import Bodies
from swimlib.steady.cycle import BEGIN, END, Cycle, Schedule
from swimlib.steady.level import Level, SteadyPlan
from swimlib.steady.request import Request
from swimlib.steady.transfer import carry_over

SCALES = (0.25, 0.5, 0.75, 1, 1.25, 1.5)  # each has polynomials of one order more
MORE_STEPS = 1.25  # from level to level, which divides the error of order 5 by three


class Start(NamedTuple):
    """What a level is made from. `stiffnesses` are an extra force's, over the cycle."""

    stepper: Stepper
    schedule: Schedule
    extremes: Extremes
    stiffnesses: np.ndarray

    def arrays(self) -> Iterator[tuple[str, Any]]:
        yield "resolution", astuple(self.stepper.mesh.resolution)
        yield from (
            ("history " + name, array) for name, array in vars(self.stepper.history).items()
        )
        yield from self.schedule._asdict().items()
        yield from self.extremes._asdict().items()
        yield "stiffnesses", self.stiffnesses


class Refinement:
    """`case` is the one that is solved. If nothing in it oscillates, its period is our choice."""

    def __init__(self, request: Request) -> None:
        case = request.case
        self.oscillates = case.oscillates or request.extra_force is not None
        self.case = case if self.oscillates else case.replace(period=_time_to_adjust(case))
        self._hooks = Hooks(self.case, request.extra_force, None)
        self._settings = Settings(model="axisymmetric", cycles=END + 1, snapshots=request.snapshots)
        self._pull = strongest_pull(make_plan(self.case, self._settings), self._hooks)
        self._pushed = case.pushed or request.extra_force is not None

    def pilot(self, number: int, watch: Callable[[], None]) -> Start:
        """Two plain cycles from rest, whose steps adapt, and show what the later ones need."""
        solver = Solver(self._plan(number), self._hooks)
        beads, extra = solver.beads, solver.stepper.extra
        shifts: dict[float, np.ndarray] = {}
        stiffnesses: dict[float, np.ndarray] = {}
        try:
            while solver.history.now < END:
                watch()
                was_at_kink = solver.history.now in solver.control.kinks
                solver.advance()
                now = solver.history.now
                if now < BEGIN:  # as it is again if the solver has changed its mesh
                    shifts.clear()
                    stiffnesses.clear()
                elif not (was_at_kink and solver.plan.impulse):
                    shifts[now] = solver.history.newest["shift"]
                    stiffnesses[now] = extra.stiffness if extra else np.zeros((beads.count,) * 2)
        except BaseException:
            solver.stepper.linear.forget()
            raise
        path = np.array(list(shifts.values()))
        gaps = beads.gaps(path)
        travel = max(abs(path[-1] - path[0]).max(), solver.plan.expected.travel)
        extremes = Extremes(gaps.min(axis=0), gaps.max(axis=0), solver.control.fastest, travel)
        times = np.union1d([BEGIN, END], [time for time in shifts if time < END])
        schedule = Schedule(times, solver.control.kinks)
        return Start(solver.stepper, schedule, extremes, np.array(list(stiffnesses.values())))

    def level(self, number: int, start: Start, more_steps: float = 1) -> Level:
        """On the start's own mesh, if that will do."""
        plan, stepper = self._plan(number), start.stepper
        if not plan.holds(stepper.mesh.resolution, start.extremes):
            stepper.linear.forget()
            stepper = self._stepper(plan, plan.resolution(start.extremes))
            carry_over(start.stepper, stepper)
        speed = start.extremes.speed
        schedule = start.schedule.refined(more_steps, plan.longest_step(speed))
        cycle = Cycle(stepper, schedule, Bodies(plan.beads, start.stiffnesses), speed)
        return Level(cycle, start.stiffnesses)

    def fits_memory(self, number: int, start: Start) -> bool:
        return self._plan(number).fits_memory(start.extremes)

    def start_from(self, level: Level) -> Start:
        level.cycle.load(level.state)
        return Start(
            level.cycle.stepper, level.cycle.schedule, level.lap.extremes, level.stiffnesses
        )

    def restored(self, number: int, read: Callable[[str], Any]) -> Start:
        """From the `arrays` of a start."""
        *counts, depth, reach = read("resolution")
        order, side, top, layers, fan = map(int, counts)
        resolution = Resolution(order, side, top, layers, fan, depth, reach)
        stepper = self._stepper(self._plan(number), resolution)
        stepper.history = History(read("history times"), read("history values"))
        schedule = Schedule(*map(read, Schedule._fields))
        extremes = Extremes(*(read(name)[()] for name in Extremes._fields))
        return Start(stepper, schedule, extremes, read("stiffnesses"))

    def _plan(self, number: int) -> SteadyPlan:
        settings = self._settings.replace(scale=SCALES[number])
        return make_plan(self.case, settings, self._pull, partial(SteadyPlan, pushed=self._pushed))

    def _stepper(self, plan: Plan, resolution: Resolution) -> Stepper:
        extra = ExtraForce(plan, self._hooks.loads) if self._hooks else None
        return Stepper(plan, resolution, extra)


def _time_to_adjust(case: Case) -> float:
    """In which the flow passes the largest bead, or diffuses over it."""
    radius = max(bead.radius for bead in case.beads)
    return radius / (expected_speed(case) + case.fluid.viscosity / radius)
