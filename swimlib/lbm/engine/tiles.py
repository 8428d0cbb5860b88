"""Temporal blocking: an order of rows in which several steps share one pass over memory.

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
_DEPTH = 16


class Schedule(NamedTuple):
    """Stage s updates rows[bounds[s]:bounds[s + 1]], for the (s mod depth)-th step of a pass."""

    rows: np.ndarray
    bounds: np.ndarray
    depth: int


def choose(shape: tuple[int, ...], precision: str) -> tuple[int, list[int]]:
    """The steps in a pass, and a tile's widths along x and y."""
    row_bytes = 19 * shape[2] * np.dtype(precision).itemsize
    if shape[0] * shape[1] * row_bytes < _CACHED_BYTES:
        return 2, [0, 0]
    width = math.sqrt(max(_TILE_BYTES / row_bytes, 32))
    return _DEPTH, [round(width)] * 2


def schedule(
    near: list[np.ndarray], periodic: list[bool], depth: int, widths: list[int], threads: int,
    wanted: np.ndarray | bool = True,
) -> Schedule:  # fmt: skip
    """`near` marks, along x and along y, the planes that the beads' coupling may touch.

    `wanted` marks the rows to update, over (step of the pass, x, y).
    """
    along_x, along_y = map(_tile_numbers, near, periodic, [depth] * 2, widths)
    # Threads take whole tiles that share no side, since passing rows between cores is slow.
    # A tile that has a part on each side of the beads already serves two.
    two_sided = periodic[0] or (near[0].any() and not near[0][0])
    abreast = max(1, threads // 2) if two_sided else threads
    group, lag = np.divmod(along_x, abreast)
    tile = (group * (along_y.max() + abreast) + lag)[:, :, None] + along_y[:, None, :]
    stage = (tile * depth + np.arange(depth)[:, None, None]).ravel()
    order = np.argsort(stage, kind="stable")
    order = order[np.broadcast_to(wanted, tile.shape).ravel()[order]]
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
