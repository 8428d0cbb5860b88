"""One sphere in open fluid, against exact solutions. Nothing is corrected for a box."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import erfcx

from swimlib.model.case import Box, Case
from swimlib.model.run import Run
from swimlib.model.swimmer import ZERO, Bead, Swimmer, Vector
from swimlib.sweeps.sweep import sweep
from swimlib.validation import Row

_VISCOSITY = 1 / 3
_SLOW = 1e-6  # cells a step
_DURATION = 250  # R² / ν, which the samples then count
_DENSITY = 3.0


def _alone(spheres: list[tuple[Bead, Vector]]) -> list[Run]:
    """Run each sphere, with its gravity."""
    cases = [
        Case(
            swimmers=[Swimmer(beads=[sphere])],
            period=_DURATION * sphere.radius**2 / _VISCOSITY,
            box=Box(walls="open"),
            gravity=gravity,
        )
        for sphere, gravity in spheres
    ]
    return sweep(cases, scale=1, cycles=1)


def stokes_drag(radii: Sequence[float]) -> list[Row]:
    """F / 6πηRU of a towed sphere. Its start fades as t^(−1/2), so we extrapolate in that."""
    spheres = [(Bead(radius=r, velocity=(0, 0, _SLOW), prescribed=True), ZERO) for r in radii]
    rows = []
    for radius, run in zip(radii, _alone(spheres), strict=True):
        late = run.data["force"].sel(time=slice(run.cutoff / 4, None), bead=0, axis="z")
        _, steady = np.polyfit(late["time"] ** -0.5, -late, 1)
        drag = steady / (6 * math.pi * _VISCOSITY * radius * _SLOW)
        rows.append(Row("Stokes drag", "open fluid", radius, drag, 1.0))
    return rows


def start_from_rest(radii: Sequence[float]) -> list[Row]:
    """A sphere under a constant force: its speed at three times, and its gain late in the run."""
    spheres = []
    for radius in radii:
        gravity = _SLOW * 4.5 * _VISCOSITY / ((_DENSITY - 1) * radius**2)
        mass = _DENSITY * 4 / 3 * math.pi * radius**3
        spheres.append((Bead(radius=radius, mass=mass), (0.0, 0.0, gravity)))
    times, rows = np.array([2, 20, 200]), []
    for radius, run in zip(radii, _alone(spheres), strict=True):
        speed = run.data["velocity"].sel(bead=0, axis="z") / _SLOW
        found = np.interp(times * radius**2 / _VISCOSITY, speed["time"], speed)
        exact = basset(times, _DENSITY)
        for time, *pair in zip(times, found, exact, strict=True):
            rows.append(Row("start from rest", f"νt/R² = {time}", radius, *pair))
        gains = found[2] - found[1], exact[2] - exact[1]
        rows.append(Row("start from rest", "gain from 20 to 200", radius, *gains))
    return rows


def basset(time: np.ndarray, density: float) -> np.ndarray:
    """u / u∞ at times in R² / ν, for a sphere of this density over the fluid's (Basset 1888).

    The Laplace transform is 1 / s (1 + √s + (2 density + 1) s / 9), whose bracket vanishes at
    √s = −a and −b. For long times, u / u∞ = 1 − 1 / √(πt).
    """
    a, b = -np.roots([(2 * density + 1) / 9, 1, 1]).astype(complex)
    root = np.sqrt(time)
    return 1 + ((b * erfcx(a * root) - a * erfcx(b * root)) / (a - b)).real
