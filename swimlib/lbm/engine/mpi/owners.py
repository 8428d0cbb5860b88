"""Which rank moves which beads, and the messages about them.

Beads that springs or mirrors join form a group, which belongs to the rank where its middle bead
is. Other ranks borrow copies of the beads near them. In each step they send the owner their part
of the fluid's load, and get the new motion back. Groups change hands between steps, in `regroup`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from swimlib.lbm.bodies.motion import FASTEST
from swimlib.lbm.bodies.setup import with_room
from swimlib.lbm.bodies.state import CROWDED, Bead, Bodies
from swimlib.lbm.engine.mpi.blocks import HALO, Blocks
from swimlib.lbm.engine.mpi.exchange import Exchange, swap
from swimlib.lbm.plan import Plan
from swimlib.model.case import wrapped

REGROUP = 32  # steps
_DRIFT = FASTEST * REGROUP
_STRETCH = 2.0  # a group may reach this many times as far as its springs at rest


def _columns(names: str) -> np.ndarray:
    """Where these fields lie in a bead's record, read as a row of float64."""
    fields = [Bead.dtype.fields[name] for name in names.split()]  # type: ignore[index]
    return np.concatenate([f[1] // 8 + np.arange(f[0].itemsize // 8) for f in fields])


_MOTION = _columns("position orientation velocity spin mean_change")
_CONTACT = _columns("position velocity spin last_velocity compliance")
_FORCES = _columns("force torque resistance")


class _Loan(NamedTuple):
    """The beads that one rank lends to another."""

    numbers: np.ndarray
    covering: np.ndarray  # whether each may cover cells there
    motion: np.ndarray


def _rows_of(beads: np.ndarray) -> np.ndarray:
    return beads.view("f8").reshape(len(beads), Bead.dtype.itemsize // 8)


class Owners:
    """`everything` has a record for each bead, which is current only for those that are `here`."""

    bodies: Bodies  # of the beads that are here
    here: np.ndarray
    motion: Exchange
    _owner: np.ndarray  # the rank of each bead that is here
    _touching: np.ndarray
    _lent: dict[int, _Loan]
    _borrowed: dict[int, _Loan]

    def __init__(self, plan: Plan, blocks: Blocks, everything: Bodies) -> None:
        self.plan, self.blocks, self.everything = plan, blocks, everything
        self.rank, springs, radius = blocks.cart.rank, everything.springs, plan.nest.radii.max()
        self._by_first = np.argsort(springs["first"], kind="stable")
        self._firsts, self.middle = springs["first"][self._by_first], self._middles()

        first = everything.beads["position"]
        arms = first[springs["second"]] + springs["shift"] - first[springs["first"]]
        slack = abs(springs["length"] - np.linalg.norm(arms, axis=1)) + springs["amplitude"]
        extent = self._extent(np.arange(len(first))) + slack.max(initial=0)
        self.reach = _STRETCH * extent + radius
        # Until the next regrouping, a bead this near a block may cover its cells or those of its
        # halo, and one this near another bead may meet it.
        self._covering, self._meeting = HALO + radius + _DRIFT, 2 * radius + CROWDED + 2 * _DRIFT
        farthest = self._meeting + 2 * self.reach + _DRIFT + HALO
        self._blocks = {rank: blocks.block(rank) for rank in blocks.partners(farthest)}

    def begin(self) -> Bodies:
        """While all records are current."""
        return self._borrow(np.flatnonzero(self._heirs(slice(None)) == self.rank))

    def regroup(self) -> Bodies:
        """Hand each group to the rank in whose block it now is, and borrow anew."""
        self._write_back()
        heirs = self._heirs(self._owned)
        leaving = {r: self._records(self._owned[heirs == r]) for r in self._blocks if r in heirs}
        arriving = swap(self.blocks.cart, dict.fromkeys(self._blocks) | leaving).values()
        gained = [self.take(*records) for records in arriving if records]
        return self._borrow(np.sort(np.concatenate([self._owned[heirs == self.rank], *gained])))

    def mine(self) -> tuple[np.ndarray, np.ndarray]:
        """The records of this rank's own beads and springs, numbered as in the case."""
        self._write_back()
        return self._records(self._owned)

    def take(self, beads: np.ndarray, springs: np.ndarray) -> np.ndarray:
        self.everything.beads[beads["number"]] = beads
        self.everything.springs[springs["number"]] = springs
        return beads["number"]

    def overstretched(self) -> bool:
        """As of the last regrouping."""
        return self._extent(self._owned) > self.reach

    def forces(self) -> Exchange:
        """From the ranks where a bead may have links, to its owner."""
        sides = (self._rows(loans, covering=True) for loans in (self._borrowed, self._lent))
        return self._exchange(_FORCES, *sides)

    def contacts(self) -> Exchange:
        """For one step, only between two ranks whose beads nearly touch, and only of those."""
        pairs = self.bodies.near[: self.bodies.world[0]["near"]]
        between_beads = (pairs["active"]) & (pairs["partner"] < len(self.here))
        ends: np.ndarray = np.array([pairs["index"], pairs["partner"]])[:, between_beads]
        ends = ends[:, self._owner[ends[0]] != self._owner[ends[1]]]
        if not np.array_equal(ends, self._touching):
            self._touching = ends
            own, other = np.where(self._owner[ends[0]] == self.rank, ends, ends[::-1])
            shared = {int(r): self._owner[other] == r for r in np.unique(self._owner[other])}
            sides = ({r: np.unique(side[s]) for r, s in shared.items()} for side in (own, other))
            self._contacts = self._exchange(_CONTACT, *sides)
        return self._contacts

    def _borrow(self, owned: np.ndarray) -> Bodies:
        """The own beads, and copies of all that may meet one of them or one that has cells here."""
        blocks, places, table = self.blocks, self._places(owned), _rows_of(self.everything.beads)
        centre, half = blocks.own.mean(axis=0), np.ptp(blocks.own, axis=0) / 2
        half += self._covering - 2 * _DRIFT  # cells stay where they are, unlike a second bead
        offsets = blocks.offsets(places - centre)
        corners = np.vstack([-half, half, offsets])
        zone = centre + np.array([corners.min(axis=0), corners.max(axis=0)])
        lent = {}
        for rank, theirs in swap(blocks.cart, dict.fromkeys(self._blocks, zone)).items():
            near = blocks.within(self._meeting, theirs, places)
            covering = blocks.within(self._covering, self._blocks[rank], places[near])
            lent[rank] = _Loan(owned[near], covering, table[owned[near, None], _MOTION])
        borrowed = swap(blocks.cart, lent)

        self._owned, self._arms, self._touching = owned, self._arms_of(owned), np.zeros(0)
        self.here = np.sort(np.concatenate([owned, *(each.numbers for each in borrowed.values())]))
        self._owner = np.full(len(self.here), self.rank)
        for rank, (numbers, _, motion) in borrowed.items():
            table[numbers[:, None], _MOTION] = motion
            self._owner[np.searchsorted(self.here, numbers)] = rank
        beads = table[self.here].view(Bead.dtype)[:, 0]
        springs = self.everything.springs[self._arms]
        beads["owned"] = self._owner == self.rank
        for end in ("first", "second"):
            springs[end] = np.searchsorted(self.here, springs[end])
        whole, images = self.everything, self.everything.images[:, self.here]
        images = np.where(np.isin(images, self.here), np.searchsorted(self.here, images), -1).copy()
        self.bodies = with_room(beads, springs, (whole.waves, whole.world, whole.contacts), images)

        self._lent, self._borrowed = lent, borrowed
        self.motion = self._exchange(_MOTION, *map(self._rows, (lent, borrowed)))
        return self.bodies

    def _rows(self, loans: dict[int, _Loan], covering: bool = False) -> dict[int, np.ndarray]:
        """Where each loan's beads are among those here: all, or those that may cover cells."""
        return {
            rank: np.searchsorted(self.here, each.numbers[each.covering | (not covering)])
            for rank, each in loans.items()
        }

    def _exchange(self, columns: np.ndarray, *sides: dict) -> Exchange:
        """Of some columns of the beads, in the rows that leave for each rank and that arrive."""
        table, width = _rows_of(self.bodies.beads), Bead.dtype.itemsize // 8
        places = ({r: rows[:, None] * width + columns for r, rows in s.items()} for s in sides)
        return Exchange(self.blocks.cart, table.reshape(-1), *places)

    def _write_back(self) -> None:
        own = _rows_of(self.bodies.beads)[self._owner == self.rank]
        _rows_of(self.everything.beads)[self._owned] = own
        for name in ("mean_force", "work", "impulse", "opening"):
            self.everything.springs[name][self._arms] = self.bodies.springs[name]

    def _records(self, beads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.everything.beads[beads], self.everything.springs[self._arms_of(beads)]

    def _heirs(self, beads: np.ndarray | slice) -> np.ndarray:
        return self.blocks.rank_at(self._places(self.middle[beads]))

    def _middles(self) -> np.ndarray:
        """For each bead, the one nearest to the centre of its group."""
        springs, images = self.everything.springs, self.everything.images
        axes, mirrored = np.nonzero(images >= 0)
        ends = np.c_[[springs["first"], springs["second"]], [mirrored, images[axes, mirrored]]]
        links = coo_array((np.ones(ends.shape[1]), tuple(ends)), (images.shape[1],) * 2)
        group = connected_components(links, directed=False)[1]
        places = self._places(np.arange(len(group)))
        sums = np.transpose([np.bincount(group, along) for along in places.T])
        centres = (sums / np.bincount(group)[:, None])[group]
        order = np.lexsort((abs(places - centres).max(axis=1), group))
        return order[np.unique(group[order], return_index=True)[1]][group]

    def _places(self, beads: np.ndarray) -> np.ndarray:
        """In cells from the lattice's corner. A bead beyond a mirror counts as its image."""
        places = self.everything.beads["position"][beads]
        folded = abs(wrapped(places, self.everything.world[0]["period"]))
        return np.where(self.plan.mirror, folded, places - self.plan.nest.origin)

    def _extent(self, beads: np.ndarray) -> float:
        offsets = self._places(beads) - self._places(self.middle[beads])
        return abs(self.blocks.offsets(offsets)).max(initial=0)

    def _arms_of(self, beads: np.ndarray) -> np.ndarray:
        """A search among the springs, which are sorted by their first bead."""
        low, high = (np.searchsorted(self._firsts, beads, side) for side in ("left", "right"))
        runs = np.repeat(low - np.cumsum(high - low) + (high - low), high - low)
        return np.sort(self._by_first[runs + np.arange(len(runs))])
