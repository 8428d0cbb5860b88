"""Steady speeds at finite inertia, against those of four other groups.

Their numbers are from their public repositories, or from tests that quote them; docs/validation.md
names each source. Speeds of a dumbbell are positive when its large bead leads.
"""

import math
from typing import Any

from swimlib import measure
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.steady.result import SteadySpeed
from swimlib.sweeps.sweep import sweep
from swimlib.validation import Row
from swimlib.validation.mesh import squirmer

GOALS = {
    "Derr's dumbbell": ("Derr et al.", 0.01, 0),
    "Chisholm's squirmer": ("Chisholm", 0.001, 0),
    "settling at Ga 144": ("Uhlmann and Dušek", 0.01, 0),
    "spherobot": ("Dombrowski, in radii a cycle", 0.003, 0),
    "spherobot, cycle 8": ("Dombrowski, in radii a cycle", 0.003, 0),
}
# Dombrowski's Reynolds numbers and speeds, in radii a cycle. M² is 2.8125 times that number.
SPHEROBOT = {0.556: -0.0200, 2.78: -0.0293, 8.33: -0.0193, 16.7: -0.0008, 41.7: 0.0317}
_RADIUS, _PERIOD = 10, 2000
_TOLERANCE = 1e-3


def dumbbell(m_squared: float, distance: float, amplitude: float, **arm: Any) -> Case:
    """Radii R/2 and R, as dense as the fluid, at M² = ωR²/ν. Lengths are in R."""
    beads = [
        Bead(radius=radius, mass=4 / 3 * math.pi * radius**3, position=(0, 0, z))
        for radius, z in ((_RADIUS / 2, 0), (_RADIUS, distance * _RADIUS))
    ]
    body = Swimmer(
        beads=beads, springs=[Spring(beads=(0, 1), amplitude=amplitude * _RADIUS, **arm)]
    )
    fluid = Fluid(viscosity=math.tau / _PERIOD * _RADIUS**2 / m_squared)
    return Case(swimmers=[body], period=_PERIOD, fluid=fluid, box=Box(walls="open"))


def _steady(*cases: Case) -> list[SteadySpeed]:
    return sweep(cases, steady=_TOLERANCE, model="axisymmetric")


def derr() -> list[Row]:
    """U / ε²ωR for a vanishing amplitude εR, at M² = 10."""
    small = 0.01
    case = dumbbell(10, 3, small)
    speed = _steady(case)[0].value / (small**2 * case.omega * _RADIUS)
    return [Row("Derr's dumbbell", "M² = 10", 0, speed, -0.0048343)]


def chisholm() -> list[Row]:
    """U / U₀ of a puller with B₂ = B₁, at RU₀/ν = 1."""
    case = squirmer(1, 1)
    speed = _steady(case)[0].value / (2 / 3 * case.beads[0].squirm[0])
    return [Row("Chisholm's squirmer", "Re = 1, β = 1", 0, speed, 0.925712)]


def uhlmann_dusek() -> list[Row]:
    """U / u_g of a sphere of density 1.5, with u_g = √(0.5 g d) and Ga = u_g d / ν = 144."""
    u_g, diameter = 0.05, 2 * _RADIUS
    sphere = Bead(radius=_RADIUS, mass=1.5 * math.pi / 6 * diameter**3)
    case = Case(
        swimmers=[Swimmer(beads=[sphere])],
        gravity=(0, 0, u_g**2 / (0.5 * diameter)),
        fluid=Fluid(viscosity=u_g * diameter / 144),
        box=Box(walls="open"),
    )
    return [Row("settling at Ga 144", "their large domain", 0, _steady(case)[0].value / u_g, 1.285)]


def dombrowski() -> list[Row]:
    """The length of their runs is not known, so our eighth cycle stands beside the steady speed."""
    cases = [dumbbell(2.8125 * reynolds, 2.5, 0.8) for reynolds in SPHEROBOT]
    eighth = sweep(cases, model="axisymmetric", cycles=8, scale=0.75)
    ours = {
        "spherobot": [found.value for found in _steady(*cases)],
        "spherobot, cycle 8": [measure.velocity(run) for run in eighth],
    }
    return [
        Row(name, f"Re = {reynolds}", 0, speed * _PERIOD / _RADIUS, theirs, absolute=True)
        for name, speeds in ours.items()
        for speed, (reynolds, theirs) in zip(speeds, SPHEROBOT.items(), strict=True)
    ]


def rows() -> list[Row]:
    return [*derr(), *chisholm(), *uhlmann_dusek(), *dombrowski()]
