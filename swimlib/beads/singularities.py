"""The Stokes flow of each bead as a few singularities, with their images in a no-slip wall.

A bead's strengths are a force F and a torque T, both over 8πη, a source dipole D, and the
symmetric, traceless stresslet S and source quadrupole Q. At r from a bead of radius a,

    u = F/r + (F·r) r/r³ + T × r/r³ + (r·S·r) r/r⁵ + ∇[(D + a²F/3)·r/r³ + r·Q·r/r⁵],
    p/η = 2 F·r/r³ + 2 r·S·r/r⁵.

By Faxén's laws, this moves a sphere of radius b at (1 + b²∇²/6) u, and turns it at ½ ∇ × u.
"""

from typing import Any

import numpy as np

from swimlib.beads.mobility import compiled

F, T, D, S, Q, STRENGTHS = 0, 3, 6, 9, 18, 27  # where each begins in a row of strengths
_STEP = 1e-3  # of the distance to an image, for differences that are good to about 1e-5 of it


@compiled
def motions(
    places: np.ndarray, radii: np.ndarray, strengths: np.ndarray, size: float, wall: bool
) -> np.ndarray:
    """Velocities and spins [set, bead, 6] in the flows of `strengths` [set, bead, 27].

    A bead feels the others, and with `wall` everybody's image in z = 0. With a `size` of 0, the
    others count as points.
    """
    found = np.zeros((len(strengths), len(radii), 6))
    for n, j in zip(*np.nonzero(np.abs(strengths).sum(axis=2))):  # noqa: B905 (numba)
        source, height = strengths[n, j], places[j, 2]
        for i in range(len(radii)):
            x, y, z = places[i, 0] - places[j, 0], places[i, 1] - places[j, 1], places[i, 2]
            finite = 1.0 if i == j else size
            a2, b2 = finite * radii[j] ** 2, finite * radii[i] ** 2
            if i != j:
                direct = _flow(source, x, y, z - height, a2, b2)
                for k in range(6):
                    found[n, i, k] += direct[k]
            if wall:
                image = _image(source, x, y, z, height, a2, b2)
                for k in range(6):
                    found[n, i, k] += image[k]
    return found


@compiled
def _flow(s: np.ndarray, x: float, y: float, z: float, a2: float, b2: float) -> Any:
    """The velocity and spin of a sphere at (x, y, z) from the singularities, and p/η there."""
    r2 = 1 / (x * x + y * y + z * z)  # these are inverse powers
    r1 = np.sqrt(r2)
    r3, r5, spread = r1 * r2, r1 * r2 * r2, (a2 + b2) / 3
    fx, fy, fz, tx, ty, tz = s[F], s[F + 1], s[F + 2], s[T], s[T + 1], s[T + 2]
    dx, dy, dz = s[D] + spread * fx, s[D + 1] + spread * fy, s[D + 2] + spread * fz
    sx, sy, sz = _dot(s, S, x, y, z), _dot(s, S + 3, x, y, z), _dot(s, S + 6, x, y, z)
    qx, qy, qz = _dot(s, Q, x, y, z), _dot(s, Q + 3, x, y, z), _dot(s, Q + 6, x, y, z)
    qx, qy, qz = qx + b2 / 3 * sx, qy + b2 / 3 * sy, qz + b2 / 3 * sz
    pressure = 2 * (_dot(s, F, x, y, z) * r3 + (sx * x + sy * y + sz * z) * r5)
    potential = 3 * (dx * x + dy * y + dz * z) + 5 * (qx * x + qy * y + qz * z) * r2
    outward, twist = pressure / 2 - potential * r5, 1.5 * _dot(s, T, x, y, z) * r5
    cx, cy, cz = fx * r3 + sx * r5, fy * r3 + sy * r5, fz * r3 + sz * r5
    return (
        fx * r1 + (dx + ty * z - tz * y) * r3 + 2 * qx * r5 + outward * x,
        fy * r1 + (dy + tz * x - tx * z) * r3 + 2 * qy * r5 + outward * y,
        fz * r1 + (dz + tx * y - ty * x) * r3 + 2 * qz * r5 + outward * z,
        cy * z - cz * y + twist * x - tx * r3 / 2,
        cz * x - cx * z + twist * y - ty * r3 / 2,
        cx * y - cy * x + twist * z - tz * r3 / 2,
        pressure,
    )


@compiled
def _image(s: np.ndarray, x: float, y: float, z: float, h: float, a2: float, b2: float) -> Any:
    """What the wall adds to the motion of a sphere at height z, for singularities at height h.

    By Lorentz's reflection it is the mirror image of −u + z ∇ψ + ψ ẑ, taken at the mirrored point,
    where ψ = 2 u_z + z p/η is harmonic. For a force, this is Blake's image system.
    """
    u, step = _flow(s, x, y, -z - h, a2, b2), _STEP * np.sqrt(x * x + y * y + (z + h) ** 2)

    def psi(i: int, j: int, k: int) -> float:
        there = _flow(s, x + i * step, y + j * step, k * step - z - h, a2, 0.0)
        return 2 * there[2] + (z - k * step) * there[6]

    def slopes(i: int, j: int, k: int) -> tuple[float, float]:
        """∇ψ and ∂∇ψ/∂z along (i, j, k)."""
        upper, lower = psi(i, j, k + 1) - psi(-i, -j, 1 - k), psi(i, j, k - 1) - psi(-i, -j, -1 - k)
        return (upper + lower) / (4 * step), (upper - lower) / (4 * step**2)

    (gx, hx), (gy, hy), (gz, hz) = slopes(1, 0, 0), slopes(0, 1, 0), slopes(0, 0, 1)
    return (
        z * gx - b2 / 3 * hx - u[0],
        z * gy - b2 / 3 * hy - u[1],
        u[2] - z * gz + b2 / 3 * hz - psi(0, 0, 0),
        u[3] - gy,
        u[4] + gx,
        -u[5],
    )


@compiled
def _dot(s: np.ndarray, first: int, x: float, y: float, z: float) -> float:
    return s[first] * x + s[first + 1] * y + s[first + 2] * z
