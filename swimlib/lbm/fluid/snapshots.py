"""The flow of all levels at one time, and the one field that they make together."""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.fluid.cubic import Cubic, refining
from swimlib.lbm.fluid.nest import STEPS, Nest, overlap
from swimlib.lbm.fluid.stencil import FLUID


class Snapshot(NamedTuple):
    boxes: np.ndarray
    fields: list[np.ndarray]  # [level][x, y, z]: u_x, u_y, u_z, δρ and the bead that covers it


def merged(snapshot: Snapshot, nest: Nest, window: np.ndarray) -> np.ndarray:
    """The same five numbers in a box of level 0, each from the finest level that has them."""
    windows = [window]
    for level in range(1, nest.levels):
        wider = np.array([windows[-1][0] // 2 - 2, windows[-1][1] // 2 + 3])
        wider[0, [low == "mirror" for low, _ in nest.walls]] = 0
        windows.append(np.where(nest.open, wider, window >> level))
    field = np.zeros((5, *(windows[-1][1] - windows[-1][0])), snapshot.fields[0].dtype)
    for level in reversed(range(nest.levels)):
        if level < nest.levels - 1:
            for axis, along in enumerate(refining(windows[level], windows[level + 1], nest.walls)):
                field = _refined(field, along, axis)
        field[4] = FLUID
        box, own = snapshot.boxes[level], np.moveaxis(snapshot.fields[level], -1, 0)
        spoilt = STEPS * (np.transpose(nest.faces(box, level)) == "interface")
        own = own[:, *map(slice, spoilt[0], box[1] - box[0] - spoilt[1])]
        here, there = overlap(windows[level], box + [[1], [-1]] * spoilt, nest.periods(level))
        field[here] = own[there]
    return np.moveaxis(field, 0, -1)


def _refined(field: np.ndarray, along: Cubic, axis: int) -> np.ndarray:
    cells, flipped = along.folded(along.nodes)
    points = np.arange(len(cells))[:, None]
    matrices = np.zeros((len(field), along.size, len(cells)), field.dtype)
    for part, matrix in enumerate(matrices):
        signs = np.where(flipped & (part == axis), -1, 1)
        np.add.at(matrix, (cells, points), signs * along.weights)
    return np.moveaxis(np.moveaxis(field, axis + 1, -1) @ matrices[:, None], -1, axis + 1)
