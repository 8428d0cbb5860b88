"""One run from start to end: from the store if it is there, and otherwise from its model."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from swimlib.errors import InputError, Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hook, Hooks
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs import doubts
from swimlib.runs.checkpoints import Checkpoints
from swimlib.runs.models import model_of
from swimlib.runs.progress import Progress
from swimlib.runs.ranks import ALONE, shared_settings
from swimlib.runs.sharing import Sharing
from swimlib.runs.store import Entry


@dataclass
class Job:
    """Making one refuses an impossible case at once. Calling it gives the Run."""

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

    def __post_init__(self) -> None:
        refuse_unless_case(self.case)
        if self.threads not in (None, *range(1, 1025)) or isinstance(self.threads, float):
            raise InputError(f"threads: give a whole number from 1 to 1024, not {self.threads!r}")
        self.hooks = Hooks(self.case, self.extra_force, self.on_sample)
        if self.hooks and self.ranks.size > 1:
            raise InputError("extra_force and on_sample run in one process, not under MPI")
        if self.hooks:  # nothing tells whether a function is the same as last time
            self.cache = False
        self.settings = shared_settings(self.ranks, self.case, self.settings)
        self.model = model_of(self.settings.model)(self.case, self.settings, self.ranks)
        self.leads = self.ranks.rank == 0  # of several ranks, one reads, writes and reports
        self.entry = Entry(self.case, self.settings) if self.cache and self.leads else None

    def __call__(self, progress: Progress = lambda fraction: None) -> Run:
        if self.stop.is_set():
            raise Stopped("the run was stopped before it began")
        share = Sharing(self.ranks, self.entry.path.parent if self.entry else None)
        run = share(self.entry.find(share.empty) if self.entry else None)
        if run is None:
            run = self.hooks.concluded(self.model.run(self, progress, share))
            if run.data.sizes["time"] > 1:
                doubts.record(run, self.model.doubts(run))
            if self.entry:
                self.entry.keep(run)
        progress(1.0)
        return run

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


def refuse_unless_case(case: Any) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"expected a Case, not {type(case).__name__}; "
            "make one with paper.case(...), load_case(file) or Case(swimmers=[...])"
        )
    case.refuse_added_fields()
