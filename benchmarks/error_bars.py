"""Whether the lattice's error bars, and the ranges in its notes, hold the fitted mesh's speed.

Seeds under 300, and from 400 to 459, served to fix the method.
"""

import os
import re
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import swimlib as sw
from swimlib.runs.background import processes
from swimlib.runs.limits import cores
from swimlib.steady.request import Clock, Request
from swimlib.steady.waiting import Effort, WaitingSearch
from swimlib.validation.random_swimmers import draw

SEEDS = range(500, 560)
FRESH_SEEDS = range(300, 360)
TILTED = 20
BUDGET = 12  # seconds on one core, for the lattice


def one(seed: int) -> dict[str, float]:
    os.environ["NCPUS"] = "1"
    case = draw(seed)
    warnings.simplefilter("ignore", sw.DoubtWarning)
    sw.simulate(case, cycles=0.1, scale=0.6, progress=False)  # compiles the solver
    truth = sw.steady_speed(case, 0.02, "axisymmetric", budget=60, progress=False)
    found = sw.steady_speed(case, 0.02, "lbm", budget=BUDGET, progress=False)
    if found.error == np.inf:
        found = sw.steady_speed(case, 1, "lbm", budget=2 * BUDGET, progress=False)
    row = {"seed": seed, "reynolds": sw.theory.inertial_speed(case).reynolds}
    row |= {"truth": truth.value, "truth_error": truth.error}
    row |= {"value": found.value, "bar": found.error}
    print("  " + ", ".join(f"{name} {value:.4g}" for name, value in row.items()), flush=True)
    return row


def main() -> None:
    with processes(cores()) as pool:
        table = pd.DataFrame(pool.map(one, SEEDS))
    size = table.truth.abs()
    error, bar = abs(table.value - table.truth) / size, table.bar / size
    print(f"  the bar holds the truth for {(error <= bar).sum()} of {len(table)}")
    print(f"  median bar {bar.median():.1%}, median error {error.median():.1%}")
    print(f"  the truth's own median bar: {(table.truth_error / size).median():.2%}")


def moved(case: sw.Case, place: Callable[[np.ndarray], np.ndarray]) -> sw.Case:
    beads = [bead.replace(position=place(np.array(bead.position))) for bead in case.beads]
    return case.replace(swimmers=[case.swimmers[0].replace(beads=beads)])


def single(seed: int) -> dict[str, float]:
    """Default runs whose smallest radius is 3 cells, against the same run on the mesh."""
    warnings.simplefilter("ignore", sw.DoubtWarning)
    case = draw(seed)
    how = {"scale": 3 / min(bead.radius for bead in case.beads), "threads": 1, "progress": False}
    runs = {drift: sw.simulate(case, drift=drift, **how) for drift in ("auto", "off")}
    mesh = sw.simulate(case, model="axisymmetric", progress=False)
    truth = sw.measure.velocity(mesh)
    row = {drift: abs(sw.measure.velocity(run) / truth - 1) for drift, run in runs.items()}
    noted = re.search(r"from (\S+) to (\S+);", "\n".join(runs["auto"].notes))
    row["held"] = float(noted[1]) < truth < float(noted[2]) if noted else row["auto"] < 0.05
    return row | {"drifted": runs["auto"].drifted, "reynolds": mesh.data.attrs["reynolds"]}


def drift() -> None:
    with processes(cores()) as pool:
        table = pd.DataFrame(pool.map(single, FRESH_SEEDS)).query("drifted")
    for name, some in table.groupby(np.where(table.reynolds < 1, "Re < 1", "Re > 1")):
        print(f"  {name}: {len(some)} drifted, and the note holds for {some.held.sum()}")
        for setting in ("auto", "off"):
            error = some[setting]
            print(f"    {setting}: median {error.median():.0%}, {(error < 0.2).sum()} within 20 %")


def one_tilted(seed: int) -> dict[str, float]:
    """The first estimate of a search, whose lattices are the coarsest."""
    os.environ["NCPUS"] = "1"
    case = draw(seed)
    warnings.simplefilter("ignore", sw.DoubtWarning)
    tilted = moved(case, Rotation.random(random_state=seed).apply)
    truth = sw.steady_speed(tilted, 0.02, "axisymmetric", progress=False)
    search = WaitingSearch(Request(tilted, model="lbm"), "lbm", Clock(np.inf), lambda _: None)
    found = search.measure(Effort(rung=1, cycles=6, starts=2))
    error = np.linalg.norm(np.subtract(found.vector, truth.vector))
    row = {"seed": seed, "error": error / abs(truth.value), "bar": found.error / abs(truth.value)}
    print("  " + ", ".join(f"{name} {value:.3g}" for name, value in row.items()), flush=True)
    return row


def tilted() -> None:
    with processes(cores()) as pool:
        table = pd.DataFrame(pool.map(one_tilted, FRESH_SEEDS[:TILTED]))
    print(f"  the bar holds the truth for {(table.error <= table.bar).sum()} of {len(table)}")
    print(f"  median bar {table.bar.median():.1%}, median error {table.error.median():.1%}")
