"""The periodic state on the mesh: its speed, its run, and the cases that have none."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.runs import store
from swimlib.steady.request import Request
from swimlib.steady.speed import Search
from swimlib.validation.mesh import squirmer
from swimlib.validation.peers import dumbbell

OPEN = sw.Box(walls="open")
Z = np.array([0.0, 0.0, 1.0])
DRAG = 6 * math.pi * 5 / 3  # of a bead of radius 5 in the default fluid
VOLUME = 4 / 3 * math.pi * 5**3


def steady(case, **keywords):
    return sw.steady_speed(case, **{"model": "axisymmetric", "progress": False} | keywords)


def alone(period=1000, gravity=(0, 0, 0), **bead):
    body = sw.Swimmer(beads=[sw.Bead(**{"radius": 5, "mass": VOLUME} | bead)])
    return sw.Case(swimmers=[body], period=period, gravity=gravity, box=OPEN)


def holds(found, truth, tolerance=0.01):
    return found.converged and abs(found.value - truth) <= found.error <= tolerance * abs(truth)


@pytest.mark.parametrize("way", [(0, 0, -1), (-1, 0, 0), (0.6, 0, 0.8)])
def test_a_bead_sinks_at_stokes_s_speed_in_any_direction(way):
    case = alone(mass=3 * VOLUME, gravity=1e-11 * np.array(way))
    found, speed = steady(case, snapshots=1), 2e-11 * VOLUME / DRAG
    assert holds(found, -speed if way[2] < 0 else speed)
    assert np.linalg.norm(found.vector - speed * np.array(way)) <= found.error
    assert sw.measure.velocity_vector(found.run) == approx(found.vector, abs=1e-6 * speed)
    assert found.run.cutoff == approx(2000) and found.run.snapshot_times == approx([2000])


def test_a_squirmer_swims_at_two_thirds_of_its_slip_at_any_reynolds_number():
    for reynolds in (1e-4, 10):
        assert holds(steady(squirmer(reynolds, 0), tolerance=1e-3), 0.01, 1e-3)


def test_a_very_weak_stroke_has_its_second_order_speed():
    case = sw.paper.case(force=2e-4, walls="open")
    found = steady(case)
    assert found.converged and found.value == approx(sw.theory.v_inertial(case), rel=0.003)


@pytest.mark.parametrize("case", [alone(period=5, mass=3e7, velocity=(0, 0, 2e-3)), alone()])
def test_what_coasts_to_rest_or_is_at_rest_has_no_speed(case):
    found = steady(case)
    assert found.converged and "zero" in found.account and abs(found.value) <= found.error < 1e-7


def test_the_run_is_the_end_of_a_long_plain_run_for_every_measure():
    case = sw.paper.case(force=0.3, mass=20_000, walls="open")
    found = steady(case, snapshots=8)
    flow = {"snapshots": 8, "snapshots_from": 11}
    plain = sw.simulate(case, model="axisymmetric", cycles=12, scale=0.75, progress=False, **flow)
    assert sw.measure.velocity(found.run) == approx(found.value, rel=1e-9) and not found.run.notes
    for measure in (sw.measure.velocity, sw.measure.power, sw.measure.efficiency):
        assert measure(found.run) == approx(measure(plain), rel=0.003)
    assert sw.measure.stroke(found.run).d1 == approx(sw.measure.stroke(plain).d1, rel=0.001)
    streaming = [float(abs(sw.measure.stream_function(run)).max()) for run in (found.run, plain)]
    assert streaming[0] == approx(streaming[1], rel=0.03)


@pytest.mark.parametrize(
    "drive", [{"amplitude": 2}, {"force": 0.5, "stiffness": 0.2, "damping": 9}]
)
def test_a_waveform_with_corners_agrees_with_the_bead_equations_without_inertia(drive):
    beads = [sw.Bead(radius=5, position=(0, 0, 16 * n)) for n in range(3)]
    arms = [
        sw.Spring(beads=(n, n + 1), phase=n * math.pi / 2, waveform=(0, 1, 0, -1), **drive)
        for n in range(2)
    ]
    fluid = sw.Fluid(viscosity=1e4 / 3, density=1e-4)
    case = sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=arms)], fluid=fluid, box=OPEN)
    found, stokes = steady(case), steady(case, model="beads", tolerance=1e-3)
    assert found.converged and found.value == approx(stokes.value, rel=0.005)
    assert sw.measure.power(found.run) == approx(sw.measure.power(stokes.run), rel=0.01)


def test_a_soft_spring_creeps_to_the_stretch_that_balances_the_weights():
    """It would take 500 cycles. Equal beads sink alike if the spring shares out their weights."""
    masses, g, stiffness = (VOLUME, 3 * VOLUME), 1e-10, 1e-7
    beads = [sw.Bead(radius=5, mass=m, position=(0, 0, -20 * n)) for n, m in enumerate(masses)]
    body = sw.Swimmer(beads=beads, springs=[sw.Spring(beads=(0, 1), stiffness=stiffness)])
    found = steady(sw.Case(swimmers=[body], gravity=(0, 0, -g), box=OPEN))
    stretch = sw.measure.arms(found.run).values - 20
    assert found.converged and stretch == approx(VOLUME * g / stiffness, rel=0.01)


def test_a_drive_gives_the_same_speed_as_an_extra_force():
    case = sw.paper.case(force=0.2, walls="open")
    (body,) = case.swimmers
    undriven = body.replace(springs=[spring.replace(force=0) for spring in body.springs])

    def drive(time, beads):
        forces = np.zeros((3, 3))
        for spring in body.springs:
            push = spring.force * math.sin(case.omega * time + spring.phase)
            forces[sorted(spring.beads), 2] += -push, push
        return forces

    found = steady(case.replace(swimmers=[undriven]), extra_force=drive)
    assert not list(store.folder().glob("*"))
    assert found.converged and found.value == approx(steady(case).value, abs=2 * found.error)


def test_a_trapped_bead_stays_where_a_square_wave_s_mean_holds_it():
    def trap(time, beads):
        return -0.05 * beads.position + 0.1 * Z * (time % 1000 < 250)

    found = steady(alone(), extra_force=trap)
    assert found.converged and found.value == 0
    assert found.run.data["position"][1:, 0, 2].mean() == approx(0.025 / 0.05, rel=0.01)


def pair(second):
    beads = [
        sw.Bead(radius=5, position=(0, 0, z), squirm=(slip, 0))
        for z, slip in ((0, 1e-3), (70, second))
    ]
    return sw.Case(swimmers=[sw.Swimmer(beads=[bead]) for bead in beads], box=OPEN)


def pressed_together():
    beads = [
        sw.Bead(radius=5, position=(0, 0, z), squirm=(b, 0)) for z, b in ((0, 1e-3), (20, -1e-3))
    ]
    spring = sw.Spring(beads=(0, 1), stiffness=1e-7)
    return sw.Case(
        swimmers=[sw.Swimmer(beads=beads, springs=[spring])], gravity=(0, 0, 0), box=OPEN
    )


@pytest.mark.parametrize(
    ("case", "keywords", "reason"),
    [
        (pair(-1e-3), {}, "swimmer 0 and swimmer 1 approach each other at 0.0013"),
        (pair(1.1e-3), {}, "swimmer 0 and swimmer 1 part"),
        (pair(-1e-3).replace(period=100), {"model": "beads"}, "approach each other"),
        (pressed_together(), {}, "bead 0 and bead 1 will touch"),
        (alone(), {"extra_force": lambda t, b: [1e-3 * Z * math.sin(t / 100)]}, "does not repeat"),
        (alone(), {"extra_force": lambda t, b: [1e-3 * Z * (t < 5e4)]}, "100 cycles later"),
        (alone(), {"extra_force": lambda t, b: [Z * t * 1e-6], "model": "beads"}, "not repeat"),
        (alone(), {"extra_force": lambda t, b: 1e-2 * Z * (b.position < 50)}, "does not repeat"),
        (alone(), {"extra_force": lambda t, b: 1e-4 * (b.position - Z)}, "unstable"),
    ],
)
def test_a_case_without_a_steady_state_says_why(case, keywords, reason):
    with pytest.warns(sw.DoubtWarning, match=reason):
        found = steady(case, **keywords)
    assert not found.converged and found.error == math.inf


def test_a_parametric_resonance_is_unstable_though_its_rest_repeats():
    """Mathieu's equation doubles the period, where a trap is modulated at twice its frequency."""
    mass, omega = 1e6, 2 * math.pi / 1000

    def trap(depth):
        return lambda t, b: -mass * omega**2 / 4 * (1 + depth * math.cos(omega * t)) * b.position

    case = alone(mass=mass, velocity=(0, 0, 1e-6))
    assert "unstable" in steady(case, extra_force=trap(0.4)).account
    assert steady(case, extra_force=trap(0.01)).converged


