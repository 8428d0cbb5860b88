"""The two-relaxation-time collision (Ginzburg et al. 2008), in place, a register at a time.

A stretch of a row is passed three times while it lies in the first cache: once for its moments,
and once for each half of its populations. Each pass is short enough for the sixteen registers
of AVX2, and the later two fetch the next stretch meanwhile.
"""

import numpy as np
from numpy.typing import ArrayLike

from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import Register, lanes_of, load, onward, prefetch, scratch, store
from swimlib.lbm.fluid.grid import Coefficients, Grid
from swimlib.lbm.fluid.stencil import C, W

_ALONG_Z = tuple(int(i) for i in np.flatnonzero(C[:, 2]))
_STRETCH = 128  # cells
_AHEAD = _STRETCH + 16  # the next stretch, also where it is the next row
_BASE, _UX, _UY, _UZ, _MOMENTS = (n * _STRETCH for n in range(5))


Addresses = tuple[int, ...]  # of a cell's nineteen populations
Pair = tuple[Register, Register]  # two opposite ones
Block = tuple[np.ndarray, Addresses, Coefficients, int | None]  # and how many lanes are written


def coefficients(rates: tuple, force: ArrayLike, gain: ArrayLike, precision: str) -> Coefficients:
    """f± ← (1 − ω±) f± + ω± f±_eq, for the even and the odd part of each opposite pair.

    f⁺_eq = w (δρ + 9/2 (c·u)² − 3/2 u²) and f⁻_eq = 3 w c·(j + gain/ω⁻), with u = j + force/2.
    The momentum j grows by `gain`, which in a time step is the body force.
    """
    (even, odd), number, edge, shift = rates, np.dtype(precision).type, W[-1], np.divide(force, 2)
    kept = [1 - (even + odd) / 2, (odd - even) / 2, 1 - even]
    equilibrium = [even * edge, 4.5 * even * edge, 3 * odd * edge]
    vectors = (tuple(map(number, v)) for v in (shift, 3 * edge * (np.asarray(gain) - odd * shift)))
    return Coefficients._make([*map(number, kept + equilibrium), *vectors])


@inlined
def _pair(f: np.ndarray, at: Addresses, i: int) -> Pair:
    return load(f, at[i]), load(f, at[i + 1])


@inlined
def _plane(f: np.ndarray, at: Addresses, i: int) -> tuple[Register, ...]:
    """The mass of the four diagonals in a plane, and their momentum along its two axes."""
    (a, b), (c, d) = _pair(f, at, i), _pair(f, at, i + 2)
    forward, backward = a + c, b + d
    return forward + backward, forward - backward, (a - c) + (d - b)


@inlined
def _take_moments(f: np.ndarray, at: Addresses, k: Coefficients, moments: np.ndarray) -> None:
    (xy, xy_x, xy_y), (xz, xz_x, xz_z) = _plane(f, at, 7), _plane(f, at, 11)
    yz, yz_y, yz_z = _plane(f, at, 15)
    (a, b), (c, d), (e, g) = _pair(f, at, 1), _pair(f, at, 3), _pair(f, at, 5)
    density = ((xy + xz) + (yz + load(f, at[0]))) + ((a + b) + (c + d) + (e + g))
    ux = (xy_x + xz_x) + (a - b + k.shift[0])
    uy = (xy_y + yz_y) + (c - d + k.shift[1])
    uz = (xz_z + yz_z) + (e - g + k.shift[2])
    base = k.density * density - k.square / 3 * (ux * ux + uy * uy + uz * uz)
    store(moments, _BASE, base, None)
    store(moments, _UX, ux, None)
    store(moments, _UY, uy, None)
    store(moments, _UZ, uz, None)


@inlined
def _relax(out: Block, i: int, pair: Pair, even: Register, odd: Register) -> None:
    """Write each population of a pair where its opposite was read."""
    (f, at, k, count), (a, b) = out, pair
    prefetch(f, at[i] + _AHEAD)
    prefetch(f, at[i + 1] + _AHEAD)
    store(f, at[i], k.own * b + (k.opposite * a + (even - odd)), count)
    store(f, at[i + 1], k.own * a + (k.opposite * b + (even + odd)), count)


@inlined
def _relax_across(out: Block, moments: np.ndarray) -> None:
    """The four pairs that stay at their z. Images under x ↔ y are read before either is written."""
    f, at, k, _ = out
    ux, uy, base = load(moments, _UX), load(moments, _UY), load(moments, _BASE)
    vx, vy = k.linear * ux + k.force[0], k.linear * uy + k.force[1]
    tx, yy = k.square * ux, k.square * uy * uy
    bx, by = tx * ux + base, yy + base
    x, y = _pair(f, at, 1), _pair(f, at, 3)
    _relax(out, 1, x, bx + bx, vx + vx)
    _relax(out, 3, y, by + by, vy + vy)
    both, mixed = bx + yy, (tx + tx) * uy
    _relax(out, 7, _pair(f, at, 7), both + mixed, vx + vy)
    _relax(out, 9, _pair(f, at, 9), both - mixed, vx - vy)


