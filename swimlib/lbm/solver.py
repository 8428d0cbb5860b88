"""The solver: a nest of lattices and its beads, advanced a few steps at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from swimlib.errors import SimulationError
from swimlib.lbm.bodies.motion import FASTEST
from swimlib.lbm.bodies.setup import bodies_of, failure, shares
from swimlib.lbm.bodies.state import FEW, OK, Bodies
from swimlib.lbm.coupling.boundary import Boundary, make_boundary
from swimlib.lbm.engine import tiles
from swimlib.lbm.engine.callbacks import Caller
from swimlib.lbm.engine.loop import Work, advance
from swimlib.lbm.engine.samples import ArmSample, BeadSample, Samples
from swimlib.lbm.engine.strips import make_strips
from swimlib.lbm.engine.threads import Team, barrier_state
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.fluid.levels import Levels
from swimlib.lbm.fluid.nest import STEPS, overlap
from swimlib.lbm.fluid.snapshots import Snapshot, merged
from swimlib.lbm.fluid.stencil import FLUID, C
from swimlib.lbm.plan import Plan
from swimlib.model.case import wrapped
from swimlib.model.hooks import Hooks

_UPDATES_PER_CALL = 3e7  # a tenth of a second or less, so that Python can stop a run
_LEVELLING = 2048  # steps, after which the mean density is put back
_PLANES_PER_PIECE = 32


class Solver:
    """Everything here is in lattice units."""

    shared = 0  # under MPI, the address that `Thread.ranks` holds

    def __init__(self, plan: Plan, threads: int = 1, hooks: Hooks | None = None) -> None:
        self.plan, self.step, self._team = plan, 0, Team(threads)
        case, nested = plan.case, plan.levels > 1 or plan.nest.open.any()
        self._depth = STEPS if nested else tiles.choose(plan.shape, plan.settings.precision)[0]
        self.levels = self._levels_at(plan.boxes.copy())
        self.samples = np.zeros((plan.steps // plan.stride + 1, len(case.beads)), BeadSample.dtype)
        self.arm_samples = np.zeros((len(self.samples), len(case.springs)), ArmSample.dtype)
        self.snapshots: list[Snapshot] = []
        self._caller = Caller(hooks, len(case.beads), plan.scales, plan.stride)
        self._hooks = hooks
        self._snapshot_steps = plan.snapshot_steps
        bodies = bodies_of(case, plan.cutoff, drift=plan.drift)
        self.bodies = bodies._replace(images=plan.image_table)
        self._begin()

    @property
    def lattice(self) -> Lattice:
        """The one that holds the beads."""
        return self.levels.lattices[0]

    @property
    def finished(self) -> bool:
        """The last sample needs the force of one more step."""
        return self.step > self.plan.steps

    def close(self) -> None:
        self._team.close()

    def compile(self) -> None:
        self._run_to(self.step)
        self.levels.compile()

    def advance(self) -> None:
        """Take some steps, or raise SimulationError."""
        end, waiting = self.plan.steps, self._snapshot_steps[len(self.snapshots) :]
        last = self.step // self._depth * self._depth + self._steps_per_call()
        rounds = STEPS << self.plan.levels
        every = rounds * -(-_LEVELLING // rounds)
        levelling = end + 2 if self.plan.nest.open.any() else (self.step // every + 1) * every
        stops = (self.plan.cutoff, end, end + 1, levelling)
        self._go(min(last, *waiting[:1], *(stop for stop in stops if stop > self.step)))
        if self.step == levelling:
            self._restore_mass()
        if self.step in waiting[:1]:
            self.snapshots.append(self._snapshot())
        if self._hooks and self._hooks.stop_reason:
            taken = self._hooks.observed
            self.samples, self.arm_samples = self.samples[:taken], self.arm_samples[:taken]
            del self.snapshots[sum(n < taken * self.plan.stride for n in self._snapshot_steps) :]
            end = min(self.step, end)
        if self.step == end:
            # The beads feel an instability soon, but perhaps not before the run's end.
            calm, self.bodies.world["fastest_flow"] = self._fluid_state()
            if not calm:
                raise SimulationError(
                    "the fluid went unstable; raise the viscosity or the scale, or lower the forces"
                )

    def flows(self, window: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """The snapshots in a box of the finest cells, in parts: number, corner and fields."""
        for number, snapshot in enumerate(self.snapshots):
            yield number, window[0], merged(snapshot, self.plan.nest, window)

    def state(self) -> Iterator[tuple[str, np.ndarray]]:
        """Arrays from which `restore` goes on exactly, on any number of ranks."""
        yield from self._whole().items()
        names = []
        for name, piece in self._pieces():
            names.append(name)
            yield name, piece
        yield "pieces", np.array(names)

    def restore(self, read: Callable[[str], np.ndarray]) -> None:
        """`read` gives each array of `state` by its name."""
        self.step, world = int(read("step")), read("world")
        if ((boxes := read("boxes")) != self.levels.boxes).any():
            self.levels = self._levels_at(boxes)
        for name in ("contacts", "smallest_gap", "fastest_flow"):
            self.bodies.world[name] = world[name]
        for name in ("beads", "springs", "contacts"):
            getattr(self.bodies, name)[...] = read(name)
        self.bodies.beads["owned"] = True
        for name in ("samples", "arm_samples"):
            getattr(self, name)[: self.step // self.plan.stride + 1] = read(name)
        for boxes in read("snapshot_boxes"):
            shapes = [(*np.ptp(box, axis=0), 5) for box in boxes]
            fields = [np.zeros(shape, self.plan.settings.precision) for shape in shapes]
            self.snapshots.append(Snapshot(boxes, fields))
        wanted = self._fields()
        for name in map(str, read("pieces")):
            (field, *corner), piece = name.split(), read(name)
            array, box, level = wanted[field]
            where = np.array(corner, int) + np.array([(0, 0, 0), piece.shape[-3:]])
            here, there = overlap(box, where, self.plan.nest.periods(level))
            array[here] = piece[there]
        self._begin()

    def _begin(self) -> None:
        """With all the case's bodies, as they are at the start or in a checkpoint."""
        self._hold(self.bodies)
        self.levels.compiled = None

    def _hold(self, bodies: Bodies, boundary: Boundary | None = None) -> None:
        """Take up these bodies. Without a `boundary`, their links are yet to be found."""
        self.bodies, beads, count = bodies, bodies.beads, len(bodies.beads)
        curved, periods = self.plan.settings.boundary == "interpolated", self.plan.nest.periods(0)
        self._boundary = boundary or make_boundary(self.lattice.grid, beads, periods, curved)
        self._samples = Samples(self.samples, self.arm_samples, self.plan.stride, first=0)
        self._work = Work(
            # A few beads are left to one thread, since barriers would take longer than the work.
            shares=shares(bodies, self._team.size if count > FEW else 1),
            alone=barrier_state(1),
            ranks=self.shared,
            strips=make_strips(self.lattice, beads["radius"], wanted=bool(self.shared)),
            callback=self._caller.callback,
            bounds=np.zeros((2, count, 3)),
            regrid=np.zeros(1, bool),
        )

    def _levels_at(self, boxes: np.ndarray) -> Levels:
        plan, precision = self.plan, self.plan.settings.precision
        return Levels(plan.nest, boxes, plan.case.fluid, precision, plan.diagonal, self._team)

    def _whole(self) -> dict[str, np.ndarray]:
        """The state, but for the fields."""
        taken = slice(self.step // self.plan.stride + 1)
        return {
            "step": np.array(self.step),
            "boxes": self.levels.boxes,
            "snapshot_boxes": np.array([snapshot.boxes for snapshot in self.snapshots]),
            "samples": self.samples[taken],
            "arm_samples": self.arm_samples[taken],
        } | {name: getattr(self.bodies, name) for name in ("beads", "springs", "world", "contacts")}

    def _fields(self) -> dict[str, tuple[np.ndarray, np.ndarray, int]]:
        """Each array over (…, x, y, z), with its box and its level."""
        boxes = self.levels.boxes
        fields = {"solid": (self.lattice.solid, boxes[0], 0)}
        for level, lattice in enumerate(self.levels.lattices):
            fields |= {
                f"f{level}_{i}": (f, boxes[level], level) for i, f in enumerate(lattice.populations)
            }
        for n, (boxes, arrays) in enumerate(self.snapshots):
            for level, array in enumerate(arrays):
                fields[f"snapshot{n}_{level}"] = np.moveaxis(array, -1, 0), boxes[level], level
        return fields

    def _pieces(self, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
        """The fields in small parts, each named with its corner."""
        halos = self.lattice.own - [(0, 0, 0), self.lattice.shape]
        for name, (array, box, _) in self._fields().items():
            low, high = box + halos
            for x in range(low[0], high[0], _PLANES_PER_PIECE) if name.startswith(prefix) else ():
                ends = [(x, *low[1:]), (min(x + _PLANES_PER_PIECE, high[0]), *high[1:])] - box[0]
                xs, ys, zs = map(slice, *ends)
                yield f"{name} {x} {low[1]} {low[2]}", array[..., xs, ys, zs]

    def _steps_per_call(self) -> int:
        passes = _UPDATES_PER_CALL / (self.plan.updates + 1e4) / self._depth
        return max(1, int(passes)) * self._depth

    def _go(self, last: int) -> None:
        while self.step < last:
            self._run_to(last)
            if self._caller.ended():
                return
            if self.bodies.world[0]["status"] != OK:
                raise SimulationError(failure(self.bodies, self.plan.case, self.plan.scales.time))
            if self._work.regrid[0]:
                self._regrid()

    def _run_to(self, last: int) -> None:
        if self.levels.compiled is None:
            self._reschedule()
        arguments = (self.levels.compiled, self._boundary, self.bodies, self._samples, self._work)
        self.step = self._team.run(advance, *arguments, self.step, last)

    def _regrid(self) -> None:
        nest, positions, boxes = self.plan.nest, self.bodies.beads["position"], self.levels.boxes
        if problem := nest.trespass(boxes, positions):
            raise SimulationError(f"{problem}; run this case with levels=1")
        moved = nest.follow(boxes, positions, self.step)
        if (moved != boxes).any():
            self.levels.move(moved)
            self._boundary.surfaces["stale"] = True
        self.levels.compiled = None

    def _reschedule(self) -> None:
        """Put the first tile around the beads, with room for a cell's drift and one more pass."""
        nest, boxes, depth, near = self.plan.nest, self.levels.boxes, self._depth, []
        positions, bounds = self.bodies.beads["position"], self._work.bounds
        self._boundary.corner[:] = nest.origin + boxes[0, 0] + 0.5
        for axis in range(2):
            planes = self._boundary.corner[axis] + np.arange(self.lattice.shape[axis])
            apart = wrapped(planes[:, None] - positions[:, axis], self._boundary.periods[axis])
            margin = np.where(nest.pinned[:, axis], 2.5, 3.5 + FASTEST * depth)
            near.append((abs(apart) < nest.radii + margin).any(axis=1))
        widths = tiles.choose(self.lattice.shape, self.plan.settings.precision)[1]
        crowded = len(positions) > FEW and near[0].mean() * near[1].mean() > 0.5
        in_strips = crowded and any(widths) and depth != STEPS
        self._work = self._work._replace(strips=make_strips(self.lattice, nest.radii, in_strips))
        self._boundary = self._boundary._replace(grid=self.lattice.grid, deferred=bool(in_strips))
        if in_strips:
            near, depth, widths = [planes | True for planes in near], 2, [0, 0]
        self.levels.schedule(near, depth, widths)
        low, high = nest.bounds(boxes)
        drift = [np.inf if planes.all() else 1 for planes in near] + [np.inf]
        bounds[:] = np.maximum(low, positions - drift), np.minimum(high, positions + drift)
        # An outer level that has to move waits for its exchange, so look again after each pass.
        self._work.regrid[0] = not nest.settled(boxes, positions)

    def _restore_mass(self) -> None:
        """Moving surfaces leak a little, which in a closed box would add up to a pressure."""
        total, cells = self._density_sum()
        for lattice in self.levels.lattices:
            lattice.add_density(-total / cells)

    def _density_sum(self) -> np.ndarray:
        return self.levels.lattices[-1].density_sum()

    def _snapshot(self) -> Snapshot:
        fields = [np.stack([*each.moments(), each.solid], axis=-1) for each in self.levels.lattices]
        for field in fields:
            field[..., :3] -= self.plan.drift
        return Snapshot(self.levels.boxes, [f.astype(self.plan.settings.precision) for f in fields])

    def _fluid_state(self) -> tuple[bool, float]:
        """Whether the fluid is calm, and if it is driven, its greatest speed."""
        calm, fastest = True, 0.0
        for lattice in self.levels.lattices:
            lattice.unfold()
            box = lattice.computed_box
            planes = np.moveaxis(lattice.populations[:, *box], 1, 0), lattice.solid[box] == FLUID
            for f, wet in zip(*planes, strict=True):
                calm &= bool(np.all(abs(f) < 0.5, where=wet))
                if any(self.plan.case.fluid.force):
                    speed = np.linalg.norm(np.tensordot(C.T, f, 1), axis=0)
                    fastest = speed.max(where=wet, initial=fastest)
        return calm, fastest
