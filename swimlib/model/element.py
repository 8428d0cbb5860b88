"""Polynomials on the square −1 ≤ ξ, η ≤ 1, given by their values at Gauss-Lobatto nodes."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre

_SEEDS = np.linspace(-0.95, 0.95, 12)  # along ξ and along η, from which a point is looked for
_RANKS = (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144)  # the nearest seed may be a neighbour's
_NEWTON_STEPS = 4
_FOUND = 1e-4  # of the smallest element
_AT_ONCE = 4000  # points, which then stay in the processor's cache


@cache
def lobatto(order: int) -> np.ndarray:
    """The order + 1 nodes along one side."""
    return np.array([-1, *legendre.Legendre.basis(order).deriv().roots().real, 1])


@cache
def _lagrange(order: int) -> tuple[np.ndarray, np.ndarray]:
    series = np.linalg.inv(legendre.legvander(lobatto(order), order))
    return series, legendre.legder(series)


def _along(order: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[point, node]: the polynomials of one side, and their slopes."""
    values, slopes = _lagrange(order)
    modes = legendre.legvander(x, order)
    return modes @ values, modes[:, :-1] @ slopes


def shape_functions(order: int, xi: np.ndarray, eta: np.ndarray) -> np.ndarray:
    """[3, point, node]: each node's polynomial at these points, and its slopes along ξ and η."""
    a, da = _along(order, xi)
    b, db = _along(order, eta)
    products = np.array([a, da, a])[..., None] * np.array([b, b, db])[..., None, :]
    return products.reshape(3, len(xi), (order + 1) ** 2)


def grid(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """ξ and η of all pairs of these points, in the order of an element's nodes."""
    return np.repeat(points, len(points)), np.tile(points, len(points))


def interpolate(nodes: np.ndarray, values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """[field, point], from values over [field, element, node]. Places are complex, z + ir."""
    order = math.isqrt(nodes.shape[1]) - 1
    elements, local = _locate(order, nodes, points)
    found = np.empty((len(values), len(points)))
    for element in np.unique(elements):
        inside = np.flatnonzero(elements == element)
        a, b = (_along(order, each)[0] for each in local[:, inside])
        rows = values[:, element].reshape(-1, order + 1, order + 1)
        found[:, inside] = (a @ rows * b).sum(axis=-1)
    return found


def gradient(nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """∂/∂z + i ∂/∂r of values over [..., element, node], at those nodes."""
    order = math.isqrt(nodes.shape[1]) - 1
    _, along_xi, along_eta = shape_functions(order, *grid(lobatto(order)))
    d_xi, d_eta = nodes @ along_xi.T, nodes @ along_eta.T
    jacobian = (d_xi.conj() * d_eta).imag
    return 1j * (d_xi * (values @ along_eta.T) - d_eta * (values @ along_xi.T)) / jacobian


def _locate(order: int, nodes: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's element, and its ξ and η there."""
    from scipy.spatial import KDTree

    seeds = np.array(grid(_SEEDS))
    places = (nodes @ shape_functions(order, *seeds)[0].T).ravel()
    tree = KDTree(np.c_[places.real, places.imag], balanced_tree=False)
    near_enough = _FOUND * abs(nodes[:, -1] - nodes[:, 0]).min()
    elements = np.zeros(len(points), int)
    local = np.zeros((2, len(points)))
    misses = np.full(len(points), np.inf)
    for rank in _RANKS:
        lost = np.flatnonzero(misses > near_enough)
        for first in range(0, len(lost), _AT_ONCE):
            some = lost[first : first + _AT_ONCE]
            nearest = tree.query(np.c_[points[some].real, points[some].imag], [rank])[1][:, 0]
            element, seed = np.divmod(nearest, seeds.shape[1])
            tried, miss = _newton(order, nodes[element], seeds[:, seed], points[some])
            better = miss < misses[some]
            elements[some[better]] = element[better]
            local[:, some[better]] = tried[:, better]
            misses[some[better]] = miss[better]
    return elements, local


def _newton(
    order: int, nodes: np.ndarray, local: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """ξ and η of each point in an element of its own, and how far that still was from it."""
    nodes = nodes.reshape(-1, order + 1, order + 1)
    for _ in range(_NEWTON_STEPS):
        a, da = _along(order, local[0])
        b, db = _along(order, local[1])
        line = np.einsum("pi,pij->pj", a, nodes)
        d_xi = (np.einsum("pi,pij->pj", da, nodes) * b).sum(axis=1)
        d_eta = (line * db).sum(axis=1)
        way = points - (line * b).sum(axis=1)
        change = np.array([way.conj() * d_eta, d_xi.conj() * way]).imag
        local = np.clip(local + change / (d_xi.conj() * d_eta).imag, -1, 1)
    return local, abs(way)
