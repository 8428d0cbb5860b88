"""The result of a simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from swimlib.model import units
from swimlib.model.case import Case
from swimlib.runs.settings import Settings

_TRAJECTORY = ("time", "bead", "axis")
VARIABLES = {
    "position": (_TRAJECTORY, units.LENGTH, "position, not wrapped at periodic walls"),
    "velocity": (_TRAJECTORY, units.SPEED, "velocity"),
    "spin": (_TRAJECTORY, units.RATE, "angular velocity"),
    "force": (_TRAJECTORY, units.FORCE, "force of the fluid on the bead"),
    "torque": (_TRAJECTORY, units.TORQUE, "torque of the fluid on the bead"),
    "orientation": (("time", "bead", "quaternion"), units.ANGLE, "rotation since the start"),
}


@dataclass(frozen=True, eq=False)
class Run:
    """Bead trajectories in the case's units, with the case and settings that made them.

    `data` holds `position` and `velocity` over (time, bead, axis), evenly sampled from time 0.
    """

    case: Case
    settings: Settings
    data: xr.Dataset

    @classmethod
    def from_arrays(
        cls, case: Case, settings: Settings, time: np.ndarray, cutoff: float, **arrays: np.ndarray
    ) -> "Run":
        """Label arrays of VARIABLES. `cutoff` is the time at which the drive stopped."""

        def labels(dimension: units.Dimension, name: str) -> dict[str, Any]:
            return {"units": dimension.unit(case.length_unit), "long_name": name}

        data = xr.Dataset(
            {n: (VARIABLES[n][0], a, labels(*VARIABLES[n][1:])) for n, a in arrays.items()},
            coords={
                "time": ("time", time, labels(units.TIME, "time")),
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
