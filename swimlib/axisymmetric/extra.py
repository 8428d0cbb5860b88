"""A user's extra force F(t, z, v) along the axis, in the solver's units and order of beads.

A step takes it implicitly, by Newton's method, so that it may be stiff. Backward differences need
a smooth force, so its jumps are found and become kinks.
"""

from collections.abc import Callable

import numpy as np

from swimlib.axisymmetric.history import ORDER, History
from swimlib.axisymmetric.plan import USE_THE_LATTICE, Plan
from swimlib.errors import InputError
from swimlib.model.hooks import Hooks
from swimlib.model.swimmer import ZERO, Vector
from swimlib.model.units import FORCE, TIME

_EARLY = 1 - 1e-10  # so that a step which ends at a jump does not feel it
_SLOWEST = 1e-7  # radii in a cycle
_SHARES = np.linspace(0, 1, 9)  # of a step
_CUBICS = np.vander(_SHARES, 4)
_ROUGHNESS = np.eye(len(_SHARES)) - _CUBICS @ np.linalg.pinv(_CUBICS)
_KEEPS_HEIGHT = 0.75  # of a change, when its interval is halved
_INSTANT = 1e-12  # of the time
_NEWTON_ROUNDS, _NEWTON_SHARE = 10, 1 / 16  # and its share of the tolerance
_NUDGE_Z, _NUDGE_V = 1e-7, 1e-6  # for finite differences, in radii and in speeds
_ROUNDING, _MAGNIFIED = 1e-15, 16  # and what the extrapolation makes of it
_NEGLIGIBLE, _WEAK = 1e-6, 1e-3  # of the force across the axis; of the drag at the usual speed
# The angles by which a trap swings in a step: from the first on, the order is 2, then 3, then 5.
_RINGING_ANGLES = 0.5, 2, 12
_MOST_TRIALS = 2000  # times at which a lone bead's force is looked at for its direction
_SHORT = 1 / 4  # of a usual step, so that a low order loses little accuracy


class ExtraForce:
    """`loads` is that of `Hooks`. Motions are over [..., bead].

    `stiffness` is −∂F/∂z, where the force was last linearised.
    """

    def __init__(self, plan: Plan, loads: Callable[[float, np.ndarray], np.ndarray]) -> None:
        self._plan = plan
        self._loads = loads
        self._friction = plan.beads.resistance(0)
        self._farthest = abs(np.array([bead.position for bead in plan.case.beads])).max()
        self._usual = 0.0  # the force's size
        self._rounding = 0.0  # and the part of it that is noise
        self.stiffness = np.zeros((plan.beads.count, plan.beads.count))

    @property
    def least_speed(self) -> float:
        """What errors are measured against at least, so that the steps do not chase rounding."""
        noise = _MAGNIFIED * self._rounding / self._friction.min()
        return max(_SLOWEST, noise / self._plan.tolerance)

    def order(self, step: float) -> int:
        """Differences of order 5 would keep a stiff trap ringing, at steps near its own time."""
        if step * self._plan.steps_per_cycle >= _SHORT:
            return ORDER
        frequencies = np.sqrt(abs(np.linalg.eigvals(self.stiffness / self._plan.beads.inertia)))
        angles = step * frequencies
        resolved, second_order, third_order = _RINGING_ANGLES
        angle = angles[angles > resolved].min(initial=np.inf)
        return 2 if angle < second_order else 3 if angle < third_order else ORDER

    def __call__(self, times: np.ndarray, shift: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """[time, bead], or InputError if a load would break the symmetry."""
        plan = self._plan
        times = _EARLY * TIME.size(plan.scales) * times
        loads = np.zeros((len(times), 2, plan.beads.count, 3))  # forces and torques
        for row, time, state in zip(
            loads, times.tolist(), plan.states(shift, velocity), strict=True
        ):
            given = self._loads(time, state)
            row[: given.ndim - 1] = given
        loads /= FORCE.size(plan.scales)
        along = loads[:, 0] @ plan.direction
        loads[:, 0] -= along[..., None] * plan.direction
        loads[:, 1] /= plan.scales.length
        negligible = _NEGLIGIBLE * max(abs(along).max(), self._usual) + self._rounding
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
        beads = self._plan.beads
        slack = _NEWTON_SHARE * self._plan.tolerance * speed * beads.resistance(rate)
        foreseen = np.full(beads.count, np.inf)
        for _ in range(_NEWTON_ROUNDS):
            v = x[: beads.count]
            force, by_shift, by_velocity = self._linearised(time, (v - past) / rate, v, speed)
            if (abs(force - foreseen) <= slack).all():
                return x, foreseen
            slope = by_shift / rate + by_velocity
            x = solve(x, force - slope @ v, slope)
            foreseen = force + slope @ (x[: beads.count] - v)
        return None

    def survey(
        self, history: History, begin: float, end: float, speed: float
    ) -> tuple[bool, float | None]:
        """Along the extrapolated path: whether F departs from a cubic, and the time of a jump."""
        self._linearised(end, history.newest["shift"], history.newest["velocity"], speed)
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
        while (changes := abs(np.diff(values, axis=0)).max(axis=1)).max() > _KEEPS_HEIGHT * height:
            n = changes.argmax()
            height = changes[n]
            if times[n + 1] - times[n] < _INSTANT * end:
                return True, _EARLY * times[n]
            times = np.linspace(times[n], times[n + 1], 3)
            values = np.array([values[n], *speeds(times[1]), values[n + 1]])
        return True, None

    def _linearised(
        self, time: float, shift: np.ndarray, velocity: np.ndarray, speed: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F, ∂F/∂z and ∂F/∂v. It also notes how large F is, and how much of it is rounding."""
        count = len(shift)
        dv = _NUDGE_V * max(speed, abs(velocity).max())
        # The first row is the state itself, and each other row nudges one of its numbers.
        by_z, by_v = np.hsplit(np.eye(2 * count + 1, 2 * count, -1), 2)
        found = self(np.full(len(by_z), time), shift + _NUDGE_Z * by_z, velocity + dv * by_v)
        by_shift, by_velocity = np.split(found[1:] - found[0], 2)
        self.stiffness = -by_shift.T / _NUDGE_Z
        self._usual = max(abs(found).max(), _WEAK * self._friction.max() * speed)
        farthest = self._farthest + abs(shift).max()
        self._rounding = _ROUNDING * abs(self.stiffness).max() * farthest
        return found[0], -self.stiffness, by_velocity.T / dv


def strongest_pull(plan: Plan, hooks: Hooks) -> Vector:
    """A lone bead may have no axis but that of its extra force, which may begin late."""
    if hooks.extra_force is None or plan.beads.count > 1:
        return ZERO
    start = plan.states(np.zeros(1), plan.beads.velocity)
    times = plan.times[:: 1 + len(plan.times) // _MOST_TRIALS] * plan.scales.time
    forces = [hooks.loads(time, start.copy()).ravel()[:3] for time in times.tolist()]
    return tuple(max(forces, key=lambda force: abs(force).max()))
