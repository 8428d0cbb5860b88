"""Run many cases, on this machine's cores or on any executor."""

from __future__ import annotations

import contextlib
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from swimlib.errors import DoubtWarning, InputError, SimulationError, SweepError, SwimlibError
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Keywords, Settings, takes_settings
from swimlib.runs import doubts, grid, ignored
from swimlib.runs.background import POLL_SECONDS, processes, run_jobs
from swimlib.runs.job import Job
from swimlib.runs.limits import cores, free_memory
from swimlib.runs.progress import Progress, reporting
from swimlib.runs.store import Entry

Task = Case | tuple[Case, dict[str, Any]]
_RUNS_FOR_A_PROCESS = 4  # which pay for the second or two that it takes to start
_PROCESS_MEMORY = 500e6  # bytes


@takes_settings
def sweep(
    cases: Iterable[Task] | Case | Callable[..., Case] | str | Path,
    executor: Any = None,
    *,
    axes: Mapping[str, Iterable[Any]] | None = None,
    cache: bool = True,
    threads: int | None = None,
    progress: bool | Progress = True,
    steady: bool | float = False,
    skip_failed: bool = False,
    **settings: Unpack[Keywords],
) -> Any:
    """Simulate each case, or each pair of a case and its own settings, and list the runs in order.

    With `axes`, such as {"force": [0.1, 0.2], "mass": [2e4, 4e4]}, give one Case, a TOML file or a
    function such as `paper.case` instead. Every combination is run, and the result is an xarray
    Dataset of speed, stroke, efficiency and r_eff. An axis may be a setting too.

    With `steady`, each case gets its `steady_speed` instead of one run. The list then holds these,
    and the Dataset `velocity` and `velocity_error`. A number in place of True is the tolerance. Of
    the settings only `model` applies, which is then "auto" by default.

    `executor` is None for one run on each local core, a `concurrent.futures` executor, a Dask
    client, or the address of a Dask scheduler. Such workers need no store. Each run takes
    one thread, or `threads` of them. If cases fail, the rest are finished and stored. A list is
    then in `SweepError.runs`; a dataset has NaN, with the cause in its `notes`. With `skip_failed`,
    the list leaves out the runs that could not finish, as when beads touch, and warns of each.
    """
    if axes is not None:
        axes = grid.listed(axes)
        tasks = grid.tasks(cases, axes)
    elif isinstance(cases, Case | str | Path) or callable(cases):
        raise InputError("sweep takes a list of cases, or one with axes={'force': [0.1, 0.2]}")
    else:
        tasks = [task if isinstance(task, tuple) else (task, {}) for task in cases]
    if steady is not False:
        return _steady_speeds(tasks, axes, steady, executor, settings, cache, progress)
    keys = [t if isinstance(t, InputError) else (t[0], Settings(**settings | t[1])) for t in tasks]
    ignored.tell(
        (key[1] for key in keys if isinstance(key, tuple)), threads=threads not in (None, 1)
    )
    runs = run_all(keys, executor, cache=cache, threads=threads, progress=progress)
    kept = [run for run in runs if not (skip_failed and isinstance(run, SimulationError))] or runs
    _refuse_failures(kept, axes)
    result = kept if axes is None else grid.dataset(runs, axes)
    doubts.warn(runs)
    return result


def _steady_speeds(
    tasks: list[Any], axes: Any, steady: float, executor: Any, settings: Mapping[str, Any],
    cache: bool, progress: bool | Progress,
) -> Any:  # fmt: skip
    from swimlib.runs.steady import BUDGET, TOLERANCE, quietly

    given = [dict(settings) | task[1] for task in tasks if isinstance(task, tuple)]
    unused = {name for each in given for name in each} - {"model"}
    if unused or executor is not None:
        raise InputError(
            f"a steady speed chooses its own runs; leave out {min(unused, default='the executor')}"
        )
    tolerance, found = TOLERANCE if steady is True else steady, list[Any]()
    for task in tasks:
        try:
            if isinstance(task, InputError):
                raise task
            model = (dict(settings) | task[1]).get("model", "auto")
            found.append(quietly(task[0], tolerance, model, BUDGET, 0, cache, progress))
        except SwimlibError as error:
            found.append(error)
    _refuse_failures(found, axes)
    result = found if axes is None else grid.steady_dataset(found, tasks, axes)
    for number, each in enumerate(found):
        if isinstance(each, Exception) or not each.converged:
            warnings.warn(f"case {number}: {each}", DoubtWarning, stacklevel=4)
    return result


def _refuse_failures(outcomes: list[Any], axes: Any) -> None:
    failures = [f"case {n}: {e}" for n, e in enumerate(outcomes) if isinstance(e, BaseException)]
    if failures and axes is None:
        causes = "; ".join(failures[:5])
        raise SweepError(f"{len(failures)} of {len(outcomes)} failed; {causes}", outcomes)


def run_all(
    keys: list[Any],
    executor: Any = None,
    *,
    cache: bool,
    progress: bool | Progress,
    threads: int | None = None,
    stop: threading.Event | None = None,
) -> list[Any]:
    """The Run or the error of each pair of a case and Settings. An InputError stands for itself."""
    stop, jobs = stop or threading.Event(), {}
    outcomes: dict[Any, Any] = {key: key for key in keys if isinstance(key, InputError)}
    for key in dict.fromkeys(key for key in keys if isinstance(key, tuple)):
        try:
            jobs[key] = Job(key[0], key[1], cache, threads, stop=stop)
        except InputError as error:
            outcomes[key] = error
    # The longest go first, so that the cores finish together.
    order = sorted(jobs, key=lambda key: -_cost(jobs[key]))
    with reporting(progress, f"{len(keys)} runs") as report:
        tally = _Tally([jobs[key] for key in order], report)
        finished = _run_here(tally, stop) if executor is None else _run_on(executor, tally)
    outcomes.update(zip(order, finished, strict=True))
    return [outcomes[key] for key in keys]


def _cost(job: Job) -> float:
    """In cell updates; a stored run costs nothing."""
    if job.entry and os.path.exists(job.entry.path):
        return 0.0
    return job.model.cost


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
    workers = min(
        cores(), len(waiting) // _RUNS_FOR_A_PROCESS, int(free_memory() / _PROCESS_MEMORY)
    )
    if workers > 1 and all(job.model.worth_a_process for job in waiting):
        with processes(workers) as pool:
            return _run_on(pool, tally, shares_store=True)
    largest = max((job.model.memory for job in tally.jobs), default=0) + 1
    threads = max((job.threads or 1 for job in tally.jobs), default=1)
    # A second worker would only slow what holds the GIL, as the store does too.
    side_by_side = sum(not job.model.holds_gil for job in waiting)
    workers = max(1, min(side_by_side, cores() // threads, int(0.8 * free_memory() / largest)))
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
