"""The beads' own mechanics, without fluid, against conservation laws and exact motions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swimlib as sw
from swimlib.lbm.bodies.setup import bodies_of
from swimlib.validation.free import coast


def after(steps, beads, springs=(), **rest):
    case = sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=springs)], **rest)
    bodies = bodies_of(case, cutoff=np.inf, wet=False)
    coast(bodies, steps)
    return bodies.beads


def momenta(beads):
    mass = 1 / beads["inverse_mass"][:, None]
    own = 0.4 * mass * beads["radius"][:, None] ** 2 * beads["spin"]
    linear = mass * beads["velocity"]
    return np.append(linear.sum(0), (np.cross(beads["position"], linear) + own).sum(0))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_arms_conserve_momentum_and_angular_momentum(seed):
    random = np.random.default_rng(seed)
    beads = [
        sw.Bead(
            radius=random.uniform(2, 3),
            mass=random.uniform(200, 900),
            position=random.normal((0, 0, z), 1),
            velocity=random.normal(0, 3e-3, 3),
            spin=random.normal(0, 1e-3, 3),
        )
        for z in (-16, 0, 16)
    ]
    arm = {"stiffness": 0.3, "damping": 0.5, "angular_stiffness": 30, "force": 0.2}
    springs = [sw.Spring(beads=(0, 1), **arm), sw.Spring(beads=(2, 1), phase=1, **arm)]
    start, end = (after(steps, beads, springs, period=200) for steps in (0, 300))
    assert abs(end["velocity"] - start["velocity"]).max() > 1e-3
    np.testing.assert_allclose(momenta(end), momenta(start), atol=1e-9)


def test_a_damped_spring_rings_as_it_should():
    beads = [sw.Bead(radius=2, fixed=True), sw.Bead(radius=2, mass=1000, position=(0, 0, 11))]
    end = after(500, beads, [sw.Spring(beads=(0, 1), stiffness=0.1, length=10, damping=2)])
    gamma, omega = 1e-3, np.sqrt(1e-4 - 1e-6)
    exact = np.exp(-500 * gamma) * (np.cos(500 * omega) + gamma / omega * np.sin(500 * omega))
    assert end["position"][1, 2] - 10 == pytest.approx(exact, abs=1e-3)


def test_an_angular_spring_resists_twist_with_its_stiffness():
    beads = [
        sw.Bead(radius=2, fixed=True),
        sw.Bead(radius=5, mass=100, position=(0, 0, 11), spin=(0, 0, 1e-4)),
    ]
    end = after(200, beads, [sw.Spring(beads=(0, 1), stiffness=0.1, angular_stiffness=0.1)])
    assert end["spin"][1, 2] == pytest.approx(1e-4 * np.cos(200 * 0.01), rel=5e-3)


def test_a_sliding_ball_ends_up_rolling_at_five_sevenths_of_its_speed():
    ball = sw.Bead(radius=4, mass=1000, position=(0, 0, -16), velocity=(0.01, 0, 0))
    box = sw.Box(size=(200, 40, 40), walls="no-slip")
    end = after(1500, [ball], box=box, gravity=(0, 0, -1e-4), contact=sw.Contact(restitution=0.3))
    assert end["velocity"][0, 0] == pytest.approx(0.01 * 5 / 7, rel=1e-3)
    assert end["spin"][0, 1] == pytest.approx(0.01 * 5 / 7 / 4, rel=1e-3)


def test_beads_collide_through_a_periodic_wall():
    beads = [
        sw.Bead(radius=3, mass=500, position=(x, 0, 0), velocity=(u, 0, 0))
        for x, u in ((16, 0.01), (-16, 0))
    ]
    end = after(400, beads, box=sw.Box(size=(40, 40, 40), walls="periodic"))
    np.testing.assert_allclose(end["velocity"][:, 0], [0.0005, 0.0095], atol=2e-5)
