"""What is refused, and the run's way through the store, sweeps, snapshots and pictures."""

import json
import math
import multiprocessing
import subprocess
import sys
import threading

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.runs import store

MESH = {"model": "axisymmetric", "progress": False}
QUICK = MESH | {"scale": 0.25, "cycles": 2}


def with_first_bead(**changes):
    (body,) = sw.paper.case().swimmers
    beads = [body.beads[0].replace(**changes), *body.beads[1:]]
    return sw.Case(swimmers=[body.replace(beads=beads)])


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        (with_first_bead(position=(1, 0, -32)), "one line"),
        (with_first_bead(velocity=(1e-3, 0, 0)), "across"),
        (with_first_bead(oscillation=(0, 1, 0), prescribed=True), "across"),
        (sw.paper.case(gravity=(1e-6, 0, 1e-6)), "across"),
        (with_first_bead(spin=(0, 0, 1e-3)), "spins"),
        (sw.paper.case().replace(fluid=sw.Fluid(body_force=(0, 0, 1e-9))), "driven fluid"),
        (sw.paper.case(arm=12.05), "bead 0 and bead 1 all but touch"),
    ],
)
def test_what_it_cannot_hold_is_sent_to_the_lattice(case, cause):
    with pytest.raises(sw.InputError, match=f"{cause}.*lattice"):
        sw.simulate(case, **QUICK)


def test_beads_that_come_to_touch_and_absurd_numbers_are_refused():
    with pytest.raises(sw.SimulationError, match=r"touch in cycle 0\.\d.*lattice"):
        sw.simulate(sw.paper.case(force=3), **QUICK)
    with pytest.raises(sw.InputError, match="Reynolds number"):
        sw.simulate(sw.paper.case(viscosity=1e-7), **QUICK)
    with pytest.raises(sw.InputError, match="scale"):
        sw.simulate(sw.paper.case(), **MESH, scale=0.1)
    for extreme in ({"stiffness": 1e300}, {"period": 1e-300}, {"viscosity": 1e308}):
        with pytest.raises(sw.InputError, match="extreme"):
            sw.simulate(sw.paper.case(**extreme), **QUICK)


def test_walls_are_noted_and_nothing_moves_without_a_drive():
    run = sw.simulate(sw.paper.case(force=0, walls="no-slip"), **QUICK)
    assert "ignores the no-slip walls" in run.notes[0] and not run.data.velocity.any()


def test_the_command_needs_no_numba_and_stores_its_run(command):
    code = "import sys, swimlib.cli as c\ntry: c.main()\nfinally: assert 'numba' not in sys.modules"
    flags = ["run", "--model=axisymmetric", "--scale=0.25", "--cycles=3", "--json"]
    first = subprocess.run([sys.executable, "-c", code, *flags], capture_output=True, check=True)
    assert json.loads(first.stdout)["velocity"] == approx(-5.9e-5, rel=0.05)
    assert len(list(store.folder().glob("*.nc"))) == 1
    assert json.loads(command(*flags)[1]) == json.loads(first.stdout)


def test_a_stopped_run_goes_on_from_its_checkpoint(caplog):
    stop, seen, case = threading.Event(), [], sw.paper.case()
    settings = {"model": "axisymmetric", "cycles": 2, "snapshots": 4}
    with pytest.raises(sw.Stopped, match="at 6"):
        sw.simulate(case, **settings, stop=stop, progress=lambda f: f > 0.6 and stop.set())
    resumed = sw.simulate(case, **settings, progress=seen.append)
    whole = sw.simulate(case, **settings, cache=False, progress=False)
    assert "resuming" in caplog.text and seen[0] > 0.6 and seen == sorted(seen) and seen[-1] == 1
    for name in ("position", "mesh_velocity_z"):  # the kept factors are lost, and so not each bit
        wanted = whole.data[name].values
        assert resumed.data[name].values == approx(wanted, abs=1e-4 * abs(wanted).max())


