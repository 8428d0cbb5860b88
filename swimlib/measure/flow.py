"""The flow at points of your choice, and its mean over a cycle."""

from __future__ import annotations

from itertools import product

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from swimlib.errors import InputError
from swimlib.model import meridian, units
from swimlib.model.case import wrapped
from swimlib.model.run import Run, labels, refuse_unless_run
from swimlib.model.traits import names_with

_FEWEST_SNAPSHOTS = 8  # for a mean
_ROOM = 5  # radii around the beads
_POINTS_IN_A_RADIUS, _MOST_POINTS = 12, 600  # along the axis


def flow_at(run: Run, points: ArrayLike, snapshot: int = -1) -> xr.Dataset:
    """The `velocity`, the `pressure` and the `vorticity` ∇ × u, at one of the run's snapshots.

    `points` has x, y and z along its last axis, in the case's units. A list of them gives a dataset
    over `point`, and a grid one over `point_0`, `point_1` and so on.

    The mesh evaluates its own polynomials, and the lattice interpolates linearly between cells.
    Inside a bead, whose number is in `bead` (otherwise −1), the flow is its rigid motion, and the
    pressure NaN. All is NaN beyond the mesh or the lattice's box.
    """
    time = snapshot_time(run, snapshot)
    given = _checked(points)
    in_space = meridian.in_space if run.settings.traits.meridional else _on_lattice
    velocity, pressure, vorticity, bead = in_space(run, snapshot, given.reshape(-1, 3))
    pressure[bead >= 0] = np.nan

    shape = given.shape[:-1]
    case = run.case
    dims = ["point"] if len(shape) == 1 else [f"point_{n}" for n in range(len(shape))]

    def labelled(values: np.ndarray, unit: units.Dimension, name: str) -> tuple:
        axis = ["axis"] * (values.ndim - 1)
        return dims + axis, values.reshape(shape + values.shape[1:]), labels(case, unit, name)

    fields = {
        "velocity": labelled(velocity, units.SPEED, "flow"),
        "pressure": labelled(pressure, units.PRESSURE, "pressure"),
        "vorticity": labelled(vorticity, units.RATE, "vorticity"),
        "bead": (dims, bead.reshape(shape)),
    }
    coords = {
        "position": labelled(given.reshape(-1, 3), units.LENGTH, "position"),
        "time": ((), time, run.data["time"].attrs),
        "axis": [*"xyz"],
    }
    return xr.Dataset(fields, coords)


def snapshot_time(run: Run, snapshot: int) -> float:
    refuse_unless_run(run)
    times = run.snapshot_times
    if not (isinstance(snapshot, int | np.integer) and -len(times) <= snapshot < len(times)):
        raise InputError(f"no snapshot {snapshot!r}: the snapshots are 0 to {len(times) - 1}")
    return float(times[snapshot])


def _checked(points: ArrayLike) -> np.ndarray:
    try:
        given = np.zeros(0) if units.has_unit(points) else np.asarray(points)
    except ValueError:  # rows of different lengths
        given = np.zeros(0)
    if given.shape[-1:] != (3,) or given.dtype.kind not in "fiu" or not np.isfinite(given).all():
        raise InputError(
            "points: give finite plain numbers in the case's units, with x, y and z along the "
            "last axis, such as [(0, 0, 5), (1, 0, 5)]"
        )
    return given.astype(float)


