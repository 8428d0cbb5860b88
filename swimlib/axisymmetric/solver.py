"""Fluid and beads together over time.

The mesh and the advecting velocity are extrapolated, so each step is one linear system. A step
shortens where the velocities depart from their extrapolation. At a kink in the drive, such as the
cut-off, the backward differences start again from the first order, with short steps.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from swimlib.axisymmetric.extra import ExtraForce
from swimlib.axisymmetric.flow import Flow
from swimlib.axisymmetric.history import ORDER, History
from swimlib.axisymmetric.linear import LinearSolver
from swimlib.axisymmetric.mesh import Mesh
from swimlib.axisymmetric.plan import BRIEF_START, USE_THE_LATTICE, Extremes, Plan
from swimlib.errors import SimulationError
from swimlib.model.hooks import Hooks
from swimlib.theory.arms import Stage

_GROWTH = 1.5  # from one step to the next; faster growth is unstable
_MOST_STEPS = 10_000  # in a cycle, beyond those that the flow is expected to need
_JUMP = 100  # what a jump of an extra force counts as, in steps
_STATE = ("step", "wanted", "fastest", "travel", "samples", "snapshots")


class Solver:
    """`step` counts the samples that are done, and `wanted` is the length for the next step."""

    history: History
    _kinks: np.ndarray
    _kink: float
    _stage: Stage
    _tries: int

    def __init__(self, plan: Plan, hooks: Hooks | None = None) -> None:
        self.plan, self.beads = plan, plan.beads
        self._hooks = hooks = hooks or Hooks(plan.case, None, None)
        self._extra = None if hooks.extra_force is None else ExtraForce(plan, hooks.loads)
        self.samples = np.zeros(len(plan.times), plan.sampled)
        self._begin(plan.expected)
        self._observe()

    @property
    def finished(self) -> bool:
        return self.step > self.plan.steps

    def advance(self) -> None:
        """Try one time step, or raise SimulationError."""
        plan, beads, flow, speed = self.plan, self.beads, self.flow, self._typical_speed()
        # A weak stroke gains a small part of its swing, and so needs more digits.
        goal = plan.tolerance / 16 * speed * min(max(speed / 8, 1e-4), 1)
        time = self._next_time(plan.longest_step(speed))
        speed = max(speed, self._extra.least_speed if self._extra else 0)
        step = time - self.history.times[0]
        rate, past = self.history.derivative(
            time, self._extra.order(step) if self._extra else ORDER
        )
        (guess,) = self.history.at(np.array([time]))

        shift = (guess["velocity"] - past["shift"]) / rate
        if ((gaps := beads.gaps(shift)) < plan.touching / 2).any():
            self.wanted = step / 2
            return
        if self._extra and self._shortens(self._extra, time, speed):
            return
        nodes = self.mesh.nodes(beads.start + shift)
        if beads.squirm.any():
            slip = beads.slip(self.mesh.on_beads(nodes), shift)
            guess["x"][flow.slips] = slip if time <= plan.cutoff else 0
        advecting = flow.velocity(guess["x"]) - (rate * nodes + past["nodes"])
        flow.move(nodes, rate, flow.velocity(past["x"]), advecting)
        load = beads.load(time, self._stage, rate, past["shift"], past["velocity"])

        advection = guess["velocity"] / math.sqrt(4 * rate * plan.viscosity)
        state = np.concatenate([np.log(gaps), [math.log(rate)], advection])
        matrix, count = beads.matrix(rate), len(shift)

        def solve(x: np.ndarray, push: np.ndarray, slope: np.ndarray) -> np.ndarray:
            """With a further force on the beads, of push + slope v."""
            whole, known = matrix.copy(), load.copy()
            whole[:count, :count] -= slope
            known[:count] += push
            similar = np.append(state, np.arcsinh(slope / beads.resistance(rate)))
            return self._linear.solve(x, whole, known, similar, goal)

        if self._extra is None:
            x, extra = self._linear.solve(guess["x"], matrix, load, state, goal), np.zeros(count)
        elif found := self._extra.solved(solve, guess["x"], time, rate, past["shift"], speed):
            x, extra = found
        else:
            self.wanted, self._tries = step / 2, self._tries + _JUMP
            return

        if self._accepts(step, x, guess["x"], speed):
            self._keep(time, x, nodes, rate, past, extra)
            if not self._observe():
                self._check(time)

    def _shortens(self, extra: ExtraForce, time: float, speed: float) -> bool:
        """Whether the step must end sooner, at a jump of the force or to resolve a pulse."""
        now, hair = self.history.times[0], 1e-9 * time
        begin = now + hair * (now == self._kink)
        rough, jump = extra.survey(self.history, begin, time, speed)
        if jump is not None and (jump := jump if jump > now + hair else now) != self._kink:
            self._kinks, self._tries = np.union1d(self._kinks, jump), self._tries + _JUMP
            return True
        if rough := rough and time - now > self.plan.times[1]:
            self.wanted = (time - now) / 2
        return rough

    def _observe(self) -> bool:
        """Show the new samples to the user's observer, and say whether it ends the run."""
        plan, hooks = self.plan, self._hooks
        for n in range(hooks.observed, 0 if hooks.on_sample is None else self.step):
            state = plan.states(self.samples["shift"][n], self.samples["velocity"][n])
            if hooks.observe(n, float(plan.times[n] * plan.scales.time), state):
                return True
        return False

    def _begin(self, extremes: Extremes) -> None:
        """From the start, on a mesh that holds these extremes."""
        plan, beads = self.plan, self.beads
        self._meshed_for = self._checked = extremes
        self.mesh = Mesh(beads.radii, plan.resolution(extremes))
        self.flow = Flow(self.mesh, plan.case.fluid.density, beads.size)
        pattern, count = beads.matrix(1.0) != 0, len(beads.radii)
        pattern[:count, :count] |= self._extra is not None
        self._linear, nodes = LinearSolver(self.flow, pattern), self.mesh.nodes(beads.start)
        unsampled = [("x", float, self.flow.size), ("nodes", float, nodes.shape)]
        first = np.zeros(1, [*plan.sampled.descr, *unsampled])
        self._kinks, self.snapshots = plan.kinks, list[np.ndarray]()
        first["nodes"] = nodes
        first["velocity"] = self.samples["velocity"][0] = beads.velocity
        self.samples["arm_force"][0] = -beads.arms.stiffness * beads.arms.preload
        self.history, self.step, self._tries = History(np.zeros(1), first), 1, 0
        self.wanted, self.fastest, self.travel = math.inf, plan.expected.speed, 0.0

    def _typical_speed(self) -> float:
        """What errors are measured against. A brief rush that gets nowhere does not count."""
        lasting = max(min(self.fastest, 2 * np.pi * self.travel), self.plan.stroke_speed)
        return max(lasting, abs(self.history.values["velocity"][0]).max())

    def _next_time(self, longest: float) -> float:
        """Steps divide a cycle evenly, so that their errors repeat and cancel in the speed."""
        plan, now = self.plan, self.history.times[0]
        n = np.searchsorted(self._kinks, now, side="right")
        self._kink, end = self._kinks[n - 1 : n + 1]
        self._stage = plan.stage(self._kink, end)
        if now == self._kink:
            self.history.restart()
            quickest = min(longest, 1 / (plan.ringing + 1e-30), end - now)
            share = BRIEF_START if self._extra else plan.first_step
            self.wanted = min(self.wanted, share * quickest)
        foreseen = now == self._kink and now in plan.kinks
        self._tries = 0 if foreseen or now % 1 == 0 else self._tries + 1
        if self._tries > _MOST_STEPS + 10 / longest or self.wanted < 1e-14 * max(now, 1e-9):
            cure = "for a rigid link give an arm amplitude=0 instead of a stiff spring"
            if self._extra:
                cure = "make extra_force smooth and free of random numbers, shorten the period"
            raise SimulationError(
                f"in cycle {now:.3g} the motion is far quicker than the drive; {cure}, or else "
                f"{USE_THE_LATTICE}"
            )
        mark = math.floor(now + 1e-9) + 1.0
        mark = end if end - mark < longest / 2 else mark
        pieces = math.ceil((mark - now) / min(self.wanted, longest) - 1e-6)
        return mark if pieces <= 1 else now + (mark - now) / pieces

    def _accepts(self, step: float, x: np.ndarray, guess: np.ndarray, speed: float) -> bool:
        """Judge a step by its miss, and choose the next. The first few after a kink always pass."""
        misses, times, count = abs(x - guess), self.history.times, len(self.beads.radii)
        # The fluid counts too, as beads on given paths would not show that the steps are too long.
        miss = max(misses[:count].max(), misses[self.flow.velocities].max() / 30) * (len(times) > 2)
        miss /= max(speed, abs(x[:count]).max()) or 1
        growth = (self.plan.tolerance / (miss + 1e-30)) ** (1 / (ORDER + 1))
        # Under half the last step, the miss comes from the steps before.
        good = growth > 0.6 or (growth > 0 and step < (times[0] - times[1]) / 2)
        self.wanted = step * (min(max(growth, 0.6), _GROWTH) if good else 0.5)
        return good

    def _keep(
        self,
        time: float,
        x: np.ndarray,
        nodes: np.ndarray,
        rate: float,
        past: Any,
        extra: np.ndarray,
    ) -> None:
        """Add a step to the history, and take the samples and snapshots that it has passed."""
        plan, beads, history = self.plan, self.beads, self.history
        velocity, at_kink = x[: len(beads.radii)], history.times[0] == self._kink
        shift, acceleration = (velocity - past["shift"]) / rate, rate * velocity + past["velocity"]
        force, push, drive = beads.forces(time, self._stage, shift, x, acceleration)
        force -= extra
        # An impulse at a kink works against the mean of the speeds before and after.
        working = (velocity + history.values["velocity"][0]) / 2 if at_kink else velocity
        work = (drive * (beads.opening @ working) - past["arm_work"]) / rate
        if len(history.times) == 1:  # later samples should not see that impulse
            history.values["force"], history.values["arm_force"] = force, push
        values = np.concatenate([shift, velocity, force, push, work, x, nodes.ravel()])
        history.add(time, values, self._kink)

        # What an observer has seen on an earlier mesh stays.
        due = slice(
            max(self.step, self._hooks.observed), int(np.searchsorted(plan.times, time, "right"))
        )
        self.samples[due], self.step = history.at(plan.times[due], self.samples.dtype), due.stop
        waiting = plan.snapshot_times[len(self.snapshots) :]
        for then in history.at(waiting[waiting <= time]) if waiting.size else ():
            self.snapshots.append(np.concatenate([then["nodes"], self.flow.fields(then["x"])]))
        if at_kink:  # the velocities may have jumped
            history.restart()

    def _check(self, time: float) -> None:
        """If the beads have outgrown the mesh, begin again on a finer one."""
        plan, newest = self.plan, self.history.values[0]
        plan.refuse_touching(gaps := self.beads.gaps(newest["shift"]), time)
        if self.beads.strained(time, self._stage, newest["shift"]):
            raise SimulationError("no shape gives all prescribed arms their lengths at once")
        self.fastest = max(self.fastest, abs(newest["velocity"]).max())
        self.travel = max(self.travel, abs(newest["shift"]).max())
        seen = Extremes(gaps, gaps, self.fastest, self.travel)
        if not self._checked.holds(seen):
            needed, self._checked = (self._checked.joined(seen, margin) for margin in (0.9, 1.1))
            if not self.mesh.resolution.serves(plan.resolution(needed)):
                seen = seen._replace(travel=self.travel * min(plan.times[-1] / time, 10))
                self._begin(self._checked.joined(seen, 1.5))

    def state(self) -> Iterator[tuple[str, np.ndarray]]:
        """Arrays from which `restore` goes on."""
        yield from ((f"mesh {n}", np.array(v)) for n, v in self._meshed_for._asdict().items())
        yield from vars(self.history).items()
        yield from ((name, np.array(getattr(self, name))) for name in _STATE)

    def restore(self, read: Callable[[str], Any]) -> None:
        self._begin(Extremes(*(read(f"mesh {name}")[()] for name in Extremes._fields)))
        self.history = History(read("times"), read("values"))
        vars(self).update({name: read(name)[()] for name in _STATE})
        self.snapshots = list(self.snapshots)
