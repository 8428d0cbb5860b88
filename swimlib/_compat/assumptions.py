"""The sweep under other choices of what the paper leaves out."""

import contextlib
import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from swimlib import measure, theory
from swimlib._compat.study import Study
from swimlib.measure import Relaxation, RelaxationError
from swimlib.model.run import Run
from swimlib.paper import shipped
from swimlib.paper.cases import CYCLES, RELAX, case
from swimlib.paper.measurements import outcomes
from swimlib.theory.chain import three_bead_chain
from swimlib.theory.friction import Friction

# `cutoff` is the share of a cycle by which the drive stops later.
_VALUES = {"stiffness": (0.03, 0.05), "viscosity": (0.25, 0.45), "cutoff": (0.25, 0.5, 0.75)}
CHANGES = {f"{name} {value}": {name: value} for name in _VALUES for value in _VALUES[name]}
OBSERVABLES = ("centre velocity", "middle bead's velocity", "arm 1", "arm 2", "body length")


def evidence(study: Study) -> list[pd.DataFrame]:
    """The sweep that the figures plot as points, and the one of their curves."""
    return list(study.tables())


def in_box(study: Study) -> pd.DataFrame:
    """The sweep on the lattice, in the usual free-slip box."""
    return study.lattice_rows(study.on_lattice(study.points(), shipped.WIDTHS[0]))


def varied(
    change: dict[str, float], points: Iterable[tuple[float, float]], **settings: Any
) -> list[Run]:
    """Run pairs of mass and force with one change, leaving out those whose beads all but touch."""
    parameters: dict[str, Any] = {"walls": "open", **change}
    cycles = settings.pop("cycles", CYCLES) + parameters.pop("cutoff", 0)
    cases = [case(**parameters | {"mass": mass, "force": force}) for mass, force in points]
    runs = outcomes(cases, cycles=cycles, relax=RELAX, **settings)
    return [run for run in runs if isinstance(run, Run) and _has_room(run)]


def _has_room(run: Run) -> bool:
    """Whether the theories can take this stroke, which they centre on the arms' rest length."""
    chain, stroke = three_bead_chain(run.case), measure.stroke(run)
    return max(stroke.d1, stroke.d2) < chain.arms[0] - 2 * chain.radii[0]


def read(
    runs: Iterable[Run], observable: str = OBSERVABLES[0], friction: Friction = "oseen"
) -> pd.DataFrame:
    """What the rules need of each run, with another observable fitted or another Q in `v_mass`.

    A curve that is no damped oscillation has NaN for its r_eff and misfit.
    """
    rows = []
    for run in runs:
        speed, stroke = measure.velocity(run), measure.stroke(run)
        radius = misfit = math.nan
        with contextlib.suppress(RelaxationError):
            fit = _fit(run, observable)
            radius, misfit = fit.r_eff, fit.record_misfit
        rows.append(
            {
                "mass": run.case.beads[0].mass,
                "force": run.case.swimmers[0].springs[0].force,
                "v_stroke_gap": speed / theory.v_stroke(run.case, stroke) - 1,
                "v_mass_gap": speed / theory.v_mass(run.case, stroke, friction) - 1,
                "r_eff": radius,
                "record_misfit": misfit,
            }
        )
    return pd.DataFrame(rows)


def _fit(run: Run, observable: str) -> Relaxation:
    """The paper's fit, from the cut-off to the first minimum of this curve."""
    stretch = measure.arms(run).values - three_bead_chain(run.case).arms
    middle = run.data["velocity"].sel(bead=1, axis="z")
    curves = (measure.centre_velocity(run), middle, *stretch.T, stretch.sum(axis=1))
    return measure.fit_relaxation(
        run.data["time"],
        curves[OBSERVABLES.index(observable)],
        swimmer_mass=run.case.swimmers[0].mass,
        viscosity=run.case.fluid.dynamic_viscosity,
        cutoff=run.cutoff,
        paper_window=True,
    )
