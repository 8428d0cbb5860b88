"""Prolongation and restriction: populations from one level to the next, interpolated and rescaled.

The equilibrium is kept. The even and the odd part of the rest are proportional to their own
relaxation time and to the length of a step (Dupuis and Chopard 2003), so a collision with
ω± = 1 − ratio± rescales them. The interpolation is cubic, along y, then x, then z.
"""

from typing import NamedTuple

import numpy as np

from swimlib.lbm.engine import simd
from swimlib.lbm.engine.jit import inlined, kernel
from swimlib.lbm.engine.simd import lanes_of, load, onward, prefetch, store
from swimlib.lbm.engine.threads import Thread, barrier
from swimlib.lbm.fluid import collision
from swimlib.lbm.fluid.cubic import Cubic
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.fluid.stencil import OPPOSITE, REFLECTED, Q


def _integers(names: str) -> list[tuple]:
    return [(name, "i8") for name in names.split()]


# Four rows make one: along y from the source's rows, and along x from those results.
MIX = np.dtype([("rows", "i8", 4), ("weights", "f8", 4), ("target", "i8")], align=True)
# A strip is a range of z. Its `length` cells from `z` on go to `offset` in a work row.
_RANGES = _integers("z length offset width ghost ghost_end block block_end")
STRIP = np.dtype([*_RANGES, ("starts", "i8", Q)], align=True)
# A line is a strip's targets at one y: the mixes along y, and from `middle` on those along x.
LINE = np.dtype(_integers("strip y first middle end"), align=True)
# A ghost is a node beyond a face along z. A block is one register of a target row.
GHOST = np.dtype(_integers("node cell flipped"), align=True)
BLOCK = np.dtype(_integers("z partial node nodes weights"), align=True)


class Transfer(NamedTuple):
    source: np.ndarray
    target: np.ndarray
    source_rows: np.ndarray  # [row, direction]: addresses, also of rows beyond a face
    target_rows: np.ndarray
    rescaling: collision.Coefficients
    strips: np.ndarray
    lines: np.ndarray
    mixes: np.ndarray
    ghosts: np.ndarray
    blocks: np.ndarray
    weights: np.ndarray  # along z: for each block, a register for each node and one for the kept
    work: np.ndarray  # [thread]: a row of all directions, and one more for each mix along y


def make_transfer(
    source: Lattice, target: Lattice, cubics: list[Cubic], places: list[np.ndarray],
    strips: list[tuple[np.ndarray, np.ndarray]], threads: int,
) -> Transfer:  # fmt: skip
    """Point n of an axis's `cubics` is cell `places[axis][n]` of the target.

    Each strip is a mask of the points along x and y, and some consecutive points along z.
    """
    f, (along_x, along_y, along_z) = source.grid.f, cubics
    lanes = simd.REGISTER_BYTES // f.itemsize
    xs, ys = (np.arange(axis.nodes.min(), axis.nodes.max() + 1) for axis in cubics[:2])
    tables: dict[np.dtype, list] = {kind: [] for kind in (STRIP, LINE, GHOST, BLOCK)}
    weights: list[float] = []
    rows = places[0][:, None] * target.shape[1] + places[1]
    mixes, end, work = [np.zeros(0, MIX)], 0, 0
    for mask, points in strips:
        mask = mask & target.computed.ravel()[rows]
        width = _add_strip(tables, weights, along_z, points, places[2], lanes)
        for y in np.flatnonzero(mask.any(axis=0)):
            at = mask[:, y]
            nodes, slots = np.unique(along_x.nodes[at], return_inverse=True)
            sources = (nodes[:, None] - xs[0]) * len(ys) + along_y.nodes[y] - ys[0]
            mixes += [
                _mixes(sources, along_y.weights[y], 0),
                _mixes(slots.reshape(-1, 4) + 1, along_x.weights[at], rows[at, y]),
            ]
            first, middle, end = end, end + len(nodes), end + len(nodes) + len(mixes[-1])
            tables[LINE].append((len(tables[STRIP]) - 1, y, first, middle, end))
            work = max(work, (len(nodes) + 1) * Q * width)
    (at_x, x_flipped), (at_y, y_flipped) = along_x.folded(xs), along_y.folded(ys)
    directions = np.where(x_flipped[:, None], REFLECTED[0], np.arange(Q))[:, None]
    directions = np.where(y_flipped[:, None], REFLECTED[1][directions], directions)
    numbers = at_x[:, None] * source.shape[1] + at_y
    source_rows = source.grid.starts[0][numbers[..., None], directions]
    arrays = {kind: np.array(table, kind) for kind, table in tables.items()}
    matrices = simd.aligned_zeros((len(weights),), f.dtype)
    matrices[:] = weights
    return Transfer(
        source=f, target=target.grid.f, rescaling=_rescaling(source, target),
        source_rows=source_rows.reshape(-1, Q), target_rows=target.grid.starts[0],
        strips=arrays[STRIP], lines=arrays[LINE], ghosts=arrays[GHOST], blocks=arrays[BLOCK],
        mixes=np.concatenate(mixes, dtype=MIX), weights=matrices,
        work=simd.aligned_zeros((threads, work), f.dtype),
    )  # fmt: skip


def _mixes(rows: np.ndarray, weights: np.ndarray, target: np.ndarray | int) -> np.ndarray:
    mixes = np.empty(len(rows), MIX)
    mixes["rows"], mixes["weights"], mixes["target"] = rows, weights, target
    return mixes


