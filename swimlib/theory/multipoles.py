"""Exact flow around spheres that move along their common line, as a sum of multipoles.

The flow is axisymmetric. With ψ its stream function and s the distance from the line, the field
φ = 2ψ/s² is the velocity on the line, and no slip on a sphere of speed U reads φ = U, ∂φ/∂r = 0.
A sphere of radius a sends out two kinds of mode for each n ≥ 1, both 1 at its front pole:

    potential   (a/r)ⁿ⁺² gₙ(cos θ)             with gₙ = 2Pₙ′ / n(n + 1)
    viscous     (a/r)ⁿ gₙ(cos θ)               in steady flow
                a kₙ(κr) gₙ(cos θ) / r kₙ(κa)  at frequency ω, with κ² = iω/ν

Expanding every mode in the gₘ of every other sphere turns no slip into a linear system.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import permutations

import numpy as np

from swimlib.errors import InputError

MOST_MODES = 2000  # of one kind, on all spheres together
# Below this |κ|a the two kinds of mode are so alike that rounding would spoil the answer.
SLOW = 1e-3
_ENTRIES = 10_000  # of the tables for several shapes at once, which should stay in the cache

gauss_points = lru_cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes of all spheres in one row, with the tables that no position changes.

    In each table the row is the receiving mode m and the column the sending mode n.
    """

    sphere: np.ndarray
    n: np.ndarray
    parity: np.ndarray  # (−1)ⁿ⁻¹
    first: np.ndarray  # where each sphere's n = 1 is
    log_binomial: np.ndarray  # of n + m over n + 1, and −∞ between modes of one sphere
    # A steady viscous mode is r² times a potential one. About a centre l away that gives
    # the expansion of the potential mode, times (far l² + near r²).
    far: np.ndarray
    near: np.ndarray


