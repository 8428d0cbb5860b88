"""The two-relaxation-time collision, in place, on a register of cells at a time.

A block is one register of cells: their rest population, and the sum and the difference of each of
the nine opposite pairs. As each pair of one block is written, that pair of the next is read. The
processor then always has work that does not wait for the moments, which gains 10 to 40 %.
"""

from typing import Any

import numpy as np

from swimlib.compiled.jit import inlined, kernel
from swimlib.compiled.vector import REGISTER_BYTES, load, prefetch, store
from swimlib.lbm.stencil import C, W, relaxation_rates

_ACROSS_Z = tuple(int(i) for i in np.flatnonzero(C[:, 2]))
_AHEAD = 80  # cells: the processor does not foresee nineteen short streams by itself


def constants(viscosity: float, body_force: Any, dtype: Any) -> np.ndarray:
    """The coefficients of `_collide`, worked out once."""
    even, odd = relaxation_rates(viscosity)
    g = np.asarray(body_force)
    by_weight = [[even * w, 4.5 * even * w, 3 * odd * w] for w in (W[1], W[-1])]
    return np.array(
        [(1 - even) / 2, (1 - odd) / 2, even * W[0], *np.ravel(by_weight), *g / 2, *g / odd], dtype
    )


@inlined
def _read(f: np.ndarray, index: int) -> Any:
    prefetch(f, index + _AHEAD)
    return load(f, index)


@inlined
def _read_pair(f: np.ndarray, forward: int, backward: int) -> tuple[Any, Any]:
    a, b = _read(f, forward), _read(f, backward)
    return a + b, a - b


@inlined
def _read_block(f: np.ndarray, at: np.ndarray) -> Any:
    return (
        _read(f, at[0]),
        _read_pair(f, at[1], at[2]), _read_pair(f, at[3], at[4]), _read_pair(f, at[5], at[6]),
        _read_pair(f, at[7], at[8]), _read_pair(f, at[9], at[10]), _read_pair(f, at[11], at[12]),
        _read_pair(f, at[13], at[14]), _read_pair(f, at[15], at[16]), _read_pair(f, at[17], at[18]),
    )  # fmt: skip


@inlined
def _collide(f: np.ndarray, k: np.ndarray, block: Any, here: Any, there: Any) -> Any:
    """Relax a block into `here` (addresses, z, lanes), and read the next from `there`.

    f± ← (1 − ω±) f± + ω± f±_eq for the even and odd parts of each pair, where
    f⁺_eq = w (δρ + 9/2 (c·u)² − 3/2 u²) with u = j + g/2, and f⁻_eq = 3 w c·(j + g/ω⁻), which
    adds the body force g. Each population is written where its opposite was read.
    """
    rest, (s1, d1), (s2, d2), (s3, d3) = block[:4]
    (s4, d4), (s5, d5), (s6, d6), (s7, d7), (s8, d8), (s9, d9) = block[4:]
    density = ((rest + s1) + (s2 + s3)) + ((s4 + s5) + (s6 + s7)) + (s8 + s9)
    jx, jy, jz = d1 + (d4 + d5) + (d6 + d7), d2 + (d4 - d5) + (d8 + d9), d3 + (d6 - d7) + (d8 - d9)
    ux, uy, uz = jx + k[9], jy + k[10], jz + k[11]
    vx, vy, vz = jx + k[12], jy + k[13], jz + k[14]
    base = density - 1.5 * (ux * ux + uy * uy + uz * uz)
    face, edge = (k[3] * base, 4), (k[6] * base, 7)

    store(f, here[0][0] + here[1], k[0] * (rest + rest) + k[2] * base, here[2])
    return (
        _read(f, there[0][0] + there[1]),
        _relax_pair(f, k, here, there, 1, face, block[1], ux, vx),
        _relax_pair(f, k, here, there, 3, face, block[2], uy, vy),
        _relax_pair(f, k, here, there, 5, face, block[3], uz, vz),
        _relax_pair(f, k, here, there, 7, edge, block[4], ux + uy, vx + vy),
        _relax_pair(f, k, here, there, 9, edge, block[5], ux - uy, vx - vy),
        _relax_pair(f, k, here, there, 11, edge, block[6], ux + uz, vx + vz),
        _relax_pair(f, k, here, there, 13, edge, block[7], ux - uz, vx - vz),
        _relax_pair(f, k, here, there, 15, edge, block[8], uy + uz, vy + vz),
        _relax_pair(f, k, here, there, 17, edge, block[9], uy - uz, vy - vz),
    )


@inlined
def _relax_pair(
    f: np.ndarray, k: np.ndarray, here: Any, there: Any, i: int, weighted: Any, pair: Any,
    cu: Any, cv: Any,
) -> tuple[Any, Any]:  # fmt: skip
    (at, z, count), (next_at, next_z), (base, n) = here, there, weighted
    forward, backward = at[i] + z, at[i + 1] + z
    next_forward, next_backward = next_at[i] + next_z, next_at[i + 1] + next_z
    even = k[0] * pair[0] + (k[n] * cu * cu + base)
    odd = k[1] * pair[1] + k[n + 1] * cv
    store(f, backward, even + odd, count)
    store(f, forward, even - odd, count)
    return _read_pair(f, next_forward, next_backward)


@inlined
def _pass_z_walls(grid: Any, row: int, inward: bool) -> None:
    """On odd steps, what comes through a z wall is put just outside the row, and taken back."""
    f, starts, ends = grid.f, grid.starts[1, row], grid.ends[row]
    for i in _ACROSS_Z:
        outside = np.uint64(starts[i] + (grid.shape[2] - 1 if C[i, 2] < 0 else 0))
        if inward:
            f[outside] = f[np.uint64(ends[i])]
        else:
            f[np.uint64(ends[i])] = f[outside]


@kernel
def update_rows(grid: Any, rows: np.ndarray, parity: int) -> None:
    """Collide and stream whole rows of cells along z. lattice.py explains the addresses."""
    if len(rows) == 0:
        return
    # Addresses and constants are read from memory each time, which is faster than spilling them.
    f, k, starts, length = grid.f, grid.constants, grid.starts[parity], grid.shape[2]
    lanes = REGISTER_BYTES // f.itemsize
    last = (length - 1) // lanes * lanes
    if parity:
        _pass_z_walls(grid, rows[0], True)
    block = _read_block(f, starts[rows[0]])
    for number, row in enumerate(rows):
        at, following = starts[row], rows[min(number + 1, len(rows) - 1)]
        if parity and following != row:
            _pass_z_walls(grid, following, True)
        for z in range(0, last, lanes):
            block = _collide(f, k, block, (at, z, None), (at, z + lanes))
        if last + lanes == length:
            block = _collide(f, k, block, (at, last, None), (starts[following], 0))
        else:
            block = _collide(f, k, block, (at, last, length - last), (starts[following], 0))
        if parity:
            _pass_z_walls(grid, row, False)
