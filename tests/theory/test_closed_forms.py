import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from swimlib import Bead, Case, InputError, Spring, Swimmer, theory, three_sphere
from swimlib.paper.cases import case
from swimlib.theory import Stroke

UNEQUAL = {"radius": (4, 7, 5), "arm": (30, 41), "stiffness": (0.03, 0.07), "force_b": 0.1}


def test_reference_values():
    weak = case(force=0.056)
    assert theory.v_force(weak) == approx(-1.894613e-6, abs=5e-13)
    assert theory.stroke(weak).d1 == approx(1.464875, abs=5e-7)
    assert theory.stroke(weak).d2 == approx(0.983806, abs=5e-7)
    assert theory.v_stroke(weak, Stroke(10, 4, -1.9)) == approx(-5.08062e-5, abs=5e-11)
    assert theory.printed_ratio(weak) == approx(0.826, abs=5e-4)
    assert theory.r_eff(weak) == approx(12.2553, abs=5e-5)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(
    a=st.floats(0.001, 0.05),
    b=st.floats(0.001, 0.05),
    alpha=st.floats(-7, 7),
    r=st.floats(2, 9),
    k=st.floats(0.01, 1),
    density=st.floats(0.5, 3),
)
def test_equal_beads_follow_the_printed_formulas(a, b, alpha, r, k, density):
    swimmer = case(force=a, force_b=b, phase=alpha, radius=r, stiffness=k, density=density)
    eta, omega, arm = density / 3, swimmer.omega, 32
    kappa = k / (math.pi * eta * omega)
    below = (math.pi * eta * omega) ** 2 * (kappa**4 + 40 * kappa**2 * r**2 + 144 * r**4)
    even, odd = 4 * a * b * math.cos(alpha), 4 * a * b * kappa * r * math.sin(alpha)
    d1_squared = (a**2 * kappa**2 + 4 * r**2 * (4 * a**2 + b**2 - even) + odd) / below
    d2_squared = (b**2 * kappa**2 + 4 * r**2 * (a**2 + 4 * b**2 - even) - odd) / below
    area = 2 * (a**2 - b**2) * kappa * r - a * b * (kappa**2 + 12 * r**2) * math.sin(alpha)
    geometry = 7 * r * omega / (24 * arm**2)

    stroke = theory.stroke(swimmer)
    assert (stroke.d1**2, stroke.d2**2) == approx((d1_squared, d2_squared), rel=1e-10, abs=0)
    rounding = 1e-12 * geometry * stroke.d1 * stroke.d2
    assert theory.v_force(swimmer) == approx(geometry * area / below, abs=rounding)
    assert theory.r_eff(swimmer) == approx(6 * r * arm / (2 * arm + 5 * r))


def test_appendix_a_for_unequal_beads():
    coupling = 4 * (1 / 30 + 1 / 71) + 7 * (1 / 30 + 1 / 41) + 5 * (1 / 71 + 1 / 41)
    assert theory.r_eff(case(**UNEQUAL)) == approx(16 / (1 + coupling / 2))


@pytest.mark.parametrize("speed", [theory.v_force, theory.v_mass])
def test_speeds_ignore_direction_and_follow_units(speed):
    expected = speed(case(**UNEQUAL))
    turned = case(**UNEQUAL, direction=(1, -2, -2), centre=(3, 4, 5))
    assert speed(turned) / expected == approx(1)

    # One cell is 0.1 mm, one step 1 ms, and the unit of mass 1e-9 kg.
    physical = case(
        radius=["0.4 mm", "0.7 mm", "0.5 mm"],
        arm=["3 mm", "4.1 mm"],
        mass="40 mg",
        stiffness=["3e-5 N/m", "7e-5 N/m"],
        force="28 nN",
        force_b="10 nN",
        period="8 s",
        viscosity=f"{10 / 3} mm^2/s",
        density="1000 kg/m^3",
    )
    assert speed(physical) / expected == approx(100)


def test_arms_are_the_rest_lengths_however_the_springs_are_listed():
    beads = [Bead(radius=6, position=(0, 0, z)) for z in (-20, 0, 45)]
    springs = [
        Spring(beads=(2, 1), stiffness=0.04, length=32, force=0.28, phase=math.pi / 2),
        Spring(beads=(1, 0), stiffness=0.04, length=32, force=0.28),
    ]
    stretched = Case(swimmers=[Swimmer(beads=beads, springs=springs)])
    assert theory.v_force(stretched) / theory.v_force(case()) == approx(1)
    assert theory.r_eff_rigid(stretched) == approx(theory.r_eff_rigid(case()))


@pytest.mark.parametrize(
    ("phase", "wrapped"), [(-math.pi, math.pi), (math.pi, math.pi), (4, 4 - math.tau), (-1, -1)]
)
def test_phase_difference_is_wrapped(phase, wrapped):
    assert Stroke(1, 1, phase).phase_difference == approx(wrapped)


def changed_bead(index, **changes):
    beads = list(three_sphere().beads)
    beads[index] = beads[index].replace(**changes)
    return Case(swimmers=[three_sphere().replace(beads=beads)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.v_force(changed_bead(1, position=(1, 0, 0))), "bead 1 is 1 off the line"),
        (lambda: theory.v_force(changed_bead(1, position=(0, 0, 60))), "bead 1 between"),
        (lambda: theory.v_force(changed_bead(2, fixed=True)), "bead 2 is fixed"),
        (lambda: theory.r_eff(Case(swimmers=[Swimmer(beads=[Bead(radius=1)])])), "three beads"),
        (
            lambda: theory.stroke(Case(swimmers=[three_sphere(), three_sphere(centre=(20, 0, 0))])),
            "one swimmer, not 2",
        ),
        (lambda: theory.stroke(case(force=1)), "bead 0 and bead 1 overlap"),
        (lambda: theory.v_stroke(case(), Stroke(1, 21, 1)), "bead 1 and bead 2 overlap"),
        (lambda: theory.printed_ratio(case(radius=(6, 5, 6))), "equal radii"),
        (lambda: theory.printed_ratio(case(arm=(32, 33))), "equal arms"),
        (lambda: Stroke(-1, 1, 0), "negative"),
        (lambda: Stroke(1, 1, math.nan), "finite"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_theory_loads_no_slow_library():
    script = """
import sys
import swimlib.theory as theory
from swimlib.paper.cases import case
theory.v_mass(case(), friction="exact"), theory.linear_response(case())
print(sorted({"scipy", "xarray", "numba", "pint"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
