"""The populations in memory, and the addresses that stream them and reflect them at walls.

There is one copy of the populations, stored less their rest weights so that float32 is enough.
A cell writes each outgoing population where it read the opposite one (the AA pattern, of Bailey et
al. 2009). On even steps it reads its own places, and on odd steps where its neighbours wrote. A
wall only changes who the neighbour is, so walls are entries in a table of addresses and cost
nothing. So is the mirror x ↔ y: the rows with x < y have the addresses of their images.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from swimlib.lbm.engine.jit import inlined
from swimlib.lbm.engine.simd import aligned_zeros
from swimlib.lbm.fluid import collision, stencil
from swimlib.lbm.fluid.grid import Grid
from swimlib.lbm.fluid.stencil import FLUID, OPPOSITE, SWAPPED, C, Q, W, directions

_LINE = 16  # elements: a whole number of cache lines and of registers


class Lattice:
    """A box of fluid at rest. `walls` gives the low and the high wall of each axis.

    With `diagonal`, the flow is its own image under x ↔ y, and only rows with x ≥ y are computed.
    The cells outside the box `own` are halos, which another MPI rank computes.
    """

    def __init__(
        self, shape: tuple[int, int, int], walls: Sequence[tuple[str, str]], viscosity: float,
        body_force: Sequence[float] = (0.0, 0.0, 0.0), precision: str = "float32",
        diagonal: bool = False, own: np.ndarray | None = None, *, level: int = 0,
    ) -> None:  # fmt: skip
        nx, ny, nz = self.shape = shape
        self.walls, self.viscosity, self.body_force = walls, viscosity, np.array(body_force)
        self.diagonal, self.level = diagonal, level
        self.rates = (stencil.outer_rates if level else stencil.relaxation_rates)(viscosity)
        self.own = np.array([(0, 0, 0), shape] if own is None else own)
        (x, y, z), (x_end, y_end, z_end) = self.own.tolist()
        self.computed_box = slice(x, x_end), slice(y, y_end), slice(z, z_end)
        self.computed = np.zeros((nx, ny), bool)
        self.computed[x:x_end, y:y_end] = np.tri(x_end - x, y_end - y) + (not diagonal)
        walled = tuple(walls[2]) != ("interface",) * 2
        length = z_end - z if walled or own is not None else nz + -nz % 8
        self._first = _LINE - z  # so that the computed part of a row begins at a cache line
        self.periodic = [low == "periodic" for low, _ in walls]
        self._row_size = _LINE * ((max(length, nz) + 2 + _LINE - 1) // _LINE)
        lines = nx * ny * self._row_size // _LINE + 1
        # An odd number of lines between directions spreads them over the cache's sets.
        self._direction_size = _LINE * (lines + (55 - lines) % 1024)
        f = aligned_zeros((Q * self._direction_size,), precision)
        starts, ends = self._addresses()
        self.grid = Grid(
            f=f, starts=starts, ends=ends, shape=shape, own=self.own, first=self._first,
            coefficients=collision.coefficients(self.rates, body_force, body_force, precision),
            solid=np.full(self._direction_size, FLUID, np.int32),
            row_size=self._row_size, direction_size=self._direction_size,
            offsets=C @ [ny * self._row_size, self._row_size, 1],
            wall_terms=np.zeros(Q, precision), side_terms=np.zeros((0, Q), precision),
            walled=walled, length=length, diagonal=diagonal,
        )  # fmt: skip

    @property
    def populations(self) -> np.ndarray:
        """A view f[direction, x, y, z], which holds after any even number of steps."""
        return self.cells_of(self.grid.f.reshape(Q, -1))

    @property
    def solid(self) -> np.ndarray:
        return self.cells_of(self.grid.solid)

    owner = solid  # its name in earlier releases

    def cells_of(self, array: np.ndarray) -> np.ndarray:
        """A view over (x, y, z) of a flat array like the grid's `solid`."""
        return self._rows(array)[..., : self.shape[2]]

    def unfold(self) -> None:
        """Fill in what the diagonal mirror leaves out of `populations` and `solid`."""
        if self.diagonal:
            f, (x, y) = self.populations, np.indices(self.shape[:2])
            for i in range(Q):
                left_out = _left_out(i, x, y)
                f[i][left_out] = f[SWAPPED[i]].swapaxes(0, 1)[left_out]
            self.solid[x < y] = self.solid.swapaxes(0, 1)[x < y]

    def shear(self, rate: float, first_z: float) -> None:
        """Begin with the flow u_x = rate × z, where the first node is at `first_z`, and move any
        no-slip z wall with it. The stress is in the part −3 w τ rate c_x c_z of the populations."""
        z, cx = first_z + np.arange(self.shape[2]), C[:, :1]
        even = (
            4.5 * (cx * rate * z) ** 2
            - 1.5 * (rate * z) ** 2
            - 3 * cx * C[:, 2:] * rate / self.rates[0]
        )
        self.populations[...] = (W[:, None] * (even + 3 * cx * rate * z))[:, None, None]
        for wall, inward, place in zip(
            self.walls[2], (1, -1), (z[0] - 0.5, z[-1] + 0.5), strict=True
        ):
            if wall == "no-slip":
                self.grid.wall_terms[...] += 6 * W * C[:, 0] * rate * place * (C[:, 2] == inward)

    def drift(self, velocity: tuple[float, ...]) -> None:
        """Begin with a uniform flow, and move any no-slip wall with it."""
        self.grid.f.reshape(Q, -1)[...] = stencil.uniform_flow(velocity)[:, None]
        terms = 6 * W * (C @ velocity)
        for wall, inward in zip(self.walls[2], (1, -1), strict=True):
            if wall == "no-slip":
                self.grid.wall_terms[...] += terms * (C[:, 2] == inward)
        bounced = np.zeros((*self.shape[:2], Q), bool)
        for axis, (end, inward) in product((0, 1), ((0, 1), (-1, -1))):
            if self.walls[axis][end] == "no-slip":
                bounced.swapaxes(0, axis)[end] |= C[:, axis] == inward
        if bounced.any():
            side_terms = (terms * bounced).astype(self.grid.f.dtype).reshape(-1, Q)
            self.grid = self.grid._replace(side_terms=side_terms)

    def moments(self) -> np.ndarray:
        """u_x, u_y, u_z and δρ over (x, y, z), after an even number of steps."""
        self.unfold()
        f = self.populations
        weights = np.vstack([C.T, np.ones(Q)]).astype(f.dtype)
        moments = np.einsum("mi,ixyz->mxyz", weights, f)
        moments[:3] += self.body_force[:, None, None, None] / 2
        return moments

    def density_sum(self) -> np.ndarray:
        """Σ δρ over the fluid's cells that are computed here, and their number."""
        self.unfold()
        wet = self.solid[self.computed_box] == FLUID
        total = sum(f.sum(where=wet, dtype=float) for f in self.populations[:, *self.computed_box])
        return np.array([total, wet.sum()])

    def add_density(self, change: float) -> None:
        """The same everywhere, which changes no flow."""
        self.grid.f.reshape(Q, -1)[...] += (change * W[:, None]).astype(self.grid.f.dtype)

    def address(self, parity: int, i: np.ndarray, cell: list) -> np.ndarray:
        """Where a step of this parity reads population i of the cell [x, y, z]."""
        return self._odd_address(i, cell, walled_axes=3) if parity else self._address(i, cell)

    def place(self, addresses: np.ndarray) -> np.ndarray:
        """[address, axis]: the cells that these addresses lie in."""
        rows, z = np.divmod(addresses % self._direction_size - self._first, self._row_size)
        return np.stack([*np.divmod(rows, self.shape[1]), z], axis=1)

    def _rows(self, array: np.ndarray) -> np.ndarray:
        nx, ny, _ = self.shape
        rows = array[..., self._first : self._first + nx * ny * self._row_size]
        return rows.reshape(*array.shape[:-1], nx, ny, self._row_size)

    def _addresses(self) -> tuple[np.ndarray, np.ndarray]:
        nx, ny, nz = self.shape
        x, y, i = np.indices((nx, ny, Q)).reshape(3, -1, Q)
        even, odd = self._address(i, [x, y, 0]), self._odd_address(i, [x, y, 0], walled_axes=2)
        last = np.where(C[i, 2] > 0, 0, nz - 1)
        return np.array([even, odd]), self.address(1, i, [x, y, last])

    def _address(self, i: np.ndarray, cell: list) -> np.ndarray:
        x, y, z = cell
        if self.diagonal:
            i, x, y = np.where(_left_out(i, x, y), [SWAPPED[i], y, x], [i, x, y])
        return i * self._direction_size + self._first + (x * self.shape[1] + y) * self._row_size + z

    def _odd_address(self, i: np.ndarray, cell: list, walled_axes: int) -> np.ndarray:
        """Where the population that arrives in direction i was left by an even step."""
        origin = [cell[axis] - C[i, axis] for axis in range(3)]
        velocity, bounced = C[i], np.zeros(i.shape, bool)
        for axis, walls in enumerate(self.walls[:walled_axes]):
            beyond = origin[axis] < 0, origin[axis] >= self.shape[axis]
            for wall, outside in zip(walls, beyond, strict=True):
                if wall == "periodic":
                    origin[axis] %= self.shape[axis]
                elif wall in ("free-slip", "mirror", "open"):
                    origin[axis] = np.where(outside, cell[axis], origin[axis])
                    velocity[outside, axis] *= -1
                else:
                    bounced |= outside
        streamed = self._address(OPPOSITE[directions(velocity)], origin)
        return np.where(bounced, self._address(i, cell), streamed)


