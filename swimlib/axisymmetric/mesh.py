r"""A mesh of the half plane (z, r) that fits the beads, and follows them.

        \       |       |       /       the fan, out to a far cylinder
         +------+-------+------+
         | \  / |  \ /  | \  / |        a cell for each bead, with walls in the middle of the gaps
    -----+-(__)-+--(_)--+-(__)-+-----

Every node lies on a ray, from a bead to the rim of its cell or from there to the cylinder. The
nodes move as the beads do, and their connections never change.
"""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from swimlib.model.element import lobatto

_CORNER = 0.3 * np.pi  # the angle from a pole at which the rays to a cell's top begin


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
        counts = zip(astuple(self)[:5], astuple(needed), strict=False)
        near = self.depth < 2 * needed.depth and 1.5 * self.reach > needed.reach
        return near and all(own >= other for own, other in counts)


def graded(share: np.ndarray, length: np.ndarray, even: np.ndarray) -> np.ndarray:
    """Distances from 0 to `length`, whose spacing grows in proportion to distance + `even`."""
    return even * np.expm1(share * np.log1p(length / even))


class Mesh:
    """The beads are given in their order along the axis. Points are worked out as z + ir."""

    def __init__(self, radii: np.ndarray, resolution: Resolution) -> None:
        self.radii, self.resolution, order = radii, resolution, resolution.order
        counts = resolution.side, resolution.top, resolution.layers, resolution.fan
        self._side, top, self._layers, self._fan = (_shares(count, order) for count in counts)
        self._top, side = top[1:], len(self._side)
        around = 2 * side + len(top) - 2

        # Number the nodes over [bead, ray, place on the ray], and then join the cells and the fan.
        self._rim = _outline(np.arange(len(radii) * around).reshape(-1, around), side)
        cells = np.arange(len(radii) * around * len(self._layers)).reshape(len(radii), around, -1)
        fan = cells.size + np.arange(len(self._rim) * len(self._fan)).reshape(len(self._rim), -1)
        cells[1:, :side, -1] = cells[:-1, : -side - 1 : -1, -1]
        fan[:, 0] = cells[..., -1].ravel()[self._rim]
        windows = (
            sliding_window_view(block, (order + 1, order + 1))[::order, ::order]
            for block in (*cells, fan)
        )
        self.elements = np.concatenate([w.reshape(-1, (order + 1) ** 2) for w in windows])
        self.size, self.surfaces = cells.size + fan.size, cells[..., 0]
        self.axis = np.concatenate([cells[:, [0, -1]].ravel(), fan[[0, -1]].ravel()])
        self.ends = np.concatenate([fan[:side, -1], fan[-side:, -1]])

        tops = (np.arange(len(radii))[:, None] + self._top).ravel() / len(radii)
        far = [-1 + 1j * self._side, 2 * tops - 1 + 1j, 1 + 1j * self._side[-2::-1]]
        self._cylinder = resolution.reach * np.concatenate(far)
        self._depths = np.minimum(radii, resolution.depth)[:, None, None]

    def nodes(self, centres: np.ndarray) -> np.ndarray:
        """[z or r, element, node]: where the nodes are when the beads are at `centres`."""
        walls, heights, even = cell_walls(centres, self.radii)
        up = graded(self._side, heights[:, None], even[:, None])
        radii, centres = self.radii[:, None], centres[:, None]
        on_walls = walls[:, None] + 1j * up
        left, right = on_walls[:-1] - centres, on_walls[1:] - centres
        # The top's nodes crowd towards its nearer corner, so that the rays to it fan out evenly.
        pull = self._top * abs(left[:, -1:]), (1 - self._top) * abs(right[:, -1:])
        top = (pull[0] * right[:, -1:] + pull[1] * left[:, -1:]) / (pull[0] + pull[1])
        rim = np.concatenate([left, top, right[:, -2::-1]], axis=1)
        # Where the circles of bispherical coordinates would lead from the walls' nodes.
        before, after = (np.arctan2(w.imag, abs(w.real) + radii) for w in (left, right))
        angles = [
            np.pi - _CORNER * before / before[:, -1:],
            np.pi - _CORNER - (np.pi - 2 * _CORNER) * self._top + 0 * radii,
            _CORNER * after[:, -2::-1] / after[:, -1:],
        ]
        surface = radii * np.exp(1j * np.concatenate(angles, axis=1))
        cells = _rays(surface + centres, rim + centres, self._layers, self._depths)
        outline = cells[..., -1].ravel()[self._rim]
        cylinder = self._cylinder + (walls[0] + walls[-1]) / 2
        fan = _rays(outline, cylinder, self._fan, heights.sum() / len(heights))
        points = np.concatenate([cells.ravel(), fan.ravel()])[self.elements]
        return np.array([points.real, points.imag])

    def on_beads(self, values: np.ndarray) -> np.ndarray:
        """From [..., element, node] to [..., bead, ray]. The first ray lies on the axis."""
        by_number = np.empty((*values.shape[:-2], self.size))
        by_number[..., self.elements] = values
        return by_number[..., self.surfaces]


def cell_walls(centres: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each wall's z and height, and the distance from the axis over which its flow changes."""
    if len(radii) == 1:
        return centres + radii * [-2.5, 2.5], radii * [2.5, 2.5], radii * [2.5, 2.5]
    a, b = radii[:-1], radii[1:]
    gaps = centres[1:] - centres[:-1] - a - b
    walls, wanted = centres[:-1] + a + gaps / 2, 1.8 * np.maximum(a, b) + 0.35 * gaps
    # A high wall lifts its neighbours, since the fan's rays would graze a steep top.
    lifted = np.maximum(wanted - 0.5 * abs(walls[:, None] - walls), 0)
    heights = (lifted**8).sum(axis=1) ** (1 / 8)
    film = 2 * np.sqrt(gaps * np.minimum(a, b)) + gaps
    first, last = heights[:1], heights[-1:]
    return (
        np.concatenate([centres[:1] - 0.9 * first, walls, centres[-1:] + 0.9 * last]),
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
