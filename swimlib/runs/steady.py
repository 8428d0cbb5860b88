"""The long-time speed of a swimmer, with an error that is measured."""

from __future__ import annotations

import logging
import math
import threading
import time
import warnings
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from swimlib import measure
from swimlib.errors import DoubtWarning, InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.traits import TRAITS
from swimlib.model.units import SPEED
from swimlib.runs import settling
from swimlib.runs.ladders import Ladder, ladders
from swimlib.runs.progress import Progress
from swimlib.runs.sweep import run_all
from swimlib.theory.chain import is_straight

log = logging.getLogger("swimlib")
TOLERANCE, BUDGET = 0.01, 300.0
_CAUSES = {
    "settling": "the approach to the steady state",
    "resolution": "the resolution",
    "grain": "the start within a cell",
}
_NEGLIGIBLE = 0.01  # of the beads' swing in a cycle: beside this, a speed of zero is judged


@dataclass(frozen=True)
class SteadySpeed:
    """value ± error, in the case's units, along the swimmer's course as for `measure.velocity`.

    vector     the velocity's x, y and z
    parts      of the error, by cause; they add up as squares
    converged  whether the tolerance was met
    account    what was run, and what makes up the error
    """

    value: float
    error: float
    vector: tuple[float, ...]
    model: str
    parts: dict[str, float]
    converged: bool
    account: str

    def __str__(self) -> str:
        return self.account


class Effort(NamedTuple):
    """A ladder's `rung` is compared with the one below it, with these cycles and starts on both."""

    rung: int
    cycles: int
    starts: int

    def more(self, cause: str) -> Effort:
        return {
            "settling": self._replace(cycles=2 * self.cycles),
            "resolution": self._replace(rung=self.rung + 1),
            "grain": self._replace(starts=2 * self.starts),
        }[cause]


def steady_speed(
    case: Case,
    tolerance: float = TOLERANCE,
    model: str = "auto",
    *,
    budget: float = BUDGET,
    swimmer: int = 0,
    cache: bool = True,
    progress: bool | Progress = True,
) -> SteadySpeed:
    """The speed after many cycles, refined until its relative error is under `tolerance`.

    model   "auto" takes the axisymmetric model if it holds the case, and otherwise the lattice,
            or the bead equations for what that refuses too
    budget  the seconds after which it returns what it has, with a DoubtWarning; the first short
            run is always finished

    All runs are stored, so the same call goes on from where an earlier one ended.
    """
    found = quietly(case, tolerance, model, budget, swimmer, cache, progress)
    if not found.converged:
        warnings.warn(found.account, DoubtWarning, stacklevel=2)
    return found


def quietly(
    case: Case, tolerance: float, model: str, budget: float, swimmer: int, cache: bool,
    progress: bool | Progress,
) -> SteadySpeed:  # fmt: skip
    for name, value, most in (("tolerance", tolerance, 1), ("budget", budget, math.inf)):
        if isinstance(value, bool) or not (isinstance(value, Real) and 0 < value <= most):
            limit = " and at most 1, such as 0.01 for 1 %" * (most == 1)
            raise InputError(f"{name}: should be a number above 0{limit}, not {value!r}")
    stop, refusals = threading.Event(), list[str]()
    clock = threading.Timer(min(budget, threading.TIMEOUT_MAX), stop.set)
    clock.start()
    try:
        for name, make in ladders(case, model, swimmer):
            try:
                search = _Search(make(), swimmer, {"cache": cache, "progress": progress}, stop)
                return search.refine(tolerance, time.monotonic() + budget, refusals)
            except (InputError, SimulationError) as error:
                if model != "auto":
                    raise
                refusals.append(f"{TRAITS[name].subject.capitalize()} could not be used: {error}.")
        raise InputError(" ".join(["No model holds this case.", *refusals]))
    finally:
        clock.cancel()
        clock.join()


def measured_at(case: Case, model: str, effort: Effort) -> SteadySpeed:
    """One step of the search. Under 12 cycles, its value is the speed in the last one."""
    ((_, make),), options = ladders(case, model, 0), {"cache": True, "progress": True}
    return _Search(make(), 0, options, threading.Event()).measure(effort, math.inf)


