"""The periodic state on one mesh, with one schedule of steps."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from swimlib.axisymmetric.mesh import Mesh, Resolution
from swimlib.axisymmetric.plan import Plan
from swimlib.axisymmetric.resolution import Extremes, choose
from swimlib.model.case import Case
from swimlib.model.estimates import expected_speed
from swimlib.model.settings import Settings
from swimlib.model.swimmer import Vector
from swimlib.steady.anderson import Anderson
from swimlib.steady.correction import Correction
from swimlib.steady.cycle import BEGIN, END, Cycle, Lap

_OSEEN_LENGTHS = 10  # of ν / U, beyond which a net force is felt only in its wake
_FARTHEST = 5000  # radii at scale 0.5, where a boundary changes a Stokes drag by 0.04 %
_THINNER = 8  # how much nearer the nodes crowd to a bead whose speed jumps
_UNKNOWNS_A_NODE, _MOST_ENTRIES = 2.5, 7e6  # of the elements' matrices
_LEEWAY = 0.9  # of the beads' extremes: a mesh that holds this much will do
_TOO_FAR = 5  # times the reach that is needed: the wake would be lost in the fan
_TOO_LONG = 1.2  # times the longest stable step
_STALE = 0.3  # the change of the mean flow or of a gap, after which K is made anew
_CREEPING = 0.1  # a Reynolds number below which K hardly depends on the mean flow
_MOST_CLOSING = 0.5  # of a gap, in one correction
_MOST_MOVE = 2  # radii, in one correction


class SteadyPlan(Plan):
    """A mesh for a state that has lasted for ever. `pushed` beads exert a net force on the fluid.

    `Extremes.travel` is here the advance in one cycle.
    """

    memory_for_factors = 350e6

    def __init__(self, case: Case, settings: Settings, pull: Vector, pushed: bool) -> None:
        self._pushed = pushed
        super().__init__(case, settings, pull)
        self.snapshot_times = np.linspace(BEGIN, END, settings.snapshots + 1)[1:]
        if self.beads.weight.any():
            loose = [swimmer.replace(springs=()) for swimmer in self.case.swimmers]
            sinking = expected_speed(self.case.replace(swimmers=loose))
            speed = max(self.expected.speed, sinking)
            self.expected = self.expected._replace(speed=speed, travel=sinking)

    def resolution(self, extremes: Extremes) -> Resolution:
        scale = self.settings.scale
        felt = 0.0
        if self._pushed:
            # The error falls only as 1 / reach, so the reach must grow fast for levels to show it.
            oseen = _OSEEN_LENGTHS * self.viscosity / (extremes.travel + 1e-300)
            felt = min(oseen, _FARTHEST * (2 * scale) ** 2)
        diffused = math.sqrt(self.viscosity * self.times[-1])
        jumps = any(spring.prescribed and spring.waveform for spring in self.case.springs)
        usual = choose(
            self.beads.radii,
            self.viscosity,
            extremes._replace(travel=felt / 2),
            diffused,
            scale,
            crowding=_THINNER if jumps else 1,
        )
        # The mean flow is a small remainder, and extends farther than the oscillating one.
        return replace(usual, top=max(usual.top, 2), fan=usual.fan + 1)

    def fits_memory(self, seen: Extremes) -> bool:
        """Whether the search stays under 1 GB on the mesh for such a motion."""
        mesh = Mesh(self.beads.radii, self.resolution(seen))
        unknowns = _UNKNOWNS_A_NODE * mesh.elements.shape[1]
        return len(mesh.elements) * unknowns**2 <= _MOST_ENTRIES

    def holds(self, mesh: Resolution, seen: Extremes) -> bool:
        """Whether this mesh will do for such a motion."""
        gaps = seen.narrowest / _LEEWAY, seen.widest * _LEEWAY
        needed = self.resolution(Extremes(*gaps, seen.speed * _LEEWAY, seen.travel))
        return mesh.serves(needed) and mesh.reach < _TOO_FAR * needed.reach


class Level:
    """`speeds` are the beads' mean ones as far as they are known, and `residual` their doubt.

    That is the root mean square of what one corrected cycle changes in the shifts and velocities.
    `stiffnesses` are an extra force's, over the cycle.
    """

    lap: Lap
    correction: Correction

    def __init__(self, cycle: Cycle, stiffnesses: np.ndarray) -> None:
        self.cycle = cycle
        self.plan = cast(SteadyPlan, cycle.stepper.plan)
        self.state = cycle.state
        self.speeds = np.zeros(cycle.count)
        self.residual = math.inf
        self.cycles = 0
        self.stiffnesses = stiffnesses
        self._anderson = Anderson()
        self._corrected_for: Lap | None = None
        moving = np.unique(cycle.stepper.flow.velocities)
        self.measured = np.concatenate([np.arange(cycle.count), cycle.count + moving])

    def improve(self, goal: float, watch: Callable[[], None]) -> None:
        """Take one cycle, correct it, and mix it with the earlier ones."""
        self.lap = lap = self.cycle(self.state, goal, watch)
        if self._correction_is_stale():
            self.correction = Correction(self.cycle, lap, self.stiffnesses.mean(axis=0))
            self._corrected_for = lap
            self._anderson = Anderson()
        change, speeding = self.correction(self.cycle.lasting(lap.end - self.state))
        image = lap.end + change
        residual = (image - self.state)[0, self.measured]
        mixed = self._anderson.mixed(np.append(image, lap.gains + speeding), residual)
        state, gains = np.split(mixed, [image.size])

        step = state.reshape(image.shape) - lap.end
        share = self._trusted_share(step[0])
        self.state = lap.end + share * step
        self.speeds = self.cycle.bodies.advance(lap.gains + share * (gains - lap.gains))
        self.cycles += 1
        self.residual = float(np.sqrt(np.mean(residual**2)))

    @property
    def outgrown(self) -> bool:
        """Whether the motion has come to need another mesh, or shorter steps."""
        seen = self.lap.extremes
        longest = np.diff(self.cycle.schedule.times).max()
        too_long = longest > _TOO_LONG * self.plan.longest_step(seen.speed)
        return too_long or not self.plan.holds(self.cycle.stepper.mesh.resolution, seen)

    def _correction_is_stale(self) -> bool:
        if self._corrected_for is None:
            return True
        flow, beads = self.cycle.stepper.flow, self.plan.beads
        then, now = self._corrected_for.mean, self.lap.mean
        gaps = beads.gaps(now["shift"]) / beads.gaps(then["shift"])
        velocity = flow.velocity(now["x"])
        change = abs(velocity - flow.velocity(then["x"])).max()
        advected = change > max(_STALE * abs(velocity).max(), _CREEPING * self.plan.viscosity)
        return bool(advected or (abs(gaps - 1) > _STALE).any())

    def _trusted_share(self, step: np.ndarray) -> float:
        """Of a step from the last cycle's end. The correction is linear, and holds only nearby."""
        count, seen = self.cycle.count, self.lap.extremes
        moves, speeding = np.split(step[self.measured], [count])
        fastest = max(seen.speed, self.plan.viscosity)  # any speed will do, up to Re = 1
        sizes = [
            abs(moves).max() / _MOST_MOVE,
            abs(speeding).max() / fastest,
            *(-np.diff(moves) / (_MOST_CLOSING * seen.narrowest)),
        ]
        return 1 / max(1, *sizes)