@inlined
def _relax_along(out: Block, moments: np.ndarray) -> None:
    """The population at rest, and the five pairs that move along z."""
    f, at, k, count = out
    ux, uy, uz = load(moments, _UX), load(moments, _UY), load(moments, _UZ)
    base, tz, vz = load(moments, _BASE), k.square * uz, k.linear * uz + k.force[2]
    prefetch(f, at[0] + _AHEAD)
    store(f, at[0], k.rest * load(f, at[0]) + 12.0 * base, count)
    bz, tz = tz * uz + base, tz + tz
    _relax(out, 5, _pair(f, at, 5), bz + bz, vz + vz)
    vx, vy = k.linear * ux + k.force[0], k.linear * uy + k.force[1]
    bx, by = k.square * ux * ux + bz, k.square * uy * uy + bz
    x, y = _pair(f, at, 11), _pair(f, at, 15)
    _relax(out, 11, x, bx + tz * ux, vx + vz)
    _relax(out, 15, y, by + tz * uy, vy + vz)
    x, y = _pair(f, at, 13), _pair(f, at, 17)
    _relax(out, 13, x, bx - tz * ux, vx - vz)
    _relax(out, 17, y, by - tz * uy, vy - vz)


@inlined
def _collide(f: np.ndarray, at: Addresses, k: Coefficients, length: int, count: int | None) -> None:
    """One stretch, of which `count` lanes in each register are written."""
    moments, blocks = scratch(f, _MOMENTS), range(0, length, lanes_of(f))
    for z in blocks:
        _take_moments(onward(f, z), at, k, onward(moments, z))
    for z in blocks:
        _relax_across((onward(f, z), at, k, count), onward(moments, z))
    for z in blocks:
        _relax_along((onward(f, z), at, k, count), onward(moments, z))


@inlined
def _pass_z_walls(grid: Grid, row: int, inward: bool) -> None:
    """On odd steps, what comes through a z wall is put just outside the row, and taken back.

    Each way, a moving wall adds its term 6 w c·u (Ladd 1994).
    """
    f, starts, ends = grid.f, grid.starts[1, row], grid.ends[row]
    for i in _ALONG_Z:
        outside = np.uint64(starts[i] + (grid.shape[2] - 1 if C[i, 2] < 0 else 0))
        if inward:
            f[outside] = f[np.uint64(ends[i])] + grid.wall_terms[i]
        else:
            f[np.uint64(ends[i])] = f[outside] + grid.wall_terms[i]


@kernel
def _slide_side_walls(grid: Grid, row: int) -> None:
    """The same term, for what a row has bounced off a moving wall across x or y."""
    for i, term in enumerate(grid.side_terms[row]):
        if term:
            first = grid.starts[1, row, i] + grid.own[0, 2]
            for address in range(first, first + grid.length):
                grid.f[address] += term


@kernel
def collide_row(f: np.ndarray, a: np.ndarray, k: Coefficients, length: int) -> None:
    """Collide the cells that begin at these nineteen addresses."""
    # As a tuple, the addresses cannot change with a store, and so stay in registers.
    at = (a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9],
          a[10], a[11], a[12], a[13], a[14], a[15], a[16], a[17], a[18])  # fmt: skip
    whole = length - length % lanes_of(f)
    for z in range(0, whole, _STRETCH):
        _collide(onward(f, z), at, k, min(_STRETCH, whole - z), None)
    if whole < length:
        _collide(onward(f, whole), at, k, 1, length - whole)


@kernel
def update_rows(grid: Grid, rows: np.ndarray, parity: int) -> None:
    """Collide and stream whole rows of cells along z. lattice.py explains the addresses."""
    f, walled, last = onward(grid.f, grid.own[0, 2]), parity == 1 and grid.walled, len(rows) - 1
    sliding = parity == 1 and len(grid.side_terms) > 0
    if walled and last >= 0:
        _pass_z_walls(grid, rows[0], True)
    for number, row in enumerate(rows):
        following = rows[min(number + 1, last)]
        if walled and following != row:
            _pass_z_walls(grid, following, True)
        if sliding:
            _slide_side_walls(grid, row)
        collide_row(f, grid.starts[parity, row], grid.coefficients, grid.length)
        if sliding:
            _slide_side_walls(grid, row)
        if walled:
            _pass_z_walls(grid, row, False)
