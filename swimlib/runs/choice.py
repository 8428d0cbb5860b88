"""Which models to try for a case, if the caller has left that to us."""

from collections.abc import Callable
from typing import TypeVar

from swimlib.errors import InputError, SimulationError, Stopped
from swimlib.model.case import Case
from swimlib.model.traits import TRAITS
from swimlib.runs.doubts import near_wall

AUTO = "auto"
Result = TypeVar("Result")


class _FailedInAll(InputError, SimulationError):
    """No model holds the case, and at least one found that out only in a run."""


def candidates(case: Case, model: str) -> list[str]:
    """The model that was asked for, or for "auto" the cheapest with the full flow first."""
    if model != AUTO:
        return [model]
    walled = near_wall(case)
    fitting = [traits for traits in TRAITS.values() if traits.walls or not walled]
    fitting.sort(key=lambda traits: (not traits.inertia, not traits.meridional))
    return [traits.name for traits in fitting]


def first_that_can(
    case: Case, model: str, attempt: Callable[[str], Result]
) -> tuple[Result, list[str]]:
    """The result of the first candidate that gives one, and a sentence on each one before it."""
    refusals: list[str] = []
    began = False
    for name in candidates(case, model):
        try:
            return attempt(name), refusals
        except (InputError, SimulationError) as error:
            if model != AUTO or isinstance(error, Stopped):
                raise
            refusals.append(f"{TRAITS[name].subject.capitalize()} could not be used: {error}.")
            began |= isinstance(error, SimulationError)
    raise (_FailedInAll if began else InputError)(
        " ".join(["No model holds this case.", *refusals])
    )
