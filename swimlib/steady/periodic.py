"""The periodic state on the fitted mesh, on ever finer levels until they agree."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from swimlib import measure
from swimlib.axisymmetric.plan import TouchingError
from swimlib.errors import InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import centre_of_mass
from swimlib.model.units import SPEED
from swimlib.runs import checkpoints, doubts
from swimlib.runs.limits import ONE_BLAS_THREAD
from swimlib.runs.models.axisymmetric import reynolds_doubts
from swimlib.runs.progress import Progress
from swimlib.steady import obstacles, result
from swimlib.steady.level import Level
from swimlib.steady.motion import periodic_run
from swimlib.steady.refinement import MORE_STEPS, SCALES, Refinement, Start
from swimlib.steady.request import Clock, OutOfTime, Request
from swimlib.steady.result import SteadySpeed
from swimlib.steady.stability import is_unstable

log = logging.getLogger("swimlib")
_MOST_CYCLES = 60  # on one level
_FEWEST_LEVELS = 3
_BY_CHANCE = 50  # two levels that agree this much better than the two before may do so by luck
# After a corner the history force goes as t^(−1/2), and so the error only as the step^(3/2).
_LEFT_AT_CORNERS = 1 / (MORE_STEPS**1.5 - 1)  # times the last change
# Shares of the tolerance: for the residual on the first level and the others, and for each step.
_FIRST_RESIDUAL, _RESIDUAL, _STEP_ERROR = 2.0, 0.1, 0.03
_LEFT_BY_A_LEVEL, _USUAL_CYCLES = 0.6, 4  # for the progress bar: a share of the work, and a count
_NOT_FOUND = "No periodic state was found, so the motion may never repeat"
_UNSTABLE = "This state is unstable: a small disturbance grows, so no run would settle on it."


class NoSteadyState(Exception):
    """Its text is the reason, as a sentence."""


class _TooCoarse(Exception):
    """The flow broke down on the first level, which says nothing yet of the case."""


class PeriodicSearch:
    """`_speeds` holds the beads' mean speeds on each level that has converged."""

    fewest_levels = _FEWEST_LEVELS
    _level: Level

    def __init__(
        self, request: Request, clock: Clock, progress: Progress, saved: checkpoints.File
    ) -> None:
        self._request = request
        self._clock = clock
        self._progress = progress
        self._saved = saved
        self._refinement = Refinement(request)
        self._speeds: list[np.ndarray] = []
        self._cycles = [0] * len(SCALES)
        self._fastest = 0.0  # of the beads, from the start
        self._stable = False

    def find(self) -> SteadySpeed:
        with ONE_BLAS_THREAD:
            try:
                return self._search(*self._resumed() or (0, self._pilot(0)))
            except (_TooCoarse, SimulationError) as error:
                if isinstance(error, Stopped) or self._speeds:
                    raise
                return self._search(1, self._pilot(1))

    def _pilot(self, number: int) -> Start:
        start = self._refinement.pilot(number, self._clock.heed_stop)
        self._fastest = start.extremes.speed
        return start

    def _search(self, first: int, start: Start) -> SteadySpeed:
        self._level = self._refinement.level(first, start)
        self._improve(first, self._clock.heed_stop)  # so that there is always a speed to give
        found, ran = self._estimate(math.inf), "a few cycles on the fitted mesh"
        end = "The finest mesh did not meet the tolerance."
        try:
            self._refuse_changing_force(found, moving=False)
            for number in range(first, len(SCALES)):
                if len(self._speeds) >= _FEWEST_LEVELS and not self._refinement.fits_memory(
                    number, start
                ):
                    end = "A finer mesh would need more than 1 GB of memory."
                    break
                if number > first:
                    self._level = self._refinement.level(number, start, MORE_STEPS)
                if self._converge(number):
                    self._speeds.append(self._level.speeds)
                    found = self._estimate(self._resolution_error())
                    ran = (
                        f"the periodic state on the fitted mesh, at scales up to {SCALES[number]:g}"
                    )
                    log.info("%.4g ± %.2g from %s", found.value, found.error, ran)
                    self._refuse_passing_state(number, found)
                start = self._refinement.start_from(self._level)
                judged, verdict = result.judged(
                    found, self._request.tolerance, self._least * self._unit
                )
                if verdict and len(self._speeds) >= self.fewest_levels:
                    found, end = judged, verdict
                    break
                self._save(number, start)
        except OutOfTime:
            found, end = replace(found, unfinished=True), result.OUT_OF_TIME
        except NoSteadyState as reason:
            found, end = result.without_steady_state(found), str(reason)
        finally:
            self._level.cycle.stepper.linear.forget()
        return result.told(
            found, self._request.case, ran, [end, result.open_fluid(self._request.case)]
        )

    def _converge(self, number: int) -> bool:
        """Whether the residual got small. Only the first level may fail, for being too coarse."""
        share = _RESIDUAL if number else _FIRST_RESIDUAL
        try:
            for _ in range(_MOST_CYCLES):
                if self._level.cycles and self._level.outgrown:
                    self._level = self._refinement.level(
                        number, self._refinement.start_from(self._level)
                    )
                elif self._level.residual <= share * self._allowed:
                    return True
                self._improve(number, self._clock.watch)
        except Stopped:
            raise
        except (InputError, SimulationError) as error:
            if number == 0 and not self._speeds:
                raise _TooCoarse from None
            if isinstance(error, TouchingError):
                raise NoSteadyState(
                    f"There is no steady state, as {error.pair} will touch."
                ) from None
            raise NoSteadyState(f"{_NOT_FOUND}: {error}.") from None
        if number == 0:
            return False
        if self._level.residual <= self._allowed:  # all that rounding lets a weak swimmer reach
            return True
        raise NoSteadyState(f"{_NOT_FOUND}: {_MOST_CYCLES} corrected cycles did not converge.")

    def _improve(self, number: int, watch: Callable[[], None]) -> None:
        self._level.improve(self._goal, watch)
        self._cycles[number] += 1
        within = self._cycles[number] / (self._cycles[number] + _USUAL_CYCLES)
        self._progress(1 - _LEFT_BY_A_LEVEL ** (number + within))

    def _refuse_passing_state(self, number: int, found: SteadySpeed) -> None:
        """Raise NoSteadyState if the state that was found would not last."""
        bodies, plan = self._level.cycle.bodies, self._level.plan
        names = [_name(self._request.case, plan.beads.order[row]) for row in bodies.members]
        places = np.outer(bodies.mean(plan.beads.start), plan.direction)
        velocities = np.outer(bodies.mean(self._level.speeds), plan.direction) * self._unit
        if reason := obstacles.parting(self._request.case, names, places, velocities, found.error):
            raise NoSteadyState(reason)
        self._refuse_changing_force(found, moving=True)
        # The first level is cheap, but its coarseness may be all that makes it unstable.
        self._stable = self._stable or not is_unstable(self._level, self._goal, self._clock.watch)
        if number and not self._stable:
            raise NoSteadyState(_UNSTABLE)

    def _refuse_changing_force(self, found: SteadySpeed, moving: bool) -> None:
        assert found.run is not None
        velocities = moving * self._velocities()
        if reason := obstacles.changing_force(found.run, self._request.extra_force, velocities):
            raise NoSteadyState(reason)

    def _resolution_error(self) -> float:
        """The change from the level before, in the solver's units."""
        changes = abs(np.diff(self._speeds[-3:], axis=0)).max(axis=1)
        if not changes.size:
            return math.inf
        change = max(changes[-1], changes[0] / _BY_CHANCE)
        has_corners = any(spring.waveform for spring in self._request.case.springs)
        return change * _LEFT_AT_CORNERS if has_corners else change

    def _estimate(self, resolution_error: float) -> SteadySpeed:
        case, swimmer = self._request.case, self._request.swimmer
        run = periodic_run(self._level, self._refinement.case, case)
        run = Hooks(case, self._request.extra_force, None).concluded(run)
        run = doubts.attached(run, [*doubts.of_walls(run), *reynolds_doubts(run)])
        vector = centre_of_mass(case.swimmers[swimmer], self._velocities()[case.beads_of(swimmer)])
        parts = {"settling": self._level.residual, "resolution": resolution_error}
        parts = {cause: float(part * self._unit) for cause, part in parts.items()}
        return SteadySpeed(
            value=float(vector @ measure.course(run, swimmer)) + 0.0,
            error=math.hypot(*parts.values()),
            vector=result.plain(vector),
            model=run.settings.model,
            parts=parts,
            converged=False,
            account="",
            notes=tuple(run.notes),
            run=run,
        )

    def _velocities(self) -> np.ndarray:
        """Over [bead, axis], in the case's units and order."""
        speeds = self._level.speeds
        return self._level.plan.states(0 * speeds, speeds)[:, 3:6]

    @property
    def _unit(self) -> float:
        return SPEED.size(self._level.plan.scales)

    @property
    def _least(self) -> float:
        return result.slowest(self._fastest, 1, 2 * np.pi * self._refinement.oscillates)

    @property
    def _size(self) -> float:
        """Of the speed, as far as it is known."""
        is_new = self._speeds and not self._level.cycles
        return float(abs(self._speeds[-1] if is_new else self._level.speeds).max())

    @property
    def _allowed(self) -> float:
        """The error that the speed may have."""
        tolerance = self._request.tolerance
        return tolerance * (self._size if self._size > tolerance * self._least else self._least)

    @property
    def _goal(self) -> float:
        """The error that a step's linear solver may leave."""
        return _STEP_ERROR * self._request.tolerance * max(self._size, self._least)

    def _save(self, number: int, start: Start) -> None:
        arrays = [("level", number), ("speeds", self._speeds[:-1]), ("fastest", self._fastest)]
        self._saved.write([*arrays, ("stable", self._stable), *start.arrays()])

    def _resumed(self) -> tuple[int, Start] | None:
        with self._saved.opened() as read:
            if read is None:
                return None
            number = int(read("level"))
            log.warning("resuming from the checkpoint at scale %g", SCALES[number])
            self._speeds = list(read("speeds"))
            self._fastest = float(read("fastest"))
            self._stable = bool(read("stable"))
            return number, self._refinement.restored(number, read)


def _name(case: Case, beads: np.ndarray) -> str:
    """Of a body: that of its swimmer if it is the whole of one, and otherwise its first bead's."""
    for number in range(len(case.swimmers)):
        if sorted(beads) == list(range(len(case.beads))[case.beads_of(number)]):
            return f"swimmer {number}"
    return case.bead_names[beads.min()]
