"""A case in the solver's units, with its samples and steps, and what is refused."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from swimlib.axisymmetric.beads import Beads
from swimlib.axisymmetric.history import ORDER
from swimlib.axisymmetric.mesh import Resolution
from swimlib.axisymmetric.resolution import Extremes, choose
from swimlib.errors import InputError, SimulationError, Touch
from swimlib.model.arms import Stage
from swimlib.model.axes import axes_of_motion
from swimlib.model.case import Case
from swimlib.model.settings import Settings
from swimlib.model.sizes import refuse_beyond
from swimlib.model.swimmer import ZERO, Vector
from swimlib.model.timeline import sample_times, stage_edges
from swimlib.model.units import SPEED, Scales

USE_THE_LATTICE = "use the lattice Boltzmann solver, model 'lbm'"
COARSEST, FINEST = 0.25, 4  # scales
BRIEF_START, _USUAL_START = 1 / 512, 1 / 64  # the first step after a kink, over a usual one
# At a corner, a prescribed arm's speed jumps. A step of its own takes that jump while the mesh all
# but stands, or the mesh would drag the new vortex sheet through a bead.
_IMPULSE = 1e-4  # of the step that follows
_STEPS = 64  # in a cycle at least, at scale 1
_SINE_MISS = 1.7e-4  # three times what extrapolation misses a sine by, at scale 0.5
_LEAST_TOLERANCE = 1e-8
_STABLE_STEP = 3  # times ν / speed²
_SHORT_MOVE = 0.1  # of the smallest radius: a step with less is stable at any viscosity
_TOUCHING = 0.02  # of the smaller radius
_MOST_CLOSING = 0.1  # the least share of a gap that is expected to stay open
_EXTREME = 1e30


class TouchingError(Touch):
    """Two beads have come too near each other for the mesh."""

    def __init__(self, pair: str, time: float) -> None:
        super().__init__(pair, time)
        self.pair = pair

    def __str__(self) -> str:
        return (
            f"{self.pair} all but touch in cycle {self.args[1]:.2f}, and the axisymmetric model "
            f"needs a gap of {_TOUCHING} radii; keep them apart, or {USE_THE_LATTICE}"
        )


class Plan:
    """A run in the solver's units. `steps` counts its samples, as its time steps vary.

    `pull` gives the axis if nothing in the case does.
    """

    extends = False  # the mesh's reach depends on the length of the run
    memory_for_factors = 150e6  # bytes

    def __init__(self, case: Case, settings: Settings, pull: Vector = ZERO) -> None:
        if not COARSEST <= settings.scale <= FINEST:
            raise InputError(
                f"scale: the axisymmetric model takes {COARSEST} to {FINEST}, "
                f"not {settings.scale:g}"
            )
        self.settings = settings
        self.direction = _direction(case, pull)
        self._places = np.array([bead.position for bead in case.beads])
        radius = max(bead.radius for bead in case.beads)
        mass = case.fluid.dynamic_viscosity * radius * case.period
        self.scales = Scales(radius, case.period, mass)
        self.case = case.in_units(self.scales)
        self.viscosity = self.case.fluid.viscosity
        self.beads = beads = Beads(self.case, self.direction)
        self.ringing = beads.ringing()
        self.touching = _TOUCHING * np.minimum(beads.radii[1:], beads.radii[:-1])
        self.refuse_touching(beads.gaps(np.zeros(1)), 0)
        self._plan_samples()
        self._plan_steps()
        self._foresee_motion()
        self.resolution(self.expected)  # which refuses a flow that is too fast

    def _plan_samples(self) -> None:
        settings, beads = self.settings, self.beads
        self.times, cutoff = sample_times(1.0, settings)
        self.steps = len(self.times) - 1
        self.cutoff = self.times[cutoff]
        self.kinks = stage_edges(self.times, cutoff, beads.arms.kinks(self.cutoff))
        self.stage = functools.lru_cache(1)(functools.partial(beads.arms.stage, cutoff=self.cutoff))
        of_beads = [(name, float, (beads.count,)) for name in ("shift", "velocity", "force")]
        of_arms = [(name, float, (len(beads.opening),)) for name in ("arm_force", "arm_work")]
        self.sampled = np.dtype(of_beads + of_arms)
        edges = np.linspace(settings.snapshots_from, self.times[-1], settings.snapshots + 1)
        self.snapshot_times = edges[1:]

    def _plan_steps(self) -> None:
        scale = self.settings.scale
        # Without a stroke the start is what matters, and the first samples must be right too.
        has_stroke = any(spring.driven for spring in self.case.springs)
        self.first_step = _USUAL_START if has_stroke else BRIEF_START
        self.impulse = _IMPULSE * self.beads.arms.prescribed.any()  # a share of a step
        self.steps_per_cycle = _STEPS * scale
        self.tolerance = max(_SINE_MISS * (0.5 / scale) ** (ORDER + 1), _LEAST_TOLERANCE)

    def _foresee_motion(self) -> None:
        beads = self.beads
        swing = beads.linear_response()
        self.stroke_speed = 2 * np.pi * abs(swing).max() + beads.slip_speeds.max()
        towed = abs(beads.velocity[beads.held]).max(initial=0) * self.times[-1]
        squirmed = 2 / 3 * abs(beads.squirm[0, ~beads.held]).max(initial=0) * self.cutoff
        gaps = beads.gaps(np.zeros(1))
        closing = abs(np.diff(swing))
        self.expected = Extremes(
            # Friction grows in a narrow gap, which the linear response does not know.
            narrowest=np.maximum(gaps - closing, _MOST_CLOSING * gaps),
            widest=gaps + closing,
            speed=self.stroke_speed + abs(beads.velocity).max(),
            travel=towed + squirmed,
        )

    def resolution(self, extremes: Extremes) -> Resolution:
        """A mesh that reaches as far as momentum diffuses in the run."""
        diffused = math.sqrt(self.viscosity * self.times[-1])
        return choose(self.beads.radii, self.viscosity, extremes, diffused, self.settings.scale)

    def longest_step(self, speed: float) -> float:
        """From about 3ν / speed², backward differences would let the advected flow grow."""
        for_stability = speed**2 / (_STABLE_STEP * self.viscosity)
        for_accuracy = speed / (_SHORT_MOVE * self.beads.radii.min())
        return 1 / max(self.steps_per_cycle, min(for_stability, for_accuracy))

    def states(self, shift: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """From [..., bead] to the [..., bead, 13] of `Hooks`, in the case's units and order."""
        order = self.beads.order
        states = np.zeros((*shift.shape, 13))
        states[..., order, :3] = shift[..., None] * self.direction * self.scales.length
        states[..., order, 3:6] = velocity[..., None] * self.direction * SPEED.size(self.scales)
        states[..., :3] += self._places
        states[..., -1] = 1
        return states

    def refuse_impossible(self, time: float, stage: Stage, shift: np.ndarray) -> None:
        """Raise SimulationError if a run cannot go on from these shifts."""
        self.refuse_touching(self.beads.gaps(shift), time)
        if self.beads.strained(time, stage, shift):
            raise SimulationError("no shape gives all prescribed arms their lengths at once")

    def refuse_touching(self, gaps: np.ndarray, time: float) -> None:
        if (gaps < self.touching).any():
            first = (gaps / self.touching).argmin()
            a, b = (self.case.bead_names[n] for n in sorted(self.beads.order[first : first + 2]))
            touching = TouchingError(f"{a} and {b}", time)
            raise touching if time else InputError(str(touching))


