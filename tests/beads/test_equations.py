import math
from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

from swimlib import Bead, Case, Fluid, InputError, SimulationError, Spring, Swimmer, theory
from swimlib.beads import integration
from swimlib.beads.integration import integrate
from swimlib.measure import arms, stroke, velocity
from swimlib.model.settings import Settings
from swimlib.paper.cases import case

UNEQUAL = {"radius": (4, 7, 5), "stiffness": (0.03, 0.07), "phase": 1.0, "density": 1.3}


def run(swimmer, **choices):
    return integrate(swimmer, Settings(model="beads", **choices))


def of_beads(*beads, springs=(), **rest):
    return Case(swimmers=[Swimmer(beads=beads, springs=springs)], **rest)


@pytest.mark.parametrize(
    ("mass", "speed", "amplitudes"),
    [(0, -5.27770e-5, (6.9092, 4.8464)), (40_000, -7.27089e-5, (9.8921, 4.5688))],
)
def test_reference_values(mass, speed, amplitudes):
    steady = run(case(mass=mass), cycles=8)
    assert velocity(steady) == approx(speed, abs=5e-11)
    assert astuple(stroke(steady))[:2] == approx(amplitudes, abs=5e-5)


def test_far_weak_limit_is_the_closed_forms():
    far = case(**UNEQUAL, arm=(1e4, 1.4e4), mass=0, force=0.5, force_b=0.2)
    result = run(far)
    assert astuple(stroke(result)) == approx(astuple(theory.stroke(far)), rel=2e-3)
    assert velocity(result) / theory.v_force(far) == approx(1, abs=2e-3)


@pytest.mark.parametrize(
    ("friction", "mass"), [("oseen", 0), ("rpy", (3e4, 0, 1e4)), ("exact", (3e4, 2e4, 1e4))]
)
def test_weak_drive_with_dampers_is_the_linear_response(friction, mass):
    weak = case(**UNEQUAL, mass=mass, force=1e-4)
    springs = [spring.replace(damping=9) for spring in weak.swimmers[0].springs]
    weak = weak.replace(swimmers=[weak.swimmers[0].replace(springs=springs)])
    expected = theory.linear_response(weak, friction, fluid_inertia=False)
    assert astuple(stroke(run(weak, friction=friction))) == approx(astuple(expected), rel=1e-6)


@pytest.mark.parametrize("friction", ["oseen", "exact"])
def test_speed_is_v_mass_of_its_own_arms(friction):
    swimmer = case(force=0.4, mass=(3e4, 2e4, 1e4))
    result = run(swimmer, friction=friction, cycles=6)
    expected = theory.v_mass(swimmer, arms(result)[-250:], friction)
    assert velocity(result) / expected == approx(1, abs=1e-6)


@pytest.mark.parametrize("mass", [1e-12, 1e-2])
def test_light_beads_move_as_massless_ones(mass):
    light, massless = (run(case(mass=m), cycles=1, relax=0.5).data for m in (mass, 0))
    assert light.position.values == approx(massless.position.values, abs=1e-5)


def test_direction_only_turns_the_motion():
    direction = np.array([1, -2, -2]) / 3
    upright = run(case(), cycles=2).data
    tilted = run(case(direction=tuple(direction)), cycles=2).data
    for name in ("position", "velocity"):
        assert tilted[name].values == approx(upright[name].values[..., 2:] * direction, abs=1e-7)


def test_lone_bead_coasts_to_rest():
    result = run(of_beads(Bead(radius=2, mass=3e4, velocity=(3e-3, 4e-3, 0))), cycles=1).data
    decay = np.exp(-4 * math.pi / 3e4 * result.time.values)
    assert result.velocity.values[:, 0] == approx(np.outer(decay, [3e-3, 4e-3, 0]), abs=1e-10)


