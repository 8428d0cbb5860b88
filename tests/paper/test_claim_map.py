"""The map of the paper's claims over the settings that it leaves out."""

import math

import pandas as pd
import pytest

import swimlib as sw
from swimlib.paper import claim_map, measurements, survey
from swimlib.view.claim_map import plot_lattice, plot_map


@pytest.fixture
def favourable():
    """A sweep in which claims 3 and 4 hold."""
    return claim_map.mesh_runs().query("viscosity == 0.3 and cutoff == 0 and scale == 0.5")


def outcomes(runs):
    return list(claim_map.judged(runs).iloc[0])


def test_the_command_still_gives_a_row_of_the_table(command, monkeypatch, tmp_path):
    """If this fails, the physics or a measure has moved: `make map`."""
    monkeypatch.setattr(survey, "MESH", {(0.3, 0.05, 0.875, 0.5): [(40_000, 0.28)]})
    monkeypatch.setattr(survey, "LATTICE", {})
    assert command("map", "--out", str(tmp_path))[0] == 0
    now = pd.read_csv(tmp_path / survey.MESH_TABLE.name).drop(columns="units")
    then = claim_map.mesh_runs().merge(now.drop(columns=list(survey.NUMBERS)))
    pd.testing.assert_frame_equal(now, then, rtol=2e-4)


@pytest.mark.parametrize(
    ("path", "plan"), [(survey.MESH_TABLE, survey.MESH), (survey.LATTICE_TABLE, survey.LATTICE)]
)
def test_a_table_holds_the_planned_runs_and_no_others(path, plan):
    table = pd.read_csv(path).drop(columns=[*survey.NUMBERS, "steady", "units"])
    runs = [(*setting, *point) for setting in sorted(plan) for point in plan[setting]]
    pd.testing.assert_frame_equal(table, pd.DataFrame(runs, columns=table.columns), rtol=1e-5)


def test_a_run_that_cannot_finish_has_no_numbers():
    found = survey.numbers(survey.on_mesh(1 / 3, 0.04, 0, 0.5, 40_000, 3.0))
    assert not found.pop("steady")
    assert list(found) == list(survey.NUMBERS) and all(map(math.isnan, found.values()))


def test_a_claim_that_holds_can_fail(favourable):
    assert outcomes(favourable) == ["fails", "fails", "holds", "holds", "fails", "fails"]
    assert outcomes(favourable.assign(r_eff=30 - favourable.r_eff))[2] == "fails"


def test_a_claim_does_not_hold_on_missing_evidence(favourable):
    assert outcomes(favourable.query("mass == 40_000"))[2:4] == ["open", "open"]
    unfitted = favourable.r_eff.mask(favourable.force == 0.14)
    assert outcomes(favourable.assign(r_eff=unfitted))[2:4] == ["open", "open"]


def test_beads_must_nearly_touch_and_every_run_must_finish(favourable):
    gap = favourable.smallest_gap
    assert claim_map.judged(favourable.assign(smallest_gap=gap + 3)).empty
    assert claim_map.judged(favourable.assign(smallest_gap=gap.mask(gap == gap.min()))).empty


def test_the_figures_carry_their_numbers(favourable):
    assert list(plot_map(claim_map.judged(favourable)).numbers.claim_4) == ["holds"]
    assert len(plot_lattice(claim_map.lattice_runs()).numbers) == 8 * (len(survey.LATTICE) + 2)


def test_a_speed_that_has_not_settled_gives_way_to_the_steady_one():
    task = survey.on_mesh(1.0, 0.005, 0, 0.5, 40_000, 0.056)
    found, long = (
        survey.numbers(task),
        measurements.speeds(sw.simulate(task[0], model="axisymmetric", cycles=30)),
    )
    assert found["steady"] and found["v_mass_gap"] == pytest.approx(long["v_mass_gap"], abs=0.002)
