import json
import re

import pandas as pd
import pytest

from swimlib.paper.study import Study

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _the_notebooks_store(_empty_store, monkeypatch, pytestconfig):
    monkeypatch.setenv("SWIMLIB_CACHE", str(pytestconfig.rootpath / "build" / "test" / "store"))


def test_papermill_makes_seven_figures_with_their_numbers(swimlib_command, tmp_path, pytestconfig):
    options = ("--out", "my figures", "--fine", "shipped", "--json")
    result = swimlib_command("reproduce", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert re.search("shipped runs; .* computed here", json.loads(result.stdout)["source"])
    files = json.loads(result.stdout)["files"]
    kinds = {(name[:4], name[-3:]) for name in files}
    assert kinds == {(f"fig{n}", kind) for n in range(1, 8) for kind in ("png", "pdf", "csv")}
    for name in (name for name in files if name.endswith(".csv")):
        made, committed = (
            pd.read_csv(folder / name).select_dtypes("number")
            for folder in (tmp_path / "my figures", pytestconfig.rootpath / "figures")
        )
        for column in (column for column in committed if not column.endswith("_error")):
            # Where a curve crosses zero, single precision shows. A gap is a ratio of speeds less 1.
            wanted = committed[column].to_numpy()
            floor = 1e-5 if column.endswith("_gap") else 1e-6 * committed[column].abs().max()
            assert made[column].to_numpy() == pytest.approx(wanted, rel=1e-4, abs=floor)


def test_the_shipped_error_bars_are_those_that_are_computed():
    """If this fails, the physics or a measure has moved: `make ship`."""
    shipped, computed = (Study(error_bars=kind).tables()[1] for kind in ("shipped", "compute"))
    pd.testing.assert_frame_equal(shipped, computed, rtol=2e-4, atol=1e-5, check_dtype=False)
    assert shipped.velocity.to_numpy() == pytest.approx(computed.velocity, rel=2e-4)
