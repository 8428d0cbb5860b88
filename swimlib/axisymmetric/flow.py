"""One time step's equations for the fluid, in the weak form.

For every test velocity v and test pressure q, with the weight 2πr dr dz,

    ∫  ρ v·∂u/∂t  +  ρ v·(c·∇u)  +  ∇v : ∇u + v_r u_r / r²  −  p div v  −  q div u  =  0.
        inertia       advection       viscosity, hoop stress    pressure    continuity

∂u/∂t is taken at a node, so c is the fluid's velocity less the node's (arbitrary
Lagrangian-Eulerian). All nodes on a bead share one unknown, the bead's velocity. That row is then
the bead's force on the fluid, and no stress has to be integrated. A squirmer's slip is a known
velocity that is added on its nodes.

Each element is the image of a square with the coordinates ξ and η, and an integral is a sum over
its Gauss points. In einsum's subscripts, a is the axis (z or r), i and j are ξ or η, e is the
element and q the point.
"""

import numpy as np
from numpy.polynomial import legendre

from swimlib.axisymmetric.mesh import Mesh
from swimlib.errors import SimulationError
from swimlib.model.element import grid, lobatto, shape_functions

Z, R = 0, 1
_PENALTY = 1e-8  # only in `matrices`, so that the corrections of `linear` remove its error


