"""Run one case."""

from __future__ import annotations

import logging
import threading
from typing import Any, Unpack

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.hooks import Hook
from swimlib.model.run import Run
from swimlib.model.settings import Keywords, Settings, takes_settings
from swimlib.runs import doubts, ignored
from swimlib.runs.background import run_jobs
from swimlib.runs.job import Job
from swimlib.runs.limits import cores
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
    job = Job(
        case,
        Settings(**settings),
        cache,
        threads,
        ranks=without_size_limit(ranks or ALONE),
        checkpoint_every=checkpoint_every,
        announce=progress is True,
        stop=stop or threading.Event(),
        extra_force=extra_force,
        on_sample=on_sample,
    )
    if job.leads:
        ignored.tell(
            [job.settings],
            threads=(threads or 1) > 1,
            ranks=job.ranks.size > 1,
            checkpoint_every=checkpoint_every is not None,
        )
    if job.ranks.size == 1 and not threads:
        job.threads = min(cores(), job.model.useful_threads)
    with reporting(job.leads and progress, "run") as report:
        # A user's functions run in the caller's thread, where they may plot and be debugged.
        run = job(report) if job.hooks else run_jobs([lambda: job(report)], 1, job.stop)[0].result()
    if job.leads and job.announce and (numbers := job.model.report(run)):
        logging.getLogger("swimlib").info(numbers)
    doubts.warn([run] * job.leads)
    return run