class _Search:
    def __init__(self, ladder: Ladder, swimmer: int, options: dict, stop: threading.Event) -> None:
        self.ladder, self.swimmer, self._options, self._stop = ladder, swimmer, options, stop
        self._velocities: dict[tuple, np.ndarray] = {}
        self._notes: dict[tuple, list[str]] = {}  # on what a run has not resolved
        self._unresolved: list[str] = []  # those of the finest run so far
        self._rate = 0.0  # seconds for a unit of the ladder's cost
        self._scatter = 0.0  # of the speed, between the starts
        (pilot,) = run_all([ladder.task(0, ladder.pilot_cycles, np.zeros(3))], **options)
        if not isinstance(pilot, Run):
            raise pilot
        self._pilot, self._course = pilot, measure.course(pilot, swimmer)
        self._swing = np.ptp(pilot.data["position"].values[measure.last_driven(pilot, 1, "")], 0)

    def refine(self, tolerance: float, deadline: float, remarks: list[str]) -> SteadySpeed:
        ladder, effort = self.ladder, Effort(1, 8, self.ladder.fewest_starts(self._swing))
        vector = measure.velocity_vector(self._pilot, self.swimmer) * ladder.speed_unit
        parts = dict.fromkeys(ladder.causes, math.inf)
        found = SteadySpeed(
            float(vector @ self._course),
            math.inf,
            tuple(vector.tolist()),
            ladder.model,
            parts,
            False,
            "",
        )
        ran, end = "one short run, which gives no error", "The time budget was spent first."
        scale = self._swing.max() / self._pilot.case.period * ladder.speed_unit
        while not found.converged:
            try:
                found, ran = self.measure(effort, deadline), ladder.describe(*effort)
            except Stopped:
                break
            except (InputError, SimulationError) as error:
                if found.error == math.inf:
                    raise
                end = f"It could not be refined further: {error}."
                break
            log.info("%.4g ± %.2g from %s", found.value, found.error, ran)
            # Within its error of zero, a speed has no relative error, so the stroke sets the scale.
            zero = abs(found.value) <= found.error <= tolerance * _NEGLIGIBLE * scale
            if zero or found.error <= tolerance * abs(found.value):
                found = replace(found, converged=True)
                end = (
                    "The speed is zero within that error." if zero else "That meets the tolerance."
                )
            effort = effort.more(self._next_cause(found.parts, effort.cycles))
        unit = SPEED.unit(ladder.case.length_unit)
        lines = [f"The steady speed is {found.value:.4g} ± {found.error:.2g} {unit}, from {ran}."]
        if found.error < math.inf:
            shares = (f"{part:.2g} from {_CAUSES[cause]}" for cause, part in found.parts.items())
            lines.append(f"The error is the root sum of squares of {', '.join(shares)}.")
        lines += [f"It may be too small, as {note}." for note in self._unresolved]
        return replace(found, account=" ".join([*lines, end, *ladder.remarks, *remarks]))

    def measure(self, effort: Effort, deadline: float) -> SteadySpeed:
        ladder, (rung, cycles, starts) = self.ladder, effort
        # The coarser lattice is cheap, and more starts keep its grain out of the comparison.
        keys = [
            [(n, cycles, tuple(at)) for at in ladder.shifts(starts * (1 + (n < rung)), self._swing)]
            for n in ladder.compared(rung)
        ]
        self._run([key for some in keys for key in some if key not in self._velocities], deadline)
        velocities = [np.array([self._velocities[key] for key in some]) for some in keys]
        fine, self._unresolved = velocities[-1], self._notes[keys[-1][0]]

        # A bent swimmer may go round in a circle, so each cycle has its own direction.
        ways = np.tile(self._course, (cycles - 1, 1))
        if not is_straight(ladder.case, ladder.case.swimmers[self.swimmer]):
            mean = fine.mean(axis=0)
            sign = math.copysign(1, measure.velocity(self._pilot, self.swimmer))
            ways = sign * mean / (np.linalg.norm(mean, axis=1, keepdims=True) + 1e-300)
        speeds = (fine * ways).sum(axis=-1)  # [start, cycle]
        weights, unsettled = settling.limit(speeds.mean(axis=0), settling.is_pushed(ladder.case))
        value = float(speeds.mean(axis=0) @ weights)
        on_rungs = [float((each * ways).sum(axis=-1).mean(axis=0) @ weights) for each in velocities]
        parts = {
            "settling": unsettled,
            "resolution": ladder.resolution_error(
                on_rungs, self._pilot.data.attrs.get("reynolds", 0)
            ),
            "grain": _sampling_error(speeds @ weights) if starts > 1 else 0.0,
        }
        parts = {cause: parts[cause] for cause in ladder.causes}
        self._scatter = float((speeds @ weights).std())
        vector, error = tuple((value * ways[-1] + 0.0).tolist()), math.hypot(*parts.values())
        return SteadySpeed(value, error, vector, ladder.model, parts, False, "")

    def _next_cause(self, parts: dict[str, float], cycles: int) -> str:
        """The largest. But the grain also disturbs the comparison of two lattices, and is cheaper.

        Once the flow has spread, a drift that is less than the starts' scatter is the grain's too:
        the swimmers gather where they are slowest. A longer run would only make that worse.
        """
        cause = max(parts, key=lambda cause: parts[cause] * (1.5 if cause == "grain" else 1))
        case = self.ladder.case
        spread = settling.spread(case, case.swimmers[self.swimmer], cycles * case.period)
        is_grain = cause == "settling" and spread > 0.5 and parts[cause] < self._scatter
        return "resolution" if is_grain else cause

    def _run(self, keys: list[Any], deadline: float) -> None:
        """Raise Stopped if the time is spent, or at once if it would be by far."""
        began, cost = time.monotonic(), sum(self.ladder.cost(*key[:2]) for key in keys)
        tasks = [self.ladder.task(*key) for key in keys]
        if self._stop.is_set() or self._rate * cost > 2 * (deadline - began):
            raise Stopped
        for key, run in zip(keys, run_all(tasks, stop=self._stop, **self._options), strict=True):
            if not isinstance(run, Run):
                raise run
            velocities = settling.cycle_velocities(run, self.swimmer)
            self._velocities[key] = self.ladder.speed_unit * velocities
            self._notes[key] = [n.split(";")[0] for n in run.notes if "not resolved" in n]
        self._rate = (time.monotonic() - began) / cost


def _sampling_error(speeds: np.ndarray) -> float:
    """Of the mean over evenly spread starts, whose halves and quarters are evenly spread too.

    It is what leaving out one half would change. That may vanish by chance, so a third of the
    quarters' scatter is added; their whole standard error would be far too cautious.
    """
    quarters = speeds.reshape(4, -1).mean(axis=1)
    return math.hypot(quarters[:2].mean() - quarters.mean(), quarters.std(ddof=1) / 3)
