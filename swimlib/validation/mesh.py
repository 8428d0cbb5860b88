"""The axisymmetric model against exact and published results, and its orders of convergence."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from swimlib import measure, paper, theory
from swimlib.axisymmetric.history import ORDER
from swimlib.axisymmetric.mesh import Resolution
from swimlib.axisymmetric.plan import Extremes, Plan
from swimlib.axisymmetric.results import run_of
from swimlib.axisymmetric.solver import Solver
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.sweeps.sweep import sweep
from swimlib.theory.two_spheres import brenner, stimson_jeffery
from swimlib.validation import Row

_STEADY, _SLOW = 1e10, 1e-15  # a time in R² / ν, and a speed at which no gap changes in it
# U / U₀ at (Re, β) beyond the expansion, from a separate code with Taylor-Hood elements.
SQUIRMER_SPEEDS: dict[tuple[float, float], float] = {(1, 5): 0.741, (1, -5): 1.601}


def _case(beads: list[Bead], period: float, viscosity: float = 1, *springs: Spring) -> Case:
    body, fluid = Swimmer(beads=beads, springs=springs), Fluid(viscosity=viscosity)
    return Case(swimmers=[body], period=period, fluid=fluid, box=Box(walls="open"))


def _towed(speed: float, z: float = 0) -> Bead:
    return Bead(radius=1, position=(0, 0, z), velocity=(0, 0, speed), prescribed=True)


def _runs(cases: list[Case], **settings: Any) -> list[Run]:
    return sweep(cases, model="axisymmetric", **settings)


def _drag(run: Run) -> float:
    """F / 6πηRU on the first sphere, at the end."""
    stokes = 6 * math.pi * run.case.fluid.dynamic_viscosity * run.case.beads[0].velocity[2]
    return -float(run.data["force"][-1, 0, 2]) / stokes


def stokes_drag() -> list[Row]:
    (run,) = _runs([_case([_towed(_SLOW)], _STEADY)], cycles=1)
    return [Row("mesh, Stokes drag", "one sphere", 0, _drag(run), 1)]


def two_spheres(separations: Sequence[float]) -> list[Row]:
    """Equal spheres at these distances in radii, against Stimson and Jeffery, and Brenner."""
    rows = []
    for motion, sign, exact in (("together", 1, stimson_jeffery), ("approaching", -1, brenner)):
        cases = [_case([_towed(_SLOW), _towed(sign * _SLOW, z)], _STEADY) for z in separations]
        for z, run in zip(separations, _runs(cases, cycles=1), strict=True):
            rows.append(Row("mesh, two spheres", f"{motion}, {z:g} R", 0, _drag(run), exact(z)))
    return rows


def _oscillating(womersley: float) -> Case:
    sphere = Bead(radius=1, oscillation=(0, 0, 1e-3), prescribed=True)
    return _case([sphere], 2 * math.pi / womersley**2)


def _impedance(run: Run) -> complex:
    """F / 6πηRU, of the first harmonics in the last cycle."""
    cycle = run.data.isel(time=measure.last_driven(run, 1, "the drag"), bead=0, axis=2)
    force, speed = (np.fft.rfft(cycle[name].values)[1] for name in ("force", "velocity"))
    return -force / (6 * math.pi * speed)


def oscillating_sphere(womersleys: Sequence[float]) -> list[Row]:
    """F = −6πηRU (1 + λ + λ²/9), with λ = R √(iω/ν) (Stokes 1851), at each |λ|."""
    rows = []
    for size, run in zip(womersleys, _runs(list(map(_oscillating, womersleys))), strict=True):
        lam, drag = size * np.sqrt(1j), _impedance(run)
        exact = 1 + lam + lam**2 / 9
        for part, found, wanted in (
            ("damping", drag.real, exact.real),
            ("inertia", drag.imag, exact.imag),
        ):
            rows.append(Row("mesh, oscillation", f"{part}, |λ| = {size:g}", 0, found, wanted))
    return rows


def towed_sphere(reynolds_numbers: Sequence[float]) -> list[Row]:
    """The drag coefficient after 100 radii, at Re = 2RU/ν, against the standard drag curve.

    That is Table 5.2 of Clift, Grace and Weber (1978), which we use from Re = 0.01 to 260.
    """
    cases, rows = [_case([_towed(1)], 100, 2 / re) for re in reynolds_numbers], []
    for re, run in zip(reynolds_numbers, _runs(cases, cycles=1), strict=True):
        more = 0.1315 * re ** (0.82 - 0.05 * math.log10(re)) if re <= 20 else 0.1935 * re**0.6305
        coefficients = 24 / re * _drag(run), 24 / re * (1 + more)
        rows.append(Row("mesh, towed sphere", f"Re = {re:g}", 0, *coefficients))
    return rows


def small_stroke(cycles: int = 30) -> list[Row]:
    """The speed against `v_inertial`, which is exact for a vanishing stroke."""
    beads = [Bead(radius=r, mass=4.19 * r**3, position=(0, 0, z)) for r, z in ((1, 0), (0.5, 3))]
    arm = Spring(beads=(0, 1), stiffness=0, amplitude=0.01)
    cases = {f"dumbbell, ωR²/ν = {w}": _case(beads, 2 * math.pi / w, 1, arm) for w in (0.2, 2)}
    cases |= {f"paper, mass {m}": paper.case(force=0.01, mass=m, walls="open") for m in (0, 40_000)}
    return [
        Row("mesh, small stroke", name, 0, measure.velocity(run), theory.v_inertial(run.case))
        for name, run in zip(cases, _runs(list(cases.values()), cycles=cycles), strict=True)
    ]


def squirmer(reynolds: float, beta: float, radius: float = 8, speed: float = 0.01) -> Case:
    """In lattice units and open fluid, with β = B₂/B₁, Re = RU₀/ν and a `speed` U₀ = 2B₁/3.

    It is as dense as the fluid. In a period it swims four radii, or momentum diffuses over four.
    """
    viscosity, slip = radius * speed / reynolds, 1.5 * speed
    bead = Bead(radius=radius, mass=4 / 3 * math.pi * radius**3, squirm=(slip, beta * slip))
    return _case([bead], round(4 * radius / speed * min(4 * reynolds, 1)), viscosity)


def squirmer_expansion(reynolds: float, beta: float) -> float:
    """U / U₀ to second order in Re (Khair and Chisholm 2014). It is exact for β = 0."""
    return 1 - 3 / 20 * beta * reynolds + (beta / 8 + 11987 / 470400 * beta**2) * reynolds**2


def squirmers(chosen: Sequence[tuple[float, float]], cycles: int = 10) -> list[Row]:
    """U / U₀ at each (Re, β)."""
    rows, runs = [], _runs([squirmer(*each) for each in chosen], cycles=cycles)
    for (re, beta), run in zip(chosen, runs, strict=True):
        speed = measure.velocity(run) / (2 / 3 * run.case.beads[0].squirm[0])
        name = "mesh, squirmer at Re 1" if (re, beta) in SQUIRMER_SPEEDS else "mesh, squirmer"
        wanted = SQUIRMER_SPEEDS.get((re, beta), squirmer_expansion(re, beta))
        rows.append(Row(name, f"Re = {re:g}, β = {beta:g}", 0, speed, wanted))
    return rows


class _Given(Plan):
    """A mesh with `split` times the elements each way, and this many steps in a cycle."""

    def __init__(self, case: Case, cycles: int, order: int, split: int, steps: int) -> None:
        self._order, self._split = order, split
        super().__init__(case, Settings(model="axisymmetric", cycles=cycles))
        self.steps_per_cycle = steps

    def resolution(self, extremes: Extremes) -> Resolution:
        usual = super().resolution(extremes)
        counts = {n: self._split * getattr(usual, n) for n in ("side", "top", "layers", "fan")}
        return replace(usual, order=self._order, **counts)

    def run(self, case: Case) -> Run:
        solver = Solver(self)
        while not solver.finished:
            solver.advance()
        return run_of(case, solver)


def _order(coarse: complex, middle: complex, fine: complex) -> float:
    """Of three results, each with half the spacing of the last (Richardson)."""
    return math.log2(abs((coarse - middle) / (middle - fine)))


def order_in_space(order: int = 3) -> list[Row]:
    """A drag is an energy, whose error goes as the square of the gradient's, h^order."""
    case = _case([_towed(1e-9)], 1)
    drags = (_drag(_Given(case, 1, order, split, 32).run(case)) for split in (2, 4, 8))
    variant = f"drag, polynomials of order {order}"
    return [Row("mesh, order in space", variant, 0, _order(*drags), 2 * order, absolute=True)]


def order_in_time() -> list[Row]:
    case = _oscillating(1.5)
    drags = (_impedance(_Given(case, 12, 5, 1, steps).run(case)) for steps in (32, 64, 128))
    return [Row("mesh, order in time", "oscillatory drag", 0, _order(*drags), ORDER, absolute=True)]


def rows() -> list[Row]:
    return [
        *stokes_drag(),
        *oscillating_sphere([0.3, 1.5, 5, 15]),
        *two_spheres([2.03, 2.1, 2.5, 4, 10]),
        *towed_sphere([20, 100]),
        *small_stroke(),
        *squirmers([(1e-4, 0), (1e-4, 5), (10, 0), (0.1, 3), (0.1, -3), *SQUIRMER_SPEEDS]),
        *order_in_space(),
        *order_in_time(),
    ]
