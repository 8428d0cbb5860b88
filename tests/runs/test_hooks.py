"""A user's own force and observer, in all three models."""

import _thread
import math
import threading
import traceback

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.runs import store

MODELS = pytest.mark.parametrize("model", ["lbm", "axisymmetric", "beads"])
QUIET = {"progress": False, "cycles": 2}


def sphere(**case):
    bead = sw.Bead(radius=6, mass=2000, position=(0, 0, 0.3))
    return sw.Case(
        swimmers=[sw.Swimmer(beads=[bead])], box=sw.Box(walls="open"), period=600, **case
    )


@MODELS
def test_a_constant_force_acts_as_gravity_does_in_physical_units(model):
    bead = sw.Bead(radius="0.5 mm", mass="2 mg")
    fluid = sw.Fluid(viscosity="350 cSt", density="970 kg/m^3")
    rest = {"fluid": fluid, "period": "10 ms", "box": sw.Box(walls="open")}
    case = sw.Case(swimmers=[sw.Swimmer(beads=[bead])], **rest)
    weight = -100 * (case.beads[0].mass - case.fluid.density * case.beads[0].volume)
    heavy = case.replace(gravity=("0 m/s^2", "0 m/s^2", "-0.1 m/s^2"))
    fallen = sw.simulate(heavy, model=model, **QUIET).data.position
    pulled = sw.simulate(case, model=model, extra_force=lambda t, b: [[0, 0, weight]], **QUIET)
    np.testing.assert_allclose(pulled.data.position, fallen, atol=5e-3 * abs(fallen).max().item())


@MODELS
def test_a_trap_holds_a_bead_where_it_balances_the_pull_and_the_store_is_left_alone(
    model, tmp_path
):
    def trap(time, beads):
        return 0.5 * ((0, 0, 1.3) - beads.position)

    sw.simulate(sphere(), model=model, **QUIET)
    before = sorted(store.folder().iterdir())
    run = sw.simulate(sphere(), model=model, extra_force=trap, **QUIET | {"cycles": 4})
    again = sw.simulate(sphere(), model=model, extra_force=trap, **QUIET)
    assert (
        run.data.position[-1, 0, 2] == approx(1.3, abs=0.01) and again.data.position[-1, 0, 2] > 1
    )
    assert sorted(store.folder().iterdir()) == before
    run.save(tmp_path / "run.nc")
    assert sw.load(tmp_path / "run.nc").data.attrs["extra_force"] == "trap"


@pytest.mark.parametrize("model", ["lbm", "beads"])
def test_a_late_torque_breaks_the_mirrors_and_meets_stokes_s_drag(model):
    def twist(time, beads):
        return np.zeros((1, 3)), [[0.5 * (time > 200), 0, 0]]

    seen = []
    hooks = {"extra_force": twist, "on_sample": lambda time, beads: seen.append(time)}
    run = sw.simulate(sphere(), model=model, **hooks, **QUIET)
    # At a radius of 3 cells, the lattice's torque is within some 5 %.
    stokes = 0.5 / (8 * math.pi / 3 * 6**3)
    assert run.data.spin[-1, 0].values == approx([stokes, 0, 0], abs=0.05 * stokes)
    assert seen == approx(run.data.time.values)
    assert run.data.attrs.get("mirror_planes", "x") == "x"


def test_the_lattice_keeps_the_mirrors_that_a_force_respects(small, run):
    def sideways(time, beads):
        return np.outer([1, 0, -1], [0.05 * math.sin(time / 100), 0, 0])

    kept, whole = (run(small(), extra_force=sideways, mirror=m, cycles=1) for m in (True, False))
    assert (
        kept.data.attrs["mirror_planes"] == "y"
        and np.ptp(whole.data.position[:, 0, 0].values) > 0.1
    )
    np.testing.assert_allclose(kept.data.position, whole.data.position, atol=1e-3)


@MODELS
@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_arrives_with_its_traceback_and_leaves_no_thread(model, error, small):
    def faulty(time, beads):
        if time > 100:
            raise error
        return 0 * beads.position

    before, threads = threading.active_count(), {"threads": 2} if model == "lbm" else {}
    with pytest.raises(error) as raised:
        sw.simulate(small(), model=model, extra_force=faulty, **threads, **QUIET)
    assert traceback.extract_tb(raised.tb)[-1].name == "faulty"
    assert threading.active_count() <= before


def test_ctrl_c_between_two_calls_ends_a_lattice_run(small):
    def start_the_clock(time, beads):
        if time == 0:
            threading.Timer(0.05, _thread.interrupt_main).start()

    hooks = {"on_sample": start_the_clock, "extra_force": lambda t, b: 0 * b.spin}
    with pytest.raises(KeyboardInterrupt):
        sw.simulate(small(), scale=1, **hooks, **QUIET | {"cycles": 500})


@MODELS
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, "gave None"),
        ([0, 0, 1], r"shape \(1, 3\).*shape \(3,\)"),
        ([["a", "b", "c"]], "real numbers"),
        ([[0, 0, math.nan]], "nan for bead 0 at time 0"),
    ],
)
def test_a_wrong_answer_is_named(model, answer, words):
    with pytest.raises(sw.InputError, match=words):
        sw.simulate(sphere(), model=model, extra_force=lambda time, beads: answer, **QUIET)


@MODELS
def test_an_observer_ends_a_run_that_is_whole_up_to_there(model, small, tmp_path):
    seen = []

    def watch(time, beads):
        seen.append(beads.position)
        return "far enough" if time > 700 else [time]

    how = QUIET | {"model": model} | ({} if model == "beads" else {"snapshots": 4, "scale": 1})
    whole, run = sw.simulate(small(), **how), sw.simulate(small(), on_sample=watch, **how)
    run.save(tmp_path / "run.nc")
    run, count = sw.load(tmp_path / "run.nc"), len(seen)
    assert (whole.stop_reason, run.stop_reason) == ("finished", "far enough")
    assert run.data.time[-2] <= 700 < run.data.time[-1] == run.cutoff
    np.testing.assert_allclose(run.data.position, seen, atol=1e-9)
    for name in ("position", "velocity", "arm_force"):
        np.testing.assert_allclose(run.data[name], whole.data[name][:count], atol=1e-6)
    assert model == "beads" or run.snapshot_times == approx([300, 600], abs=3)
    assert sw.simulate(small(), on_sample=lambda *_: True, **how).data.sizes["time"] == 1
