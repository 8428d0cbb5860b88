"""The steady speed of a model that must wait for it, from ever longer and finer runs."""

from __future__ import annotations

import logging
import math
import threading
import time
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swimlib import measure
from swimlib.errors import InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.run import DRIFT_CYCLES, Run, centre_of_mass
from swimlib.model.traits import TRAITS, names_with
from swimlib.runs import settling
from swimlib.runs.background import timer
from swimlib.runs.batch import run_all
from swimlib.runs.doubts import near_wall
from swimlib.runs.progress import Progress
from swimlib.steady import obstacles, result
from swimlib.steady.frame import cycle_motions
from swimlib.steady.ladders import ladder_of
from swimlib.steady.request import Clock, OutOfTime, Request
from swimlib.steady.result import SteadySpeed

log = logging.getLogger("swimlib")
_FIRST_CYCLES = 8
_FIRST_DRIFTING = 2 * DRIFT_CYCLES
_MEASURED = ("settling", "grain")  # kinds of doubt that the error takes the place of
_GRAIN_FIRST = 1.5  # it also disturbs the comparison of two lattices, and is cheaper
_SPREAD = 0.5  # νt / L², from which the flow has spread over the swimmer
_OVERRUN = 2  # times the time left: work that would take longer is not begun


class Effort(NamedTuple):
    """A ladder's `rung` is compared with those below it, with these cycles and starts."""

    rung: int
    cycles: int
    starts: int

    def more(self, cause: str) -> Effort:
        return {
            "settling": self._replace(cycles=2 * self.cycles),
            "resolution": self._replace(rung=self.rung + 1),
            "grain": self._replace(starts=2 * self.starts),
        }[cause]


def measured_at(case: Case, model: str, effort: Effort) -> SteadySpeed:
    """One step of the search, without drift. Under 12 cycles, it gives the last one's speed."""
    search = WaitingSearch(Request(case, model=model), model, Clock(math.inf), lambda _: None)
    search.ladder.drifts = False
    return search.measure(effort)


