"""Ring-downs as people measure them. benchmarks/fit_coverage.py runs many more."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from swimlib import paper, simulate
from swimlib.measure import RelaxationError, fit_relaxation, relaxation

FLAWS = ["harmonic", "offset", "frequency", "clipped", "rounded"]
QUALITIES = [1, 2.5, 8, 40, 500]


def ring_down(quality, flaws=(), folds=3.0, noise=0.003):
    """Times, values and γ, for ω = 5 and an envelope that falls by so many `folds` of e."""
    random = np.random.default_rng(7)
    gamma = 2.5 / quality
    time = np.arange(0, max(folds / gamma, 5), 0.037)
    envelope = np.exp(-gamma * time)
    phase = 5 * time + 0.4 + ("frequency" in flaws) * 0.2 * envelope / gamma  # 4 % slow at first
    values = envelope * (np.cos(phase) + ("harmonic" in flaws) * 0.1 * np.sin(2 * phase))
    values += ("offset" in flaws) * 0.15 * time / time[-1] + noise * random.normal(size=len(time))
    if "clipped" in flaws:
        values = np.maximum(values, 0.75 * values.min())
    if "rounded" in flaws:
        time = np.round(time * 40) / 40
    return time, values, gamma


def fit(time, values, quantity="position", **options):
    return fit_relaxation(time, **{quantity: values}, swimmer_mass=1, viscosity=1, **options)


def complaint(result):
    return "".join(note for note in result.notes if "does not describe" in note)


def width(result):
    return np.ptp(result.gamma_interval) / result.gamma


@pytest.mark.parametrize("quantity", ["velocity", "position"])
@pytest.mark.parametrize("flaws", [*([flaw] for flaw in FLAWS), FLAWS], ids="+".join)
@pytest.mark.parametrize("quality", QUALITIES)
def test_a_flawed_record_gives_the_decay_of_its_envelope(quality, flaws, quantity):
    time, values, gamma = ring_down(quality, flaws)
    result = fit(time, values, quantity)
    assert result.gamma == pytest.approx(gamma, rel=0.12)
    assert result.frequency == pytest.approx(5, rel=0.1)


@pytest.mark.parametrize("quality", QUALITIES)
def test_a_sound_record_gets_a_narrow_interval_and_no_complaint(quality):
    time, values, gamma = ring_down(quality)
    result = fit(time, values)
    assert result.gamma == pytest.approx(gamma, rel=0.05)
    assert not complaint(result) and width(result) < 0.2


@pytest.mark.parametrize("quality", [2.5, 40, 500])
@pytest.mark.parametrize("flaw", ["harmonic", "offset", "frequency", "clipped"])
def test_a_flaw_is_reported_and_widens_the_interval(flaw, quality):
    time, values, gamma = ring_down(quality, [flaw])
    result = fit(time, values)
    assert complaint(result) and width(result) >= 0.2
    assert result.gamma_interval[0] < gamma < result.gamma_interval[1]


@pytest.mark.parametrize("folds", [0.1, 0.5, 12])
@pytest.mark.parametrize("quality", [40, 500])
def test_a_record_that_barely_decays_or_ends_in_noise_is_fitted(quality, folds):
    time, values, gamma = ring_down(quality, ["harmonic", "frequency"], folds)
    assert fit(time, values).gamma == pytest.approx(gamma, rel=0.12)


def test_a_pendulum_that_swings_wide_has_a_drifting_frequency():
    time = np.arange(0, 150, 0.04)

    def motion(_, state):
        return state[1], -0.03 * state[1] - 9 * math.sin(state[0])

    result = fit(time, solve_ivp(motion, (0, 150), (1.2, 0), t_eval=time, rtol=1e-7).y[0])
    assert result.gamma == pytest.approx(0.015, rel=0.12)
    assert "frequency drifts" in complaint(result)


@pytest.mark.parametrize(
    "envelope", [lambda t: 1 / (1 + t / 15), lambda t: 1 - t / 120], ids=["drag", "dry friction"]
)
def test_a_decay_that_is_not_exponential_has_an_interval_over_its_rates(envelope):
    time = np.arange(0, 100, 0.05)
    result = fit(time, envelope(time) * np.cos(4 * time))
    assert "late swings decay" in complaint(result)
    halves = sorted(-np.polyfit(t, np.log(envelope(t)), 1)[0] for t in np.split(time, 2))
    assert result.gamma_interval[0] < 1.05 * halves[0]
    assert result.gamma_interval[1] > 0.95 * halves[1]


def test_two_modes_that_beat_are_not_passed_off_as_one():
    time = np.arange(0, 100, 0.05)
    result = fit(time, np.exp(-0.03 * time) * (np.cos(4 * time) + 0.5 * np.cos(4.3 * time)))
    assert complaint(result) and width(result) >= 0.2
    assert result.gamma_interval[0] < 0.03 < result.gamma_interval[1]


@pytest.mark.parametrize("quality", [2.5, 40])
@pytest.mark.parametrize("driven", [0.5, 2])
def test_a_record_that_starts_with_the_drive_on_is_never_narrow_or_not_decaying(driven, quality):
    gamma = 2.5 / quality
    time = np.arange(-driven * 3 / gamma, 3 / gamma, 0.037)
    values = np.exp(-gamma * time.clip(0)) * np.cos(5 * time)
    try:
        result = fit(time, values)
    except RelaxationError as error:
        assert error.verdict == "steady at first" and "--cutoff" in str(error)
    else:
        assert complaint(result) and result.gamma_interval[0] < gamma < result.gamma_interval[1]
    assert fit(time, values, cutoff=0).gamma == pytest.approx(gamma, rel=1e-3)


@pytest.mark.parametrize("row", [5, 50, 110])
def test_a_stray_sample_does_not_make_a_record_not_decaying(row):
    time = np.arange(120) * 0.1
    values = np.exp(-0.2 * time) * np.cos(5 * time) + 3 * (np.arange(120) == row)
    try:
        low, high = fit(time, values, "velocity").gamma_interval
    except RelaxationError as error:
        assert error.verdict != "not decaying"
    else:
        assert low < 0.2 < high


def test_deeply_clipped_troughs_are_not_taken_for_a_drive():
    time = np.arange(0, 300, 0.05)
    for phase in np.linspace(0, math.tau, 8):
        values = np.maximum(np.exp(-0.01 * time) * np.cos(5 * time + phase), -0.3)
        assert fit(time, values).gamma == pytest.approx(0.01, rel=0.12)


@pytest.mark.parametrize("mass, force", [(20_000, 0.56), (40_000, 0.49), (50_000, 0.49)])
def test_a_swimmers_noisy_track_keeps_the_papers_window(mass, force):
    case = paper.case(force=force, mass=mass, walls="open")
    run = simulate(case, model="axisymmetric", relax=1.5)
    track = run.data["position"].sel(axis="z").mean("bead")[run.data["time"] >= run.cutoff]
    noise = 0.003 * np.ptp(track.values) * np.random.default_rng(7).normal(size=len(track))
    result = fit(track["time"], track + noise, cutoff=run.cutoff)
    assert not result.whole_record and complaint(result)
    assert result.gamma == pytest.approx(relaxation(run).gamma, rel=0.12)


def test_a_steady_swing_with_flaws_is_not_decaying():
    time = np.arange(0, 200, 0.037)
    values = np.cos(5 * time) + 0.1 * np.sin(10 * time) + time / 1000
    with pytest.raises(RelaxationError, match="not decaying"):
        fit(time, values + 0.01 * np.random.default_rng(7).normal(size=len(time)))


def test_the_papers_window_can_be_kept_and_says_when_the_record_disagrees():
    time, values, gamma = ring_down(40, ["harmonic"])
    result = fit(time, values, "velocity", cutoff=0, paper_window=True)
    assert not result.whole_record and result.time[-1] < math.tau / 5
    assert complaint(result)
    assert result.gamma_interval[0] < gamma < result.gamma_interval[1]
