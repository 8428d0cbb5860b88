"""A user's force in the bead equations, where it may depend on the velocities that it causes."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from swimlib.errors import InputError, SimulationError
from swimlib.model.axes import STRAIGHT
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks

Result = TypeVar("Result")
_MOST_ROUNDS = 200
_MEMORY = 30  # rounds
_TOLERANCE = 1e-11  # of the speed
_SLOW = 1e-3  # of ω × the smallest radius: the least speed that errors are measured against


class ExtraForce:
    """`line` is the only direction that the equations can hold, if they have but one."""

    def __init__(self, case: Case, hooks: Hooks, line: np.ndarray | None) -> None:
        self.hooks = hooks
        self.line = line
        state = np.array([(*b.position, *b.velocity, 0, 0, 0, 0, 0, 0, 1) for b in case.beads])
        self.first = state[:, 3:9].copy()  # as a guess; the last answer would make the rate noisy
        self.torques = hooks.loads(0.0, state).ndim == 3 and line is None
        radii = np.array([[bead.radius] for bead in case.beads])
        self.levers = radii ** np.repeat([0, 1], 3)  # which turn spins into speeds
        self.slow = _SLOW * radii.min() * case.omega
        self.weak = self.slow * radii.min() * case.fluid.dynamic_viscosity

    def balanced(
        self, time: float, position: np.ndarray, guess: np.ndarray, orientation: np.ndarray,
        respond: Callable[[np.ndarray], tuple[np.ndarray, Result]],
    ) -> Result:  # fmt: skip
        """Solve V = respond(loads(V)) by Anderson's mixing, and return the rest of that answer.

        V holds velocities and spins, over [bead, 6]. Those of massless beads follow from the loads.
        """
        answers, misses = [], []
        loads = self._loads(time, np.hstack([position, guess, orientation]))
        for turn in range(_MOST_ROUNDS):
            moving, result = respond(loads)
            answers.append(moving.ravel())
            misses.append(((moving - guess) * self.levers).ravel())
            speed = max(abs(moving * self.levers).max(), self.slow)
            if not abs(misses[-1]).max() > _TOLERANCE * speed:
                return result
            guess = moving
            if turn:
                steps, changes = (np.diff(each[-_MEMORY:], axis=0) for each in (answers, misses))
                weights = np.linalg.lstsq(changes.T, misses[-1])[0]
                guess = guess - (weights @ steps).reshape(-1, 6)
            before = loads
            loads = self._loads(time, np.hstack([position, guess, orientation]))
            if not turn and np.array_equal(loads, before):
                return result
        raise SimulationError(
            f"at time {time:g}, no velocity was found at which the drag on the massless beads "
            "balances extra_force; make it smooth in the velocity, or give the beads mass"
        )

    def _loads(self, time: float, state: np.ndarray) -> np.ndarray:
        """Forces and torques, over [2, bead, axis]."""
        given = self.hooks.loads(time, state).astype(float)
        loads = given if given.ndim == 3 else np.array([given, 0 * given])
        if self.line is not None:
            aside = loads[0] - np.outer(loads[0] @ self.line, self.line)
            if loads[1].any() or abs(aside).max() > STRAIGHT * max(abs(given).max(), self.weak):
                raise InputError(
                    f"extra_force gave a {'torque' if loads[1].any() else 'sideways force'} at "
                    f"time {time:g}, but exact friction is for motion on one line; use 'rpy'"
                )
        elif not self.torques and loads[1].any():
            raise InputError(
                f"extra_force gave torques at time {time:g}, but only forces at the start; the "
                "bead equations need the pair (forces, torques) from time 0, if only of zeros"
            )
        return loads
