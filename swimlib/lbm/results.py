"""A finished solver's samples, contacts and flow fields as a Run, in the case's units."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from swimlib.lbm.bodies.state import CROWDED, FEW
from swimlib.lbm.fluid.nest import describe
from swimlib.lbm.plan import Plan
from swimlib.lbm.solver import Solver
from swimlib.model import units
from swimlib.model.case import Case, wrapped
from swimlib.model.run import VARIABLES, Run, labels


def run_of(case: Case, solver: Solver, empty: Callable[..., np.ndarray] = np.empty) -> Run:
    """`empty` makes the arrays for the flow, from a shape and a type."""
    plan, scales, world = solver.plan, solver.plan.scales, solver.bodies.world[0]
    steps = np.arange(len(solver.samples)) * plan.stride
    beads = solver.samples.copy() if any(plan.drift) else solver.samples
    beads["position"] -= np.outer(steps, plan.drift)[:, None]
    beads["velocity"] -= plan.drift
    run = Run.from_arrays(
        case,
        plan.settings,
        steps * scales.time,
        plan.cutoff * scales.time,
        **{
            name: samples[name] * VARIABLES[name][1].size(scales)
            for samples in (beads, solver.arm_samples)
            for name in samples.dtype.names or ()
        },
    )
    speed, spin = (np.linalg.norm(beads[name], axis=-1) for name in ("velocity", "spin"))
    run.data.attrs.update(
        plan.numbers(max(float((speed + plan.nest.radii * spin).max()), world["fastest_flow"])),
        spacing=scales.length,
        time_step=scales.time,
        cells=np.array(plan.cells),
        mirror_planes="".join(np.compress(plan.mirror, list("xyz"))) or "none",
        levels=plan.levels,
        drift=np.multiply(plan.drift, plan.case.period),
        nest=describe(solver.levels.boxes if plan.levels > 1 else plan.boxes),
        smallest_gap=_smallest_gap(solver) * scales.length,
        contact_count=world["contacts"],
    )
    if world["contacts"]:
        contacts = solver.bodies.contacts[: world["contacts"]]
        times = contacts[:, 0] * scales.time
        run.data["contact_time"] = ("contact", times, labels(case, units.TIME, "start of contact"))
        run.data["contact_pair"] = (("contact", "partner"), contacts[:, 1:])
    if solver.snapshots:
        run.data.update(_flow(case, solver, empty))
    return run


def _smallest_gap(solver: Solver) -> float:
    """Among many beads or ranks the solver sees only narrow gaps. The samples give a wide one."""
    world, radii = solver.bodies.world[0], solver.plan.nest.radii
    smallest, periods, many = world["smallest_gap"], world["period"], len(radii) > FEW
    if smallest <= CROWDED or len(radii) == 1 or not (many or solver.shared):
        return smallest
    from scipy.spatial import KDTree

    for places in solver.samples["position"][:: 8 if many else 1]:
        places = np.where(periods, places % np.maximum(periods, 1) % np.maximum(periods, 1), places)
        tree = KDTree(places, boxsize=periods)
        apart, nearest = tree.query(places, [2])
        smallest = min(smallest, (apart[:, 0] - radii - radii[nearest[:, 0]]).min())
        # A farther centre may have a nearer surface. The larger bead of such a pair finds it.
        for bead in np.flatnonzero(apart[:, 0] < smallest + 2 * radii):
            others = tree.query_ball_point(places[bead], smallest + 2 * radii[bead])
            others.remove(bead)
            ways = wrapped(places[others] - places[bead], periods)
            gaps = np.linalg.norm(ways, axis=1) - radii[others] - radii[bead]
            smallest = gaps.min(initial=smallest)
    return smallest


def _flow(case: Case, solver: Solver, empty: Callable[..., np.ndarray]) -> xr.Dataset:
    plan, scales = solver.plan, solver.plan.scales
    steps = np.array(plan.snapshot_steps[: len(solver.snapshots)])
    beads = solver.samples[steps // plan.stride]
    beads["velocity"] -= plan.drift
    carried = np.outer(steps, plan.drift)
    wanted = _frame(plan, beads["position"] - carried[:, None])
    frame = wanted + plan.nest.open * np.array([np.floor(carried.min(0)), np.ceil(carried.max(0))])
    centres = [np.arange(low + 0.5, high) for low, high in frame.T]
    window = np.array([np.where(plan.mirror, 0, frame[0]), frame[1]]) - plan.nest.origin
    shape, precision = (len(beads), *map(len, centres)), plan.settings.precision
    velocity, pressure = empty((*shape, 3), precision), empty(shape, precision)
    covered = empty(shape, "int16" if len(case.beads) < 2**15 else "int32")
    for number, corner, computed in solver.flows(window.astype(int)):
        for low, field in _images(corner + plan.nest.origin, computed, plan):
            first = (low - frame[0]).astype(int)
            box = tuple(map(slice, first, first + field.shape[:3]))
            along = [axis[part] for axis, part in zip(centres, box, strict=True)]
            _fill_beads(field, along, beads[number], plan)
            velocity[number][box] = field[..., :3] * units.SPEED.size(scales)
            # p = δρ c², with c² = 1/3
            pressure[number][box] = field[..., 3] * (units.PRESSURE.size(scales) / 3)
            covered[number][box] = field[..., 4]
    if any(plan.drift):
        sizes = (wanted[1] - wanted[0]).astype(int)
        for number, first in enumerate(wanted[0] + carried - frame[0]):
            _shift(velocity[number], pressure[number], covered[number], first)
        kept = (slice(None), *map(slice, sizes))
        velocity, pressure, covered = velocity[kept], pressure[kept], covered[kept]
        centres = [np.arange(low + 0.5, high) for low, high in wanted.T]
    grid = ("snapshot", "x", "y", "z")
    times = steps * scales.time
    return xr.Dataset(
        {
            "flow_velocity": ((*grid, "axis"), velocity, labels(case, units.SPEED, "flow")),
            "flow_pressure": (grid, pressure, labels(case, units.PRESSURE, "pressure")),
            "flow_bead": (grid, covered),
        },
        coords={
            "snapshot": ("snapshot", times, labels(case, units.TIME, "time")),
            **{
                axis: (axis, along * scales.length, labels(case, units.LENGTH, axis))
                for axis, along in zip("xyz", centres, strict=True)
            },
        },
    )


def _shift(velocity: np.ndarray, pressure: np.ndarray, covered: np.ndarray, by: np.ndarray) -> None:
    """Give each cell the values from `by` cells further on, as if the grid were periodic."""
    wet = (covered < 0).astype(pressure.dtype)  # a bead has no pressure to blend in
    for axis in np.flatnonzero(by):
        whole, part = divmod(float(by[axis]), 1)
        for field in (velocity, pressure, wet):
            behind = np.roll(field, -int(whole), axis)
            field[...] = (1 - part) * behind + part * np.roll(behind, -1, axis)
        covered[...] = np.roll(covered, -round(by[axis]), axis)
    pressure[...] = np.divide(pressure, wet, out=np.zeros_like(wet), where=covered < 0)


def _frame(plan: Plan, positions: np.ndarray) -> np.ndarray:
    """[side, axis]: the box, widened along open axes to wherever the beads went."""
    half, room = np.array(plan.cells) / 2, 2 * plan.nest.radii.max()
    low = np.minimum(-half, np.floor(positions.min(axis=(0, 1)) - room))
    high = np.maximum(half, np.ceil(positions.max(axis=(0, 1)) + room))
    return np.where(plan.nest.open, [low, high], [-half, half])


def _images(low: np.ndarray, field: np.ndarray, plan: Plan) -> list[tuple[np.ndarray, np.ndarray]]:
    """A part of the flow and its mirror images, each with its corner from the box's centre."""
    parts = [(low, field)]
    for axis, beads in enumerate(plan.images):
        if beads is None:
            continue
        for corner, part in list(parts):
            image, opposite = np.flip(part, axis).copy(), corner.copy()
            image[..., axis] *= -1
            image[..., 4] = np.array([*beads, -1])[image[..., 4].astype(int)]  # −1 is fluid
            opposite[axis] = -corner[axis] - part.shape[axis]
            parts.append((opposite, image))
    return parts


def _fill_beads(field: np.ndarray, centres: list, beads: np.ndarray, plan: Plan) -> None:
    """Inside a bead the lattice holds nothing of meaning: show its rigid motion instead."""
    cells = np.nonzero(field[..., 4] >= 0)
    owners = beads[field[..., 4][cells].astype(int)]
    lever = np.stack([c[i] for c, i in zip(centres, cells, strict=True)], 1) - owners["position"]
    lever = wrapped(lever, ~plan.nest.open * plan.cells)
    field[..., :3][cells] = owners["velocity"] + np.cross(owners["spin"], lever)
    field[..., 3][cells] = 0
