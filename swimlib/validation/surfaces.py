"""The lattice with slipping and moving surfaces, and beside a wall: squirmers, shear, a swimmer."""

import math

import numpy as np

from swimlib import measure, paper
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.run import Run
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.sweeps.sweep import sweep
from swimlib.validation import Row
from swimlib.validation.mesh import squirmer

GOALS = {
    "squirmer": ("the fitted mesh", 0.03, 8),
    "spin in shear": ("half the shear rate", 0.02, 4),
    "Jeffery orbit": ("Jeffery", 0.03, 4),
    "Jeffery period": ("the bead equations", 0.05, 4),
    "beside a wall": ("the bead equations", 0.03, 4),
}
_RATE, _RADIUS = 1e-4, 4


def squirmers() -> list[Row]:
    """Stokes flow, the neutral squirmer at Re 10, and a puller and a pusher at Re 1."""
    chosen = (0.01, 0, 4e-4), (10, 0, 0.04), (1, 5, 0.012), (1, -5, 0.012)
    cases = [squirmer(re, beta, 8, speed) for re, beta, speed in chosen]
    both = (sweep(cases, cycles=6, **how) for how in ({"scale": 1}, {"model": "axisymmetric"}))
    return [
        Row("squirmer", f"Re = {re:g}, β = {beta}", 8, *(measure.velocity(r) / speed for r in runs))
        for (re, beta, speed), *runs in zip(chosen, *both, strict=True)
    ]


def _sheared(places: list[float], springs: list[Spring], period: float) -> Case:
    beads = [Bead(radius=_RADIUS, mass=268, position=(0, 0, z)) for z in places]
    box = Box(size=(128,) * 3, walls=("periodic", "periodic", "no-slip"))
    body = Swimmer(beads=beads, springs=springs)
    return Case(swimmers=[body], box=box, fluid=Fluid(shear_rate=_RATE), period=period)


def _tumbling(run: Run) -> tuple[np.ndarray, np.ndarray, float]:
    """The times, the angle from the gradient's direction, and the period."""
    x, _, z = np.diff(run.data["position"].values, axis=1)[:, 0].T
    time, angle = run.data["time"].values, np.unwrap(np.arctan2(x, z))
    return time, angle, 2 * float(np.interp(math.pi, angle, time, right=math.nan))


def shear() -> list[Row]:
    """A body of aspect ratio r has the period T = 2π (r + 1/r) / G, and tan θ = r tan(2πt / T)."""
    rod = Spring(beads=(0, 1), stiffness=0, amplitude=0, angular_stiffness=2)
    sphere, dumbbell = _sheared([0], [], 3000), _sheared([-6, 6], [rod], 12 / _RATE)
    alone, tumbling = sweep([sphere, dumbbell], scale=1, cycles=1)
    (equations,) = sweep([dumbbell], model="beads", friction="rpy", cycles=1)
    time, angle, period = _tumbling(tumbling)
    half_sum, phase = period * _RATE / (4 * math.pi), math.tau * time / period
    ratio = half_sum + math.sqrt(half_sum**2 - 1)
    miss = abs(angle - np.unwrap(np.arctan2(ratio * np.sin(phase), np.cos(phase)))).max()
    spin = float(alone.data["spin"][-1, 0, 1])
    return [
        Row("spin in shear", "one sphere", _RADIUS, spin, _RATE / 2),
        Row("Jeffery orbit", "largest angle", _RADIUS, miss, 0, absolute=True),
        Row("Jeffery period", "rigid, 3 radii long", _RADIUS, period, _tumbling(equations)[2]),
    ]


def beside_a_wall() -> list[Row]:
    """The speed three radii from a wall, over that in open fluid. The stroke is slow and the beads
    are light, since the bead equations lack the fluid's inertia."""
    slow = {"mass": 905, "period": 32_000, "stiffness": 0.01, "force": 0.07}
    wall = {"centre": (-110, 0, 0), "box": (256, 128, 256), "walls": ("no-slip", "open", "open")}
    cases, ratios = [paper.case(**slow, **wall), paper.case(**slow, walls="open")], []
    for how in ({"scale": 0.75}, {"model": "beads", "friction": "rpy"}):
        near, far = map(measure.velocity, sweep(cases, cycles=4, **how))
        ratios.append(near / far)
    return [Row("beside a wall", "3 radii from it", 4.5, ratios[0], ratios[1])]


def rows() -> list[Row]:
    return [*squirmers(), *shear(), *beside_a_wall()]
