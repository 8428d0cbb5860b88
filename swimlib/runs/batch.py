"""Many jobs at once: on this machine's cores, or on any executor."""

from __future__ import annotations

import contextlib
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Protocol

from swimlib.errors import InputError, Stopped
from swimlib.model.hooks import Hook
from swimlib.runs.auto import make_job
from swimlib.runs.background import POLL_SECONDS, can_be_sent, processes, run_jobs
from swimlib.runs.job import Needs
from swimlib.runs.limits import cores, free_memory
from swimlib.runs.progress import Progress, reporting

_RUNS_FOR_A_PROCESS = 4  # which pay for the second or two that it takes to start
_PROCESS_MEMORY = 700e6  # bytes
_USABLE = 0.8  # of the free memory


class Work(Protocol):
    """A run, or a steady speed."""

    @property
    def needs(self) -> Needs: ...

    def __call__(self, progress: Progress) -> Any:
        """The result, from the store or computed here."""

    def find(self) -> Any:
        """The stored result, or None."""

    def keep(self, result: Any) -> None: ...

    def portable(self, stores: bool) -> Callable[[], Any]:
        """The same work for another process, which `stores` the result itself or does not."""


def run_all(
    keys: list[Any],
    executor: Any = None,
    *,
    cache: bool,
    progress: bool | Progress,
    threads: int | None = None,
    stop: threading.Event | None = None,
    extra_force: Hook | None = None,
) -> list[Any]:
    """The Run or the error of each key: a case, its Settings, and perhaps whether to choose its
    model. An InputError stands for itself."""
    stop = stop or threading.Event()

    def job(key: Any) -> Work:
        case, settings, *auto = key
        options = {"cache": cache, "threads": threads, "stop": stop, "extra_force": extra_force}
        return make_job(case, settings, any(auto), **options)

    return finish_all(keys, job, executor, stop, progress, "runs")


def finish_all(
    keys: list[Any],
    make: Callable[[Any], Work],
    executor: Any,
    stop: threading.Event,
    progress: bool | Progress,
    what: str,
) -> list[Any]:
    """Each key's result or error. Equal keys share one piece of work."""
    outcomes: dict[Any, Any] = {key: key for key in keys if isinstance(key, InputError)}
    jobs = {}
    for key in dict.fromkeys(key for key in keys if key not in outcomes):
        try:
            jobs[key] = make(key)
        except InputError as error:
            outcomes[key] = error
    # The longest go first, so that the cores finish together.
    order = sorted(jobs, key=lambda key: -jobs[key].needs.cost)
    with reporting(progress, f"{len(keys)} {what}") as report:
        tally = _Tally([jobs[key] for key in order], report)
        finished = _run_here(tally, stop) if executor is None else _run_on(executor, tally, stop)
    outcomes.update(zip(order, finished, strict=True))
    return [outcomes[key] for key in keys]


class _Tally:
    """The jobs, and the share of their cost that is done."""

    def __init__(self, jobs: Sequence[Work], report: Progress) -> None:
        self.jobs = jobs
        self.needs = [job.needs for job in jobs]
        self._report = report
        self._lock = threading.Lock()
        self._done = [0.0] * len(jobs)
        self._total = sum(needs.cost for needs in self.needs)

    def note(self, number: int, fraction: float) -> None:
        with self._lock:
            self._done[number] = fraction * self.needs[number].cost
            self._report(sum(self._done) / self._total if self._total else 1.0)


def _run_here(tally: _Tally, stop: threading.Event) -> list[Any]:
    waiting = [needs for needs in tally.needs if needs.cost]
    worthwhile = sum(needs.mesh_runs for needs in waiting) // _RUNS_FOR_A_PROCESS
    workers = min(cores(), worthwhile, len(waiting), int(free_memory() / _PROCESS_MEMORY))
    if workers > 1 and all(needs.mesh_runs for needs in waiting) and _may_start_processes(tally):
        with processes(workers) as pool:
            return _run_on(pool, tally, stop, shares_store=True)
    largest = max((needs.memory for needs in tally.needs), default=0) + 1
    threads = max((needs.threads for needs in tally.needs), default=1)
    # A second worker would only slow what holds the GIL, as the store does too.
    side_by_side = sum(not needs.holds_gil for needs in waiting)
    workers = max(1, min(side_by_side, cores() // threads, int(_USABLE * free_memory() / largest)))
    calls = [partial(job, partial(tally.note, n)) for n, job in enumerate(tally.jobs)]
    return [future.exception() or future.result() for future in run_jobs(calls, workers, stop)]


def _may_start_processes(tally: _Tally) -> bool:
    """A worker of `multiprocessing.Pool` may have no children, and a user's function may not go."""
    return not multiprocessing.current_process().daemon and can_be_sent(
        tally.jobs[0].portable(True)
    )


def _run_on(
    executor: Any, tally: _Tally, stop: threading.Event, shares_store: bool = False
) -> list[Any]:
    outcomes = [job.find() for job in tally.jobs]
    pending = {}
    with _connected(executor) as pool:
        try:
            for number, job in enumerate(tally.jobs):
                if outcomes[number] is None:
                    pending[number] = pool.submit(job.portable(shares_store))
                else:
                    tally.note(number, 1.0)
            while pending and not stop.is_set():
                time.sleep(POLL_SECONDS)
                for number in [n for n, future in pending.items() if future.done()]:
                    outcomes[number] = _outcome(pending.pop(number))
                    if not (shares_store or isinstance(outcomes[number], Exception)):
                        tally.jobs[number].keep(outcomes[number])
                    tally.note(number, 1.0)
        finally:
            for number, future in pending.items():
                future.cancel()
                outcomes[number] = Stopped("the run was stopped")
    return outcomes


def _outcome(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        return error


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
