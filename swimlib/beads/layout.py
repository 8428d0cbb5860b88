"""The state as one vector, for the integrator."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swimlib.beads.coordinates import Coordinates, stirring
from swimlib.beads.masses import Masses
from swimlib.model.arms import Arms
from swimlib.model.case import Case

UNTURNED = np.array([0.0, 0.0, 0.0, 1.0])  # as a quaternion (x, y, z, w)
# The least motion that errors are measured against, in radii. A user's force is not known before.
_LEAST_MOTION, _LEAST_UNDER_EXTRA_FORCE = 1e-12, 1e-2


class _Part(NamedTuple):
    """Over [bead or arm, number]."""

    start: np.ndarray
    scale: np.ndarray | float
    swimmer: np.ndarray


class Layout:
    """The state has four parts, which these slices pick out:

    shifts     of all beads from their start
    speeds     of the heavy beads, with their spins if those are coordinates
    attitudes  a quaternion for each bead, if any `turns`
    work       of each arm's drive, where the positions alone would not give it

    `start` is the first state, `scale` each number's usual size, and `swimmer` whose it is.
    """

    def __init__(
        self, case: Case, coordinates: Coordinates, masses: Masses, arms: Arms, extra_force: bool
    ) -> None:
        self.turns = coordinates.spin or (not coordinates.on_line and arms.bends)
        self.works = any(spring.prescribed or spring.waveform for spring in case.springs)
        self.shape = coordinates.places.shape  # of the shifts

        radii = np.array([bead.radius for bead in case.beads])
        velocities = np.array([bead.velocity for bead in case.beads]) @ coordinates.axes.T
        size, stiffness = _size_of_motion(case, coordinates, masses, arms)
        size = max(size, (_LEAST_UNDER_EXTRA_FORCE if extra_force else _LEAST_MOTION) * radii.min())
        usual_speeds = coordinates.joined(np.ones(self.shape), np.ones(3) / radii[:, None])
        usual_speeds *= size * case.omega
        first_speeds = coordinates.joined(velocities, np.zeros((len(radii), 3)))

        swimmer = np.array([n for n, body in enumerate(case.swimmers) for _ in body.beads])
        heavy = masses.heavy
        no_work = np.zeros((len(arms.ends), int(self.works)))
        parts = [
            _Part(np.zeros(self.shape), size, swimmer),
            _Part(first_speeds[heavy], usual_speeds[heavy], swimmer[heavy]),
            _Part(np.tile(UNTURNED, (len(radii), int(self.turns))), 1, swimmer),
            _Part(no_work, stiffness * size**2, swimmer[arms.ends[:, 0]]),
        ]
        self.start = np.concatenate([part.start.ravel() for part in parts])
        self.scale = np.concatenate([(0 * part.start + part.scale).ravel() for part in parts])
        self.swimmer = np.concatenate([part.swimmer.repeat(part.start.shape[1]) for part in parts])
        edges = np.cumsum([0] + [part.start.size for part in parts])
        self.shifts, self.speeds, self.attitudes, self.work = (slice(*e) for e in pairwise(edges))

    def shift(self, state: np.ndarray) -> np.ndarray:
        """Over [bead, axis]."""
        return state[self.shifts].reshape(self.shape)

    def orientation(self, state: np.ndarray) -> np.ndarray:
        """Unit quaternions, over [bead, 4]."""
        if not self.turns:
            return np.tile(UNTURNED, (self.shape[0], 1))
        attitudes = state[self.attitudes].reshape(-1, 4)
        return attitudes / np.linalg.norm(attitudes, axis=1, keepdims=True)


def weights(case: Case, coordinates: Coordinates) -> np.ndarray:
    """Less the buoyancy, over [2, bead, axis]: under gravity, and the amplitude under shaking."""
    pulls = np.array([case.gravity, case.shaking]) @ coordinates.axes.T
    return np.array(case.buoyant_masses)[:, None] * pulls[:, None]


def _size_of_motion(
    case: Case, coordinates: Coordinates, masses: Masses, arms: Arms
) -> tuple[float, float]:
    """How far a bead moves, however weak the drive, and the force for each unit of that."""
    omega = case.omega
    impedance = masses.drag + omega * masses.of_beads
    stiffness = 2 * max([0, *arms.stiffness]) + omega * impedance.max()
    loads = [*arms.force, *(arms.stiffness * arms.preload), *weights(case, coordinates).ravel()]
    velocities = np.array([bead.velocity for bead in case.beads]) @ coordinates.axes.T
    coasting = abs(velocities).max(axis=1) * masses.of_beads / impedance
    stirred = min(stirring(case) / omega, min(bead.radius for bead in case.beads))
    return max(
        abs(np.array(loads)).max() / stiffness, *arms.amplitude, *coasting, stirred
    ), stiffness
