"""The two-relaxation-time collision, in place, on a register of cells at a time."""

from typing import Any

import numpy as np

from swimlib.compiled.jit import inlined, kernel
from swimlib.compiled.vector import REGISTER_BYTES, load, prefetch, store
from swimlib.lbm.stencil import C, W, relaxation_rates

_ALONG_Z = tuple(int(i) for i in np.flatnonzero(C[:, 2] > 0))
_AGAINST_Z = tuple(int(i) for i in np.flatnonzero(C[:, 2] < 0))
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
def _read_pair(f: np.ndarray, at: np.ndarray, z: int, i: int) -> tuple[Any, Any]:
    forward, backward = _read(f, at[i] + z), _read(f, at[i + 1] + z)
    return forward + backward, forward - backward


@inlined
def _collide(f: np.ndarray, at: np.ndarray, z: int, count: Any, k: np.ndarray) -> None:
    """f± ← (1 − ω±) f± + ω± f±_eq, for the even and odd parts of each opposite pair.

    f⁺_eq = w (δρ + 9/2 (c·u)² − 3/2 u²) with u = j + g/2, and f⁻_eq = 3 w c·(j + g/ω⁻), which
    adds the body force g. Each population is written where its opposite was read.
    """
    rest = _read(f, at[0] + z)
    s1, d1 = _read_pair(f, at, z, 1)
    s2, d2 = _read_pair(f, at, z, 3)
    s3, d3 = _read_pair(f, at, z, 5)
    s4, d4 = _read_pair(f, at, z, 7)
    s5, d5 = _read_pair(f, at, z, 9)
    s6, d6 = _read_pair(f, at, z, 11)
    s7, d7 = _read_pair(f, at, z, 13)
    s8, d8 = _read_pair(f, at, z, 15)
    s9, d9 = _read_pair(f, at, z, 17)
    density = ((rest + s1) + (s2 + s3)) + ((s4 + s5) + (s6 + s7)) + (s8 + s9)
    jx, jy, jz = d1 + (d4 + d5) + (d6 + d7), d2 + (d4 - d5) + (d8 + d9), d3 + (d6 - d7) + (d8 - d9)
    ux, uy, uz = jx + k[9], jy + k[10], jz + k[11]
    vx, vy, vz = jx + k[12], jy + k[13], jz + k[14]
    base = density - 1.5 * (ux * ux + uy * uy + uz * uz)
    face, edge = (k[3] * base, k[4], k[5]), (k[6] * base, k[7], k[8])

    store(f, at[0] + z, k[0] * (rest + rest) + k[2] * base, count)
    _write_pair(f, at, z, 1, count, k, face, s1, d1, ux, vx)
    _write_pair(f, at, z, 3, count, k, face, s2, d2, uy, vy)
    _write_pair(f, at, z, 5, count, k, face, s3, d3, uz, vz)
    _write_pair(f, at, z, 7, count, k, edge, s4, d4, ux + uy, vx + vy)
    _write_pair(f, at, z, 9, count, k, edge, s5, d5, ux - uy, vx - vy)
    _write_pair(f, at, z, 11, count, k, edge, s6, d6, ux + uz, vx + vz)
    _write_pair(f, at, z, 13, count, k, edge, s7, d7, ux - uz, vx - vz)
    _write_pair(f, at, z, 15, count, k, edge, s8, d8, uy + uz, vy + vz)
    _write_pair(f, at, z, 17, count, k, edge, s9, d9, uy - uz, vy - vz)


@inlined
def _write_pair(
    f: np.ndarray, at: np.ndarray, z: int, i: int, count: Any, k: np.ndarray, weighted: Any,
    total: Any, difference: Any, cu: Any, cv: Any,
) -> None:  # fmt: skip
    even = k[0] * total + (weighted[1] * cu * cu + weighted[0])
    odd = k[1] * difference + weighted[2] * cv
    store(f, at[i + 1] + z, even + odd, count)
    store(f, at[i] + z, even - odd, count)


@kernel
def update_rows(grid: Any, rows: np.ndarray, parity: int) -> None:
    """Collide and stream whole rows of cells along z. lattice.py explains the addresses."""
    f, length = grid.f, grid.shape[2]
    lanes = REGISTER_BYTES // f.itemsize
    whole = length - length % lanes
    # Addresses and constants are read from memory each time, which is faster than spilling them.
    k = grid.constants
    for row in rows:
        starts, ends = grid.starts[parity, row], grid.ends[row]
        # What comes in through a z wall is put just outside the row, and taken back afterwards.
        if parity:
            for i in _ALONG_Z:
                f[np.uint64(starts[i])] = f[np.uint64(ends[i])]
            for i in _AGAINST_Z:
                f[np.uint64(starts[i] + length - 1)] = f[np.uint64(ends[i])]
        for z in range(0, whole, lanes):
            _collide(f, starts, z, None, k)
        if whole < length:
            _collide(f, starts, whole, length - whole, k)
        if parity:
            for i in _ALONG_Z:
                f[np.uint64(ends[i])] = f[np.uint64(starts[i])]
            for i in _AGAINST_Z:
                f[np.uint64(ends[i])] = f[np.uint64(starts[i] + length - 1)]
