"""The choice of each time step's length.

A step shortens where the velocities depart from their extrapolation. At a kink in the drive, such
as the cut-off, the backward differences start again from the first order, with short steps.
"""

import math

import numpy as np

from swimlib.axisymmetric.history import ORDER, History
from swimlib.axisymmetric.plan import BRIEF_START, USE_THE_LATTICE
from swimlib.axisymmetric.step import Prediction, Solution, Step, Stepper
from swimlib.errors import SimulationError

_GROWTH = 1.5  # from one step to the next; faster growth is unstable
_SHRINKAGE = 0.6  # a step that should have been shorter than this share is taken again
_MOST_STEPS = 10_000  # in a cycle, beyond those that the flow is expected to need
_JUMP = 100  # what a jump of an extra force counts as, in steps
_SHORTEST = 1e-14  # of the time, below which rounding swallows a step
_HAIR = 1e-9  # times that differ by less than this share are the same
_FLUID_WEIGHT = 1 / 30  # of the fluid's miss, beside the beads'
_SOLVER_SHARE = 1 / 16  # of the tolerance, for the linear solver
_STRONG, _WEAKEST = 8.0, 8e-4  # speeds between which that share falls with the speed
_NEAR_KINK = 1 / 4  # of the time since a kink: older records are dropped


def step_to(
    time: float, stepper: Stepper, history: History, kinks: np.ndarray, speed: float
) -> Step:
    """How to take a step that ends at this time, and crosses no kink."""
    plan, extra = stepper.plan, stepper.extra
    kink, next_kink = _around(kinks, history.now)
    # The flow is singular at a kink, and a polynomial from very near it would swing.
    far_enough = history.times - kink > _NEAR_KINK * (time - kink)
    # A weak stroke gains a small part of its swing, and so needs more digits.
    weakness = min(max(speed, _WEAKEST), _STRONG) / _STRONG
    return Step(
        time=time,
        stage=plan.stage(kink, next_kink),
        order=extra.order(time - history.now) if extra else ORDER,
        at_kink=bool(history.now == kink),
        # The velocities may jump at a kink, so the step after the first starts afresh too.
        restarts=bool(history.times[-1] <= kink),
        kept=min(max(int(far_enough.sum()), 2), ORDER),
        speed=max(speed, extra.least_speed if extra else 0),
        goal=_SOLVER_SHARE * plan.tolerance * speed * weakness,
    )


def _around(kinks: np.ndarray, time: float) -> np.ndarray:
    """The last kink up to this time, and the next."""
    n = np.searchsorted(kinks, time, side="right")
    return kinks[n - 1 : n + 1]


