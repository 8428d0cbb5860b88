"""A sweep over named axes: its cases, and its runs as one labelled dataset."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from swimlib import measure
from swimlib.errors import InputError
from swimlib.model import units
from swimlib.model.case import Case
from swimlib.model.casefile import changed, load_case
from swimlib.model.run import Run
from swimlib.model.settings import Settings

_MEASURES: dict[str, tuple[Callable[[Run], float], units.Dimension]] = {
    "velocity": (measure.velocity, units.SPEED),
    "d1": (lambda run: measure.stroke(run).d1, units.LENGTH),
    "d2": (lambda run: measure.stroke(run).d2, units.LENGTH),
    "phase_difference": (lambda run: measure.stroke(run).phase_difference, units.ANGLE),
    "efficiency": (measure.efficiency, units.ANGLE),
    "r_eff": (lambda run: measure.relaxation(run).r_eff, units.LENGTH),
}


def listed(axes: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    found = {
        n: [] if isinstance(v, str) or not np.iterable(v) else list(v) for n, v in axes.items()
    }
    if not found or not all(found.values()):
        raise InputError("axes: give each name a list of values, as in {'force': [0.1, 0.2]}")
    return found


def tasks(base: Any, axes: dict[str, list[Any]]) -> list[Any]:
    """A case and its own settings for each point, or the error that says why it has none."""
    make = (
        base if callable(base) else partial(changed if isinstance(base, Case) else load_case, base)
    )
    found: list[Any] = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        own = {name: point.pop(name) for name in axes if name in Settings.model_fields}
        try:
            found.append((make(**point), own))
        except InputError as error:
            found.append(error)
    return found


def dataset(outcomes: list[Any], axes: dict[str, list[Any]]) -> xr.Dataset:
    """The first swimmer's numbers, with NaN where a run failed or does not define one."""
    runs = [each for each in outcomes if isinstance(each, Run)]
    if not runs:
        raise outcomes[0]
    shape, names = [len(values) for values in axes.values()], list(axes)
    found = xr.Dataset(coords={name: _labels(values) for name, values in axes.items()})
    for name, (number, dimension) in _MEASURES.items():
        values = np.full(len(outcomes), np.nan)
        for index, run in enumerate(outcomes):
            with contextlib.suppress(InputError):
                values[index] = number(run) if isinstance(run, Run) else np.nan
        found[name] = (
            names,
            values.reshape(shape),
            {"units": dimension.unit(runs[0].case.length_unit)},
        )
    notes = ["; ".join(o.notes) if isinstance(o, Run) else f"failed: {o}" for o in outcomes]
    if any("choice" in run.data.attrs for run in runs):
        models = [each.settings.model if isinstance(each, Run) else "" for each in outcomes]
        found["chosen_model"] = (names, np.reshape(models, shape))
    found.attrs["failed"] = len(outcomes) - len(runs)
    return found.assign(notes=(names, np.reshape(notes, shape)))


def steady_dataset(outcomes: list[Any], tasks: list[Any], axes: dict[str, list[Any]]) -> xr.Dataset:
    """The same for steady speeds, with each one's account as its `notes`."""
    if all(isinstance(each, Exception) for each in outcomes):
        raise outcomes[0]
    unit = units.SPEED.unit(next(task[0] for task in tasks if isinstance(task, tuple)).length_unit)
    columns = {
        "velocity": [getattr(each, "value", np.nan) for each in outcomes],
        "velocity_error": [getattr(each, "error", np.nan) for each in outcomes],
        "notes": [getattr(each, "account", f"failed: {each}") for each in outcomes],
    }
    shape = [len(values) for values in axes.values()]
    found = xr.Dataset(
        {name: (list(axes), np.reshape(values, shape)) for name, values in columns.items()},
        {name: _labels(values) for name, values in axes.items()},
    )
    found["velocity"].attrs["units"] = found["velocity_error"].attrs["units"] = unit
    found.attrs["failed"] = sum(isinstance(each, Exception) for each in outcomes)
    return found


def _labels(values: list[Any]) -> list[Any]:
    """Numbers where all are plain numbers, and otherwise text."""
    try:
        return [float(str(value)) for value in values]
    except ValueError:
        return list(map(str, values))
