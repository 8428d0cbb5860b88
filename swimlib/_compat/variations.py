"""The central case with its inertia taken away, and with other cut-offs."""

import contextlib
import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from swimlib import measure, theory
from swimlib.measure import RelaxationError
from swimlib.model.case import Case
from swimlib.paper.cases import CYCLES, RELAX, case
from swimlib.sweeps.sweep import sweep

STRETCHES = (1, 4, 16)
PHASES = LATTICE_PHASES = (0.0, 0.2, 0.4, 0.6, 0.8)  # earlier notebooks use the second name
_NEUTRAL_MASS = 4 / 3 * math.pi * 6**3
_STOKES_FORCE = 0.14
_open = partial(case, walls="open")


def stokes_tasks(scale: float) -> list[Any]:
    """Heavy beads, and then neutrally buoyant ones in ever slower strokes.

    With the period n times longer, and stiffness and force n times smaller, the Stokes problem
    is the same, and all inertia is n times weaker against friction.
    """
    cases = [_open(force=_STOKES_FORCE)] + [
        _open(mass=_NEUTRAL_MASS, period=8000 * n, stiffness=0.04 / n, force=_STOKES_FORCE / n)
        for n in STRETCHES
    ]
    return [(each, {"model": "axisymmetric", "scale": scale}) for each in cases]


def stokes_limit(scale: float) -> pd.DataFrame:
    """Each of those runs over the massless bead equations with exact friction, and `v_stroke`."""
    runs = sweep(stokes_tasks(scale))
    (stokes,) = sweep([case(mass=0, force=_STOKES_FORCE)], model="beads", friction="exact")
    gain, exact = measure.velocity(stokes) * stokes.case.period, measure.stroke(stokes)
    rows = []
    for run in runs:
        speed, stroke = measure.velocity(run), measure.stroke(run)
        rows.append(
            {
                "mass": run.case.beads[0].mass,
                "period": run.case.period,
                "speed / Stokes": speed * run.case.period / gain,
                "d1 / Stokes": stroke.d1 / exact.d1,
                "d2 / Stokes": stroke.d2 / exact.d2,
                "speed / v_stroke": speed / theory.v_stroke(run.case, stroke),
            }
        )
    return pd.DataFrame(rows)


def cutoff_tasks(phases: Iterable[float], case: Case | None = None, **settings: Any) -> list[Any]:
    """The case, or the central one, with the drive stopping later by each share of a cycle."""
    return [(case or _open(), {"cycles": CYCLES + p, "relax": RELAX, **settings}) for p in phases]


def cutoff_dependence(
    phases: Iterable[float], swimmer: Case | None = None, **settings: Any
) -> pd.DataFrame:
    """The fitted r_eff, by default of the central case, when the drive stops later by each phase.

    It is NaN where the curve is no damped oscillation.
    """
    rows = []
    for run in sweep(cutoff_tasks(phases, swimmer, **settings)):
        radius = math.nan
        with contextlib.suppress(RelaxationError):
            radius = measure.relaxation(run).r_eff
        rows.append({"phase": run.settings.cycles - CYCLES, "r_eff": radius})
    return pd.DataFrame(rows).assign(model=run.settings.model)
