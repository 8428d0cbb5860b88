"""Why the simulation is faster than `v_stroke`: one effect at a time, at the measured stroke."""

import numpy as np
import pandas as pd

from swimlib import measure, theory
from swimlib.model.run import Run
from swimlib.paper.assumptions import REFINED
from swimlib.paper.cases import case
from swimlib.paper.study import Study
from swimlib.runs.sweep import sweep

_THIN = 1e-6  # of the density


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

    It shares no numerics with the simulation, and so checks that row of `split`.
    """
    v_stroke = theory.v_stroke(run.case, measure.stroke(run))
    return 100 * (theory.v_inertial(run.case) / v_stroke - ladder(run)["bead inertia"])


def split(study: Study) -> pd.DataFrame:
    """The central case's v / v_stroke − 1, in per cent, as a sum of effects and a remainder.

    The fluid's inertia is taken away by thinning the fluid at a fixed dynamic viscosity. What then
    still differs from exact Stokes friction is the remainder. An error is the greater change on
    two coarser meshes, since one of them may agree by chance.
    """
    thin = {"density": _THIN, "viscosity": study.viscosity / _THIN}
    shares = []
    for refined in (REFINED, 1, 0.5):
        ((dense, settings),) = study.on_mesh([(study.mass, 0.28)], refined)
        run, thinned = sweep([(dense, settings), (study.case(**thin), settings)])
        speeds = ladder(run)
        stokes, left = speeds["bead inertia"], excess(thinned)
        steps = dict(zip(speeds.index, np.diff(speeds.iloc[:3], prepend=1), strict=False))
        steps |= {"fluid inertia": stokes * (excess(run) - left), "remainder": stokes * left}
        shares.append(pd.Series(steps | {"whole gap": speeds["simulation"] - 1}))
    changes = np.maximum(*(abs(shares[0] - coarser) for coarser in shares[1:]))
    table = pd.DataFrame({"share": shares[0], "error": changes})
    return 100 * table.rename_axis("effect")
