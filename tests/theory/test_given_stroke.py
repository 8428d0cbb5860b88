import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import cumulative_simpson, simpson, solve_ivp

from swimlib import InputError, theory
from swimlib.paper.cases import case
from swimlib.theory import Stroke

STROKE = Stroke(10, 4, -1.9)
PERIOD, OMEGA = 8000, math.tau / 8000


def oseen_drag(l1, l2, radii):
    """Σⱼ Qᵢⱼ at η = 1/3, written apart from the package."""
    couplings = np.array([[0, 1 / l1, 1 / (l1 + l2)], [0, 0, 1 / l2], [0, 0, 0]]) / (4 * math.pi)
    mobility = np.diag(1 / (6 * math.pi * np.array(radii))) + couplings + couplings.T
    return np.linalg.solve(3 * mobility, np.ones(3))


@pytest.mark.parametrize(
    ("friction", "mass", "expected"),
    [
        ("oseen", 0, -6.23912e-5),
        ("oseen", 40_000, -6.19592e-5),
        ("exact", 0, -5.15116e-5),
        ("exact", 40_000, -5.12178e-5),
    ],
)
def test_reference_speeds(friction, mass, expected):
    assert theory.v_mass(case(mass=mass), STROKE, friction) == approx(expected, abs=5e-11)


@pytest.mark.parametrize(
    ("friction", "expected"), [("oseen", 1.17469), ("rpy", 1.07765), ("exact", 0.99034)]
)
def test_reference_small_stroke_ratios(friction, expected):
    assert theory.small_stroke_ratio(case(), friction) == approx(expected, abs=5e-6)


def test_v_stroke_is_short_of_the_full_oseen_speed():
    assert 1 / theory.small_stroke_ratio(case(), "oseen") == approx(0.851, abs=5e-4)


@pytest.mark.parametrize("friction", ["oseen", "rpy", "exact"])
def test_far_unequal_beads_swim_at_v_stroke(friction):
    far = case(radius=(4, 7, 5), arm=(3e4, 5e4))
    assert theory.small_stroke_ratio(far, friction) == approx(1, abs=5e-4)


def test_corrected_integrating_factor():
    m, t = 40_000, np.linspace(0, PERIOD, 2001)
    turn = np.array([10 * np.exp(1j * (OMEGA * t - 1.9)), 4 * np.exp(1j * OMEGA * t)])
    (v1, v2), (a1, a2) = (1j * OMEGA * turn).real, -(OMEGA**2) * turn.real
    q1, q2, q3 = np.transpose([oseen_drag(*arms, [6, 6, 6]) for arms in 32 + turn.real.T])
    beta = (q1 + q2 + q3) / (3 * m)
    gamma = np.array(
        [
            v1 * q2 + (v1 + v2) * q3 + m * (2 * a1 + a2),
            -v1 * q1 + v2 * q3 + m * (a2 - a1),
            -(v1 + v2) * q1 - v2 * q2 - m * (a1 + 2 * a2),
        ]
    ) / (3 * m)
    factor = np.exp(cumulative_simpson(beta, x=t, initial=0))
    integral = cumulative_simpson(gamma * factor, x=t, initial=0)
    first_speeds = -integral[:, -1:] / factor[-1] / (1 - 1 / factor[-1])
    expected = simpson((first_speeds - integral) / factor, x=t).mean() / PERIOD
    assert theory.v_mass(case(mass=m), STROKE) / expected == approx(1, abs=1e-7)


def test_time_integration_of_an_uneven_swimmer_with_a_second_harmonic():
    radii, masses = (4, 7, 5), np.array([9e4, 0, 2e4])
    harmonics, frequencies = np.array([[9, 2j], [-5j, 3]]), OMEGA * np.array([1, 2])

    def arms(t, derivative=0):
        waves = (1j * frequencies) ** derivative * np.exp(1j * frequencies * t)
        return (harmonics @ waves).real + np.array([30, 41]) * (derivative == 0)

    def first_bead(t, state):
        speeds, gains = (np.cumsum([0, *arms(t, derivative)]) for derivative in (1, 2))
        force = -oseen_drag(*arms(t), radii) @ (state[1] + speeds) - masses @ gains
        return state[1], force / masses.sum()

    ends = [5 * PERIOD, 6 * PERIOD]
    path = solve_ivp(first_bead, (0, ends[1]), [0, 0], "DOP853", ends, rtol=1e-10, atol=1e-13).y[0]
    swimmer = case(radius=radii, arm=(30, 41), mass=tuple(masses))
    for count in (7, 50, 1000):
        samples = [arms(t) for t in np.arange(count) * PERIOD / count]
        assert theory.v_mass(swimmer, samples) * PERIOD == approx(path[1] - path[0], rel=1e-7)


def test_extreme_masses_reach_their_limits():
    speed = {m: theory.v_mass(case(mass=m), STROKE) for m in (0, 1e-300, 1e-6, 1e12, 1e30)}
    assert [speed[1e-300] / speed[0], speed[1e-6] / speed[0]] == approx([1, 1], abs=1e-10)
    assert speed[1e30] / speed[1e12] == approx(1, abs=1e-7)


def test_default_is_the_closed_form_stroke():
    assert theory.v_mass(case()) == theory.v_mass(case(), theory.stroke(case()))


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(
    radii=st.tuples(*[st.floats(2, 8)] * 3),
    masses=st.tuples(*[st.floats(0, 1e5)] * 3),
    d=st.tuples(*[st.floats(0, 12)] * 2),
    phase=st.floats(-3, 3),
)
def test_mirror_image_swims_back_and_a_scallop_stays(radii, masses, d, phase):
    forth = theory.v_mass(case(radius=radii, mass=masses), Stroke(*d, phase), "rpy")
    mirror = case(radius=radii[::-1], mass=masses[::-1])
    assert theory.v_mass(mirror, Stroke(*d[::-1], -phase), "rpy") == approx(-forth, abs=1e-15)
    assert theory.v_mass(case(radius=radii, mass=0), Stroke(*d, 0)) == approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("stroke", "message"),
    [
        (Stroke(20.5, 1, 1), "bead 0 and bead 1 overlap"),
        ([[32, 32], [32, 11], [32, 32]], "bead 1 and bead 2 overlap"),
        ((10, 4, -1.9), "give a Stroke"),
        (np.full((9, 2), np.nan), "finite"),
    ],
)
def test_bad_strokes_are_refused(stroke, message):
    with pytest.raises(InputError, match=message):
        theory.v_mass(case(), stroke)
