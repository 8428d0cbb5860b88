"""What a drift costs, and what is left of the lattice's error with it."""

import math
import warnings
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import swimlib as sw
from benchmarks.error_bars import moved
from benchmarks.timing import by_turns, seconds, spread
from swimlib.lbm.fluid import nest, stencil
from swimlib.runs.settling import cycle_velocities
from swimlib.validation.reversal import dumbbell

QUIET = {"cache": False, "progress": False}
STARTS = 8
RADII = (3, 4, 4.5, 5, 6.25, 6.75, 10)  # of the small bead, in cells
TRIANGLE = Path(__file__).parents[1] / "notebooks" / "examples" / "triangle.toml"


def cost() -> None:
    warnings.simplefilter("ignore", sw.DoubtWarning)
    for scale in (0.5, 1):
        run = partial(sw.simulate, sw.paper.case(force=0.056, walls="open"), scale=scale, threads=1)
        runs = [partial(run, drift=drift, **QUIET) for drift in ("on", "off")]
        on, off = by_turns(runs, 5)
        print(f"  at scale {scale}: {spread(off, ' s')} without, ratio {spread(on / off)}")


def triangle() -> None:
    """It uses nothing but `steady_speed`, so it can measure an earlier release too."""
    warnings.simplefilter("ignore", sw.DoubtWarning)
    case = sw.load_case(TRIANGLE)
    sw.simulate(case, cycles=0.1, **QUIET)  # compiles the solver
    took = seconds(lambda: print(" ", sw.steady_speed(case, 0.05, "lbm", budget=120, **QUIET)))
    print(f"  in {took:.0f} s")


def _error(case: sw.Case, radius: float, **settings: Any) -> str:
    """Of cycles 2 to 5 against the mesh, from even starts, with opposite drifts by turns."""
    mesh = sw.simulate(case, model="axisymmetric", scale=1, progress=False)
    truth = cycle_velocities(mesh, 0)[-3:, 2].mean()
    scale = radius / case.beads[1].radius
    errors = []
    for start in range(STARTS):
        shift = np.array([0, 0, (start + 0.3) / STARTS / scale])
        drift = ("on", "backwards")[start % 2]
        shifted = moved(case, partial(np.add, shift))
        run = sw.simulate(shifted, scale=scale, drift=drift, threads=1, **settings, **QUIET)
        errors.append(sw.measure.velocity(run) / truth - 1)
    mean, scatter = np.mean(errors), np.std(errors)
    return f"{mean:+.1%} ± {scatter / math.sqrt(STARTS - 1):.1%}, scatter {scatter:.1%}"


def _other_odd_rate(viscosity: float) -> tuple[float, float]:
    """Λ = 1/12 in place of 3/16."""
    return 1 / (3 * viscosity + 0.5), 1 / (1 / (36 * viscosity) + 0.5)


def high_reynolds() -> None:
    warnings.simplefilter("ignore", sw.DoubtWarning)
    for radius in RADII:
        print(f"  Re 8, radius {radius}: {_error(dumbbell(8), radius)}", flush=True)
    for radius in (3, 4.5, 6.75):
        print(f"  Re 60, radius {radius}: {_error(dumbbell(60), radius)}", flush=True)
    case = dumbbell(8)
    slower = case.replace(
        period=2 * case.period, fluid=sw.Fluid(viscosity=case.fluid.viscosity / 2)
    )
    variations: dict[str, tuple[sw.Case, dict[str, str], AbstractContextManager]] = {
        "half the Mach number": (slower, {}, nullcontext()),
        "float64": (case, {"precision": "float64"}, nullcontext()),
        "plain bounce-back": (case, {"boundary": "plain"}, nullcontext()),
        "another odd rate": (case, {}, patch.object(stencil, "relaxation_rates", _other_odd_rate)),
        "wider levels": (case, {}, patch.multiple(nest, CLEARANCE=19.5, _PADDING=16)),
    }
    for name, (each, settings, change) in variations.items():
        with change:
            print(f"  Re 8, radius 6.75, {name}: {_error(each, 6.75, **settings)}", flush=True)
