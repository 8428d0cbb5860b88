import json
import subprocess
import sys
from pathlib import Path

import pytest

import swimlib as sw

EXAMPLES = Path(__file__).parents[2] / "notebooks" / "examples"


def test_theory_prints_the_reference_values(command):
    status, output, _ = command("theory", "--force", 0.056, "--friction", "exact", "--json")
    results = json.loads(output)
    expected = {"v_force": -1.894613e-6, "d1": 1.464875, "d2": 0.983806, "r_eff_rigid": 12.41931}
    assert status == 0 and {"v_stroke", "v_mass", "r_eff"} < results.keys()
    assert {name: results[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_theory_loads_nothing_heavy():
    code = "import sys, swimlib.cli as c\nc.app(['theory'], standalone_mode=0)\nprint(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert "numpy" in loaded
    assert not {"numba", "scipy", "xarray", "pandas", "pint", "matplotlib"} & set(loaded)


def test_run_reports_and_saves(command, tmp_path):
    out = tmp_path / "run.nc"
    results = json.loads(command("run", "--model=beads", "--relax=1.5", "--json", "--out", out)[1])
    assert (results["velocity"], results["d1"]) == pytest.approx((-7.27089e-5, 9.8921), rel=1e-5)
    assert {"d2", "phase_difference", "gamma"} < results.keys()
    assert results["r_eff"] == sw.measure.relaxation(sw.load(out)).r_eff


def test_a_physical_case_is_announced_and_answered_in_its_units(swimlib_command, tmp_path):
    flags = ["--scale=0.25", "--cycles=2", "--snapshots=1", "--out", tmp_path / "run.nc"]
    result = swimlib_command("run", EXAMPLES / "millimetre.toml", "--force", "0.2 mN", *flags)
    assert all(
        word in result.stderr for word in ("Reynolds", "Womersley", "Mach", "time", "memory")
    )
    assert result.stdout.splitlines()[0].endswith("mm s^-1")
    exported = swimlib_command("export", tmp_path / "run.nc", "--out", tmp_path / "vtk")
    assert Path(exported.stdout.strip()).is_file()


def test_a_dumbbell_has_a_speed_but_no_stroke(command):
    results = json.loads(command("run", EXAMPLES / "dumbbell.toml", "--model=beads", "--json")[1])
    assert results["velocity"] != 0 and results["d1"] is None


@pytest.mark.parametrize(
    "line",
    [
        "theory --radius 20",
        "theory --mass nan",
        "theory --friction stokes",
        "theory nowhere.toml",
        "theory --mass 40,000",
        "theory --viscosity 1e-320",
        "theory --forse 1",
        "run --period 0",
        "run --viscosity 0",
        "run --scale 1000",
        "run --scale nan",
        "reproduce --scale 0.25",
        "run --cycles 0",
        "run --cycles x",
        "run --relax -1",
        "run --model fem",
        "run --threads 0",
        "run --out .",
        "run --mass 0",
        "reproduce --fine yes",
        "export nowhere.nc",
        "swim",
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, line):
    status, output, errors = command(*line.split())
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("error: ")


def test_a_failed_run_exits_with_1_and_no_result(command, small_flags):
    status, output, errors = command("run", *small_flags, "--force=500", "--stiffness=5", "--json")
    assert (status, output) == (1, "") and "unstable" in errors


def test_the_notebooks_are_copied_out_but_never_over_others(command, tmp_path):
    assert command("notebooks", "--out", tmp_path)[0] == 0
    assert (tmp_path / "examples" / "paper.toml").exists()
    (tmp_path / "01_stokes_validation.ipynb").write_text("mine")
    assert command("notebooks", "--out", tmp_path)[0] == 2
    assert (tmp_path / "01_stokes_validation.ipynb").read_text() == "mine"
