"""The axisymmetric model against exact results and other models. Its stated accuracy is 0.5 %."""

import math

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.axisymmetric.flow import Flow
from swimlib.axisymmetric.mesh import Mesh
from swimlib.axisymmetric.plan import Plan
from swimlib.model.settings import Settings
from swimlib.paper.reproduce import notebook_folder
from swimlib.validation import mesh, table, unbounded

EXAMPLES = notebook_folder() / "examples"


def solve(case, **settings):
    return sw.simulate(case, model="axisymmetric", cache=False, progress=False, **settings)


def line(beads, springs=(), viscosity=1.0, density=1.0, **case):
    fluid = sw.Fluid(viscosity=viscosity, density=density)
    return sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=springs)], fluid=fluid, **case)


@pytest.mark.parametrize(
    "rows",
    [
        mesh.stokes_drag,
        lambda: mesh.oscillating_sphere([0.5, 10]),
        lambda: mesh.two_spheres([2.1, 3]),
        lambda: mesh.towed_sphere([20]),
        pytest.param(lambda: mesh.towed_sphere([100]), marks=pytest.mark.slow),
        pytest.param(mesh.small_stroke, marks=pytest.mark.slow),
        pytest.param(mesh.order_in_space, marks=pytest.mark.slow),
        pytest.param(mesh.order_in_time, marks=pytest.mark.slow),
    ],
)
def test_the_validation_meets_its_goals(rows):
    for row in rows():
        assert abs(row.error) < table.GOALS[row.case][1], row


@pytest.mark.parametrize("density", [0, 3])
def test_a_sphere_starts_from_rest_as_basset_found(density):
    sphere, pull = sw.Bead(radius=1, mass=density * 4 / 3 * math.pi), 1e-6
    run = solve(line([sphere], period=25, gravity=(0, 0, pull)), cycles=1)
    speed = run.data.velocity[1:, 0, 2] / (2 / 9 * (density - 1) * pull)
    assert speed.values == approx(unbounded.basset(speed.time.values, density), rel=0.005)


def test_a_thrown_sphere_coasts_as_far_as_its_momentum_takes_it():
    """∫F dt = m v, and the time integral of a linear flow is a steady one with Stokes's drag."""
    sphere = sw.Bead(radius=1, mass=20, velocity=(0, 0, 1e-4))
    run = solve(line([sphere], period=1e6), cycles=1)
    assert float(run.data.position[-1, 0, 2]) == approx(20e-4 / (6 * math.pi), rel=0.005)


def drawn_chain(seed):
    """Every kind of bead and arm, out of order along a tilted line, in a fluid without inertia."""
    rng = np.random.default_rng(seed)
    count, axis = 3 + seed % 2, rng.normal(size=3)
    axis /= np.linalg.norm(axis)
    order, places = rng.permutation(count), np.cumsum(rng.uniform(4, 6, count))
    beads = [
        sw.Bead(radius=rng.uniform(0.5, 1.2), mass=rng.choice([0, 8]), position=z * axis)
        for z in places[order]
    ]
    kinds = [
        {"stiffness": 20, "force": 15, "damping": 5},
        {"amplitude": 0.6, "waveform": [0, 1, 0.5, -1]},
        {"amplitude": 0.5},
        {"stiffness": 30, "force": 10, "waveform": [0, 1, -1], "length": 5},
    ]
    chain = np.argsort(order).tolist()
    springs = [
        sw.Spring(beads=chain[n : n + 2], phase=rng.uniform(0, 6), **kinds[(seed + n) % 4])
        for n in range(count - 1)
    ]
    return line(beads, springs, 1e8, 1e-8, period=6, gravity=0.05 * axis)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_without_the_fluid_s_inertia_it_gives_the_bead_equations(seed):
    case, settings = drawn_chain(seed), {"cycles": 2, "relax": 0.5}
    found, exact = (
        solve(case, **settings),
        sw.simulate(case, model="beads", friction="exact", **settings),
    )
    shifts = [(run.data.position - run.data.position[0]).values for run in (found, exact)]
    assert shifts[0] == approx(shifts[1], abs=0.005 * abs(shifts[1]).max())
    assert sw.measure.power(found) == approx(sw.measure.power(exact), rel=0.005)
    misses = abs(found.data.arm_force - exact.data.arm_force)
    assert misses.median() < 0.005 * abs(exact.data.arm_force).median()


def test_a_weak_stroke_swims_at_v_inertial_however_weak():
    dumbbell = sw.load_case(EXAMPLES / "prescribed_dumbbell.toml")
    (body,) = dumbbell.swimmers
    for amplitude in (0.1, 0.001):
        weak = body.replace(springs=[body.springs[0].replace(amplitude=amplitude)])
        case = dumbbell.replace(swimmers=[weak])
        speed = sw.measure.velocity(solve(case, cycles=25))
        assert speed == approx(sw.theory.v_inertial(case), rel=0.005)


