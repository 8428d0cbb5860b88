"""What the slow part of a state would come to, if one waited for it.

Averaged over a cycle, the slow part obeys M du/dt = f − K u, with the masses M of fluid and beads,
and the steady operator K: viscosity, and advection by the mean flow. If a cycle changes u by the
drift d, the steady state therefore lies at u + δ, with

    K δ = M d + the change of the arms' forces.

The arms' mean stretch is corrected with it, so that the shape stops drifting too.
"""

import numpy as np

from swimlib.steady.cycle import BEGIN, Cycle, Lap

_REDUNDANT = 1e-13  # singular values below this share are of constraints that repeat each other


class Correction:
    """For the mean shape and flow of this lap. `stiffness` is an extra force's, or zeros."""

    def __init__(self, cycle: Cycle, lap: Lap, stiffness: np.ndarray) -> None:
        self._cycle = cycle
        self._flow = flow = cycle.stepper.flow
        self._beads = beads = cycle.stepper.beads
        mesh = cycle.stepper.mesh
        self._nodes = mesh.nodes(beads.start + lap.mean["shift"])
        advanced = mesh.nodes(beads.start + lap.mean["shift"] + lap.gains.mean())
        self._advecting = flow.velocity(lap.mean["x"]) - (advanced - self._nodes)

        # K for beads without arms, and the flow that a unit force on each of them makes.
        flow.move(self._nodes, 0.0, 0 * self._nodes, self._advecting)
        loose = np.diag(np.arange(beads.size) >= beads.count).astype(float)
        self._inverse = cycle.stepper.linear.factorised(loose)
        self._responses = np.array([self._inverse(f) for f in np.eye(beads.count, flow.size)])

        # The forces F, the stretch δs, each free body's speed δU and the constraints' forces λ:
        #   δv + mobility F = δU − the shifts' drift,   F = −springs δs + Cᵀλ,   C δs = 0.
        mobility = self._responses[:, : beads.count].T
        self._springs = _restoring(beads.springs + stiffness)
        self._free = free = cycle.bodies.members[cycle.bodies.free].astype(float)
        still = np.vstack([beads.constraints, free])
        self._balance = np.linalg.pinv(
            np.block(
                [
                    [-mobility @ self._springs, mobility @ beads.constraints.T, -free.T],
                    [still, np.zeros((len(still), len(still)))],
                ]
            ),
            _REDUNDANT,
        )

    def __call__(self, drift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the drift of a state's newest row, the change of the state and of the speeds."""
        beads, flow, count = self._beads, self._flow, self._beads.count
        of_shifts, of_x = np.split(drift, [count])
        flow.move(self._nodes, 0.0, flow.velocity(of_x), self._advecting)
        momentum = flow.residual(np.zeros(flow.size))
        momentum[:count] += beads.masses * of_x[:count]
        change = self._inverse(momentum)

        found = self._balance[:, :count] @ (-of_shifts - change[:count])
        stretch, holding, _ = np.split(found, [count, beads.size])
        change += (holding @ beads.constraints - self._springs @ stretch) @ self._responses
        change[count : beads.size] = holding
        return self._as_state(stretch, change), change[:count]

    def disturbance(self) -> np.ndarray:
        """A change of the state that pushes and shifts every bead, with no symmetry."""
        pushes, shifts = np.random.default_rng(0).uniform(0.2, 1, (2, self._beads.count))
        shifts *= (-1) ** np.arange(len(shifts))
        change = pushes @ self._responses
        change /= abs(change[: len(pushes)]).max()
        shifts -= (self._free @ shifts / self._free.sum(axis=1)) @ self._free
        return self._as_state(shifts, change)

    def _as_state(self, stretch: np.ndarray, change: np.ndarray) -> np.ndarray:
        """Beads that are made faster must have come from farther back."""
        ago = self._cycle.stepper.history.times - BEGIN
        shifts = stretch + np.outer(ago, change[: len(stretch)])
        return np.hstack([shifts, np.tile(change, (len(ago), 1))])


def _restoring(stiffness: np.ndarray) -> np.ndarray:
    """With no negative eigenvalue. A correction that knew of one would hide the instability."""
    values, vectors = np.linalg.eigh((stiffness + stiffness.T) / 2)
    return vectors * abs(values) @ vectors.T
