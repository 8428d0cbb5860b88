"""A register of numbers at a time. A vector in space is then a tuple of three registers."""

import numpy as np

from swimlib.lbm.engine.jit import inlined
from swimlib.lbm.engine.simd import Register, at_least, load_like, prefetch, repeated, total

Vectors = tuple[Register, Register, Register] | np.ndarray  # or one vector, of plain numbers
Matrices = tuple[Vectors, Vectors, Vectors]
ZERO = np.zeros(3)


@inlined
def link_at(c: np.ndarray, node: np.ndarray, offset: Vectors, f: np.ndarray) -> tuple:
    """The links' directions, and their solid nodes as seen from the bead's centre."""
    nodes = load_like(f, node[0]), load_like(f, node[1]), load_like(f, node[2])
    return (load_like(f, c[0]), load_like(f, c[1]), load_like(f, c[2])), plus(nodes, -1.0, offset)


@inlined
def spread(f: np.ndarray, vector: np.ndarray) -> Vectors:
    """The same vector in each lane, in the precision of f."""
    return repeated(f, vector[0]), repeated(f, vector[1]), repeated(f, vector[2])


@inlined
def plus(a: Vectors, factor: Register | float, b: Vectors) -> Vectors:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def plus_outer(m: Matrices, k: Register, a: Vectors, b: Vectors) -> Matrices:
    return plus(m[0], k * a[0], b), plus(m[1], k * a[1], b), plus(m[2], k * a[2], b)


@inlined
def dot(a: Vectors, b: Vectors) -> Register:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vectors, b: Vectors) -> Vectors:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def clipped(numbers: Register) -> Register:
    """From 0 to 1."""
    return 1.0 - at_least(1.0 - at_least(numbers, 0.0), 0.0)


@inlined
def add_totals(array: np.ndarray, vectors: Vectors) -> None:
    for axis, part in enumerate(vectors):
        array[axis] += total(part)


@inlined
def fetch(f: np.ndarray, addresses: np.ndarray) -> None:
    for lane in range(len(addresses)):
        prefetch(f, addresses[lane])
