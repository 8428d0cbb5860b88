"""What a steady speed is asked for, and the clock under which it is sought."""

import math
import threading
import time
from dataclasses import dataclass, field
from numbers import Real

from swimlib.errors import InputError, Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hook, Hooks
from swimlib.model.settings import MODELS, Settings
from swimlib.runs.job import refuse_unless_case

TOLERANCE = 0.01
BUDGET = 300.0  # seconds


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `steady_speed`. Making one refuses bad ones."""

    case: Case
    tolerance: float = TOLERANCE
    model: str = "auto"
    budget: float = BUDGET
    swimmer: int = 0
    friction: str | None = None
    snapshots: int = 0
    extra_force: Hook | None = None
    cache: bool = True

    def __post_init__(self) -> None:
        if not _is_number_up_to(self.tolerance, 1):
            raise InputError(
                "tolerance: should be a number above 0 and at most 1, such as 0.01 for 1 %, "
                f"not {self.tolerance!r}"
            )
        if not _is_number_up_to(self.budget, math.inf):
            raise InputError(f"budget: should be a number above 0, not {self.budget!r}")
        if self.model not in ("auto", *MODELS):
            raise InputError(f"model: should be auto, {', '.join(MODELS)}, not {self.model!r}")
        refuse_unless_case(self.case)
        count = len(self.case.swimmers)
        if self.swimmer not in range(count):
            raise InputError(f"no swimmer {self.swimmer!r}: the swimmers are 0 to {count - 1}")
        Settings(friction=self.friction or "exact", snapshots=self.snapshots)
        Hooks(self.case, self.extra_force, None)

    @property
    def stored(self) -> bool:
        """Nothing tells whether a user's function is the same as last time."""
        return self.cache and self.extra_force is None


def _is_number_up_to(value: object, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) <= most


class OutOfTime(Stopped):
    """The budget is spent, so that a search should give what it has."""


@dataclass
class Clock:
    """The budget, and an event by which the caller may end the search without a result."""

    budget: float
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)

    @property
    def left(self) -> float:
        return self.budget - (time.monotonic() - self.began)

    def heed_stop(self) -> None:
        if self.stop.is_set():
            raise Stopped("the search was stopped")

    def watch(self) -> None:
        self.heed_stop()
        if self.left <= 0:
            raise OutOfTime
