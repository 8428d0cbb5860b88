"""How spheres anywhere in space move under forces: Oseen's tensor, and Rotne-Prager-Yamakawa's.

For spheres of radii a and b at a distance r along the unit vector n, 6πη times the mobility is

    (3/4r) [(1 + s/3) I + (1 − s) n nᵀ],  with s = (a² + b²) / r², or s = 0 for Oseen,

and I / a for a sphere on itself. `size` is 1 for Rotne-Prager-Yamakawa and 0 for Oseen.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from swimlib.compiling import cached


def compiled(function: Callable[..., Any]) -> Any:
    return cached(function, fastmath={"reassoc", "contract"}, error_model="numpy")


@compiled
def velocities(places: np.ndarray, radii: np.ndarray, forces: np.ndarray, size: float) -> Any:
    """6πη M F without the matrix. Vectors are over [axis, bead], to fill registers."""
    found = np.empty_like(forces)
    for i in range(len(radii)):
        u = v = w = 0.0
        for j in range(len(radii)):
            x, y, z = (
                places[0, i] - places[0, j],
                places[1, i] - places[1, j],
                places[2, i] - places[2, j],
            )
            across, along = _pair(x * x + y * y + z * z, radii[i], radii[j], size)
            along *= x * forces[0, j] + y * forces[1, j] + z * forces[2, j]
            u += across * forces[0, j] + along * x
            v += across * forces[1, j] + along * y
            w += across * forces[2, j] + along * z
        found[0, i], found[1, i], found[2, i] = u, v, w
    return found


@compiled
def matrix(places: np.ndarray, radii: np.ndarray, size: float) -> np.ndarray:
    """6πη M for places over [bead, axis], with its rows and columns in that order."""
    found = np.empty((places.size, places.size))
    for i in range(len(radii)):
        for j in range(len(radii)):
            d = (
                places[i, 0] - places[j, 0],
                places[i, 1] - places[j, 1],
                places[i, 2] - places[j, 2],
            )
            across, along = _pair(d[0] ** 2 + d[1] ** 2 + d[2] ** 2, radii[i], radii[j], size)
            for a in range(3):
                for b in range(3):
                    found[3 * i + a, 3 * j + b] = across * (a == b) + along * d[a] * d[b]
    return found


@compiled
def _pair(square: float, a: float, b: float, size: float) -> tuple[float, float]:
    """The factors of I and of r rᵀ."""
    inverse = 1 / np.sqrt(square if square > 0 else a * a)
    s = size * (a * a + b * b) * inverse**2
    return inverse * (0.75 + s / 4 if square > 0 else 1.0), 0.75 * (1 - s) * inverse**3
