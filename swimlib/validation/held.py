"""Spheres that are held or moved in a periodic box, against exact solutions of Stokes flow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from swimlib import theory
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.run import Run
from swimlib.model.swimmer import ZERO, Bead, Swimmer, Vector
from swimlib.sweeps.sweep import sweep
from swimlib.theory.two_spheres import brenner, stimson_jeffery
from swimlib.validation import Row

# The drag factor K of a simple cubic array against 2R/L (Sangani and Acrivos 1982).
ARRAY_DRAG = {0.2: 1.38805, 0.3: 1.69988, 0.4: 2.15180, 0.5: 2.84202, 0.6: 3.97378, 0.7: 6.00423}
_HASIMOTO = 2.8373
_SLOW = 1e-6  # cells a step: a sphere stays where it is, and the flow is linear
_WIDE = 20  # radii


def _task(
    beads: list[Bead], side: int, steps: float, viscosity: float = 1 / 3, push: Vector = ZERO,
    **settings: Any,
) -> tuple[Case, dict[str, Any]]:  # fmt: skip
    case = Case(
        swimmers=[Swimmer(beads=beads)],
        period=steps,
        fluid=Fluid(viscosity=viscosity, body_force=push),
        box=Box(size=(side,) * 3, walls="periodic"),
    )
    return case, {"scale": 1, "cycles": 1, **settings}


def _final(run: Run, name: str) -> float:
    """The last z component of a force or torque, on the first sphere."""
    return float(run.data[name][-1, 0, 2])


def array_drag(sizes: Sequence[tuple[float, int, float, str]]) -> list[Row]:
    """K = (F + g V) / 6πηRU, with U the fluid's flux over the whole box.

    Each size is 2R/L, L, the viscosity and the bounce-back.
    """
    tasks = []
    for ratio, side, viscosity, boundary in sizes:
        sphere = Bead(radius=ratio * side / 2, fixed=True)
        settling = side**3 / (6 * math.pi * viscosity * sphere.radius * ARRAY_DRAG[ratio])
        steps, push = 8 * settling + 500, (0, 0, _SLOW / settling)
        tasks.append(_task([sphere], side, steps, viscosity, push, boundary=boundary, snapshots=1))
    rows = []
    for (ratio, _, viscosity, boundary), run in zip(sizes, sweep(tasks), strict=True):
        sphere, flux = run.case.beads[0], float(run.flow["velocity"][-1, ..., 2].mean())
        force = _final(run, "force") + run.case.fluid.body_force[2] * sphere.volume
        drag = force / (6 * math.pi * viscosity * sphere.radius * flux)
        variant = f"2R/L = {ratio}, ν = {viscosity:.2g}, {boundary}"
        rows.append(Row("array drag", variant, sphere.radius, drag, ARRAY_DRAG[ratio]))
    return rows


def array_torque(sizes: Sequence[tuple[float, int]]) -> list[Row]:
    """|T| = 6ηφΩL³ / (1 − φ − 1.95708 φ^(10/3)) (Hofmann et al. 1999), for each 2R/L and L."""
    spheres = [Bead(radius=r * side / 2, spin=(0, 0, _SLOW), prescribed=True) for r, side in sizes]
    tasks = [_task([s], side, side**2 + 500) for s, (_, side) in zip(spheres, sizes, strict=True)]
    rows = []
    for (ratio, side), sphere, run in zip(sizes, spheres, sweep(tasks), strict=True):
        solid = sphere.volume / side**3
        torque = -_final(run, "torque") / (6 * run.case.fluid.viscosity * sphere.volume * _SLOW)
        exact = 1 / (1 - solid - 1.95708 * solid ** (10 / 3))
        rows.append(Row("array torque", f"2R/L = {ratio}", sphere.radius, torque, exact))
    return rows


def multipole_pairs(separations: Sequence[float]) -> list[Row]:
    """F / 6πηRU of two equal spheres, at centre distances in radii, against the two series."""
    rows = []
    for apart in separations:
        own, other = theory.friction_matrix([0, apart], [1, 1], 1 / (6 * math.pi))[0]
        for motion, value, exact in (
            ("together", own + other, stimson_jeffery(apart)),
            ("approaching", own - other, brenner(apart)),
        ):
            rows.append(Row("two spheres, multipoles", f"{motion}, {apart:g} R", 0, value, exact))
    return rows


def lattice_pairs(sizes: Sequence[tuple[float, float]], width: float = _WIDE) -> list[Row]:
    """The same on the lattice, for each radius and centre distance, in a box of `width` radii.

    A pair that moves together drags the whole periodic fluid along. Its speed is taken against
    the mean flow, and Hasimoto's 2.8373 F / 6πηL for its images is added. What is left of the
    box, and all of it for an approaching pair, falls as L⁻³.
    """
    tasks, labels = [], []
    for radius, apart in sizes:
        side = 2 * round(width * radius / 2)
        for sign in (1, -1):
            beads = [
                Bead(radius=radius, position=(0, 0, z), velocity=(0, 0, speed), prescribed=True)
                for z, speed in ((-apart * radius / 2, _SLOW), (apart * radius / 2, sign * _SLOW))
            ]
            tasks.append(_task(beads, side, 0.35 * side**2, snapshots=int(sign > 0)))
            labels.append((radius, apart, side, sign > 0))
    rows = []
    for (radius, apart, side, together), run in zip(labels, sweep(tasks), strict=True):
        force, speed = -_final(run, "force") / (6 * math.pi * run.case.fluid.viscosity), _SLOW
        if together:
            speed += _HASIMOTO * 2 * force / side - float(run.flow["velocity"][-1, ..., 2].mean())
        variant = f"{'together' if together else 'approaching'}, {apart:g} R"
        exact = (stimson_jeffery if together else brenner)(apart)
        rows.append(Row("two spheres, lattice", variant, radius, force / radius / speed, exact))
    return rows


def oscillating_sphere(radii: Sequence[float], width: float = _WIDE) -> list[Row]:
    """F = −6πηRU (1 + λ + λ²/9), with λ = R √(iω/ν) (Stokes 1851), at |λ| = 1.5."""
    viscosity, womersley, tasks = 0.05, 1.5, []
    for radius in radii:
        sphere = Bead(radius=radius, oscillation=(0, 0, radius / 10), prescribed=True)
        period = 2 * math.pi * radius**2 / (viscosity * womersley**2)
        tasks.append(_task([sphere], 2 * round(width * radius / 2), period, viscosity, cycles=3))
    lam = womersley * np.sqrt(1j)
    exact, rows = 1 + lam + lam**2 / 9, []
    for radius, run in zip(radii, sweep(tasks), strict=True):
        cycle = run.data.isel(time=slice(-(run.data.sizes["time"] // 3), None), bead=0, axis=2)
        force, speed = (np.fft.rfft(cycle[name].values)[1] for name in ("force", "velocity"))
        drag = -force / (6 * math.pi * viscosity * radius * speed)
        rows.append(Row("oscillation amplitude", "|λ| = 1.5", radius, abs(drag), abs(exact)))
        phases = float(np.angle(drag)), float(np.angle(exact))
        rows.append(Row("oscillation phase", "|λ| = 1.5", radius, *phases, absolute=True))
    return rows
