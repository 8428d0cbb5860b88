"""Where each level of a nest lies, and how it follows the beads.

Level k has cells 2^k wide and takes steps 2^k long. Level 0 holds the beads, and the last level
fills the box. `boxes[level, side, axis]` counts a level's own cells from the origin, and goes on
counting across a periodic face. A face that is not at a wall is an "interface".
"""

from dataclasses import dataclass

import numpy as np

STEPS = 4  # that a level takes between exchanges; they spoil as many cells at each interface
CLEARANCE = 9.5  # cells from an interface to the centre of the last cell that the next level reads
_TRAVEL = 1.0  # cells that the fastest bead covers between exchanges
_PADDING = 8  # cells around the level inside, of which a move may take 2 for a while
_DRIFT_LAG = 2  # cells
_THINNEST_SPONGE = 8  # cells
_OUTWARD = np.array([[-1], [1]])

Walls = list[tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Nest:
    """Lengths are in cells of level 0."""

    levels: int
    cells: np.ndarray  # [axis], from wall to wall
    walls: Walls
    origin: np.ndarray  # [axis]
    radii: np.ndarray
    pinned: np.ndarray  # [bead, axis]: it lies on a mirror, and so cannot move along this axis
    reach: float  # of open fluid, from the beads to the sponge
    drift: tuple[float, ...] = (0.0, 0.0, 0.0)  # the velocity of the fluid far away

    @property
    def open(self) -> np.ndarray:
        return np.array([high == "open" for _, high in self.walls])

    @property
    def sponge(self) -> int:
        """The thickness of the layer that absorbs sound, in cells of the last level."""
        return max(_THINNEST_SPONGE, round(self.reach / 2**self.levels))

    def periods(self, level: int) -> np.ndarray:
        """The level's cells around each periodic axis, and 0 along the others."""
        return (self.cells >> level) * [low == "periodic" for low, _ in self.walls]

    def faces(self, box: np.ndarray, level: int) -> Walls:
        """What bounds a box: the case's walls and mirrors, interfaces, or the end of the sponge."""
        met = box == self._limits(level)
        met |= (self.periods(level) > 0) & (box == [[0], [1]] * self.periods(level)).all(axis=0)
        unmet = np.where(self.open & (level == self.levels - 1), "open", "interface")
        return [(str(low), str(high)) for low, high in np.where(met.T, self.walls, unmet[:, None])]

    def around(self, positions: np.ndarray) -> np.ndarray:
        """The smallest boxes for beads at these positions."""
        boxes = np.zeros((self.levels, 2, 3), int)
        for level in range(self.levels):
            boxes[level] = self._fitted(self._needed(boxes, positions, level), level)
        return boxes

    def follow(self, boxes: np.ndarray, positions: np.ndarray, step: int) -> np.ndarray:
        """Move the interfaces that are too near, on the levels that have just exchanged."""
        boxes = boxes.copy()
        for level, box in enumerate(boxes):
            short = self._short(boxes, positions, level)
            if short.any() and step % (STEPS << level) == 0:
                needed = _OUTWARD * self._needed(boxes, positions, level)
                # The far side lags, so that a stroke's to and fro soon stops moving the box.
                lag = _PADDING + 3 * self.radii.max() / 2**level
                # A drift does not come back, so the box keeps little behind it.
                drifts = (short & (_OUTWARD * self.drift > 0)).any(axis=0)
                lags = np.where(drifts, _DRIFT_LAG, np.where(short.any(axis=0), lag, np.inf))
                kept = np.minimum(_OUTWARD * box, needed + lags)
                box[...] = self._fitted(_OUTWARD * np.where(short, needed + 1, kept), level)
        return boxes

    def settled(self, boxes: np.ndarray, positions: np.ndarray) -> bool:
        return not any(self._short(boxes, positions, k).any() for k in range(self.levels))

    def trespass(self, boxes: np.ndarray, positions: np.ndarray) -> str:
        """What has come too near an interface, which `follow` should make impossible."""
        for level, box in enumerate(boxes[:-1]):
            excess = _OUTWARD * (self._needed(boxes, positions, level) - box)
            if (excess[self._movable(box, level)] > (2 if level else _TRAVEL)).any():
                return f"the beads have outrun level {level} of the nest"
        return ""

    def bounds(self, boxes: np.ndarray) -> np.ndarray:
        """[side, bead, axis]: how far the centres may go before level 0 has to move."""
        limits = self.origin + (boxes[0] - _OUTWARD * 1e-6)
        limits = np.where(self._movable(boxes[0], 0), limits, _OUTWARD * np.inf)
        return limits[:, None] - _OUTWARD[:, None] * self._margins()

    def _margins(self) -> np.ndarray:
        margins = self.radii[:, None] + CLEARANCE + _TRAVEL * ~self.pinned
        return margins + (self.levels == 1) * self.open * (self.reach + self.sponge)

    def _needed(self, boxes: np.ndarray, positions: np.ndarray, level: int) -> np.ndarray:
        if level == 0:
            centres, margins = positions - self.origin, self._margins()
            return np.array([(centres - margins).min(axis=0), (centres + margins).max(axis=0)])
        padding: float = _PADDING
        if level == self.levels - 1:
            # The levels inside reach about as far as this one's padding.
            padding = max(_PADDING, self.reach / 2**level - _PADDING) + self.sponge
        return boxes[level - 1] / 2 + _OUTWARD * padding

    def _short(self, boxes: np.ndarray, positions: np.ndarray, level: int) -> np.ndarray:
        lacking = _OUTWARD * (self._needed(boxes, positions, level) - boxes[level]) > 0
        return lacking & self._movable(boxes[level], level)

    def _movable(self, box: np.ndarray, level: int) -> np.ndarray:
        kinds = ("interface", "open") if level < self.levels - 1 else ("open",)
        return np.isin(np.transpose(self.faces(box, level)), kinds)

    def _limits(self, level: int) -> np.ndarray:
        endless = np.isin(np.transpose(self.walls), ("open", "periodic"))
        return np.where(endless, _OUTWARD * np.inf, [[0], [1]] * (self.cells >> level))

    def _fitted(self, wanted: np.ndarray, level: int) -> np.ndarray:
        """Whole cells of the next level, and up to a wall that is near."""
        box, limits = 2 * _OUTWARD * np.ceil(_OUTWARD * wanted / 2), self._limits(level)
        box = np.where(_OUTWARD * (limits - box) < STEPS, limits, box)
        box[0, [low == "mirror" for low, _ in self.walls]] = 0
        periods = self.periods(level)
        whole = (periods > 0) & (box[1] - box[0] > periods - 2 * STEPS)
        whole |= ~self.open & (level == self.levels - 1)
        return np.where(whole, [[0], [1]] * (self.cells >> level), box)


def updates(boxes: np.ndarray) -> float:
    """Cell updates for each step of level 0."""
    cells = np.prod(boxes[:, 1] - boxes[:, 0], axis=1, dtype=float)
    return float(cells @ 0.5 ** np.arange(len(boxes)))


def describe(boxes: np.ndarray) -> str:
    return ", ".join(" x ".join(map(str, high - low)) for low, high in boxes)


def overlap(one: np.ndarray, other: np.ndarray, periods: np.ndarray) -> tuple[tuple, tuple]:
    """The cells that two boxes of one level share, as an index into each."""
    here, there = [], []
    for axis, period in enumerate(periods):
        places = np.arange(*one[:, axis]) - other[0, axis]
        places = places % period if period else places
        shared = (places >= 0) & (places < other[1, axis] - other[0, axis])
        here.append(np.flatnonzero(shared))
        there.append(places[shared])
    return (..., *np.ix_(*here)), (..., *np.ix_(*there))


def depths(box: np.ndarray, faces: Walls, kind: str = "interface") -> list[np.ndarray]:
    """Along each axis, how many cells lie between each cell and the nearest face of this kind."""
    found = []
    for size, (low, high) in zip(box[1] - box[0], faces, strict=True):
        cells = np.arange(float(size))
        sides = [np.where(face == kind, cells, np.inf) for face in (low, high)]
        found.append(np.minimum(sides[0], sides[1][::-1]))
    return found
