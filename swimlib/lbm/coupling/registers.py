"""A register of links at a time. A vector in space is then a tuple of three registers."""

from typing import Any

import numpy as np

from swimlib.lbm.compiled.jit import inlined
from swimlib.lbm.compiled.vector import at_least, load_like, repeated, total

ZERO = np.zeros(3)


@inlined
def link_at(links: Any, offset: Any) -> tuple[Any, Any]:
    """The links' directions, and their covered cells as seen from the bead's centre."""
    return _three(links, links.direction), plus(_three(links, links.centre), -1.0, offset)


@inlined
def _three(links: Any, integers: np.ndarray) -> Any:
    x, y = load_like(links.gain, integers[0]), load_like(links.gain, integers[1])
    return x, y, load_like(links.gain, integers[2])


@inlined
def spread(surface: Any, vector: Any) -> Any:
    """The same vector for each link."""
    like = surface.links[0].gain
    return repeated(like, vector[0]), repeated(like, vector[1]), repeated(like, vector[2])


@inlined
def plus(a: Any, factor: Any, b: Any) -> Any:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def cross(a: Any, b: Any) -> Any:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def clipped(numbers: Any) -> Any:
    """From 0 to 1."""
    return 1.0 - at_least(1.0 - at_least(numbers, 0.0), 0.0)


@inlined
def add_totals(array: np.ndarray, vector: Any) -> None:
    for axis, part in enumerate(vector):
        array[axis] += total(part)
