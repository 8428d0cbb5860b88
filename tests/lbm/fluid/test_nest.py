"""A nest against the uniform lattice. 1 % is a third of the error of beads 3 cells in radius."""

import numpy as np
import pytest

import swimlib as sw
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings

ROOMY = (96, 96, 128)


def sphere(position=(0, 0, 0), walls="no-slip", size=(64, 64, 160), density=3.0, **rest):
    bead = sw.Bead(radius=3, mass=density * 36 * np.pi, position=position)
    box = sw.Box(size=size, walls=walls)
    return sw.Case(swimmers=[sw.Swimmer(beads=[bead])], box=box, **{"period": 1000} | rest)


def apart(one, other):
    return float(abs(one - other).max() / abs(other).max())


@pytest.mark.parametrize("walls", ["free-slip", "no-slip", "periodic"])
@pytest.mark.slow
def test_a_nest_gives_the_uniform_lattice_s_swimmer_and_flow(small, run, walls):
    case = small(box=ROOMY, walls=walls, period=1200)
    nested, uniform = (run(case, levels=n, cycles=3, snapshots=1) for n in (3, 1))
    assert (nested.data.levels, uniform.data.levels) == (3, 1)
    assert sw.measure.velocity(nested) == pytest.approx(sw.measure.velocity(uniform), rel=0.01)
    assert nested.flow.sizes == uniform.flow.sizes
    assert apart(nested.flow.velocity, uniform.flow.velocity) < 0.01


@pytest.mark.slow
def test_mirrors_and_precision_change_nothing(small, run):
    case = small(box=ROOMY)
    eighth, whole = (run(case, levels=2, mirror=m, precision="float64") for m in (True, False))
    np.testing.assert_allclose(eighth.data.position, whole.data.position, atol=1e-4)
    assert apart(run(case, levels=2).data.velocity, eighth.data.velocity) < 1e-4


@pytest.mark.parametrize(
    "case",
    [
        sphere((0, 0, 60), gravity=(0, 0, -6e-3), period=1500),
        sphere((0, 26, 60), gravity=(0, 0, -6e-3), period=1500),
        sphere((20, 0, -60), "periodic", gravity=(3e-3, 0, -5e-3), period=1500),
    ],
    ids=["down the middle", "along a wall", "across periodic faces"],
)
@pytest.mark.slow
def test_the_nest_follows_a_settling_sphere(run, case):
    paths = (run(case, levels=n, cycles=1).data.position[:, 0] for n in (2, 1))
    nested, uniform = (path - path[0] for path in paths)
    assert abs(uniform[-1, 2]) > 50
    assert apart(nested, uniform) < 0.01


def test_a_body_force_drives_every_level(run):
    case = sphere(size=(64, 64, 64), walls=("periodic", "no-slip", "periodic"))
    case = case.replace(fluid=sw.Fluid(body_force=(0, 0, 1e-6)))
    nested, uniform = (run(case, levels=n, snapshots=1) for n in (2, 1))
    assert apart(nested.flow.velocity, uniform.flow.velocity) < 0.01


@pytest.mark.slow
def test_a_tilted_swimmer_is_as_fast_in_a_nest(small, run):
    case = small(box=(80, 80, 96), direction=(1, 2, 3))
    nested, uniform = (sw.measure.velocity_vector(run(case, levels=n)) for n in (2, 1))
    assert apart(nested, uniform) < 0.01


@pytest.mark.slow
def test_one_more_level_of_open_fluid_changes_little():
    case, settings = sw.paper.case(walls="open"), {"cycles": 5, "relax": 1.5, "progress": False}
    usual = sw.simulate(case, **settings)
    deeper = sw.simulate(case, levels=int(usual.data.levels) + 1, **settings)
    assert sw.measure.velocity(deeper) == pytest.approx(sw.measure.velocity(usual), rel=1e-3)
    radii = [sw.measure.relaxation(each).r_eff for each in (deeper, usual)]
    assert radii[0] == pytest.approx(radii[1], rel=5e-3)


