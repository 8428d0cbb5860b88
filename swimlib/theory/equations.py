"""The bead equations: m dv/dt = arms + weight − Q(x) v, in unbounded fluid without inertia."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from swimlib.errors import InputError, SimulationError
from swimlib.model.case import Case
from swimlib.theory.arms import Arms, Stage, cross
from swimlib.theory.chain import STRAIGHT, refuse_held_beads, refuse_periodic_springs
from swimlib.theory.friction import Friction, steady_friction

TOLERANCE = 1e-9  # tight, since a swimmer's gain in a cycle is a small part of its stroke
# Exact friction closes a gap only exponentially, so touching is a gap of this part of a radius.
TOUCHING = 1e-3


class Motion(NamedTuple):
    velocity: np.ndarray  # [bead, axis]
    force: np.ndarray  # all forces on each bead together
    arm_force: np.ndarray
    power: np.ndarray  # of each arm's drive
    torque: np.ndarray | None


class BeadEquations:
    """The state is the beads' shifts, the heavy ones' velocities, and if needed the beads'
    attitudes and the arms' work. Beads that stay on one line have one axis, and others three.

    A bead without mass has no speed of its own: it moves so that the forces on it cancel.
    """

    def __init__(self, case: Case, friction: Friction) -> None:
        _refuse_what_they_lack(case)
        beads, self.case, self.friction = case.beads, case, friction
        self.radii, masses = np.array([(bead.radius, bead.mass) for bead in beads]).T.copy()
        self.viscosity, self.omega = case.fluid.dynamic_viscosity, case.omega
        buoyant = [bead.mass - case.fluid.density * bead.volume for bead in beads]
        self.origin = np.array([bead.position for bead in beads])
        offsets, velocities = self.origin - self.origin[0], np.array([b.velocity for b in beads])
        self.axes = axes_of_motion(offsets, velocities, np.array([case.gravity]))
        if friction == "exact" and len(self.axes) > 1:
            raise InputError("exact friction is for beads that move on one line; use 'rpy'")
        self.places, velocities = offsets @ self.axes.T, velocities @ self.axes.T
        self.weight = np.outer(buoyant, self.axes @ case.gravity)
        self.arms = arms = Arms(case, self.places)
        self.linked = arms.prescribed | (arms.damping > 0)  # whose force depends on the speeds
        self.any_linked, self.any_prescribed = self.linked.any(), arms.prescribed.any()
        self.turns = len(self.axes) > 1 and arms.angular.any()
        self.works = any(spring.prescribed or spring.waveform for spring in case.springs)

        drag = 6 * math.pi * self.viscosity * self.radii
        # Inertia that fades within the tolerance would only make the equations stiff.
        heavy = masses * self.omega > TOLERANCE * drag
        if self.any_prescribed and heavy.any():  # then an arm hands impulses on through any bead
            masses, heavy = np.maximum(masses, 1e-6 * drag / self.omega), np.ones_like(heavy)
        self.heavy, self.masses = np.flatnonzero(heavy), masses[heavy, None]
        self.light = np.repeat(~heavy, len(self.axes))

        first, second = self.pairs = np.triu_indices(len(beads), 1)
        a, b = self.radii[first], self.radii[second]
        self.reach = a + b + TOUCHING * np.minimum(a, b)
        self.order = np.sign(self.places[second, 0] - self.places[first, 0])

        # Errors are measured against the size of the motion, however weak the drive.
        resistance = 2 * max([0, *arms.stiffness]) + self.omega * (drag + self.omega * masses).max()
        loads = [*arms.force, *(arms.stiffness * arms.preload), *self.weight.ravel()]
        coasting = abs(velocities).max(axis=1) * masses / (drag + self.omega * masses)
        size = max(abs(np.array(loads)).max() / resistance, *arms.amplitude, *coasting)
        size = max(size, 1e-12 * self.radii.min())
        parts = [
            (0 * self.places, size),
            (velocities[heavy], size * self.omega),
            (np.tile([0, 0, 0, 1], len(beads) * self.turns), 1),
            (np.zeros(len(case.springs) * self.works), resistance * size**2),
        ]
        self.start = np.concatenate([values.ravel() for values, _ in parts])
        self.scale = np.concatenate([np.full(values.size, scale) for values, scale in parts])
        edges = np.cumsum([0] + [values.size for values, _ in parts])
        self.shifts, self.speeds, self.attitudes, self.work = (slice(*e) for e in pairwise(edges))

    def rate(self, state: np.ndarray, time: float, stage: Stage) -> np.ndarray:
        self._check_gaps(self.places + state[self.shifts].reshape(self.places.shape), time)
        motion, rate = self._motion(state, time, stage), np.empty_like(state)
        rate[self.shifts] = motion.velocity.ravel()
        rate[self.speeds] = (motion.force[self.heavy] / self.masses).ravel()
        if motion.torque is not None:  # each bead turns against its own drag, 8πηR³
            spin = motion.torque / (8 * math.pi * self.viscosity * self.radii[:, None] ** 3)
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
        response = pulls[held].T / np.repeat(self.masses, len(self.axes), axis=0)
        before, after = pulls[held] @ state[self.speeds], self.arms.stroke(stage, time)[1]
        impulses = np.linalg.lstsq(pulls[held] @ response, after - before)[0]
        state[self.speeds] += response @ impulses
        state[self.work][held] += impulses * (before + after) / 2
        return state

    def samples(self, states: np.ndarray, times: np.ndarray, stage: Stage) -> dict[str, np.ndarray]:
        """A run's variables, with one row for each time."""
        arms, shifts = self.arms, states[:, self.shifts].reshape(-1, *self.places.shape)
        stretch = arms.geometry(shifts)[0]
        if self.light.any() or self.any_linked:
            motions = [self._motion(*each, stage) for each in zip(states, times, strict=True)]
            velocity = np.array([motion.velocity for motion in motions])
            arm_force = np.array([motion.arm_force for motion in motions])
        else:
            velocity = states[:, self.speeds].reshape(shifts.shape)
            arm_force = arms.force * arms.wave(stage, times[:, None]) - arms.stiffness * stretch
        misses = (stretch - arms.amplitude * arms.wave(stage, times[:, None]))[:, arms.prescribed]
        if (abs(misses) > TOUCHING * self.radii.min()).any():
            raise SimulationError("no shape gives all prescribed arms their lengths at once")
        found = {"position": self.origin + shifts @ self.axes, "velocity": velocity @ self.axes}
        found["arm_force"] = arm_force
        return found | ({"arm_work": states[:, self.work]} if self.works else {})

    def _motion(self, state: np.ndarray, time: float, stage: Stage) -> Motion:
        arms, shift = self.arms, state[self.shifts].reshape(self.places.shape)
        (stretch, along), torque = arms.geometry(shift), None
        drive = arms.force * arms.wave(stage, time)
        push = drive - arms.stiffness * stretch
        force = arms.incidence.T @ (push[:, None] * along) + self.weight
        if self.turns:
            bending, torque = arms.bend(state[self.attitudes].reshape(-1, 4), stretch, along)
            force += bending
        pulls = self._pulls(along) if self.any_linked else None
        if self.heavy.size:
            velocity, net = self._with_mass(self.places + shift, force, state[self.speeds], pulls)
        else:
            velocity, net = self._moved_by(self.places + shift, force.reshape(-1, 1))[:, 0], force
        if pulls is None and not self.works:
            return Motion(
                velocity.reshape(shift.shape), net.reshape(shift.shape), push, push, torque
            )

        held = np.zeros_like(push)
        if pulls is not None and not self.heavy.size:
            held[self.linked], velocity = self._massless_links(shift, pulls, velocity, time, stage)
        relative = arms.incidence @ velocity.reshape(shift.shape)
        opening = (relative * along).sum(axis=1)
        if pulls is not None and self.any_prescribed and self.heavy.size:
            held[arms.prescribed] = self._holding(
                pulls, net, stretch, relative, opening, time, stage
            )
            net = net + held @ pulls
        held *= arms.prescribed
        push += held - arms.damping * opening
        velocity, net = velocity.reshape(shift.shape), net.reshape(shift.shape)
        return Motion(velocity, net, push, (drive + held) * opening, torque)

    def _pulls(self, along: np.ndarray) -> np.ndarray:
        """J, over [arm, coordinate]: the arms open at J v, and their forces f act as Jᵀ f."""
        return (self.arms.incidence[:, :, None] * along[:, None]).reshape(len(along), -1)

    def _with_mass(
        self, places: np.ndarray, force: np.ndarray, speeds: np.ndarray, pulls: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """All velocities and net forces, with the dampers but without the prescribed arms."""
        if len(self.axes) == 1:
            drag = steady_friction(places[:, 0], self.radii, self.viscosity, self.friction)
        else:
            drag = np.linalg.inv(self._mobility(places))
        if pulls is not None:
            drag += pulls.T * self.arms.damping @ pulls
        force, light, velocity = force.ravel(), self.light, speeds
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
        yielding = pulls[held] / np.repeat(self.masses, len(self.axes))
        return np.linalg.lstsq(
            yielding @ pulls[held].T, wanted - swinging[held] - yielding @ force
        )[0]

    def _moved_by(self, places: np.ndarray, forces: np.ndarray) -> np.ndarray:
        """M F, for each column of forces."""
        if len(self.axes) == 1:
            drag = steady_friction(places[:, 0], self.radii, self.viscosity, self.friction)
            return np.linalg.solve(drag, forces)
        if forces.shape[1] > 1:
            return self._mobility(places) @ forces
        from swimlib.theory.mobility import velocities

        columns, size = forces.reshape(-1, 3).T.copy(), float(self.friction == "rpy")
        found = velocities(places.T.copy(), self.radii, columns, size).T.reshape(-1, 1)
        return found / (6 * math.pi * self.viscosity)

    def _mobility(self, places: np.ndarray) -> np.ndarray:
        from swimlib.theory.mobility import matrix  # beads on a line need not wait for numba

        found = matrix(places, self.radii, float(self.friction == "rpy"))
        return found / (6 * math.pi * self.viscosity)

    def _check_gaps(self, places: np.ndarray, time: float) -> None:
        first, second = self.pairs
        on_line = len(self.axes) == 1  # where a long step could take a bead through another
        apart = (places[second, 0] - places[first, 0]) * self.order if on_line else pdist(places)
        if (apart < self.reach).any():
            pair, names = (apart - self.reach).argmin(), self.case.bead_names
            raise SimulationError(
                f"{names[first[pair]]} and {names[second[pair]]} touch at about time {time:.3g} "
                f"(cycle {time / self.case.period:.2f}), and the bead equations have no contact: "
                "use a weaker drive or stiffer springs, or model 'lbm'"
            )


def _refuse_what_they_lack(case: Case) -> None:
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
