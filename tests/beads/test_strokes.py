"""Prescribed arms, waveforms, and the bead equations off one line."""

import math

import numpy as np
import pytest
from pygrpy.grpy_tensors import muTT
from pytest import approx

import swimlib as sw
from swimlib.beads import mobility

WAVES = ((0, -1, -1, 0), (0, 0, -1, -1))


def beads(case, **settings):
    return sw.simulate(case, model="beads", cache=False, progress=False, **settings)


def in_line(masses=(0, 0, 0), size=1, waves=WAVES, direction=(0, 0, 1), **rest):
    body = sw.Swimmer(
        beads=[
            sw.Bead(radius=size, mass=mass, position=tuple(np.multiply(direction, 10 * size * n)))
            for n, mass in enumerate(masses, -1)
        ],
        springs=[
            sw.Spring(beads=(n, n + 1), amplitude=4 * size, waveform=wave, phase=n * (wave is None))
            for n, wave in enumerate(waves)
        ],
    )
    return sw.Case(swimmers=[body], **{"box": sw.Box(walls="open")} | rest)


def triangle(mass, **arm):
    places = [(-9, 0, -5), (0, 2, 10), (9, 0, -5)]
    springs = [sw.Spring(beads=(n, (n + 1) % 3), phase=n, **arm) for n in range(3)]
    body = [sw.Bead(radius=3, mass=mass, position=place) for place in places]
    return sw.Case(swimmers=[sw.Swimmer(beads=body, springs=springs)], period=1000)


@pytest.mark.parametrize(
    ("friction", "gain"), [("oseen", 0.172091), ("rpy", 0.165019), ("exact", 0.159805)]
)
def test_najafi_and_golestanian_s_gain(friction, gain):
    run = beads(in_line(), friction=friction, cycles=2)
    assert abs(sw.measure.velocity(run)) * 8000 == approx(gain, rel=2e-5)


@pytest.mark.parametrize("masses", [(0, 0, 0), (3e3, 1e3, 2e3), (3e3, 0, 2e3)])
@pytest.mark.parametrize("waves", [WAVES, (None, None)], ids=["kinks", "sines"])
def test_arms_keep_their_lengths_and_their_work_is_what_the_fluid_takes(masses, waves):
    run = beads(in_line(masses, waves=waves), cycles=4.3, relax=0.5, friction="rpy")
    cycles = np.minimum(run.data.time.values / 8000, 4.3)
    wanted = [[10 + 4 * spring.wave(t) for spring in run.case.springs] for t in cycles]
    np.testing.assert_allclose(sw.measure.arms(run), wanted, atol=1e-6)
    last = run.data.sel(time=slice(8000 * 3.3 + 1, run.cutoff)).sel(axis="z")
    lost = [
        v @ sw.theory.friction_matrix(x, 1, 1 / 3, "rpy") @ v
        for x, v in zip(last.position.values[:-1], last.velocity.values[:-1], strict=True)
    ]
    assert sw.measure.power(run) == approx(np.mean(lost), rel=0.01)  # sampled across the kinks


@pytest.mark.parametrize("model", ["beads", "lbm"])
def test_a_fine_table_of_the_sine_drives_as_the_sine_does(small, run, model):
    case = small()
    table = np.sin(np.arange(120) * math.tau / 120)
    springs = [spring.replace(waveform=table) for spring in case.springs]
    shaped = case.replace(swimmers=[case.swimmers[0].replace(springs=springs)])
    sine, tabled = (run(each, model=model, cycles=4) for each in (case, shaped))
    for number in (sw.measure.velocity, sw.measure.power):
        assert number(tabled) == approx(number(sine), rel=3e-3)
    np.testing.assert_allclose(tabled.data.arm_force, sine.data.arm_force, atol=1e-3)


def test_on_the_lattice_prescribed_arms_keep_their_lengths_and_balance_the_beads(run):
    result = run(in_line((300, 100, 200), 2, period=2000, box=sw.Box(size=(24, 24, 64))), relax=0.2)
    cycles = np.minimum(result.data.time.values / 2000, 2)
    wanted = [[20 + 8 * spring.wave(t) for spring in result.case.springs] for t in cycles]
    np.testing.assert_allclose(sw.measure.arms(result), wanted, atol=1e-8)
    late = result.data.sel(time=2400, axis="z")  # far from a kink, the end bead hardly speeds up
    assert float(late.arm_force[0]) == approx(float(late.force[0]), rel=0.05)
    cycle = result.data.sel(time=slice(2001, 4000))
    lost = -(cycle.force * cycle.velocity).sum(["bead", "axis"]).mean()
    assert sw.measure.power(result) == approx(float(lost), rel=0.03)


def test_the_inertial_theory_takes_prescribed_and_elastic_arms_together():
    case = in_line(
        (900, 0, 3000), waves=(None, None), fluid=sw.Fluid(density=1e-12, viscosity=1e11)
    )
    elastic = sw.Spring(beads=(1, 2), stiffness=0.003, force=0.006, phase=2)
    for springs in (case.springs, (case.springs[0], elastic)):
        mixed = case.replace(swimmers=[case.swimmers[0].replace(springs=springs)])
        run, found = beads(mixed, friction="exact", cycles=6), sw.theory.inertial_speed(mixed)
        assert found.speed == approx(sw.measure.velocity(run), rel=1e-3)
        assert found.efficiency == approx(sw.measure.efficiency(run), rel=3e-3)
    with pytest.raises(sw.InputError, match="sine drives"):
        sw.theory.v_force(in_line())


