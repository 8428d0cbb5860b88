"""Newton's law for the beads, as rows beside the fluid's.

    m dv/dt + force on the fluid = weight + arms + Cᵀλ,    C x = the prescribed lengths and paths

On one line all of this is linear, and so it is implicit: a bead needs no mass to be stable.
"""

import numpy as np

from swimlib.model.case import Case
from swimlib.theory.arms import Arms, Stage

_OMEGA = 2 * np.pi
_COMPLIANCE = 1e-14  # lets constraints that repeat each other share their load


class Beads:
    """The unknowns are the beads' velocities, in their order along the axis, and the forces λ."""

    def __init__(self, case: Case, direction: np.ndarray) -> None:
        places = np.array([bead.position for bead in case.beads]) @ direction
        self.arms = arms = Arms(case, places[:, None])
        self.order = np.argsort(places)
        beads, self.start = [case.beads[n] for n in self.order], places[self.order] - places[0]
        self.radii, self.masses, volumes = np.transpose(
            [(b.radius, b.mass, b.volume) for b in beads]
        )
        self.displaced = case.fluid.density * volumes
        self.weight = (self.masses - self.displaced) * (direction @ case.gravity)
        self.velocity = np.array([bead.velocity for bead in beads]) @ direction
        facing = np.sign(np.array([bead.direction for bead in beads]) @ direction)
        self.squirm = np.array([bead.squirm for bead in beads]).T  # B₁ and B₂, for a heading of +z
        self.squirm[0] *= facing
        self.slip_speeds = [1, 0.5] @ abs(self.squirm)  # at most
        self.opening = (arms.incidence * np.sign(arms.start))[:, self.order]  # [arm, bead]
        self.held = held = np.array([not bead.free for bead in beads])
        self._swing = (np.array([bead.oscillation for bead in beads]) @ direction)[held]
        self._constraints = np.vstack([self.opening[arms.prescribed], np.eye(len(beads))[held]])
        self._springs = self.opening.T * arms.stiffness @ self.opening
        self._dampers = self.opening.T * arms.damping @ self.opening
        self.size = len(beads) + len(self._constraints)

    def gaps(self, shift: np.ndarray) -> np.ndarray:
        centres = self.start + shift
        return centres[1:] - centres[:-1] - self.radii[1:] - self.radii[:-1]

    def resistance(self, rate: float) -> np.ndarray:
        """Roughly the force that changes a lone bead's velocity by 1 within a step."""
        return 6 * np.pi * self.radii + rate * (self.masses + self.displaced / 2)

    def slip(self, surfaces: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """(B₁ + B₂ cos θ) sin θ e_θ, at points on the beads. Both are over [z or r, bead, ray]."""
        z, r = surfaces
        cos, sin = np.array([z - (self.start + shift)[:, None], r]) / self.radii[:, None]
        first, second = self.squirm[..., None]
        return (first + second * cos) * sin * np.array([-sin, cos])

    def matrix(self, rate: complex) -> np.ndarray:
        """For a step in which d/dt of any quantity is `rate` times it, plus a known past."""
        own = np.diag(self.masses * rate) + self._dampers + self._springs / rate
        count, matrix = len(own), -_COMPLIANCE * np.eye(self.size, dtype=own.dtype)
        matrix[:count, :count] = own
        matrix[count:, :count], matrix[:count, count:] = -self._constraints, -self._constraints.T
        return matrix

    def load(
        self, time: float, stage: Stage, rate: float, past_shift: np.ndarray, past: np.ndarray
    ) -> np.ndarray:
        """The right side for `matrix`. `past` is that of the velocities."""
        arms, shift = self.arms, -past_shift / rate  # where beads without velocity would be
        force = self.weight + self._pushes(time, stage, shift) @ self.opening
        force -= self.masses * past
        if self.size == len(force):
            return force
        (stretch, opening, _), drift = arms.stroke(stage, time), self.velocity[self.held]
        place = np.concatenate([stretch, drift * time + self._swing * np.sin(_OMEGA * time)])
        speed = np.concatenate([opening, drift + self._swing * _OMEGA * np.cos(_OMEGA * time)])
        # The speed is imposed, with a pull to the right place that stops any drift (Baumgarte).
        speed = (speed + _OMEGA * (place - self._constraints @ shift)) / (1 + _OMEGA / rate)
        return np.concatenate([force, -speed])

    def forces(
        self, time: float, stage: Stage, shift: np.ndarray, x: np.ndarray, acceleration: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The fluid's force on each bead, and of each arm its whole push and its drive's."""
        arms, count = self.arms, len(shift)
        holding = x[count : self.size]
        push = self._pushes(time, stage, shift) - arms.damping * (self.opening @ x[:count])
        others = self.weight + push @ self.opening + holding @ self._constraints
        drive = arms.force * arms.wave(stage, time)
        push[arms.prescribed] = drive[arms.prescribed] = holding[: arms.prescribed.sum()]
        return self.masses * acceleration - others, push, drive

    def strained(self, time: float, stage: Stage, shift: np.ndarray) -> bool:
        """Whether prescribed arms miss their lengths, as they do if they contradict each other."""
        arms = self.arms
        misses = (self.opening @ shift - arms.amplitude * arms.wave(stage, time))[arms.prescribed]
        return bool(misses.size and abs(misses).max() > 0.01 * arms.amplitude.max() + 1e-6)

    def _pushes(self, time: float, stage: Stage, shift: np.ndarray) -> np.ndarray:
        arms = self.arms
        stretch = self.opening @ shift + arms.preload
        return arms.force * arms.wave(stage, time) - arms.stiffness * stretch

    def linear_response(self) -> np.ndarray:
        """The complex amplitudes of the shifts, roughly: as if each bead were alone."""
        arms, count = self.arms, len(self.radii)
        peaks = [max(map(abs, spring.waveform or [1])) for spring in arms.springs]
        waves, matrix = peaks * np.exp(1j * arms.phase), self.matrix(1j * _OMEGA)
        lam = np.sqrt(1j * _OMEGA * self.displaced / (4 / 3 * np.pi * self.radii))
        matrix[:count, :count] += np.diag(6 * np.pi * self.radii * (1 + lam + lam**2 / 9))
        imposed = np.concatenate([(arms.amplitude * waves)[arms.prescribed], self._swing])
        load = np.concatenate([arms.force * waves @ self.opening / (1j * _OMEGA), -imposed])
        return np.linalg.solve(matrix, load)[:count]

    def ringing(self) -> float:
        """The angular frequency of the quickest free oscillation that friction lets swing."""
        masses = self.masses + self.displaced / 2
        squares = np.linalg.eigvalsh(self._springs / np.sqrt(np.outer(masses, masses)))
        return float(np.sqrt(max(squares[-1] - (3 * np.pi * self.radii / masses).min() ** 2, 0)))
