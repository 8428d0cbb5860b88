"""A user's own functions in a run: an extra force, and an observer of the samples."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import xarray as xr

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.run import Run, labels, turned
from swimlib.model.units import FORCE, POWER, RATE, SPEED, Scales


class Beads:
    """The beads at one time, in the case's units. Each array has a row for each bead.

    position, velocity, spin  x, y and z; a position is not wrapped at periodic walls
    orientation               the rotation since the start, as a quaternion (x, y, z, w)
    heading                   the unit vector that the bead's `heading` has turned into
    """

    def __init__(self, state: np.ndarray, first_headings: np.ndarray) -> None:
        self._state, self._first_headings = state, first_headings

    position = property(lambda self: self._state[:, 0:3])
    velocity = property(lambda self: self._state[:, 3:6])
    spin = property(lambda self: self._state[:, 6:9])
    orientation = property(lambda self: self._state[:, 9:13])

    @cached_property
    def heading(self) -> np.ndarray:
        return turned(self._first_headings, self.orientation)

    def scaled(self, units: Scales) -> "Beads":
        """The same beads, in a system in which the present units have these sizes."""
        sizes = [units.length, SPEED.size(units), RATE.size(units), 1]
        return Beads(self._state * np.repeat(sizes, [3, 3, 3, 4]), self._first_headings)

    def __len__(self) -> int:
        return len(self._state)


Hook = Callable[[float, Beads], object]


class Hooks:
    """What a model calls. A `state` is over [bead, 13], as in `Beads`, and is given away."""

    def __init__(self, case: Case, extra_force: Hook | None, on_sample: Hook | None) -> None:
        for name, given in (("extra_force", extra_force), ("on_sample", on_sample)):
            if not (given is None or callable(given)):
                raise InputError(
                    f"{name}: should be a function of (time, beads), not {given!r:.60}"
                )
        self.extra_force, self.on_sample, self._case = extra_force, on_sample, case
        self._headings = np.array([bead.direction for bead in case.beads])
        self._shapes = self._headings.shape, (2, *self._headings.shape)
        self.observed, self.stop_reason = 0, ""  # how many samples, and why they are the last

    def __bool__(self) -> bool:
        return self.extra_force is not None or self.on_sample is not None

    def loads(self, time: float, state: np.ndarray, checked: bool = True) -> np.ndarray:
        """The forces [bead, axis], or these and the torques, [2, bead, axis]."""
        given = self.extra_force(time, Beads(state, self._headings))  # type: ignore[misc]
        try:
            loads = np.asarray(given)
        except ValueError:  # rows of different lengths
            loads = np.zeros(0)
        if loads.shape not in self._shapes or loads.dtype.kind not in "fiu":
            what = f"shape {loads.shape} of {loads.dtype}" if loads.size > 1 else f"{given!r:.80}"
            raise InputError(
                f"extra_force should return real numbers of shape {self._shapes[0]}, one force for "
                f"each bead, or a pair (forces, torques) of such; at time {time:g} it gave {what}"
            )
        if checked:
            self.refuse_unless_finite(time, loads)
        return loads

    def refuse_unless_finite(self, time: float, loads: np.ndarray) -> None:
        if not np.isfinite(loads).all():
            place = tuple(np.argwhere(~np.isfinite(loads))[0])
            name = self._case.bead_names[place[-2]]
            raise InputError(f"extra_force gave {loads[place]} for {name} at time {time:g}")

    def observe(self, sample: int, time: float, state: np.ndarray) -> bool:
        """Whether the run ends here. A model that begins again shows no sample twice."""
        if self.on_sample is not None and sample >= self.observed and not self.stop_reason:
            self.observed, answer = sample + 1, self.on_sample(time, Beads(state, self._headings))
            answer = _one_truth(answer, time)
            # Nothing else counts, since a line that plots returns something too.
            if isinstance(answer, str | bool | np.bool_) and answer:
                self.stop_reason = answer if isinstance(answer, str) else "on_sample ended the run"
        return bool(self.stop_reason)

    def concluded(self, run: Run) -> Run:
        """The run with a record of these functions, and without what came after its last sample."""
        data = run.data
        if self.stop_reason:
            data = data.isel(time=slice(self.observed))
            end = float(data["time"][-1])
            for dimension, times in (("snapshot", "snapshot"), ("contact", "contact_time")):
                if dimension in data.dims:
                    kept = data[times].values <= end * (1 + 1e-12)
                    data = data.isel({dimension: kept}) if kept.any() else data.drop_dims(dimension)
            data = data.assign_attrs(stop_reason=self.stop_reason, cutoff=min(run.cutoff, end))
        if self.extra_force is not None:
            name = getattr(self.extra_force, "__name__", type(self.extra_force).__name__)
            data = data.assign_attrs(extra_force=name).assign(self._means(run.case, data))
        return Run(run.case, run.settings, data)

    def _means(self, case: Case, data: xr.Dataset) -> dict[str, tuple]:
        """The extra force and its power on each bead, over the last driven cycle if any."""
        times = data["time"].values
        since = data.attrs["cutoff"] - case.period
        if len(times) < 2 or since < -times[1] / 2:
            return {}
        cycle = data.sel(time=slice(since + times[1] / 2, data.attrs["cutoff"] + times[1] / 2))
        states = states_of(cycle)
        loads = np.zeros((len(states), 2, *self._headings.shape))
        for row, time, state in zip(loads, cycle["time"].values.tolist(), states, strict=True):
            given = self.loads(time, state.copy())
            row[: given.ndim - 1] = given
        power = (loads[:, 0] * states[..., 3:6] + loads[:, 1] * states[..., 6:9]).sum(axis=-1)
        return {
            "extra_mean_force": (
                ("bead", "axis"),
                loads[:, 0].mean(axis=0),
                labels(case, FORCE, "mean extra force"),
            ),
            "extra_power": ("bead", power.mean(axis=0), labels(case, POWER, "its mean power")),
        }


def states_of(data: xr.Dataset) -> np.ndarray:
    """A run's samples as states, over [time, bead, 13]."""
    states = np.zeros((*data["position"].shape[:2], 13))
    states[..., -1] = 1
    for name, first in (("position", 0), ("velocity", 3), ("spin", 6), ("orientation", 9)):
        if name in data:
            states[..., first : first + data[name].shape[-1]] = data[name].values
    return states


def _one_truth(answer: object, time: float) -> object:
    """A comparison of the beads' arrays gives an array, which must have a single element."""
    if isinstance(answer, list | tuple) and all(isinstance(a, bool | np.bool_) for a in answer):
        answer = np.array(answer)
    if not (isinstance(answer, np.ndarray) and answer.dtype == bool):
        return answer
    if answer.size != 1:
        raise InputError(
            f"on_sample gave {answer.size} truth values at time {time:g}; "
            "say with .any() or .all() whether the run should end"
        )
    return bool(answer.item())
