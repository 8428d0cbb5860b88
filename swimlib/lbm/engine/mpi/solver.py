"""The solver on one block of a lattice that MPI ranks share."""

import ctypes
import re
import sys
import traceback
from collections.abc import Callable, Iterator

import numpy as np

from swimlib.errors import SimulationError
from swimlib.lbm.bodies.setup import failure
from swimlib.lbm.bodies.state import OK, Bodies
from swimlib.lbm.coupling.boundary import Boundary, carried_over
from swimlib.lbm.engine.mpi.blocks import Blocks
from swimlib.lbm.engine.mpi.exchange import Communicator, Exchange
from swimlib.lbm.engine.mpi.owners import REGROUP, Owners
from swimlib.lbm.engine.samples import ArmSample, BeadSample, Samples
from swimlib.lbm.engine.threads import CONTACTS, FORCES, HALOS, MOTION
from swimlib.lbm.fluid.levels import Levels
from swimlib.lbm.plan import Plan
from swimlib.lbm.solver import Solver

_KINDS = BeadSample.dtype, ArmSample.dtype
_BETWEEN_MEETINGS = 4 * REGROUP  # steps, after which all ranks compare their troubles


class SharedSolver(Solver):
    """Within a step, a rank speaks only to its neighbours. In the end, rank 0 has the results."""

    def __init__(self, plan: Plan, threads: int, ranks: Communicator) -> None:
        self.ranks, self.blocks = ranks, Blocks(ranks, plan.shape, plan.nest.periods(0))
        self._callback, self._trouble = ctypes.CFUNCTYPE(None, ctypes.c_int64)(self._answer), ""
        self.shared = ctypes.cast(self._callback, ctypes.c_void_p).value or 0
        self._contacts: Exchange | None = None
        self._taken: list[list] = []  # the samples that rank 0 has yet to get
        super().__init__(plan, threads)
        if ranks.rank:
            self.samples, self.arm_samples = (np.zeros((len(self.samples), 0), k) for k in _KINDS)
        self._depth, self._halos = 2, self.blocks.halos(self.lattice)
        self.levels.schedule([np.ones(n, bool) for n in self.lattice.shape[:2]], 2, [0, 0])

    def close(self) -> None:
        super().close()
        del self._callback  # which refers to the solver, and would keep its communicator alive

    def advance(self) -> None:
        super().advance()
        if self.finished and (whole := self._whole()):
            self.bodies = self.owners.everything
            self.bodies.contacts[:], self.bodies.world[:] = whole["contacts"], whole["world"]

    def flows(self, window: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Of the whole lattice. Every rank must ask for them, and rank 0 gets them."""
        for name, piece in self._pieces("snapshot") if self.snapshots else ():
            number, _, *corner = map(int, re.findall(r"\d+", name))
            yield number, np.array(corner), np.moveaxis(piece, 0, -1).copy()

    def restore(self, read: Callable) -> None:
        def as_here(name: str) -> np.ndarray:
            whole, boxes = read(name), self.levels.boxes
            if name.endswith("samples") and self.ranks.rank:
                return whole[:, :0]
            if name == "snapshot_boxes":
                return np.array([boxes] * len(whole))
            return boxes if name == "boxes" else whole

        self.bodies, self._taken = self.owners.everything, []
        super().restore(as_here)
        if self.ranks.rank:
            self.bodies.world["contacts"] = 0

    def _levels_at(self, boxes: np.ndarray) -> Levels:
        plan, held, own = self.plan, self.blocks.held, self.blocks.own - self.blocks.held[0]
        fluid, precision = plan.case.fluid, plan.settings.precision
        return Levels(plan.nest, held[None], fluid, precision, False, self._team, own)

    def _begin(self) -> None:
        if not hasattr(self, "owners"):  # they are measured on the case as it starts
            self.owners = Owners(self.plan, self.blocks, self.bodies)
        self._hold(self.owners.begin())

    def _hold(self, bodies: Bodies, boundary: Boundary | None = None) -> None:
        """With room for the samples of this rank's beads and springs, until the next regrouping."""
        super()._hold(bodies, boundary)
        self._boundary, self._forces = self._boundary._replace(deferred=True), self.owners.forces()
        self._boundary.corner[:] = self.plan.nest.origin + self.blocks.held[0] + 0.5
        ends = np.array([self.step, min((self.step // REGROUP + 1) * REGROUP, self.plan.steps + 1)])
        rows = slice(*(-(-ends // self.plan.stride)).tolist())
        numbers = bodies.beads["number"][bodies.owned], bodies.springs["number"]
        shapes = ((rows.stop - rows.start, len(each)) for each in numbers)
        beads, arms = map(np.zeros, shapes, _KINDS)
        self._taken.append([(rows, numbers[0], beads), (rows, numbers[1], arms)])
        self._samples = Samples(beads, arms, self.plan.stride, first=rows.start)

    def _regroup(self) -> None:
        bodies = self.owners.regroup()
        self._hold(bodies, carried_over(self._boundary, bodies.beads))
        if self.owners.overstretched():
            self._trouble = "a swimmer has stretched too far for MPI; use one process"

    def _answer(self, request: int) -> None:
        """Compiled code calls this, and cannot take an exception."""
        try:
            if request == CONTACTS:
                self._contacts = self._contacts or self.owners.contacts()
                self._contacts.copy()
            elif request == FORCES:
                self._forces.add()
                self._contacts = None
            elif request == MOTION:
                self.owners.motion.copy()
            else:
                self._halos[request - HALOS].copy()
        except BaseException:
            traceback.print_exc()
            sys.stderr.flush()
            self.ranks.Abort(1)

    def _steps_per_call(self) -> int:
        return _BETWEEN_MEETINGS

    def _go(self, last: int) -> None:
        """A rank in trouble goes on answering its neighbours, until all hear of it."""
        while self.step < last:
            self._run_to(min(last, (self.step // REGROUP + 1) * REGROUP))
            if self.step % REGROUP == 0:
                self._regroup()
        world = self.bodies.world[0]
        trouble = (self.step, self._trouble)
        if world["status"] != OK:
            why = failure(self.bodies, self.plan.case, self.plan.scales.time)
            trouble = (world["failure"][0], why)
        if troubles := [each for each in self.ranks.allgather(trouble) if each[1]]:
            raise SimulationError(min(troubles)[1])

    def _density_sum(self) -> np.ndarray:
        return np.sum(self.ranks.allgather(super()._density_sum()), axis=0)

    def _fluid_state(self) -> tuple[bool, float]:
        calm, fastest = zip(*self.ranks.allgather(super()._fluid_state()), strict=True)
        return all(calm), max(fastest)

    def _whole(self) -> dict[str, np.ndarray]:
        """On rank 0, from every rank's own beads and from the samples that it has taken."""
        found, tables = super()._whole(), (self.samples, self.arm_samples)
        world, everything = self.bodies.world, self.owners.everything
        contacts = everything.contacts[: world[0]["contacts"]]
        parts = self.ranks.gather((self.owners.mine(), self._taken, world, contacts))
        del self._taken[:-1]
        if self.ranks.rank:
            return {}
        for records, taken, _, _ in parts:
            self.owners.take(*records)
            for both in taken:
                for table, (rows, numbers, values) in zip(tables, both, strict=True):
                    table[rows, numbers] = values
        worlds, listed = (np.concatenate([part[n] for part in parts]) for n in (2, 3))
        world, contacts = world.copy(), np.zeros_like(everything.contacts)
        world["contacts"] = worlds["contacts"].sum()
        world["smallest_gap"] = worlds["smallest_gap"].min()
        contacts[: len(listed)] = listed[np.lexsort(listed.T[::-1])][: len(contacts)]
        boxes = self.plan.boxes
        found["snapshot_boxes"] = np.array([boxes] * len(self.snapshots))
        records = {"beads": everything.beads, "springs": everything.springs}
        return found | records | {"world": world, "contacts": contacts, "boxes": boxes}

    def _pieces(self, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
        """Rank 0 gets them from one rank after the other, and holds one piece at a time."""
        if self.ranks.rank:
            for piece in super()._pieces(prefix):
                self.blocks.cart.ssend(piece, 0, tag=9)
            self.blocks.cart.ssend(None, 0, tag=9)
            return
        yield from super()._pieces(prefix)
        for rank in range(1, self.ranks.size):
            while piece := self.blocks.cart.recv(source=rank, tag=9):
                yield piece
