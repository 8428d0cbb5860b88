"""The solver: a lattice and its beads, advanced a few steps at a time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from swimlib.beads.motion import FASTEST
from swimlib.beads.state import OK, bodies_of, failure
from swimlib.compiled.team import Team, address_of
from swimlib.errors import SimulationError
from swimlib.lbm import cover, tiles
from swimlib.lbm.lattice import FLUID, Lattice
from swimlib.lbm.loop import SAMPLE, Coupling, advance
from swimlib.lbm.plan import Plan
from swimlib.lbm.ranks import ALONE, Slab
from swimlib.lbm.stencil import Q

_UPDATES_PER_CALL = 3e7  # a tenth of a second or less, so that Python can stop a run


class Solver:
    """Everything here is in lattice units."""

    def __init__(self, plan: Plan, threads: int = 1, ranks: Any = ALONE) -> None:
        self.plan, self.ranks, self.step = plan, ranks, 0
        case, (nx, ny, nz), walls = plan.case, plan.shape, plan.walls
        self.bodies = bodies_of(case, plan.cutoff)
        depth, self._widths = tiles.choose(plan.shape, plan.settings.precision)
        self._slab = slab = Slab(ranks, nx, walls[0][0] == "periodic", depth)
        self.lattice = Lattice(
            (len(slab.planes), ny, nz),
            [slab.walls(walls[0]), *walls[1:]],
            case.fluid.viscosity,
            case.fluid.body_force,
            plan.settings.precision,
        )
        self.samples = np.zeros((plan.steps // plan.stride + 1, len(case.beads)), SAMPLE)
        self.snapshots: list[np.ndarray] = []
        self._snapshot_steps = plan.snapshot_steps
        self._surface, self._team = self._make_surface(), Team(threads)
        load = np.zeros((len(case.beads), 2, 3))
        self._summer = slab.summer(load) if ranks.size > 1 else None
        self._coupling = Coupling(
            load,
            np.array([images or [-1] * len(case.beads) for images in plan.images]),
            address_of(self._summer),
            self.samples,
            plan.stride,
            np.zeros((len(case.beads), 3)),
            np.zeros(1, bool),
        )
        self._reschedule()

    @property
    def finished(self) -> bool:
        """The last sample needs the force of one more step."""
        return self.step > self.plan.steps

    def compile(self) -> None:
        self._run_to(self.step)

    def advance(self) -> None:
        """Take some steps, or raise SimulationError."""
        depth, end = self._slab.depth, self.plan.steps
        passes = _UPDATES_PER_CALL / (math.prod(self.plan.shape) / self.ranks.size + 1e4) / depth
        waiting = self._snapshot_steps[len(self.snapshots) :]
        last = self.step + depth * max(1, int(passes))
        last = min(last, *waiting[:1], end if self.step < end else end + 1)
        while self.step < last:
            self._run_to(min(last, self.step + depth) if self.ranks.size > 1 else last)
            if self.bodies.world[0]["status"] != OK:
                raise SimulationError(failure(self.bodies, self.plan.case, self.plan.scales.time))
            if self.ranks.size > 1:
                self._slab.exchange(self.lattice.padded)
            if self._coupling.interrupt[0]:
                self._reschedule()
        if self.step in waiting[:1]:
            self.snapshots.append(self._snapshot())
        if self.step == end:
            self._check_fluid()

    def state(self) -> Iterator[tuple[str, np.ndarray | None]]:
        """Arrays from which `restore` goes on exactly, on any number of ranks. Rank 0 has them."""
        yield "step", np.array(self.step)
        yield from self._replicated().items()
        for name, array in self._distributed().items():
            yield name, self._slab.assemble(array)
        yield from ((f"snapshot{n}", snapshot) for n, snapshot in enumerate(self.snapshots))

    def restore(self, read: Any) -> None:
        """Only rank 0 calls `read(name)`, with the names that `state` gave."""

        def shared(name: str) -> np.ndarray:
            return self.ranks.bcast(read(name) if self.ranks.rank == 0 else None)

        self.step = int(shared("step"))
        for name, array in self._replicated().items():
            array[...] = shared(name)
        for name, array in self._distributed().items():
            array[...] = shared(name)[self._slab.planes]
        taken = sum(step <= self.step for step in self._snapshot_steps)
        self.snapshots = [shared(f"snapshot{n}") for n in range(taken)]
        self._reschedule()

    def _replicated(self) -> dict[str, np.ndarray]:
        names = ("beads", "world", "touching", "contacts")
        return {"samples": self.samples} | {name: getattr(self.bodies, name) for name in names}

    def _distributed(self) -> dict[str, np.ndarray]:
        f = self.lattice.populations
        return {"owner": self.lattice.owner} | {f"f{i}": f[i] for i in range(Q)}

    def _run_to(self, last: int) -> None:
        arguments = (self.lattice.grid, self._schedule, self._surface, self.bodies, self._coupling)
        self.step = self._team.run(advance, *arguments, self.step, last)

    def _make_surface(self) -> cover.Surface:
        plan, slab = self.plan, self._slab
        links, nearby = cover.capacity(self.bodies.beads["radius"])
        corner = np.where(plan.mirror, 0.5, 0.5 - np.array(plan.cells) / 2) + np.array(
            [slab.first, 0, 0]
        )
        return cover.Surface(
            np.zeros(links, cover.LINK),
            np.zeros(1, np.int64),
            np.zeros(nearby, cover.NEARBY),
            corner,
            np.array(plan.cells) * [low == "periodic" for low, _ in plan.walls],
            (slab.inner.start * plan.shape[1], slab.inner.stop * plan.shape[1]),
            plan.settings.boundary == "interpolated",
        )

    def _reschedule(self) -> None:
        """Put the first tile around the beads, with room for a cell's drift and one more pass."""
        beads, depth, near = self.bodies.beads, self._slab.depth, []
        self._coupling.anchors[:], self._coupling.interrupt[0] = beads["position"], False
        for axis in range(2):
            planes = self._surface.corner[axis] + np.arange(self.lattice.shape[axis])
            apart = planes[:, None] - beads["position"][:, axis]
            if period := self._surface.periods[axis]:
                apart -= period * np.round(apart / period)
            on_mirror = self._coupling.images[axis] == np.arange(len(beads))
            margin = np.where(on_mirror, 2.5, 3.5 + FASTEST * depth)
            near.append((abs(apart) < beads["radius"] + margin).any(axis=1))
        self._schedule = tiles.schedule(
            near, self.lattice.periodic, depth, self._widths, self._team.size
        )

    def _snapshot(self) -> Any:
        """Over (x, y, z): u_x, u_y, u_z, δρ and the bead that covers the cell."""
        fields = np.stack([*self.lattice.moments(), self.lattice.owner], axis=-1)
        return self._slab.assemble(fields.astype(self.plan.settings.precision))

    def _check_fluid(self) -> None:
        """The beads feel an instability soon, but perhaps not before the run's end."""
        f, owner, inner = self.lattice.populations, self.lattice.owner, self._slab.inner
        planes = range(inner.start, inner.stop)
        calm = all(np.all(abs(f[:, x]) < 0.5, where=owner[x] == FLUID) for x in planes)
        if not all(self.ranks.allgather(calm)):
            raise SimulationError(
                "the fluid went unstable; raise the viscosity or the scale, or lower the forces"
            )
