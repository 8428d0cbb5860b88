"""Free beads in a vibrated tank."""

import cmath
import math

import numpy as np

from swimlib import measure
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.run import Run
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.runs.simulate import simulate
from swimlib.steady.speed import steady_speed
from swimlib.theory import v_inertial
from swimlib.validation import Row

GOALS = {
    "mesh, shaken sphere": ("Stokes", 0.005, 0),
    "shaken sphere": ("Stokes", 0.02, 6),
    "mesh, shaken dumbbell": ("v_inertial", 0.01, 0),
}
_WEAK = 0.01  # radii
_CYCLES = 8  # after which the start has faded to 0.1 %


def shaken(swimmer: Swimmer, inertia: float, amplitude: float) -> Case:
    """With R = ω = ρ = 1, at `inertia` = ωR²/ν."""
    fluid = Fluid(viscosity=1 / inertia, vibration=(0, 0, amplitude))
    box = Box(walls="open")
    return Case(swimmers=[swimmer], period=math.tau, fluid=fluid, box=box, dimensionless=True)


def dumbbell(density: float = 6, **arm: float) -> Swimmer:
    """Its arm is rigid, unless it is given a law."""
    large = Bead(radius=1, density=density)
    small = Bead(radius=0.6, density=density, position=(0, 0, 2.6))
    return Swimmer(beads=[large, small], springs=[Spring(beads=(0, 1), **arm or {"amplitude": 0})])


def stokes_velocity(case: Case) -> complex:
    """v of one sphere's Re(v exp(iωt)), under the drag 6πηR (1 + λ + λ²/9) with λ² = iωR²/ν."""
    (bead,) = case.beads
    fluid = case.fluid
    lam = bead.radius * cmath.sqrt(1j * case.omega / fluid.viscosity)
    drag = 6 * math.pi * fluid.dynamic_viscosity * bead.radius * (1 + lam + lam**2 / 9)
    force = (fluid.density * bead.volume - bead.mass) * case.omega**2 * fluid.vibration[2]
    return force / (1j * case.omega * bead.mass + drag)


def _error(run: Run) -> float:
    """Relative, of the amplitude and the phase together."""
    cycle = run.data.isel(time=measure.last_driven(run, 1, "the amplitude"))
    turns = np.exp(-1j * run.case.omega * cycle["time"].values)
    found = 2 * np.mean(cycle["velocity"].values[:, 0, 2] * turns)
    return abs(found / stokes_velocity(run.case) - 1)


def sphere(model: str, inertia: float, density: float, scale: float) -> Row:
    case = shaken(Swimmer(beads=[Bead(radius=1, density=density)]), inertia, _WEAK)
    run = simulate(case, model=model, cycles=_CYCLES, scale=scale, progress=False)
    variant = f"ωR²/ν = {inertia:g}, density {density:g}"
    if "spacing" in run.data.attrs:
        radius = round(1 / run.data.attrs["spacing"], 6)
        return Row("shaken sphere", variant, radius, _error(run), 0, absolute=True)
    return Row("mesh, shaken sphere", variant, 0, _error(run), 0, absolute=True)


def weak_dumbbell(inertia: float, **arm: float) -> Row:
    case = shaken(dumbbell(**arm), inertia, _WEAK)
    found = steady_speed(case, 0.003, "axisymmetric", progress=False)
    variant = f"ωR²/ν = {inertia:g}, {'spring' if arm else 'rigid'}"
    return Row("mesh, shaken dumbbell", variant, 0, found.value, v_inertial(case))


def rows() -> list[Row]:
    spheres = [(1, 8), (10, 8), (10, 0.2)]
    return [
        *(sphere("axisymmetric", *each, scale=0.5) for each in [*spheres, (100, 3)]),
        *(sphere("lbm", *each, scale=scale) for each in spheres for scale in (0.5, 1)),
        *(weak_dumbbell(inertia, **arm) for inertia in (2, 20) for arm in ({}, {"stiffness": 15})),
    ]
