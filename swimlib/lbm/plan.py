"""From a case to a lattice: spacing, time step, mirrors, levels, and what is refused beforehand."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from swimlib.errors import InputError
from swimlib.lbm.drift import drift_of
from swimlib.lbm.fluid.nest import Nest, updates
from swimlib.lbm.fluid.stencil import THIN_FLUID
from swimlib.model import symmetry
from swimlib.model.case import Case
from swimlib.model.estimates import expected_speed
from swimlib.model.settings import Settings
from swimlib.model.units import Scales

SMALLEST_RADIUS = 1.5  # cells
_PAPER_RADIUS, _PAPER_VISCOSITY = 6, 1 / 3
_LOWEST_VISCOSITY = 0.003
_WORTH_NESTING = 1.5  # times cheaper
_USUAL_SPEED = 0.04  # cells a step
_FASTEST_WALL = 0.2  # cells a step
_SAMPLES_PER_CYCLE = 250
_IF_DIMENSIONLESS = "give the case dimensionless=True if its numbers are not lattice units"
_SOUND_SPEED = 1 / math.sqrt(3)


@dataclass(frozen=True)
class Plan:
    """A run in lattice units. `scales` are one cell, one step and one cell's mass of fluid."""

    case: Case
    settings: Settings
    scales: Scales
    cells: tuple[int, ...]
    images: tuple[tuple[int, ...] | None, ...]  # of the beads, across each axis with a mirror
    stride: int
    cutoff: int
    steps: int
    levels: int = 1
    drift: tuple[float, ...] = (0.0, 0.0, 0.0)  # cells a step, as drift.py explains

    @property
    def mirror(self) -> tuple[bool, ...]:
        return tuple(images is not None for images in self.images)

    @property
    def image_table(self) -> np.ndarray:
        """[axis, bead]: its image across that axis, or −1 if there is no mirror."""
        return np.array([images or [-1] * len(self.case.beads) for images in self.images])

    @property
    def shape(self) -> tuple[int, ...]:
        """The cells that are computed: the upper half of each mirrored axis."""
        return tuple(n // (1 + half) for n, half in zip(self.cells, self.mirror, strict=True))

    @property
    def walls(self) -> list[tuple[str, str]]:
        """A mirror acts as a free-slip wall, and a periodic box has a second one at its edge."""
        return [
            ("mirror", wall.replace("periodic", "mirror")) if half else (wall, wall)
            for wall, half in zip(self.case.box.walls, self.mirror, strict=True)
        ]

    @property
    def diagonal(self) -> bool:
        """Whether a nest uses the mirror x ↔ y, as it can for beads on the z axis."""
        on_axis = self.images[0] == self.images[1] == tuple(range(len(self.case.beads)))
        alike = self.nest.open[0] or self.cells[0] == self.cells[1]
        return bool(self.levels > 1 and on_axis and alike and self.walls[0] == self.walls[1])

    @cached_property
    def nest(self) -> Nest:
        case, numbers = self.case, np.arange(len(self.case.beads))
        radii = np.array([bead.radius for bead in case.beads])
        body = np.ptp(self.positions, axis=0).max() + 2 * radii.max()
        # Open fluid reaches well beyond where momentum diffuses in the run, or where it matters.
        diffused = min(3 * math.sqrt(case.fluid.viscosity * self.steps), 200 * body)
        centred = np.array(self.mirror) | (np.array(case.box.walls) == "open")
        origin = np.where(centred, 0, -np.array(self.cells) / 2)
        pinned = np.transpose([numbers == (images or -1) for images in self.images])
        reach = max(diffused, body, 10 * radii.max())
        shape = np.array(self.shape)
        return Nest(self.levels, shape, self.walls, origin, radii, pinned, reach, self.drift)

    @property
    def positions(self) -> np.ndarray:
        return np.array([bead.position for bead in self.case.beads])

    @cached_property
    def boxes(self) -> np.ndarray:
        """Where the levels lie at the start."""
        return self.nest.around(self.positions)

    @property
    def updates(self) -> float:
        """Cell updates for each step."""
        return updates(self.boxes) / (1 + self.diagonal)

    @property
    def snapshot_steps(self) -> list[int]:
        first = self.settings.snapshots_from * self.case.period
        steps = np.linspace(first, self.steps, self.settings.snapshots + 1)[1:]
        return sorted({self.stride * max(1, round(step / self.stride)) for step in steps})

    @property
    def memory(self) -> float:
        """Bytes, for the lattice, the trajectories and the flow fields."""
        return self.memory_of_one(1)

    @property
    def extends(self) -> bool:
        """Whether a longer run begins as this one. Open fluid, snapshots and drift may not."""
        return not (self.nest.open.any() or self.settings.snapshots or any(self.drift))

    def memory_of_one(self, ranks: int) -> float:
        """Ranks share the rest, but each ends with all the trajectories."""
        nx, ny, nz = (self.boxes[:, 1] - self.boxes[:, 0]).T.astype(float)
        cell = 19 * np.dtype(self.settings.precision).itemsize + 2
        lattice = float(np.sum(nx * ny * ((nz + 17) * cell + 800)))
        trajectories = 500.0 * len(self.case.beads) * self.steps / self.stride
        links = 4000 * float(np.sum((self.nest.radii + 1) ** 2))
        flows = 50.0 * self.settings.snapshots * math.prod(self.cells)
        return trajectories + (lattice + links + flows) / ranks

    def numbers(self, speed: float | None = None) -> dict[str, float]:
        """Re = U R / ν, Wo = R √(ω / ν) and Ma = U / c, at a speed U or at the expected one."""
        speed = expected_speed(self.case) if speed is None else speed
        viscosity = self.case.fluid.viscosity
        radius = max(bead.radius for bead in self.case.beads)
        return {
            "reynolds": speed * radius / viscosity,
            "womersley": radius * math.sqrt(self.case.omega / viscosity),
            "mach": speed / _SOUND_SPEED,
        }


def make_plan(case: Case, settings: Settings, unmirrored: Sequence[int] = ()) -> Plan:
    """Choose the lattice, or raise InputError. The axes in `unmirrored` get no mirror plane."""
    if case.fluid.shear_rate and not (
        case.box.walls[::2] == ("periodic", "no-slip")
        and case.box.walls[1] in ("periodic", "free-slip")
    ):
        raise InputError(
            "shear_rate: the lattice shears the fluid between two moving walls, so it needs "
            'Box(walls=("periodic", "periodic", "no-slip")), or "free-slip" along y'
        )
    try:
        plan = _choose_lattice(case, settings, unmirrored)
        lengths = [*plan.cells, *abs(plan.positions).ravel(), plan.nest.reach]
        finite = max(lengths) < 2**53 and math.isfinite(plan.memory + sum(plan.numbers().values()))
    except (OverflowError, ZeroDivisionError):
        finite = False
    if not finite:
        raise InputError("the case's numbers or the scale are too extreme for any lattice")
    _check_beads(plan, "" if case.unit_system else f", or {_IF_DIMENSIONLESS}")
    # The beads' own speeds are watched as they move, but these two would go unnoticed.
    slips = [abs(b.squirm[0]) + abs(b.squirm[1]) / 2 for b in plan.case.beads]
    if (speed := max(*slips, abs(plan.case.fluid.shear_rate) * plan.cells[2] / 2)) > _FASTEST_WALL:
        raise InputError(
            f"a squirmer's slip or a sheared wall moves {speed:.2g} cells a step, and the lattice "
            f"holds {_FASTEST_WALL}; raise the scale by {speed / _FASTEST_WALL:.2g} times or more"
        )
    if case.unit_system is not None and plan.case.fluid.viscosity < _LOWEST_VISCOSITY:
        raise InputError(
            f"the flow is too fast for this lattice (expected Reynolds number "
            f"{plan.numbers()['reynolds']:.3g}); raise the scale to about "
            f"{1.1 * settings.scale * _LOWEST_VISCOSITY / plan.case.fluid.viscosity:.2g}"
        )
    return _choose_levels(plan)


def _choose_levels(uniform: Plan) -> Plan:
    plans, asked = [uniform], uniform.settings.levels
    while len(plans) != asked and not (reason := _why_no_more(plans[-1])):
        plans.append(replace(uniform, levels=len(plans) + 1))
    if asked == "auto":
        # Levels of very thin fluid are less accurate, and so must pay for themselves again.
        viscous = [p for p in plans if p.case.fluid.viscosity >= THIN_FLUID * 2 ** (p.levels - 1)]
        chosen = uniform
        for best in (min(some, key=_cost) for some in (viscous, plans) if some):
            chosen = best if _WORTH_NESTING * _cost(best) < _cost(chosen) else chosen
        return chosen
    if len(plans) < asked:
        raise InputError(f"levels: this case can hold at most {len(plans)}, not {asked}: {reason}")
    return plans[-1]


def _cost(plan: Plan) -> float:
    """In cell updates. A level's exchanges cost nearly as much as its steps."""
    return updates(plan.boxes) + 0.8 * updates(plan.boxes[:-1])


def _why_no_more(plan: Plan) -> str:
    """What stands against one more level, if anything does."""
    spacing, deeper = 2**plan.levels, replace(plan, levels=plan.levels + 1)
    extent = max(plan.nest.reach, *plan.cells)
    if plan.case.fluid.viscosity / spacing < THIN_FLUID and 8 * spacing > extent:
        return "a coarser level would not resolve the flow"
    for axis, cells, endless in zip("xyz", plan.shape, plan.nest.open, strict=True):
        if not endless and (cells % spacing or cells < 4 * spacing):
            return f"the {cells} cells computed along {axis} do not make 4 of width {spacing}"
    if "interface" not in np.ravel(deeper.nest.faces(deeper.boxes[-2], plan.levels - 1)):
        return "the beads and the room around them fill the box"
    return ""


def _choose_lattice(case: Case, settings: Settings, unmirrored: Sequence[int]) -> Plan:
    spacing, time_step = _spacing_and_time_step(case, settings.scale)
    if case.period < 20 * time_step:
        raise InputError(
            f"period: {case.period:g} is under 20 time steps; raise it or the scale, "
            f"or {_IF_DIMENSIONLESS}"
        )
    # A cycle is a whole number of samples, and a sample an even number of steps.
    stride = 2 * max(1, round(case.period / time_step / (2 * _SAMPLES_PER_CYCLE)))
    samples = round(case.period / time_step / stride)
    scales = Scales(spacing, case.period / (samples * stride), case.fluid.density * spacing**3)
    cells = tuple(
        2 * math.ceil(size / spacing / 2) if wall == "open" else _whole_cells(size / spacing)
        for size, wall in zip(case.box_size, case.box.walls, strict=True)
    )
    box = case.box.model_copy(update={"size": cells, "length_unit": None})
    on_lattice = case.in_units(scales).model_copy(update={"box": box, "period": samples * stride})
    drift = drift_of(on_lattice, settings, unmirrored)
    broken = {*unmirrored, *np.flatnonzero(drift)}
    mirrored = [settings.mirror and cells[n] % 2 == 0 and n not in broken for n in range(3)]
    images = tuple(symmetry.images(case, n) if mirrored[n] else None for n in range(3))
    cutoff = stride * max(1, round(settings.cycles * samples))
    steps = cutoff + stride * round(settings.relax * samples)
    return Plan(on_lattice, settings, scales, cells, images, stride, cutoff, steps, drift=drift)


def _spacing_and_time_step(case: Case, scale: float) -> tuple[float, float]:
    """A lattice similar to the case's own; for other units, one that is like the paper's."""
    if case.unit_system is None:
        return 1 / scale, 1 / scale**2
    spacing = min(bead.radius for bead in case.beads) / (_PAPER_RADIUS * scale)
    limits = [_PAPER_VISCOSITY * spacing**2 / case.fluid.viscosity, case.period / 100]
    if speed := expected_speed(case):
        limits.append(_USUAL_SPEED * spacing / speed)
    if case.oscillates:
        # Sound of the drive's frequency must be much longer than the box, or it would resonate.
        limits.append(case.period * _SOUND_SPEED * spacing / (8 * max(case.box_size)))
    return spacing, min(limits)


def _whole_cells(size: float) -> int:
    """A size that must be rounded becomes even, which leaves room for a mirror plane."""
    return round(size) if abs(size - round(size)) < 1e-6 else 2 * round(size / 2)


def _check_beads(plan: Plan, other_cure: str) -> None:
    case, spacing = plan.case, plan.scales.length
    axes = list(zip("xyz", plan.cells, case.box.walls, strict=True))
    for name, bead in zip(case.bead_names, case.beads, strict=True):
        if bead.radius < SMALLEST_RADIUS - 1e-9:
            raise InputError(
                f"{name} is too small for the lattice: its radius is {bead.radius:.3g} cells and "
                f"needs {SMALLEST_RADIUS}; raise the scale to "
                f"{plan.settings.scale * SMALLEST_RADIUS / bead.radius:.3g} or more{other_cure}"
            )
        if bead.free and not bead.mass:
            raise InputError(
                f"{name} is too light for the lattice, where a free bead needs some mass; "
                "the model 'beads' takes a mass of 0"
            )
        for (axis, cells, wall), place in zip(axes, bead.position, strict=True):
            reach = bead.radius + (1 if wall == "periodic" else abs(place))
            if wall != "open" and reach > cells / 2 + 1e-9:
                raise InputError(
                    f"{name} is outside the box: it reaches {reach * spacing:.4g} from the centre "
                    f"along {axis}, and the box only {cells / 2 * spacing:.4g}"
                )
