"""The friction matrix of spheres that move along their common line."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.theory import multipoles
from swimlib.theory.chain import straight_chain

Friction = Literal["oseen", "rpy", "exact"]

# The gap, over the smaller radius, below which lubrication theory takes over from multipoles.
NARROW = 0.05


def friction_matrix(
    positions: ArrayLike,
    radii: ArrayLike,
    dynamic_viscosity: float,
    friction: Friction = "exact",
    *,
    omega: float = 0.0,
    density: float = 1.0,
) -> np.ndarray:
    """Q, such that the fluid pulls on sphere i with −Σⱼ Qᵢⱼ vⱼ, in units of force per speed.

    `positions` holds one coordinate for each sphere along their line, and `radii` one radius or
    one each. With `omega` above 0 the velocities go as exp(iωt) in a fluid of this `density`,
    and Q is complex: it includes the added mass and the history force.
    """
    centres, sizes = _checked_spheres(positions, radii)
    if not (0 < dynamic_viscosity < math.inf and 0 < density < math.inf and 0 <= omega < math.inf):
        raise InputError("viscosity and density must be above 0, omega at least 0, and all finite")
    if omega == 0:
        return steady_friction(centres, sizes, dynamic_viscosity, friction)
    if friction != "exact":
        raise InputError(f"the fluid's inertia needs friction 'exact', not {friction!r}")
    wavenumber = complex(1j * omega * density / dynamic_viscosity) ** 0.5
    return dynamic_viscosity * multipoles.oscillating(centres, sizes, wavenumber)


def r_eff_rigid(case: Case, friction: Friction = "oseen") -> float:
    """The radius Σᵢⱼ Qᵢⱼ / 6πη of the sphere with the drag of the rigid chain, along its line."""
    chain = straight_chain(case)
    drag = friction_matrix(chain.rest_positions, chain.radii, 1.0, friction).sum()
    return float(drag / (6 * math.pi))


def steady_friction(
    positions: np.ndarray, radii: np.ndarray, dynamic_viscosity: float, friction: Friction
) -> np.ndarray:
    """Q for positions of shape (..., beads) that are known not to overlap."""
    if friction not in get_args(Friction):
        raise InputError(f"friction: should be 'oseen', 'rpy' or 'exact', not {friction!r}")
    if friction == "exact":
        return dynamic_viscosity * _exact(positions, radii)
    mobility = _far_field_mobility(positions, radii, finite_size=friction == "rpy")
    return 6 * math.pi * dynamic_viscosity * np.linalg.inv(mobility)


def _far_field_mobility(positions: np.ndarray, radii: np.ndarray, finite_size: bool) -> np.ndarray:
    """6πη M: 1/rᵢ on the diagonal, 3/2l off it, less (rᵢ² + rⱼ²) / 2l³ for Rotne-Prager."""
    distance = np.abs(positions[..., :, None] - positions[..., None, :])
    mobility = 1.5 / (distance + np.diag(1.5 * radii))
    if finite_size:
        squares = (radii[:, None] ** 2 + radii**2) * (distance > 0)
        mobility -= squares * mobility**3 / (2 * 1.5**3)
    return mobility


def _exact(positions: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Q / η from multipoles with every gap opened to NARROW, plus the lubrication this loses."""
    shapes = positions.reshape(-1, len(radii))
    line = np.argsort(shapes[0])
    first, second = radii[line[:-1]], radii[line[1:]]
    gaps = np.diff(shapes[:, line]) - first - second
    opened = np.maximum(gaps, NARROW * np.minimum(first, second))
    spread = shapes.copy()
    spread[:, line[1:]] += np.cumsum(opened - gaps, axis=1)
    matrices = multipoles.steady(spread, radii)
    if (opened > gaps).any():
        squeeze = _lubrication(gaps, first, second) - _lubrication(opened, first, second)
        pairs = np.diff(np.eye(len(radii))[line], axis=0)
        matrices += np.einsum("sp,pi,pj->sij", squeeze, pairs, pairs)
    return matrices.reshape(*positions.shape, len(radii))


def _lubrication(gap: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The part of two spheres' friction / η that diverges as their gap closes."""
    reduced = a * b / (a + b)
    logarithmic = reduced * (1 + 5 * reduced / (a + b)) / 5
    return 6 * math.pi * (reduced**2 / gap - logarithmic * np.log(gap))


def _checked_spheres(positions: ArrayLike, radii: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        centres = np.asarray(positions, dtype=float)
        sizes = np.broadcast_to(np.asarray(radii, dtype=float), centres.shape)
    except (TypeError, ValueError):
        raise InputError("give one position for each sphere, and one radius or one each") from None
    if centres.ndim != 1 or centres.size == 0:
        raise InputError("positions: give one number for each sphere, along their common line")
    if not (np.isfinite([centres, sizes]).all() and (sizes > 0).all()):
        raise InputError("positions must be finite, and radii finite and above 0")
    line = np.argsort(centres)
    for i, j in pairwise(line):
        if centres[j] - centres[i] <= sizes[i] + sizes[j]:
            raise InputError(f"bead {i} and bead {j} touch or overlap")
    return centres, sizes
