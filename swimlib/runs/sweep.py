"""Run many cases, on this machine's cores or on any executor."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from swimlib.errors import InputError, SweepError
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Keywords, Settings, takes_settings
from swimlib.runs import doubts, grid
from swimlib.runs.background import POLL_SECONDS, processes, run_jobs
from swimlib.runs.job import Job
from swimlib.runs.limits import cores, free_memory
from swimlib.runs.progress import Progress, reporting
from swimlib.runs.store import Entry

Task = Case | tuple[Case, dict[str, Any]]
_RUNS_FOR_A_PROCESS = 4  # on the mesh, which pay for the second or two that it takes to start
_MESH_MEMORY = 500e6  # bytes


@takes_settings
def sweep(
    cases: Iterable[Task] | Case | Callable[..., Case] | str | Path,
    executor: Any = None,
    *,
    axes: Mapping[str, Iterable[Any]] | None = None,
    cache: bool = True,
    threads: int | None = None,
    progress: bool | Progress = True,
    **settings: Unpack[Keywords],
) -> Any:
    """Simulate each case, or each pair of a case and its own settings, and list the runs in order.

    With `axes`, such as {"force": [0.1, 0.2], "mass": [2e4, 4e4]}, give one Case, a TOML file or a
    function such as `paper.case` instead. Every combination is run, and the result is an xarray
    Dataset of speed, stroke, efficiency and r_eff. An axis may be a setting too.

    `executor` is None for one run on each local core, a `concurrent.futures` executor, a Dask
    client, or the address of a Dask scheduler. Such workers need no store. Each run takes
    one thread, or `threads` of them. If cases fail, the rest are finished and stored. A list is
    then in `SweepError.runs`; a dataset has NaN, with the cause in its `notes`.
    """
    if axes is not None:
        axes = grid.listed(axes)
        tasks = grid.tasks(cases, axes)
    elif isinstance(cases, Case | str | Path) or callable(cases):
        raise InputError("sweep takes a list of cases, or one with axes={'force': [0.1, 0.2]}")
    else:
        tasks = [task if isinstance(task, tuple) else (task, {}) for task in cases]
    keys = [t if isinstance(t, InputError) else (t[0], Settings(**settings | t[1])) for t in tasks]
    stop, jobs = threading.Event(), {}
    outcomes: dict[Any, Any] = {key: key for key in keys if isinstance(key, InputError)}
    for key in dict.fromkeys(key for key in keys if isinstance(key, tuple)):
        try:
            jobs[key] = Job(*key, cache, threads, stop=stop)
        except InputError as error:
            outcomes[key] = error
    # The longest go first, so that the cores finish together.
    order = sorted(jobs, key=lambda key: -_cost(jobs[key]))
    with reporting(progress, f"{len(keys)} runs") as report:
        tally = _Tally([jobs[key] for key in order], report)
        finished = _run_here(tally, stop) if executor is None else _run_on(executor, tally)
    outcomes.update(zip(order, finished, strict=True))

    runs = [outcomes[key] for key in keys]
    failures = [f"case {n}: {run}" for n, run in enumerate(runs) if not isinstance(run, Run)]
    if failures and axes is None:
        raise SweepError(f"{len(failures)} of {len(runs)} failed; {'; '.join(failures[:5])}", runs)
    result = runs if axes is None else grid.dataset(runs, axes)
    doubts.warn(runs)
    return result


def _cost(job: Job) -> float:
    """In cell updates; a stored run costs nothing."""
    if job.entry and os.path.exists(job.entry.path):
        return 0.0
    return job.plan.updates * job.plan.steps if job.plan else 1e7


class _Tally:
    """The jobs of a sweep, and the share of their cost that is done."""

    def __init__(self, jobs: list[Job], report: Progress) -> None:
        self.jobs, self._report, self._lock = jobs, report, threading.Lock()
        self._done, self._costs = [0.0] * len(jobs), list(map(_cost, jobs))

    def note(self, number: int, fraction: float) -> None:
        with self._lock:
            self._done[number] = fraction * self._costs[number]
            self._report(sum(self._done) / sum(self._costs) if any(self._costs) else 1.0)


def _run_here(tally: _Tally, stop: threading.Event) -> list[Any]:
    waiting = [job for job in tally.jobs if _cost(job)]
    workers = min(cores(), len(waiting) // _RUNS_FOR_A_PROCESS, int(free_memory() / _MESH_MEMORY))
    if workers > 1 and all(job.mesh_plan for job in waiting):
        with processes(workers) as pool:
            return _run_on(pool, tally, shares_store=True)
    largest = max((job.memory for job in tally.jobs), default=0) + 1
    threads = max((job.threads or 1 for job in tally.jobs), default=1)
    # The bead equations and the store hold the GIL, so a second worker would only slow them.
    lattices = sum(bool(job.plan and _cost(job)) for job in tally.jobs)
    workers = max(1, min(lattices, cores() // threads, int(0.8 * free_memory() / largest)))
    calls = [partial(job, partial(tally.note, n)) for n, job in enumerate(tally.jobs)]
    return [future.exception() or future.result() for future in run_jobs(calls, workers, stop)]


def _run_on(executor: Any, tally: _Tally, shares_store: bool = False) -> list[Any]:
    outcomes: list[Any] = [job.entry.find() if job.entry else None for job in tally.jobs]
    pending = {}
    with _connected(executor) as pool:
        try:
            for number, job in enumerate(tally.jobs):
                if outcomes[number] is None:
                    task = job.case, job.settings, job.threads, shares_store and job.cache
                    pending[number] = pool.submit(_compute, *task)
                else:
                    tally.note(number, 1.0)
            while pending:
                time.sleep(POLL_SECONDS)
                for number in [n for n, future in pending.items() if future.done()]:
                    entry = None if shares_store else tally.jobs[number].entry
                    outcomes[number] = _collect(pending.pop(number), entry)
                    tally.note(number, 1.0)
        finally:
            for future in pending.values():
                future.cancel()
    return outcomes


def _compute(case: Case, settings: Settings, threads: int | None, cache: bool) -> Run:
    return Job(case, settings, cache, threads)()


def _collect(future: Any, entry: Entry | None) -> Any:
    try:
        run = future.result()
    except Exception as error:
        return error
    if entry:
        entry.keep(run)
    return run


@contextlib.contextmanager
def _connected(executor: Any) -> Iterator[Any]:
    if not isinstance(executor, str):
        yield executor
        return
    try:
        from distributed import Client

        client = Client(executor, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("a scheduler needs Dask: install swimlib[dask]") from None
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {executor!r}: {error}") from None
    with client:
        yield client