def _on_lattice(run: Run, snapshot: int, points: np.ndarray) -> meridian.Fields:
    data = run.data.isel(snapshot=snapshot)
    spacing = run.data.attrs["spacing"]
    periodic = np.equal(run.case.box.walls, "periodic")
    velocities = data["flow_velocity"].values
    covered = data["flow_bead"].values
    cells = np.array(covered.shape)
    places = (points - [float(data[axis][0]) for axis in "xyz"]) / spacing
    outside = ((abs(places - (cells - 1) / 2) > cells / 2) & ~periodic).any(axis=1)
    places[outside] = 0

    def index(nodes: np.ndarray) -> tuple:
        return tuple(np.where(periodic, nodes % cells, np.clip(nodes, 0, cells - 1)).T)

    def slope(nodes: np.ndarray, axis: int) -> np.ndarray:
        """By central differences, which are one-sided at a wall."""
        step = np.eye(3, dtype=int)[axis]
        at_wall = ~periodic[axis] & (nodes[:, [axis]] % (cells[axis] - 1) == 0)
        change = velocities[index(nodes + step)] - velocities[index(nodes - step)]
        return change / (spacing * np.where(at_wall, 1, 2))

    # In the half cell next to a wall, this extrapolates.
    corner = np.floor(np.where(periodic, places, np.clip(places, 0, cells - 2))).astype(int)
    velocity, vorticity = np.zeros((2, len(points), 3))
    pressure, wet_share = np.zeros((2, len(points)))
    for offset in product((0, 1), repeat=3):
        nodes = corner + offset
        weight = np.where(offset, places - corner, 1 - (places - corner)).prod(axis=1)
        curl = sum(np.cross(np.eye(3)[axis], slope(nodes, axis)) for axis in range(3))
        velocity += weight[:, None] * velocities[index(nodes)]
        vorticity += weight[:, None] * curl
        weight *= covered[index(nodes)] < 0  # a bead has no pressure
        pressure += weight * data["flow_pressure"].values[index(nodes)]
        wet_share += weight
    pressure /= np.where(wet_share, wet_share, np.nan)

    found = meridian.Fields(velocity, pressure, vorticity, np.full(len(points), -1))
    _fill_beads(found, run, float(data["snapshot"]), points, cells * spacing * periodic)
    for field in found[:3]:
        field[outside] = np.nan
    return found


def _fill_beads(
    found: meridian.Fields, run: Run, time: float, points: np.ndarray, periods: np.ndarray
) -> None:
    now = run.data[["position", "velocity", "spin"]].sel(time=time, method="nearest")
    states = zip(run.case.beads, *(now[name].values for name in now.data_vars), strict=True)
    for number, (bead, centre, velocity, spin) in enumerate(states):
        lever = wrapped(points - centre, periods)
        inside = (lever**2).sum(axis=1) < bead.radius**2
        found.velocity[inside] = velocity + np.cross(spin, lever[inside])
        found.vorticity[inside] = 2 * spin
        found.bead[inside] = number


def stream_function(run: Run) -> xr.DataArray:
    """Stokes's stream function ψ of the last driven cycle's mean flow, over (z, r).

    The mean is taken at fixed points, with u_z = (∂ψ/∂r) / r and u_r = −(∂ψ/∂z) / r. z runs along
    the axis from the first bead's start. It needs an axisymmetric run with snapshots in that cycle.
    """
    if not isinstance(run, Run) or not run.settings.traits.meridional:
        raise InputError(f"the stream function needs a run of the model {names_with('meridional')}")
    times = run.data.get("snapshot", np.zeros(0))
    phases = (np.asarray(times) - run.cutoff) / run.case.period
    chosen = np.flatnonzero((phases > -1 + 1e-9) & (phases < 1e-9)).tolist()
    if len(chosen) < _FEWEST_SNAPSHOTS or abs(len(chosen) * (phases[1] - phases[0]) - 1) > 1e-6:
        raise InputError(
            "the mean flow needs 8 or more snapshots that divide the last driven cycle evenly, as "
            "with cycles=5, snapshots_from=4, snapshots=24 and no relaxation"
        )
    centres = np.array([meridian.centres(run, time)[0] for time in np.asarray(times)[chosen]])
    room = _ROOM * max(bead.radius for bead in run.case.beads)
    low, high = centres.min() - room, centres.max() + room
    smallest = min(bead.radius for bead in run.case.beads)
    spacing = max(smallest / _POINTS_IN_A_RADIUS, (high - low) / _MOST_POINTS)
    axes = {"z": np.arange(low, high, spacing), "r": np.arange(0, room + spacing, spacing)}
    z, r = np.meshgrid(*axes.values(), indexing="ij")
    mean = np.mean([meridian.sample(run, n, z.ravel(), r.ravel())[3] for n in chosen], axis=0)
    attrs = run.data["mesh_stream_function"].attrs
    return xr.DataArray(mean.reshape(z.shape), axes, name="stream_function", attrs=attrs)
