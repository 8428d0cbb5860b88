import math

import numpy as np
import pytest
from pytest import approx
from swimlib.paper.study import measurements

from swimlib import Run, SweepError
from swimlib.paper import assumptions

BEADS = {"model": "beads", "progress": False}


@pytest.fixture
def run():
    return assumptions.varied({}, [(40_000, 0.28)], **BEADS)[0]


def test_the_stated_reading_is_the_one_of_the_figures(run):
    row, expected = assumptions.read([run]).iloc[0], measurements(run)
    assert dict(row) == approx({name: expected[name] for name in row.index})


def test_v_mass_is_right_with_the_friction_of_the_run(run):
    gaps = [assumptions.read([run], friction=name).v_mass_gap[0] for name in ("oseen", "exact")]
    assert abs(gaps[0]) < 0.01 and gaps[1] > 0.15


def test_changes_reach_the_runs_and_collisions_are_left_out():
    change = {"stiffness": 0.03, "cutoff": 0.25}
    (run,) = assumptions.varied(change, [(40_000, 0.14), (40_000, 0.7)], cycles=3, **BEADS)
    spring = run.case.swimmers[0].springs[0]
    assert (spring.force, spring.stiffness, run.cutoff) == (0.14, 0.03, approx(3.25 * 8000))


def test_other_failures_are_not_hidden():
    with pytest.raises(SweepError, match="periods"):
        assumptions.varied({}, [(40_000, 0.28)], cycles=1e6, **BEADS)


@pytest.mark.parametrize(("observable", "bead"), [("arm 1", 0), ("arm 2", 2), ("body length", 2)])
def test_a_planted_ringing_is_found_in_its_observable(run, observable, bead):
    data = run.data.copy(deep=True)
    after = data.time.values >= run.cutoff
    time, gamma = data.time.values[after] - run.cutoff, 5e-4
    data.position.values[after, :, 2] = [-32, 0, 32]
    data.position.values[after, bead, 2] += np.exp(-gamma * time) * np.cos(1e-3 * time)
    radius = assumptions.read([Run(run.case, run.settings, data)], observable).r_eff[0]
    assert radius == approx(gamma * 120_000 / (2 * math.pi), rel=1e-4)


def test_a_curve_without_oscillation_has_no_radius():
    (run,) = assumptions.varied({}, [(1000, 0.28)], **BEADS)
    row = assumptions.read([run], "arm 1").iloc[0]
    assert math.isnan(row.r_eff) and math.isnan(row.record_misfit)