class StepControl:
    """`wanted` is the length for the next step. `fastest` and `travel` are the beads' so far.

    `kinks` gains the times at which an extra force is found to jump.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._stepper = stepper
        self._plan = stepper.plan
        self._extra = stepper.extra
        self._fluid = stepper.flow.velocities
        self.kinks = self._plan.kinks
        self._kink = 0.0  # the last one
        self._tries = 0  # in this cycle
        self.wanted = math.inf
        self.fastest = self._plan.expected.speed
        self.travel = 0.0

    def propose(self, history: History) -> Step:
        plan, now = self._plan, history.now
        speed = self._typical_speed(history)
        longest = plan.longest_step(speed)
        self._kink, next_kink = _around(self.kinks, now)
        if now == self._kink:
            self.wanted = min(self.wanted, self._first_length(min(longest, next_kink - now)))
        self._count_try(now, longest)
        time = self._even_end(now, next_kink, longest)
        if now == self._kink and plan.impulse:
            time = now + plan.impulse * (time - now)
        return step_to(time, self._stepper, history, self.kinks, speed)

    def allows(self, step: Step, history: History, prediction: Prediction) -> bool:
        """Not if the beads would all but touch, or an extra force jumps or pulses in the step."""
        length = step.time - history.now
        if (self._plan.beads.gaps(prediction.shift) < self._plan.touching / 2).any():
            self.wanted = length / 2
            return False
        if self._extra is None:
            return True
        hair = min(_HAIR * step.time, length / 2)
        begin = history.now + hair * step.at_kink
        rough, jump = self._extra.survey(history, begin, step.time, step.speed)
        if jump is not None:
            jump = jump if jump > history.now + hair else history.now
            if jump != self._kink:
                self.kinks = np.union1d(self.kinks, jump)
                self._tries += _JUMP
                return False
        if rough and length > self._plan.times[1]:
            self.wanted = length / 2
            return False
        return True

    def accepts(
        self, step: Step, history: History, prediction: Prediction, solution: Solution | None
    ) -> bool:
        """Judge a step by its miss, and choose the next. The first few after a kink always pass."""
        length = step.time - history.now
        if solution is None:
            self.wanted = length / 2
            self._tries += _JUMP
            return False
        if step.at_kink and self._plan.impulse:
            return True
        miss = self._miss(step, prediction, solution) if len(history.times) > 2 else 0.0
        growth = (self._plan.tolerance / (miss + 1e-30)) ** (1 / (ORDER + 1))
        # Under half the last step, the miss comes from the steps before.
        if growth > _SHRINKAGE or (growth > 0 and length < (history.now - history.times[1]) / 2):
            self.wanted = length * min(max(growth, _SHRINKAGE), _GROWTH)
            return True
        self.wanted = length / 2
        return False

    def note(self, history: History) -> None:
        """Take account of the newest record's speeds and shifts."""
        self.fastest = max(self.fastest, abs(history.newest["velocity"]).max())
        self.travel = max(self.travel, abs(history.newest["shift"]).max())

    def _miss(self, step: Step, prediction: Prediction, solution: Solution) -> float:
        """The extrapolation's relative error."""
        count = self._plan.beads.count
        misses = abs(solution.x - prediction.x)
        # The fluid counts too, as beads on given paths would not show that the steps are too long.
        miss = max(misses[:count].max(), _FLUID_WEIGHT * misses.take(self._fluid).max())
        return miss / (max(step.speed, abs(solution.x[:count]).max()) or 1)

    def _typical_speed(self, history: History) -> float:
        """What errors are measured against. A brief rush that gets nowhere does not count."""
        lasting = max(min(self.fastest, 2 * np.pi * self.travel), self._plan.stroke_speed)
        return max(lasting, abs(history.newest["velocity"]).max())

    def _first_length(self, longest: float) -> float:
        """After a kink. It must also resolve the quickest spring."""
        share = BRIEF_START if self._extra else self._plan.first_step
        return share * min(longest, 1 / (self._plan.ringing + 1e-30))

    def _even_end(self, now: float, next_kink: float, longest: float) -> float:
        """Steps divide a cycle evenly, so that their errors repeat and cancel in the speed."""
        mark = math.floor(now + _HAIR) + 1.0
        if next_kink - mark < longest / 2:
            mark = next_kink
        pieces = math.ceil((mark - now) / min(self.wanted, longest) - 1e-6)
        return mark if pieces <= 1 else now + (mark - now) / pieces

    def _count_try(self, now: float, longest: float) -> None:
        """Raise SimulationError if the steps have become hopelessly short."""
        foreseen = now == self._kink and now in self._plan.kinks
        self._tries = 0 if foreseen or now % 1 == 0 else self._tries + 1
        expected = 1 / longest
        if self._tries > _MOST_STEPS + 10 * expected or self.wanted < _SHORTEST * max(now, _HAIR):
            cure = "for a rigid link give an arm amplitude=0 instead of a stiff spring"
            if self._extra:
                cure = "make extra_force smooth and free of random numbers, shorten the period"
            raise SimulationError(
                f"in cycle {now:.3g} the motion is far quicker than the drive; {cure}, or else "
                f"{USE_THE_LATTICE}"
            )
