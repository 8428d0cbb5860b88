from dataclasses import astuple

import pytest
from pytest import approx

from swimlib import InputError, theory
from swimlib.paper.cases import case


def test_reference_stroke_with_fluid_inertia():
    stroke = theory.linear_response(case(force=0.056))
    assert astuple(stroke) == approx((2.05606, 0.77803, -1.74903), abs=5e-6)


def test_fluid_inertia_fades_with_density_at_equal_dynamic_viscosity():
    without = astuple(theory.linear_response(case(), fluid_inertia=False))
    thin = case(density=1e-6, viscosity=1e6 / 3)
    assert astuple(theory.linear_response(thin)) == approx(without, rel=1e-5)
    assert astuple(theory.linear_response(case())) != approx(without, rel=1e-2)


def test_fluid_inertia_needs_exact_friction():
    with pytest.raises(InputError, match="needs friction 'exact'"):
        theory.linear_response(case(), "oseen")