def _add_strip(
    tables: dict, weights: list, along: Cubic, points: np.ndarray, places: np.ndarray, lanes: int
) -> int:
    """Add the tables for the pass along z, and return the width of a work row."""
    nodes = np.unique(along.nodes[points])
    cells, flipped = along.folded(nodes)
    # Aligned registers are read faster, which pays for one more of them if there are many.
    z = cells.min() - cells.min() % lanes * (len(nodes) > 3 * lanes)
    length, offset = _rounded(cells.max() + 1 - z, lanes), _rounded(max(z - nodes[0], 0), lanes)
    low = z - offset
    width = _rounded(max(nodes[-1] + 1 - low, offset + length), lanes)
    ghost, block = len(tables[GHOST]), len(tables[BLOCK])
    tables[GHOST] += map(tuple, np.transpose([nodes - low, cells - low, flipped])[cells != nodes])
    for register in np.unique(places[points] // lanes):
        group = points[places[points] // lanes == register]
        first, filled = along.nodes[group].min(), places[group] % lanes
        matrix = np.zeros((along.nodes[group].max() + 2 - first, lanes))
        matrix[along.nodes[group].T - first, filled] = along.weights[group].T
        matrix[-1], matrix[-1, filled] = 1, 0
        row = (register * lanes, len(group) < lanes, first - low, len(matrix) - 1, len(weights))
        tables[BLOCK].append(row)
        weights += matrix.ravel().tolist()
    ranges = (ghost, len(tables[GHOST]), block, len(tables[BLOCK]))
    tables[STRIP].append((z, length, offset, width, *ranges, width * np.arange(Q)))
    return width


def _rounded(count: int, lanes: int) -> int:
    return -(-count // lanes) * lanes


def _rescaling(source: Lattice, target: Lattice) -> collision.Coefficients:
    rates = 1 - np.divide(source.rates, target.rates) * 2.0 ** (target.level - source.level)
    # The velocity is kept, and it is the momentum and half of a level's own force.
    gain = (source.body_force - target.body_force) / 2
    return collision.coefficients(tuple(rates), source.body_force, gain, source.grid.f.dtype.name)


@inlined
def _mix(out: np.ndarray, start: int, f: np.ndarray, at: tuple, w: tuple, length: int) -> None:
    for z in range(0, length, lanes_of(f)):
        near = w[0] * load(f, at[0] + z) + w[1] * load(f, at[1] + z)
        far = w[2] * load(f, at[2] + z) + w[3] * load(f, at[3] + z)
        store(out, start + z, near + far, None)


@inlined
def _four(values: np.ndarray) -> tuple:
    return values[0], values[1], values[2], values[3]


@kernel
def transfer(thread: Thread, t: Transfer) -> None:
    """Do this thread's share, and wait for the others."""
    work = t.work[thread.number]
    for line in t.lines:
        if line.y % len(thread.arrivals) != thread.number:  # one thread writes a whole row
            continue
        strip = t.strips[line.strip]
        z, width, length, size = strip.z, strip.width, strip.length, Q * strip.width
        for slot, mix in enumerate(t.mixes[line.first : line.middle]):
            start, weights = (slot + 1) * size + strip.offset, _four(mix.weights)
            a, b = t.source_rows[mix.rows[0]], t.source_rows[mix.rows[1]]
            c, d = t.source_rows[mix.rows[2]], t.source_rows[mix.rows[3]]
            for i in range(Q):
                at = (a[i] + z, b[i] + z, c[i] + z, d[i] + z)
                _mix(work, start + i * width, t.source, at, weights, length)
        for mix in t.mixes[line.middle : line.end]:
            at = (mix.rows[0] * size, mix.rows[1] * size, mix.rows[2] * size, mix.rows[3] * size)
            _mix(work, 0, work, at, _four(mix.weights), size)
            for ghost in t.ghosts[strip.ghost : strip.ghost_end]:
                for i in range(Q):
                    seen = REFLECTED[2, i] if ghost.flipped else i
                    work[i * width + ghost.node] = work[seen * width + ghost.cell]
            collision.collide_row(work, strip.starts, t.rescaling, width)
            for block in t.blocks[strip.block : strip.block_end]:
                _along_z(t, work, width, block, t.target_rows[mix.target])
    barrier(thread)


@inlined
def _along_z(t: Transfer, work: np.ndarray, width: int, block: np.record, to: np.ndarray) -> None:
    """Five directions at a time. The collision has left each in its opposite's place."""
    f, lanes, first, z = t.target, lanes_of(work), block.weights, block.z
    kept = load(t.weights, first + block.nodes * lanes)
    for i in (0, 5, 10, 14):
        a = b = c = d = e = 0.0 * kept
        rows = onward(work, i * width), onward(work, (i + 1) * width), onward(work, (i + 2) * width)
        more = onward(work, (i + 3) * width), onward(work, (i + 4) * width)
        for number in range(block.nodes):
            w, node = load(t.weights, first + number * lanes), np.uint64(block.node + number)
            a, b, c = a + w * rows[0][node], b + w * rows[1][node], c + w * rows[2][node]
            d, e = d + w * more[0][node], e + w * more[1][node]
        for n, value in enumerate((a, b, c, d, e)):
            at = to[np.uint64(OPPOSITE[np.uint64(i + n)])] + z
            prefetch(f, at + 3 * lanes)
            store(f, at, value + kept * load(f, at) if block.partial else value, None)
