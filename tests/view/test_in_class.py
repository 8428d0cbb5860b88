"""What a student sees: hidden answers, figures that say what was changed, and texts as texts."""

from pathlib import Path

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
import xarray as xr

import swimlib as sw
from swimlib.view.laboratory import _in_background
from swimlib.view.style import Plot, png, styled

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def test_every_solution_keeps_its_output_folded():
    cells = [cell for path in NOTEBOOKS for cell in nbformat.read(path, 4).cells]
    solutions = [cell for cell in cells if cell.metadata.get("jupyter", {}).get("source_hidden")]
    outputs = [output for cell in solutions for output in cell.get("outputs", [])]
    assert outputs
    for output in outputs:
        assert output.get("data", {}).get("text/html", "").startswith("<details><summary>")


def test_a_figure_names_what_was_changed_and_spares_the_papers(tmp_path, monkeypatch):
    usual, changed = (sw.paper.case(viscosity=value, walls="open") for value in (1 / 3, 0.2))
    assert "Not the paper's" not in sw.paper.source(0.5, cases=[usual])
    assert "viscosity 0.2" in sw.paper.source(0.5, cases=[changed])
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SWIMLIB_FIGURES", raising=False)
    sw.view.save_figure(Plot(), "fig4")
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine"]


def test_a_label_of_a_map_is_no_mathematics():
    values = xr.DataArray(np.eye(2), {"$a^$": [1, 2], "b": ["$x_$", "y"]}, name="$_$")
    assert png(sw.view.plot_map(values))[1:4] == b"PNG"


def test_the_flows_plane_cuts_a_tilted_squirmer():
    body = sw.Swimmer(beads=[sw.Bead(radius=2, squirm=(0.003, 0), heading=(1, 2, 2))])
    case = sw.Case(swimmers=[body], box={"walls": "open"})
    run = sw.simulate(case, model="axisymmetric", scale=0.25, cycles=2, snapshots=2, cache=False)
    discs = sw.view.plot_flow(run).axes[0].patches
    assert [disc.radius for disc in discs if hasattr(disc, "radius")] == [pytest.approx(2)]


def test_drawing_in_the_background_leaves_the_users_settings():
    seen = []
    with mpl.rc_context({"font.size": 31, "axes.spines.top": True}):
        usual = dict(mpl.rcParams)
        _in_background(styled(lambda: seen.append(dict(mpl.rcParams)))).join()
    assert seen == [usual]
