"""Polynomials on the square −1 ≤ ξ, η ≤ 1, given by their values at Gauss-Lobatto nodes."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre


@cache
def lobatto(order: int) -> np.ndarray:
    """The order + 1 nodes along one side."""
    return np.array([-1, *legendre.Legendre.basis(order).deriv().roots().real, 1])


@cache
def _lagrange(order: int) -> tuple[np.ndarray, np.ndarray]:
    series = np.linalg.inv(legendre.legvander(lobatto(order), order))
    return series, legendre.legder(series)


def shape_functions(order: int, xi: np.ndarray, eta: np.ndarray) -> np.ndarray:
    """[3, point, node]: each node's polynomial at these points, and its slopes along ξ and η."""
    (a, da), (b, db) = (
        [legendre.legvander(x, len(series) - 1) @ series for series in _lagrange(order)]
        for x in (xi, eta)
    )
    products = np.array([a, da, a])[..., None] * np.array([b, b, db])[..., None, :]
    return products.reshape(3, len(xi), (order + 1) ** 2)


def grid(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ξ and η of all pairs of these points, in the order of an element's nodes."""
    return np.repeat(points, len(points)), np.tile(points, len(points))
