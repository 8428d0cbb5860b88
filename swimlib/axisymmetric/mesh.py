r"""A mesh of the half plane (z, r) that fits the beads, and follows them.

        \       |       |       /       the fan, out to a far cylinder
         +------+-------+------+
         | \  / |  \ /  | \  / |        a cell for each bead, with walls in the middle of the gaps
    -----+-(__)-+--(_)--+-(__)-+-----

Every node lies on a ray, from a bead to the rim of its cell or from there to the cylinder. The
nodes move as the beads do, and their connections never change.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swimlib.model.element import lobatto

_CORNER = 0.3 * np.pi  # the angle from a pole at which the rays to a cell's top begin
_LONE_CELL = 2.5  # radii: half the width, and the height, of a lone bead's cell
_HEIGHT_BY_RADIUS, _HEIGHT_BY_GAP = 1.8, 0.35  # of a wall, from the larger bead and the gap
_STEEPEST_TOP = 0.5
_SMOOTH_MAXIMUM = 8  # the power with which neighbouring walls' heights are blended
_END_WALL = 0.9  # its distance from the last bead's centre, over its height
_DEEPER, _SHORTER = 2, 1.5  # by these factors a mesh may miss the depth and the reach asked for


@dataclass(frozen=True)
class Resolution:
    """How fine a mesh is. The counts are of elements."""

    order: int  # of the velocity's polynomials
    side: int  # up each wall of a cell
    top: int  # along its top
    layers: int  # from a bead to the rim
    fan: int  # from the rim to the cylinder
    depth: float  # within about this distance from a bead the nodes are evenly spaced
    reach: float  # the cylinder's radius

    def serves(self, needed: "Resolution") -> bool:
        counts = ("order", "side", "top", "layers", "fan")
        fine = all(getattr(self, name) >= getattr(needed, name) for name in counts)
        return fine and self.depth < _DEEPER * needed.depth and _SHORTER * self.reach > needed.reach


def graded(share: np.ndarray, length: np.ndarray, even: np.ndarray) -> np.ndarray:
    """Distances from 0 to `length`, whose spacing grows in proportion to distance + `even`."""
    return even * np.expm1(share * np.log1p(length / even))


class Mesh:
    """The beads are given in their order along the axis. Points are worked out as z + ir."""

    def __init__(self, radii: np.ndarray, resolution: Resolution) -> None:
        self.radii = radii
        self.resolution = resolution
        self._side = _shares(resolution.side, resolution.order)
        self._top = _shares(resolution.top, resolution.order)[1:]  # the side has its first node
        self._layers = _shares(resolution.layers, resolution.order)
        self._fan = _shares(resolution.fan, resolution.order)
        self._depths = np.minimum(radii, resolution.depth)[:, None, None]
        self._number_nodes()

        tops = (np.arange(len(radii))[:, None] + self._top).ravel() / len(radii)
        left, side, right = -1 + 1j * self._side, 2 * tops - 1 + 1j, 1 + 1j * self._side[-2::-1]
        self._cylinder = resolution.reach * np.concatenate([left, side, right])

    def _number_nodes(self) -> None:
        """Over [bead, ray, place on the ray] and [ray, place], and then join cells and fan."""
        count, side = len(self.radii), len(self._side)
        around = 2 * side + len(self._top) - 1
        self._rim = _outline(np.arange(count * around).reshape(count, around), side)
        cells = np.arange(count * around * len(self._layers)).reshape(count, around, -1)
        fan = cells.size + np.arange(len(self._rim) * len(self._fan)).reshape(len(self._rim), -1)
        cells[1:, :side, -1] = cells[:-1, : -side - 1 : -1, -1]  # neighbours share a wall
        fan[:, 0] = cells[..., -1].ravel()[self._rim]

        order = self.resolution.order
        windows = (
            sliding_window_view(block, (order + 1, order + 1))[::order, ::order]
            for block in (*cells, fan)
        )
        self.elements = np.concatenate([w.reshape(-1, (order + 1) ** 2) for w in windows])
        self.size = cells.size + fan.size
        self.surfaces = cells[..., 0]
        self.axis = np.concatenate([cells[:, [0, -1]].ravel(), fan[[0, -1]].ravel()])
        self.ends = np.concatenate([fan[:side, -1], fan[-side:, -1]])

    def nodes(self, centres: np.ndarray) -> np.ndarray:
        """[z or r, element, node]: where the nodes are when the beads are at `centres`."""
        walls, heights, even = cell_walls(centres, self.radii)
        on_walls = walls[:, None] + 1j * graded(self._side, heights[:, None], even[:, None])
        centres = centres[:, None]
        left = on_walls[:-1] - centres  # [bead, node], as seen from the bead
        right = on_walls[1:] - centres
        rim = np.concatenate([left, self._on_top(left, right), right[:, -2::-1]], axis=1)
        surface = self.radii[:, None] * np.exp(1j * self._angles(left, right))
        cells = _rays(surface + centres, rim + centres, self._layers, self._depths)

        outline = cells[..., -1].take(self._rim)
        cylinder = self._cylinder + (walls[0] + walls[-1]) / 2
        fan = _rays(outline, cylinder, self._fan, heights.sum() / len(heights))
        points = np.concatenate([cells.ravel(), fan.ravel()]).take(self.elements)
        return np.array([points.real, points.imag])

    def _on_top(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Its nodes crowd towards the nearer corner, so that the rays to them fan out evenly."""
        left_corner, right_corner = left[:, -1:], right[:, -1:]
        to_right = self._top * abs(left_corner)
        to_left = (1 - self._top) * abs(right_corner)
        return (to_right * right_corner + to_left * left_corner) / (to_right + to_left)

    def _angles(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Where on each bead the circles of bispherical coordinates from the walls would end."""
        radii = self.radii[:, None]
        before = np.arctan2(left.imag, abs(left.real) + radii)
        after = np.arctan2(right.imag, abs(right.real) + radii)
        to_left = np.pi - _CORNER * before / before[:, -1:]
        to_top = np.pi - _CORNER - (np.pi - 2 * _CORNER) * self._top + 0 * radii
        to_right = _CORNER * after[:, -2::-1] / after[:, -1:]
        return np.concatenate([to_left, to_top, to_right], axis=1)

    def on_beads(self, values: np.ndarray) -> np.ndarray:
        """From [..., element, node] to [..., bead, ray]. The first ray lies on the axis."""
        by_number = np.empty((*values.shape[:-2], self.size))
        by_number[..., self.elements] = values
        return by_number[..., self.surfaces]


def cell_walls(centres: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each wall's z and height, and the distance from the axis over which its flow changes."""
    if len(radii) == 1:
        size = _LONE_CELL * radii.repeat(2)
        return centres + size * [-1, 1], size, size
    a, b = radii[:-1], radii[1:]
    gaps = centres[1:] - centres[:-1] - a - b
    walls = centres[:-1] + a + gaps / 2
    wanted = _HEIGHT_BY_RADIUS * np.maximum(a, b) + _HEIGHT_BY_GAP * gaps
    # A high wall lifts its neighbours, since the fan's rays would graze a steep top.
    lifted = np.maximum(wanted - _STEEPEST_TOP * abs(walls[:, None] - walls), 0)
    heights = (lifted**_SMOOTH_MAXIMUM).sum(axis=1) ** (1 / _SMOOTH_MAXIMUM)
    film = 2 * np.sqrt(gaps * np.minimum(a, b)) + gaps
    first, last = heights[:1], heights[-1:]
    return (
        np.concatenate([centres[:1] - _END_WALL * first, walls, centres[-1:] + _END_WALL * last]),
        np.concatenate([first, heights, last]),
        np.concatenate([first, film, last]),
    )


def _rays(start: np.ndarray, end: np.ndarray, shares: np.ndarray, even: np.ndarray) -> np.ndarray:
    way = (end - start)[..., None]
    length = abs(way)
    return start[..., None] + way / length * graded(shares, length, even)


def _shares(elements: int, order: int) -> np.ndarray:
    """The nodes of a row of elements from 0 to 1."""
    starts = np.arange(elements)[:, None] + (lobatto(order)[:-1] + 1) / 2
    return np.append(starts, elements) / elements


def _outline(rays: np.ndarray, side: int) -> np.ndarray:
    """Of [bead, ray], those that end on the outside of the row of cells."""
    return np.concatenate([rays[0, :side], rays[:, side : 1 - side].ravel(), rays[-1, 1 - side :]])
