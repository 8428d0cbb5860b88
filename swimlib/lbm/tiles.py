"""The order in which rows are updated, so that several steps share one pass over memory.

A row may take its next step as soon as its eight neighbours have caught up with it. Tiles that
slide by one row each step therefore stay in the cache for several steps. They slide towards the
beads, and the first tile holds the beads throughout, so the coupling still sees every step. The
result is the same, bit for bit, in any such order.
"""

import math
from typing import NamedTuple

import numpy as np

_CACHED_BYTES = 12e6  # a lattice this small stays in a shared cache anyway
_TILE_BYTES = 2e6
_DEPTH = 8


class Schedule(NamedTuple):
    """Stage s updates rows[bounds[s]:bounds[s + 1]], for the (s mod depth)-th step of a pass."""

    rows: np.ndarray
    bounds: np.ndarray
    depth: int


def choose(shape: tuple[int, ...], precision: str, threads: int) -> tuple[int, list[int]]:
    """The steps in a pass, and a tile's widths along x and y."""
    row_bytes = 19 * shape[2] * np.dtype(precision).itemsize
    if shape[0] * shape[1] * row_bytes < _CACHED_BYTES:
        return 2, [0, 0]
    width = math.sqrt(max(_TILE_BYTES / row_bytes, 32 * threads))
    return _DEPTH, [round(width)] * 2


def schedule(
    near: list[np.ndarray], periodic: list[bool], depth: int, widths: list[int]
) -> Schedule:
    """`near` marks, along x and along y, the planes that the beads' coupling may touch."""
    along_x, along_y = map(_tile_numbers, near, periodic, [depth] * 2, widths)
    tile = along_x[:, :, None] * (along_y.max() + 1) + along_y[:, None, :]
    stage = (tile * depth + np.arange(depth)[:, None, None]).ravel()
    order = np.argsort(stage, kind="stable")
    bounds = np.searchsorted(stage[order], np.arange((tile.max() + 1) * depth + 1))
    return Schedule((order % tile[0].size).astype(np.int32), bounds, depth)


def _tile_numbers(near: np.ndarray, periodic: bool, depth: int, width: int) -> np.ndarray:
    """For each step of a pass and each plane along one axis, the tile that updates it."""
    if width == 0:
        return np.zeros((depth, len(near)), int)
    planes = np.arange(len(near))
    apart = abs(planes[:, None] - (planes[near] if near.any() else planes[:1]))
    distance = (np.minimum(apart, len(near) - apart) if periodic else apart).min(axis=1)
    beyond_first = distance + np.arange(depth)[:, None] - depth
    return np.maximum(beyond_first // width + 1, 0)
