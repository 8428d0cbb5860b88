import json

import pandas as pd
import pytest

from swimlib.paper import shipped
from swimlib.paper.measurements import measured

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _the_notebooks_store(_empty_store, monkeypatch, pytestconfig):
    monkeypatch.setenv("SWIMLIB_CACHE", str(pytestconfig.rootpath / "build" / "test" / "store"))


def test_the_preview_makes_seven_figures_with_the_committed_curves(
    swimlib_command, tmp_path, pytestconfig
):
    options = ("--out", "my figures", "--fine", "none", "--json")
    result = swimlib_command("reproduce", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Lattice" not in json.loads(result.stdout)["source"]
    files = json.loads(result.stdout)["files"]
    kinds = {(name[:4], name[-3:]) for name in files}
    assert kinds == {(f"fig{n}", kind) for n in range(1, 8) for kind in ("png", "pdf", "csv")}
    for name in (name for name in files if name.endswith(".csv") and "fig1" not in name):
        made, committed = (
            pd.read_csv(folder / name)
            for folder in (tmp_path / "my figures", pytestconfig.rootpath / "figures")
        )
        curves = committed.filter(like="_curve")
        assert not curves.empty
        for column, wanted in curves.items():
            # Another processor's rounding may change a step, and a result by the solver's accuracy.
            found = made[column.removesuffix("_curve")].to_numpy()
            floor = 1e-3 if "_gap" in column else 1e-3 * wanted.abs().max()
            assert found == pytest.approx(wanted.to_numpy(), rel=0.005, abs=floor)


def test_the_lattice_s_points_lie_on_the_mesh_s_curves(pytestconfig):
    """Within 1 %, the lattice's own accuracy at scale 1. One point is computed on both solvers."""
    tasks = shipped.sweep_tasks()
    lattice, mesh = shipped.rows(tasks), measured(shipped.on_mesh(tasks))
    assert (lattice / mesh - 1)[["velocity", "d1", "d2"]].abs().max().max() < 0.01
    (fresh,) = measured(tasks[12:13]).itertuples()
    committed = pd.read_csv(pytestconfig.rootpath / "figures" / "fig6_inertial_velocity.csv")
    (plotted,) = committed.query(f"mass == {fresh.mass} and force == {fresh.force}").itertuples()
    assert plotted.velocity == pytest.approx(fresh.velocity, rel=2e-4)
    assert plotted.velocity_curve == pytest.approx(mesh.velocity[12], rel=2e-3)
