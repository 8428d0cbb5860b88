"""The lattice cut into blocks along up to three axes, one block for each rank."""

from itertools import product

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.engine.mpi.exchange import Communicator, Exchange
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.fluid.stencil import Q
from swimlib.model.case import wrapped

HALO = 1  # the layer of cells around a block, through which populations come and go


class Blocks:
    """`own` and `held` are [side, axis] in cells: this rank's block, without and with its halos."""

    def __init__(self, ranks: Communicator, shape: tuple[int, ...], periods: np.ndarray) -> None:
        self.shape, self.periods = np.array(shape), periods
        self.counts = _best_cut(ranks.size, self.shape, periods)
        self.edges = [n * np.arange(c + 1) // c for n, c in zip(shape, self.counts, strict=True)]
        self.cart = ranks.Create_cart(self.counts, [bool(p) for p in periods], reorder=False)
        self.own = self.block(ranks.rank)
        self.held = self.own.copy()
        for axis in np.flatnonzero(np.array(self.counts) > 1):
            below, above = self.cart.Shift(axis, 1)
            self.held[:, axis] += -HALO * (below >= 0), HALO * (above >= 0)

    def __del__(self) -> None:
        """MPI has room for some two thousand communicators. mpi4py's `free` is safe at any time."""
        if hasattr(self, "cart"):
            self.cart.free()

    def block(self, rank: int) -> np.ndarray:
        places = self.cart.Get_coords(rank)
        return np.stack([edges[n : n + 2] for edges, n in zip(self.edges, places, strict=True)], 1)

    def rank_at(self, places: np.ndarray) -> np.ndarray:
        """Whose block each place lies in. Places are in cells from the lattice's corner."""
        inside = np.where(self.periods, places % self.shape, places).T
        found = [
            np.searchsorted(e[1:-1], p, "right") for e, p in zip(self.edges, inside, strict=True)
        ]
        return np.ravel_multi_index(found, self.counts)

    def offsets(self, ways: np.ndarray) -> np.ndarray:
        """The shortest of the ways that lead to the same places."""
        return wrapped(ways, self.periods)

    def within(self, distance: float, box: np.ndarray, places: np.ndarray) -> np.ndarray:
        """Whether each place is that near to a box, along every axis."""
        apart = abs(self.offsets(places - (box[0] + box[1]) / 2))
        return (apart < (box[1] - box[0]) / 2 + distance).all(axis=1)

    def partners(self, distance: float) -> list[int]:
        """The other ranks whose blocks are that near. Each of them finds this rank too."""
        near = []
        for axis, edges in enumerate(self.edges):
            offsets = np.zeros((len(edges) - 1, 3))
            offsets[:, axis] = (edges[1:] + edges[:-1]) / 2 - self.own[:, axis].mean()
            room = (np.diff(edges) + np.ptp(self.own[:, axis])) / 2 + distance
            near.append(np.flatnonzero(abs(self.offsets(offsets)[:, axis]) < room).tolist())
        return sorted({self.cart.Get_cart_rank(at) for at in product(*near)} - {self.cart.rank})

    def halos(self, lattice: Lattice) -> list[Exchange]:
        """For a step of each parity: the populations that it streams from one block to another."""
        own, deep = np.zeros((2, *lattice.shape), bool)
        own[lattice.computed_box] = True
        low, high = lattice.own + (self.own - self.held)  # less one more layer at each halo
        deep[low[0] : high[0], low[1] : high[1], low[2] : high[2]] = True
        cells = np.argwhere(~deep)
        # Two ranks list the cells that they both hold in the same order.
        cells = cells[np.lexsort(((cells + self.held[0]) % self.shape).T[::-1])]
        crossings = [self._crossings(lattice, own, cells, i) for i in range(1, Q)]
        ranks, inward, *for_each_parity = np.hstack(crossings)
        exchanges, partners = [], np.unique(ranks).tolist()
        for addresses in for_each_parity:
            leaving = {rank: addresses[(ranks == rank) & (inward == 0)] for rank in partners}
            arriving = {rank: addresses[(ranks == rank) & (inward == 1)] for rank in partners}
            exchanges.append(Exchange(self.cart, lattice.grid.f, leaving, arriving))
        return exchanges

    def _crossings(self, lattice: Lattice, own: np.ndarray, cells: np.ndarray, i: int) -> list:
        """Where population i reaches these cells across the block's surface: the other rank,
        whether it comes in, and its address after an even and after an odd step."""
        origins = lattice.place(lattice.address(1, np.full(len(cells), i), list(cells.T)))
        inward = own[tuple(cells.T)]
        crossing = inward != own[tuple(origins.T)]
        beyond = np.where(inward[:, None], origins, cells)[crossing] + self.held[0]
        at = np.full(len(beyond), i), list(cells[crossing].T)
        read_next = [lattice.address(1 - parity, *at) for parity in range(2)]
        return [self.rank_at(beyond), inward[crossing], *read_next]


def _best_cut(size: int, shape: np.ndarray, periods: np.ndarray) -> list[int]:
    """The blocks along each axis that leave the smallest halos, and of those the longest rows."""
    divisors = [n for n in range(1, size + 1) if size % n == 0]
    cuts = [
        np.array([size // y // z, y, z]) for z in divisors for y in divisors if size // z % y == 0
    ]
    # A halo comes from one neighbour, and must not meet the other halo around a ring.
    cuts = [c for c in cuts if (shape // c >= HALO * (1 + (periods > 0) * (c == 2))).all()]
    if not cuts:
        cells = " x ".join(map(str, shape))
        raise InputError(f"{size} ranks are too many for a lattice of {cells}")
    return min(cuts, key=lambda c: np.prod(shape / c + 2 * HALO * (c > 1))).tolist()