def test_the_central_case_agrees_with_a_prototype_that_shares_no_code():
    run = solve(sw.paper.case(), relax=1.5)
    stroke = sw.measure.stroke(run)
    found = sw.measure.velocity(run), stroke.d1, stroke.d2
    assert found == approx((-5.924e-5, 10.226, 3.942), rel=0.005)
    assert sw.measure.relaxation(run).r_eff == approx(12.97, rel=0.01)


def test_physical_units_scale_out():
    """A cell is 0.1 µm, a step 1 µs, and the density 2000 kg/m³."""
    lengths = {"radius": "0.6 um", "arm": "3.2 um", "viscosity": f"{1e4 / 3} um^2/s"}
    loads = {"mass": "8e-14 kg", "force": "5.6e-14 N", "stiffness": "8e-8 N/m"}
    case = sw.paper.case(**lengths, **loads, density="2000 kg/m^3", period="8 ms")
    real, plain = (solve(each, cycles=2).data for each in (case, sw.paper.case()))
    assert real.position.values == approx(0.1 * plain.position.values, abs=1e-5)
    assert real.force.values == approx(2e-7 * plain.force.values, abs=1e-11)


def test_a_fixed_bead_stays_and_takes_the_force_that_friction_hands_on():
    beads = [
        sw.Bead(radius=1, fixed=True),
        sw.Bead(radius=2, position=(5, 0, 0), velocity=(1e-14, 0, 0), prescribed=True),
    ]
    run = solve(line(beads, period=1e10), cycles=1)
    friction = sw.theory.friction_matrix([0, 5], [1, 2], 1, "exact")
    assert -1e14 * run.data.force[-1, :, 0].values == approx(friction[:, 1], rel=0.005)
    assert abs(run.data.position[:, 0]).max() < 1e-12


def test_beads_that_outgrow_the_mesh_get_a_finer_one():
    """They start far apart, so that the first mesh knows nothing of the gap of 0.05 radii."""
    closing = [
        sw.Bead(radius=1, position=(0, 0, z), velocity=(0, 0, -z / 4 * 2.975e-10), prescribed=True)
        for z in (-4, 4)
    ]
    run = solve(line(closing, period=1e10), cycles=1)
    exact = 6 * math.pi * 2.975e-10 * mesh.brenner(2.05)
    assert float(run.data.force[-1, 1, 2]) == approx(exact, rel=0.005)


def test_arms_that_repeat_each_other_agree_or_are_refused():
    beads = [sw.Bead(radius=1, position=(0, 0, z)) for z in (0, 4, 8)]
    arms = [sw.Spring(beads=ends, amplitude=0.5) for ends in ((0, 1), (1, 2))]
    plain, braced = (
        solve(line(beads, springs, period=10), cycles=1).data.position.values
        for springs in (arms, [*arms, sw.Spring(beads=(0, 2), amplitude=1)])
    )
    assert braced == approx(plain, abs=1e-4)
    with pytest.raises(sw.SimulationError, match="no shape gives"):
        solve(line(beads, [*arms, sw.Spring(beads=(0, 2), amplitude=0)], period=10), cycles=1)


@pytest.mark.parametrize("seed", range(40))
def test_any_mesh_is_untangled_and_fills_its_cylinder(seed):
    rng = np.random.default_rng(seed)
    radii = 100 ** -rng.random(2 + seed % 5)
    gaps = np.minimum(radii[1:], radii[:-1]) * 10 ** rng.uniform(-1.6, 2.5, len(radii) - 1)
    places = np.cumsum([0, *(gaps + radii[1:] + radii[:-1])])
    beads = [sw.Bead(radius=r, position=(0, 0, z)) for r, z in zip(radii, places, strict=True)]
    plan = Plan(line(beads, period=10 ** rng.uniform(-2, 6)), Settings(model="axisymmetric"))
    grid = Mesh(plan.beads.radii, plan.resolution(plan.expected))
    flow, nodes = Flow(grid, 1, len(beads)), grid.nodes(plan.beads.start)
    flow.move(nodes, 0, np.ones_like(nodes), 0 * nodes)
    assert flow._past.min() > 0
    assert flow._past[0].sum() == approx(2 * math.pi * grid.resolution.reach**3, rel=1e-4)


@pytest.mark.slow
def test_the_dumbbell_turns_round_and_holds_to_a_reynolds_number_of_100():
    def speed(viscosity, scale):
        case = sw.load_case(EXAMPLES / "prescribed_dumbbell.toml", viscosity=viscosity)
        return sw.measure.velocity(solve(case, cycles=6, scale=scale))

    greatest, usual, finer = speed(0.05, 0.5), speed(0.0004, 0.5), speed(0.0004, 1)
    assert usual < 0 < greatest and abs(usual - finer) < 0.002 * greatest  # as the manual says
