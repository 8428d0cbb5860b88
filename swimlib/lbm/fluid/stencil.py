"""The D3Q19 velocities and weights (Qian et al. 1992), and the two relaxation rates."""

import numpy as np

_PAIRS = [
    (1, 0, 0), (0, 1, 0), (0, 0, 1),
    (1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1),
]  # fmt: skip

THIN_FLUID = 0.005  # a viscosity below which the outer levels of a nest need `outer_rates`
FLUID = -1  # marks a node that is in no bead
Q = 19
C = np.array([(0, 0, 0)] + [np.multiply(sign, c) for c in _PAIRS for sign in (1, -1)])
W = np.array([1 / 3] + [1 / 18] * 6 + [1 / 36] * 12)
OPPOSITE = np.array([0] + [i + 1 if i % 2 else i - 1 for i in range(1, Q)])


def directions(velocities: np.ndarray) -> np.ndarray:
    """The direction of each velocity in an array over (…, axis)."""
    table = np.zeros((3, 3, 3), int)
    table[tuple(C.T)] = range(Q)
    return table[tuple(np.moveaxis(velocities, -1, 0))]


REFLECTED = directions(C * (1 - 2 * np.eye(3, dtype=int))[:, None])  # [axis, direction]
SWAPPED = directions(C[:, [1, 0, 2]])  # in the mirror x ↔ y


def uniform_flow(velocity: tuple[float, ...]) -> np.ndarray:
    """The populations w (3 c·u + 9/2 (c·u)² − 3/2 u²), which are less their rest weights."""
    along = C @ velocity
    return W * (3 * along + 4.5 * along**2 - 1.5 * np.dot(velocity, velocity))


def relaxation_rates(viscosity: float) -> tuple[float, float]:
    """ω⁺ = 1/τ with τ = 3ν + ½, and ω⁻ = 8(2 − ω⁺)/(8 − ω⁺), in lattice units.

    This pair puts a flat bounce-back wall midway between nodes at any viscosity (Ginzburg and
    d'Humières 2003).
    """
    even = 1 / (3 * viscosity + 0.5)
    return even, 8 * (2 - even) / (8 - even)


def outer_rates(viscosity: float) -> tuple[float, float]:
    """The same for a level without beads, whose viscosity may be tiny.

    The odd part would then take hundreds of steps to relax, so it is set to its equilibrium.
    """
    even, odd = relaxation_rates(viscosity)
    return even, odd if viscosity >= THIN_FLUID else 1.0
