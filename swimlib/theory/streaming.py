"""What oscillating spheres on a line gain to second order, from the reciprocal theorem.

Spheres that move by Re(ξ exp(iωt)) swim at ω Re(ξᴴ A ξ). A depends on their places, their radii
and κ = √(iω/ν) alone. docs/theory.md derives it.
"""

import math

import numpy as np

from swimlib.theory import multipoles

_RADIAL, _POLAR = 48, 48  # Gauss points about each sphere
_DEPTHS = 12  # the vorticity is followed until it has fallen by exp(−_DEPTHS)


def slip(positions: np.ndarray, radii: np.ndarray, wavenumber: complex) -> np.ndarray:
    """A of −(η/R) Σ ∮ ⟨(ξ·n) Ω⟩ Ω̂ dS: the slip that moving surfaces leave on their mean places."""
    cosine, weight = multipoles.gauss_points(_POLAR)
    z = (positions[:, None] + radii[:, None] * cosine).ravel()
    s = np.outer(radii, np.sqrt(1 - cosine**2)).ravel()
    vorticity = multipoles.flow(positions, radii, wavenumber, z, s)[2]
    towed = multipoles.flow(positions, radii, 0, z, s)[2].sum(axis=1)
    areas = 2 * math.pi * np.outer(radii**2, weight * cosine).ravel()
    integrals = ((areas * towed)[:, None] * vorticity).reshape(len(radii), _POLAR, -1).sum(axis=1)
    return -0.5j * integrals / _towing_drag(positions, radii)


def reynolds_stress(positions: np.ndarray, radii: np.ndarray, wavenumber: complex) -> np.ndarray:
    """A of −(ρ/R) ∫ û·⟨Ω × u⟩ dV: the steady push of the oscillating flow on itself."""
    if abs(wavenumber) * radii.max() < multipoles.SLOW:
        return np.zeros((len(radii), len(radii)))
    z, s, volumes = _fluid_points(positions, radii, wavenumber)
    u_z, u_s, vorticity = multipoles.flow(positions, radii, wavenumber, z, s)
    towed_z, towed_s, _ = multipoles.flow(positions, radii, 0, z, s).sum(axis=2)[..., None]
    integrals = (volumes[:, None] * vorticity.conj()).T @ (u_z * towed_s - u_s * towed_z)
    return -0.5 * abs(wavenumber) ** 2 * integrals / _towing_drag(positions, radii)


def _towing_drag(positions: np.ndarray, radii: np.ndarray) -> float:
    return multipoles.steady(positions[None], radii).sum()


def _fluid_points(
    positions: np.ndarray, radii: np.ndarray, wavenumber: complex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """z, s and volumes. Each sphere's shells fade out towards the other spheres' surfaces."""
    (x, radial_weight), (cosine, polar_weight) = (
        multipoles.gauss_points(_RADIAL),
        multipoles.gauss_points(_POLAR),
    )
    reach, parts = np.ptp(positions) + _DEPTHS / wavenumber.real, []
    for own, (centre, radius) in enumerate(zip(positions, radii, strict=True)):
        layer = min(radius, 1 / abs(wavenumber)) / 2
        span = math.log1p(reach / layer) / 2
        stretched = layer * np.exp(span * (x + 1))
        r = radius - layer + stretched
        z, s = centre + np.outer(r, cosine).ravel(), np.outer(r, np.sqrt(1 - cosine**2)).ravel()
        volumes = 2 * math.pi * np.outer(r**2 * stretched * span * radial_weight, polar_weight)
        heights = np.hypot(z - positions[:, None], s) - radii[:, None]
        wet = (heights > 0).all(axis=0)
        share = 1 / ((heights[own, wet] / heights[:, wet]) ** 4).sum(axis=0)
        parts.append((z[wet], s[wet], volumes.ravel()[wet] * share))
    z, s, volumes = map(np.concatenate, zip(*parts, strict=True))
    return z, s, volumes
