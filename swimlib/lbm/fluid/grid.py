"""What the compiled code sees of a lattice."""

from typing import NamedTuple

import numpy as np


class Coefficients(NamedTuple):
    """Of one collision, for w = 1/36. An axis takes twice these terms, and the rest 12 times."""

    own: float  # 1 − (ω⁺ + ω⁻)/2
    opposite: float  # (ω⁻ − ω⁺)/2
    rest: float  # 1 − ω⁺
    density: float  # ω⁺ w
    square: float  # 9/2 ω⁺ w
    linear: float  # 3 ω⁻ w
    shift: tuple[float, ...]  # half the body force
    force: tuple[float, ...]  # 3 w (gain − ω⁻ shift)


class Grid(NamedTuple):
    """What the kernels see of a lattice."""

    f: np.ndarray  # flat, [direction, x, y, z] with padding
    starts: np.ndarray  # [parity, row, direction]: where a row's first cell reads
    ends: np.ndarray  # [row, direction]: where the cell at a z wall reads on odd steps
    coefficients: Coefficients
    solid: np.ndarray  # [cell]: the bead that covers it, or FLUID
    shape: tuple[int, int, int]
    own: np.ndarray  # [side, axis]: the cells that are computed here, which leaves out any halos
    first: int  # the cell at the origin
    row_size: int
    direction_size: int
    offsets: np.ndarray  # [direction]: from a cell to its neighbour
    wall_terms: np.ndarray  # [direction]: what a population gains from a moving z wall
    side_terms: np.ndarray  # [row, direction]: the same from the other walls; empty if they rest
    walled: bool  # False between two interfaces along z, where nothing that comes in matters
    length: int  # the cells of a row that are updated: between interfaces, whole registers
    diagonal: bool
