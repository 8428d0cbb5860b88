"""The way to a steady speed: the choice of the model, and the store."""

from __future__ import annotations

import contextlib
import json
import threading
import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial

from swimlib.errors import DoubtWarning
from swimlib.fingerprint import fingerprint
from swimlib.io import files
from swimlib.model.case import Case
from swimlib.model.hooks import Hook
from swimlib.model.settings import Settings
from swimlib.model.traits import TRAITS
from swimlib.runs import checkpoints, ignored
from swimlib.runs.choice import candidates, first_that_can
from swimlib.runs.job import Needs
from swimlib.runs.models import Model
from swimlib.runs.progress import Progress, reporting
from swimlib.runs.store import Entry
from swimlib.steady.request import BUDGET, TOLERANCE, Clock, Request
from swimlib.steady.result import SteadySpeed

_MESH_RUNS = 4  # that a periodic state costs, about


def steady_speed(
    case: Case,
    tolerance: float = TOLERANCE,
    model: str = "auto",
    *,
    budget: float = BUDGET,
    swimmer: int = 0,
    friction: str | None = None,
    snapshots: int = 0,
    extra_force: Hook | None = None,
    cache: bool = True,
    progress: bool | Progress = True,
) -> SteadySpeed:
    """The speed after many cycles, refined until its relative error is under `tolerance`.

    model        "auto" takes the axisymmetric model if it holds the case, and otherwise the
                 lattice, or the bead equations for what that refuses too
    budget       the seconds after which it returns what it has, with a DoubtWarning; the first
                 few cycles are always finished
    friction     of the bead equations; by default the best that holds the case, exact or rpy
    snapshots    how many flow fields of one cycle the result's `run` keeps, on the mesh
    extra_force  as for `simulate`; it must repeat with the period, and leaves the store alone

    The work is stored, so the same call goes on from where an earlier one ended.
    """
    request = Request(
        case, tolerance, model, budget, swimmer, friction, snapshots, extra_force, cache
    )
    with reporting(progress, "steady speed") as report:
        found = Search(request)(report)
    ignored.tell([Settings(model=found.model)], friction=friction is not None)
    for warning in found.warnings:
        warnings.warn(warning, DoubtWarning, stacklevel=2)
    return found


class Search:
    """One request as a piece of work for a batch. Calling it gives the SteadySpeed."""

    def __init__(self, request: Request, stop: threading.Event | None = None) -> None:
        self.request = request
        self._stop = stop or threading.Event()
        self._models = candidates(request.case, request.model)
        self._entry = _entry(request, self._models) if request.stored else None

    def __call__(self, progress: Progress = lambda fraction: None) -> SteadySpeed:
        found = self.find()
        if found is None:
            clock = Clock(self.request.budget, self._stop)
            attempt = partial(self._by, clock=clock, progress=progress)
            found, refusals = first_that_can(self.request.case, self.request.model, attempt)
            found = replace(found, account=" ".join([found.account, *refusals]))
            self.keep(found)
        progress(1.0)
        return found

    def _by(self, model: str, clock: Clock, progress: Progress) -> SteadySpeed:
        """Imported here, so that no model waits for another's libraries."""
        if TRAITS[model].periodic:
            from swimlib.steady.periodic import PeriodicSearch

            saved = checkpoints.File(self._entry, self._entry.checkpoint if self._entry else None)
            return PeriodicSearch(self.request, clock, progress, saved).find()
        from swimlib.steady.waiting import WaitingSearch

        return WaitingSearch(self.request, model, clock, progress).find()

    @property
    def needs(self) -> Needs:
        if self._entry and self._entry.path.with_suffix(".json").exists():
            return Needs(0.0)
        return Needs(Model.cost, mesh_runs=_MESH_RUNS * TRAITS[self._models[0]].periodic)

    def find(self) -> SteadySpeed | None:
        if self._entry is None:
            return None
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
            stored = json.loads(self._entry.path.with_suffix(".json").read_bytes())
            had_run = stored.pop("run")
            run = self._entry.find() if had_run else None
            stored = {k: tuple(v) if isinstance(v, list) else v for k, v in stored.items()}
            return None if had_run and run is None else SteadySpeed(**stored, run=run)
        return None

    def keep(self, result: SteadySpeed) -> None:
        """Unless more time would have changed it."""
        if self._entry is None or result.unfinished:
            return
        if result.run:
            self._entry.keep(result.run)
        stored = {field.name: getattr(result, field.name) for field in fields(result)}
        with self._entry.reporting("the speed is not stored"):
            text = json.dumps(stored | {"run": result.run is not None})
            files.write_bytes(self._entry.path.with_suffix(".json"), text.encode())

    def portable(self, stores: bool) -> Callable[[], SteadySpeed]:
        return partial(_computed, replace(self.request, cache=stores and self.request.cache))


def _computed(request: Request) -> SteadySpeed:
    return Search(request)()


def _entry(request: Request, models: list[str]) -> Entry:
    code = fingerprint(
        "steady", "runs", *(part for name in models for part in TRAITS[name].sources)
    )
    asked = request.tolerance, request.model, request.swimmer, request.friction, request.snapshots
    return Entry(request.case, Settings(model=models[0]), f"steady speed {asked} {code}")
