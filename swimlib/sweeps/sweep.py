"""Run many cases, on this machine's cores or on any executor."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

from swimlib.errors import DoubtWarning, InputError, SimulationError, SweepError
from swimlib.model.case import Case
from swimlib.model.hooks import Hook
from swimlib.model.run import Run
from swimlib.model.settings import Keywords, takes_settings
from swimlib.runs import auto, doubts, ignored
from swimlib.runs.batch import finish_all, run_all
from swimlib.runs.progress import Progress
from swimlib.steady.request import BUDGET, TOLERANCE, Request
from swimlib.steady.speed import Search
from swimlib.sweeps import grid

Task = Case | tuple[Case, dict[str, Any]]
_OF_A_STEADY_SPEED = {"model", "friction", "snapshots"}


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
    budget: float | None = None,
    extra_force: Hook | None = None,
    skip_failed: bool = False,
    **settings: Unpack[Keywords],
) -> Any:
    """Simulate each case, or each pair of a case and its own settings, and list the runs in order.

    With `axes`, such as {"force": [0.1, 0.2], "mass": [2e4, 4e4]}, give one Case, a TOML file or a
    function such as `paper.case` instead. Every combination is run, and the result is an xarray
    Dataset of speed, stroke, efficiency and r_eff. An axis may be a setting too.

    With `steady`, each case gets its `steady_speed` instead of one run. The list then holds these,
    and the Dataset `velocity` and `velocity_error`. A number in place of True is the tolerance, and
    `budget` the seconds for each case. Of the settings only `model`, which is then "auto" by
    default, `friction` and `snapshots` apply. `extra_force` acts in every case, as in `simulate`.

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
        tasks = [
            task if isinstance(task, tuple) else (task, {})
            for task in grid.at_most(cases, "the cases")
        ]
    tasks = [
        task if isinstance(task, InputError) else (task[0], settings | task[1]) for task in tasks
    ]
    if steady is False:
        if budget is not None:
            raise InputError("budget: only a steady speed has one; give steady=True too")
        keys = [
            task if isinstance(task, InputError) else (task[0], *auto.settings_of(task[1]))
            for task in tasks
        ]
        found = run_all(
            keys, executor, cache=cache, threads=threads, progress=progress, extra_force=extra_force
        )
    else:
        shared = {
            "tolerance": TOLERANCE if steady is True else steady,
            "budget": BUDGET if budget is None else budget,
            "extra_force": extra_force,
            "cache": cache,
        }
        found = _steady_speeds(tasks, shared, executor, progress)
    kept = [each for each in found if not (skip_failed and isinstance(each, SimulationError))]
    _refuse_failures(kept or found, axes)
    if steady is False:
        auto.tell(found)
        ignored.tell(
            (run.settings for run in found if isinstance(run, Run)),
            threads=threads not in (None, 1),
        )
        result = kept if axes is None else grid.dataset(found, axes)
        doubts.warn(found)
    else:
        result = kept if axes is None else grid.steady_dataset(found, tasks, axes)
        _warn_of_steady_speeds(found)
    return result


def _steady_speeds(
    tasks: list[Any], shared: dict[str, Any], executor: Any, progress: bool | Progress
) -> list[Any]:
    given = {name for task in tasks if isinstance(task, tuple) for name in task[1]}
    if unused := given - _OF_A_STEADY_SPEED:
        raise InputError(f"a steady speed chooses its own runs; leave out {min(unused)}")
    stop = threading.Event()
    requests = [t if isinstance(t, InputError) else Request(t[0], **shared, **t[1]) for t in tasks]
    return finish_all(
        requests, lambda request: Search(request, stop), executor, stop, progress, "steady speeds"
    )


def _warn_of_steady_speeds(found: list[Any]) -> None:
    for number, each in enumerate(found):
        for warning in [f"failed: {each}"] if isinstance(each, Exception) else each.warnings:
            warnings.warn(f"case {number}: {warning}", DoubtWarning, stacklevel=4)


def _refuse_failures(outcomes: list[Any], axes: Any) -> None:
    failures = [f"case {n}: {e}" for n, e in enumerate(outcomes) if isinstance(e, BaseException)]
    if failures and axes is None:
        causes = "; ".join(failures[:5])
        raise SweepError(f"{len(failures)} of {len(outcomes)} failed; {causes}", outcomes)
