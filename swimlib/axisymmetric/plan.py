"""From a case to a mesh and a time step, and what is refused beforehand."""

import functools
import math
from typing import NamedTuple

import numpy as np

from swimlib.axisymmetric.beads import Beads
from swimlib.axisymmetric.mesh import Resolution, cell_walls
from swimlib.errors import InputError, SimulationError
from swimlib.model.case import Case
from swimlib.model.settings import Settings
from swimlib.model.swimmer import ZERO, Vector
from swimlib.model.units import SPEED, Scales
from swimlib.theory.equations import axes_of_motion
from swimlib.theory.integration import sample_times, stage_edges

USE_THE_LATTICE = "use the lattice Boltzmann solver, model 'lbm'"
BRIEF_START = 1 / 512  # of a usual step
_TOUCHING = 0.02  # of the smaller radius
_HIGHEST_REYNOLDS = 2000  # by then a real flow has long lost its symmetry
_HIGHEST_ORDER = 9


class Extremes(NamedTuple):
    """What a mesh has to hold: each gap's range, and any bead's greatest speed and shift."""

    narrowest: np.ndarray
    widest: np.ndarray
    speed: float
    travel: float

    def holds(self, other: "Extremes") -> bool:
        inside = (self.narrowest <= other.narrowest) & (other.widest <= self.widest)
        return bool(other.speed <= self.speed and other.travel <= self.travel and inside.all())

    def joined(self, other: "Extremes", margin: float) -> "Extremes":
        return Extremes(
            np.minimum(self.narrowest, other.narrowest / margin),
            np.maximum(self.widest, other.widest * margin),
            max(self.speed, other.speed * margin),
            max(self.travel, other.travel * margin),
        )