def steady(shapes: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Stokes friction over η, for each row of positions in `shapes`.

    All rows share one truncation, so that differences between them are smooth.
    """
    modes = _modes(_orders(shapes, radii))
    batch = 1 + _ENTRIES // len(modes.n) ** 2
    stokeslets = [
        _steady_strengths(modes, shapes[first : first + batch], radii)[:, 1, modes.first]
        for first in range(0, len(shapes), batch)
    ]
    return 4 * math.pi * radii[:, None] * np.concatenate(stokeslets)


def _steady_strengths(modes: Modes, positions: np.ndarray, radii: np.ndarray) -> np.ndarray:
    a, m = radii[modes.sphere], modes.n[:, None]
    potential, distance = _potential_translation(modes, positions, radii)
    far = potential * modes.far * (distance / a) ** 2
    near = potential * modes.near * (a[:, None] / a) ** 2
    viscous_slope = (m - 1) * far + (m + 1) * near - np.diag(modes.n)
    return _no_slip(modes, potential, far + near, viscous_slope)


def oscillating(positions: np.ndarray, radii: np.ndarray, wavenumber: complex) -> np.ndarray:
    """Unsteady Stokes friction over η, for velocities ∝ exp(iωt) and `wavenumber` κ = √(iω/ν)."""
    if abs(wavenumber) * radii.max() < SLOW:
        # To first order in κ, inertia adds a uniform flow of −κ/6πη times the total force.
        matrix = steady(positions[None], radii)[0]
        return matrix + wavenumber / (6 * math.pi) * np.outer(matrix.sum(1), matrix.sum(0))
    modes = _modes(_orders(positions[None], radii))
    dipoles = _oscillating_strengths(modes, positions, radii, wavenumber)[0, modes.first]
    # The dipole carries the momentum of the fluid, and of the fluid that the sphere displaces.
    return 2 * math.pi * wavenumber**2 * radii[:, None] ** 3 * (dipoles - np.eye(len(radii)) / 1.5)


def flow(
    positions: np.ndarray, radii: np.ndarray, wavenumber: complex, z: np.ndarray, s: np.ndarray
) -> np.ndarray:
    """u_z, u_s and the vorticity at points (z, s), over [field, point, sphere at unit speed].

    A mode φ = f(r) gₙ has u_r = f Pₙ and u_θ = −(f + r f′/2) gₙ sin θ.
    """
    modes = _modes(_orders(positions[None], radii))
    slow = abs(wavenumber) * radii.max() < SLOW
    if slow:
        strengths = _steady_strengths(modes, positions, radii)
    else:
        strengths = _oscillating_strengths(modes, positions, radii, wavenumber)
    fields = np.zeros((3, len(z), len(radii)), strengths.dtype)
    for sphere, (centre, a) in enumerate(zip(positions, radii, strict=True)):
        own, r = strengths[:, modes.sphere == sphere], np.hypot(z - centre, s)
        order, cosine, sine = own.shape[1], (z - centre) / r, s / r
        n = np.arange(1, order + 1)[:, None]
        g, legendre = _angular(cosine, order), np.polynomial.legendre.legvander(cosine, order).T[1:]
        potential = (a / r) ** (n + 2)
        if slow:
            viscous, slope, laplacian = (a / r) ** n, -n, (2 - 4 * n) / r**2
        else:
            viscous, laplacian = _decay(r, a, order, wavenumber), wavenumber**2
            slope = -n - 2 - wavenumber * r / _k_ratios(wavenumber * r, order)
        radial = (potential * legendre).T @ own[0] + (viscous * legendre).T @ own[1]
        polar = (n / 2 * potential * g).T @ own[0] - ((1 + slope / 2) * viscous * g).T @ own[1]
        cosine, sine = cosine[:, None], sine[:, None]
        fields[0] += cosine * radial - sine**2 * polar
        fields[1] += sine * (radial + cosine * polar)
        fields[2] -= (s / 2 * laplacian * viscous * g).T @ own[1]
    return fields


def _oscillating_strengths(
    modes: Modes, positions: np.ndarray, radii: np.ndarray, wavenumber: complex
) -> np.ndarray:
    orders = np.bincount(modes.sphere).tolist()
    potential, _ = _potential_translation(modes, positions, radii)
    viscous = potential.astype(complex)
    for i, j in permutations(range(len(radii)), 2):
        viscous[np.ix_(modes.sphere == i, modes.sphere == j)] += _viscous_excess(
            positions[i] - positions[j], radii[i], radii[j], orders[i], orders[j], wavenumber
        )
    # r ∂/∂r of a viscous mode over its value, where it arrives and where it leaves.
    surfaces = list(zip(wavenumber * radii, orders, strict=True))
    arriving = modes.n - 1 + np.concatenate([x * _i_ratios(x, n) for x, n in surfaces])
    leaving = -modes.n - 2 - np.concatenate([x / _k_ratios(x, n) for x, n in surfaces])
    return _no_slip(modes, potential, viscous, arriving[:, None] * viscous + np.diag(leaving))


def _no_slip(
    modes: Modes, potential: np.ndarray, viscous: np.ndarray, viscous_slope: np.ndarray
) -> np.ndarray:
    """The strengths over [..., potential or viscous, mode, the sphere moving at unit speed]."""
    *shapes, count, _ = potential.shape
    own = np.eye(count)
    system = np.empty((*shapes, 2 * count, 2 * count), viscous.dtype)
    system[..., :count, :count] = potential + own
    system[..., :count, count:] = viscous + own
    system[..., count:, :count] = (modes.n[:, None] - 1) * potential - (modes.n + 2) * own
    system[..., count:, count:] = viscous_slope
    speeds = np.zeros((2 * count, len(modes.first)))
    speeds[:count] = own[:, modes.first]
    return np.linalg.solve(system, speeds).reshape(*shapes, 2, count, -1)


def _orders(shapes: np.ndarray, radii: np.ndarray) -> tuple[int, ...]:
    """How many modes each sphere needs.

    The error falls as exp(−2nα), with α the sphere's bispherical coordinate against its neighbour.
    """
    distance = np.abs(shapes[:, :, None] - shapes[:, None, :]).min(axis=0)
    np.fill_diagonal(distance, np.inf)
    a, b = radii[:, None], radii
    cosh = ((distance + (a**2 - b**2) / distance) / (2 * a)).min(axis=1)
    orders = 2 + np.ceil(10 / np.arccosh(np.maximum(cosh, 1 + 1e-12)))
    if orders.sum() > MOST_MODES:
        raise InputError(
            f"exact friction would need more than {MOST_MODES} multipoles, most of all on bead "
            f"{orders.argmax()}: the beads are too many, or too close for their sizes"
        )
    return tuple(int(order) for order in orders)


@lru_cache(maxsize=32)
def _modes(orders: tuple[int, ...]) -> Modes:
    sphere = np.repeat(np.arange(len(orders)), orders)
    n = np.concatenate([np.arange(1, order + 1) for order in orders])
    m = n[:, None]
    log_factorial = np.array([math.lgamma(k + 1) for k in range(2 * max(orders) + 1)])
    log_binomial = log_factorial[n + m] - log_factorial[n + 1] - log_factorial[m - 1]
    return Modes(
        sphere=sphere,
        n=n.astype(float),
        parity=(-1.0) ** (n - 1),
        first=np.flatnonzero(n == 1),
        log_binomial=np.where(sphere[:, None] == sphere, -np.inf, log_binomial),
        far=1 - 2 * (m**2 - 1) / ((2 * m - 1) * (n + m)),
        near=1 - 2 * (n + m + 1) / (2 * m + 3),
    )


def _potential_translation(
    modes: Modes, positions: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Potential mode n as a sum of (r/a)ᵐ⁻¹ gₘ about other spheres, and the distances to those.

    On the line this is the binomial series of (l + z)⁻ⁿ⁻².
    """
    offset = positions[..., None] - positions[..., None, :]
    offset = offset.take(modes.sphere, -1).take(modes.sphere, -2)
    a = radii[modes.sphere]
    distance = np.where(offset, abs(offset), a)
    # The receiving mode's radius over the distance, to its power, and likewise the sending one's.
    log_size = np.log(a[:, None] / distance)
    powers = (modes.n[:, None] - 1) * log_size + (modes.n + 2) * log_size.mT
    # Odd modes change sign at a sphere's rear pole.
    sign = np.where(offset > 0, modes.parity[:, None], modes.parity)
    return sign * np.exp(modes.log_binomial + powers), distance


def _viscous_excess(
    offset: float, radius: float, sender: float, order: int, sender_order: int, wavenumber: complex
) -> np.ndarray:
    """The sender's viscous less its potential modes, in the gₘ of a sphere `offset` ahead.

    At low frequency the answer hangs on this small difference, so it is projected as one.
    """
    cosine, weight = gauss_points(3 * order // 2 + sender_order + 16)
    r = np.sqrt(offset**2 + 2 * offset * radius * cosine + radius**2)
    radial = _decay(r, sender, sender_order, wavenumber)
    radial -= (sender / r) ** np.arange(3, sender_order + 3)[:, None]
    values = radial * _angular((offset + radius * cosine) / r, sender_order)
    m = np.arange(1, order + 1)[:, None]
    norm = (2 * m + 1) * m * (m + 1) / 8
    return norm * weight * (1 - cosine**2) * _angular(cosine, order) @ values.T


def _decay(r: np.ndarray, radius: float, order: int, wavenumber: complex) -> np.ndarray:
    """a kₙ(κr) / r kₙ(κa), for n = 1 to `order`."""
    growth = _k_ratios(wavenumber * r, order) / _k_ratios(wavenumber * radius, order)[:, None]
    return (radius / r) ** 2 * np.exp(wavenumber * (radius - r)) * np.cumprod(growth, axis=0)


def _angular(cosine: np.ndarray, order: int) -> np.ndarray:
    """gₙ(cos θ) for n = 1 to `order`."""
    g = [np.ones_like(cosine), cosine]
    for n in range(2, order):
        g.append(((2 * n + 1) * cosine * g[-1] - (n - 1) * g[-2]) / (n + 2))
    return np.array(g)


def _k_ratios(x: complex | np.ndarray, order: int) -> np.ndarray:
    """kₙ(x) / kₙ₋₁(x) for n = 1 to `order`. The Bessel functions themselves would overflow."""
    ratios = [1 + 1 / x]
    for n in range(1, order):
        ratios.append(1 / ratios[-1] + (2 * n + 1) / x)
    return np.array(ratios)


def _i_ratios(x: complex, order: int) -> np.ndarray:
    """iₙ₊₁(x) / iₙ(x) for n = 1 to `order`, by the continued fraction, which is stable downward."""
    # Past the cap, the boundary layers are too thin to reach a neighbour and need no accuracy.
    depth = order + 20 + min(int(8 * abs(x) ** 0.5), 10_000)
    ratios = [0j]
    for n in range(depth, 0, -1):
        ratios.append(1 / ((2 * n + 3) / x + ratios[-1]))
    return np.array(ratios[::-1][:order])
