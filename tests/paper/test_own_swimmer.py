"""A reader copies the cells of the figures' notebooks, and puts in another swimmer."""

import json
import re
import warnings

import pandas as pd
import pytest
from pytest import approx

import swimlib as sw

MASSES, FORCES = [2, 4], [0.01, 0.02]


def swimmer(mass, force):
    """Unequal beads in oil, which go the other way than the paper's."""
    return sw.paper.case(
        radius=("0.5 mm", "0.4 mm", "0.6 mm"),
        arm="3 mm",
        mass=f"{10 * mass} mg",
        stiffness="0.2 N/m",
        force=f"{force * 5} mN",
        phase="-90 deg",
        period="40 ms",
        viscosity="350 cSt",
        density="970 kg/m^3",
        walls="open",
    )


def coasting(run):
    return abs(sw.measure.relaxation(run).record_data).max()


@pytest.mark.parametrize(
    ("number", "figure", "column", "measure"),
    [
        ("01", "fig2_speed_against_force", "velocity", sw.measure.velocity),
        ("02", "fig3_relaxation_fits", "velocity", coasting),
        ("03", "fig5_effective_radius_by_mass", "r_eff", lambda r: sw.measure.relaxation(r).r_eff),
        ("04", "fig7_relative_error", "v_mass_gap", None),
    ],
)
@pytest.mark.slow
def test_the_cells_give_the_same_figure_for_it(
    number, figure, column, measure, tmp_path, pytestconfig, monkeypatch
):
    monkeypatch.setenv("SWIMLIB_CACHE", str(pytestconfig.rootpath / "build" / "test" / "store"))
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    (path,) = (pytestconfig.rootpath / "notebooks").glob(f"{number}_*.ipynb")
    mine = {"mass": MASSES[-1], "masses": MASSES, "forces": FORCES, "out": tmp_path}
    names, changes = {}, {"parameters": mine, "swimmer": {"swimmer": swimmer}}
    for cell in json.loads(path.read_bytes())["cells"]:
        source = "".join(cell["source"]) * (cell["cell_type"] == "code")
        assert not re.search(r"Study|from swimlib", source)
        exec(source, names)
        for tag in cell["metadata"].get("tags", []):
            names |= changes.get(tag, {})
        if figure in source:
            break

    run = sw.simulate(swimmer(MASSES[-1], FORCES[-1]), model="axisymmetric", relax=1.5)
    speed, made = sw.measure.velocity(run), pd.read_csv(tmp_path / f"{figure}.csv")
    wanted = (
        measure(run) if measure else speed / sw.theory.v_mass(run.case, sw.measure.stroke(run)) - 1
    )
    found = made[made["force"] == made["force"].max()][column]
    assert speed > 0 and (abs(found).max() if number == "02" else found.iloc[-1]) == approx(
        wanted, 1e-4
    )
    assert number == "04" or "mm" in names["figure"].axes[0].get_ylabel()
    assert number != "03" or made["r_eff_theory"][0] == approx(sw.theory.r_eff(run.case), 1e-4)


@pytest.mark.parametrize("number", ["01", "02", "03", "04", "08"])
def test_a_notebook_s_assertions_are_on_by_default_and_only_then(number, pytestconfig, monkeypatch):
    monkeypatch.setattr(warnings, "showwarning", warnings.showwarning)
    (path,) = (pytestconfig.rootpath / "notebooks").glob(f"{number}_*.ipynb")
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    lines = "\n".join("".join(cell["source"]) for cell in cells).splitlines()
    end = next(n for n, line in enumerate(lines) if line.startswith("as_assumed"))
    for viscosity, wanted in (("1 / 3", True), ("0.3", False)):
        names = {}
        exec("\n".join(lines[: end + 1]).replace("= 1 / 3", f"= {viscosity}", 1), names)
        assert names["as_assumed"] is wanted
