"""A run on the mesh: its steps, its samples and snapshots, and a finer mesh when it needs one."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from swimlib.axisymmetric.control import StepControl
from swimlib.axisymmetric.extra import ExtraForce
from swimlib.axisymmetric.history import History
from swimlib.axisymmetric.plan import Plan
from swimlib.axisymmetric.resolution import Extremes
from swimlib.axisymmetric.step import Stepper
from swimlib.model.hooks import Hooks

_OF_THE_CONTROL = ("wanted", "fastest", "travel")
_LEEWAY = 0.9  # of the beads' extremes: a mesh that holds this much will do
_CHECK_AGAIN = 1.1  # times those extremes
_HEADROOM = 1.5  # times those extremes, for a new mesh
_FORESIGHT = 10  # times the time so far: how far the beads' travel is extrapolated


class Solver:
    """`step` counts the samples that are done."""

    def __init__(self, plan: Plan, hooks: Hooks | None = None) -> None:
        self.plan = plan
        self.beads = plan.beads
        self._hooks = hooks = hooks or Hooks(plan.case, None, None)
        self._extra = None if hooks.extra_force is None else ExtraForce(plan, hooks.loads)
        self.samples = np.zeros(len(plan.times), plan.sampled)
        self.samples["velocity"][0] = self.beads.velocity
        self.samples["arm_force"][0] = -self.beads.arms.stiffness * self.beads.arms.preload
        self._begin(plan.expected)
        self._observe()

    @property
    def finished(self) -> bool:
        return self.step > self.plan.steps

    @property
    def history(self) -> History:
        return self.stepper.history

    def advance(self) -> None:
        """Try one time step, or raise SimulationError."""
        if step := self.stepper.try_step(self.control):
            self._take_samples()
            if not self._observe():
                self.plan.refuse_impossible(step.time, step.stage, self.history.newest["shift"])
                self.control.note(self.history)
                self._refine_if_outgrown()

    def _begin(self, extremes: Extremes) -> None:
        """From the start, on a mesh that holds these extremes."""
        self._meshed_for = self._checked = extremes
        self.stepper = Stepper(self.plan, self.plan.resolution(extremes), self._extra)
        self.mesh = self.stepper.mesh
        self.control = StepControl(self.stepper)
        self.snapshots: list[np.ndarray] = []
        self.step = 1

    def _take_samples(self) -> None:
        """Those that the last step has passed. What an observer has seen on a mesh before stays."""
        plan, history = self.plan, self.history
        passed = int(np.searchsorted(plan.times, history.now, "right"))
        due = slice(max(self.step, self._hooks.observed), passed)
        self.samples[due] = history.at(plan.times[due], plan.sampled)
        self.step = passed
        waiting = plan.snapshot_times[len(self.snapshots) :]
        self.snapshots += self.stepper.snapshots(waiting[waiting <= history.now])

    def _observe(self) -> bool:
        """Show the new samples to the user's observer, and say whether it ends the run."""
        plan, hooks = self.plan, self._hooks
        if hooks.on_sample is None:
            return False
        for n in range(hooks.observed, self.step):
            state = plan.states(self.samples["shift"][n], self.samples["velocity"][n])
            if hooks.observe(n, float(plan.times[n] * plan.scales.time), state):
                return True
        return False

    def _refine_if_outgrown(self) -> None:
        """If the beads have outgrown the mesh, begin again on a finer one."""
        plan, control = self.plan, self.control
        gaps = self.beads.gaps(self.history.newest["shift"])
        seen = Extremes(gaps, gaps, control.fastest, control.travel)
        if self._checked.holds(seen):
            return
        needed = self._checked.joined(seen, _LEEWAY)
        self._checked = self._checked.joined(seen, _CHECK_AGAIN)
        if not self.mesh.resolution.serves(plan.resolution(needed)):
            ahead = min(plan.times[-1] / self.history.now, _FORESIGHT)
            foreseen = seen._replace(travel=control.travel * ahead)
            self._begin(self._checked.joined(foreseen, _HEADROOM))

    def state(self) -> Iterator[tuple[str, np.ndarray]]:
        """Arrays from which `restore` goes on."""
        yield from ((f"mesh {n}", np.array(v)) for n, v in self._meshed_for._asdict().items())
        yield from vars(self.history).items()
        yield from ((name, np.array(getattr(self.control, name))) for name in _OF_THE_CONTROL)
        yield from (
            (name, np.array(getattr(self, name))) for name in ("step", "samples", "snapshots")
        )

    def restore(self, read: Callable[[str], Any]) -> None:
        self._begin(Extremes(*(read(f"mesh {name}")[()] for name in Extremes._fields)))
        self.stepper.history = History(read("times"), read("values"))
        for name in _OF_THE_CONTROL:
            setattr(self.control, name, read(name)[()])
        self.step = int(read("step"))
        self.samples = read("samples")
        self.snapshots = list(read("snapshots"))
