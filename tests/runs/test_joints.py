"""Where two features meet: one physical case must give one answer, however it is asked for."""

import io

import numpy as np
import pandas as pd
import pytest

import swimlib as sw

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
QUIET = {"cache": False, "progress": False}
HOW = {
    "beads": {"cycles": 3},
    "axisymmetric": {"cycles": 3},
    "lbm": {"cycles": 3, "scale": 1, "threads": 1, "mirror": False},
}
PERIOD = 300
# The same equations differ by rounding, or by their steps where these adapt or a force is sampled.
SAME = {"beads": 1e-4, "axisymmetric": 1e-2, "lbm": 2e-2}


def swimmer(seed, model, axis=2, unit=None, on_springs=1.0):
    """Three beads, and the part of their drive that is not on the springs as an extra force.

    With a unit, its lengths are that many micrometres, times milliseconds, and masses picograms.
    """
    rng = np.random.default_rng(seed)
    radii, masses = rng.uniform(2.5, 3, 3), rng.uniform(200, 600, 3)
    force, stiffness = rng.uniform(0.3, 0.45), rng.uniform(0.15, 0.25)
    phases, line = (0.0, rng.uniform(1.2, 2)), np.eye(3)[axis]

    def length(value):
        return f"{value * {'um': 1, 'mm': 1e-3}[unit]} {unit}" if unit else value

    def of(value, name):
        return f"{value} {name}" if unit else value

    beads = [
        sw.Bead(radius=length(r), mass=of(m, "pg"), position=[length(x) for x in 11.0 * n * line])
        for n, r, m in zip((-1, 0, 1), radii, masses, strict=True)
    ]
    drive = {"stiffness": of(stiffness, "pg/ms^2"), "force": of(on_springs * force, "pg*um/ms^2")}
    springs = [sw.Spring(beads=(n, n + 1), phase=p, **drive) for n, p in enumerate(phases)]
    box = {"size": [length(x) for x in 20 + 28 * line]} if model == "lbm" else {"walls": "open"}
    case = sw.Case(
        swimmers=[sw.Swimmer(beads=beads, springs=springs)],
        period=of(PERIOD, "ms"),
        fluid={"viscosity": of(1 / 3, "um^2/ms"), "density": of(1, "pg/um^3")},
        box=box,
    )

    def rest(time, _):
        first, second = (spring.wave(time / PERIOD) for spring in case.springs)
        return (1 - on_springs) * force * np.outer([-first, first - second, second], line)

    return case, rest


def kinds(run):
    return sorted(doubt.kind for doubt in run.doubts)


def assert_same(run, other, factor=1):
    speed, efficiency, bound = sw.measure.velocity, sw.measure.efficiency, SAME[run.settings.model]
    assert speed(run) == pytest.approx(factor * speed(other), rel=bound)
    assert efficiency(run) == pytest.approx(efficiency(other), rel=3 * bound)
    assert kinds(run) == kinds(other)


@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize("model", HOW)
def test_a_run_is_the_same_in_other_units_directions_drives_and_calls(model, seed):
    how = {"model": model} | HOW[model] | QUIET
    case, _ = swimmer(seed, model)
    plain = sw.simulate(case, **how)
    shared, rest = swimmer(seed, model, on_springs=0.2)
    assert_same(sw.sweep([case], **how)[0], plain)
    assert_same(sw.simulate(swimmer(seed, model, axis=0)[0], **how), plain)
    assert_same(sw.simulate(shared, extra_force=rest, **how), plain)
    fine, coarse = (sw.simulate(swimmer(seed, model, unit=u)[0], **how) for u in ("um", "mm"))
    assert_same(fine, coarse, factor=1e3)
    if model != "lbm":  # which takes another lattice for a case with units
        assert_same(coarse, plain)


@pytest.mark.parametrize("model", ["beads", "axisymmetric"])
def test_a_steady_speed_is_the_same_too(model):
    how = {"model": model} | QUIET
    case, _ = swimmer(13, model)
    plain = sw.steady_speed(case, **how)
    shared, rest = swimmer(13, model, axis=1, on_springs=0.2)
    others = [
        (sw.sweep([case], steady=True, **how)[0], 2, 1),
        (sw.steady_speed(shared, extra_force=rest, **how), 1, 1),
        (sw.steady_speed(swimmer(13, model, axis=0, unit="um")[0], **how), 0, 1e3),
    ]
    for found, axis, factor in others:
        assert found.converged and found.notes == plain.notes
        bars = found.error / factor + plain.error
        assert np.divide(found.vector, factor) == pytest.approx(
            plain.value * np.eye(3)[axis], abs=bars
        )