def test_a_stroke_starts_at_its_first_zero():
    for phase, delay in ((0, 0.375), (math.pi, 0.375), (-math.pi / 2, 0.125), (0.75 * math.pi, 0)):
        spring = sw.Spring(beads=(0, 1), amplitude=1, waveform=(1, 1, -1, -1), phase=phase)
        assert spring.delay == approx(delay) and spring.wave(0) == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("arm", "message"),
    [
        ({"amplitude": 1, "force": 0.1}, "not both"),
        ({"amplitude": 13}, "overlap"),
        ({"amplitude": 1, "length": 12}, "starts at its length"),
        ({"amplitude": 1, "waveform": (1, 2)}, "cross 0"),
        ({"force": 1}, "stiffness"),
    ],
)
def test_impossible_arms_are_refused(arm, message):
    with pytest.raises(sw.InputError, match=message):
        triangle(0, **arm)


@pytest.mark.parametrize("model", ["beads", "lbm"])
def test_arms_that_contradict_each_other_stop_the_run(run, model):
    case = in_line((300,) * 3, 2, period=2000, box=sw.Box(size=(24, 24, 64)))
    springs = [*case.springs, sw.Spring(beads=(0, 2), amplitude=0)]
    with pytest.raises(sw.SimulationError):
        run(case.replace(swimmers=[case.swimmers[0].replace(springs=springs)]), model=model)


def test_a_prescribed_arm_with_units_survives_toml(tmp_path):
    pair = [sw.Bead(radius="1 mm", mass="4 mg", position=(0, 0, f"{z} cm")) for z in (0, 1)]
    arm = sw.Spring(beads=(0, 1), amplitude="0.2 cm", waveform=(0, 1, 0, -1))
    fluid = sw.Fluid(viscosity="100 cSt", density="1 g/mL")
    case = sw.Case(swimmers=[sw.Swimmer(beads=pair, springs=[arm])], period="1 s", fluid=fluid)
    sw.save_case(case, tmp_path / "case.toml")
    assert sw.load_case(tmp_path / "case.toml") == case
    assert float(sw.measure.arms(beads(case, cycles=1.25))[-1, 0]) == approx(12)


def test_the_mobility_of_unequal_spheres_is_pygrpy_s():
    random = np.random.default_rng(0)
    places = 8 * np.indices((2, 2, 3)).reshape(3, -1).T + random.random((12, 3))
    radii, forces = random.uniform(0.5, 3, 12), random.normal(size=(12, 3))
    theirs = 6 * math.pi * muTT(places, radii).swapaxes(1, 2).reshape(36, 36)
    np.testing.assert_allclose(mobility.matrix(places, radii, 1.0), theirs, atol=1e-14)
    ours = mobility.velocities(places.T.copy(), radii, forces.T.copy(), 1.0)
    np.testing.assert_allclose(ours.T.ravel(), theirs @ forces.ravel(), atol=1e-13)


@pytest.mark.parametrize("mass", [0, 4e4, (4e4, 0, 2e4)])
def test_a_far_bystander_takes_a_chain_into_space_and_leaves_its_speed(mass):
    case = sw.paper.case(mass=mass, walls="open")
    far = sw.Swimmer(beads=[sw.Bead(radius=1, position=(1e5, 0, 0))])
    alone, both = (beads(c, cycles=3) for c in (case, case.replace(swimmers=[*case.swimmers, far])))
    assert sw.measure.velocity(both) == approx(sw.measure.velocity(alone), rel=1e-5)


@pytest.mark.parametrize("mass", [0, 500])
def test_a_pair_settles_faster_by_the_tensor_s_amount(mass):
    pair = [sw.Bead(radius=2, mass=mass, position=(x, 0, 0)) for x in (-5, 5)]
    case = sw.Case(swimmers=[sw.Swimmer(beads=pair)], gravity=(0, 1e-6, 0))
    lone = (mass - pair[0].volume) * 1e-6 / (4 * math.pi)
    found = beads(case, friction="rpy", cycles=1).data.velocity[-1]
    assert found[:, 1].values == approx(lone * (1 + 3 / 4 * 0.2 + 0.2**3 / 2))


def test_light_beads_with_mass_move_as_massless_ones_in_space():
    light, massless = (beads(triangle(mass, amplitude=2), cycles=2) for mass in (0.1, 0))
    np.testing.assert_allclose(light.data.position, massless.data.position, atol=1e-3)
    with pytest.raises(sw.InputError, match="one line"):
        beads(triangle(0, amplitude=2), friction="exact")


def test_an_angular_spring_holds_a_bent_chain_s_angle():
    def bend(angular):
        case = triangle(0, stiffness=0.1, angular_stiffness=angular)
        body = case.swimmers[0]
        pull = sw.Spring(beads=(0, 2), stiffness=0.02, length=12)
        springs = [*(s.replace(stiffness=2) for s in body.springs[:2]), pull]
        run = beads(case.replace(swimmers=[body.replace(springs=springs)], period=5000), cycles=1)
        return sw.measure.arms(run).values[[0, -1]]

    (rest, _, first), (arm, _, last) = bend(20)
    angles = 2 * np.arcsin([first / 2 / rest, last / 2 / arm])
    lever = arm * math.cos(angles[1] / 2)
    assert 20 * math.sin((angles[0] - angles[1]) / 2) == approx(0.02 * (last - 12) * lever, 1e-3)
