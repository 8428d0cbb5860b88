"""One run from start to end: from the store if it is there, and otherwise from its model."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from swimlib.errors import InputError, Stopped
from swimlib.model.case import Case
from swimlib.model.hooks import Hooks
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs import doubts
from swimlib.runs.context import Context
from swimlib.runs.limits import cores
from swimlib.runs.models import model_of
from swimlib.runs.progress import Progress
from swimlib.runs.sharing import Sharing
from swimlib.runs.store import Entry


class Needs(NamedTuple):
    """What a piece of work takes, by which a batch shares it out."""

    cost: float  # in the lattice's cell updates; 0 if the result is stored
    memory: float = 0.0  # bytes
    threads: int = 1
    holds_gil: bool = True  # so that it gains nothing from threads
    mesh_runs: int = 0  # how many runs on the mesh it is worth, which only processes speed up


@dataclass
class Job(Context):
    """Making one refuses an impossible case at once. Calling it gives the Run."""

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
        if self.may_choose_threads and not self.threads:
            self.threads = min(cores(), self.model.useful_threads)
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

    @property
    def needs(self) -> Needs:
        model, stored = self.model, self.entry and os.path.exists(self.entry.path)
        cost = 0.0 if stored else model.cost
        return Needs(cost, model.memory, self.threads or 1, model.holds_gil, model.worth_a_process)

    def find(self) -> Run | None:
        return self.entry.find() if self.entry else None

    def keep(self, result: Run) -> None:
        if self.entry:
            self.entry.keep(result)

    def portable(self, stores: bool) -> Callable[[], Run]:
        arguments = self.case, self.settings, stores and self.cache, self.threads
        return partial(_computed, *arguments, extra_force=self.extra_force)


def _computed(*arguments: Any, **keywords: Any) -> Run:
    return Job(*arguments, **keywords)()


def shared_settings(ranks: Any, case: Case, settings: Settings) -> Settings:
    """The settings with which these ranks can share a run."""
    if ranks.size == 1:
        return settings
    task = (case.model_dump(), settings.model_dump())
    if any(other != task for other in ranks.allgather(task)):
        raise InputError(
            "MPI ranks share one run, but were given different cases or settings; "
            "start separate runs without MPI, as with srun --mpi=none"
        )
    return model_of(settings.model).on_ranks(ranks, case, settings)


def refuse_unless_case(case: Any) -> None:
    if not isinstance(case, Case):
        raise InputError(
            f"expected a Case, not {type(case).__name__}; "
            "make one with paper.case(...), load_case(file) or Case(swimmers=[...])"
        )
    case.refuse_added_fields()
