"""A case's arms as arrays, for the mesh and the bead equations. `Spring` gives their law."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swimlib.model.case import Case
from swimlib.model.harmonics import SINE
from swimlib.model.run import turned
from swimlib.model.swimmer import Spring

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


class Stage(NamedTuple):
    """Between two kinks, each arm's wave is sine × its sum of harmonics + level + slope × t."""

    sine: np.ndarray  # 1 while a smooth drive is on, and otherwise 0
    level: np.ndarray
    slope: np.ndarray
    driven: bool = True  # before the cut-off


class Arms:
    """`places` are the beads' at the start, over [bead, axis], with one axis or three."""

    def __init__(self, case: Case, places: np.ndarray) -> None:
        self.springs = case.springs
        self.period = case.period
        self.omega = case.omega
        self.ends = np.array(case.spring_ends, int).reshape(-1, 2)
        beads = np.eye(len(places))
        self.incidence = beads[self.ends[:, 1]] - beads[self.ends[:, 0]]
        self.stiffness, self.damping, self.angular, self.force, self.amplitude, self.phase = (
            np.array([getattr(spring, name) or 0.0 for spring in self.springs])
            for name in ("stiffness", "damping", "angular_stiffness", "force", "amplitude", "phase")
        )
        self.sizes, self.phases = _harmonics(self.springs)  # over [arm, harmonic]
        self.frequencies = self.omega * np.arange(1, self.sizes.shape[1] + 1)
        self.bends = bool(self.angular.any())
        self.prescribed = np.array([spring.prescribed for spring in self.springs], bool)
        self.stiffness[self.prescribed] = self.damping[self.prescribed] = 0
        self.start = self.incidence @ places
        self.first_length = np.linalg.norm(self.start, axis=1)
        rest = [s.length or first for s, first in zip(self.springs, self.first_length, strict=True)]
        self.preload = self.first_length - rest

    def geometry(self, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each arm's stretch and its unit vector. No small shift is lost to rounding."""
        change = self.incidence @ shift
        arm = self.start + change
        length = np.sqrt((arm * arm).sum(axis=-1))
        growth = ((arm + self.start) * change).sum(axis=-1) / (length + self.first_length)
        return growth + self.preload, arm / length[..., None]

    def wave(self, stage: Stage, time: float | np.ndarray) -> np.ndarray:
        angles = np.multiply.outer(time, self.frequencies) + self.phases
        smooth = (self.sizes * np.sin(angles)).sum(axis=-1)
        return stage.sine * smooth + stage.level + stage.slope * time

    def stroke(self, stage: Stage, time: float) -> np.ndarray:
        """The stretch that the prescribed arms should have, and its two derivatives."""
        omegas = self.frequencies
        swing = stage.sine[:, None] * self.sizes * np.exp(1j * (omegas * time + self.phases))
        wave = swing.imag.sum(axis=1) + stage.level + stage.slope * time
        rates = swing.real @ omegas + stage.slope, -swing.imag @ omegas**2
        return (self.amplitude * [wave, *rates])[:, self.prescribed]

    def kinks(self, cutoff: float) -> np.ndarray:
        """The times before the cut-off at which a drive starts, or its waveform has a corner."""
        found = [spring.delay for spring in self.springs]
        for spring in self.springs:
            if count := len(spring.waveform or ()):
                first = -spring.phase / math.tau % (1 / count)
                found += np.arange(first, cutoff / self.period, 1 / count).tolist()
        times = self.period * np.array(found)
        return times[times < cutoff]

    def stage(self, begin: float, end: float, cutoff: float) -> Stage:
        rows, middle = np.zeros((len(self.springs), 3)), (begin + end) / 2
        for row, spring in zip(rows, self.springs, strict=True):
            if middle > cutoff:  # a prescribed arm keeps the length that it has
                row[1] = spring.prescribed * spring.wave(cutoff / self.period)
            elif spring.waveform:
                before, after = spring.wave(begin / self.period), spring.wave(end / self.period)
                slope = (after - before) / (end - begin)
                row[1:] = before - slope * begin, slope
            else:
                row[0] = middle > spring.delay * self.period
        return Stage(rows[:, 0], rows[:, 1], rows[:, 2], bool(middle < cutoff))

    def bend(
        self, attitudes: np.ndarray, stretch: np.ndarray, along: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The angular springs' forces and torques on beads with these quaternions (x, y, z, w)."""
        p, q = attitudes[self.ends.T]
        axis, angular = self.start / self.first_length[:, None], self.angular[:, None]
        first, second = (angular * cross(turned(axis, each), along) for each in (p, q))
        half_sine = p[:, 3:] * q[:, :3] - q[:, 3:] * p[:, :3] + cross(p[:, :3], q[:, :3])
        twist = 2 * (p * q).sum(axis=1) * (half_sine * along).sum(axis=1)
        torsion, torques = angular * twist[:, None] * along, np.zeros((len(attitudes), 3))
        np.add.at(torques, self.ends.T, [first + torsion, second - torsion])
        length = self.first_length + stretch - self.preload
        return self.incidence.T @ (cross(along, first + second) / length[:, None]), torques


def _harmonics(springs: Sequence[Spring]) -> np.ndarray:
    """[size or phase, arm, harmonic], with each arm's own phase included."""
    series = [spring.harmonics or SINE for spring in springs]
    found = np.zeros((2, len(series), max(map(len, series), default=1)))
    for arm, (spring, pairs) in enumerate(zip(springs, series, strict=True)):
        for n, (size, phase) in enumerate(pairs):
            found[:, arm, n] = size, phase + (n + 1) * spring.phase
    return found


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of rows of vectors, five times as fast as NumPy's on a few of them."""
    return a.take(_NEXT, 1) * b.take(_LAST, 1) - a.take(_LAST, 1) * b.take(_NEXT, 1)
