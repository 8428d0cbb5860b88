import json
import math

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.paper import FORCES, shipped
from swimlib.theory import inertial_speed, multipoles, v_inertial


def chain(radii, places, masses, force=0.05, direction=(0, 0, 1), **rest):
    beads = [
        sw.Bead(radius=r, mass=m, position=tuple(np.multiply(z, direction)))
        for r, z, m in zip(radii, places, masses, strict=True)
    ]
    springs = [
        sw.Spring(beads=(n, n + 1), stiffness=0.04, force=force, phase=n)
        for n in range(len(beads) - 1)
    ]
    return sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=springs)], **rest)


def second_order(case):
    found = inertial_speed(case)
    return found.slip + found.reynolds_stress


@pytest.mark.parametrize(
    ("mass", "speed"), [(905, -1.86137), (2e4, -2.19803), (4e4, -2.31834), (5e4, -2.19775)]
)
def test_the_three_sphere_swimmer_against_an_independent_code(mass, speed):
    assert second_order(sw.paper.case(mass=mass, force=0.056)) == approx(1e-6 * speed, rel=2e-3)


def test_the_parts_and_a_dumbbell_against_that_code():
    found = inertial_speed(sw.paper.case(force=0.056))
    assert (found.slip, found.reynolds_stress) == approx((-2.38417e-6, 6.583e-8), rel=2e-3)
    assert second_order(chain((4, 8), (0, 32), (4e4, 4e4))) == approx(4.920e-7, rel=2e-3)


@pytest.mark.parametrize(
    ("omega", "speed"), [(0.1, 7.2067e-4), (1, 3.35213e-3), (10, 4.82179e-3), (100, -7.49e-4)]
)
def test_a_neutral_dumbbell_turns_round(omega, speed):
    fluid, masses = sw.Fluid(viscosity=1), (4 / 3 * math.pi, math.pi / 6)
    case = chain((1, 0.5), (0, 3), masses, 1e-4, fluid=fluid, period=2 * math.pi / omega)
    arm = abs(np.diff(inertial_speed(case).amplitudes)[0])
    assert second_order(case) / (arm**2 * omega) == approx(speed, rel=2e-3)


def test_without_inertia_it_is_the_stokes_speed():
    case = sw.paper.case(mass=0, force=1e-3, density=1e-12, viscosity=1e12 / 3)
    ratio = second_order(case) / sw.theory.v_stroke(case, sw.theory.linear_response(case))
    assert ratio == approx(sw.theory.small_stroke_ratio(case, "exact"), rel=1e-4)


def test_equal_beads_with_a_reciprocal_stroke_stay_where_they_are():
    for case in (chain((6, 6), (0, 30), (4e4, 4e4), 0.28), sw.paper.case(phase=0)):
        assert abs(v_inertial(case)) < 1e-4 * abs(v_inertial(sw.paper.case()))
    assert v_inertial(sw.paper.case(force=0)) == 0


@pytest.mark.parametrize("seed", range(3))
def test_in_a_thin_fluid_any_chain_follows_the_bead_equations(seed):
    draw, fluid = np.random.default_rng(seed).uniform, sw.Fluid(density=1e-12, viscosity=1e12 / 3)
    places = np.cumsum(draw(25, 35, 4))
    case = chain(draw(4, 8, 4), places, draw(0, 2e4, 4), 0.2, (-0.6, 0, 0.8), fluid=fluid)
    run = sw.simulate(case, model="beads", friction="exact", cycles=7, progress=False)
    assert v_inertial(case) == approx(sw.measure.velocity(run), rel=1e-3)
    assert inertial_speed(case).efficiency == approx(sw.measure.efficiency(run), rel=3e-3)


@pytest.mark.parametrize("wavenumber", [0, 0.3 * 1j**0.5])
def test_the_flow_sticks_to_each_sphere(wavenumber):
    positions, radii, angles = np.array([0.0, 14]), np.array([4.0, 7]), np.linspace(0.1, 3, 9)
    z, s = 14 + 7 * np.cos(angles), 7 * np.sin(angles)
    u_z, u_s, _ = multipoles.flow(positions, radii, wavenumber, z, s)
    assert abs(u_z - [0, 1]).max() < 1e-3 and abs(u_s).max() < 1e-3


def test_every_run_of_the_sweep():
    tasks = [shipped.task(mass, force) for mass in FORCES for force in FORCES[mass]]
    assert [v_inertial(case) for case, _ in tasks] == approx(shipped.rows(tasks).velocity, 0.025)


def test_physical_units_scale_out():
    """A cell is 0.1 mm, a step 1 ms, and the density 2000 kg/m³."""
    lengths = {"radius": "0.6 mm", "arm": "3.2 mm", "viscosity": f"{10 / 3} mm^2/s"}
    loads = {"mass": "80 mg", "stiffness": "8e-5 N/m", "force": "5.6e-8 N"}
    real = sw.paper.case(period="8 s", density="2000 kg/m^3", **lengths, **loads)
    assert v_inertial(real) == approx(100 * v_inertial(sw.paper.case()), rel=1e-5)


def test_it_says_where_it_fails_and_refuses_what_it_cannot_do():
    with pytest.warns(sw.DoubtWarning, match="within .* radii"):
        v_inertial(sw.paper.case(force=0.61))
    with pytest.warns(sw.DoubtWarning, match="Reynolds number"):
        v_inertial(sw.paper.case(viscosity=0.08, period=4000, mass=2000))
    with pytest.raises(sw.InputError, match="touch"):
        v_inertial(sw.paper.case(force=3))
    body = sw.three_sphere()
    bent = body.replace(beads=[*body.beads[:2], body.beads[2].replace(position=(5, 0, 32))])
    with pytest.raises(sw.InputError, match="collinear"):
        v_inertial(sw.Case(swimmers=[bent]))


def test_the_command_gives_it_for_a_dumbbell_too(command, tmp_path):
    case = chain((4, 8), (0, 32), (4e4, 4e4))
    sw.save_case(case, tmp_path / "case.toml")
    found = json.loads(command("theory", tmp_path / "case.toml", "--json")[1])
    assert found["v_inertial"] == approx(v_inertial(case)) and found["v_force"] is None


def test_a_prescribed_arm_s_damper_plays_no_part_in_the_theory_s_work_either():
    def dumbbell(damping):
        beads = [sw.Bead(radius=r, mass=4 * r**3, position=(0, 0, z)) for r, z in ((4, 0), (2, 12))]
        arm = sw.Spring(beads=(0, 1), amplitude=0.2, damping=damping)
        return sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=[arm])], period=400)

    run = sw.simulate(dumbbell(30), model="axisymmetric", cycles=16, progress=False)
    efficiency = sw.theory.inertial_speed(dumbbell(30)).efficiency
    assert efficiency == approx(sw.measure.efficiency(run), rel=0.02)
