"""Two equal spheres that move along their line of centres, from series in bispherical coordinates.

They share nothing with the multipoles, and so can check them.
"""

import math

import numpy as np

from swimlib.errors import InputError


def stimson_jeffery(separation: float) -> float:
    """F / 6πηRU on each of two spheres that move together, `separation` radii between centres.

    (4/3) sinh α Σ cₙ [1 − (4 sinh²(kα/2) − k² sinh²α) / (2 sinh kα + k sinh 2α)], with k = 2n + 1,
    cₙ = n(n + 1) / (2n − 1)(2n + 3) and cosh α = separation / 2 (Stimson and Jeffery 1926).
    """
    return _series(separation, sign=1)


def brenner(separation: float) -> float:
    """F / 6πηRU on each of two spheres that approach, each at U, `separation` radii apart.

    (4/3) sinh α Σ cₙ [(4 cosh²(kα/2) + k² sinh²α) / (2 sinh kα − k sinh 2α) − 1], with the symbols
    of `stimson_jeffery` (Brenner 1961).
    """
    return _series(separation, sign=-1)


def _series(separation: float, sign: int) -> float:
    if not 2 + 1e-6 <= separation <= 1e12:
        raise InputError(f"separation: should be from 2.000001 to 1e12 radii, not {separation}")
    alpha = math.acosh(separation / 2)
    n = np.arange(1, 3 + 25 / alpha)  # the terms fall as exp(−2nα)
    k = 2 * n + 1
    # Each bracket over one denominator, where its growing exponentials cancel exactly.
    spread = k * math.sinh(2 * alpha)
    numerator = 2 - 2 * sign * np.exp(-k * alpha) + (k * math.sinh(alpha)) ** 2 + spread
    bracket = numerator / (2 * np.sinh(k * alpha) + sign * spread)
    return float(4 / 3 * math.sinh(alpha) * np.sum(n * (n + 1) / ((k - 2) * (k + 2)) * bracket))
