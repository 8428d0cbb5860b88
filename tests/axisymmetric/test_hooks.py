"""A user's extra force and observer."""

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.axisymmetric.solver import Solver

MESH = {"model": "axisymmetric", "progress": False, "cycles": 1}
WAY, START = np.array([1, -2, 2]) / 3, (3, 70, 11)


def sphere(mass=4, period=10, viscosity=1):
    body = sw.Swimmer(beads=[sw.Bead(radius=1, mass=mass, position=START)])
    return sw.Case(swimmers=[body], period=period, fluid=sw.Fluid(viscosity=viscosity))


def after_a_step(times, mass, stiffness=0, drag=0):
    """The shift under a unit force, with Basset's memory, by Talbot's inverse Laplace transform."""
    angles = np.pi * np.arange(1, 32) / 32
    cot, t = 1 / np.tan(angles), np.maximum(times, 1e-12)[:, None]
    s = 12.8 / t * np.append(1, angles * (cot + 1j))
    weights = 0.4 / t * np.append(0.5, 1 + 1j * (angles + (angles * cot - 1) * cot))
    resistance = stiffness + s * (drag + mass * s + 6 * np.pi * (1 + np.sqrt(s) + s / 9))
    return (weights * np.exp(s * t) / (s * resistance)).real.sum(axis=1)


@pytest.mark.parametrize(
    ("mass", "period", "stiffness", "drag", "on", "off"),
    [
        (40, 10, 30, 0, 5, 20),
        (0, 1e3, 1e4, 0, 330, 2e3),
        (0, 10, 0, 1e4, 0, 7),
        (4, 10, 0, 0, 3.2, 3.25),
    ],
)
def test_a_sphere_follows_a_force_that_is_switched(mass, period, stiffness, drag, on, off):
    def force(time, beads):
        pull = 1e-3 * WAY * (on <= time < off)
        return pull - stiffness * (beads.position - START) - drag * beads.velocity

    data = sw.simulate(sphere(mass, period), extra_force=force, **MESH).data
    up, down = (after_a_step(data["time"].values - t, mass, stiffness, drag) for t in (on, off))
    exact = 1e-3 * np.outer(up - down, WAY)
    assert data["position"].values[:, 0] - START == approx(exact, abs=0.005 * abs(exact).max())


def test_a_quadratic_drag_goes_on_after_the_cutoff_and_is_not_the_fluids():
    def force(time, beads):
        return 1e-5 * WAY - 1e9 * beads.velocity * np.linalg.norm(beads.velocity)

    last = sw.simulate(sphere(0, 1e5), extra_force=force, **MESH, relax=1).data.isel(time=-1)
    speed = np.roots([1e9, 6 * np.pi, -1e-5]).max()
    assert last["velocity"].values[0] == approx(speed * WAY, rel=0.005)
    assert last["force"].values[0] == approx(-6 * np.pi * speed * WAY, rel=0.005)


def test_a_force_can_stand_in_for_a_driven_spring_in_physical_units():
    beads = [
        sw.Bead(radius=f"{r} m", mass=f"{m} kg", position=[f"{x} m" for x in z * WAY])
        for r, m, z in ((1e-3, 5e-6, 0), (5e-4, 0, -4e-3), (5e-4, 1e-6, 4e-3))
    ]
    spring = sw.Spring(beads=(1, 0), stiffness="0.05 N/m", force="20 uN")
    fluid = sw.Fluid(viscosity="100 cSt", density="970 kg/m^3")

    def run(*springs, **more):
        case = sw.Case(
            swimmers=[sw.Swimmer(beads=beads, springs=springs)],
            fluid=fluid,
            period="0.3 s",
        )
        return sw.simulate(case, **MESH, **more, scale=0.25, cache=False).data

    def force(time, beads):
        stretch = (beads.position[0] - beads.position[1]) @ WAY - 4e-3
        return np.outer([1, -1, 0], WAY) * (2e-5 * np.sin(2 * np.pi * time / 0.3) - 0.05 * stretch)

    found, wanted = run(extra_force=force), run(spring)
    for name in ("velocity", "force"):
        assert abs(found[name] - wanted[name]).max() < 0.005 * abs(wanted[name]).max()


@pytest.mark.parametrize(
    ("force", "words"),
    [
        (lambda time, _: [[0, 0, 1e-3], [1e-7 * (time > 9), 0, 0], [0, 0, 0]], "1 a force across"),
        (lambda time, _: (np.zeros((3, 3)), np.diag([0, 0, 1e-3])), "2 a torque"),
    ],
)
def test_loads_that_break_the_symmetry_are_refused(force, words):
    with pytest.raises(sw.InputError, match=f"bead {words}.*lattice"):
        sw.simulate(sw.paper.case(), extra_force=force, **MESH)


def test_an_exception_in_the_force_arrives_as_it_is():
    with pytest.raises(ZeroDivisionError):
        sw.simulate(sphere(), extra_force=lambda time, beads: 1 / 0, **MESH)


def test_a_force_that_chatters_is_refused(monkeypatch):
    monkeypatch.setattr("swimlib.axisymmetric.control._MOST_STEPS", 500)
    with pytest.raises(sw.SimulationError, match="extra_force smooth"):
        sw.simulate(
            sphere(),
            extra_force=lambda _, b: WAY / 2 - WAY * np.sign(b.velocity @ WAY)[:, None],
            **MESH,
        )


@pytest.mark.parametrize("last", [0, 150])
def test_the_run_holds_what_the_observer_saw_though_the_mesh_changed(last, monkeypatch):
    seen, meshes, begin = [], [], Solver._begin
    monkeypatch.setattr(Solver, "_begin", lambda *given: meshes.append(begin(*given)))

    def observer(time, beads):
        seen.append([time, *beads.position[0], *beads.velocity[0]])
        return len(seen) > last

    hooks = {"extra_force": lambda time, beads: [5 * WAY], "on_sample": observer}
    data = sw.simulate(sphere(4, 20, 0.1), **hooks, **MESH, snapshots=4).data
    held = np.c_[data["time"], data["position"][:, 0], data["velocity"][:, 0]]
    assert held.tolist() == seen
    assert (len(seen), data.sizes.get("snapshot", 0)) == (last + 1, 2 * bool(last))
    assert len(meshes) > bool(last)
