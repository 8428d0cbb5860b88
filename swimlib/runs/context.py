"""What a model is given for one run."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from swimlib.errors import Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hook, Hooks
from swimlib.model.settings import Settings
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.ranks import ALONE
from swimlib.runs.store import Entry


@dataclass
class Context:
    """The arguments of `simulate`. Of several MPI ranks, the one that `leads` has the `entry`."""

    case: Case
    settings: Settings
    cache: bool = True
    threads: int | None = None
    ranks: Any = ALONE
    checkpoint_every: float | None = None
    announce: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    extra_force: Hook | None = None
    on_sample: Hook | None = None
    may_choose_threads: bool = False  # if `threads` is None, take as many as pay
    hooks: Hooks = field(init=False)
    leads: bool = field(init=False)
    entry: Entry | None = field(init=False)

    def advancing(self, solver: Any, checkpoints: Checkpoints) -> Iterator[float]:
        """Drive a solver to its end, and give the fraction done after each piece of work."""
        first_step, steps = solver.step, solver.plan.steps
        while not (solver.finished or self.hooks.stop_reason):
            stop, due = checkpoints.ranks.bcast((self.stop.is_set(), checkpoints.due))
            if self.cache and (stop or due) and solver.step != first_step:
                checkpoints.write()
            if stop:
                raise Stopped(f"the run was stopped at {solver.step / steps:.0%}")
            solver.advance()
            checkpoints.keep_if_at_cutoff()
            yield solver.step / (steps + 1)
