"""Work in threads or processes that can be stopped cleanly.

The lattice solver holds no GIL, so threads use every core. They share its compiled code, and none
can outlive the process. Ctrl-C reaches only the waiting thread, never a half-taken step.
"""

import contextlib
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from swimlib.errors import Stopped

POLL_SECONDS = 0.05
_IDLE_SECONDS = 60  # after which a worker ends, even if its parent was killed


def run_jobs(
    jobs: Sequence[Callable[[], Any]], workers: int, stop: threading.Event
) -> list[Future]:
    """Finish all jobs. On an interrupt, set `stop` and let them put their work away first."""
    with ThreadPoolExecutor(workers, thread_name_prefix="swimlib") as pool:
        try:
            futures = [pool.submit(job) for job in jobs]
            while wait(futures, POLL_SECONDS).not_done:
                pass
        except BaseException:
            stop.set()
            pool.shutdown(cancel_futures=True)
            raise
    return futures


@contextlib.contextmanager
def processes(workers: int) -> Iterator[Any]:
    """An executor for work that holds the GIL. Python's own would rerun a user's script."""
    import loky

    # loky renews a worker whose heap has grown, which loses nothing and needs no word.
    warnings.filterwarnings("ignore", "A worker (stopped|was restarted)", UserWarning)
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    pool = loky.ProcessPoolExecutor(workers, timeout=_IDLE_SECONDS, **deaf)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextlib.contextmanager
def timer(seconds: float, stop: threading.Event) -> Iterator[threading.Event]:
    """An event that is set after this time, or soon after `stop` is."""
    due, end = threading.Event(), time.monotonic() + seconds

    def watch() -> None:
        while not due.wait(POLL_SECONDS):
            if stop.is_set() or time.monotonic() > end:
                due.set()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield due
    finally:
        due.set()
        watcher.join()


def can_be_sent(work: Callable[[], Any]) -> bool:
    """To one of the `processes`."""
    from loky.backend.reduction import dumps

    try:
        dumps(work)
    except Exception:  # an object may refuse with any error
        return False
    return True


def unless_stopped(job: Callable[[], Any], stop: threading.Event) -> Any:
    """Wait for a job that cannot be interrupted, such as compiling, but not beyond `stop`."""
    outcome: Future = Future()

    def work() -> None:
        try:
            outcome.set_result(job())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while wait([outcome], POLL_SECONDS).not_done:
        if stop.is_set():
            raise Stopped("the run was stopped before it began")
    worker.join()
    return outcome.result()
