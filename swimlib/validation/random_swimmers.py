"""Seeded swimmers on one axis, for which the fitted mesh can judge the lattice's error bars."""

import math

import numpy as np

from swimlib import theory
from swimlib.axisymmetric.plan import Plan
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.settings import Settings
from swimlib.model.swimmer import Bead, Spring, Swimmer

_RADIUS, _PERIOD = 6, 2500
_SMALL = 0.01  # a drive, from whose linear response the wanted one is found
_WAVEFORMS = (0, 1, 0, -1), (0, 1, 1, 0, -1, -1), (0, 1, 1 / 3, -1 / 3, -1)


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


def draw_wide(seed: int) -> Case:
    """Two or three beads at a stroke Reynolds number εωR/ν from 0.01 to 100, for the mesh alone.

    Half have elastic arms, and a third a waveform with corners. The beads are up to 30 times as
    dense as the fluid, and the stroke ε is 0.1 to 0.8 radii.
    """
    rng = np.random.default_rng([seed, 1])
    reynolds = 10 ** rng.uniform(-2, 2)
    stroke = math.exp(rng.uniform(math.log(max(0.1, reynolds / 200)), math.log(0.8)))
    count = int(rng.integers(2, 4))
    radii = _RADIUS * rng.permutation([1, *rng.uniform(0.5, 0.8 if count == 2 else 1, count - 1)])
    gaps = _RADIUS * (rng.uniform(0.5, 1.5, count - 1) + 1.5 * stroke)
    places = np.cumsum([0, *(gaps + radii[1:] + radii[:-1])])
    masses = 4 / 3 * math.pi * radii**3 * 30 ** (rng.random() * rng.random(count))
    beads = [
        Bead(radius=radius, mass=mass, position=(0, 0, z))
        for radius, mass, z in zip(radii, masses, places, strict=True)
    ]
    omega = 2 * math.pi / _PERIOD
    viscosity = stroke * omega * _RADIUS**2 / reynolds
    impedance = omega * (6 * math.pi * viscosity * _RADIUS + omega * masses.mean())
    stiffness = impedance * 10 ** rng.uniform(-0.7, 0.3)
    damping = rng.choice([0, 0.2]) * impedance / omega
    elastic = rng.random() < 0.5
    waveform = _WAVEFORMS[rng.integers(len(_WAVEFORMS))] if rng.random() < 1 / 3 else None
    phases = 0, rng.uniform(0.5, 2.6)

    def driven_by(size: float) -> Case:
        drive = {"force": size * impedance, "damping": damping} if elastic else {"amplitude": size}
        springs = [
            Spring(beads=(n, n + 1), stiffness=stiffness, phase=phase, waveform=waveform, **drive)
            for n, phase in enumerate(phases[: count - 1])
        ]
        body = Swimmer(beads=beads, springs=springs)
        fluid = Fluid(viscosity=viscosity)
        return Case(swimmers=[body], period=_PERIOD, fluid=fluid, box=Box(walls="open"))

    swing = Plan(driven_by(_SMALL), Settings()).beads.linear_response()  # in radii
    return driven_by(_SMALL * stroke / abs(np.diff(swing)).max())
