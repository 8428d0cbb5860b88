"""Smooth strokes, and the theory for any periodic one."""

import math

import numpy as np
import pytest

import swimlib as sw

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
QUIET = {"cache": False, "progress": False}
WAVE = ((1, 0.4), (0.5, 2.0), (0.3, -1.0))


def chain(viscosity=0.2, **drive):
    beads = [sw.Bead(radius=1, density=2, position=(0, 0, z)) for z in (0, 4, 8)]
    springs = [sw.Spring(beads=(n, n + 1), phase=1.2 * n, **drive) for n in range(2)]
    return sw.Case(
        swimmers=[sw.Swimmer(beads=beads, springs=springs)],
        period=math.tau,
        fluid=sw.Fluid(viscosity=viscosity),
        box=sw.Box(walls="open"),
        dimensionless=True,
    )


def summed(angles):
    return sum(size * np.sin(n * angles + phase) for n, (size, phase) in enumerate(WAVE, 1))


@pytest.mark.parametrize(
    "model", ["beads", "axisymmetric", pytest.param("lbm", marks=pytest.mark.xdist_group("solver"))]
)
def test_an_arm_follows_its_harmonics_from_their_first_zero(model):
    run = sw.simulate(chain(amplitude=0.3, harmonics=WAVE), model=model, cycles=1, **QUIET)
    time = run.data["time"].values
    for arm, lengths in enumerate(sw.measure.arms(run).values.T):
        wave = summed(time + 1.2 * arm)
        started = np.cumsum(wave * wave[0] <= 0) > 0
        assert lengths == pytest.approx(4 + 0.3 * wave * started, abs=0.002)


def test_the_drive_starts_at_a_zero_for_any_harmonics():
    random = np.random.default_rng(0)
    for count in [1, 2, 3, 8, 32] * 5:
        pairs = random.normal(size=(count, 2))
        spring = sw.Spring(beads=(0, 1), amplitude=1, harmonics=pairs, phase=9 * random.normal())
        assert 0 <= spring.delay < 1 and abs(spring.wave(0)) < 1e-9
    for phase in (0, 1, math.pi, -2):
        sine = sw.Spring(beads=(0, 1), amplitude=1, phase=phase)
        assert sine.replace(harmonics=[(1, 0)]).delay == pytest.approx(sine.delay, abs=1e-12)


def test_a_force_of_harmonics_is_the_limit_of_its_waveform():
    shapes = {"harmonics": WAVE}, {"waveform": summed(np.arange(128) * math.tau / 128).tolist()}
    cases = [chain(force=1, stiffness=5, **shape) for shape in shapes]
    smooth, cornered = (sw.simulate(case, model="beads", cycles=8, **QUIET) for case in cases)
    for measure in (sw.measure.velocity, sw.measure.power):
        assert measure(smooth) == pytest.approx(measure(cornered), rel=0.005)
    assert sw.theory.v_inertial(cases[0]) == pytest.approx(sw.theory.v_inertial(cases[1]), 0.005)


@pytest.mark.parametrize(
    "drive",
    [
        {"amplitude": 0.02, "harmonics": WAVE},
        {"force": 0.1, "stiffness": 5, "harmonics": WAVE},
        pytest.param({"amplitude": 0.02, "waveform": [0, -1, -1, 0]}, marks=pytest.mark.slow),
        pytest.param({"force": 0.1, "stiffness": 5, "waveform": [0, 1, 0]}, marks=pytest.mark.slow),
    ],
)
def test_v_inertial_takes_any_periodic_stroke(drive):
    case = chain(**drive)
    found = sw.steady_speed(case, 0.005, **QUIET)
    assert sw.theory.v_inertial(case) == pytest.approx(found.value, rel=0.01)


def test_the_theory_swings_about_a_waveforms_mean():
    case = chain(viscosity=1e6, amplitude=1, waveform=[0, -1, -1, 0])
    run = sw.simulate(case, model="beads", friction="exact", cycles=3, **QUIET)
    assert sw.theory.v_inertial(case) == pytest.approx(sw.measure.velocity(run), rel=0.01)


def test_the_theory_doubts_a_waveform_that_is_all_but_a_jump():
    steep = chain(viscosity=100, amplitude=0.01, waveform=[1] * 100 + [-1] * 100)
    assert any("left out" in note for note in sw.theory.inertial_speed(steep).notes)


@pytest.mark.parametrize(
    ("drive", "words"),
    [
        ({"harmonics": [1, 0.3]}, "a pair"),
        ({"harmonics": []}, "at least 1"),
        ({"harmonics": [(1, math.nan)]}, "finite"),
        ({"harmonics": [(1, 0)] * 33}, "limit of 32"),
        ({"harmonics": WAVE, "waveform": [0, 1]}, "not both"),
        ({"harmonics": [(1, 0), (2, 0)]}, "overlap"),
    ],
)
def test_bad_harmonics_are_refused(drive, words):
    with pytest.raises(sw.InputError, match=words):
        chain(amplitude=1, **drive)


def test_they_are_kept_in_files(tmp_path):
    case = chain(amplitude=0.3, harmonics=WAVE)
    sw.save_case(case, tmp_path / "case.toml")
    sw.simulate(case, model="beads", cycles=0.1, **QUIET).save(tmp_path / "run.nc")
    assert sw.load_case(tmp_path / "case.toml") == sw.load(tmp_path / "run.nc").case == case
