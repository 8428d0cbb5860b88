"""The numbers that the figures take from each run."""

import contextlib
import hashlib
import logging
import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import pandas as pd

from swimlib import measure, theory
from swimlib.errors import InputError, SimulationError, SweepError
from swimlib.fingerprint import fingerprint
from swimlib.model.run import Run
from swimlib.model.traits import TRAITS
from swimlib.runs import store
from swimlib.sweeps.sweep import sweep


def measured(tasks: list[Any], executor: Any = None) -> pd.DataFrame:
    """The `measurements` of these runs. One that cannot finish is named, and has no row.

    The store keeps each row, so that only the first notebook has to read and fit the runs.
    """
    runs = cache(lambda: outcomes(tasks, executor))

    def computed(number: int) -> dict[str, float]:
        if isinstance(run := runs()[number], Exception):
            raise run
        return measurements(run)

    rows = []
    for number, (case, _) in enumerate(tasks):
        try:
            rows.append(store.remembered(key_of(tasks[number]), partial(computed, number)))
        except SimulationError as error:
            point = case.beads[0].mass, case.springs[0].force
            logging.getLogger("swimlib").warning("left out mass %g, force %g: %s", *point, error)
    if not rows:
        raise SimulationError("no run of the sweep could finish")
    return pd.DataFrame(rows)


def key_of(task: Any) -> str:
    """For the store. It changes with the task, and with any code that its numbers depend on."""
    solvers = (part for traits in TRAITS.values() for part in traits.sources)
    code = fingerprint(
        "model", *solvers, "theory", "steady", "fit", "measure", "paper/measurements.py"
    )
    return hashlib.sha256(f"{code}{task!r}".encode()).hexdigest()[:32]


def outcomes(tasks: list[Any], executor: Any = None, **settings: Any) -> list[Any]:
    """Each run, or the SimulationError that ended it, as when its beads touch."""
    try:
        return sweep(tasks, executor, **settings)
    except SweepError as error:
        if not all(isinstance(run, Run | SimulationError) for run in error.runs):
            raise
        return error.runs


def measurements(run: Run) -> dict[str, float]:
    """A run's numbers, beside the theories. `v_stroke` and `v_mass` take the measured stroke.

    `v_mass_gap` is v_simulation / v_mass − 1, which is negative where the theory overestimates
    the speed. `misfit` is the fit's within its window, and `record_misfit` over the whole
    relaxation, which shows whether the fitted damping foretells the rest of the curve. A theory
    whose beads would overlap gives NaN, and so does a curve that is no damped oscillation.
    """
    fitted = [math.nan] * 4
    with contextlib.suppress(InputError):
        fit = measure.relaxation(run)
        fitted = [fit.gamma, fit.r_eff, fit.misfit, fit.record_misfit]
    found = speeds(run) | dict(
        zip(("gamma", "r_eff", "misfit", "record_misfit"), fitted, strict=True)
    )
    return found | {"smallest_gap": run.smallest_gap}


def speeds(run: Run) -> dict[str, float]:
    """The part of the `measurements` that needs no relaxation."""
    case, stroke, velocity = run.case, measure.stroke(run), measure.velocity(run)
    found = {
        "mass": case.beads[0].mass,
        "force": case.swimmers[0].springs[0].force,
        "scale": run.settings.scale,
        "velocity": velocity,
        "d1": stroke.d1,
        "d2": stroke.d2,
        "phase_difference": stroke.phase_difference,
        "v_force": _or_nan(lambda: theory.v_force(case)),
    }
    theories: dict[str, Callable[[], float]] = {
        "v_stroke": lambda: theory.v_stroke(case, stroke),
        "v_mass": lambda: theory.v_mass(case, stroke),
        "v_inertial": lambda: theory.inertial_speed(case).speed,
    }
    for name, formula in theories.items():
        found[name] = speed = _or_nan(formula)
        found[f"{name}_gap"] = velocity / speed - 1
    return found


def _or_nan(formula: Callable[[], float]) -> float:
    try:
        return formula()
    except InputError:
        return math.nan
