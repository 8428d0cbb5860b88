"""The bead equations: m dv/dt = arms + weight + extra − Q(x) (v − v₀), in fluid without inertia."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from swimlib.errors import InputError, SimulationError
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import turned
from swimlib.theory.arms import Arms, Stage, cross
from swimlib.theory.chain import STRAIGHT, refuse_held_beads, refuse_periodic_springs
from swimlib.theory.extra_force import ExtraForce
from swimlib.theory.friction import Friction, steady_friction
from swimlib.theory.wall import felt_wall

TOLERANCE = 1e-9  # tight, since a swimmer's gain in a cycle is a small part of its stroke
# Exact friction closes a gap only exponentially, so touching is a gap of this part of a radius.
TOUCHING = 1e-3


class Motion(NamedTuple):
    velocity: np.ndarray  # [bead, axis]
    spin: np.ndarray | None
    force: np.ndarray  # all loads on each coordinate together
    arm_force: np.ndarray
    power: np.ndarray  # of each arm's drive


class BeadEquations:
    """The state is the beads' shifts, the heavy ones' velocities, and if needed the beads'
    attitudes and the arms' work. Beads that stay on one line have one axis, and others three.

    With torques, squirmers, shear or a wall, turning is `coupled` to the flow. A bead then has six
    coordinates, so that its velocity is followed by its spin, and its force by its torque.
    A bead without mass has no speed of its own: it moves so that the forces on it cancel.
    """

    def __init__(self, case: Case, friction: Friction, hooks: Hooks | None = None) -> None:
        _refuse_what_they_lack(case, friction)
        beads, self.case, self.friction = case.beads, case, friction
        self.radii, masses = np.array([(bead.radius, bead.mass) for bead in beads]).T.copy()
        self.viscosity, self.omega = case.fluid.dynamic_viscosity, case.omega
        buoyant = [bead.mass - case.fluid.density * bead.volume for bead in beads]
        self.origin = np.array([bead.position for bead in beads])
        self.headings = np.array([bead.direction for bead in beads])
        offsets, velocities = self.origin - self.origin[0], np.array([b.velocity for b in beads])
        self.axes = axes_of_motion(offsets, velocities, np.array([case.gravity]))
        if friction == "exact" and len(self.axes) > 1:
            raise InputError("exact friction is for beads that move on one line; use 'rpy'")
        self.wall, self.extra = felt_wall(case, friction), None
        if hooks and hooks.extra_force is not None:
            self.extra = ExtraForce(case, hooks, self.axes[0] if friction == "exact" else None)
        shearing = abs(case.fluid.shear_rate) * self.radii.max()
        stirring = max(shearing, *(abs(mode) for bead in beads for mode in bead.squirm))
        self.drifts = stirring > 0
        self.coupled = bool(self.drifts or self.wall or (self.extra and self.extra.torques))
        if self.coupled or (self.extra and friction != "exact"):
            self.axes = np.eye(3)
        if len(self.axes) > 1:  # beads on a line need not wait for numba
            from swimlib.theory.suspension import Suspension

            self.suspension = Suspension(case, friction, self.coupled, self.wall)
        self.width = len(self.axes) + 3 * self.coupled
        self.places, velocities = offsets @ self.axes.T, velocities @ self.axes.T
        self.weight = np.outer(buoyant, self.axes @ case.gravity)
        self.arms = arms = Arms(case, self.places)
        self.linked = arms.prescribed | (arms.damping > 0)  # whose force depends on the speeds
        self.any_linked, self.any_prescribed = self.linked.any(), arms.prescribed.any()
        self.bends = len(self.axes) > 1 and arms.angular.any()
        self.turns = self.bends or self.coupled
        self.works = any(spring.prescribed or spring.waveform for spring in case.springs)

        drag = 6 * math.pi * self.viscosity * self.radii
        # Inertia that fades within the tolerance would only make the equations stiff.
        heavy = masses * self.omega > TOLERANCE * drag
        if self.any_prescribed and heavy.any():  # then an arm hands impulses on through any bead
            masses, heavy = np.maximum(masses, 1e-6 * drag / self.omega), np.ones_like(heavy)
        self.heavy, self.masses = np.flatnonzero(heavy), masses[heavy, None]
        self.light = np.repeat(~heavy, self.width)
        spinning = np.repeat(0.4 * (masses * self.radii**2)[:, None], 3, axis=1)
        self.inertia = self._joined(masses[:, None] + 0 * self.places, spinning)[heavy].ravel()
        self.quickest = (drag[heavy] / masses[heavy]).max(initial=0)  # the rate of coasting to rest

        first, second = self.pairs = np.triu_indices(len(beads), 1)
        a, b = self.radii[first], self.radii[second]
        self.reach = a + b + TOUCHING * np.minimum(a, b)
        self.order = np.sign(self.places[second, 0] - self.places[first, 0])

        # Errors are measured against the size of the motion, however weak the drive.
        resistance = 2 * max([0, *arms.stiffness]) + self.omega * (drag + self.omega * masses).max()
        loads = [*arms.force, *(arms.stiffness * arms.preload), *self.weight.ravel()]
        coasting = abs(velocities).max(axis=1) * masses / (drag + self.omega * masses)
        size = max(abs(np.array(loads)).max() / resistance, *arms.amplitude, *coasting)
        size = max(size, min(stirring / self.omega, self.radii.min()))
        size = max(size, (1e-2 if self.extra else 1e-12) * self.radii.min())
        speed = self._joined(np.ones_like(self.places), np.ones(3) / self.radii[:, None])
        speed *= size * self.omega
        swimmer = np.array([n for n, body in enumerate(case.swimmers) for _ in body.beads])
        parts = [
            (0 * self.places, size, swimmer),
            (self._joined(velocities, 0 * offsets)[heavy], speed[heavy], swimmer[heavy]),
            (np.tile([0, 0, 0, 1], (len(beads), int(self.turns))), 1, swimmer),
            (
                np.zeros((len(arms.ends), int(self.works))),
                resistance * size**2,
                swimmer[arms.ends[:, 0]],
            ),
        ]
        self.start = np.concatenate([values.ravel() for values, *_ in parts])
        self.scale = np.concatenate([(0 * values + scale).ravel() for values, scale, _ in parts])
        self.swimmer = np.concatenate([np.repeat(n, values.shape[1]) for values, _, n in parts])
        edges = np.cumsum([0] + [values.size for values, *_ in parts])
        self.shifts, self.speeds, self.attitudes, self.work = (slice(*e) for e in pairwise(edges))
        if self.wall and (clear := self.wall.heights(self.origin) - self.radii).min() <= 0:
            name = case.bead_names[clear.argmin()]
            raise InputError(f"{name} starts in or beyond {self.wall.name}; use a larger box")

    def rate(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        self._check_gaps(self.places + state[self.shifts].reshape(self.places.shape), time)
        motion, rate = self._motion(state, time, stage), np.empty_like(state)
        rate[self.shifts] = motion.velocity.ravel()
        rate[self.speeds] = motion.force[~self.light] / self.inertia
        if (spin := motion.spin) is not None:
            attitudes = state[self.attitudes].reshape(-1, 4)
            axis, w = attitudes[:, :3], attitudes[:, 3:]
            turning = [w * spin + cross(spin, axis), -(spin * axis).sum(axis=1, keepdims=True)]
            rate[self.attitudes] = np.concatenate(turning, axis=1).ravel() / 2
        if self.works:
            rate[self.work] = motion.power
        return rate

    def jolted(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        """At a kink, the prescribed arms change heavy beads' speeds at once, by impulses."""
        if not (self.any_prescribed and self.heavy.size):
            return state
        state, held = state.copy(), self.arms.prescribed
        pulls = self._pulls(self.arms.geometry(state[self.shifts].reshape(self.places.shape))[1])
        response = pulls[held].T / self.inertia[:, None]
        before, after = pulls[held] @ state[self.speeds], self.arms.stroke(stage, time)[1]
        impulses = np.linalg.lstsq(pulls[held] @ response, after - before)[0]
        state[self.speeds] += response @ impulses
        state[self.work][held] += impulses * (before + after) / 2
        return state

    def samples(self, states: np.ndarray, times: np.ndarray, stage: Stage) -> dict[str, np.ndarray]:
        """A run's variables, with one row for each time."""
        arms, shifts = self.arms, states[:, self.shifts].reshape(-1, *self.places.shape)
        stretch = arms.geometry(shifts)[0]
        found: dict[str, np.ndarray] = {}
        if self.light.any() or self.any_linked or self.turns:
            motions = [self._motion(*each, stage) for each in zip(states, times, strict=True)]
            velocity = np.array([motion.velocity for motion in motions])
            arm_force = np.array([motion.arm_force for motion in motions])
            if self.turns:
                found["spin"] = np.array([motion.spin for motion in motions])
                found["orientation"] = np.array([self._orientation(state) for state in states])
        else:
            velocity = states[:, self.speeds].reshape(shifts.shape)
            arm_force = arms.force * arms.wave(stage, times[:, None]) - arms.stiffness * stretch
        misses = (stretch - arms.amplitude * arms.wave(stage, times[:, None]))[:, arms.prescribed]
        if (abs(misses) > TOUCHING * self.radii.min()).any():
            raise SimulationError("no shape gives all prescribed arms their lengths at once")
        found |= {"position": self.origin + shifts @ self.axes, "velocity": velocity @ self.axes}
        found["arm_force"] = arm_force
        return found | ({"arm_work": states[:, self.work]} if self.works else {})

    def _motion(self, state: np.ndarray, time: float, stage: Stage) -> Motion:
        if not self.extra:
            return self._loaded(state, time, stage, None)

        def respond(loads: np.ndarray) -> tuple[np.ndarray, Motion]:
            motion = self._loaded(state, time, stage, loads)
            spin = 0 * self.origin if motion.spin is None else motion.spin
            return np.hstack([motion.velocity @ self.axes, spin]), motion

        position = self.origin + state[self.shifts].reshape(self.places.shape) @ self.axes
        speeds, known = state[self.speeds].reshape(-1, self.width), self.extra.first.copy()
        known[self.heavy, :3] = speeds[:, : len(self.axes)] @ self.axes
        if self.coupled:
            known[self.heavy, 3:] = speeds[:, 3:]
        return self.extra.balanced(time, position, known, self._orientation(state), respond)

    def _loaded(
        self, state: np.ndarray, time: float, stage: Stage, extra: np.ndarray | None
    ) -> Motion:
        """The motion under these extra forces and torques, over [2, bead, axis]."""
        arms, shift = self.arms, state[self.shifts].reshape(self.places.shape)
        (stretch, along), places = arms.geometry(shift), self.places + shift
        drive = arms.force * arms.wave(stage, time)
        push = drive - arms.stiffness * stretch
        force, torque = arms.incidence.T @ (push[:, None] * along) + self.weight, 0 * self.origin
        if self.bends:
            bending, torque = arms.bend(state[self.attitudes].reshape(-1, 4), stretch, along)
            force += bending
        if extra is not None:
            force, torque = force + extra[0] @ self.axes.T, torque + extra[1]
        net, drift = self._joined(force, torque).ravel(), np.zeros(len(self.light))
        if self.drifts:
            headings = turned(self.headings, self._orientation(state))
            drift = self.suspension.drift(places, headings, stage.driven)
        pulls, held = self._pulls(along) if self.any_linked else None, np.zeros_like(push)
        if self.heavy.size:
            moving, net = self._with_mass(places, net, state[self.speeds], pulls, drift)
        else:
            moving = self._moved_by(places, net) + drift
            if pulls is not None:
                held[self.linked], moving = self._massless_links(shift, pulls, moving, time, stage)
        rows, spin = moving.reshape(len(shift), -1), None
        velocity = rows[:, : len(self.axes)]
        if self.coupled:
            spin = rows[:, 3:]
        elif self.turns:  # each bead turns against its own drag alone
            spin = torque / (8 * math.pi * self.viscosity * self.radii[:, None] ** 3)
        if pulls is None and not self.works:
            return Motion(velocity, spin, net, push, push)

        relative = arms.incidence @ velocity
        opening = (relative * along).sum(axis=1)
        if pulls is not None and self.any_prescribed and self.heavy.size:
            held[arms.prescribed] = self._holding(
                pulls, net, stretch, relative, opening, time, stage
            )
            net = net + held @ pulls
        held *= arms.prescribed
        push += held - arms.damping * opening
        return Motion(velocity, spin, net, push, (drive + held) * opening)

    def _joined(self, linear: np.ndarray, angular: np.ndarray) -> np.ndarray:
        """Over [bead, coordinate]."""
        return np.hstack([linear, angular]) if self.coupled else linear

    def _orientation(self, state: np.ndarray) -> np.ndarray:
        if not self.turns:
            return np.tile([0.0, 0.0, 0.0, 1.0], (len(self.radii), 1))
        attitudes = state[self.attitudes].reshape(-1, 4)
        return attitudes / np.linalg.norm(attitudes, axis=1, keepdims=True)

    def _pulls(self, along: np.ndarray) -> np.ndarray:
        """J, over [arm, coordinate]: the arms open at J v, and their forces f act as Jᵀ f."""
        along = self._joined(along, 0 * along)
        return (self.arms.incidence[:, :, None] * along[:, None]).reshape(len(along), -1)

    def _with_mass(
        self, places: np.ndarray, force: np.ndarray, speeds: np.ndarray, pulls: np.ndarray | None,
        drift: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:  # fmt: skip
        """All velocities and net forces, with the dampers but without the prescribed arms."""
        light, velocity = self.light, speeds
        if len(self.axes) == 1:
            drag = steady_friction(places[:, 0], self.radii, self.viscosity, self.friction)
        elif light.any():
            drag = np.linalg.inv(self.suspension.matrix(places))
        else:
            damped = 0 if pulls is None else (self.arms.damping * (pulls @ speeds)) @ pulls
            return speeds, force - damped - self.suspension.resisted(places, speeds - drift)
        force = force + drag @ drift
        if pulls is not None:
            drag += pulls.T * self.arms.damping @ pulls
        if len(speeds) < len(force):
            velocity = np.zeros_like(force)
            velocity[~light] = speeds
            velocity[light] = np.linalg.solve(
                drag[light][:, light], (force - drag @ velocity)[light]
            )
        return velocity, force - drag @ velocity

    def _massless_links(
        self, shift: np.ndarray, pulls: np.ndarray, velocity: np.ndarray, time: float, stage: Stage
    ) -> tuple[np.ndarray, np.ndarray]:
        """The forces f with J v = dL/dt on prescribed arms and −f / damping on dampers, and v."""
        arms, pulls, damping = self.arms, pulls[self.linked], self.arms.damping[self.linked]
        response, wanted = self._moved_by(self.places + shift, pulls.T), np.zeros(len(pulls))
        stretch, rate, _ = arms.stroke(stage, time)
        drift = arms.geometry(shift)[0][arms.prescribed] - stretch
        wanted[arms.prescribed[self.linked]] = rate - self.omega * drift
        yielding = np.diag(1 / np.where(damping, damping, np.inf))
        forces = np.linalg.lstsq(pulls @ response + yielding, wanted - pulls @ velocity)[0]
        return forces, velocity + response @ forces

    def _holding(
        self, pulls: np.ndarray, force: np.ndarray, stretch: np.ndarray, relative: np.ndarray,
        opening: np.ndarray, time: float, stage: Stage,
    ) -> np.ndarray:  # fmt: skip
        """The forces that give the prescribed arms their d²L/dt², and damp any drift from L."""
        arms, held, omega = self.arms, self.arms.prescribed, self.omega
        length, rate, wanted = arms.stroke(stage, time)
        wanted -= 2 * omega * (opening[held] - rate) + omega**2 * (stretch[held] - length)
        swinging = ((relative**2).sum(axis=1) - opening**2) / (arms.first_length + stretch)
        yielding = pulls[held] / self.inertia
        return np.linalg.lstsq(
            yielding @ pulls[held].T, wanted - swinging[held] - yielding @ force
        )[0]

    def _moved_by(self, places: np.ndarray, forces: np.ndarray) -> np.ndarray:
        """M F, for one set of forces or for each column of them."""
        if len(self.axes) == 1:
            drag = steady_friction(places[:, 0], self.radii, self.viscosity, self.friction)
            return np.linalg.solve(drag, forces)
        if forces.ndim > 1:
            return self.suspension.matrix(places) @ forces
        return self.suspension.moved_by(places, forces)

    def _check_gaps(self, places: np.ndarray, time: float) -> None:
        first, second = self.pairs
        on_line = len(self.axes) == 1  # where a long step could take a bead through another
        apart = (places[second, 0] - places[first, 0]) * self.order if on_line else pdist(places)
        heights = self.wall.heights(self.origin[0] + places) / self.radii if self.wall else None
        if (apart < self.reach).any():
            pair, names = (apart - self.reach).argmin(), self.case.bead_names
            who, cure = f"{names[first[pair]]} and {names[second[pair]]}", "stiffer springs"
        elif self.wall and heights is not None and heights.min() < 1 + TOUCHING:
            who = f"{self.case.bead_names[heights.argmin()]} and {self.wall.name}"
            cure = "a shorter run"
        else:
            return
        raise SimulationError(
            f"{who} touch at about time {time:.3g} (cycle {time / self.case.period:.2f}), and the "
            f"bead equations have no contact: use a weaker drive or {cure}, or model 'lbm'"
        )


def _refuse_what_they_lack(case: Case, friction: Friction) -> None:
    if friction == "exact" and (case.fluid.shear_rate or any(any(b.squirm) for b in case.beads)):
        raise InputError("exact friction has neither squirmers nor shear; use 'rpy'")
    if case.fluid.shear_rate and "no-slip" in case.box.walls[:2]:
        raise InputError("no-slip walls along x or y would stop the shear; only those along z move")
    refuse_held_beads(case)
    refuse_periodic_springs(case)
    for name in ("body_force", "pressure_gradient"):
        if any(getattr(case.fluid, name)):
            raise InputError(
                f"the bead equations have no {name.replace('_', ' ')}; use model 'lbm'"
            )
    for name, bead in zip(case.bead_names, case.beads, strict=True):
        if any(bead.spin):
            raise InputError(f"{name} starts with a spin, which only the model 'lbm' knows of")


def axes_of_motion(*vectors: np.ndarray) -> np.ndarray:
    """The one direction that all these sets of vectors have, or else x, y and z."""
    given = [each / np.linalg.norm(each, axis=1).max() for each in vectors if each.any()]
    rows = np.concatenate(given or [np.array([[0.0, 0.0, 1.0]])])
    line = rows[np.linalg.norm(rows, axis=1).argmax()]
    return line[None] if abs(rows - np.outer(rows @ line, line)).max() <= STRAIGHT else np.eye(3)