def make_plan(
    case: Case, settings: Settings, pull: Vector = ZERO, kind: Callable[..., Any] = Plan
) -> Any:
    """Or InputError, if the model cannot hold the case."""
    refuse_beyond("beads on the fitted mesh", len(case.beads), USE_THE_LATTICE)
    try:
        with np.errstate(all="raise", under="ignore"):
            plan = kind(case, settings, pull)
            if max(plan.viscosity, 1 / plan.viscosity, plan.ringing) < _EXTREME:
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
    pulls = np.array([case.gravity]), np.array([case.shaking])
    motion = places - places[0], velocities, swings, *pulls, headings
    axes = axes_of_motion(*(motion if np.vstack(motion).any() else [np.array([pull])]))
    shifts = [case.shift(body, spring) for body in case.swimmers for spring in body.springs]
    for found, what in (
        (len(axes_of_motion(places - places[0])) > 1, "beads that do not lie on one line"),
        (len(axes) > 1, "a velocity, a vibration, a heading or gravity across the beads' line"),
        (spins.any(), "a bead that spins"),
        (any(case.fluid.body_force + case.fluid.pressure_gradient), "a driven fluid"),
        (case.fluid.shear_rate, "a shear flow"),
        (np.any(shifts), "a spring across a periodic face"),
    ):
        if found:
            raise InputError(f"the axisymmetric model cannot hold {what}; {USE_THE_LATTICE}")
    (axis,) = axes
    return axis * np.sign(axis[abs(axis).argmax()]) / np.linalg.norm(axis)
