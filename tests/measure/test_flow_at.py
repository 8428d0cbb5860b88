import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import swimlib as sw

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
QUIET = {"cache": False, "progress": False}
HEADING = np.array([2, -1, 2]) / 3


def around(run, least=1.0, most=4.0, count=2000):
    """Points, with their distances and directions from the first bead."""
    random = np.random.default_rng(1)
    normals = random.normal(size=(count, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    distances = np.geomspace(least, most, count)[:, None]
    return run.data["position"].values[-1, 0] + distances * normals, distances, normals


def alone(bead, viscosity):
    swimmers, fluid, box = (
        [sw.Swimmer(beads=[bead])],
        sw.Fluid(viscosity=viscosity),
        sw.Box(walls="open"),
    )
    return sw.Case(swimmers=swimmers, period=math.tau, fluid=fluid, box=box, dimensionless=True)


def assert_near(flow, within, **exact):
    for name, values in exact.items():
        assert flow[name].values == pytest.approx(values, abs=within * abs(values).max()), name


@pytest.fixture(scope="module")
def pusher():
    bead = sw.Bead(radius=1, squirm=(0.01, -0.02), heading=HEADING, position=(3, 0, 1))
    return sw.steady_speed(alone(bead, 100), snapshots=8, **QUIET).run


def blake(r, n, b1=0.01, b2=-0.02, viscosity=100):
    cos = (n @ HEADING)[:, None]
    polar, legendre = cos * n - HEADING, 1.5 * cos**2 - 0.5  # sin θ e_θ, and P₂
    first = b1 / r**3 * (2 / 3 * cos * n + polar / 3)
    second = b2 * ((r**-4 - r**-2) * legendre * n + r**-4 * cos * polar)
    return {
        "velocity": first + second,
        "pressure": (-2 * viscosity * b2 * legendre / r**3)[:, 0],
        "vorticity": -3 * b2 * cos / r**3 * np.cross(HEADING, n),
    }


def test_a_tilted_squirmer_has_blakes_flow(pusher):
    points, r, n = around(pusher)
    assert_near(sw.measure.flow_at(pusher, points), 0.005, **blake(r, n))


@pytest.mark.slow
def test_an_oscillating_sphere_has_stokess_layer():
    """After whole cycles its velocity is greatest, so the flow is the amplitudes' real part."""
    bead = sw.Bead(radius=1, prescribed=True, oscillation=1e-4 * HEADING)
    how = {"model": "axisymmetric", "scale": 1, "cycles": 30, "snapshots": 1}
    run = sw.simulate(alone(bead, 0.1), **how, **QUIET)
    points, r, n = around(run)
    k, cos = np.sqrt(10j), (n @ HEADING)[:, None]
    dipole, layer = (1 + 3 / k + 3 / k**2) / 2, np.exp(-k * (r - 1))
    f = dipole / r - 1.5 / k * (1 + 1 / (k * r)) * layer  # ψ = U f sin²θ
    slope = -dipole / r**2 + 1.5 * (1 + 1 / (k * r) + 1 / (k * r) ** 2) * layer
    exact = {
        "velocity": 2 * f / r**2 * cos * n - slope / r * (cos * n - HEADING),
        "pressure": (1j * dipole * cos / r**2)[:, 0],
        "vorticity": 1.5 * (1 + k * r) / r**2 * layer * np.cross(HEADING, n),
    }
    flow = sw.measure.flow_at(run, points)
    assert_near(flow, 0.005, **{name: 1e-4 * values.real for name, values in exact.items()})


@pytest.mark.xdist_group("solver")
def test_on_the_lattice_a_shear_flow_is_linear_up_to_the_walls():
    bead = sw.Bead(radius=1.5, mass=14.1)
    box = sw.Box(size=(40, 40, 16), walls=("periodic", "periodic", "no-slip"))
    fluid = sw.Fluid(shear_rate=1e-4)
    case = sw.Case(swimmers=[sw.Swimmer(beads=[bead])], period=500, box=box, fluid=fluid)
    run = sw.simulate(case, scale=1, cycles=1, snapshots=1, **QUIET)
    points = np.array([(19.9, 20, -7.9), (-60, 17.3, 2.2), (20, -20, 7.7)])
    flow = sw.measure.flow_at(run, points)
    exact = {
        "velocity": np.outer(points[:, 2], (1e-4, 0, 0)),
        "vorticity": np.tile((0, 1e-4, 0), (3, 1)),
    }
    assert_near(flow, 0.005, **exact)
    others = sw.measure.flow_at(run, [(40.2, 0, 0), (0, 0, 8.1)])
    assert others["bead"].values.tolist() == [0, -1]
    assert others["vorticity"][0].values == pytest.approx(2 * run.data["spin"].values[-1, 0])
    assert others["velocity"][1].isnull().all()


def test_the_dataset_has_the_shape_of_the_points(pusher):
    centre = pusher.data["position"].values[-1, 0]
    one = sw.measure.flow_at(pusher, centre)
    assert one["bead"] == 0 and one["pressure"].isnull()
    assert one["velocity"].values == pytest.approx(0.02 / 3 * HEADING, rel=0.005)
    grid = sw.measure.flow_at(pusher, np.full((4, 5, 3), 1e9), snapshot=0)
    assert grid["vorticity"].dims == ("point_0", "point_1", "axis")
    assert grid["velocity"].isnull().all() and grid["time"] == pusher.snapshot_times[0]
    assert sw.measure.flow_at(pusher, np.zeros((0, 3))).sizes["point"] == 0


@pytest.mark.parametrize(
    "points", [[1, 2], [(0, 0, "1 mm")], [(0, 0, math.nan)], [(0, 0, 1), (0,)]]
)
def test_bad_points_are_refused(pusher, points):
    with pytest.raises(sw.InputError, match="points"):
        sw.measure.flow_at(pusher, points)


@pytest.mark.parametrize("snapshot", [8, -9, 0.5])
def test_a_missing_snapshot_is_refused(pusher, snapshot):
    with pytest.raises(sw.InputError, match="0 to 7"):
        sw.view.plot_flow(pusher, snapshot)


def test_pictures_go_into_the_callers_axes(pusher):
    figure = Figure()
    flow, streaming, beads, curves, stroke = figure.subplots(5)
    assert sw.view.plot_flow(pusher, field="vorticity", ax=flow) is figure
    sw.view.plot_streaming(pusher, ax=streaming)
    sw.view.plot_beads(pusher, ax=beads)
    sw.view.plot_stroke(pusher, ax=stroke)
    sw.view.plot_curves([0, 1], "x", {"y": {"a": [1, 2]}}, ax=curves)
    assert all(axes.has_data() for axes in (flow, streaming, beads, curves, stroke))
    with pytest.raises(sw.InputError, match="2 panels"):
        sw.view.plot_curves([0], "x", {"y": {"a": [1]}, "z": {"a": [1]}}, ax=curves)
    with pytest.raises(sw.InputError, match="'speed' or 'vorticity'"):
        sw.view.plot_flow(pusher, field="curl")


@pytest.mark.parametrize("plane", ["zx", "xz"])
def test_the_vorticity_is_positive_anticlockwise_in_either_view(plane):
    """Behind its equator, the fluid on the left of a moving sphere turns anticlockwise."""
    bead = sw.Bead(radius=1, prescribed=True, velocity=(0, 0, 0.01))
    run = sw.simulate(alone(bead, 1), model="axisymmetric", cycles=1, snapshots=1, **QUIET)
    shades = sw.view.plot_flow(run, plane=plane, field="vorticity").axes[0].images[0].get_array()
    left = shades[len(shades) // 2 :] if plane == "zx" else shades[:, : shades.shape[1] // 2]
    assert left.sum() > 0.9 * abs(left).sum()
