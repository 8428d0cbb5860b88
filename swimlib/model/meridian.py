"""An axisymmetric run's flow at any point, from the mesh that it keeps in the half plane (z, r).

z is measured along the run's `direction` from the first bead's start, and r from that axis.
"""

from typing import Protocol

import numpy as np
import xarray as xr

from swimlib.model import units
from swimlib.model.case import Case
from swimlib.model.element import interpolate
from swimlib.model.settings import Settings

FIELDS = {
    "mesh_z": (units.LENGTH, "place along the axis"),
    "mesh_r": (units.LENGTH, "distance from the axis"),
    "mesh_velocity_z": (units.SPEED, "flow along the axis"),
    "mesh_velocity_r": (units.SPEED, "flow away from the axis"),
    "mesh_pressure": (units.PRESSURE, "pressure"),
    "mesh_stream_function": (units.FLUX, "Stokes's stream function"),
}
_MOST_POINTS = 2e6  # of a grid in space


class MeshRun(Protocol):
    """A `Run` of the axisymmetric model."""

    @property
    def case(self) -> Case: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def data(self) -> xr.Dataset: ...


def centres(run: MeshRun, time: float) -> np.ndarray:
    """[z or dz/dt, bead] at this time."""
    times, start = run.data["time"].values, run.case.beads[0].position
    motion = run.data["position"].values - start, run.data["velocity"].values
    along = (np.array(motion) @ run.data.attrs["direction"]).swapaxes(1, 2)
    return np.apply_along_axis(lambda values: np.interp(time, times, values), 2, along)


def sample(run: MeshRun, snapshot: int, z: np.ndarray, r: np.ndarray) -> np.ndarray:
    """[5, point]: u_z, u_r, p, ψ and the bead (−1 in the fluid). A bead shows its rigid motion."""
    found = np.zeros((5, len(z)))
    found[4] = -1
    motion = centres(run, float(run.data["snapshot"][snapshot]))
    for number, (bead, centre, speed) in enumerate(zip(run.case.beads, *motion, strict=True)):
        inside = np.hypot(z - centre, r) < bead.radius
        found[0, inside], found[4, inside] = speed, number
    found[3] = found[0] * r**2 / 2
    mesh = np.array([run.data[name].values[snapshot] for name in FIELDS])
    wet = (found[4] < 0) & (mesh[0].min() < z) & (z < mesh[0].max()) & (r < mesh[1].max())
    found[:4, wet] = interpolate(mesh[0] + 1j * mesh[1], mesh[2:], (z + 1j * r)[wet])
    return found


def revolved(run: MeshRun, axes: dict[str, np.ndarray] | None = None) -> xr.Dataset:
    """The flow on a grid of x, y and z, as `Run.flow` has it."""
    axes, direction = axes or _frame(run), run.data.attrs["direction"]
    grid = np.stack(np.meshgrid(*(axes[name] for name in "xyz"), indexing="ij"), axis=-1)
    z = (grid - run.case.beads[0].position) @ direction
    outward = grid - run.case.beads[0].position - z[..., None] * direction
    r = np.linalg.norm(outward, axis=-1)
    outward /= np.where(r, r, 1)[..., None]
    points, back = np.unique((z + 1j * r).ravel(), return_inverse=True)
    shape = (run.data.sizes["snapshot"], *z.shape)
    velocity, pressure = np.empty((*shape, 3), "float32"), np.empty(shape, "float32")
    bead = np.empty(shape, "int16")
    for n in range(len(bead)):
        parts = np.array_split(points, 1 + len(points) // 10_000)  # to bound the memory
        found = np.hstack([sample(run, n, part.real, part.imag) for part in parts])
        along, away, pressure[n], _, bead[n] = found[:, back].reshape(5, *z.shape)
        velocity[n] = along[..., None] * direction + away[..., None] * outward
    space, data = ("time", "x", "y", "z"), run.data
    coords = {n: (n, axes[n], data["mesh_z"].attrs | {"long_name": n}) for n in "xyz"}
    return xr.Dataset(
        {
            "velocity": (
                (*space, "axis"),
                velocity,
                data["velocity"].attrs | {"long_name": "flow"},
            ),
            "pressure": (space, pressure, data["mesh_pressure"].attrs),
            "bead": (space, bead),
        },
        coords | {"time": ("time", data["snapshot"].values, data["time"].attrs), "axis": [*"xyz"]},
    )


def _frame(run: MeshRun) -> dict[str, np.ndarray]:
    """The box, widened to wherever the beads went, with about the lattice's spacing."""
    radii, size = [bead.radius for bead in run.case.beads], run.case.box.size
    paths, room = run.data["position"].values, (2 if size else 6) * max(radii)
    low, high = paths.min(axis=(0, 1)) - room, paths.max(axis=(0, 1)) + room
    if size:
        low, high = np.minimum(low, -np.array(size) / 2), np.maximum(high, np.array(size) / 2)
    spacing = max(
        min(radii) / (6 * run.settings.scale), (np.prod(high - low) / _MOST_POINTS) ** (1 / 3)
    )
    ends = zip("xyz", np.floor(low / spacing), np.ceil(high / spacing), strict=True)
    return {name: spacing * np.arange(first + 0.5, last) for name, first, last in ends}
