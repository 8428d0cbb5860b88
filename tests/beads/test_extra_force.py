"""A user's own functions in the bead equations."""

import math
import threading

import numpy as np
import pytest
from pytest import approx

import swimlib as sw

DRAG, X = 2 * math.pi, np.array([[1.0, 0, 0]])  # of a bead of radius 1


def run(force=None, case=None, mass=0, cycles=0.2, **choices):
    lone = sw.Swimmer(beads=[sw.Bead(radius=1, mass=mass)])
    case = case or sw.Case(swimmers=[lone], period=1)
    return sw.simulate(case, model="beads", extra_force=force, cycles=cycles, **choices)


@pytest.mark.parametrize("mass", [0, 1])
def test_a_force_may_depend_strongly_on_the_velocity_and_outlasts_the_drive(mass):
    data = run(lambda t, b: X - 9 * DRAG * b.velocity, mass=mass, cycles=0.1, relax=0.1).data
    lag = np.exp(-10 * DRAG * data.time.values) if mass else 0
    assert data.velocity.values[:, 0, 0] * 10 * DRAG == approx(1 - lag, abs=1e-6)


def test_a_massless_bead_balances_a_quadratic_drag():
    found = run(lambda t, b: DRAG * (6 * X - b.velocity * abs(b.velocity)), cycles=0.02)
    assert found.data.velocity.values[:, 0, 0] == approx(2)


@pytest.mark.slow
def test_a_magnet_turns_into_the_field():
    data = run(lambda t, b: (0 * X, 40 * np.cross(b.heading, X))).data
    angle = 2 * np.arctan(np.exp(-40 / (4 / 3 * DRAG) * data.time.values))
    assert data.spin.values[:, 0, 1] == approx(40 / (4 / 3 * DRAG) * np.sin(angle), abs=1e-6)
    assert data.orientation.values[:, 0, 1] == approx(np.sin(math.pi / 4 - angle / 2), abs=1e-7)


def test_a_heavy_bead_spins_up():
    data = run(lambda t, b: (0 * X, 4 / 3 * DRAG * X), mass=5).data
    assert data.spin.values[:, 0, 0] == approx(1 - np.exp(-2 / 3 * DRAG * data.time), abs=1e-7)


@pytest.mark.parametrize(("friction", "way"), [("oseen", (1, 0, 1)), ("exact", (0, 0, 1))])
def test_a_constant_force_is_a_weight(friction, way):
    case, gravity = sw.paper.case(), 1e-6 * np.array(way)
    weight = np.tile(gravity * (4e4 - case.beads[0].volume), (3, 1))
    pulled = run(lambda t, b: weight, case, friction=friction, cycles=0.1).data
    fallen = run(None, case.replace(gravity=gravity), friction=friction, cycles=0.1).data
    assert pulled.position.values == approx(fallen.position.values, abs=1e-6)


@pytest.mark.parametrize("mass", [0, 1])
def test_a_force_may_jump(mass):
    data = run(lambda t, b: DRAG * X * (t > 0.11), mass=mass).data
    lag = mass / DRAG * (1 - math.exp(-DRAG * 0.09))
    assert data.position[-1, 0, 0] == approx(0.09 - lag, abs=1e-7)


@pytest.mark.parametrize(
    ("force", "friction", "error", "message"),
    [
        (lambda t, b: X * t, "exact", sw.InputError, "sideways force"),
        (lambda t, b: (0 * X, X), "exact", sw.InputError, "a torque"),
        (lambda t, b: (X, X) if t else X, "rpy", sw.InputError, "from time 0"),
        (lambda t, b: X * np.sign(0.01 - b.position), "rpy", sw.SimulationError, "back and forth"),
        (lambda t, b: X - 2 * np.sign(b.velocity), "rpy", sw.SimulationError, "no velocity"),
    ],
)
def test_refusals(force, friction, error, message):
    with pytest.raises(error, match=message):
        run(force, friction=friction)


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_arrives_whole_and_quietly(kind, capfd):
    def faulty(time, beads):
        assert threading.current_thread() is caller
        if time > 0.01:
            raise kind
        return X

    caller = threading.current_thread()
    with pytest.raises(kind) as caught:
        run(faulty)
    assert caught.traceback[-1].name == "faulty" and capfd.readouterr() == ("", "")


def test_a_hook_may_simulate():
    inner = []

    def force(time, beads):
        if time > 0.05 and not inner:
            inner.extend(
                [run(None, sw.paper.case(), cycles=0.02), run(lambda t, b: -X, cycles=0.02)]
            )
        return DRAG * (X - beads.position)

    assert run(force).data.position[-1, 0, 0] == approx(1 - math.exp(-0.2), abs=1e-7)


def test_the_observer_sees_each_sample_live_and_ends_the_run():
    seen = []

    def watch(time, beads):
        seen.append(beads.position)
        return time >= 4000 and "enough"

    found = run(None, sw.paper.case(), cycles=9000, on_sample=watch)
    whole = run(None, sw.paper.case(), cycles=0.5).data.position.values
    assert found.stop_reason == "enough" and found.cutoff == 4000
    assert np.array_equal(seen, found.data.position) and np.array(seen) == approx(whole, abs=1e-6)
