"""The ever finer runs that `steady_speed` may ask for."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.settings import MODELS, Settings
from swimlib.model.traits import TRAITS
from swimlib.runs.doubts import near_wall
from swimlib.runs.job import refuse_unless_case
from swimlib.runs.models import model_of

STEP = 1.5  # from one rung's scale to the next


class Ladder:
    """For a model that `scale` refines. Its runs' speeds times `speed_unit` are the case's."""

    causes: tuple[str, ...] = ("settling", "resolution")
    first_scale, speed_unit, pilot_cycles = 0.5, 1.0, 8

    def __init__(self, case: Case, model: str) -> None:
        self.case, self.model, self.remarks = case, model, list[str]()
        if not TRAITS[model].walls and set(case.box.walls) != {"open"}:
            self.remarks.append("The fluid is taken as open, and the error leaves out the walls.")

    def scale(self, rung: int) -> float:
        return self.first_scale * STEP**rung

    def compared(self, rung: int) -> list[int]:
        return [rung - 1, rung]

    def resolution_error(self, speeds: list[float], reynolds: float) -> float:
        """From the speeds on the `compared` rungs."""
        return abs(speeds[-1] - speeds[0])

    def task(self, rung: int, cycles: int, shift: Any) -> tuple[Case, Settings]:
        return self.case, Settings(model=self.model, cycles=cycles, scale=self.scale(rung))

    def cost(self, rung: int, cycles: int) -> float:
        return cycles * self.scale(rung) ** 2.5

    def fewest_starts(self, swing: np.ndarray) -> int:
        return 1

    def shifts(self, starts: int, swing: np.ndarray) -> np.ndarray:
        return np.zeros((1, 3))

    def describe(self, rung: int, cycles: int, starts: int) -> str:
        scales = f"{self.scale(rung - 1):.3g} and {self.scale(rung):.3g}"
        return f"{cycles} cycles of {TRAITS[self.model].subject} at the scales {scales}"


def ladders(case: Case, model: str, swimmer: int) -> list[tuple[str, Callable[[], Ladder]]]:
    """The models to try, the cheapest with the full flow first, each with its ladder's maker."""
    if model not in ("auto", *MODELS):
        raise InputError(f"model: should be auto, {', '.join(MODELS)}, not {model!r}")
    refuse_unless_case(case)
    if swimmer not in range(len(case.swimmers)):
        raise InputError(f"no swimmer {swimmer!r}: the swimmers are 0 to {len(case.swimmers) - 1}")
    walled = near_wall(case)
    fitting = [traits for traits in TRAITS.values() if traits.walls or not walled]
    fitting.sort(key=lambda traits: (not traits.inertia, not traits.meridional))
    names = [traits.name for traits in fitting] if model == "auto" else [model]
    return [(name, partial(model_of(name).ladder, case, name)) for name in names]
