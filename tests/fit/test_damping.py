import math
import pickle

import numpy as np
import pytest

from swimlib import InputError, paper
from swimlib.measure import RelaxationError, fit_relaxation, relaxation
from swimlib.model.run import Run
from swimlib.model.settings import Settings

TIME = np.linspace(0, 6 * math.pi, 400)


def ringing(time, gamma, omega=1.0, phase=0.0, quantity="velocity"):
    rate = -gamma + 1j * omega
    wave = np.exp(rate * time - 1j * phase)
    return wave.real if quantity == "velocity" else 7 + (wave / rate).real


def fit(time, values, quantity="velocity", **options):
    return fit_relaxation(time, **{quantity: values}, swimmer_mass=1, viscosity=1, **options)


def noisy(values, random, level=0.05):
    return values + level * np.abs(values - values[-1]).max() * random.normal(size=len(values))


@pytest.mark.parametrize("quantity", ["velocity", "position"])
@pytest.mark.parametrize("phase", [0, 1.5, -1, 3])
@pytest.mark.parametrize("gamma", [0.05, 0.5, 2])
def test_an_exact_curve_gives_its_constants(gamma, phase, quantity):
    values = ringing(TIME, gamma, 1.0, phase, quantity)
    result = fit(TIME, values, quantity)
    assert (result.gamma, result.frequency) == pytest.approx((gamma, 1), rel=1e-6)
    assert result.misfit < 1e-6
    sign = np.sign(math.cos(phase))
    assert result.at(TIME) == pytest.approx(sign * values, abs=1e-6)
    lowest = np.argmin(sign * ringing(TIME, gamma, 1.0, phase))
    assert result.time[-1] == pytest.approx(TIME[lowest], abs=1.01 * TIME[1])


@pytest.mark.parametrize("tick, size", [(1e-6, 1e9), (3000, 1e-12)])
def test_radius_follows_from_stokes_drag_in_any_units(tick, size):
    result = fit_relaxation(
        tick * TIME, size * ringing(TIME, 0.3), swimmer_mass=5, viscosity=0.7, density=1.3
    )
    assert result.r_eff == pytest.approx(0.3 / tick * 5 / (6 * math.pi * 0.7 * 1.3))
    assert result.frequency == pytest.approx(1 / tick)


def test_only_the_curve_from_the_cutoff_to_the_minimum_counts():
    time = np.linspace(-20, 20, 801)
    values = np.where(time < 0, np.cos(time), ringing(time, 0.3))
    values += 0.05 * np.clip(time - 3.2, 0, None) ** 4 * np.exp(3.2 - time)
    result = fit(time + 100, values, cutoff=100)
    assert result.gamma == pytest.approx(0.3)
    assert result.time[0] == 0
    with pytest.raises(RelaxationError, match="--cutoff"):
        fit(time + 100, values)


def test_a_curve_of_another_shape_gets_the_least_squares_fit_and_its_misfit():
    from scipy.optimize import curve_fit

    def model(time, size, gamma, omega, phase):
        return size * ringing(time, gamma, omega, phase)

    values = np.exp(-TIME / 4) * (0.6 + 0.4 * np.cos(2 * TIME))
    result = fit(TIME, values)
    count = np.flatnonzero(np.diff(values) > 0)[0] + 1
    best = curve_fit(model, TIME[:count], values[:count], p0=(1, 1, 1, 0))[0]
    residual = values[:count] - model(TIME[:count], *best)
    assert len(result.time) == count
    assert result.gamma == pytest.approx(best[1], rel=1e-3)
    assert result.misfit == pytest.approx(
        np.linalg.norm(residual) / np.linalg.norm(values[:count]), rel=1e-3
    )
    assert result.misfit > 0.01


def test_the_samples_place_the_minimum_where_the_model_misses_them():
    values = np.exp(-TIME / 4) * (0.6 + 0.4 * np.cos(TIME))
    lowest = TIME[np.flatnonzero(np.diff(values) > 0)[0]]
    result = fit(TIME, noisy(values, np.random.default_rng(5), level=3e-4))
    assert result.time[-1] == pytest.approx(lowest, abs=2.01 * TIME[1])


def test_growth_before_the_minimum_is_flagged():
    result = fit(TIME, (0.3 - TIME - TIME**2) * np.exp(-(TIME**2) / 4), cutoff=0)
    assert result.gamma < 0
    assert "not a radius" in result.notes[0]


def test_gaps_and_order_do_not_matter():
    values = ringing(TIME, 0.3)
    values[[0, 1, *range(20, 35)]] = np.nan
    order = np.random.default_rng(0).permutation(len(TIME))
    assert fit(TIME[order], values[order]).gamma == pytest.approx(0.3)


