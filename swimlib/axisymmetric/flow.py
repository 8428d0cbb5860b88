"""One time step's equations for the fluid, in the weak form.

For every test velocity v and test pressure q, with the weight 2πr dr dz,

    ∫ ρ v·(∂u/∂t + c·∇u) + ∇v : ∇u + v_r u_r / r² − p div v − q div u = 0.

∂u/∂t is taken at a node, so c is the fluid's velocity less the node's (arbitrary
Lagrangian-Eulerian). All nodes on a bead share one unknown, the bead's velocity. That row is then
the bead's force on the fluid, and no stress has to be integrated. A squirmer's slip is a known
velocity that is added on its nodes.
"""

import numpy as np
from numpy.polynomial import legendre

from swimlib.axisymmetric.mesh import Mesh
from swimlib.errors import SimulationError
from swimlib.model.element import lobatto, shape_functions

_PENALTY = 1e-8  # only in `matrices`, so that the corrections of `linear` remove its error


class Flow:
    """The unknowns are the `bodies` of `Beads`, the velocities, the pressures, and a last 0.

    Velocities are continuous. The pressure is one order lower, and may jump between elements.
    """

    def __init__(self, mesh: Mesh, density: float, bodies: int) -> None:
        order, self.density = mesh.resolution.order, density
        points, weights = legendre.leggauss(order + 1)
        self._weights = 2 * np.pi * np.outer(weights, weights).ravel()
        self._shapes = shape_functions(order, *_grid(points))  # [3, point, node]
        self._from_nodes = self._shapes.transpose(0, 2, 1).copy()
        self._modes, self._modes_at_nodes = (
            _pressure_modes(order, each) for each in (points, lobatto(order))
        )

        # u_r is 0 on the axis and the beads. The fluid rests at the cylinder's ends, and its side
        # is free of stress.
        numbers = bodies + np.arange(2 * mesh.size).reshape(2, -1)
        self.slips = numbers[:, mesh.surfaces]  # no equation has these, so they can hold the slip
        numbers[0, mesh.surfaces] = np.arange(len(mesh.radii))[:, None]
        self.size = bodies + 2 * mesh.size + len(mesh.elements) * self._modes.shape[1] + 1
        zero = self.size - 1
        numbers[1, mesh.surfaces] = numbers[1, mesh.axis] = numbers[:, mesh.ends] = zero
        self.velocities = numbers[:, mesh.elements]  # [axis, element, node]
        numbers[:], numbers[:, mesh.surfaces] = zero, self.slips
        self._slips = numbers[:, mesh.elements]
        self._pressures = np.arange(bodies + 2 * mesh.size, zero).reshape(len(mesh.elements), -1)
        self._rows = np.append(self.velocities, self._pressures)

        # An element's matrix begins with the unknowns on its edges, which it shares with others.
        self._edges_first = np.argsort(np.abs(_grid(lobatto(order))).max(axis=0) < 1, stable=True)
        pairs = self.velocities[..., self._edges_first].transpose(1, 2, 0)
        self.unknowns = np.hstack([pairs.reshape(len(pairs), -1), self._pressures])
        self.shared = 8 * order
        self._matrices = np.zeros((*self.unknowns.shape, self.unknowns.shape[1]))

    def move(self, nodes: np.ndarray, rate: float, past: np.ndarray, c: np.ndarray) -> None:
        """Set the step, in which ∂u/∂t = rate u + past. Arrays are over [axis, element, node]."""
        (_, z_xi, z_eta), (r, r_xi, r_eta) = nodes[:, None] @ self._from_nodes
        jacobian = z_xi * r_eta - z_eta * r_xi
        if not jacobian.min() > 0:
            raise SimulationError("the mesh has folded over; use the lattice, model 'lbm'")
        volume, none = self._weights * r * jacobian, np.zeros_like(r)
        # Each operator is a weighted sum of a field's value and its slopes along ξ and η.
        gradient = np.array([[none, r_eta, -r_xi], [none, -z_eta, z_xi]]) / jacobian
        c, past = np.array([c, past]) @ self._from_nodes[0] * (self.density * volume)
        self._divergence = volume * gradient  # [axis, slope, element, point]
        self._momentum = np.einsum("aieq,ajeq->ijeq", self._divergence, gradient)
        self._momentum[0] = c[0] * gradient[0] + c[1] * gradient[1]
        self._momentum[0, 0] = self.density * rate * volume
        self._divergence[1, 0] = volume / r
        self._hoop, self._past = volume / r**2, past

    def velocity(self, x: np.ndarray) -> np.ndarray:
        """Over [axis, element, node], with the slip."""
        return x[self.velocities] + x[self._slips]

    def residual(self, x: np.ndarray) -> np.ndarray:
        """The weak form, for each test function in turn."""
        u, p = self.velocity(x)[:, None] @ self._from_nodes, x[self._pressures] @ self._modes.T
        flux = np.einsum("ijeq,ajeq->aieq", self._momentum, u) - self._divergence * p
        flux[:, 0] += self._past
        flux[1, 0] += self._hoop * u[1, 0]
        force = (flux @ self._shapes).sum(axis=1)
        source = np.einsum("aieq,aieq->eq", self._divergence, u) @ self._modes
        return np.bincount(self._rows, np.concatenate([force.ravel(), -source.ravel()]), self.size)

    def matrices(self) -> np.ndarray:
        """[element, row, column]: the derivative of `residual`, in the order of `unknowns`."""
        shapes, whole = self._shapes[..., self._edges_first], self._matrices
        flux, divergence = (
            each.transpose(0, 3, 2, 1) @ shapes.swapaxes(0, 1)  # [..., point, element, node]
            for each in (self._momentum, self._divergence)
        )
        n = 2 * shapes.shape[-1]
        whole[:, :n:2, :n:2] = along = np.tensordot(shapes, flux, ((0, 1), (0, 1))).swapaxes(0, 1)
        whole[:, 1:n:2, 1:n:2] = along + shapes[0].T @ (self._hoop[..., None] * shapes[0])
        whole[:, n:, :n:2], whole[:, n:, 1:n:2] = -self._modes.T @ divergence.swapaxes(1, 2)
        whole[:, :n, n:] = whole[:, n:, :n].mT
        # A trace of compressibility frees each element's mean pressure from its neighbours.
        softness = (whole[:, n, :n] ** 2 / abs(whole.diagonal(0, 1, 2)[:, :n])).sum(axis=1)
        whole[:, n, n] = -_PENALTY * softness
        return whole

    def fields(self, x: np.ndarray) -> np.ndarray:
        """u_z, u_r and p, each over [element, node]."""
        return np.array([*self.velocity(x), x[self._pressures] @ self._modes_at_nodes.T])


def _grid(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(points, len(points)), np.tile(points, len(points))


def _pressure_modes(order: int, points: np.ndarray) -> np.ndarray:
    """[point, mode]: P_i(ξ) P_j(η) for i, j < order. Beyond i + j = order they would lock."""
    i, j = np.nonzero(np.add.outer(range(order), range(order)) <= order)
    along, across = (legendre.legvander(each, order) for each in _grid(points))
    return along[:, i] * across[:, j]
