import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from swimlib import Bead, Case, InputError, Swimmer, theory
from swimlib.paper.cases import case
from swimlib.theory import friction_matrix, multipoles
from swimlib.theory.two_spheres import brenner, stimson_jeffery

ETA = 1 / (6 * math.pi)  # so that a lone sphere's friction is its radius
TWO_SPHERES = [
    (2.01, "0.64572", "53.422"),
    (2.1, "0.65090", "7.4133"),
    (2.5, "0.67292", "2.7724"),
    (3, "0.69830", "2.0387"),
    (4, "0.74226", "1.5967"),
    (6, "0.80472", "1.3302"),
    (10, "0.87060", "1.1756"),
]


def in_a_row(radii, gap):
    """Positions with every gap the given part of the smaller radius beside it."""
    first, second = np.array(radii[:-1]), np.array(radii[1:])
    return np.cumsum([0, *(first + second + gap * np.minimum(first, second))])


@pytest.mark.parametrize(
    ("friction", "expected"), [("oseen", 12.31014), ("rpy", 12.38414), ("exact", 12.41931)]
)
def test_reference_rigid_radii(friction, expected):
    assert theory.r_eff_rigid(case(), friction) == approx(expected, abs=5e-6)


def test_rigid_radius_of_one_and_two_beads():
    beads = [Bead(radius=2), Bead(radius=2, position=(3, 0, -4))]
    one, two = (Case(swimmers=[Swimmer(beads=beads[:count])]) for count in (1, 2))
    assert theory.r_eff_rigid(one, "exact") == approx(2)
    assert theory.r_eff_rigid(two, "exact") == approx(4 * stimson_jeffery(2.5))


@pytest.mark.parametrize(("separation", "together", "approaching"), TWO_SPHERES)
def test_two_spheres_to_the_printed_digits(separation, together, approaching):
    own, other = ETA * multipoles.steady(np.array([[0.0, separation]]), np.ones(2))[0, 0]
    for pair in ((stimson_jeffery(separation), brenner(separation)), (own + other, own - other)):
        assert [f"{value:#.5g}" for value in pair] == [together, approaching]


@pytest.mark.parametrize(
    ("gap", "together", "approaching"),
    [(1e-4, 5e-3, 4e-4), (0.03, 5e-3, 4e-4), (0.05, 1e-6, 1e-6), (0.5, 1e-9, 1e-9)],
)
def test_accuracy_down_to_contact(gap, together, approaching):
    own, other = friction_matrix([0, 2 + gap], 1, ETA)[0]
    assert own + other == approx(stimson_jeffery(2 + gap), rel=together)
    assert own - other == approx(brenner(2 + gap), rel=approaching)


def test_lubrication_continues_the_multipoles_of_unequal_spheres():
    radii = np.array([2.0, 1.0])
    positions = -in_a_row(radii, 0.02)
    converged = multipoles.steady(positions[None], radii)[0]
    assert friction_matrix(positions, radii, 1) == approx(converged, rel=1e-3)


@pytest.mark.parametrize("omega", [0, 0.01, 100])
@pytest.mark.parametrize("radii", [(1, 1, 1, 1), (1, 3, 0.5), (10, 1)])
def test_converged_at_a_gap_of_half_a_radius(radii, omega, monkeypatch):
    def matrix():
        return friction_matrix(in_a_row(radii, 0.5), radii, 1, omega=omega)

    usual, orders = matrix(), multipoles._orders
    monkeypatch.setattr(multipoles, "_orders", lambda *a: tuple(n + n // 2 for n in orders(*a)))
    assert usual == approx(matrix(), rel=1e-6)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    radii=st.lists(st.floats(1, 3), min_size=2, max_size=4),
    gap=st.floats(0.5, 20),
    omega=st.sampled_from([0, 0.1, 10]),
)
def test_friction_is_reciprocal_dissipative_and_blind_to_bead_order(radii, gap, omega):
    positions = in_a_row(radii, gap)
    matrix = friction_matrix(positions, radii, 1, omega=omega)
    assert matrix == approx(matrix.T, abs=1e-7)
    assert np.linalg.eigvalsh(matrix.real).min() > 0
    rolled = friction_matrix(np.roll(-positions, 1), np.roll(radii, 1), 1, omega=omega)
    assert rolled == approx(np.roll(matrix, 1, axis=(0, 1)), abs=1e-7)


def test_rotne_prager_is_right_to_third_order():
    def error(friction, distance):
        exact, far = (friction_matrix([0, distance], [1, 2], 1, f) for f in ("exact", friction))
        return np.abs(far - exact).max()

    assert error("oseen", 400) / error("oseen", 800) == approx(8, rel=0.05)
    assert error("rpy", 400) / error("rpy", 800) == approx(16, rel=0.05)


@pytest.mark.parametrize("omega", [1e-12, 1e-4, 1, 1e4])
def test_one_oscillating_sphere(omega):
    radius, eta, density = 1.7, 0.6, 2.5
    x = radius * np.sqrt(1j * omega * density / eta)
    matrix = friction_matrix([3], radius, eta, omega=omega, density=density)
    assert matrix[0, 0] == approx(6 * math.pi * eta * radius * (1 + x + x**2 / 9), rel=1e-10)


def test_far_oscillating_spheres_couple_through_the_unsteady_stokeslet():
    distance, x = 2000, 4 * np.sqrt(1j)  # x = κ distance
    matrix = friction_matrix([0, distance], 1, 1, omega=abs(x / distance) ** 2)
    stokeslet = (1 - (1 + x) * np.exp(-x)) / (2 * math.pi * distance * x**2)
    assert np.linalg.inv(matrix)[0, 1] / stokeslet == approx(1, abs=1e-4)


def test_fast_oscillation_gives_the_added_mass_of_potential_flow():
    added = friction_matrix([0, 10], 1, 1, omega=1e14).imag / 1e14
    assert added[0] == approx(2 * math.pi / 3 * np.array([1, -3 / 10**3]), rel=1e-5)


def test_slow_oscillation_joins_the_steady_limit():
    below, above = (
        friction_matrix([0, 3, 7], [1, 0.8, 1], 1, omega=(side * multipoles.SLOW) ** 2)
        for side in (0.999999, 1.000001)
    )
    assert below == approx(above, abs=1e-5 * abs(above).max())
    assert below.imag == approx(above.imag, rel=0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: friction_matrix([0, 9, 1.5], 1, 1), "bead 0 and bead 2 touch or overlap"),
        (lambda: friction_matrix([0, 9], [1, 1, 1], 1), "one radius or one each"),
        (lambda: friction_matrix([[0, 0, 0], [0, 0, 9]], 1, 1), "one number for each sphere"),
        (lambda: friction_matrix([0, math.nan], 1, 1), "finite"),
        (lambda: friction_matrix([0, 9], 1, 0), "viscosity"),
        (lambda: friction_matrix([0, 9], 1, 1, "stokes"), "'oseen', 'rpy' or 'exact'"),
        (lambda: friction_matrix([0, 1001.5], [1, 1000], 1), "multipoles, most of all on bead 1"),
        (lambda: brenner(2), "separation"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
