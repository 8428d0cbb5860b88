"""Newton's law for the beads, as rows beside the fluid's.

    m dv/dt + force on the fluid = weight + shaking + arms + Cᵀλ,   C z = the prescribed lengths

C also holds the beads on given paths. On one line all of this is linear, and so it is implicit: a
bead needs no mass to be stable.
"""

import math

import numpy as np

from swimlib.model.arms import Arms, Stage
from swimlib.model.case import Case

_OMEGA = 2 * np.pi
_COMPLIANCE = 1e-14  # lets constraints that repeat each other share their load
_STRAINED = 0.01  # of the stroke: a prescribed arm that misses by more cannot have its length
_LEAST_STRAIN = 1e-6


class Beads:
    """The unknowns are the `count` beads' velocities, in their order along the axis, and λ."""

    def __init__(self, case: Case, direction: np.ndarray) -> None:
        places = np.array([bead.position for bead in case.beads]) @ direction
        self.arms = arms = Arms(case, places[:, None])
        self.order = np.argsort(places)
        self.start = places[self.order] - places[0]
        self.count = len(places)

        def each(name: str) -> np.ndarray:
            return np.array([getattr(bead, name) for bead in case.beads])[self.order]

        self.radii = each("radius")
        self.masses = each("mass")
        self.displaced = case.fluid.density * each("volume")
        self.weight = (self.masses - self.displaced) * (direction @ case.gravity)
        self._shaking = (self.masses - self.displaced) * (direction @ case.shaking)
        self.velocity = each("velocity") @ direction
        self.held = ~each("free")
        self._swing = (each("oscillation") @ direction)[self.held]

        self.squirm = each("squirm").T  # B₁ and B₂, for a heading of +z
        self.squirm[0] *= np.sign(each("direction") @ direction)
        self.slip_speeds = abs(self.squirm[0]) + abs(self.squirm[1]) / 2  # at most

        self.opening = (arms.incidence * np.sign(arms.start))[:, self.order]  # d length / d shift
        self.springs = self.opening.T * arms.stiffness @ self.opening
        self._dampers = self.opening.T * arms.damping @ self.opening
        paths = np.eye(self.count)[self.held]
        self.constraints = np.vstack([self.opening[arms.prescribed], paths])  # C
        self.size = self.count + len(self.constraints)

    def matrix(self, rate: complex) -> np.ndarray:
        """For a step in which d/dt of any quantity is `rate` times it, plus a known past."""
        count = self.count
        newton = np.diag(self.masses * rate) + self._dampers + self.springs / rate
        matrix = -_COMPLIANCE * np.eye(self.size, dtype=newton.dtype)
        matrix[:count, :count] = newton
        matrix[count:, :count] = -self.constraints
        matrix[:count, count:] = -self.constraints.T
        return matrix

    def load(
        self, time: float, stage: Stage, rate: float, past_shift: np.ndarray, past: np.ndarray
    ) -> np.ndarray:
        """The right side for `matrix`. `past` is that of the velocities."""
        shift = -past_shift / rate  # where beads without velocity would be
        force = self._weight(time, stage) + self._pushes(time, stage, shift) @ self.opening
        force -= self.masses * past
        if self.size == self.count:
            return force
        place, speed = self._prescribed(time, stage)
        # The speed is imposed, with a pull to the right place that stops any drift (Baumgarte):
        # C v = speed + ω (place − C (shift + v / rate)). `matrix` has −C, to stay symmetric.
        pull = _OMEGA * (place - self.constraints @ shift)
        return np.concatenate([force, -(speed + pull) / (1 + _OMEGA / rate)])

    def forces(
        self, time: float, stage: Stage, shift: np.ndarray, x: np.ndarray, acceleration: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The fluid's force on each bead, and of each arm its whole push and its drive's."""
        arms = self.arms
        velocity = x[: self.count]
        holding = x[self.count : self.size]  # λ
        push = self._pushes(time, stage, shift) - arms.damping * (self.opening @ velocity)
        others = self._weight(time, stage) + push @ self.opening + holding @ self.constraints
        drive = arms.force * arms.wave(stage, time)
        push[arms.prescribed] = drive[arms.prescribed] = holding[: arms.prescribed.sum()]
        return self.masses * acceleration - others, push, drive

    def slip(self, surfaces: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """(B₁ + B₂ cos θ) sin θ e_θ, at points on the beads. Both are over [z or r, bead, ray]."""
        z, r = surfaces
        cos = (z - (self.start + shift)[:, None]) / self.radii[:, None]
        sin = r / self.radii[:, None]
        first, second = self.squirm[..., None]
        return (first + second * cos) * sin * np.array([-sin, cos])

    def gaps(self, shift: np.ndarray) -> np.ndarray:
        """Between neighbours, from shifts over [..., bead]."""
        centres = self.start + shift
        return centres[..., 1:] - centres[..., :-1] - self.radii[1:] - self.radii[:-1]

    def strained(self, time: float, stage: Stage, shift: np.ndarray) -> bool:
        """Whether prescribed arms miss their lengths, as they do if they contradict each other."""
        arms = self.arms
        if not arms.prescribed.any():
            return False
        misses = (self.opening @ shift - arms.amplitude * arms.wave(stage, time))[arms.prescribed]
        return bool(abs(misses).max() > _STRAINED * arms.amplitude.max() + _LEAST_STRAIN)

    def _weight(self, time: float, stage: Stage) -> np.ndarray:
        return self.weight + stage.driven * math.cos(_OMEGA * time) * self._shaking

    def _pushes(self, time: float, stage: Stage, shift: np.ndarray) -> np.ndarray:
        arms = self.arms
        stretch = self.opening @ shift + arms.preload
        return arms.force * arms.wave(stage, time) - arms.stiffness * stretch

    def _prescribed(self, time: float, stage: Stage) -> tuple[np.ndarray, np.ndarray]:
        """What C z and C v should be."""
        stretch, opening, _ = self.arms.stroke(stage, time)
        drift = self.velocity[self.held]
        path = drift * time + self._swing * np.sin(_OMEGA * time)
        path_speed = drift + self._swing * _OMEGA * np.cos(_OMEGA * time)
        return np.concatenate([stretch, path]), np.concatenate([opening, path_speed])

    # Rough estimates, for choosing a mesh and a step.

    @property
    def inertia(self) -> np.ndarray:
        """Each bead's mass with the fluid's added mass."""
        return self.masses + self.displaced / 2

    def resistance(self, rate: float) -> np.ndarray:
        """The force that changes a lone bead's velocity by 1 within a step."""
        return 6 * np.pi * self.radii + rate * self.inertia

    def linear_response(self) -> np.ndarray:
        """The complex amplitudes of the shifts, if each bead had Stokes's oscillatory drag."""
        arms, count = self.arms, self.count
        density = self.displaced / (4 / 3 * np.pi * self.radii**3)
        lam = self.radii * np.sqrt(1j * _OMEGA * density)
        matrix = self.matrix(1j * _OMEGA)
        matrix[:count, :count] += np.diag(6 * np.pi * self.radii * (1 + lam + lam**2 / 9))
        peaks = [max(map(abs, spring.profile)) for spring in arms.springs]
        waves = peaks * np.exp(1j * arms.phase)
        driving = (arms.force * waves @ self.opening + 1j * self._shaking) / (1j * _OMEGA)
        imposed = np.concatenate([(arms.amplitude * waves)[arms.prescribed], self._swing])
        return np.linalg.solve(matrix, np.concatenate([driving, -imposed]))[:count]

    def ringing(self) -> float:
        """The angular frequency of the quickest free oscillation that friction lets swing."""
        undamped = np.linalg.eigvalsh(self.springs / np.sqrt(np.outer(self.inertia, self.inertia)))
        decay = (self.resistance(0) / (2 * self.inertia)).min()
        return float(np.sqrt(max(undamped[-1] - decay**2, 0)))