def test_a_spent_budget_gives_no_bar_that_misses_and_a_second_call_goes_on(monkeypatch, caplog):
    case, calls = dumbbell(20, 3, 0.5), iter(range(10**6))
    whole = steady(case, cache=False)
    for steps in (0, 250, 450):
        with monkeypatch.context() as patch:
            calls = iter(range(10**6))
            left = property(lambda _, steps=steps, calls=calls: steps - next(calls))
            patch.setattr("swimlib.steady.request.Clock.left", left)
            found = steady(case)
        assert found.unfinished != found.converged and abs(found.value - whole.value) <= found.error
    assert holds(steady(case), whole.value) and "resuming" in caplog.text
    assert not list(store.folder().glob("*.npz"))
    monkeypatch.setattr("swimlib.steady.periodic.PeriodicSearch", None)
    assert steady(case).run.case == case


def test_a_search_reports_its_progress_and_can_be_stopped():
    stop, seen = threading.Event(), []
    with pytest.raises(sw.Stopped):
        Search(Request(sw.paper.case()), stop)(
            lambda done: seen.append(done) or (done > 0.5 and stop.set())
        )
    assert seen == sorted(seen) and 0.5 < seen[-1] < 1


def test_a_sweep_takes_an_executor_a_budget_and_a_force_and_skips_what_fails(monkeypatch):
    cases = [alone(radius=radius) for radius in (5, 10)]
    how = {"steady": True, "extra_force": lambda t, b: [1e-8 * Z], "budget": 100, "progress": False}
    monkeypatch.setattr("swimlib.runs.batch.cores", lambda: 2)
    with ThreadPoolExecutor(1) as pool:
        for found in (sw.sweep(cases, pool, **how), sw.sweep(cases[::-1], **how)[::-1]):
            assert holds(found[0], 1e-8 / DRAG) and holds(found[1], 0.5e-8 / DRAG)
    crashing = [sw.paper.case(force=5), sw.paper.case()]
    with pytest.warns(sw.DoubtWarning, match="case 0: failed: .*touch"):
        (kept,) = sw.sweep(crashing, steady=True, model="beads", skip_failed=True, progress=False)
    assert kept.converged


