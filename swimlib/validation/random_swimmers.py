"""Seeded swimmers on one axis, for which the fitted mesh can judge the lattice's error bars."""

import math

import numpy as np

from swimlib import theory
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.swimmer import Bead, Spring, Swimmer

_RADIUS, _PERIOD = 6, 2500


def draw(seed: int) -> Case:
    """Two or three beads, with prescribed or elastic arms, at a Reynolds number from 0.01 to 10.

    That number is the largest of a bead's speed × radius / ν. The stroke is 0.1 to 0.6 radii.
    """
    rng = np.random.default_rng(seed)
    reynolds, count = 10 ** rng.uniform(-2, 1), int(rng.integers(2, 4))
    stroke = math.exp(rng.uniform(*np.log([max(0.1, reynolds / 25), min(0.6, 10 * reynolds)])))
    omega, elastic = 2 * math.pi / _PERIOD, rng.random() < 0.5
    viscosity = stroke * omega * _RADIUS**2 / reynolds
    radii = _RADIUS * rng.permutation([1, *rng.uniform(0.6, 0.8 if count == 2 else 1, count - 1)])
    gaps = _RADIUS * (rng.uniform(0.7, 1.7, count - 1) + 2.5 * stroke)
    places = np.cumsum([rng.random(), *(gaps + radii[1:] + radii[:-1])])
    masses = 4 / 3 * math.pi * radii**3 * 10 ** rng.uniform(0, 0.7, count)
    beads = [
        Bead(radius=radius, mass=mass, position=(0, 0, z))
        for radius, mass, z in zip(radii, masses, places, strict=True)
    ]
    stiffness = rng.uniform(0.5, 2) * omega * 6 * math.pi * viscosity * _RADIUS
    phases = 0, rng.uniform(0.5, 2.6)

    def driven_by(size: float) -> Case:
        drive = {"force": size * stiffness} if elastic else {"amplitude": size}
        springs = [
            Spring(beads=(n, n + 1), stiffness=stiffness, phase=phases[n], **drive)
            for n in range(count - 1)
        ]
        body, fluid = Swimmer(beads=beads, springs=springs), Fluid(viscosity=viscosity)
        return Case(swimmers=[body], period=_PERIOD, fluid=fluid, box=Box(walls="open"))

    return driven_by(0.01 * reynolds / theory.inertial_speed(driven_by(0.01)).reynolds)
