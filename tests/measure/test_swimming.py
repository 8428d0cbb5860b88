import math
from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib import Bead, Case, InputError, Run, Swimmer, three_sphere
from swimlib.measure import arms, centre_velocity, stroke, velocity
from swimlib.model.settings import Settings

PERIOD, OMEGA, SPEED = 700, math.tau / 700, -3e-4
DIRECTION = np.array([2, -1, -2]) / 3


def made_up_run(per_cycle=40, cycles=3, mass=(1, 2, 5), flip_springs=False):
    """A lone bead that rises, and a swimmer with a known stroke whose middle bead sways."""
    swimmer = three_sphere(mass=mass, direction=tuple(DIRECTION))
    if flip_springs:
        swimmer = swimmer.replace(springs=swimmer.springs[::-1])
    lone = Swimmer(beads=[Bead(radius=1, position=(90, 0, 0))])
    time = np.arange(round((cycles + 1) * per_cycle) + 1) * PERIOD / per_cycle
    cutoff = time[round(cycles * per_cycle)]
    t = np.minimum(time, cutoff)  # all stops at the cut-off, which no measure may notice
    first = 32 + 5 * np.cos(OMEGA * t + 2.5) + np.cos(2 * OMEGA * t)
    second = 31 + 3 * np.cos(OMEGA * t - 2)
    along = np.array([-first, 0 * t, second]) + SPEED * t + np.sin(OMEGA * t)
    rising = np.array([90, 0, 0]) + np.outer(t, [0, 1e-3, 2e-3])
    position = np.concatenate([rising[:, None], along.T[..., None] * DIRECTION], axis=1)
    speeds = np.broadcast_to(np.outer([9, 8, 4, 0], DIRECTION), position.shape)
    case = Case(swimmers=[lone, swimmer], period=PERIOD)
    return Run.from_arrays(case, Settings(), time, cutoff, position=position, velocity=speeds)


@pytest.mark.parametrize(("per_cycle", "cycles"), [(40, 2), (7, 3), (333, 7 / 3)])
def test_known_speed_and_stroke_are_found(per_cycle, cycles):
    run = made_up_run(per_cycle, cycles)
    assert velocity(run, 1) == approx(SPEED)
    assert astuple(stroke(run, 1)) == approx((5, 3, 4.5 - math.tau))


def test_first_arm_is_the_first_beads_however_the_springs_are_listed():
    assert stroke(made_up_run(flip_springs=True), 1) == stroke(made_up_run(), 1)


def test_one_bead_has_its_whole_speed_and_no_arms():
    assert velocity(made_up_run()) == approx(np.hypot(1e-3, 2e-3))
    assert arms(made_up_run()).sizes == {"time": 161, "arm": 0}


@pytest.mark.parametrize(("mass", "expected"), [((1, 2, 5), 2), (0, 4)])
def test_centre_is_weighted_by_mass(mass, expected):
    speed = centre_velocity(made_up_run(mass=mass), 1)
    assert speed.values == approx(expected)
    assert (speed.dims, speed.units) == (("time",), "dx dt^-1")


def test_arms_are_the_distances_between_beads():
    expected = [33 + 5 * math.cos(2.5), 31 + 3 * math.cos(2)]
    assert arms(made_up_run(), 1).sel(time=0).values == approx(expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: velocity(made_up_run(cycles=1.975), 1), "needs cycles = 2 or more"),
        (lambda: stroke(made_up_run(cycles=0.5), 1), "needs cycles = 1 or more"),
        (lambda: stroke(made_up_run(per_cycle=2), 1), "at least 3 samples"),
        (lambda: stroke(made_up_run(), 0), "two arms, not 0"),
        (lambda: arms(made_up_run(), 2), "no swimmer 2"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_swimmer_that_is_no_chain_has_its_whole_speed_and_its_own_arms(run):
    """An isosceles triangle can swim only along its axis, which is y."""
    places = [(-7, -4, 0), (0, 8, 0), (7, -4, 0)]
    arms = {(0, 1): 0, (1, 2): 0, (0, 2): 1.5}
    body = sw.Swimmer(
        beads=[sw.Bead(radius=3, mass=500, position=place) for place in places],
        springs=[sw.Spring(beads=e, stiffness=0.2, force=0.3, phase=p) for e, p in arms.items()],
    )
    result = run(sw.Case(swimmers=[body], period=800, box=sw.Box(size=(40, 40, 24))), cycles=4)
    x, y, z = sw.measure.velocity_vector(result)
    assert x == z == 0 and sw.measure.velocity(result) == pytest.approx(abs(y)) and abs(y) > 1e-6
    drawn = sw.view.plot_stroke(result).axes[1].lines
    assert [line.get_ydata()[-1] for line in drawn] == pytest.approx(sw.measure.arms(result)[-1])
