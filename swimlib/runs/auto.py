"""A run whose model is chosen for it."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.runs.choice import AUTO, first_that_can
from swimlib.runs.job import Job, Needs, refuse_unless_case
from swimlib.runs.progress import Progress


def make_job(case: Case, settings: Settings, auto: bool, **options: Any) -> "Job | AutoJob":
    """With `auto`, the model in the settings is only a placeholder."""
    return AutoJob(case, settings, options) if auto else Job(case, settings, **options)


def settings_of(keywords: dict[str, Any]) -> tuple[Settings, bool]:
    """From a caller's keywords, with whether its model is "auto"."""
    auto = keywords.get("model") == AUTO
    return Settings(**{n: v for n, v in keywords.items() if not (auto and n == "model")}), auto


class AutoJob:
    """`first` is the job of the first model that takes the case. If its run fails, the next is."""

    def __init__(self, case: Case, settings: Settings, options: dict[str, Any]) -> None:
        refuse_unless_case(case)
        self._case = case
        self._settings = settings
        self._options = options
        self.first, _ = first_that_can(case, AUTO, self._job)
        self._seen = False  # whether an observer has been shown a run

    def __call__(self, progress: Progress = lambda fraction: None) -> Run:
        run, refusals = first_that_can(self._case, AUTO, partial(self._run, progress))
        run.data.attrs["choice"] = " ".join(
            [
                f"Model 'auto' chose {run.settings.model!r}, {run.settings.traits.subject}.",
                *refusals,
            ]
        )
        return run

    def _job(self, model: str) -> Job:
        return Job(self._case, self._settings.replace(model=model), **self._options)

    def _run(self, progress: Progress, model: str) -> Run:
        if self._seen:
            raise InputError("on_sample has already seen the start of another model's run")
        job = self._job(model)
        try:
            return job(progress)
        finally:
            self._seen = job.hooks.observed > 0

    @property
    def needs(self) -> Needs:
        return self.first.needs

    def find(self) -> Run | None:
        return self() if not self.needs.cost else None

    def keep(self, result: Run) -> None:
        self._job(result.settings.model).keep(result)

    def portable(self, stores: bool) -> Callable[[], Run]:
        options = {name: value for name, value in self._options.items() if name != "stop"}
        options["cache"] = stores and options["cache"]
        return partial(_computed, self._case, self._settings, options)


def _computed(case: Case, settings: Settings, options: dict[str, Any]) -> Run:
    return AutoJob(case, settings, options)()


def tell(runs: list[Any]) -> None:
    """Say what was chosen, once for all the runs that had the same reasons."""
    choices = (run.data.attrs.get("choice") for run in runs if isinstance(run, Run))
    for choice in dict.fromkeys(filter(None, choices)):
        logging.getLogger("swimlib").warning("note: %s", choice)
