import json
import math
import re

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.runs import settling
from swimlib.validation.random_swimmers import draw


@pytest.mark.parametrize(("power", "pushed"), [(1.5, False), (0.5, True)])
def test_a_slow_tail_is_extrapolated_within_its_error(power, pushed):
    speeds = 1 - (np.arange(1, 32) / 3 + 1) ** -power
    weights, error = settling.limit(speeds, pushed)
    assert abs(weights @ speeds - 1) < min(error, (1 - speeds[-1]) / 5)


def test_a_weak_stroke_s_steady_speed_is_v_inertial_and_zero_ends_the_search(command):
    case = sw.paper.case(force=0.02, walls="open")
    found = sw.steady_speed(case, progress=False)
    assert found.converged and found.model == "axisymmetric" and found.vector[2] == found.value
    assert found.error < 0.01 * abs(found.value)
    assert found.value == approx(sw.theory.v_inertial(case), rel=0.005)
    status, output, _ = command("speed", "--phase=0", "--json")
    still = json.loads(output)
    assert status == 0 and still["converged"] and "zero" in still["account"]
    assert abs(still["velocity"]) <= still["velocity_error"]


def test_a_spent_budget_gives_what_there_is_and_says_so():
    with pytest.warns(sw.DoubtWarning, match="budget"):
        found = sw.steady_speed(sw.paper.case(), budget=1e-3, progress=False)
    assert not found.converged and found.error == math.inf and found.value < 0


def test_a_sweep_gives_steady_speeds_and_their_errors():
    axes, how = {"force": [0.1, 5]}, {"model": "beads", "steady": True, "progress": False}
    found = sw.sweep(sw.paper.case, axes=axes, **how)
    long = sw.simulate(sw.paper.case(force=0.1), model="beads", friction="exact", cycles=20)
    assert abs(found.velocity[0] - sw.measure.velocity(long)) <= found.velocity_error[0]
    assert np.isnan(found.velocity[1]) and "touch" in found.notes[1].item()
    with pytest.raises(sw.InputError, match="leave out scale"):
        sw.sweep([sw.paper.case()], steady=True, scale=1)


@pytest.mark.parametrize("bad", [{"tolerance": 0}, {"budget": -1}, {"model": "lb"}, {"swimmer": 1}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(sw.InputError, match=next(iter(bad))):
        sw.steady_speed(sw.paper.case(), **bad)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [103, 115])
def test_the_lattice_s_bar_and_a_single_run_s_range_hold_the_mesh_s_speed(seed):
    truth = sw.steady_speed(case := draw(seed), 0.02, progress=False).value
    found = sw.steady_speed(case, 1, "lbm", progress=False)
    assert abs(found.value - truth) < found.error < abs(truth)
    notes = sw.simulate(case, scale=0.6, cycles=6, progress=False).notes
    low, high = re.search(r"from (\S+) to (\S+);.*steady_speed", notes[-1]).groups()
    assert float(low) < truth < float(high)


def beside_a_wall(heading):
    """A pusher, three radii above the floor."""
    bead = sw.Bead(radius=3, density=1, position=(0, 0, -91), squirm=(3e-3, -6e-3), heading=heading)
    box = sw.Box(size=(200, 200, 200), walls=("open", "open", "no-slip"))
    return sw.Case(swimmers=[sw.Swimmer(beads=[bead])], period=100, box=box)


@pytest.mark.parametrize(("heading", "word"), [((1, 0, 0), "nears"), ((1, 0, 0.5), "leaves")])
def test_a_swimmer_that_changes_its_distance_from_a_wall_has_no_steady_state(heading, word):
    with pytest.warns(
        sw.DoubtWarning, match=f"no steady state, as the swimmer {word} the wall at -z"
    ):
        found = sw.steady_speed(beside_a_wall(heading), model="beads", progress=False)
    assert not found.converged and found.error < 0.05 * found.value
    assert abs(found.turning[1]) > found.turning_error


def test_a_swimmer_on_a_circle_is_steady_in_its_own_frame():
    """A torque T turns a sphere at T / 8πηR³."""
    case = beside_a_wall((1, 0, 0)).replace(box=sw.Box(walls="open"))
    loads = np.array([[[0, 0, 0]], [[0, 0, 0.2]]])
    found = sw.steady_speed(case, model="beads", extra_force=lambda *_: loads, progress=False)
    assert found.converged
    assert found.turning == pytest.approx((0, 0, 0.2 / (72 * np.pi)), rel=1e-3, abs=1e-9)
    assert found.own_velocity == pytest.approx((0.002, 0, 0), abs=0.01 * 0.002)
