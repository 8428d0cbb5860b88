"""Why the lattice outswims `v_stroke`, for released notebooks. Notebook 8 uses the mesh."""

import math

import numpy as np
import pandas as pd

from swimlib import measure, theory
from swimlib._compat.study import Study
from swimlib.model.run import Run
from swimlib.paper import shipped
from swimlib.paper.cases import case
from swimlib.sweeps.sweep import sweep


def ladder(run: Run) -> pd.Series:
    """Speeds over `v_stroke`, each with one effect more than the last, and the run's own."""
    arms, period = measure.arms(run), run.case.period
    samples = round(period / float(arms.time[1] - arms.time[0]))
    cycle = arms.sel(time=slice(None, run.cutoff)).values[-samples:]
    massless = case(mass=0, period=period)  # Stokes kinematics know only the shape and the period
    v_stroke = theory.v_stroke(run.case, measure.stroke(run))
    return pd.Series(
        {
            "near-field friction": theory.small_stroke_ratio(run.case, "exact"),
            "finite stroke": theory.v_mass(massless, cycle, "exact") / v_stroke,
            "bead inertia": theory.v_mass(run.case, cycle, "exact") / v_stroke,
            "simulation": measure.velocity(run) / v_stroke,
        }
    )


def excess(run: Run) -> float:
    """The share by which a run outswims exact Stokes friction, with its own arms and masses."""
    speeds = ladder(run)
    return speeds["simulation"] / speeds["bead inertia"] - 1


def fluid_inertia_in_theory(run: Run) -> float:
    """What `v_inertial` has beyond the speed without the fluid's inertia, in per cent of v_stroke.

    It needs no thinned fluid and no extrapolation, and so checks that row of `split`.
    """
    v_stroke = theory.v_stroke(run.case, measure.stroke(run))
    return 100 * (theory.v_inertial(run.case) / v_stroke - ladder(run)["bead inertia"])


def split(study: Study) -> pd.DataFrame:
    """The central case's v / v_stroke − 1, in per cent, as a sum of effects and a remainder.

    The fluid's inertia is taken away by thinning the fluid at a fixed dynamic viscosity. Its
    term in √ρ is a uniform flow, which a swimmer free of force hardly feels. So densities of 1/4
    and 1/16 are extrapolated to 0 in ρ, and the size of that last step is the uncertainty.
    """
    (best,), (coarse,) = study.runs([(40_000, 0.28)])
    scale = shipped.SCALES[0]
    thinned = [case(density=rho, viscosity=1 / 3 / rho, walls="open") for rho in (1 / 4, 1 / 16)]
    (dense,) = map(excess, sweep([shipped.task(scale=scale)]))
    quarter, sixteenth = map(excess, sweep(thinned, scale=scale, cycles=4))
    no_inertia = (4 * sixteenth - quarter) / 3
    doubt = abs(no_inertia - sixteenth)

    speeds, rough = ladder(best), ladder(coarse)
    steps, rough_steps = (np.diff(each.iloc[:3], prepend=1) for each in (speeds, rough))
    stokes, spacing = speeds["bead inertia"], excess(best) - dense
    rows = {
        **{speeds.index[n]: (steps[n], abs(steps[n] - rough_steps[n])) for n in range(3)},
        "fluid inertia": (stokes * (dense - no_inertia), doubt),
        "lattice spacing": (stokes * spacing, math.nan),
    }
    gap = speeds["simulation"] - 1
    rows["remainder"] = (gap - sum(share for share, _ in rows.values()), doubt)
    rows["whole gap"] = (gap, abs(speeds["simulation"] - rough["simulation"]))
    return 100 * pd.DataFrame(rows, index=["share", "error"]).T.rename_axis("effect")