def test_a_run_s_notes_are_kept():
    with pytest.warns(sw.DoubtWarning, match="Reynolds number reached 120"):
        found = steady(alone(prescribed=True, velocity=(0, 0, 8)), tolerance=0.1)
    assert found.value == approx(8) and "Reynolds" in found.account
    wall = {"centre": (-55, 0, 0), "walls": ("no-slip", "open", "open")}
    found = steady(sw.paper.case(**wall), model="beads", tolerance=0.5, budget=2)
    assert any("1.50 radii" in note or "radii of the wall" in note for note in found.notes)


def test_the_vector_is_whole_for_a_squirmer_that_sinks_sideways():
    case = alone(mass=2 * VOLUME, gravity=(-1e-6, 0, 0), squirm=(3e-5, 0))
    found = steady(case, model="beads")
    assert found.vector == approx((-1e-6 * VOLUME / DRAG, 0, 2e-5), abs=1e-9)
    assert found.value == approx(2e-5) and "whole velocity" in found.account


def test_the_bead_equations_do_not_take_slow_coasting_for_a_steady_speed():
    found = steady(alone(period=5, mass=3e7, velocity=(0, 0, 2e-3)), model="beads", budget=0.5)
    assert not found.converged and found.error > found.value


@pytest.mark.slow
def test_a_prescribed_corner_gives_the_same_speed_with_a_shorter_first_step(monkeypatch):
    """A first step that took the jump and moved the mesh too made an error of its own length."""
    case, speeds = dumbbell(30, 3.3, 0.65, waveform=(0, 1, 0, -1)), []
    for share in (1 / 64, 1 / 512):
        monkeypatch.setattr("swimlib.axisymmetric.plan._USUAL_START", share)
        speeds.append(steady(case, cache=False).value)
    assert speeds[0] == approx(speeds[1], rel=0.01)
