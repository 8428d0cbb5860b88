"""Whether the lattice's error bars, and the ranges in its notes, hold the fitted mesh's speed.

Seeds under 200 served to fix the method.
"""

import os
import re
import warnings

import numpy as np
import pandas as pd

import swimlib as sw
from swimlib.runs.background import processes
from swimlib.runs.limits import cores
from swimlib.validation.random_swimmers import draw

SEEDS = range(200, 260)
BUDGET = 12  # seconds on one core, for the lattice


def one(seed: int) -> dict[str, float]:
    os.environ["NCPUS"], case = "1", draw(seed)
    warnings.simplefilter("ignore", sw.DoubtWarning)
    run = sw.simulate(case, cycles=6, scale=0.6, progress=False)  # which also compiles the solver
    truth = sw.steady_speed(case, 0.02, "axisymmetric", budget=60, progress=False)
    found = sw.steady_speed(case, 0.02, "lbm", budget=BUDGET, progress=False)
    if found.error == np.inf:
        found = sw.steady_speed(case, 1, "lbm", budget=2 * BUDGET, progress=False)
    noted = re.search(r"from (\S+) to (\S+);", "\n".join(run.notes))
    row = {"seed": seed, "reynolds": sw.theory.inertial_speed(case).reynolds}
    row |= {"truth": truth.value, "truth_error": truth.error}
    row |= {"value": found.value, "bar": found.error, "single": sw.measure.velocity(run)}
    row |= {"low": float(noted[1]), "high": float(noted[2])} if noted else {}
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
    noted = table.dropna()
    held = noted.truth.between(noted.low, noted.high).sum()
    print(f"  a single run has a range for {len(noted)}, which holds the truth for {held}")