class Plan:
    """A run in the solver's units. `steps` counts its samples, as its time steps vary.

    `pull` gives the axis if nothing in the case does.
    """

    extends = False  # the mesh's reach depends on the length of the run

    def __init__(self, case: Case, settings: Settings, pull: Vector = ZERO) -> None:
        if not 0.25 <= settings.scale <= 4:
            raise InputError(
                f"scale: the axisymmetric model takes 0.25 to 4, not {settings.scale:g}"
            )
        self.direction, self.settings = _direction(case, pull), settings
        self._places = np.array([bead.position for bead in case.beads])
        radius = max(bead.radius for bead in case.beads)
        mass = case.fluid.dynamic_viscosity * radius * case.period
        self.scales = Scales(radius, case.period, mass)
        self.case = case.in_units(self.scales)
        self.beads = beads = Beads(self.case, self.direction)
        self.viscosity, self.ringing = self.case.fluid.viscosity, beads.ringing()
        self.touching = _TOUCHING * np.minimum(beads.radii[1:], beads.radii[:-1])

        self.times, cutoff = sample_times(1.0, settings)
        self.steps, self.cutoff = len(self.times) - 1, self.times[cutoff]
        fields = [(name, float, beads.radii.shape) for name in ("shift", "velocity", "force")]
        fields += [(name, float, (len(beads.opening),)) for name in ("arm_force", "arm_work")]
        self.sampled = np.dtype(fields)
        self.kinks = stage_edges(self.times, cutoff, beads.arms.kinks(self.cutoff))
        self.stage = functools.lru_cache(1)(functools.partial(beads.arms.stage, cutoff=self.cutoff))
        ends = settings.snapshots_from, self.times[-1]
        self.snapshot_times = np.linspace(*ends, settings.snapshots + 1)[1:]
        # Without a stroke the start is what matters, and the first samples must be right too.
        self.first_step = 1 / 64 if any(spring.driven for spring in case.springs) else BRIEF_START
        self.steps_per_cycle = 64 * settings.scale
        # Of the velocities' extrapolation: some three times what a sine would miss it by.
        self.tolerance = max(1.7e-4 * (0.5 / settings.scale) ** 6, 1e-8)

        swing, gaps = beads.linear_response(), beads.gaps(np.zeros(1))
        self.refuse_touching(gaps, 0)
        self.stroke_speed = 2 * np.pi * abs(swing).max() + beads.slip_speeds.max()
        speed = self.stroke_speed + abs(beads.velocity).max()
        travel = abs(beads.velocity[beads.held]).max(initial=0) * self.times[-1]
        travel += 2 / 3 * abs(beads.squirm[0, ~beads.held]).max(initial=0) * self.cutoff
        closing = abs(np.diff(swing))
        # Friction grows in a narrow gap, which the linear response does not know.
        self.expected = Extremes(
            np.maximum(gaps - closing, gaps / 10), gaps + closing, speed, travel
        )
        self.resolution(self.expected)  # which refuses a flow that is too fast

    def resolution(self, extremes: Extremes) -> Resolution:
        """The constants come from trials against finer meshes; see `benchmarks/mesh_errors.py`."""
        radii, viscosity, scale = self.beads.radii, self.viscosity, self.settings.scale
        if not (reynolds := extremes.speed / viscosity) < _HIGHEST_REYNOLDS:
            raise InputError(
                f"the Reynolds number comes to about {reynolds:.2g}, and the axisymmetric model "
                f"ends at {_HIGHEST_REYNOLDS}; raise the viscosity, or weaken the drive"
            )
        thinness = math.sqrt(reynolds)  # a radius over a boundary layer
        depth = 2 * math.sqrt(2 * viscosity / max(2 * np.pi, extremes.speed))
        (walls, heights, _), (_, low, film) = (
            cell_walls(np.cumsum([0, *(gaps + radii[1:] + radii[:-1])]), radii)
            for gaps in (extremes.widest, extremes.narrowest)
        )
        # Beyond the potential flow, the wake, and as far as momentum diffuses or matters.
        length, diffused = walls[-1] - walls[0], math.sqrt(viscosity * self.times[-1])
        reach = max(5 * length, 2 * extremes.travel, min(4 * diffused, 1000 * length)) * 2 * scale
        rays = 1.3 * np.maximum(heights[1:], heights[:-1]) - radii
        counts = [
            (1.3 * np.log1p(low / film).max() + min(thinness / 3, 1 + thinness / 8)) / 1.5,
            max(thinness / 4, 1 + (heights.max() > 6)),
            (np.log1p(rays / np.minimum(radii, depth)).max() + thinness / 5) / 2,
            math.log(reach / heights.mean()) / 2,
        ]
        order = math.ceil(3 + 4 * scale)
        split = max(
            order / _HIGHEST_ORDER, 1
        )  # more elements are cheaper than a still higher order
        side, top, layers, fan = (max(math.ceil(count * split), 1) for count in counts)
        return Resolution(min(order, _HIGHEST_ORDER), side, top, layers, fan, depth, reach)

    def longest_step(self, speed: float) -> float:
        """From about 3ν / speed², backward differences would let the advected flow grow."""
        stable = min(speed**2 / (3 * self.viscosity), speed / (0.1 * self.beads.radii.min()))
        return 1 / max(self.steps_per_cycle, stable)

    def states(self, shift: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """From [..., bead] to the [..., bead, 13] of `Hooks`, in the case's units and order."""
        states, order = np.zeros((*shift.shape, 13)), self.beads.order
        states[..., order, :3] = shift[..., None] * self.direction * self.scales.length
        states[..., order, 3:6] = velocity[..., None] * self.direction * SPEED.size(self.scales)
        states[..., :3] += self._places
        states[..., -1] = 1
        return states

    def refuse_touching(self, gaps: np.ndarray, time: float) -> None:
        if (gaps < self.touching).any():
            first = (gaps / self.touching).argmin()
            a, b = (self.case.bead_names[n] for n in sorted(self.beads.order[first : first + 2]))
            raise (SimulationError if time else InputError)(
                f"{a} and {b} all but touch in cycle {time:.2f}, and the axisymmetric model needs "
                f"a gap of {_TOUCHING} radii; keep them apart, or {USE_THE_LATTICE}"
            )


def make_plan(case: Case, settings: Settings, pull: Vector = ZERO) -> Plan:
    """Or InputError, if the model cannot hold the case."""
    try:
        with np.errstate(all="raise", under="ignore"):
            plan = Plan(case, settings, pull)
            if max(plan.viscosity, 1 / plan.viscosity, plan.ringing) < 1e30:
                return plan
    except (ArithmeticError, np.linalg.LinAlgError):
        pass
    raise InputError("the case's numbers are too extreme for the axisymmetric model")


def _direction(case: Case, pull: Vector) -> np.ndarray:
    """The unit vector of the axis, with its largest component positive."""
    places, velocities, swings, spins = (
        np.array([getattr(bead, name) for bead in case.beads])
        for name in ("position", "velocity", "oscillation", "spin")
    )
    headings = np.array([bead.direction if any(bead.squirm) else ZERO for bead in case.beads])
    motion = places - places[0], velocities, swings, np.array([case.gravity]), headings
    axes = axes_of_motion(*(motion if np.vstack(motion).any() else [np.array([pull])]))
    shifts = [case.shift(body, spring) for body in case.swimmers for spring in body.springs]
    for found, what in (
        (len(axes_of_motion(places - places[0])) > 1, "beads that do not lie on one line"),
        (len(axes) > 1, "a velocity, an oscillation, a heading or gravity across the beads' line"),
        (spins.any(), "a bead that spins"),
        (any(case.fluid.body_force + case.fluid.pressure_gradient), "a driven fluid"),
        (case.fluid.shear_rate, "a shear flow"),
        (np.any(shifts), "a spring across a periodic face"),
    ):
        if found:
            raise InputError(f"the axisymmetric model cannot hold {what}; {USE_THE_LATTICE}")
    return axes[0] * np.sign(axes[0, abs(axes[0]).argmax()]) / np.linalg.norm(axes[0])