class WaitingSearch:
    """A `key` stands for one run: a rung, a number of cycles, and a start's shift and drift."""

    def __init__(self, request: Request, model: str, clock: Clock, progress: Progress) -> None:
        if request.snapshots:
            raise InputError(f"snapshots of a steady state need model {names_with('periodic')}")
        self._request = request
        self._clock = clock
        self._progress = progress
        self.ladder = ladder = ladder_of(request.case, model, request.friction)
        self._motions: dict[tuple, np.ndarray] = {}
        self._seconds_a_cost = 0.0
        self._scatter = 0.0  # of the speed, between the starts
        self._batches = 0
        pilot = 0, ladder.pilot_cycles, (0.0, 0.0, 0.0)
        (self._run,) = self._compute([pilot], clock.stop)  # the finest and longest so far
        self._pilot = self._run
        last = self._run.data["position"].values[measure.last_driven(self._run, 1, "the swing")]
        self._swing = np.ptp(last, axis=0)

    def find(self) -> SteadySpeed:
        ladder = self.ladder
        case = self._request.case
        tolerance = self._request.tolerance
        cycles = _FIRST_DRIFTING if ladder.drifts else _FIRST_CYCLES
        effort = Effort(1, cycles, ladder.fewest_starts(self._swing))
        first = cycle_motions(self._pilot, self._request.swimmer)[0][-1]
        found = self._estimate(first, dict.fromkeys(ladder.causes, np.full(2, math.inf)))
        ran = "one short run"
        if ladder.friction:
            ran += f" with {ladder.friction} friction"
        passing = ""
        end = obstacles.changing_force(self._pilot, ladder.force(self._request.extra_force), 0)
        while not end:
            try:
                found, ran = self.measure(effort), ladder.describe(*effort)
            except OutOfTime:
                found, end = replace(found, unfinished=True), result.OUT_OF_TIME
            except Stopped:
                raise
            except (InputError, SimulationError) as error:
                if found.error == math.inf:
                    raise
                end = f"It could not be refined further: {error}."
                if isinstance(error, SimulationError):  # such as beads that touch later on
                    found = result.without_steady_state(found)
            else:
                log.info("%.4g ± %.2g from %s", found.value, found.error, ran)
                # Longer runs would only follow such a swimmer further, so only the rest is refined.
                rest = {cause: part for cause, part in found.parts.items() if cause != "settling"}
                passing = self._leaving_wall(found)
                if passing and math.hypot(*rest.values()) <= tolerance * math.hypot(*found.vector):
                    break
                if not passing:
                    found, end = self._judged(found)
                effort = effort.more(
                    self._next_cause(rest if passing else found.parts, effort.cycles)
                )
        return result.told(found, case, ran, [passing, end, *ladder.remarks])

    def _leaving_wall(self, found: SteadySpeed) -> str:
        if not (self.ladder.feels_walls and near_wall(self._request.case)):
            return ""
        places = self._run.data["position"].values[-1] * self.ladder.units.length
        return obstacles.leaving_wall(self._request.case, self._request.swimmer, places, found)

    def measure(self, effort: Effort) -> SteadySpeed:
        ladder = self.ladder
        rung, cycles, starts = effort
        keys = []
        for each in ladder.compared(rung):
            # A coarser lattice is cheap, and more starts keep its grain out of the comparison.
            some = ladder.starts(starts * (2 if each < rung else 1), self._swing)
            keys.append([(each, cycles, *start) for start in some])
        self._compute_in_time([key for some in keys for key in some if key not in self._motions])
        motions = [np.array([self._motions[key] for key in some]) for some in keys]
        fine = motions[-1]  # [start, cycle, 6]

        weights, unsettled = self._limit(fine.mean(axis=0))
        limits = np.array([weights @ each.mean(axis=0) for each in motions])
        changes = _sizes(np.diff(limits, axis=0))
        reynolds = self._pilot.data.attrs.get("reynolds", 0)
        unresolved = [
            ladder.resolution_error(each, reynolds, size)
            for each, size in zip(changes.T, _sizes(limits[-1]), strict=True)
        ]
        parts = {
            "settling": unsettled,
            "resolution": np.array(unresolved),
            "grain": _sizes(_sampling_error(weights @ fine)) if starts > 1 else np.zeros(2),
        }
        self._scatter = (
            float(np.linalg.norm((weights @ fine)[:, :3].std(axis=0))) * ladder.speed_unit
        )
        return self._estimate(limits[-1], {cause: parts[cause] for cause in ladder.causes})

    def _limit(self, motions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the cycles, and the errors of the velocity and the turning."""
        case = self._request.case
        pushed = case.pushed or self._request.extra_force is not None
        powers = settling.tail_powers(pushed) if TRAITS[self.ladder.model].inertia else ()
        slowest = settling.relaxation_time(case) / case.period
        span = DRIFT_CYCLES if self.ladder.drifts else 1
        weights, errors = settling.limit_of(motions, powers, slowest, span)
        return weights, _sizes(errors)

    def _estimate(self, motion: np.ndarray, parts: dict[str, np.ndarray]) -> SteadySpeed:
        """From the six numbers of a motion, and each cause's errors of its two vectors."""
        ladder, case, swimmer = self.ladder, self._request.case, self._request.swimmer
        own = motion[:3] * ladder.speed_unit
        vector = cycle_motions(self._run, swimmer)[1].apply(own)
        errors = {cause: float(part[0]) * ladder.speed_unit for cause, part in parts.items()}
        return SteadySpeed(
            value=float(own @ measure.course_for(case, case.swimmers[swimmer], own)) + 0.0,
            error=math.hypot(*errors.values()),
            vector=result.plain(vector),
            model=ladder.model,
            parts=errors,
            converged=False,
            account="",
            notes=tuple(doubt.text for doubt in self._run.doubts if doubt.kind not in _MEASURED),
            friction=ladder.friction,
            run=self._run if ladder.gives_run else None,
            own_velocity=result.plain(own),
            turning=result.plain(motion[3:] / ladder.units.time),
            turning_error=math.hypot(*(part[1] for part in parts.values())) / ladder.units.time,
        )

    def _judged(self, found: SteadySpeed) -> tuple[SteadySpeed, str]:
        case, run = self._request.case, self._run
        centres = np.array(
            [
                centre_of_mass(
                    body, settling.whole_cycles(run)[:, :, case.beads_of(n)].mean(axis=1)
                )
                for n, body in enumerate(case.swimmers)
            ]
        )
        gains = [measure.velocity_vector(run, n) for n in range(len(centres))]
        velocities = np.array(gains) * self.ladder.speed_unit
        names = [f"swimmer {n}" for n in range(len(centres))]
        if reason := obstacles.parting(case, names, centres[:, -1], velocities, found.error):
            return result.without_steady_state(found), reason
        fastest = abs(run.data["velocity"].values).max() * self.ladder.speed_unit
        radius = max(bead.radius for bead in case.beads)
        least = result.slowest(fastest, radius, case.omega * case.oscillates)
        return result.judged(found, self._request.tolerance, least)

    def _next_cause(self, parts: dict[str, float], cycles: int) -> str:
        """The largest, as a rule.

        Once the flow has spread, a drift that is less than the starts' scatter is the grain's too:
        the swimmers gather where they are slowest. A longer run would only make that worse.
        """
        cause = max(
            parts, key=lambda cause: parts[cause] * (_GRAIN_FIRST if cause == "grain" else 1)
        )
        case = self._request.case
        spread = settling.spread(case, case.swimmers[self._request.swimmer], cycles * case.period)
        is_grain = cause == "settling" and spread > _SPREAD and parts[cause] < self._scatter
        return "resolution" if is_grain else cause

    def _compute_in_time(self, keys: list[Any]) -> None:
        """Raise OutOfTime if the budget is spent, or at once if it would be by far."""
        self._clock.watch()
        if not keys:
            return
        cost = sum(self.ladder.cost(*key[:2]) for key in keys)
        if self._seconds_a_cost * cost > _OVERRUN * self._clock.left:
            raise OutOfTime
        began = time.monotonic()
        try:
            with timer(self._clock.left, self._clock.stop) as stop:
                self._run = self._compute(keys, stop)[-1]
        except Stopped:
            self._clock.heed_stop()
            raise OutOfTime from None
        self._seconds_a_cost = (time.monotonic() - began) / cost

    def _compute(self, keys: list[Any], stop: threading.Event) -> list[Run]:
        request, done = self._request, self._batches
        runs = run_all(
            [self.ladder.task(*key) for key in keys],
            cache=request.cache,
            progress=lambda fraction: self._progress(1 - 1 / (1 + done + fraction)),
            stop=stop,
            extra_force=self.ladder.force(request.extra_force),
        )
        self._batches += 1
        for key, run in zip(keys, runs, strict=True):
            if not isinstance(run, Run):
                raise run
            self._motions[key] = cycle_motions(run, request.swimmer)[0]
        return runs


def _sizes(motions: np.ndarray) -> np.ndarray:
    """From [..., 6] to the lengths of the velocity and the angular velocity, [..., 2]."""
    return np.linalg.norm(motions.reshape(*motions.shape[:-1], 2, 3), axis=-1)


def _sampling_error(motions: np.ndarray) -> np.ndarray:
    """Of the mean over evenly spread starts, whose halves and quarters are evenly spread too.

    It is what leaving out one half would change. That may vanish by chance, so a third of the
    quarters' scatter is added; their whole standard error would be far too cautious.
    """
    if len(motions) == 2:
        return (motions[0] - motions[1]) / 2
    quarters = motions.reshape(4, -1, motions.shape[-1]).mean(axis=1)
    halving = quarters[:2].mean(axis=0) - quarters.mean(axis=0)
    return np.hypot(halving, quarters.std(axis=0, ddof=1) / 3)