def test_noise_is_not_taken_for_the_minimum():
    random = np.random.default_rng(1)
    time = np.linspace(0, 12, 2000)
    for _ in range(10):
        result = fit(time, noisy(ringing(time, 0.3), random))
        assert result.time[-1] == pytest.approx(math.pi - math.atan(0.3), rel=0.05)


# benchmarks/fit_coverage.py measures more regimes, with more trials.
@pytest.mark.slow
@pytest.mark.parametrize(
    "gamma, phase, quantity, even",
    [
        (0.05, 0, "velocity", True),
        (0.4, 1.5, "velocity", True),
        (0.8, 0, "velocity", True),
        (0.3, 0, "velocity", False),
        (0.4, 0, "position", True),
    ],
)
def test_intervals_cover_the_truth_at_five_percent_noise(gamma, phase, quantity, even):
    random = np.random.default_rng(2)
    covered, widths = 0, []
    for _ in range(150):
        time = TIME if even else np.sort(random.uniform(0, 12, 400))
        time = time if even else time[(time < 1) | (time > 1.6)]
        values = noisy(ringing(time, gamma, 1.0, phase, quantity), random)
        low, high = fit(time, values, quantity).gamma_interval
        covered += low < gamma < high
        widths.append(high - low)
    assert covered >= 0.9 * 150
    assert np.median(widths) < 0.6 * gamma


def test_a_window_that_noise_leaves_open_is_widened_and_says_so():
    result = fit(TIME, noisy(ringing(TIME, 0.02), np.random.default_rng(3)))
    assert result.whole_record and len(result.time) == len(TIME)
    assert "whole record" in result.notes[0]


@pytest.mark.parametrize("level", [0, 0.05])
@pytest.mark.parametrize(
    "time, values, verdict",
    [
        (TIME, np.exp(-TIME / 3), "not underdamped"),
        (TIME, TIME * np.exp(-TIME), "not underdamped"),
        (TIME, 2 * np.exp(-TIME) - np.exp(-TIME / 3), "not underdamped"),
        (TIME, np.cos(TIME), "not decaying"),
        (TIME, ringing(TIME, -0.1), "not decaying"),
        (TIME, TIME, "not decaying"),
        (TIME, np.ones_like(TIME), "not decaying"),
        (TIME / 10, ringing(TIME / 10, 0.3), "too short"),
        (TIME[:5], ringing(TIME[:5], 0.3), "too short"),
    ],
)
def test_verdicts(time, values, verdict, level):
    with pytest.raises(RelaxationError, match=verdict) as caught:
        fit(time, noisy(values, np.random.default_rng(4), level))
    assert pickle.loads(pickle.dumps(caught.value)).verdict == verdict


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"swimmer_mass": 0}, "swimmer_mass"),
        ({"viscosity": math.nan}, "viscosity"),
        ({"density": -1}, "density"),
        ({"cutoff": math.inf}, "cutoff"),
        ({"cutoff": -100}, "long before"),
        ({"position": TIME}, "either"),
        ({"velocity": TIME[1:]}, "one value for each time"),
        ({"velocity": TIME + np.inf}, "finite"),
        ({"time": TIME.round()}, "twice"),
    ],
)
def test_impossible_input(changes, message):
    given = {"time": TIME, "velocity": ringing(TIME, 0.3), "swimmer_mass": 1, "viscosity": 1}
    with pytest.raises(InputError, match=message):
        fit_relaxation(**given | changes)


def test_a_run_is_fitted_with_its_centre_and_its_whole_mass():
    case = paper.case(mass=(1e4, 2e4, 3e4), viscosity=0.2, density=1.5)
    time = np.linspace(0, 20_000, 1001)
    velocity = np.zeros((len(time), 3, 3))
    velocity[:, :, 2] = ringing(np.abs(time - 8000), 5e-4, 1e-3)[:, None]
    velocity[:, :, 2] += np.outer(np.sin(time / 300), [1, 1, -1])  # leaves the centre alone
    position = np.zeros_like(velocity) + [bead.position for bead in case.beads]
    arrays = {"position": position, "velocity": velocity}
    run = Run.from_arrays(case, Settings(cycles=1, relax=1.5), time, 8000, **arrays)
    assert relaxation(run).r_eff == pytest.approx(5e-4 * 6e4 / (6 * math.pi * 0.3))
    with pytest.raises(RelaxationError, match="--relax"):
        relaxation(Run.from_arrays(case, Settings(), time, 20_000, **arrays))