@pytest.mark.slow
def test_threads_and_a_checkpoint_leave_a_moving_nest_bit_for_bit():
    case = sphere((3, 0, 0), "open", gravity=(2e-3, 0, -6e-3))
    plan = make_plan(case, Settings(scale=1, cycles=2, snapshots=3))
    unbroken, resumed = Solver(plan), Solver(plan, threads=2)
    while unbroken.step < plan.steps / 2:
        unbroken.advance()
    assert not unbroken.finished and (unbroken.levels.boxes != plan.boxes).any()
    resumed.restore({name: np.array(array) for name, array in unbroken.state()}.__getitem__)
    for solver in (unbroken, resumed):
        while not solver.finished:
            solver.advance()
    assert unbroken.samples.tobytes() == resumed.samples.tobytes()
    for one, other in zip(unbroken.snapshots, resumed.snapshots, strict=True):
        np.testing.assert_array_equal(one.fields[0], other.fields[0])


def test_the_flow_of_open_fluid_frames_the_bead_and_exports(run, tmp_path):
    case = sphere(walls="open", size=(24, 24, 24), gravity=(0, 0, -6e-3))
    result = run(case, cycles=1, snapshots=2)
    assert result.data.position[-1, 0, 2] < -24
    cells = (result.flow.bead == 0).sum(["x", "y", "z"]).values
    assert cells == pytest.approx(36 * np.pi, rel=0.15)
    assert result.export_vtk(tmp_path).exists()


@pytest.mark.parametrize("viscosity", [0.004, 0.01, 0.04])
@pytest.mark.slow
def test_a_thin_fluid_in_a_nest_comes_to_rest(run, viscosity):
    """Its last level is thinner than THIN_FLUID, or just not. The sphere starts at Re = 3."""
    bead = sw.Bead(radius=3, mass=600, velocity=(0, 0, viscosity))
    case = sphere(walls="free-slip", size=(192, 192, 192), fluid=sw.Fluid(viscosity=viscosity))
    case = case.replace(swimmers=[sw.Swimmer(beads=[bead])])
    result = run(case, cycles=20, levels=4, snapshots=4)
    fastest = abs(result.flow.velocity).max(["x", "y", "z", "axis"]).values
    # In the end, the momentum P of the sphere and its added mass flows at P / 12 (πνt)^(3/2).
    tail = (600 + 18 * np.pi) * viscosity / (12 * (np.pi * viscosity * 20_000) ** 1.5)
    assert (np.diff(fastest) < 0).all() and fastest[-1] < 1.3 * tail


@pytest.mark.parametrize(
    ("changes", "nests"),
    [({}, True), ({"box": (40, 40, 128)}, False), ({"viscosity": 0.008}, True)],
    ids=["usual", "narrow", "τ near 1/2"],
)
def test_auto_nests_only_where_it_pays(changes, nests):
    assert (make_plan(sw.paper.case(**changes), Settings(scale=1)).levels > 1) == nests


def test_too_many_levels_are_refused_with_the_most_that_fit(command):
    status, _, errors = command("run", "--levels=9")
    assert status == 2 and "at most 3, not 9" in errors
    assert make_plan(sw.paper.case(), Settings(levels=3)).levels == 3


@pytest.mark.slow
def test_a_sphere_at_a_reynolds_number_of_100_keeps_its_levels_and_its_drag(run):
    bead = sw.Bead(radius=6, velocity=(0, 0, 0.04), prescribed=True)
    body, fluid = sw.Swimmer(beads=[bead]), sw.Fluid(viscosity=0.0048)
    case = sw.Case(swimmers=[body], period=1000, fluid=fluid, box=sw.Box(walls="open"))
    lattice, mesh = run(case, cycles=6), run(case, cycles=6, model="axisymmetric", scale=0.5)
    drags = [float(each.data.force[-250:, 0, 2].mean()) for each in (lattice, mesh)]
    assert lattice.data.levels >= 3 and drags[0] == pytest.approx(drags[1], rel=0.03)


@pytest.mark.parametrize(("size", "levels"), [((20, 20, 36), 1), ((64, 64, 96), 2)])
def test_the_mean_pressure_in_a_closed_box_stays_level(run, size, levels):
    bead = sw.Bead(radius=3.5, oscillation=(0, 0, 4), prescribed=True)
    box, fluid = sw.Box(size=size, walls="no-slip"), sw.Fluid(viscosity=0.08)
    case = sw.Case(swimmers=[sw.Swimmer(beads=[bead])], period=400, fluid=fluid, box=box)
    flow = run(case, cycles=60 // levels, snapshots=1, levels=levels).flow
    pressure = flow.pressure.values[flow.bead.values < 0]
    assert abs(pressure.mean()) < 0.1 * np.ptp(pressure)
