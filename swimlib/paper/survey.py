"""The paper's sweep under many choices of what it leaves out, as two tables in the package.

`swimlib map` computes them, and `claim_map` judges them.
"""

import math
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from swimlib.errors import SimulationError
from swimlib.io.csv import as_csv
from swimlib.io.files import write_bytes
from swimlib.model.case import Case
from swimlib.model.units import system
from swimlib.paper import shipped
from swimlib.paper.cases import FORCES
from swimlib.paper.measurements import key_of, measurements, outcomes, speeds
from swimlib.runs import store
from swimlib.steady.request import Request
from swimlib.steady.speed import Search

MESH_TABLE, LATTICE_TABLE = (shipped.TABLE.with_name(f"map_{n}.csv") for n in ("mesh", "lattice"))
MESH_SETTINGS = ("viscosity", "stiffness", "cutoff", "scale")
LATTICE_SETTINGS = ("boundary", "width", "start")
NUMBERS = ("v_stroke_gap", "v_mass_gap", "r_eff", "record_misfit", "smallest_gap")
_SPEED_GAPS = NUMBERS[:2]
UNSETTLED = 0.005  # a run whose gap is this far from the steady one
POINTS = [(mass, force) for mass in FORCES for force in FORCES[mass]]
# One mass decides claim 2 and can refute any other, in a quarter of the time.
CENTRAL = [(mass, force) for mass, force in POINTS if mass == 40_000]
Plan = dict[tuple[Any, ...], list[tuple[int, float]]]

# By viscosity, stiffnesses at which the bead equations bring the beads close to contact.
_BAND = {
    1 / 24: (0.07,),
    1 / 12: (0.07,),
    1 / 6: (0.05, 0.06),
    0.2: (0.05, 0.055),
    0.25: (0.05,),
    0.3: (0.05,),
    1 / 3: (0.04, 0.05),
    0.34: (0.04,),
    0.5: (0.02, 0.03, 0.04),
    2 / 3: (0.01, 0.02),
    1.0: (0.005,),
}
_CUT_LATER = ((1 / 12, 0.07), (0.2, 0.05), (0.25, 0.05), (1 / 3, 0.04), (0.5, 0.03), (2 / 3, 0.02))
_CUTOFFS = (0.125, 0.25, 0.5, 0.75, 0.875)
MESH: Plan = {
    **{(nu, k, 0.0, 0.5): POINTS for nu in _BAND for k in _BAND[nu]},
    **{(*pair, cutoff, 0.5): CENTRAL for pair, cutoff in product(_CUT_LATER, _CUTOFFS)},
    # Where a claim holds: the other masses, the neighbours, and a finer mesh.
    (1 / 3, 0.04, 0.875, 0.5): POINTS,
    (0.3, 0.05, 0.875, 0.5): POINTS,
    (0.35, 0.04, 0.0, 0.5): CENTRAL,
    (0.35, 0.04, 0.875, 0.5): CENTRAL,
    (0.3, 0.05, 0.0, 0.75): POINTS,
    (1 / 3, 0.04, 0.875, 0.75): CENTRAL,
    (0.34, 0.04, 0.0, 0.75): CENTRAL,
    # The ends of the band settle slowly, so these are driven five cycles longer.
    (1 / 24, 0.07, 5.0, 0.5): CENTRAL,
    (2 / 3, 0.02, 5.0, 0.5): CENTRAL,
    (1.0, 0.005, 5.0, 0.5): CENTRAL,
}
LATTICE: Plan = {
    ("plain", 0, 0.0): POINTS,
    ("plain", 0, 0.25): CENTRAL,
    ("plain", 0, 0.5): CENTRAL,
    ("plain", 128, 0.0): CENTRAL,
}


def on_mesh(
    viscosity: float, stiffness: float, cutoff: float, scale: float, mass: float, force: float
) -> shipped.Task:
    """The drive stops `cutoff` cycles later than usual."""
    case, settings = shipped.task(mass, force, scale, viscosity=viscosity, stiffness=stiffness)
    return case, settings | {"model": "axisymmetric", "cycles": settings["cycles"] + cutoff}


def on_lattice(boundary: str, width: int, start: float, mass: float, force: float) -> shipped.Task:
    """A `width` of 0 is open fluid. `start` shifts the swimmer along its axis, in cells."""
    case, settings = shipped.task(mass, force, 1.0, width or None, centre=(0, 0, start))
    return case, settings | {"boundary": boundary}


def numbers(task: shipped.Task) -> dict[str, float]:
    """What the rules need of one run, or NaN if it cannot finish. The store keeps both.

    On the mesh, the speeds are the `steady` ones wherever the run's own have not settled.
    """

    def computed() -> dict[str, float]:
        (run,) = outcomes([task])
        return {} if isinstance(run, SimulationError) else measurements(run)

    found = store.remembered(key_of(task), computed)
    row = {name: found.get(name, math.nan) for name in NUMBERS}
    return settled(row, task[0]) if found and "model" in task[1] else row | {"steady": 0}


def settled(row: dict[str, float], case: Case) -> dict[str, float]:
    def computed() -> dict[str, float]:
        try:
            found = Search(Request(case, model="axisymmetric", cache=False))()
        except SimulationError:  # the beads touch
            return {}
        return speeds(found.run) if found.converged and found.run else {}

    steady = store.remembered(key_of(("steady", case)), computed)
    gaps = {name: steady[name] for name in _SPEED_GAPS if name in steady}
    if any(abs(row[name] - gap) > UNSETTLED for name, gap in gaps.items()):
        return row | gaps | {"steady": 1}
    return row | {"steady": 0}


def write(folder: Path) -> None:
    """The store lets an interrupted call go on."""
    _write(folder / MESH_TABLE.name, MESH_SETTINGS, MESH, on_mesh)
    _write(folder / LATTICE_TABLE.name, LATTICE_SETTINGS, LATTICE, on_lattice)


def _write(
    path: Path, names: tuple[str, ...], plan: Plan, task: Callable[..., shipped.Task]
) -> None:
    runs = [(*setting, *point) for setting in sorted(plan) for point in plan[setting]]
    rows = [(*run, *numbers(task(*run)).values()) for run in runs]
    table = pd.DataFrame(rows, columns=[*names, "mass", "force", *NUMBERS, "steady"])
    write_bytes(path, as_csv(table, system(None), digits=6).encode())
