"""Records, vectors in space, rotations and small matrices, for compiled code."""

import math
from typing import Annotated, ClassVar

import numpy as np

from swimlib.lbm.engine.jit import inlined
from swimlib.lbm.engine.simd import point

Vector = Annotated[np.ndarray, "f8", 3]  # `get` gives it as three lanes, to compute with
Quaternion = Annotated[np.ndarray, "f8", 4]


class Record:
    """The annotations of a subclass are the fields of its `dtype`, which is what kernels get."""

    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        kinds = {name: getattr(k, "__metadata__", k) for name, k in cls.__annotations__.items()}
        cls.dtype = np.dtype(list(kinds.items()), align=True)


@inlined
def get(array: np.ndarray) -> Vector:
    return point(array[0], array[1], array[2])


@inlined
def put(array: np.ndarray, value: Vector) -> None:
    array[0], array[1], array[2] = value[0], value[1], value[2]


@inlined
def add(array: np.ndarray, value: Vector) -> None:
    put(array, get(array) + value)


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return point(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


@inlined
def rotated(quaternion: Quaternion, a: Vector) -> Vector:
    """A vector turned by the unit quaternion (x, y, z, w)."""
    axis = get(quaternion)
    return a + 2.0 * cross(axis, cross(axis, a) + quaternion[3] * a)


@inlined
def turn(quaternion: Quaternion, angle: Vector) -> None:
    """Turn a unit quaternion by a small rotation vector."""
    axis, w = get(quaternion), quaternion[3]
    axis, w = axis + 0.5 * (w * angle + cross(angle, axis)), w - 0.5 * dot(angle, axis)
    shrink = 1 / math.sqrt(dot(axis, axis) + w * w)
    put(quaternion, shrink * axis)
    quaternion[3] = shrink * w


@inlined
def times(matrix: np.ndarray, upper: Vector, lower: Vector) -> tuple[Vector, Vector]:
    """The row of six numbers (upper, lower) times a 6 × 6 matrix."""
    first = second = 0.0 * upper
    for n in range(3):
        first = first + (upper[n] * get(matrix[n]) + lower[n] * get(matrix[n + 3]))
        second = second + (upper[n] * get(matrix[n, 3:]) + lower[n] * get(matrix[n + 3, 3:]))
    return first, second


@inlined
def invert(a: np.ndarray) -> None:
    """A 6 × 6 matrix, in place (Gauss and Jordan)."""
    for pivot in range(6):
        scale, a[pivot, pivot] = 1 / a[pivot, pivot], 1.0
        for column in range(6):
            a[pivot, column] *= scale
        for row in range(6):
            if row != pivot:
                factor, a[row, pivot] = a[row, pivot], 0.0
                for column in range(6):
                    a[row, column] -= factor * a[pivot, column]
