import math

import pandas as pd
import papermill
import pytest

import swimlib as sw
from swimlib.paper import regimes, shipped
from swimlib.paper.measurements import measured, measurements

# Mass, force, speed, d1 and d2 at scale 1, in the usual box, from an independent code.
SECOND_OPINION = [
    (40_000, 0.056, -2.318e-6, 2.043, 0.786),
    (40_000, 0.28, -5.913e-5, 10.17, 3.98),
    (40_000, 0.56, -2.486e-4, 19.88, 8.35),
    (20_000, 0.28, -5.573e-5, 8.65, 4.55),
    (20_000, 0.56, -2.328e-4, 17.08, 9.25),
]


def test_the_solver_still_gives_what_was_shipped():
    """If this fails, the physics or a measure has moved: `make ship`."""
    task = shipped.task(scale=0.5)
    then = shipped.rows([task]).iloc[0].to_dict()
    assert measurements(sw.simulate(task[0], **task[1])) == pytest.approx(then, rel=2e-4)


@pytest.mark.parametrize("row", SECOND_OPINION)
@pytest.mark.slow
def test_the_solver_agrees_with_an_independent_code(row):
    found = measured([shipped.task(*row[:2], scale=0.6, width=128)]).iloc[0]
    assert list(found[["velocity", "d1", "d2"]]) == pytest.approx(row[2:], rel=0.03)


@pytest.mark.slow
def test_a_nest_gives_the_uniform_lattice_s_run(pytestconfig):
    """uniform.csv is the sweep in the usual box at scale 1, with levels=1."""
    uniform = pd.read_csv(pytestconfig.rootpath / "tests" / "data" / "uniform.csv").iloc[[-1]]
    found = measured([shipped.task(*uniform.iloc[0][["mass", "force"]], width=128)])
    worst = (found[uniform.columns] / uniform.values - 1).abs().max()
    assert worst.velocity < 0.004 and max(worst.d1, worst.d2) < 0.003 and worst.r_eff < 0.015


def test_a_run_is_fitted_once_and_another_run_anew(monkeypatch):
    fits, fit = [], sw.measure.relaxation
    monkeypatch.setattr(sw.measure, "relaxation", lambda run: fits.append(run) or fit(run))
    tasks = [(sw.paper.case(force=force), {"model": "beads", "relax": 1.5}) for force in (0.2, 0.3)]
    first, again = (measured(tasks[:1]) for _ in range(2))
    assert first.equals(again) and len(fits) == 1
    assert list(measured(tasks).force) == [0.2, 0.3] and len(fits) == 2


def test_beads_that_touch_are_named_and_a_curve_without_a_swing_has_no_radius(caplog):
    cases = sw.paper.case(force=2), sw.paper.case(mass=0)
    table = measured([(case, {"model": "beads", "relax": 1.5}) for case in cases])
    assert list(table.mass) == [0] and table.r_eff.isna().all() and table.velocity[0] < 0
    assert "left out mass 40000, force 2: bead" in caplog.text


@pytest.mark.slow
def test_a_notebook_answers_other_physics_with_another_figure(tmp_path, pytestconfig):
    notebook = pytestconfig.rootpath / "notebooks" / "02_relaxation_fits.ipynb"
    physics = {"viscosity": 0.25, "stiffness": 0.03, "mass": 30_000, "out": str(tmp_path)}
    papermill.execute_notebook(notebook, tmp_path / "out.ipynb", physics, progress_bar=False)
    made = pd.read_csv(tmp_path / "fig3_relaxation_fits.csv").query("force == 0.28")
    case = sw.paper.case(viscosity=0.25, stiffness=0.03, mass=30_000)
    wanted = sw.measure.relaxation(sw.simulate(case, model="axisymmetric", relax=1.5)).record_data
    assert made.velocity.values == pytest.approx(wanted, abs=1e-4 * wanted.max())


def test_papermill_stops_at_a_misspelt_parameter(tmp_path, pytestconfig):
    notebook = pytestconfig.rootpath / "notebooks" / "02_relaxation_fits.ipynb"
    with pytest.raises(papermill.PapermillExecutionError, match="did you mean 'scale'"):
        papermill.execute_notebook(
            notebook, tmp_path / "out.ipynb", {"error_bars": "compute", "sacle": 1}
        )


def test_the_regime_s_borders_are_interpolated():
    expected = sw.theory.r_eff(sw.paper.case())
    rows = pd.DataFrame({"force": [0.0, 0.1, 0.2], "r_eff": [0, expected, 1.1 * expected]})
    low, high = regimes.borders(rows)
    assert low == pytest.approx(0.075) and math.isnan(high)
