"""A user's extra force F(t, z, v) along the axis, in the solver's units and order of beads.

A step takes it implicitly, by Newton's method, so that it may be stiff. Backward differences need
a smooth force, so its jumps are found and become kinks.
"""

from collections.abc import Callable

import numpy as np

from swimlib.axisymmetric.history import ORDER, History
from swimlib.axisymmetric.plan import USE_THE_LATTICE, Plan
from swimlib.errors import InputError
from swimlib.model.units import FORCE, TIME

_EARLY = 1 - 1e-10  # so that a step which ends at a jump does not feel it
_SLOWEST = 1e-7  # radii in a cycle
_SHARES = np.linspace(0, 1, 9)  # of a step
_CUBICS = np.vander(_SHARES, 4)
_ROUGHNESS = np.eye(len(_SHARES)) - _CUBICS @ np.linalg.pinv(_CUBICS)


class ExtraForce:
    """`loads` is that of `Hooks`. Motions are over [..., bead]."""

    def __init__(self, plan: Plan, loads: Callable[[float, np.ndarray], np.ndarray]) -> None:
        self._plan, self._loads, self._usual, self._rounding = plan, loads, 0.0, 0.0
        self._stiffness = np.zeros((len(plan.beads.radii),) * 2)
        self._friction = plan.beads.resistance(0)
        self._farthest = abs(np.array([bead.position for bead in plan.case.beads])).max()

    @property
    def least_speed(self) -> float:
        """What errors are measured against at least, so that the steps do not chase rounding."""
        noise = 16 * self._rounding / self._friction.min()  # as the extrapolation magnifies it
        return max(_SLOWEST, noise / self._plan.tolerance)

    def order(self, step: float) -> int:
        """Differences of order 5 would keep a stiff trap ringing, at steps near its own time."""
        masses = self._plan.beads.masses + self._plan.beads.displaced / 2
        angles = step * np.sqrt(abs(np.linalg.eigvals(self._stiffness / masses)))
        short = step * self._plan.steps_per_cycle < 1 / 4  # so that little accuracy is lost
        angle = angles[angles > 0.5].min(initial=np.inf) if short else np.inf
        return 2 if angle < 2 else 3 if angle < 12 else ORDER

    def __call__(self, times: np.ndarray, shift: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """[time, bead], or InputError if a load would break the symmetry."""
        plan, states = self._plan, self._plan.states(shift, velocity)
        times = _EARLY * TIME.size(plan.scales) * times
        loads = np.zeros((len(times), 2, len(self._friction), 3))
        for row, time, state in zip(loads, times.tolist(), states, strict=True):
            given = self._loads(time, state)
            row[: given.ndim - 1] = given
        loads /= FORCE.size(plan.scales)
        along = loads[:, 0] @ plan.direction
        loads[:, 0] -= along[..., None] * plan.direction
        loads[:, 1] /= plan.scales.length
        negligible = 1e-6 * max(abs(along).max(), self._usual) + self._rounding
        for n, kind, bead, _ in np.argwhere(abs(loads) > negligible):
            raise InputError(
                f"at time {times[n]:g} extra_force gave {plan.case.bead_names[bead]} "
                f"{('a force across the axis', 'a torque')[kind]}, which the axisymmetric model "
                f"cannot hold; {USE_THE_LATTICE}"
            )
        return along[:, plan.beads.order]

    def solved(
        self,
        solve: Callable,
        x: np.ndarray,
        time: float,
        rate: float,
        past: np.ndarray,
        speed: float,
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """A step's unknowns and its F, unless Newton's method fails. `past` is the shift's."""
        count, foreseen = len(past), np.full(len(past), np.inf)
        slack = self._plan.tolerance / 16 * speed * self._plan.beads.resistance(rate)
        for _ in range(10):
            v = x[:count]
            force, by_shift, by_velocity = self._linearised(time, (v - past) / rate, v, speed)
            if (abs(force - foreseen) <= slack).all():
                return x, foreseen
            slope = by_shift / rate + by_velocity
            x = solve(x, force - slope @ v, slope)
            foreseen = force + slope @ (x[:count] - v)
        return None

    def survey(
        self, history: History, begin: float, end: float, speed: float
    ) -> tuple[bool, float | None]:
        """Along the extrapolated path: whether F departs from a cubic, and the time of a jump."""
        self._linearised(end, history.values["shift"][0], history.values["velocity"][0], speed)
        slack = self._plan.tolerance * speed

        def speeds(*times: float) -> np.ndarray:
            path = history.at(np.array(times), self._plan.sampled)
            return self(np.array(times), path["shift"], path["velocity"]) / self._friction

        times = begin + (end - begin) * _SHARES
        values = speeds(*times)
        if abs(_ROUGHNESS @ values).max() <= slack:
            return False, None
        # Halve the steepest piece again and again. Only a jump keeps its height.
        height = slack
        while (changes := abs(np.diff(values, axis=0)).max(axis=1)).max() > 0.75 * height:
            n, height = changes.argmax(), changes.max()
            if times[n + 1] - times[n] < 1e-12 * end:
                return True, _EARLY * times[n]
            times = np.linspace(times[n], times[n + 1], 3)
            values = np.array([values[n], *speeds(times[1]), values[n + 1]])
        return True, None

    def _linearised(
        self, time: float, shift: np.ndarray, velocity: np.ndarray, speed: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, ∂F/∂z and ∂F/∂v. It also notes how large F is, and how much of it is rounding."""
        count, dz, dv = len(shift), 1e-7, 1e-6 * max(speed, abs(velocity).max())
        by_z, by_v = np.hsplit(np.eye(2 * count + 1, 2 * count, -1), 2)
        found = self(np.full(len(by_z), time), shift + dz * by_z, velocity + dv * by_v)
        by_shift, by_velocity = np.split(found[1:] - found[0], 2)
        self._usual = max(abs(found).max(), 1e-3 * self._friction.max() * speed)
        self._rounding = 1e-15 * abs(by_shift).max() / dz * (self._farthest + abs(shift).max())
        self._stiffness = -by_shift.T / dz
        return found[0], -self._stiffness, by_velocity.T / dv
