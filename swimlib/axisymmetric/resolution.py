"""How fine a mesh must be for a motion.

The constants come from trials against finer meshes; see `benchmarks/mesh_errors.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from swimlib.axisymmetric.mesh import Resolution, cell_walls
from swimlib.errors import InputError

_HIGHEST_REYNOLDS = 2000  # by then a real flow has long lost its symmetry
_HIGHEST_ORDER = 9  # beyond it, more elements are cheaper
_LAYER_DEPTHS = 2  # the nodes are evenly spaced through this many boundary layers
# At scale 0.5 the far boundary lies beyond the potential flow, the wake, and diffusion.
_LENGTHS, _TRAVELS, _DIFFUSIONS = 5, 2, 4
_MOST_LENGTHS = 1000  # farther away, a boundary changes a Stokes drag by less than 0.1 %
# An element spans this many e-foldings of a graded row of nodes: up a wall, and along a ray.
_WALL_FOLDS, _RAY_FOLDS = 1.5 / 1.3, 2
# So many boundary layers in a radius ask for one more element: along the top, and along a ray.
_THIN_FOR_TOP, _THIN_FOR_RAY = 4, 10
# Up a wall the first layers count more than those after the first element.
_THIN_FOR_WALL, _THINNER_FOR_WALL, _FIRST_OF_WALL = 4.5, 12, 2 / 3
_HIGH_CELL = 6  # radii, from which its top needs two elements
_DIAGONAL = 1.3  # a cell's longest ray, over its height


class Extremes(NamedTuple):
    """What a mesh has to hold: each gap's range, and any bead's greatest speed and shift."""

    narrowest: np.ndarray
    widest: np.ndarray
    speed: float
    travel: float

    def holds(self, other: "Extremes") -> bool:
        inside = (self.narrowest <= other.narrowest) & (other.widest <= self.widest)
        return bool(other.speed <= self.speed and other.travel <= self.travel and inside.all())

    def joined(self, other: "Extremes", margin: float) -> "Extremes":
        return Extremes(
            np.minimum(self.narrowest, other.narrowest / margin),
            np.maximum(self.widest, other.widest * margin),
            max(self.speed, other.speed * margin),
            max(self.travel, other.travel * margin),
        )


def choose(
    radii: np.ndarray,
    viscosity: float,
    extremes: Extremes,
    diffused: float,
    scale: float,
    crowding: float = 1,
) -> Resolution:
    """For a flow that has `diffused` this far from the beads.

    With `crowding`, the nodes crowd towards a bead as if its boundary layer were that much thinner.
    """
    reynolds = extremes.speed / viscosity
    if not reynolds < _HIGHEST_REYNOLDS:
        raise InputError(
            f"the Reynolds number comes to about {reynolds:.2g}, and the axisymmetric model "
            f"ends at {_HIGHEST_REYNOLDS}; raise the viscosity, or weaken the drive"
        )
    thinness = math.sqrt(reynolds)  # a radius over a boundary layer
    depth = _LAYER_DEPTHS * math.sqrt(2 * viscosity / max(2 * np.pi, extremes.speed)) / crowding
    walls, heights, _ = _cells(radii, extremes.widest)
    _, narrow_heights, films = _cells(radii, extremes.narrowest)
    rays = _DIAGONAL * np.maximum(heights[1:], heights[:-1]) - radii

    length = walls[-1] - walls[0]
    felt = min(_DIFFUSIONS * diffused, _MOST_LENGTHS * length)
    reach = max(_LENGTHS * length, _TRAVELS * extremes.travel, felt) * 2 * scale

    side = np.log1p(narrow_heights / films).max() / _WALL_FOLDS
    side += min(thinness / _THIN_FOR_WALL, _FIRST_OF_WALL + thinness / _THINNER_FOR_WALL)
    top = max(thinness / _THIN_FOR_TOP, 2 if heights.max() > _HIGH_CELL else 1)
    layers = np.log1p(rays / np.minimum(radii, depth)).max() / _RAY_FOLDS
    layers += thinness / _THIN_FOR_RAY
    fan = math.log(reach / heights.mean()) / _RAY_FOLDS

    order = math.ceil(3 + 4 * scale)
    split = max(order / _HIGHEST_ORDER, 1)
    side, top, layers, fan = (max(math.ceil(n * split), 1) for n in (side, top, layers, fan))
    return Resolution(min(order, _HIGHEST_ORDER), side, top, layers, fan, depth, reach)


def _cells(radii: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    centres = np.cumsum([0, *(gaps + radii[1:] + radii[:-1])])
    return cell_walls(centres, radii)
