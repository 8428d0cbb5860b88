"""One cycle on the mesh, as a map from the state at its start to that at its end.

Every cycle runs from the time 1 to 2, when all drives have started, and with the same steps.
Steps that adapt would make the map rough.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swimlib.axisymmetric.control import step_to
from swimlib.axisymmetric.history import History
from swimlib.axisymmetric.plan import Plan
from swimlib.axisymmetric.resolution import Extremes
from swimlib.axisymmetric.step import Prediction, Solution, Step, Stepper
from swimlib.errors import SimulationError
from swimlib.steady.bodies import Bodies

BEGIN, END = 1.0, 2.0
_EVEN = 2  # steps whose lengths differ by less than this factor are all made equal


class Schedule(NamedTuple):
    """The times that part a cycle's steps, from BEGIN to END, and the kinks of the drive."""

    times: np.ndarray
    kinks: np.ndarray

    def refined(self, ratio: float, longest: float) -> "Schedule":
        """With `ratio` times as many steps, or more if they would exceed `longest`."""
        inside = self.kinks[(self.kinks >= BEGIN) & (self.kinks <= END)]
        times = [BEGIN]
        for begin, end in pairwise(np.union1d(inside, [BEGIN, END])):
            old = self.times[(begin <= self.times) & (self.times <= end)]
            lengths = np.diff(old)
            if lengths.max() < _EVEN * lengths.min():  # equal steps' errors cancel in the speed
                old = np.linspace(begin, end, len(old))
            counts = np.cumsum([0, *np.maximum(ratio, np.diff(old) / longest)])
            new = np.linspace(0, counts[-1], int(np.ceil(counts[-1] - 1e-6)) + 1)
            times += [*np.interp(new[1:-1], counts, old), end]
        return self._replace(times=np.array(times))

    def ends(self, impulse: float) -> np.ndarray:
        """Of all steps, with one of this share before each that begins at a kink."""
        at_kink = np.isin(self.times[:-1], self.kinks)
        impulses = (self.times[:-1] + impulse * np.diff(self.times))[at_kink]
        return np.union1d(self.times, impulses)[1:]


class Lap(NamedTuple):
    """What one cycle gave. Speeds and gains are each bead's."""

    end: np.ndarray  # the state
    gains: np.ndarray
    mean: np.void  # the record, averaged over the cycle
    samples: np.ndarray
    snapshots: list[np.ndarray]
    extremes: Extremes


class Cycle:
    """A state has a row for each record of the history: the beads' shifts, and then x.

    The stepper's history must end a cycle. `state` is then that end, as the next one's start.
    """

    def __init__(self, stepper: Stepper, schedule: Schedule, bodies: Bodies, speed: float) -> None:
        self.stepper = stepper
        self.schedule = schedule
        self.bodies = bodies
        self.count = stepper.beads.count
        # The first rehearsal finds the times that a history has at the end of any cycle.
        times = self._rehearse(np.array([BEGIN]), speed).times - 1
        self._blend = self._rehearse(times, speed).newest["y"]
        history = stepper.history
        stepper.history = History(times, history.at(times - BEGIN + history.now))
        self.state = self._rewind(history.now - BEGIN)

    def __call__(self, state: np.ndarray, goal: float, watch: Callable[[], None]) -> Lap:
        """With each step solved to `goal` at least. `watch` may raise there, to end the work."""
        self.load(state)
        stepper, history, plan = self.stepper, self.stepper.history, self.stepper.plan
        total = np.zeros_like(history.values[:1].view(float))
        samples, snapshots = [], []
        for step in self._steps:
            watch()
            begin = history.now
            stepper.try_step(_Given(step._replace(goal=min(step.goal, goal)), plan))
            total += (step.time - begin) * history.values[:1].view(float)
            samples.append(history.at(_within(plan.times, begin, step.time), plan.sampled))
            snapshots += stepper.snapshots(_within(plan.snapshot_times, begin, step.time))
        sampled = np.concatenate(samples)
        gains = history.newest["shift"] - state[0, : self.count]
        mean = total.view(history.values.dtype)[0]
        return Lap(self._rewind(1), gains, mean, sampled, snapshots, self._extremes(sampled, gains))

    def load(self, state: np.ndarray) -> None:
        """Make a state the stepper's history."""
        stepper, beads = self.stepper, self.stepper.beads
        values = self._last_end.values.copy()  # for the forces and the work, which steer nothing
        values["shift"], values["x"] = np.hsplit(state, [self.count])
        values["velocity"] = values["x"][:, : self.count]
        stepper.plan.refuse_touching(beads.gaps(values["shift"]).min(axis=0), BEGIN)
        values["nodes"] = [stepper.mesh.nodes(beads.start + shift) for shift in values["shift"]]
        stepper.history = History(self._last_end.times, values)

    def lasting(self, state: np.ndarray) -> np.ndarray:
        """The blend of a state's rows that backward differences conserve where d/dt is zero.

        The rest dies away within a few steps, and must not be taken for a slow drift.
        """
        return self._blend @ state

    def _rehearse(self, times: np.ndarray, speed: float) -> History:
        """Fix the steps, and solve dy/dt = 0 with them, once for a 1 at each of these times."""
        history = History(times, np.eye(len(times)).view([("y", float, (len(times),))])[:, 0])
        self._steps: list[Step] = []
        for time in self.schedule.ends(self.stepper.plan.impulse):
            step = step_to(time, self.stepper, history, self.schedule.kinks, speed)
            if step.restarts:
                history.restart()
            rate, past = history.derivative(time, step.order)
            history.add(time, -past["y"] / rate, step.kept)
            self._steps.append(step)
        return history

    def _rewind(self, cycles: float) -> np.ndarray:
        """Take the history back to BEGIN, from this many cycles later, and give its state."""
        history = self._last_end = self.stepper.history
        history.times = history.times - (history.now - BEGIN)
        history.values["shift"] -= self.bodies.advance(history.newest["shift"], cycles)
        history.values["arm_work"] -= history.newest["arm_work"].copy()
        return np.hstack([history.values["shift"], history.values["x"]])

    def _extremes(self, samples: np.ndarray, gains: np.ndarray) -> Extremes:
        beads = self.stepper.beads
        gaps = beads.gaps(samples["shift"])
        speed = max(abs(samples["velocity"]).max(), beads.slip_speeds.max())
        if not np.isfinite(speed):
            raise SimulationError("the flow grew without bounds")
        return Extremes(gaps.min(axis=0), gaps.max(axis=0), speed, abs(gains).max())


class _Given(NamedTuple):
    """The control that takes this step, whatever its error."""

    step: Step
    plan: Plan

    def propose(self, history: History) -> Step:
        return self.step

    def allows(self, step: Step, history: History, prediction: Prediction) -> bool:
        self.plan.refuse_touching(self.plan.beads.gaps(prediction.shift), step.time)
        return True

    def accepts(
        self, step: Step, history: History, prediction: Prediction, solution: Solution | None
    ) -> bool:
        if solution is None:
            raise SimulationError("no motion balances extra_force; make it smooth")
        return True


def _within(times: np.ndarray, begin: float, end: float) -> np.ndarray:
    return times[(begin < times) & (times <= end)]