def _left_out(i: np.ndarray | int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return (x < y) | (x == y) & (C[i, 0] > C[i, 1])


@inlined
def address(grid: Grid, parity: int, cell: int, i: int, bulk: bool) -> int:
    """Where a step of this parity reads population i of a cell, and writes its opposite.

    A `bulk` cell has no wall, mirror or halo beside it, and so needs no table.
    """
    if bulk and parity:
        return OPPOSITE[i] * grid.direction_size + cell - grid.offsets[i]
    if bulk:
        return i * grid.direction_size + cell
    row, z = place_of(grid, cell)
    if parity and not 0 <= z - C[i, 2] < grid.shape[2]:
        return grid.ends[row, i]
    return grid.starts[parity, row, i] + z


@inlined
def upstream(grid: Grid, cell: int, i: int, bulk: bool) -> tuple[int, int]:
    """The cell from which direction i arrives, and the direction that leads back from there."""
    if bulk:
        return cell - grid.offsets[i], OPPOSITE[i]
    back, origin = divmod(address(grid, 1, cell, i, False), grid.direction_size)
    return origin, back


@inlined
def cell_at(grid: Grid, row: int, z: int) -> int:
    return grid.first + row * grid.row_size + z


@inlined
def place_of(grid: Grid, cell: int) -> tuple[int, int]:
    """A cell's row and z."""
    return divmod(cell - grid.first, grid.row_size)


@inlined
def is_inside(grid: Grid, x: int, y: int, z: int, depth: int) -> bool:
    """Whether a cell is computed here, with `depth` more such cells on every side of it."""
    low, high = grid.own[0], grid.own[1]
    across = low[0] + depth <= x < high[0] - depth and low[1] + depth <= y < high[1] - depth
    clear = not grid.diagonal or x - y >= 3 * depth
    return across and clear and low[2] + depth <= z < high[2] - depth
