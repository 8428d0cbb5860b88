"""Run one case."""

from __future__ import annotations

import logging
import threading
from typing import Any, Unpack

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.hooks import Hook
from swimlib.model.run import Run
from swimlib.model.settings import Keywords, takes_settings
from swimlib.runs import auto, doubts, ignored
from swimlib.runs.background import run_jobs
from swimlib.runs.job import Job
from swimlib.runs.models import model_of
from swimlib.runs.progress import Progress, reporting
from swimlib.runs.ranks import ALONE, without_size_limit


@takes_settings
def simulate(
    case: Case,
    *,
    extra_force: Hook | None = None,
    on_sample: Hook | None = None,
    cache: bool = True,
    threads: int | None = None,
    ranks: Any = None,
    checkpoint_every: float | None = None,
    progress: bool | Progress = True,
    stop: threading.Event | None = None,
    **settings: Unpack[Keywords],
) -> Run:
    """Simulate a case, or fetch the same run from the store.

    extra_force       f(time, beads) gives a force for each bead, or (forces, torques), in the
                      case's units. `beads` has `position`, `velocity`, `spin`, `orientation` and
                      `heading`. Models may try a time twice, so f should keep no state.
    on_sample         g(time, beads) sees each sample once, and ends the run by returning True or
                      a reason. With either function, the store is left alone.
    cache             False leaves the store alone, and so writes no checkpoints
    threads, ranks    how many threads, and which MPI communicator, share the lattice
    checkpoint_every  seconds between checkpoints, instead of 20 to 50
    progress          a bar on standard error, or a function of the fraction done
    stop              an event that ends the run with `Stopped`, keeping a checkpoint
    """
    if checkpoint_every is not None and not checkpoint_every > 0:
        raise InputError(f"checkpoint_every: should be greater than 0, not {checkpoint_every!r}")
    ranks = without_size_limit(ranks or ALONE)
    leads = ranks.rank == 0
    stop = stop or threading.Event()
    job = auto.make_job(
        case,
        *auto.settings_of(dict(settings)),
        cache=cache,
        threads=threads,
        may_choose_threads=ranks.size == 1,
        ranks=ranks,
        checkpoint_every=checkpoint_every,
        announce=progress is True,
        stop=stop,
        extra_force=extra_force,
        on_sample=on_sample,
    )
    asked = {"threads": (threads or 1) > 1, "ranks": ranks.size > 1}
    asked["checkpoint_every"] = checkpoint_every is not None
    if leads:
        ignored.tell([(job if isinstance(job, Job) else job.first).settings], **asked)
    with reporting(leads and progress, "run") as report:
        # A user's functions run in the caller's thread, where they may plot and be debugged.
        if extra_force is not None or on_sample is not None:
            run = job(report)
        else:
            run = run_jobs([lambda: job(report)], 1, stop)[0].result()
    if leads:
        auto.tell([run])
        if progress is True and (numbers := model_of(run.settings.model).report(run)):
            logging.getLogger("swimlib").info(numbers)
    doubts.warn([run] * leads)
    return run
