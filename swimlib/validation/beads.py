"""The bead equations beside a wall, with squirmers and in shear, against exact solutions."""

import math
from typing import Any

import numpy as np

from swimlib.beads.integration import integrate
from swimlib.model.case import Box, Case, Fluid
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.model.swimmer import Bead, Spring, Swimmer
from swimlib.validation import Row

GOALS = {
    "beads, drag towards a wall": ("Brenner", 0.02, 0),
    "beads, drag along a wall": ("Faxén", 0.02, 0),
    "beads, squirmer": ("Lighthill; Blake", 1e-6, 0),
    "beads, spin in shear": ("half the shear rate", 1e-6, 0),
    "beads, Jeffery period": ("Jeffery; Batchelor and Green", 0.01, 0),
}


def rows() -> list[Row]:
    found = []
    for friction in ("oseen", "rpy"):
        for height in (3, 5, 10):
            (along, towards), variant = _drags(height, friction), f"{friction}, {height} radii"
            found.append(Row("beads, drag towards a wall", variant, 0, towards, brenner(height)))
            found.append(Row("beads, drag along a wall", variant, 0, along, faxen(height)))
    speed = _run([Bead(radius=1, squirm=(1.5, -3))]).data["velocity"].values[-1, 0, 2]
    spin = _run([Bead(radius=1)], fluid=Fluid(shear_rate=1)).data["spin"].values[-1, 0, 1]
    found.append(Row("beads, squirmer", "Stokes speed", 0, speed, 1.0))
    found.append(Row("beads, spin in shear", "one sphere", 0, spin, 0.5))
    return [*found, _jeffery(4)]


def brenner(height: float) -> float:
    """F / 6πηRU on a sphere that nears a wall, from this height in radii (Brenner 1961)."""
    alpha, n = math.acosh(height), np.arange(1, 30)
    k = 2 * n + 1
    above = 2 * np.sinh(k * alpha) + k * math.sinh(2 * alpha)
    below = 4 * np.sinh(k * alpha / 2) ** 2 - (k * math.sinh(alpha)) ** 2
    terms = n * (n + 1) / ((k - 2) * (k + 2)) * (above / below - 1)
    return float(4 / 3 * math.sinh(alpha) * terms.sum())


def faxen(height: float) -> float:
    """The same along the wall, from Faxén's series."""
    return 1 / float(np.polyval([-1 / 16, -45 / 256, 1 / 8, 0, -9 / 16, 1], 1 / height))


def _run(beads: list[Bead], springs: Any = (), friction: Any = "oseen", **rest: Any) -> Run:
    case = Case(swimmers=[Swimmer(beads=beads, springs=springs)], **{"period": 1} | rest)
    return integrate(case, Settings(model="beads", cycles=1, friction=friction))


def _drags(height: float, friction: str) -> tuple[float, float]:
    """From the first velocity of a massless sphere, whose buoyancy is slanted to the wall."""
    bead = Bead(radius=1, position=(0, 0, height - 50))
    box = Box(size=(100, 100, 100), walls=("open", "open", "no-slip"))
    run = _run([bead], friction=friction, box=box, gravity=(-0.01, 0, -0.01))
    free = 0.01 * bead.volume / (6 * math.pi * run.case.fluid.dynamic_viscosity)
    along, _, towards = free / (run.data["velocity"].values[0, 0] + [0, 1, 0])
    return along, towards


def _jeffery(length: float) -> Row:
    """Spheres that turn freely on a rod of L radii have Bretherton's constant B = 1 − 16/3L⁵.

    They tumble with the period 4π / G √(1 − B²), and pass the gradient's direction twice in it.
    """
    exact = 4 * math.pi / math.sqrt(1 - (1 - 16 / 3 / length**5) ** 2)
    beads = [Bead(radius=1, position=(0, 0, z)) for z in (-length / 2, length / 2)]
    rod = Spring(beads=(0, 1), stiffness=0, amplitude=0)
    data = _run(beads, [rod], fluid=Fluid(shear_rate=1), period=0.55 * exact).data
    x, _, z = np.diff(data["position"].values, axis=1)[:, 0].T
    half = float(np.interp(math.pi, np.unwrap(np.arctan2(x, z)), data["time"].values))
    return Row("beads, Jeffery period", f"hinged, {length} radii long", 0, 2 * half, exact)
