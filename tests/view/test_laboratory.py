import subprocess
import sys
import threading
import xml.etree.ElementTree as ET
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import papermill
import pytest

import swimlib as sw
from swimlib.view import laboratory
from swimlib.view.laboratory import SLIDERS, Laboratory


@pytest.fixture(autouse=True)
def _no_flow_outlives_its_test(monkeypatch):
    labs, answer = set(), Laboratory._answer
    monkeypatch.setattr(Laboratory, "_answer", lambda lab: labs.add(lab) or answer(lab))
    yield
    for lab in labs:
        lab._outdated.set()
        lab.wait()


@pytest.fixture
def lab():
    return Laboratory()


def solve(lab):
    """Press the button, and wait until it can be pressed again."""
    done = threading.Event()
    lab._run_button.observe(lambda change: change.new or done.set(), "disabled")
    lab._scale.value = 0.25
    lab._run_button.click()
    assert done.wait(600)
    return lab._solver_note.value


def test_it_starts_at_the_papers_case(lab):
    assert lab.case == sw.paper.case()
    assert "-7.271e-05" in lab._numbers.value


def test_the_full_flow_follows_the_last_of_several_moves(lab):
    for force in (0.5, 0.4, 0.1):
        lab.sliders["force"].value = force
    lab.wait()
    assert lab.flow_run.case == sw.paper.case(force=0.1) and lab._full_flow.value[1:4] == b"PNG"
    speed = sw.measure.velocity(lab.flow_run)
    assert speed == pytest.approx(sw.theory.v_inertial(lab.case), rel=0.005)
    assert f"{speed:.3e}" in lab._full_speed.value
    lab.sliders["force"].value = 1
    lab.wait()
    assert lab.flow_run is None and "touch" in lab._full_speed.value
    assert lab._full_flow.layout.visibility == "hidden"


@pytest.mark.parametrize("name", SLIDERS)
def test_both_ends_of_a_slider_answer(name):
    lab = Laboratory(force=0.1)
    picture = lab._plots.value
    for end in (lab.sliders[name].max, lab.sliders[name].min):
        lab.sliders[name].value = end
        if (name, end) == ("force", 1):
            assert "touch" in lab._numbers.value
        else:
            assert lab.run.case == sw.paper.case(**{"force": 0.1, name: end})
            assert lab._plots.value != picture


def test_a_good_setting_works_after_an_impossible_one():
    lab = Laboratory(force=1)
    assert lab.run is None and lab._plots.layout.visibility == "hidden"
    lab.sliders["force"].value = 0.28
    assert "alert" not in lab._numbers.value and lab._plots.layout.visibility == "visible"


@pytest.mark.parametrize("start", [{"mass": 1e6}, {"force": "0.1"}, {"forse": 0.1}])
def test_first_values_are_refused_rather_than_clamped(start):
    with pytest.raises(sw.InputError, match=r"mass|force"):
        Laboratory(**start)


def test_the_moving_swimmer_follows_the_run(lab):
    svg = ET.fromstring(lab._swimmer.value)
    paths = [np.array(a.get("values").split(";"), float) for a in svg.findall(".//{*}circle/*")]
    arms = sw.measure.arms(lab.run).sel(time=slice(lab.run.cutoff - 8000, lab.run.cutoff))
    assert 6 * np.diff(paths, axis=0).max(axis=1) == pytest.approx(arms.max("time"), abs=0.05)
    advance = svg.find(".//{*}animateTransform")
    cycles = float(advance.get("dur")[:-1]) / float(svg.find(".//{*}animate").get("dur")[:-1])
    speed = 6 * float(advance.get("to")) / cycles / 8000
    assert speed == pytest.approx(sw.measure.velocity(lab.run), rel=0.01)


def test_saving_neither_overwrites_nor_trusts_the_name(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab._file.value = "a&b.toml"
    for _ in range(2):
        lab._save_button.click()
        assert lab._save_note.value.startswith(f"Saved a&amp;b.toml in {tmp_path}")
    lab.sliders["mass"].value = 0
    lab._save_button.click()
    assert "a&amp;b.toml exists" in lab._save_note.value
    assert sw.load_case("a&b.toml") == sw.paper.case()
    for name, complaint in (("", "ends in .toml"), ("a&b.toml/a.toml", "cannot write")):
        lab._file.value = name
        lab._save_button.click()
        assert complaint in lab._save_note.value


def test_on_colab_a_slider_finishes_in_its_callback(lab, monkeypatch):
    lab.wait()
    monkeypatch.setitem(sys.modules, "google.colab", None)
    lab.sliders["force"].value = 0.2
    assert lab.flow_run.case == sw.paper.case(force=0.2)


def test_the_solver_stops_midway_and_then_runs_to_the_end(lab):
    def stop(change):
        if change.new > 0:
            lab._stop_button.click()

    lab._progress.observe(stop, "value")
    assert "stopped at" in solve(lab)
    assert 0 < lab._progress.value < 1 and lab.lattice_run is None

    lab._progress.unobserve(stop, "value")
    lab.sliders["phase"].value = -np.pi / 2
    assert "phase -1.5708" in solve(lab)
    assert lab._progress.value == 1 and lab._flow.value[:3] == b"GIF"
    assert sw.measure.velocity(lab.lattice_run) == pytest.approx(
        sw.measure.velocity(lab.run), rel=0.4
    )


def test_the_solvers_refusals_and_faults_are_shown(monkeypatch):
    lab = Laboratory(mass=0)
    assert "a mass above 0" in solve(lab)
    lab.sliders["mass"].value = 2000
    monkeypatch.setattr(laboratory, "Job", lambda *_, **__: 1 / 0)
    assert "division by zero" in solve(lab)


@pytest.mark.slow
def test_papermill_gets_a_still_picture(tmp_path):
    source = Path(__file__).parents[2] / "notebooks" / "07_laboratory.ipynb"
    papermill.execute_notebook(source, tmp_path / "out.ipynb", {"mass": 0}, progress_bar=False)
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert {kind for o in outputs for kind in o.get("data", {})} == {"image/png", "text/plain"}
    assert any("speed -5.28e-05" in output.get("text", "") for output in outputs)


def test_voila_gets_the_sliders_though_it_offers_no_keyboard(monkeypatch):
    kernel, shown = SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": False}}), []
    monkeypatch.setattr(laboratory, "get_ipython", lambda: SimpleNamespace(kernel=kernel))
    monkeypatch.setattr(laboratory, "display", shown.append)
    monkeypatch.setenv("VOILA_APP_PORT", "8866")
    lab = Laboratory()
    lab._ipython_display_()
    assert shown == [lab.widget]


def test_plots_do_not_import_the_widgets():
    code = "import sys, swimlib.view; assert 'ipywidgets' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
