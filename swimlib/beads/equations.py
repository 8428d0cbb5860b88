"""The equation of motion, for beads in a fluid without inertia:

    m dv/dt = F − Q(x) (v − v₀) + Jᵀλ

F is the load of springs, drives, weight, shaking and a user's force. Q is the friction matrix, and
v₀ the drift that slip and shear give to beads without loads. Jᵀλ is the push of dampers and
prescribed arms. For a bead without mass the left side is zero, and the equation gives its velocity.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from swimlib.beads.constraints import Constraints, Shape
from swimlib.beads.coordinates import Coordinates, own_axes, stirring
from swimlib.beads.extra_force import ExtraForce
from swimlib.beads.layout import Layout, weights
from swimlib.beads.limits import Gaps, refuse_what_they_lack
from swimlib.beads.line import Line
from swimlib.beads.masses import Masses
from swimlib.beads.wall import Wall, felt_wall
from swimlib.model.arms import Arms, Stage, cross
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import turned
from swimlib.model.sizes import refuse_beyond
from swimlib.theory.friction import Friction


class Motion(NamedTuple):
    velocity: np.ndarray  # [bead, axis]
    spin: np.ndarray | None  # if beads turn
    force: np.ndarray  # the right side of the equation, for each coordinate
    arm_force: np.ndarray
    power: np.ndarray  # of each arm's drive


class BeadEquations:
    def __init__(self, case: Case, friction: Friction, hooks: Hooks | None = None) -> None:
        refuse_beyond("beads in the bead equations", len(case.beads), "use model 'lbm'")
        self.case = case
        self.friction = friction
        self.wall = felt_wall(case, friction)
        refuse_what_they_lack(case, friction, self.wall)
        self.extra = None
        if hooks and hooks.extra_force is not None:
            self.extra = ExtraForce(case, hooks, own_axes(case)[0] if friction == "exact" else None)
        self.coordinates = _coordinates(case, friction, self.wall, self.extra)
        self.fluid = _fluid(case, friction, self.coordinates, self.wall)
        self.arms = Arms(case, self.coordinates.places)
        self.masses = Masses(case, self.coordinates)
        self.constraints = Constraints(self.arms, self.coordinates, self.masses.inertia)
        self.gaps = Gaps(case, self.coordinates, self.wall)
        self.layout = Layout(case, self.coordinates, self.masses, self.arms, bool(self.extra))
        self.weight, self._shaking = weights(case, self.coordinates)
        self.shaken = bool(self._shaking.any())
        self._headings = np.array([b.direction for b in case.beads]) if stirring(case) else None
        radii = np.array([[bead.radius] for bead in case.beads])
        self._turning_drag = 8 * math.pi * case.fluid.dynamic_viscosity * radii**3

    def rate(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        """d state / dt."""
        layout = self.layout
        motion = self.motion(state, time, stage)
        rate = np.empty_like(state)
        rate[layout.shifts] = motion.velocity.ravel()
        rate[layout.speeds] = motion.force[~self.masses.light] / self.masses.inertia
        if motion.spin is not None:
            rate[layout.attitudes] = _quaternion_rates(state[layout.attitudes], motion.spin)
        if layout.works:
            rate[layout.work] = motion.power
        return rate

    def motion(self, state: np.ndarray, time: float, stage: Stage) -> Motion:
        shape = self._shape(state, time, stage)
        self.gaps.refuse_touching(shape.places, time)
        if self.extra:
            return self._balanced(self.extra, state, shape)
        return self._solve(state, shape, None)

    def _solve(self, state: np.ndarray, shape: Shape, extra: np.ndarray | None) -> Motion:
        """The equation of motion, with these extra forces and torques over [2, bead, axis]."""
        arms = self.arms
        drive = arms.force * arms.wave(shape.stage, shape.time)
        push = drive - arms.stiffness * shape.stretch
        force, torque = self._loads(state, shape, push, extra)
        load = self.coordinates.joined(force, torque).ravel()  # F
        drift = self._drift(state, shape)  # v₀

        if self.masses.heavy.size:
            moving, net, holding = self._with_mass(shape, load, drift, state[self.layout.speeds])
        else:
            moving, net, holding = self._without_mass(shape, load, drift)

        velocity, spin = self._parted(moving, torque)
        if not (self.constraints.any_linked or self.layout.works):
            return Motion(velocity, spin, net, push, power=push)  # whose power nobody asks for
        opening = (arms.incidence @ velocity * shape.along).sum(axis=1)
        push = push + holding - arms.damping * opening
        return Motion(velocity, spin, net, push, (drive + holding) * opening)

    def _without_mass(
        self, shape: Shape, load: np.ndarray, drift: np.ndarray | float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """v = Q⁻¹ (F + Jᵀλ) + v₀. Gives v, the net force and the prescribed arms' λ."""
        constraints = self.constraints
        moving = self.fluid.moved_by(shape.places, load) + drift
        holding = np.zeros(len(shape.stretch))
        if constraints.any_linked:
            jacobian = constraints.jacobian(shape)[constraints.linked]
            response = self.fluid.moved_by(shape.places, jacobian.T)
            holding[constraints.linked] = constraints.without_mass(
                shape, jacobian, response, moving
            )
            moving = moving + response @ holding[constraints.linked]
            holding *= self.arms.prescribed  # `_solve` finds the dampers' force from v
        return moving, 0 * load, holding

    def _with_mass(
        self, shape: Shape, load: np.ndarray, drift: np.ndarray | float, speeds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The same three, where the heavy beads' `speeds` are known."""
        arms, constraints = self.arms, self.constraints
        holding = np.zeros(len(shape.stretch))
        if len(speeds) < len(load):
            return *self._with_some_mass(shape, load, drift, speeds), holding
        net = load - self.fluid.resisted(shape.places, speeds - drift)
        if constraints.any_linked:
            jacobian = constraints.jacobian(shape)
            net -= (arms.damping * (jacobian @ speeds)) @ jacobian
            if constraints.any_prescribed:
                velocity = speeds.reshape(len(shape.places), -1)[:, : shape.places.shape[1]]
                holding[arms.prescribed] = constraints.with_mass(shape, jacobian, velocity, net)
                net += holding @ jacobian
        return speeds, net, holding

    def _with_some_mass(
        self, shape: Shape, load: np.ndarray, drift: np.ndarray | float, speeds: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The light beads' rows of the equation give their velocities. No arm is prescribed."""
        light = self.masses.light
        drag = self.fluid.resistance(shape.places)
        load = load + drag @ (drift + 0 * load)
        if self.constraints.any_linked:
            jacobian = self.constraints.jacobian(shape)
            drag += jacobian.T * self.arms.damping @ jacobian
        moving = np.zeros_like(load)
        moving[~light] = speeds
        moving[light] = np.linalg.solve(drag[light][:, light], (load - drag @ moving)[light])
        return moving, load - drag @ moving

    def _loads(
        self, state: np.ndarray, shape: Shape, push: np.ndarray, extra: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The force and the torque on each bead, if its arms `push` so."""
        force = self.arms.incidence.T @ (push[:, None] * shape.along) + self.weight
        if self.shaken and shape.stage.driven:
            force += math.cos(self.arms.omega * shape.time) * self._shaking
        torque = np.zeros((len(force), 3))
        if self.layout.turns and self.arms.bends:
            attitudes = state[self.layout.attitudes].reshape(-1, 4)
            bending, torque = self.arms.bend(attitudes, shape.stretch, shape.along)
            force += bending
        if extra is not None:
            force += extra[0] @ self.coordinates.axes.T
            torque += extra[1]
        return force, torque

    def _drift(self, state: np.ndarray, shape: Shape) -> np.ndarray | float:
        if self._headings is None:
            return 0.0
        headings = turned(self._headings, self.layout.orientation(state))
        return self.fluid.drift(shape.places, headings, shape.stage.driven)

    def _parted(self, moving: np.ndarray, torque: np.ndarray) -> tuple[np.ndarray, Any]:
        """The velocities and the spins."""
        rows = moving.reshape(len(torque), -1)
        if self.coordinates.spin:
            return rows[:, :3], rows[:, 3:]
        # On angular springs alone, each bead turns against its own drag.
        return rows, torque / self._turning_drag if self.layout.turns else None

    def _balanced(self, extra: ExtraForce, state: np.ndarray, shape: Shape) -> Motion:
        """Under a user's force, which may depend on the velocities that it causes."""
        coordinates, heavy = self.coordinates, self.masses.heavy

        def respond(loads: np.ndarray) -> tuple[np.ndarray, Motion]:
            motion = self._solve(state, shape, loads)
            spin = 0 * coordinates.origin if motion.spin is None else motion.spin
            return np.hstack([motion.velocity @ coordinates.axes, spin]), motion

        speeds = state[self.layout.speeds].reshape(-1, coordinates.width)
        known = extra.first.copy()
        known[heavy, :3] = speeds[:, : len(coordinates.axes)] @ coordinates.axes
        if coordinates.spin:
            known[heavy, 3:] = speeds[:, 3:]
        position = coordinates.positions(self.layout.shift(state))
        return extra.balanced(shape.time, position, known, self.layout.orientation(state), respond)

    def jolted(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        """At a kink, the prescribed arms change heavy beads' speeds at once, by impulses."""
        if not (self.constraints.any_prescribed and self.masses.heavy.size):
            return state
        state = state.copy()
        shape = self._shape(state, time, stage)
        jump, work = self.constraints.impulses(shape, state[self.layout.speeds])
        state[self.layout.speeds] += jump
        state[self.layout.work][self.arms.prescribed] += work
        return state

    def _shape(self, state: np.ndarray, time: float, stage: Stage) -> Shape:
        shift = self.layout.shift(state)
        return Shape(time, stage, self.coordinates.places + shift, *self.arms.geometry(shift))


def _coordinates(
    case: Case, friction: Friction, wall: Wall | None, extra: ExtraForce | None
) -> Coordinates:
    """The fewest that will do. Torques, slip, shear and a wall couple a bead's spin to the flow."""
    spin = bool(stirring(case) or wall or (extra and extra.torques))
    may_leave_line = spin or (extra and friction != "exact")
    return Coordinates(case, np.eye(3) if may_leave_line else own_axes(case), spin)


def _fluid(case: Case, friction: Friction, coordinates: Coordinates, wall: Wall | None) -> Any:
    if coordinates.on_line:
        return Line(case, friction)
    from swimlib.beads.space import Suspension  # beads on a line need not wait for numba

    return Suspension(case, friction, coordinates.spin, wall)


def _quaternion_rates(attitudes: np.ndarray, spin: np.ndarray) -> np.ndarray:
    """dq/dt = ½ (spin, 0) q."""
    quaternions = attitudes.reshape(-1, 4)
    axis, w = quaternions[:, :3], quaternions[:, 3:]
    of_axis = w * spin + cross(spin, axis)
    of_w = -(spin * axis).sum(axis=1, keepdims=True)
    return np.concatenate([of_axis, of_w], axis=1).ravel() / 2