def test_a_sweep_over_units_has_one_unit_and_states_it(command, tmp_path):
    path = tmp_path / "case.toml"
    path.write_text(
        'radius = "2 mm"\narm = "11 mm"\nmass = "300 mg"\nstiffness = "0.2 N/m"\n'
        'force = "0.2 mN"\nperiod = "2 Hz"\nviscosity = "400 cSt"\ndensity = "970 kg/m^3"\n'
    )
    axes = ["--axis", "radius=2 mm,2000 um", "--axis", "name==2*3,b"]
    status, output, _ = command("sweep", path, "--model", "beads", *axes)
    table = pd.read_csv(io.StringIO(output))
    assert status == 0 and table.velocity.tolist() == pytest.approx([table.velocity[0]] * 4)
    assert "velocity in mm" in table.units[0] and table.name[0] == "'=2*3"


def test_an_axis_and_a_result_of_one_name_are_both_kept():
    axes = {"velocity": [0.1, 0.2]}
    found = sw.sweep(lambda velocity: sw.paper.case(force=velocity), axes=axes, model="beads")
    assert found["velocity_given"].values.tolist() == [0.1, 0.2] and (found["velocity"] < 0).all()


@pytest.mark.parametrize("rate", ["2 Hz", "2 1/s", "120 1/min"])
def test_a_shear_rate_counts_no_turns(rate):
    case = sw.Case(
        swimmers=[sw.Swimmer(beads=[sw.Bead(radius="1 mm")])],
        period="1 s",
        fluid={"viscosity": "1 cSt", "density": "1 g/cm^3", "shear_rate": rate},
    )
    assert case.fluid.shear_rate == pytest.approx(2)


@pytest.mark.parametrize("force", [2e-4, 5e-5])
def test_the_note_on_settling_holds_for_a_weak_drive(force):
    case = sw.paper.case(force=force, walls="open")
    run = sw.simulate(case, model="axisymmetric", **QUIET)
    distance = abs(sw.measure.velocity(run) - sw.theory.v_inertial(case))
    assert kinds(run) == ["settling"]
    assert distance < run.data.attrs["settling_error"] < 10 * distance


def test_a_squirmers_power_is_refused():
    body = sw.Swimmer(beads=[sw.Bead(radius=4, squirm=(0.003, 0))])
    run = sw.simulate(sw.Case(swimmers=[body], box={"walls": "open"}), model="beads", **QUIET)
    with pytest.raises(sw.InputError, match="slip"):
        sw.measure.power(run)


def test_a_comparison_of_arrays_ends_a_run_or_is_refused():
    body = sw.Swimmer(beads=[sw.Bead(radius=2, mass=100)])
    sinking = sw.Case(swimmers=[body], gravity=(0, 0, -1e-3), box={"walls": "open"})
    how = {"model": "beads", "on_sample": lambda _, beads: beads.position[:, 2] < -3} | QUIET
    run = sw.simulate(sinking, **how)
    assert run.data["position"].values[-1, 0, 2] == pytest.approx(-3, abs=0.2)
    with pytest.raises(sw.InputError, match=r"\.any\(\)"):
        sw.simulate(sw.paper.case(), **how)


def test_a_track_that_never_turns_round_is_not_underdamped():
    time = np.linspace(0, 20, 300)
    position = 2 * time + 3 * (1 - np.exp(-time / 2)) - 2 * (1 - np.exp(-time / 5))
    with pytest.raises(sw.SwimlibError, match="not underdamped"):
        sw.measure.fit_relaxation(time, position=position, swimmer_mass=1, viscosity=1)


def test_a_disturbed_end_can_be_left_out():
    time = np.linspace(0, 30, 600)
    velocity = np.exp(-0.25 * time) * np.cos(1.2 * time) + 2 * (time > 22)
    fit = sw.measure.fit_relaxation(time, velocity, swimmer_mass=1, viscosity=1, end=21)
    assert fit.gamma == pytest.approx(0.25, rel=1e-6)
