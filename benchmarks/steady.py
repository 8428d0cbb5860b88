"""The periodic state: what it costs, and whether its error bars hold.

Seeds under 1100 served to fix the method.
"""

import json
import re
import sys
import tempfile
import time
import warnings
from functools import partial

import numpy as np
import pandas as pd

import swimlib as sw
from benchmarks.timing import by_turns, finish, spread, start
from swimlib.runs import checkpoints, store
from swimlib.runs.background import processes
from swimlib.runs.limits import cores
from swimlib.steady.periodic import PeriodicSearch
from swimlib.steady.request import Clock, Request
from swimlib.validation.peers import dumbbell
from swimlib.validation.random_swimmers import draw_wide

QUIET = {"cache": False, "progress": False}
SEEDS, PLAIN_SEEDS = range(1100, 1160), range(1000, 1010)
TRUTH_BUDGET = 90  # seconds, for two levels more than a usual search takes
SETTLING_SEEDS, SETTLING_BUDGET = range(2000, 2060), 20
PLAIN_CYCLES = 16
LONG_RUN = (4, 16, 64)  # the cycles at which a long plain run is looked at
CASES = {"the paper's swimmer": sw.paper.case(walls="open")} | {
    f"a dumbbell at Re {reynolds}": dumbbell(reynolds / 0.8, 2.5, 0.8)
    for reynolds in (1, 6, 20, 50)
}


def cost() -> None:
    warnings.simplefilter("ignore", sw.DoubtWarning)
    for name, case in CASES.items():
        plain = partial(sw.simulate, case, model="axisymmetric", cycles=PLAIN_CYCLES, **QUIET)
        run, steady = by_turns([plain, partial(sw.steady_speed, case, **QUIET)], 3)
        print(f"  {name}: {spread(steady, ' s')}, or {spread(PLAIN_CYCLES * steady / run)} cycles")
    code = (
        "from benchmarks.steady import *; print(sw.steady_speed(dumbbell(200, 3, 0.5), 0.001));"
        "print(open('/proc/self/status').read())"
    )
    with tempfile.TemporaryDirectory() as folder:
        output = finish(start([sys.executable, "-c", code], folder))
    peak = int(re.search(r"VmHWM:\s*(\d+)", output)[1]) / 1000
    print(f"  to 0.1 % at Re 100, in {peak:.0f} MB: {output.split(', from')[0]}")


def one(seed: int) -> dict[str, float]:
    case = draw_wide(seed)

    def compute() -> dict[str, float]:
        began = time.perf_counter()
        found = sw.steady_speed(case, model="axisymmetric", **QUIET)
        row = {"seed": seed, "reynolds": found.run.data.attrs["reynolds"]}
        row |= {"value": found.value, "bar": found.error, "converged": found.converged}
        row |= {"seconds": time.perf_counter() - began, "scale": found.run.settings.scale}
        nowhere = checkpoints.File(None, None)
        finer = PeriodicSearch(Request(case, 0.002), Clock(TRUTH_BUDGET), lambda _: None, nowhere)
        finer.fewest_levels = 5
        truth = finer.find()
        return row | {
            "truth": truth.value,
            "truth_bar": truth.error,
            "truth_scale": truth.run.settings.scale,
        }

    row = store.remembered(f"steady bars {seed}", compute)  # so that the study can be resumed
    print(f"  {json.dumps(row)}", flush=True)
    return row


def approach(row: dict[str, float]) -> np.ndarray:
    """A plain run's relative distance from the truth, after each number of cycles."""
    from swimlib.runs.settling import cycle_velocities

    warnings.simplefilter("ignore", sw.DoubtWarning)
    how = {"model": "axisymmetric", "cycles": LONG_RUN[-1], "scale": 0.75, "progress": False}
    speeds = cycle_velocities(sw.simulate(draw_wide(int(row["seed"])), **how), 0)[:, 2]
    return speeds[np.subtract(LONG_RUN, 2)] / row["truth"] - 1


def bars() -> None:
    with processes(cores()) as pool:
        table = pd.DataFrame(
            pool.map(one, sorted(SEEDS, key=lambda seed: -draw_wide(seed).fluid.viscosity))
        )
        print(f"  converged: {table.converged.sum()} of {len(table)}")
        table = table[table.truth_scale > table.scale]
        size = table.truth.abs()
        error, bar = abs(table.value - table.truth) / size, table.bar / size
        print(f"  with a finer truth: {len(table)}; the bar holds: {(error <= bar).sum()}")
        print(f"  median bar {bar.median():.3%}, median error {error.median():.3%}")
        print(f"  worst error {error.max():.3%}, at most {(error / bar).max():.2g} bars")
        print(f"  the truth's own median bar: {(table.truth_bar / size).median():.4%}")
        first = list(pool.map(one, PLAIN_SEEDS))
        for row, distances in zip(first, pool.map(approach, first), strict=True):
            at = ", ".join(f"{d:.2%} after {n}" for d, n in zip(distances, LONG_RUN, strict=True))
            print(f"  a plain run of seed {row['seed']} at Re {row['reynolds']:.2g}: {at}")


def weakened(seed: int) -> sw.Case:
    """Every other swimmer has a drive that is up to a thousand times weaker."""
    case = draw_wide(seed)
    share = 10 ** np.random.default_rng(seed).uniform(-3, 0) if seed % 2 else 1
    springs = [
        each.replace(force=share * each.force, amplitude=each.amplitude and share * each.amplitude)
        for each in case.springs
    ]
    return case.replace(swimmers=[case.swimmers[0].replace(springs=springs)])


def one_note(seed: int) -> dict[str, float]:
    """A run without a note on settling claims to be within 2 % of its steady speed."""
    warnings.simplefilter("ignore", sw.DoubtWarning)
    case = weakened(seed)
    run = sw.simulate(case, model="axisymmetric", **QUIET)
    truth = sw.steady_speed(case, model="axisymmetric", budget=SETTLING_BUDGET, **QUIET)
    speed = sw.measure.velocity(run)
    row = {"seed": seed, "speed": speed, "truth": truth.value, "converged": truth.converged}
    row["noted"] = "settling_error" in run.data.attrs
    row["figure"] = run.data.attrs.get("settling_error", 0.02 * abs(speed))
    print(f"  {json.dumps(row)}", flush=True)
    return row


def settling() -> None:
    with processes(cores()) as pool:
        table = pd.DataFrame(pool.map(one_note, SETTLING_SEEDS))
    ratio = table.figure / abs(table.speed - table.truth)
    print(f"  with a note: {table.noted.sum()}; with a converged truth: {table.converged.sum()}")
    print(f"  the figure holds: {(ratio >= 1).sum()} of {len(table)}")
    print(f"  a note's figure over the true distance, median: {ratio[table.noted].median():.2g}")
