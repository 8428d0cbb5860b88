"""Fluid and beads together over time, by backward differences (Gear) of the fifth order.

The mesh and the advecting velocity are extrapolated, so each step is one linear system. A step
shortens where the beads' velocities depart from their extrapolation. At a kink in the drive, such
as the cut-off, the differences start again from the first order, with short steps.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from swimlib.axisymmetric.flow import Flow
from swimlib.axisymmetric.linear import LinearSolver
from swimlib.axisymmetric.mesh import Mesh
from swimlib.axisymmetric.plan import USE_THE_LATTICE, Extremes, Plan
from swimlib.errors import SimulationError

ORDER = 5
_FIRST_STEP, _GROWTH = 1 / 64, 1.5
_SHORTEST_STEP = 1e-7  # of the longest


class Solver:
    """`step` counts the samples that are done. `history` has the last steps, the newest first."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.beads = plan, plan.beads
        self._begin(plan.expected)

    def _begin(self, extremes: Extremes) -> None:
        """From rest, on a mesh that holds these extremes."""
        plan, beads = self.plan, self.beads
        self._meshed_for = self._checked = extremes
        self.mesh = Mesh(beads.radii, plan.resolution(extremes))
        self.flow = Flow(self.mesh, plan.case.fluid.density, beads.size)
        self._linear = LinearSolver(self.flow, beads.matrix(1.0) != 0)
        nodes = self.mesh.nodes(beads.start)
        sample: list[Any] = [
            (name, float, beads.radii.shape) for name in ("shift", "velocity", "force")
        ]
        sample += [(name, float, (len(beads.opening),)) for name in ("arm_force", "arm_work")]
        fields = [("x", float, (self.flow.size,)), ("nodes", float, nodes.shape)]
        self.times, self.history = np.zeros(1), np.zeros(1, sample + fields)
        self.samples, self.snapshots = np.zeros(len(plan.times), sample), list[np.ndarray]()
        self.history["nodes"] = nodes
        self.history["velocity"] = self.samples["velocity"][0] = beads.velocity
        self.samples["arm_force"][0] = -beads.arms.stiffness * beads.arms.preload
        self.step, self.wanted, self.fastest = 1, 0.0, plan.expected.speed

    @property
    def finished(self) -> bool:
        return self.step > self.plan.steps

    def advance(self) -> None:
        """Try one time step, or raise SimulationError."""
        plan, beads, flow, now = self.plan, self.beads, self.flow, self.times[0]
        time, at_kink = self._next_time()
        step = time - now
        # d/dt of anything at the new time is rate × its new value + past.
        rate, *weights = _lagrange([time, *self.times[:ORDER]], step)[1] / step
        past = self._sum(np.array(weights))
        guess = self._sum(_lagrange(self.times, step).sum(axis=0))

        shift = (guess["velocity"] - past["shift"]) / rate
        if ((gaps := beads.gaps(shift)) < plan.touching / 2).any():
            return self._want(step / 2)
        nodes = self.mesh.nodes(beads.start + shift)
        advecting = guess["x"][flow.velocities] - (rate * nodes + past["nodes"])
        flow.move(nodes, rate, past["x"][flow.velocities], advecting)
        load = beads.load(time, self._stage, rate, past["shift"], past["velocity"])
        state = [
            np.log(gaps),
            [math.log(rate)],
            guess["velocity"] / (4 * rate * plan.viscosity) ** 0.5,
        ]
        # A weak stroke gains a small part of its swing, and so needs more digits.
        goal = plan.tolerance / 16 * self.fastest * min(max(self.fastest / 8, 1e-4), 1)
        x = self._linear.solve(guess["x"], beads.matrix(rate), load, np.concatenate(state), goal)

        velocity = x[: len(shift)]
        speed = max(abs(velocity).max(), self.fastest)
        # The fluid counts too, as beads on given paths would not show that the steps are too long.
        misses = abs(x - guess["x"]) / (speed or 1) * (len(self.times) > 2)
        miss = max(misses[: len(shift)].max(), misses[flow.velocities].max() / 30)
        growth = (plan.tolerance / (miss + 1e-30)) ** (1 / (ORDER + 1))
        # Shorter still would not help, as the miss then comes from the steps before.
        if not (growth > 0.6 or (growth > 0 and step < (now - self.times[1]) / 2)):
            return self._want(step / 2)
        self._want(step * min(max(growth, 0.6), _GROWTH))
        self.fastest = speed

        shift, acceleration = (velocity - past["shift"]) / rate, rate * velocity + past["velocity"]
        force, push, drive = beads.forces(time, self._stage, shift, x, acceleration)
        # An impulse at a kink works against the mean of the speeds before and after.
        opening = beads.opening @ ((velocity + guess["velocity"]) / 2 if at_kink else velocity)
        work = (drive * opening - past["arm_work"]) / rate
        if len(self.times) == 1:  # no sample should see the impulse that came before
            self.history["force"], self.history["arm_force"] = force, push
        self._keep(time, np.concatenate([shift, velocity, force, push, work, x, nodes.ravel()]))
        if at_kink:  # the velocities may have jumped
            self.times, self.history = self.times[:1], self.history[:1]
        self._check_mesh(time, shift)

    def _next_time(self) -> tuple[float, bool]:
        """Steps divide a cycle evenly, so that their errors repeat and cancel in the speed."""
        plan, now = self.plan, self.times[0]
        longest, n = plan.longest_step(self.fastest), np.searchsorted(plan.kinks, now, side="right")
        begin, end = plan.kinks[n - 1 : n + 1]
        self._kink, self._stage = begin, plan.stage(begin, end)
        if now == begin:
            self.times, self.history = self.times[:1], self.history[:1]
            first = _FIRST_STEP * min(longest, 1 / (plan.ringing + 1e-30), end - begin)
            self.wanted = min(self.wanted or first, first)
        mark = math.floor(now + 1e-9) + 1.0
        mark = end if end - mark < longest / 2 else mark
        pieces = math.ceil((mark - now) / min(self.wanted, longest) - 1e-6)
        return mark if pieces <= 1 else now + (mark - now) / pieces, now == begin

    def _want(self, step: float) -> None:
        self.wanted = step
        if step < _SHORTEST_STEP / self.plan.steps_per_cycle:
            raise SimulationError(
                f"the flow could not be followed beyond cycle {self.times[0]:.3g}, where it "
                f"changes far faster than the drive; raise the scale, or {USE_THE_LATTICE}"
            )

    def _sum(self, weights: np.ndarray) -> np.void:
        """The newest steps, weighted."""
        steps = self.history[: len(weights)].view(float).reshape(len(weights), -1)
        return (weights @ steps).view(self.history.dtype)[0]

    def _keep(self, time: float, values: np.ndarray) -> None:
        """Add a step, and take the samples and snapshots that it has passed from its polynomial."""
        plan, step = self.plan, time - self.times[0]
        # The flow is singular at a kink, and a polynomial from very near it would swing.
        kept = min(max((self.times - self._kink > (time - self._kink) / 4).sum(), 2), ORDER)
        steps = np.append(values, self.history[:kept].view(float))
        self.times, self.history = (
            np.append(time, self.times[:kept]),
            steps.view(self.history.dtype),
        )
        polynomials, last = _lagrange(self.times, step), np.searchsorted(plan.times, time, "right")

        def weights(times: np.ndarray) -> np.ndarray:
            return np.vander((times - time) / step, len(polynomials), increasing=True) @ polynomials

        rows = self.samples.view(float).reshape(len(self.samples), -1)
        sampled = steps.reshape(len(self.times), -1)[:, : rows.shape[1]]
        rows[self.step : last], self.step = (
            weights(plan.times[self.step : last]) @ sampled,
            int(last),
        )
        while (due := plan.snapshot_times[len(self.snapshots) :][:1]).size and due[0] <= time:
            then = self._sum(weights(due)[0])
            self.snapshots.append(np.concatenate([then["nodes"], self.flow.fields(then["x"])]))

    def _check_mesh(self, time: float, shift: np.ndarray) -> None:
        """If the beads have outgrown the mesh, begin again on a finer one."""
        plan, gaps, travel = self.plan, self.beads.gaps(shift), abs(shift).max()
        plan.refuse_touching(gaps, time)
        seen = Extremes(gaps, gaps, self.fastest, travel)
        if not self._checked.holds(seen):
            needed, self._checked = (self._checked.joined(seen, margin) for margin in (0.9, 1.1))
            if not self.mesh.resolution.serves(plan.resolution(needed)):
                seen = seen._replace(travel=travel * min(plan.times[-1] / time, 10))
                self._begin(self._checked.joined(seen, 1.5))

    def state(self) -> Iterator[tuple[str, np.ndarray]]:
        """Arrays from which `restore` goes on."""
        yield from ((name, np.array(value)) for name, value in self._meshed_for._asdict().items())
        yield from ((name, np.array(getattr(self, name))) for name in _STATE)

    def restore(self, read: Callable[[str], Any]) -> None:
        self._begin(Extremes(*(read(name)[()] for name in Extremes._fields)))
        vars(self).update({name: read(name)[()] for name in _STATE})
        self.snapshots = list(self.snapshots)


_STATE = ("step", "wanted", "fastest", "times", "history", "samples", "snapshots")


def _lagrange(times: Any, step: float) -> np.ndarray:
    """[power, time]: Lagrange's polynomials for these times, in (t − times[0]) / step."""
    return _inverse_vandermonde(tuple(((np.asarray(times) - times[0]) / step).round(9).tolist()))


@functools.lru_cache(64)
def _inverse_vandermonde(points: tuple[float, ...]) -> np.ndarray:
    return np.linalg.inv(np.vander(points, increasing=True))
