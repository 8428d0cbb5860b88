"""Whether a periodic state would last. Anderson's method finds an unstable one just as readily.

A disturbance changes in one plain cycle by the Floquet multipliers μ, and grows if any |μ| > 1.
A slow growth has a μ among the many just below 1 that belong to diffusion. The corrected cycle
pulls these apart: it takes diffusion to about 0, and a slow growth well beyond 1. So Arnoldi's
method runs on the corrected cycle, and gives the eigenvalues of both in the space that it spans.
"""

from collections.abc import Callable

import numpy as np

from swimlib.steady.level import Level

_FEWEST, _MOST = 3, 14  # cycles
_NUDGE = 1e-3  # of the beads' speed, and at most of a radius
_LEAST_NUDGE = 1e-7  # radii, far above the rounding of a position, for beads that are at rest
_NEAR = 0.7  # an eigenvalue above this, with its residual, calls for more cycles
_SPENT = 1e-3  # of a disturbance: what is new in it is then noise


def is_unstable(level: Level, goal: float, watch: Callable[[], None]) -> bool:
    cycle, measured = level.cycle, level.measured
    size = max(_NUDGE * min(level.lap.extremes.speed, 1), _LEAST_NUDGE)

    def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a[..., 0, measured] @ b[..., 0, measured].T / len(measured)

    undisturbed = cycle(level.state, goal, watch).end
    basis, plain, corrected = [], [], []
    new = level.correction.disturbance()
    for count in range(1, _MOST + 1):
        basis.append(new / np.sqrt(inner(new, new)))
        nudge = size / abs(basis[-1][0, measured]).max()
        plain.append(
            (cycle(level.state + nudge * basis[-1], goal, watch).end - undisturbed) / nudge
        )
        corrected.append(plain[-1] + level.correction(cycle.lasting(plain[-1] - basis[-1]))[0])

        vectors = np.array(basis)
        multipliers, their_doubts = _ritz(vectors, np.array(plain), inner)
        slow, slow_doubts = _ritz(vectors, np.array(corrected), inner)
        excess = np.append(abs(multipliers), slow.real) - 1
        if count >= _FEWEST and (excess > 10 * np.append(their_doubts, slow_doubts)).any():
            return True
        new = corrected[-1] - np.tensordot(inner(vectors, corrected[-1]), vectors, 1)
        quiet = excess.max() < 0 and (abs(slow) + slow_doubts).max() < _NEAR
        if (quiet and count >= _FEWEST) or inner(new, new) < _SPENT**2:
            break
    return bool((excess > np.append(their_doubts, slow_doubts)).any())


def _ritz(basis: np.ndarray, images: np.ndarray, inner: Callable) -> tuple[np.ndarray, np.ndarray]:
    """A map's eigenvalues within an orthonormal basis, and the residual of each."""
    projected = inner(basis, images)
    values, vectors = np.linalg.eig(projected)
    outside = inner(images, images) - projected.T @ projected
    return values, np.sqrt(abs(np.einsum("iv,ij,jv->v", vectors.conj(), outside, vectors)))
