"""Functions of earlier releases, in terms of today's."""

from functools import partial
from typing import Any

from swimlib.runs.choice import candidates
from swimlib.runs.progress import reporting
from swimlib.runs.simulate import simulate
from swimlib.steady.ladders import ladder_of
from swimlib.steady.request import Request
from swimlib.steady.speed import Search


def read(case: Any, settings: dict[str, Any]) -> Any:
    """A run that used to come with the package."""
    return simulate(case, **settings)


def ladders(case: Any, model: str, swimmer: int) -> list:
    Request(case, model=model, swimmer=swimmer)  # which refuses bad arguments
    return [(name, partial(ladder_of, case, name)) for name in candidates(case, model)]


def quietly(
    case: Any, tolerance: float, model: str, budget: float, swimmer: int, cache: bool, progress: Any
) -> Any:
    with reporting(progress, "steady speed") as report:
        return Search(Request(case, tolerance, model, budget, swimmer, cache=cache))(report)
