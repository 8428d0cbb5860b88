"""A sweep over named axes: its cases, and its runs as one labelled dataset."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sized
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from swimlib import measure
from swimlib.errors import InputError
from swimlib.model import units
from swimlib.model.case import Case
from swimlib.model.casefile import load_case
from swimlib.model.changes import changed
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.model.sizes import MOST, refuse_beyond

_MEASURES: dict[str, tuple[Callable[[Run], float], units.Dimension]] = {
    "velocity": (measure.velocity, units.SPEED),
    "d1": (lambda run: measure.stroke(run).d1, units.LENGTH),
    "d2": (lambda run: measure.stroke(run).d2, units.LENGTH),
    "phase_difference": (lambda run: measure.stroke(run).phase_difference, units.ANGLE),
    "efficiency": (measure.efficiency, units.ANGLE),
    "r_eff": (lambda run: measure.relaxation(run).r_eff, units.LENGTH),
}


def at_most(values: Iterable[Any], name: str) -> list[Any]:
    """As a list, without going through more than a sweep may have."""
    found = list(itertools.islice(values, MOST["points of a sweep"] + 1))
    count = len(values) if isinstance(values, Sized) else len(found)
    refuse_beyond("points of a sweep", count, f"take fewer of {name}")
    return found


def listed(axes: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    found = {
        name: [] if isinstance(values, str) or not np.iterable(values) else at_most(values, name)
        for name, values in axes.items()
    }
    if not found or not all(found.values()):
        raise InputError("axes: give each name a list of values, as in {'force': [0.1, 0.2]}")
    sizes = " × ".join(f"{len(values):,} of {name}" for name, values in found.items())
    refuse_beyond(
        "points of a sweep", math.prod(map(len, found.values())), f"the axes have {sizes}"
    )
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
    runs = {n: each for n, each in enumerate(outcomes) if isinstance(each, Run)}
    numbers = {}
    for name, (measured, dimension) in _MEASURES.items():
        numbers[name] = np.full(len(outcomes), np.nan), dimension
        for n, run in runs.items():
            with contextlib.suppress(InputError):
                numbers[name][0][n] = measured(run)
    texts = {}
    if any("choice" in run.data.attrs for run in runs.values()):
        texts["chosen_model"] = {n: run.settings.model for n, run in runs.items()}
    texts["notes"] = {n: "; ".join(run.notes) for n, run in runs.items()}
    return _labelled(outcomes, {n: run.case for n, run in runs.items()}, numbers, texts, axes)


def steady_dataset(outcomes: list[Any], tasks: list[Any], axes: dict[str, list[Any]]) -> xr.Dataset:
    """The same for steady speeds, with each one's account as its `notes`."""
    found = {n: each for n, each in enumerate(outcomes) if not isinstance(each, Exception)}
    numbers = {
        name: (np.array([getattr(each, field, np.nan) for each in outcomes]), units.SPEED)
        for name, field in (("velocity", "value"), ("velocity_error", "error"))
    }
    texts = {"notes": {n: each.account for n, each in found.items()}}
    return _labelled(outcomes, {n: tasks[n][0] for n in found}, numbers, texts, axes)


def _labelled(
    outcomes: list[Any],
    cases: dict[int, Case],
    numbers: dict[str, tuple[np.ndarray, units.Dimension]],
    texts: dict[str, dict[int, str]],
    axes: dict[str, list[Any]],
) -> xr.Dataset:
    """All in the first case's units. `cases` and `texts` are of the points that did not fail."""
    if not cases:
        raise outcomes[0]
    length_unit, lengths = _common_unit(cases, len(outcomes))
    taken = {*numbers, *texts, "units"}
    coords = {f"{name}_given" if name in taken else name: _labels(v) for name, v in axes.items()}
    shape = [len(values) for values in axes.values()]
    found = xr.Dataset(coords=coords, attrs={"failed": len(outcomes) - len(cases)})
    for name, (values, dimension) in numbers.items():
        converted = (values * lengths**dimension.length).reshape(shape)
        found[name] = list(coords), converted, {"units": dimension.unit(length_unit)}
    for name, given in texts.items():
        column = [given.get(n, f"failed: {each}") for n, each in enumerate(outcomes)]
        found[name] = list(coords), np.reshape(column, shape)
    return found


def _common_unit(cases: dict[int, Case], count: int) -> tuple[str | None, np.ndarray]:
    """The first case's unit of length, and the size of each point's own in it."""
    first, *others = dict.fromkeys(case.unit_system for case in cases.values())
    lengths = np.ones(count)
    if others and {None, units.DIMENSIONLESS} & {first, *others}:
        raise InputError(
            "some cases of this sweep have physical units and some have none, "
            "or only some are dimensionless"
        )
    for n, case in cases.items() if first and others else ():
        lengths[n] = units.magnitude(f"1 {case.length_unit}", units.LENGTH, str(first))
    return first, lengths


def _labels(values: list[Any]) -> list[Any]:
    """Numbers where all are plain numbers, and otherwise text."""
    try:
        return [float(str(value)) for value in values]
    except ValueError:
        return list(map(str, values))
