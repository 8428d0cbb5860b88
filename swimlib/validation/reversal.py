"""A dumbbell that turns round as the fluid's inertia grows, on the lattice and on the mesh."""

import math

from swimlib.model.case import Box, Case, Fluid
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.steady.waiting import Effort, measured_at
from swimlib.validation import Row

REYNOLDS_NUMBERS = (2, 8, 20, 35, 60)
_CYCLES, _PERIOD, _RADIUS, _AMPLITUDE = 8, 2000, 10, 8


def dumbbell(reynolds: float) -> Case:
    """Beads as dense as the fluid, at Re = εωR/ν with the arm's amplitude ε and the larger R."""
    beads = [
        Bead(radius=radius, mass=4 / 3 * math.pi * radius**3, position=(0, 0, z))
        for radius, z in ((_RADIUS, 0), (_RADIUS / 2, 3 * _RADIUS))
    ]
    body = Swimmer(beads=beads, springs=[Spring(beads=(0, 1), stiffness=0, amplitude=_AMPLITUDE)])
    fluid = Fluid(viscosity=_AMPLITUDE * math.tau / _PERIOD * _RADIUS / reynolds)
    return Case(swimmers=[body], period=_PERIOD, fluid=fluid, box=Box(walls="open"))


def _speed(case: Case, model: str, effort: Effort) -> tuple[float, float]:
    """In the last cycle, so the error has no part for what comes later."""
    found = measured_at(case, model, effort)
    return found.value, math.hypot(found.parts["resolution"], found.parts.get("grain", 0))


def rows() -> list[Row]:
    found = []
    for reynolds in REYNOLDS_NUMBERS:
        value, bar = _speed(dumbbell(reynolds), "lbm", Effort(2, _CYCLES, 4))
        mesh, mesh_bar = _speed(dumbbell(reynolds), "axisymmetric", Effort(2, _CYCLES, 1))
        bars = {"bar": bar, "reference_bar": mesh_bar}
        found.append(Row("reversal", f"Re = {reynolds}", 4.5, value, mesh, True, **bars))
    return found
