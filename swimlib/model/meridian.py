"""An axisymmetric run's flow at any point, from the mesh that it keeps in the half plane (z, r).

z is measured along the run's `direction` from the first bead's start, and r from that axis.
"""

from itertools import product
from typing import NamedTuple, Protocol

import numpy as np
import xarray as xr

from swimlib.model import units
from swimlib.model.case import Case
from swimlib.model.element import gradient, interpolate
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
_AT_ONCE = 200_000  # of them, to bound the memory
_SKIN = 1e-3  # of a radius, so that a point on the surface counts as fluid despite rounding
_VORTICITY, _BEAD = 4, 5  # rows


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


class Fields(NamedTuple):
    """Over [point], or [point, axis]."""

    velocity: np.ndarray
    pressure: np.ndarray
    vorticity: np.ndarray
    bead: np.ndarray  # −1 in the fluid


def sample(run: MeshRun, snapshot: int, z: np.ndarray, r: np.ndarray) -> np.ndarray:
    """[5, point]: u_z, u_r, p, ψ and the bead (−1 in the fluid). A bead shows its rigid motion."""
    return np.delete(_with_vorticity(run, snapshot, z, r), _VORTICITY, axis=0)


def _with_vorticity(run: MeshRun, snapshot: int, z: np.ndarray, r: np.ndarray) -> np.ndarray:
    """With ∂u_r/∂z − ∂u_z/∂r in the row before the bead's. The fluid beyond the mesh rests."""
    found = np.zeros((6, len(z)))
    found[_BEAD] = -1
    motion = centres(run, float(run.data["snapshot"][snapshot]))
    for number, (bead, centre, speed) in enumerate(zip(run.case.beads, *motion, strict=True)):
        inside = np.hypot(z - centre, r) < (1 - _SKIN) * bead.radius
        found[0, inside], found[_BEAD, inside] = speed, number
    found[3] = found[0] * r**2 / 2
    mesh = np.array([run.data[name].values[snapshot] for name in FIELDS])
    nodes = mesh[0] + 1j * mesh[1]
    of_u_z, of_u_r = gradient(nodes, mesh[2:4])
    values = np.array([*mesh[2:], of_u_r.real - of_u_z.imag])
    wet = (found[_BEAD] < 0) & _on_mesh(run, snapshot, z, r)
    found[:_BEAD, wet] = interpolate(nodes, values, (z + 1j * r)[wet])
    return found


def _on_mesh(run: MeshRun, snapshot: int, z: np.ndarray, r: np.ndarray) -> np.ndarray:
    along, away = (run.data[name].values[snapshot] for name in ("mesh_z", "mesh_r"))
    return (along.min() < z) & (z < along.max()) & (r < away.max())


def in_space(run: MeshRun, snapshot: int, points: np.ndarray, beyond: float = np.nan) -> Fields:
    """At points over [point, axis], with the value `beyond` the mesh."""
    direction = run.data.attrs["direction"]
    from_start = points - run.case.beads[0].position
    z = from_start @ direction
    outward = from_start - z[:, None] * direction
    r = np.linalg.norm(outward, axis=1)
    outward /= np.where(r, r, 1)[:, None]
    rings, back = np.unique(z + 1j * r, return_inverse=True)  # a grid has each ring many times
    found = _with_vorticity(run, snapshot, rings.real, rings.imag)
    found[:_BEAD, ~_on_mesh(run, snapshot, rings.real, rings.imag)] = beyond
    along, away, pressure, _, around, bead = found[:, back]
    velocity = along[:, None] * direction + away[:, None] * outward
    vorticity = around[:, None] * np.cross(direction, outward)
    return Fields(velocity, pressure, vorticity, bead.astype(int))


def revolved(run: MeshRun, axes: dict[str, np.ndarray] | None = None) -> xr.Dataset:
    """The flow on a grid of x, y and z, as `Run.flow` has it."""
    axes = axes or _frame(run)
    grid = np.stack(np.meshgrid(*(axes[name] for name in "xyz"), indexing="ij"), axis=-1)
    shape = (run.data.sizes["snapshot"], *grid.shape[:-1])
    velocity, pressure = np.empty((*shape, 3), "float32"), np.empty(shape, "float32")
    bead = np.empty(shape, "int16")
    slabs = np.array_split(np.arange(shape[-1]), 1 + bead[0].size // _AT_ONCE)
    for n, slab in product(range(len(bead)), slabs):
        points = grid[:, :, slab]
        found = in_space(run, n, points.reshape(-1, 3), beyond=0)
        velocity[n][:, :, slab] = found.velocity.reshape(points.shape)
        pressure[n][:, :, slab] = found.pressure.reshape(points.shape[:-1])
        bead[n][:, :, slab] = found.bead.reshape(points.shape[:-1])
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
