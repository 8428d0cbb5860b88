"""Which models to try for a case, if the caller has left that to us."""

from swimlib.model.case import Case
from swimlib.model.traits import TRAITS
from swimlib.runs.doubts import near_wall


def candidates(case: Case, model: str) -> list[str]:
    """The model that was asked for, or for "auto" the cheapest with the full flow first."""
    if model != "auto":
        return [model]
    walled = near_wall(case)
    fitting = [traits for traits in TRAITS.values() if traits.walls or not walled]
    fitting.sort(key=lambda traits: (not traits.inertia, not traits.meridional))
    return [traits.name for traits in fitting]
