"""A drifting lattice must give the case's own motion, less the error of the cells."""

import threading

import numpy as np
import pytest

import swimlib as sw
from swimlib.lbm.plan import make_plan
from swimlib.model.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
OPEN = sw.Box(walls="open")
CHANNEL = sw.Box(size=(24, 24, 24), walls=("periodic", "periodic", "no-slip"))
DUCT = sw.Box(size=(16, 24, 32), walls=("no-slip", "no-slip", "periodic"))
SLOT = sw.Box(size=(16, 24, 24), walls=("no-slip", "open", "no-slip"))


def dumbbell(shift=0.0, box=OPEN, axis=2):
    sizes = {shift - 8: 5.5, shift + 8: 3}
    beads = [
        sw.Bead(radius=r, mass=4.2 * r**3, position=z * np.eye(3)[axis]) for z, r in sizes.items()
    ]
    body = sw.Swimmer(beads=beads, springs=[sw.Spring(beads=(0, 1), amplitude=0.5)])
    return sw.Case(swimmers=[body], period=700, fluid=sw.Fluid(viscosity=0.15), box=box)


def sphere(box, **more):
    body = sw.Swimmer(beads=[sw.Bead(radius=3, mass=300, position=(0.3, 0.2, -5), **more)])
    return sw.Case(swimmers=[body], period=300, box=box)


def test_a_weak_swimmer_is_within_a_fifth_from_any_start(run):
    truth = sw.theory.v_inertial(dumbbell())
    for shift in (0.1, 0.35, 0.8):
        drifted = run(dumbbell(shift), cycles=5)
        assert sw.measure.velocity(drifted) == pytest.approx(truth, rel=0.2)
    of_swarm = sw.measure.swarm(drifted)["velocity"].values[0]
    assert of_swarm == pytest.approx(sw.measure.velocity_vector(drifted), abs=1e-6 * abs(truth))
    still = sw.measure.velocity(run(dumbbell(0.35), cycles=5, drift=False))
    assert still != pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize(
    "box", [OPEN, CHANNEL, DUCT, SLOT], ids=["open", "channel", "duct", "slot"]
)
@pytest.mark.parametrize("drift", ["on", "backwards"])
def test_a_sphere_at_rest_stays_there(run, box, drift):
    seen = []
    done = run(sphere(box), drift=drift, on_sample=lambda _, beads: seen.append(beads.position))
    path = done.data["position"].values
    assert abs(path - path[0]).max() < 0.02  # it has drifted by nearly seven cells
    np.testing.assert_allclose(seen, path, atol=1e-9)


@pytest.mark.parametrize(("box", "axis"), [(CHANNEL, 0), (DUCT, 2)])
def test_a_held_sphere_s_drag_beside_a_wall_is_the_same(run, box, axis):
    case = sphere(box, prescribed=True, velocity=0.002 * np.eye(3)[axis])
    forces = [
        run(case, cycles=6, drift=drift).data["force"].values[-450:, 0, axis].mean()
        for drift in ("on", "off")
    ]
    assert forces[0] == pytest.approx(forces[1], rel=0.02)


def test_threads_mirrors_and_axes_change_nothing(run):
    one = run(dumbbell(), drift="on").data["position"].values
    np.testing.assert_array_equal(run(dumbbell(), drift="on", threads=2).data["position"], one)
    whole = run(dumbbell(axis=0), drift="on", mirror=False).data["position"].values
    np.testing.assert_allclose(whole[..., ::-1], one, atol=2e-3)


def test_a_longer_run_does_not_go_on_from_one_that_stood_still(run):
    case = dumbbell(box=sw.Box(size=(24, 24, 48), walls="periodic"))
    assert not run(case, cycles=2, cache=True).drifted
    later, fresh = (run(case, cycles=5, cache=cache) for cache in (True, False))
    assert later.drifted and later.data["position"].equals(fresh.data["position"])


def test_the_papers_runs_keep_the_papers_method():
    settings = Settings(scale=1, cycles=sw.paper.cases.CYCLES, relax=sw.paper.cases.RELAX)
    assert not any(make_plan(sw.paper.case(force=0.056, walls="open"), settings).drift)


def test_what_cannot_drift_is_refused(run):
    with pytest.raises(sw.InputError, match="open or periodic"):
        run(sw.paper.case(), drift="on")


@pytest.mark.parametrize(("box", "drift"), [(OPEN, "backwards"), (CHANNEL, "on")])
def test_the_flow_is_in_the_cases_frame(run, box, drift):
    """A shift by one cell would change the flow by a tenth of the sphere's speed."""
    case = sphere(box, prescribed=True, velocity=(0.002, 0, 0))
    drifted, still = (run(case, drift=each, snapshots=2).flow for each in (drift, "off"))
    assert all(drifted[axis].equals(still[axis]) for axis in "xyz")
    assert abs(drifted["velocity"] - still["velocity"]).quantile(0.999) < 0.04 * 0.002
    assert (drifted["bead"] != still["bead"]).sum() < 0.5 * (still["bead"] == 0).sum()
    assert abs(drifted["pressure"] - still["pressure"]).mean() < 0.02 * still["pressure"].max()


def test_a_resumed_run_is_bit_for_bit_an_unbroken_one(run, caplog):
    stop, settings = threading.Event(), {"cycles": 5, "drift": "on", "snapshots": 2}
    with pytest.raises(sw.Stopped):
        run(dumbbell(), cache=True, stop=stop, progress=lambda _: stop.set(), **settings)
    resumed = run(dumbbell(), cache=True, **settings)
    assert "resuming" in caplog.text
    assert resumed.data.identical(run(dumbbell(), **settings).data)


@pytest.mark.slow
def test_a_tilted_swimmer_s_steady_speed_takes_two_opposite_drifts():
    line, body = np.array([0.6, 0, 0.8]), dumbbell().swimmers[0]
    beads = [bead.replace(position=bead.position[2] * line) for bead in body.beads]
    tilted = dumbbell().replace(swimmers=[body.replace(beads=beads)])
    found = sw.steady_speed(tilted, tolerance=1, model="lbm", progress=False)
    assert "drifting lattices" in found.account
    truth = sw.theory.v_inertial(tilted) * line
    assert np.linalg.norm(found.vector - truth) < found.error < np.linalg.norm(truth)
