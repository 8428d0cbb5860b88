"""A swimmer's motion from cycle to cycle, on axes that turn with it.

A swimmer that goes round in a circle has no steady velocity in the fluid's frame, but it has one
in its own.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from swimlib.model.run import Run, centre_of_mass, turned
from swimlib.runs.settling import whole_cycles

_LEAST_TURN = 1e-9  # a weight that picks the least rotation, where the shape leaves a twist open


def cycle_motions(run: Run, swimmer: int) -> tuple[np.ndarray, Rotation]:
    """[cycle, 6]: its velocity and its angular velocity, from each cycle's mean to the next.

    They are on its own axes. The rotation takes the last of them to the fluid's.
    """
    body, beads = run.case.swimmers[swimmer], run.case.beads_of(swimmer)
    places = whole_cycles(run)[:, :, beads].mean(axis=1)  # [cycle, bead, axis]
    velocities = np.diff(centre_of_mass(body, places), axis=0) / run.case.period
    attitudes = _attitudes(run, swimmer, places)
    turns = (attitudes[:-1].inv() * attitudes[1:]).as_rotvec()
    midway = attitudes[:-1] * Rotation.from_rotvec(turns / 2)
    return np.hstack([midway.inv().apply(velocities), turns / run.case.period]), midway[-1]


def _attitudes(run: Run, swimmer: int, places: np.ndarray) -> Rotation:
    """The rotations that best take the shape at the start to each cycle's mean one (Kabsch)."""
    beads = run.case.swimmers[swimmer].beads
    start = np.array([bead.position for bead in beads])
    first = start - start.mean(axis=0)
    later = places - places.mean(axis=1, keepdims=True)
    if "orientation" in run.data:  # a squirmer's heading belongs to its shape
        pointers = np.array([b.radius * any(b.squirm) * np.array(b.direction) for b in beads])
        orientations = whole_cycles(run, "orientation")[:, :, run.case.beads_of(swimmer)]
        first = np.concatenate([first, pointers])
        later = np.concatenate([later, turned(pointers, orientations).mean(axis=1)], axis=1)
    covariances = np.einsum("cbi,bj->cij", later, first)
    size = (first**2).sum() or 1
    found = [np.eye(3)]
    for covariance in covariances:
        left, _, right = np.linalg.svd(covariance + _LEAST_TURN * size * found[-1])
        left[:, -1] *= np.linalg.det(left @ right)  # no mirror image
        found.append(left @ right)
    return Rotation.from_matrix(np.array(found[1:]))