def test_stretched_dumbbell_relaxes_through_its_damper():
    spring = Spring(beads=(1, 0), stiffness=0.01, length=1e6 - 5, damping=20)
    dumbbell = of_beads(Bead(radius=3), Bead(radius=3, position=(1e6, 0, 0)), springs=[spring])
    length = arms(run(dumbbell, cycles=1))[:, 0]
    expected = 5 * np.exp(-0.01 / (3 * math.pi + 20) * length.time.values)
    assert length.values - spring.length == approx(expected, abs=1e-5)


def test_drive_starts_late_and_stops_at_the_cutoff():
    result = run(case(force=0, force_b=0.28, mass=0), cycles=1.5, relax=4)
    speed = abs(result.data.velocity).max(["bead", "axis"])
    assert speed.sel(time=slice(0, 2000)).max() == 0
    assert speed.sel(time=slice(2001, None))[0] > 0
    assert (speed.sel(time=slice(result.cutoff, None)).diff("time") < 0).all()
    assert arms(result).values[-1] == approx(32, abs=1e-6)


def test_velocity_is_the_rate_of_position():
    data = run(case(mass=(4e4, 0, 2e4)), cycles=2).data.sel(time=slice(4000, None))
    slope = data.position.differentiate("time", edge_order=2)
    assert slope.values == approx(data.velocity.values, abs=1e-5)


@pytest.mark.parametrize("cycles", [1, 1.125, 4 / 3, 0.37])
def test_samples_are_even_and_hold_whole_cycles_and_the_cutoff(cycles):
    result = run(case(), cycles=cycles, relax=0.7)
    time = result.data.time.values
    assert result.cutoff == approx(8000 * cycles, rel=1e-12)
    assert {0, 8000, result.cutoff} <= set(time)
    assert np.diff(time) == approx(time[1])
    assert time[-1] == approx(8000 * (cycles + 0.7), abs=time[1])


def test_touching_beads_stop_the_run_and_lubrication_keeps_them_apart():
    with pytest.raises(SimulationError, match=r"bead 0 and bead 1 touch at about time 6\.\d+e\+03"):
        run(case(force=0.7), cycles=1)
    assert 12 < arms(run(case(force=0.7), cycles=1, friction="exact")).min() < 13


def test_unresolvable_motion_is_an_error():
    with pytest.raises(SimulationError, match="could not be integrated"):
        run(case(stiffness=1e9))


@pytest.mark.parametrize(
    ("swimmer", "cycles", "message"),
    [
        (case().replace(fluid=Fluid(body_force=(1e-6, 0, 0))), 1, "no body force"),
        (case(), 1e9, "at most 10,000 periods"),
        (of_beads(Bead(radius=1, prescribed=True)), 1, "bead 0 is fixed or prescribed"),
        (of_beads(Bead(radius=1, spin=(1, 0, 0))), 1, "bead 0 starts with a spin"),
    ],
)
def test_refusals(swimmer, cycles, message):
    with pytest.raises(InputError, match=message):
        run(swimmer, cycles=cycles)


@pytest.mark.parametrize("seed", range(6))
def test_the_quick_form_for_plain_chains_is_the_general_one(seed, monkeypatch):
    random, heavy = np.random.default_rng(seed), seed % 2
    line = random.normal(size=3)
    places = np.outer(random.permutation(4) * 30 / np.linalg.norm(line), line)
    beads = [
        Bead(radius=random.uniform(2, 7), mass=heavy * random.uniform(1e3, 4e4), position=place)
        for place in places
    ]
    springs = [Spring(beads=(n, n + 1), stiffness=0.05, force=0.2, phase=n) for n in range(3)]
    chain = of_beads(*beads, springs=springs, gravity=tuple(1e-6 * line))
    choices = {"cycles": 1, "relax": 0.2, "friction": "rpy" if seed < 3 else "oseen"}
    assert integration.is_plain(integration.BeadEquations(chain, choices["friction"]))
    quick = run(chain, **choices).data
    monkeypatch.setattr(integration, "is_plain", lambda equations: False)
    for name, general in run(chain, **choices).data.items():
        assert abs(quick[name] - general).max() < 1e-6 * abs(general - general[0]).max()
