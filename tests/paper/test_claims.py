import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from swimlib.paper import FORCES, claims
from swimlib.paper.claims import R_EFF
from swimlib.view.verdict import VerdictTable

RIGHT_FORCE = {20_000: 0.42, 30_000: 0.35, 40_000: 0.28, 50_000: 0.21}


def as_claimed(**changes):
    """A made-up sweep in which all that the paper says is true, but for the changed columns."""
    table = pd.DataFrame([(m, f) for m in FORCES for f in FORCES[m]], columns=["mass", "force"])
    beyond = table.force - table.mass.map(RIGHT_FORCE)
    return table.assign(
        beyond=beyond,
        v_stroke_gap=0.6 * table.force,
        v_mass_gap=beyond * 5000 / table.mass,
        r_eff=R_EFF + 20 * beyond,
        record_misfit=0.01 + abs(beyond),
    ).assign(**changes)


def verdict(claim, *tables):
    return claims.verdicts(claims.checks(*tables))[claim]


def test_all_claims_can_hold_in_any_order_of_rows():
    shuffled = as_claimed().sample(frac=1, random_state=0)
    assert list(claims.verdicts(claims.checks(shuffled))) == ["holds"] * 6


@pytest.mark.parametrize(
    ("claim", "changes", "missed", "expected"),
    [
        (1, {"v_stroke_gap": 0.06}, "a", "holds in part"),
        (1, {"v_stroke_gap": 0.04}, "b", "holds in part"),
        (1, {"v_stroke_gap": -0.06}, "ab", "not seen"),
        (2, {"record_misfit": lambda t: abs(t.force - 0.35)}, "", "holds"),
        (2, {"record_misfit": lambda t: abs(t.force - 0.42)}, "a", "holds in part"),
        (2, {"r_eff": 1.06 * R_EFF}, "b", "holds in part"),
        (2, {"record_misfit": lambda t: t.force, "r_eff": 0.94 * R_EFF}, "ab", "not seen"),
        (3, {"r_eff": lambda t: t.r_eff.mask(t.force == 0.63, 0)}, "", "holds"),
        (3, {"r_eff": lambda t: t.r_eff.mask(t.force == 0.14, 0)}, "a", "holds in part"),
        (3, {"r_eff": lambda t: t.force * 1e6 / t.mass}, "b", "holds in part"),
        (3, {"r_eff": lambda t: 20 - 20 * t.force}, "a", "not seen"),
        (4, {"record_misfit": lambda t: abs(t.force - 0.28)}, "a", "holds in part"),
        (4, {"record_misfit": lambda t: abs(t.beyond - 0.07)}, "a", "not seen"),
        (5, {"v_stroke_gap": 0.001}, "a", "holds in part"),
        (5, {"v_mass_gap": lambda t: -3200 / t.mass}, "b", "holds in part"),
        (5, {"v_mass_gap": lambda t: t.mass / 1e6}, "c", "holds in part"),
        (5, {"v_mass_gap": lambda t: t.mass / 5e4}, "abc", "not seen"),
        (6, {"v_mass_gap": lambda t: t.beyond.mask(t.mass == 50_000, -1)}, "", "holds"),
        (6, {"v_mass_gap": lambda t: t.beyond.mask(t.mass == 40_000, -1)}, "a", "holds in part"),
        (6, {"v_mass_gap": -0.1}, "a", "not seen"),
        (6, {"v_mass_gap": 0.1}, "a", "not seen"),
        (6, {"v_mass_gap": lambda t: -t.beyond}, "a", "not seen"),
    ],
)
def test_each_rule_gives_each_verdict(claim, changes, missed, expected):
    checked = claims.checks(as_claimed(**changes))
    assert set(checked.query(f"claim == {claim} and outcome == 'missed'").rule) == set(missed)
    assert claims.verdicts(checked)[claim] == expected


@pytest.mark.parametrize(("share", "outcome"), [(1.02, "met"), (1.04, "open"), (1.08, "missed")])
def test_a_number_within_its_uncertainty_of_a_limit_is_open(share, outcome):
    tables = [as_claimed(r_eff=R_EFF * (share + shift)) for shift in (0, 0.012, -0.016)]
    (check,) = claims.checks(*tables).query("claim == 2 and rule == 'b'").itertuples()
    assert (check.error, check.outcome) == (approx(0.02 * R_EFF), outcome)
    assert verdict(2, *tables) == ("holds" if outcome == "met" else "holds in part")


def test_a_change_of_sign_within_the_uncertainty_is_not_seen():
    faint = as_claimed(v_mass_gap=lambda t: 0.01 * t.beyond)
    assert verdict(6, faint) == "holds"
    assert verdict(6, faint, faint.assign(v_mass_gap=faint.v_mass_gap - 0.01)) == "not seen"


def test_only_the_lighter_beads_may_cross_beyond_their_sweep():
    def halved(mass):
        return as_claimed(r_eff=lambda t: t.r_eff.mask(t.mass == mass, t.r_eff / 2))

    assert verdict(3, halved(20_000)) == "holds"
    assert verdict(3, halved(30_000)) == "holds in part"


def test_an_end_of_the_sweep_is_not_the_right_radius():
    never = as_claimed(r_eff=lambda t: t.force, record_misfit=lambda t: 1 - t.force)
    assert verdict(4, never) == "not seen"


def test_a_run_without_a_fit_leaves_its_checks_open():
    table = as_claimed()
    table.loc[table.force == 0.14, ["r_eff", "record_misfit"]] = math.nan
    checked = claims.checks(table).query("2 <= claim <= 4 and rule == 'a'")
    assert set(checked.outcome) == {"open"} and np.isnan(checked.value).all()


def test_the_table_is_written_with_numbers_and_verdicts(tmp_path):
    tables = [as_claimed(v_mass_gap=gap) for gap in (-0.1, -0.12)]
    VerdictTable(claims.checks(*tables), "made up").write(tmp_path / "verdict")
    rows = pd.read_csv(tmp_path / "verdict.csv")
    assert list(rows.verdict) == [*["holds"] * 4, "holds in part", "not seen"]
    assert rows["our number"][5].startswith("(a) 20k: −10.00 ± 2.00 % ✗, 30k")
    lines = (tmp_path / "verdict.md").read_text(encoding="utf-8").splitlines()
    assert [line.count("|") for line in lines[:8]] == [5] * 8
    assert lines[7].endswith("| **not seen** |") and "made up" in lines[-1]
