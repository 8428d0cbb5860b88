"""The result of a simulation."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from swimlib import __version__
from swimlib.errors import InputError
from swimlib.io import netcdf, paraview
from swimlib.io.files import user_path
from swimlib.model import meridian, summary, units
from swimlib.model.case import Case, wrapped
from swimlib.model.settings import Settings
from swimlib.model.swimmer import Swimmer

FORMAT_VERSION = 4
_MOST_FRAMES = 200  # for ParaView, of a run without snapshots
_TRAJECTORY = ("time", "bead", "axis")
VARIABLES = {
    "position": (_TRAJECTORY, units.LENGTH, "position, not wrapped at periodic walls"),
    "velocity": (_TRAJECTORY, units.SPEED, "velocity"),
    "spin": (_TRAJECTORY, units.RATE, "angular velocity"),
    "force": (_TRAJECTORY, units.FORCE, "force of the fluid on the bead"),
    "torque": (_TRAJECTORY, units.TORQUE, "torque of the fluid on the bead"),
    "arm_force": (("time", "arm"), units.FORCE, "force with which the arm pushes its beads apart"),
    "arm_work": (("time", "arm"), units.TORQUE, "work of the arm's drive since the start"),
    "orientation": (("time", "bead", "quaternion"), units.ANGLE, "rotation since the start"),
}


DRIFT_CYCLES = 3  # after which a drifting lattice has passed evenly through a cell


class Doubt(NamedTuple):
    """Something doubtful about a run. Its `kind` is for programs, and its `text` for people.

    The kinds are "settling", "grain", "resolution", "walls" and "reynolds". A run from a release
    that knew no kinds has "other".
    """

    kind: str
    text: str


def labels(case: Case, dimension: units.Dimension, name: str) -> dict[str, Any]:
    return {"units": dimension.unit(case.unit_system), "long_name": name}


@dataclass(frozen=True, eq=False)
class Run:
    """Bead trajectories in the case's units, with the case and settings that made them.

    `data` holds `position` and `velocity` over (time, bead, axis), evenly sampled from time 0.
    The solvers of the flow add `force`, and the lattice `spin`. docs/files.md lists the rest.
    """

    case: Case
    settings: Settings
    data: xr.Dataset

    @classmethod
    def from_arrays(
        cls, case: Case, settings: Settings, time: np.ndarray, cutoff: float, **arrays: np.ndarray
    ) -> Run:
        """Label arrays of VARIABLES. `cutoff` is the time at which the drive stopped."""
        arrays = {name: array for name, array in arrays.items() if array.size}
        data = xr.Dataset(
            {n: (VARIABLES[n][0], a, labels(case, *VARIABLES[n][1:])) for n, a in arrays.items()},
            coords={
                "time": ("time", time, labels(case, units.TIME, "time")),
                "bead": np.arange(len(case.beads)),
                "axis": ["x", "y", "z"],
            },
            attrs={"cutoff": cutoff, "stop_reason": "finished"},
        )
        return cls(case, settings, data)

    @property
    def cutoff(self) -> float:
        """The time at which the drive stopped. It is one of the sampled times."""
        return float(self.data.attrs["cutoff"])

    @property
    def stop_reason(self) -> str:
        """Either "finished", or why an `on_sample` function ended the run."""
        return str(self.data.attrs["stop_reason"])

    @property
    def notes(self) -> list[str]:
        """What is doubtful about this run."""
        return str(self.data.attrs.get("notes", "")).splitlines()

    @property
    def doubts(self) -> list[Doubt]:
        """The `notes`, each with its kind."""
        kinds = str(self.data.attrs.get("note_kinds", "")).split()
        kinds += ["other"] * len(self.notes)
        return [Doubt(kind, text) for kind, text in zip(kinds, self.notes, strict=False)]

    @property
    def drifted(self) -> bool:
        """Whether its lattice drifted, so that only a mean over DRIFT_CYCLES is a speed."""
        return bool(np.any(self.data.attrs.get("drift", 0)))

    @property
    def smallest_gap(self) -> float:
        """The nearest that a bead came to another or to a wall; negative for an overlap."""
        if "smallest_gap" in self.data.attrs:
            return float(self.data.attrs["smallest_gap"])
        paths = zip(self.data["position"].values.swapaxes(0, 1), self.case.beads, strict=True)
        gaps = (
            np.linalg.norm(path - other_path, axis=1).min() - bead.radius - other.radius
            for (path, bead), (other_path, other) in combinations(paths, 2)
        )
        return float(min(gaps, default=np.inf))

    @property
    def contacts(self) -> list[tuple[float, str, str]]:
        """When each collision began, and between what."""
        if "contact_time" not in self.data:
            return []
        names = self.case.partner_names
        times, pairs = self.data["contact_time"].values, self.data["contact_pair"].values
        return [(float(t), names[a], names[b]) for t, (a, b) in zip(times, pairs, strict=True)]

    @property
    def snapshot_times(self) -> np.ndarray:
        if "snapshot" not in self.data.dims:
            raise InputError("this run kept no flow field: simulate it with snapshots=1 or more")
        return self.data["snapshot"].values

    @cached_property
    def _revolved(self) -> xr.Dataset:
        return meridian.revolved(self)

    @property
    def flow(self) -> xr.Dataset:
        """`velocity`, `pressure` and `bead` (−1 in the fluid) over time and the whole box."""
        if self.snapshot_times.size and "mesh_z" in self.data:
            return self._revolved
        names = {f"flow_{name}": name for name in ("velocity", "pressure", "bead")}
        return self.data[list(names)].rename(names | {"snapshot": "time"})

    def _repr_html_(self) -> str:
        return summary.of_run(self)

    def save(self, path: str | Path) -> None:
        """Write a netCDF file, which `swimlib.load` and plain xarray open."""
        data = self.data.assign_attrs(
            swimlib_format=FORMAT_VERSION,
            swimlib_version=self.data.attrs.get("swimlib_version", __version__),
            case=json.dumps(self.case.model_dump()),
            settings=json.dumps(self.settings.model_dump()),
        )
        netcdf.write(data, path)

    def export_vtk(self, folder: str | Path) -> Path:
        """Write the beads, and any flow, as a time series. Return the file for ParaView."""
        flow = self.flow if "snapshot" in self.data.dims else None
        beads = self.data[[name for name in ("position", "velocity", "spin") if name in self.data]]
        if flow is None:
            beads = beads.isel(time=slice(None, None, 1 + beads.sizes["time"] // _MOST_FRAMES))
        else:
            beads = beads.sel(time=flow["time"], method="nearest")
        if "cells" in self.data.attrs:
            sizes = self.data.attrs["cells"] * self.data.attrs["spacing"]
            periodic = np.equal(self.case.box.walls, "periodic")
            beads["position"] = wrapped(beads["position"], sizes * periodic)
        beads["radius"] = ("bead", [bead.radius for bead in self.case.beads])
        beads["swimmer"] = ("bead", [n for n, s in enumerate(self.case.swimmers) for _ in s.beads])
        return paraview.export(flow, beads, user_path(folder))


def refuse_unless_run(run: object) -> None:
    if not isinstance(run, Run):
        raise InputError(
            f"expected a Run, not {type(run).__name__}; simulate(case) makes one, "
            "and a steady speed has one as .run"
        )


def load(path: str | Path) -> Run:
    """Read a run that `Run.save` wrote. Its case and settings are JSON, so loading runs no code."""
    return decoded(netcdf.read(path), path)


def decoded(data: xr.Dataset, path: str | Path) -> Run:
    """The run in a dataset that was read from `path`."""
    try:
        version = int(data.attrs.pop("swimlib_format"))
        if version > FORMAT_VERSION:
            raise InputError(
                f"it has format {version}, and swimlib {__version__} reads formats up to "
                f"{FORMAT_VERSION}; upgrade swimlib"
            )
        case = Case(**json.loads(data.attrs.pop("case")))
        # Format 1 knew only the uniform lattice.
        settings = Settings(**{"levels": 1} | json.loads(data.attrs.pop("settings")))
        data["position"], data.attrs["cutoff"]
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a run that swimlib saved") from error
    return Run(case, settings, data)


def turned(vectors: np.ndarray, quaternions: np.ndarray) -> np.ndarray:
    """Vectors [..., axis] under the rotations [..., (x, y, z, w)]."""
    x, y, axis, w = [1, 2, 0], [2, 0, 1], quaternions[..., :3], quaternions[..., 3:]
    inner = axis[..., x] * vectors[..., y] - axis[..., y] * vectors[..., x] + w * vectors
    return vectors + 2 * (axis[..., x] * inner[..., y] - axis[..., y] * inner[..., x])


def centre_of_mass(swimmer: Swimmer, vectors: np.ndarray) -> np.ndarray:
    """The mass-weighted mean of [..., bead, axis] over the beads. Massless beads count equally."""
    masses = [bead.mass for bead in swimmer.beads] if swimmer.mass else None
    return np.average(vectors, axis=-2, weights=masses)
