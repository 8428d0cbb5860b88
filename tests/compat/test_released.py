"""What released notebooks and scripts use, under the names that they had."""

import pandas as pd
import pytest
from swimlib.paper.study import Study
from swimlib.runs.ladders import ladders
from swimlib.runs.steady import quietly

import swimlib as sw
from swimlib.paper import convergence, shipped, variations
from swimlib.paper.reproduce import reproduce
from swimlib.view.verdict import plot_radii


def test_changed_physics_reaches_the_cases_and_is_not_taken_from_the_package():
    study = Study(viscosity=0.25, stiffness=0.05, mass=8000)
    case, _ = study.on_mesh(study.points())[0]
    assert case == sw.paper.case(
        viscosity=0.25, stiffness=0.05, mass=4000, force=0.056, walls="open"
    )
    assert Study().as_assumed and not study.as_assumed and "viscosity 0.25" in study.source
    with pytest.raises(sw.InputError, match="only the sweep under our assumptions"):
        study.table()


def test_the_convergence_is_extrapolated_from_the_shipped_runs():
    scales, boxes = convergence.over_scales(Study()), convergence.over_boxes(Study())
    assert scales.velocity.iloc[-1] == pytest.approx(-5.93e-5, rel=0.005)  # the mesh's
    assert boxes.r_eff.iloc[0] < 0.97 * boxes.r_eff.iloc[-1]  # the narrowest box lowers it


def test_the_variations_and_their_figure():
    found = variations.cutoff_dependence([0, 0.25], model="beads")
    run = shipped.read(sw.paper.case(walls="open"), {"model": "beads", "relax": 1.5})
    assert found.r_eff[0] == sw.measure.relaxation(run).r_eff != found.r_eff[1]
    table = pd.DataFrame({"mass": 40_000, "force": [0.1, 0.2], "r_eff": found.r_eff})
    tables = dict.fromkeys(["stated", "cutoff 0.25", "viscosity 0.3"], table)
    assert len(plot_radii(tables, tables).numbers) == 12


def test_a_study_s_physics_reaches_the_figures(monkeypatch, tmp_path):
    monkeypatch.setattr("swimlib._compat.study.make_figures", lambda *a, **k: (a, k))
    given, physics = reproduce(tmp_path, Study(viscosity=0.25, fine="none"))
    assert given == (tmp_path, 0.5, "none", None) and physics["viscosity"] == 0.25


def test_the_search_s_former_entries():
    case = sw.paper.case()
    assert [name for name, _ in ladders(case, "auto", 0)] == ["axisymmetric", "lbm", "beads"]
    assert quietly(case, 0.01, "beads", 9, 0, True, False) == sw.steady_speed(case, model="beads")
