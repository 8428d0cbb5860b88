"""One time step of fluid and beads together.

The mesh and the advecting velocity are extrapolated from the last steps, so that a step is one
linear system. Backward differences write each d/dt as rate × the new value + past.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from swimlib.axisymmetric.extra import ExtraForce
from swimlib.axisymmetric.flow import Flow
from swimlib.axisymmetric.history import History
from swimlib.axisymmetric.linear import LinearSolver
from swimlib.axisymmetric.mesh import Mesh, Resolution
from swimlib.axisymmetric.plan import Plan
from swimlib.model.arms import Stage


class Step(NamedTuple):
    """What a control chooses."""

    time: float  # at its end
    stage: Stage  # the form that the drive has
    order: int  # of the backward differences, at most
    at_kink: bool  # whether it begins where the drive jumps or has a corner
    restarts: bool  # whether it forgets all but the newest record, as around a kink
    kept: int  # how many older records stay after it
    speed: float  # what errors are measured against
    goal: float  # the error that the linear solver may leave in a velocity


class Prediction(NamedTuple):
    rate: float
    past: np.void
    x: np.ndarray  # the unknowns, extrapolated
    shift: np.ndarray  # where the extrapolated velocities take the beads


class Solution(NamedTuple):
    x: np.ndarray
    extra_force: np.ndarray


class Control(Protocol):
    def propose(self, history: History) -> Step: ...
    def allows(self, step: Step, history: History, prediction: Prediction) -> bool: ...
    def accepts(
        self, step: Step, history: History, prediction: Prediction, solution: Solution | None
    ) -> bool: ...


class Stepper:
    """The equations on one mesh, and their `history`, which begins at time 0 in fluid at rest."""

    def __init__(self, plan: Plan, resolution: Resolution, extra: ExtraForce | None) -> None:
        self.plan = plan
        self.beads = beads = plan.beads
        self.extra = extra
        self.mesh = Mesh(beads.radii, resolution)
        self.flow = Flow(self.mesh, plan.case.fluid.density, beads.size)
        pattern = beads.matrix(1.0) != 0
        pattern[: beads.count, : beads.count] |= extra is not None
        self.linear = LinearSolver(self.flow, pattern, plan.memory_for_factors)

        nodes = self.mesh.nodes(beads.start)
        first = np.zeros(
            1, [*plan.sampled.descr, ("x", float, self.flow.size), ("nodes", float, nodes.shape)]
        )
        first["nodes"] = nodes
        first["velocity"] = beads.velocity
        self.history = History(np.zeros(1), first)

    def try_step(self, control: Control) -> Step | None:
        """Predict, move the mesh, solve and accept. Give None if the control turns it down."""
        step = control.propose(self.history)
        prediction = self.predict(step)
        if not control.allows(step, self.history, prediction):
            return None
        nodes = self.move_mesh(step, prediction)
        solution = self.solve(step, prediction)
        if not control.accepts(step, self.history, prediction, solution) or solution is None:
            return None
        self.accept(step, prediction, nodes, solution)
        return step

    def predict(self, step: Step) -> Prediction:
        if step.restarts:
            self.history.restart()
        rate, past = self.history.derivative(step.time, step.order)
        (guess,) = self.history.at(np.array([step.time]))
        shift = (guess["velocity"] - past["shift"]) / rate
        return Prediction(rate, past, guess["x"], shift)

    def move_mesh(self, step: Step, prediction: Prediction) -> np.ndarray:
        """Fit the mesh to the predicted beads, and set up the fluid's equations on it.

        A squirmer's slip goes into the prediction's x, where the linear solver leaves it.
        """
        beads, flow = self.beads, self.flow
        rate, past, x, shift = prediction
        nodes = self.mesh.nodes(beads.start + shift)
        if beads.squirm.any():
            x[flow.slips] = step.stage.driven * beads.slip(self.mesh.on_beads(nodes), shift)
        mesh_velocity = rate * nodes + past["nodes"]
        relative_to_mesh = flow.velocity(x) - mesh_velocity
        flow.move(nodes, rate, flow.velocity(past["x"]), relative_to_mesh)
        return nodes

    def solve(self, step: Step, prediction: Prediction) -> Solution | None:
        """The fluid's and the beads' rows at once. None if an extra force finds no balance."""
        beads = self.beads
        rate, past, guess, _ = prediction
        matrix = beads.matrix(rate)
        load = beads.load(step.time, step.stage, rate, past["shift"], past["velocity"])
        likeness = self._likeness(prediction)
        if self.extra is None:
            x = self.linear.solve(guess, matrix, load, likeness, step.goal)
            return Solution(x, np.zeros(beads.count))

        def solve_with(x: np.ndarray, push: np.ndarray, slope: np.ndarray) -> np.ndarray:
            """With a further force on the beads, of push + slope v."""
            forced = matrix.copy()
            forced[: beads.count, : beads.count] -= slope
            pushed = load.copy()
            pushed[: beads.count] += push
            similar = np.append(likeness, np.arcsinh(slope / beads.resistance(rate)))
            return self.linear.solve(x, forced, pushed, similar, step.goal)

        found = self.extra.solved(solve_with, guess, step.time, rate, past["shift"], step.speed)
        return Solution(*found) if found else None

    def accept(
        self, step: Step, prediction: Prediction, nodes: np.ndarray, solution: Solution
    ) -> None:
        """Work out the rest of the new record, and add it to the history."""
        beads, history = self.beads, self.history
        rate, past, _, _ = prediction
        velocity = solution.x[: beads.count]
        shift = (velocity - past["shift"]) / rate
        acceleration = rate * velocity + past["velocity"]
        force, push, drive = beads.forces(step.time, step.stage, shift, solution.x, acceleration)
        force -= solution.extra_force
        working = velocity
        if step.at_kink:  # an impulse works against the mean of the speeds before and after
            working = (velocity + history.newest["velocity"]) / 2
        work = (drive * (beads.opening @ working) - past["arm_work"]) / rate
        if len(history.times) == 1:  # later samples should not see that impulse
            history.values["force"] = force
            history.values["arm_force"] = push
        # In the order that history.py lists; `push` is the arm_force.
        record = [shift, velocity, force, push, work, solution.x, nodes.ravel()]
        history.add(step.time, np.concatenate(record), step.kept)

    def snapshots(self, times: np.ndarray) -> list[np.ndarray]:
        """z, r, u_z, u_r and p over [element, node], at each of these times in the last step."""
        records = self.history.at(times) if times.size else ()
        return [np.concatenate([then["nodes"], self.flow.fields(then["x"])]) for then in records]

    def _likeness(self, prediction: Prediction) -> np.ndarray:
        """Numbers that are near each other for two steps whose matrices are."""
        gaps = self.beads.gaps(prediction.shift)
        diffusion = math.sqrt(4 * prediction.rate * self.plan.viscosity)  # its speed in one step
        advection = prediction.x[: self.beads.count] / diffusion
        return np.concatenate([np.log(gaps), [math.log(prediction.rate)], advection])