class Flow:
    """The unknowns x are those of `Beads` (`bodies` counts them), the flow's, and a last 0.

    Velocities are continuous. The pressure is one order lower, and may jump between elements.
    """

    def __init__(self, mesh: Mesh, density: float, bodies: int) -> None:
        order = mesh.resolution.order
        points, weights = legendre.leggauss(order + 1)
        self.density = density
        self._weights = 2 * np.pi * np.outer(weights, weights).ravel()
        self._shapes = shape_functions(order, *grid(points))  # [value or slope, point, node]
        self._from_nodes = self._shapes.transpose(0, 2, 1).copy()
        self._modes = _pressure_modes(order, points)
        self._modes_at_nodes = _pressure_modes(order, lobatto(order))
        self._number_unknowns(mesh, bodies)
        self._order_within_elements(order)

    def move(self, nodes: np.ndarray, rate: float, past: np.ndarray, c: np.ndarray) -> None:
        """Set the step, in which ∂u/∂t = rate u + past. Arrays are over [axis, element, node].

        This gives each term its factor at the Gauss points, with their volume included.
        """
        (_, z_xi, z_eta), (r, r_xi, r_eta) = nodes[:, None] @ self._from_nodes
        jacobian = z_xi * r_eta - z_eta * r_xi
        if not jacobian.min() > 0:
            raise SimulationError("the mesh has folded over; use the lattice, model 'lbm'")
        volume = self._weights * r * jacobian
        mass = self.density * volume
        gradient = np.array([[r_eta, -r_xi], [-z_eta, z_xi]]) / jacobian  # [a, i]: ∂ξ_i / ∂x_a
        c = c @ self._from_nodes[0]

        self._inertia = mass * rate
        self._past = mass * (past @ self._from_nodes[0])
        self._advection = mass * np.einsum("aeq,aieq->ieq", c, gradient)
        self._divergence = volume * gradient
        self._viscosity = np.einsum("aieq,ajeq->ijeq", self._divergence, gradient)
        self._spreading = volume / r  # div u has the part u_r / r too
        self._hoop = self._spreading / r

    def residual(self, x: np.ndarray) -> np.ndarray:
        """The weak form, for each test function in turn."""
        at_points = self.velocity(x)[:, None] @ self._from_nodes
        u, slopes = at_points[:, 0], at_points[:, 1:]
        p = x[self._pressures] @ self._modes.T

        inertia = self._inertia * u + self._past
        advection = np.einsum("ieq,aieq->aeq", self._advection, slopes)
        viscosity = np.einsum("ijeq,ajeq->aieq", self._viscosity, slopes)
        pressure = self._divergence * p
        continuity = np.einsum("aieq,aieq->eq", self._divergence, slopes) + self._spreading * u[R]

        tested = np.empty_like(at_points)  # what multiplies v, and what multiplies its slopes
        tested[:, 0] = inertia + advection
        tested[R, 0] += self._hoop * u[R] - self._spreading * p
        tested[:, 1:] = viscosity - pressure
        momentum_rows = (tested @ self._shapes).sum(axis=1)
        continuity_rows = -continuity @ self._modes
        return np.bincount(self._rows, np.append(momentum_rows, continuity_rows), self.size)

    def matrices(self) -> np.ndarray:
        """[element, row, column]: the derivative of `residual`, in the order of `unknowns`."""
        shapes = self._shapes[..., self._edges_first]
        value, slopes = shapes[0], shapes[1:]

        def applied(factor: np.ndarray) -> np.ndarray:
            """Σ_j factor_j × slope j: from [..., j, e, q] to [..., q, e, node]."""
            return factor.swapaxes(-1, -3) @ slopes.swapaxes(0, 1)

        def times_value(factor: np.ndarray) -> np.ndarray:
            return factor.T[..., None] * value[:, None]

        def summed(tests: np.ndarray, terms: np.ndarray) -> np.ndarray:
            """[element, test function, node], from the sum over all but the tests' last axis."""
            axes = range(tests.ndim - 1)
            return np.tensordot(tests, terms, (axes, axes)).swapaxes(0, 1)

        inertia_and_advection = summed(value, times_value(self._inertia) + applied(self._advection))
        viscosity = summed(slopes, applied(self._viscosity))
        hoop = summed(value, times_value(self._hoop))
        divergence = applied(self._divergence)
        divergence[R] += times_value(self._spreading)

        whole = self._matrices
        n = 2 * value.shape[1]  # u_z and u_r alternate, and the pressures follow them
        whole[:, Z:n:2, Z:n:2] = inertia_and_advection + viscosity
        whole[:, R:n:2, R:n:2] = whole[:, Z:n:2, Z:n:2] + hoop
        whole[:, n:, Z:n:2] = -summed(self._modes, divergence[Z])
        whole[:, n:, R:n:2] = -summed(self._modes, divergence[R])
        whole[:, :n, n:] = whole[:, n:, :n].mT  # the pressure's term
        # A trace of compressibility frees each element's mean pressure from its neighbours.
        softness = (whole[:, n, :n] ** 2 / abs(whole.diagonal(0, 1, 2)[:, :n])).sum(axis=1)
        whole[:, n, n] = -_PENALTY * softness
        return whole

    def velocity(self, x: np.ndarray) -> np.ndarray:
        """Over [axis, element, node], with the slip."""
        if not x[self.slips].any():
            return x.take(self.velocities)
        return x.take(self.velocities) + x.take(self._slips)

    def unknowns_of(self, velocity: np.ndarray) -> np.ndarray:
        """An x with these velocities over [axis, element, node], and neither slip nor pressure."""
        x = np.zeros(self.size)
        x[self.velocities] = velocity
        x[-1] = 0
        return x

    def fields(self, x: np.ndarray) -> np.ndarray:
        """u_z, u_r and p, each over [element, node]."""
        return np.array([*self.velocity(x), x[self._pressures] @ self._modes_at_nodes.T])

    def _number_unknowns(self, mesh: Mesh, bodies: int) -> None:
        """The boundary conditions are in these numbers: a node at rest gets that of the last 0.

        u_r is 0 on the axis and the beads. The fluid rests at the cylinder's ends, and its side is
        free of stress.
        """
        first_pressure = bodies + 2 * mesh.size
        zero = first_pressure + len(mesh.elements) * self._modes.shape[1]
        self.size = zero + 1
        self._pressures = np.arange(first_pressure, zero).reshape(len(mesh.elements), -1)

        numbers = np.arange(bodies, first_pressure).reshape(2, -1)
        self.slips = numbers[:, mesh.surfaces]  # no equation has these, so they can hold the slip
        numbers[Z, mesh.surfaces] = np.arange(len(mesh.radii))[:, None]
        numbers[R, mesh.surfaces] = zero
        numbers[R, mesh.axis] = zero
        numbers[:, mesh.ends] = zero
        self.velocities = numbers[:, mesh.elements].copy()  # [axis, element, node]
        self._rows = np.append(self.velocities, self._pressures)

        slipping = np.full_like(numbers, zero)
        slipping[:, mesh.surfaces] = self.slips
        self._slips = slipping[:, mesh.elements].copy()

    def _order_within_elements(self, order: int) -> None:
        """An element's matrix begins with the unknowns on its edges, which it shares."""
        inside = np.abs(grid(lobatto(order))).max(axis=0) < 1
        self._edges_first = np.argsort(inside, stable=True)
        self.shared = 2 * np.count_nonzero(~inside)
        pairs = self.velocities[..., self._edges_first].transpose(1, 2, 0)
        self.unknowns = np.hstack([pairs.reshape(len(pairs), -1), self._pressures])
        self._matrices = np.zeros((*self.unknowns.shape, self.unknowns.shape[1]))


def _pressure_modes(order: int, points: np.ndarray) -> np.ndarray:
    """[point, mode]: P_i(ξ) P_j(η) for i, j < order. Beyond i + j = order they would lock."""
    i, j = np.nonzero(np.add.outer(range(order), range(order)) <= order)
    xi, eta = grid(points)
    return legendre.legvander(xi, order)[:, i] * legendre.legvander(eta, order)[:, j]
