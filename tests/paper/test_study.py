import math

import pandas as pd
import papermill
import pytest

import swimlib as sw
from swimlib.paper import regimes, shipped
from swimlib.paper.study import Study, measured, measurements

# Mass, force, speed, d1 and d2 at scale 1, in the usual box, from an independent code.
SECOND_OPINION = [
    (40_000, 0.056, -2.318e-6, 2.043, 0.786),
    (40_000, 0.28, -5.913e-5, 10.17, 3.98),
    (40_000, 0.56, -2.486e-4, 19.88, 8.35),
    (20_000, 0.28, -5.573e-5, 8.65, 4.55),
    (20_000, 0.56, -2.328e-4, 17.08, 9.25),
]


def test_the_solver_still_gives_what_was_shipped():
    """If this fails, the physics has moved: delete the shipped runs and `make ship`."""
    task = shipped.task(scale=0.5)
    now, then = sw.simulate(task[0], **task[1]), shipped.read(*task)
    assert measurements(now) == pytest.approx(measurements(then), rel=2e-4)
    row = Study(error_bars="shipped").tables([40_000])[1].query("force == 0.28").iloc[0]
    assert measurements(now) == pytest.approx(row.to_dict(), rel=2e-4)


@pytest.mark.parametrize("other", [{"scale": 0.75}, {"fine": "none"}, {"fine": "compute"}])
def test_a_notebook_computes_its_error_bars_once_another_lattice_is_asked_for(other):
    defaults = {"scale": 0.5, "fine": "shipped", "error_bars": "shipped", "out": None}
    assert "computed here" not in Study.of_notebook(defaults).source
    assert Study.of_notebook(defaults | other).source.endswith("computed here")
    del defaults["error_bars"]  # as in a notebook that was copied out of version 0.1
    assert Study.of_notebook(defaults).source.endswith("computed here")


@pytest.mark.parametrize("row", SECOND_OPINION)
def test_shipped_runs_agree_with_an_independent_code(row):
    found = measurements(shipped.read(*shipped.task(*row[:2], width=128)))
    assert [found[name] for name in ("velocity", "d1", "d2")] == pytest.approx(row[2:], rel=0.03)


def test_nests_give_the_uniform_lattice_s_sweep(pytestconfig):
    """uniform.csv is the sweep in the usual box at scale 1, with levels=1."""
    uniform = pd.read_csv(pytestconfig.rootpath / "tests" / "data" / "uniform.csv")
    runs = (shipped.read(*shipped.task(r.mass, r.force, width=128)) for r in uniform.itertuples())
    worst = (pd.DataFrame(map(measurements, runs))[uniform.columns] / uniform - 1).abs().max()
    assert worst.velocity < 0.004 and max(worst.d1, worst.d2) < 0.003 and worst.r_eff < 0.015


def test_a_run_is_fitted_once_and_another_run_anew(monkeypatch, tmp_path):
    fits, fit, task = [], sw.measure.relaxation, shipped.task()
    monkeypatch.setattr(sw.measure, "relaxation", lambda run: fits.append(run) or fit(run))
    first, again = (measured([task], from_package=True) for _ in range(2))
    assert first.equals(again) and len(fits) == 1
    other = shipped.read(*task)
    other.data["position"] *= 1.01
    other.save(tmp_path / shipped.path(*task).name)
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    assert measured([task], from_package=True).d1[0] == pytest.approx(1.01 * first.d1[0])


def test_every_shipped_run_is_there_and_they_are_small():
    assert all("swimlib run" in shipped.read(*task).data.command for task in shipped.tasks())
    assert sum(path.stat().st_size for path in shipped.FOLDER.iterdir()) < 5e6
    with pytest.raises(sw.InputError, match="no shipped run"):
        shipped.read(sw.paper.case(stiffness=0.05), shipped.task()[1])


def test_papermill_stops_at_a_misspelt_parameter(tmp_path, pytestconfig):
    notebook = pytestconfig.rootpath / "notebooks" / "02_relaxation_fits.ipynb"
    with pytest.raises(papermill.PapermillExecutionError, match="did you mean 'scale'"):
        papermill.execute_notebook(notebook, tmp_path / "out.ipynb", {"sacle": 1})


def test_the_regime_s_borders_are_interpolated():
    expected = sw.theory.r_eff(sw.paper.case())
    rows = pd.DataFrame({"force": [0.0, 0.1, 0.2], "r_eff": [0, expected, 1.1 * expected]})
    low, high = regimes.borders(rows)
    assert low == pytest.approx(0.075) and math.isnan(high)
