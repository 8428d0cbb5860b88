"""The lattices of a nest, the exchanges between them, and their move to new boxes.

After four steps, the outer four cells of a level are refilled from the next level. That level
has taken two steps meanwhile, and gets the two layers of its cells that lie three deep in return.
"""

import numpy as np

from swimlib.lbm.engine import tiles
from swimlib.lbm.engine.fluid_steps import Level, LevelList, level_list
from swimlib.lbm.engine.jit import entry
from swimlib.lbm.engine.threads import Team, Thread
from swimlib.lbm.fluid.cubic import cubic, refining
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.fluid.nest import STEPS, Nest, depths, overlap
from swimlib.lbm.fluid.stencil import uniform_flow
from swimlib.lbm.fluid.transfer import Transfer, make_transfer, transfer
from swimlib.model.case import Fluid

_SHELL = (3, 5)  # the depths of the outer level's cells that are refilled
_ABSORPTION = 1.6  # the damping at the sponge's end, in STEPS steps, times its thickness


@entry
def _transfer(thread: Thread, tables: Transfer) -> None:
    transfer(thread, tables)


class Levels:
    """Uniform fluid in the given boxes. `schedule` makes the `compiled` for the kernels."""

    def __init__(
        self, nest: Nest, boxes: np.ndarray, fluid: Fluid, precision: str, diagonal: bool,
        team: Team, own: np.ndarray | None = None,
    ) -> None:  # fmt: skip
        self.nest, self.boxes, self._team, self._own = nest, boxes, team, own
        self._fluid, self._precision, self._diagonal = fluid, precision, diagonal
        self.lattices = [self._lattice(number) for number in range(len(boxes))]
        self._levels = [self._level(number) for number in range(len(boxes))]
        self.compiled: LevelList | None = None

    def compile(self) -> None:
        """Prepare for `move`, with the last level's transfer, which does nothing."""
        if len(self.boxes) > 1:
            self._team.run(_transfer, self._levels[-1].prolongation)

    def schedule(self, near: list[np.ndarray], depth: int, widths: list[int]) -> None:
        """Order the rows of level 0, as tiles.py explains."""
        self._levels[0] = self._levels[0]._replace(schedule=self._order(0, near, depth, widths))
        self.compiled = level_list(self._levels)

    def move(self, boxes: np.ndarray) -> None:
        """Each level keeps the cells that stay in it, and gets the others from the next one."""
        moved = np.flatnonzero((boxes != self.boxes).any(axis=(1, 2)))
        last = len(boxes) - 1
        for number in range(min(moved[-1] + 1, last)):
            self._team.run(_transfer, self._restriction(number, np.inf))
        before, self.boxes = self.boxes, boxes
        for number in moved[::-1]:
            old, new = self.lattices[number], self._lattice(number)
            self.lattices[number] = new
            if number < last:
                self._team.run(_transfer, self._prolongation(number, np.inf))
            old.unfold()
            here, there = overlap(boxes[number], before[number], self.nest.periods(number))
            new.populations[here], new.solid[here] = old.populations[there], old.solid[there]
        for number in {*moved, *np.maximum(moved - 1, 0)}:
            self._levels[number] = self._level(number)

    def _lattice(self, number: int) -> Lattice:
        box, fluid = self.boxes[number], self._fluid
        nx, ny, nz = map(int, box[1] - box[0])
        walls, force = self.nest.faces(box, number), np.multiply(fluid.force, 2**number)
        for axis in np.flatnonzero(self.nest.drift):
            if walls[axis] == ("open", "open"):  # behind the sponge, the drift must pass through
                walls[axis] = ("periodic", "periodic")
        how = self._precision, self._diagonal, self._own
        made = Lattice((nx, ny, nz), walls, fluid.viscosity / 2**number, force, *how, level=number)
        if fluid.shear_rate:
            made.shear(
                fluid.shear_rate * 2**number, self.nest.origin[2] / 2**number + box[0, 2] + 0.5
            )
        if any(self.nest.drift):
            made.drift(self.nest.drift)
        return made

    def _level(self, number: int) -> Level:
        lattice = self.lattices[number]
        order = self._order(number, [np.zeros(n, bool) for n in lattice.shape[:2]], STEPS, [0, 0])
        far = uniform_flow(self.nest.drift).astype(lattice.grid.f.dtype)
        if number + 1 < len(self.boxes):
            transfers = self._restriction(number, _SHELL[1]), self._prolongation(number, STEPS)
            return Level(lattice.grid, order, *transfers, np.zeros(0, far.dtype), far)
        origin = [np.zeros(1, int)] * 3
        anywhere = [cubic(np.zeros(1), 1, ("periodic", "periodic"))] * 3
        nothing = make_transfer(lattice, lattice, anywhere, origin, [], 1)
        return Level(lattice.grid, order, nothing, nothing, self._sponge(lattice), far)

    def _order(self, number: int, near: list, depth: int, widths: list[int]) -> tiles.Schedule:
        """Rows that an interface has spoilt are left out."""
        lattice = self.lattices[number]
        x, y, _ = depths(self.boxes[number], list(lattice.walls))
        sound = np.minimum(x[:, None], y) >= np.arange(depth)[:, None, None]
        wanted = sound & lattice.computed
        return tiles.schedule(near, lattice.periodic, depth, widths, self._team.size, wanted)

    def _prolongation(self, number: int, thickness: float) -> Transfer:
        inner, outer = self.lattices[number : number + 2]
        fine, coarse = self.boxes[number : number + 2]
        cubics = refining(fine, coarse, list(outer.walls))
        strips = _layer(depths(fine, list(inner.walls)), 0, thickness)
        places = [np.arange(size) for size in inner.shape]
        return make_transfer(outer, inner, cubics, places, strips, self._team.size)

    def _restriction(self, number: int, thickness: float) -> Transfer:
        inner, outer = self.lattices[number : number + 2]
        fine, coarse = self.boxes[number : number + 2]
        deep, cubics, places = depths(fine // 2, list(inner.walls)), [], []
        for axis, (size, faces) in enumerate(zip(inner.shape, inner.walls, strict=True)):
            cells = np.arange(size // 2)
            # The shell's inner layer leans outward, which lets a bead come a cell nearer.
            lean = np.where(cells == deep[axis], -1, 1) * (deep[axis] == _SHELL[1] - 1)
            cubics.append(cubic(2 * cells + 0.5, size, faces, lean))
            places.append((cells + fine[0, axis] // 2 - coarse[0, axis]) % outer.shape[axis])
        strips = _layer(deep, _SHELL[0], thickness)
        return make_transfer(inner, outer, cubics, places, strips, self._team.size)

    def _sponge(self, lattice: Lattice) -> np.ndarray:
        """exp(−σ s²), where s rises from 0 to 1 across the layer."""
        if not self.nest.open.any():
            return np.zeros(0, lattice.grid.f.dtype)
        thickness = self.nest.sponge
        faces = self.nest.faces(self.boxes[-1], len(self.boxes) - 1)
        x, y, z = (
            np.exp(-_ABSORPTION / thickness * np.maximum(1 - (depth + 0.5) / thickness, 0) ** 2)
            for depth in depths(self.boxes[-1], faces, "open")
        )
        sponge = np.ones(lattice.grid.direction_size, lattice.grid.f.dtype)
        lattice.cells_of(sponge)[...] = x[:, None, None] * y[:, None] * z
        return sponge


def _layer(deep: list[np.ndarray], least: int, most: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """The cells from one depth to another: whole rows, and the two ends of the rows within."""
    across, z = np.minimum(deep[0][:, None], deep[1]), deep[2]
    if most == np.inf:
        return [(across >= least, np.flatnonzero(z >= least))]
    within = np.flatnonzero((least <= z) & (z < most))
    ends = [end for end in np.split(within, np.flatnonzero(np.diff(within) > 1) + 1) if len(end)]
    sides = (least <= across) & (across < most)
    return [(sides, np.flatnonzero(z >= least))] + [(across >= most, end) for end in ends]