def test_a_sweep_takes_processes_and_leaves_none(monkeypatch):
    monkeypatch.setattr("swimlib.runs.batch.cores", lambda: 2)
    forces, workers = [0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 3], set()

    def look(_):
        workers.update(multiprocessing.active_children())

    found = sw.sweep(sw.paper.case, axes={"force": forces}, **QUICK | {"progress": look})
    assert len(workers) == 2 and not any(each.is_alive() for each in workers)
    assert "touch" in found.notes[-1].item() and len(list(store.folder().glob("*.nc"))) == 7
    alone = sw.simulate(sw.paper.case(force=0.2), **QUICK, cache=False)
    assert found.velocity.sel(force=0.2) == approx(sw.measure.velocity(alone))


def test_the_flow_around_a_tilted_towed_sphere_is_stokes_s(tmp_path):
    axis, speed = np.array([2, 1, -2]) / 3, 1e-14
    sphere = sw.Bead(radius=2, position=(1, 0, 0), velocity=speed * axis, prescribed=True)
    fluid, box = sw.Fluid(viscosity=3), sw.Box(size=(20, 16, 12), walls="open")
    case = sw.Case(swimmers=[sw.Swimmer(beads=[sphere])], period=1e10, fluid=fluid, box=box)
    sw.simulate(case, **MESH, cycles=1, snapshots=1).save(tmp_path / "run.nc")
    run = sw.load(tmp_path / "run.nc")
    flow = run.flow.isel(time=0)
    way = np.stack(np.meshgrid(flow.x - 1, flow.y, flow.z, indexing="ij"), axis=-1) / 2
    d = np.linalg.norm(way, axis=-1, keepdims=True)
    along = (way @ axis)[..., None] * way / d**2
    exact = np.where(d < 1, axis, 0.75 * (axis + along) / d + 0.25 * (axis - 3 * along) / d**3)
    assert flow.velocity.values / speed == approx(exact, abs=0.005)
    assert np.array_equal(flow.bead == 0, d[..., 0] < 1)
    # The pressure is one order lower than the velocity.
    pressure = np.where(d[..., 0] < 1, 0, way @ axis / d[..., 0] ** 3)
    assert flow.pressure.values / (1.5 * 3 * speed / 2) == approx(pressure, abs=0.05)
    assert (run.export_vtk(tmp_path).parent / "flow_0000.vti").exists()
    assert sw.view.animate_flow(run).gif[:3] == b"GIF"


def test_the_mean_flow_of_a_shaken_sphere_is_its_stokes_flow_averaged():
    """Without inertia, ψ = U r² (3/d − 1/d³) / 4 at each moment, with d from the centre."""
    sphere = sw.Bead(radius=1, velocity=(0, 0, 1e-11), oscillation=(0, 0, 0.5), prescribed=True)
    case = sw.Case(swimmers=[sw.Swimmer(beads=[sphere])], period=1e10)
    run = sw.simulate(case, **MESH, cycles=2, snapshots=12, snapshots_from=1)
    psi, times = sw.measure.stream_function(run), run.snapshot_times[:, None, None] / 1e10
    centre = 0.1 * times + 0.5 * np.sin(2 * math.pi * times)
    speed, r = 1e-11 + math.pi * 1e-10 * np.cos(2 * math.pi * times), psi.r.values
    d = np.maximum(np.hypot(psi.z.values[:, None] - centre, r), 1)
    exact = (speed * r**2 * (3 / d - 1 / d**3) / 4).mean(axis=0)
    assert psi.values == approx(exact, abs=0.02 * abs(exact).max())
    assert "mean flow" in sw.view.plot_streaming(run).axes[0].get_title()


@pytest.mark.parametrize("settings", [{}, {"snapshots": 9}, {"snapshots": 4, "snapshots_from": 1}])
def test_a_mean_over_no_whole_cycle_is_refused(settings):
    with pytest.raises(sw.InputError, match="snapshots_from=4"):
        sw.measure.stream_function(sw.simulate(sw.paper.case(), **QUICK, **settings))


def test_a_spring_that_rings_without_end_is_refused_with_a_cure(monkeypatch):
    monkeypatch.setattr("swimlib.axisymmetric.control._MOST_STEPS", 10)
    with pytest.raises(sw.SimulationError, match="amplitude=0"):
        sw.simulate(sw.paper.case(mass=0, stiffness=1e5), **QUICK)
