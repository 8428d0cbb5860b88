"""Walls, squirmers, shear and swarms in the bead equations."""

import math

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.beads import integration, mobility, singularities
from swimlib.beads import space as suspension
from swimlib.beads.wall import felt_wall
from swimlib.model.settings import Settings
from swimlib.validation import beads as validation

FLOOR = sw.Box(size=(200, 200, 200), walls=("open", "open", "no-slip"))


def of(*beads, springs=(), period=1, **rest):
    return sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=springs)], period=period, **rest)


def run(case, cycles=0.02, **choices):
    return integration.integrate(case, Settings(model="beads", cycles=cycles, **choices)).data


def test_the_validation_meets_its_goals():
    for row in validation.rows():
        assert abs(row.error) < validation.GOALS[row.case][1], row


def test_every_singularity_leaves_the_wall_at_rest():
    random = np.random.default_rng(0)
    strengths = np.zeros((1, 2, 27))
    strengths[0, 0, :9] = random.normal(size=9)
    for first in (9, 18):
        tensor = (some := random.normal(size=(3, 3))) + some.T
        strengths[0, 0, first : first + 9] = (tensor - np.eye(3) * tensor.trace() / 3).ravel()
    places, radii = np.array([[0, 0, 2.0], [1, -2, 0]]), np.array([1.0, 0])
    free, walled = (singularities.motions(places, radii, strengths, 1.0, w) for w in (False, True))
    assert abs(walled[0, 1, :3]).max() < 1e-5 * abs(free[0, 1, :3]).max()


@pytest.mark.parametrize("friction", ["oseen", "rpy"])
def test_the_mobility_is_symmetric_and_has_the_known_parts(friction):
    places = np.array([[0, -97.0, 0], [3, -95, 1], [-2, -96, 4]])
    beads = [sw.Bead(radius=r, position=x) for r, x in zip((1, 2, 0.5), places, strict=True)]
    case = of(*beads, box=FLOOR.replace(walls=("open", "no-slip", "open")))
    free, walled = (
        suspension.Suspension(case, friction, True, wall).matrix(places - places[0])
        for wall in (None, felt_wall(case, friction))
    )
    assert walled == approx(walled.T, abs=1e-6) and np.linalg.eigvalsh(walled).min() > 0
    plain = mobility.matrix(places, np.array([1, 2, 0.5]), float(friction == "rpy")) / (2 * math.pi)
    assert free.reshape(3, 6, 3, 6)[:, :3, :, :3].reshape(9, 9) == approx(plain)
    turning = 1 - np.array([5 / 16, 1 / 8, 5 / 16]) / 27
    assert walled.diagonal()[3:6] * 8 * math.pi / 3 == approx(turning, abs=1e-5)


def test_a_squirmer_carries_a_tracer_in_blakes_flow_until_the_cutoff():
    e, t, r, angle = np.array([1, 2, 2]) / 3, np.array([2, -2, 1]) / 3, 1.7, 0.8
    (b1, b2), c, s = (0.3, -0.9), math.cos(angle), math.sin(angle)
    tracer = sw.Bead(radius=1e-4, position=2 * r * (c * e + s * t))
    data = run(of(sw.Bead(radius=2, squirm=(b1, b2), heading=e), tracer), relax=0.02)
    outward = 2 / 3 * b1 * c / r**3 + (r**-4 - r**-2) * b2 * (3 * c * c - 1) / 2
    around = b1 * s / 3 / r**3 + b2 * s * c / r**4
    flow = outward * (c * e + s * t) + around * (c * t - s * e)
    assert data.velocity.values[0] == approx(np.array([2 / 3 * b1 * e, flow]), abs=1e-8)
    assert not data.velocity[-1].any()


def test_a_squirmer_pushes_its_cargo_as_the_reciprocal_theorem_says():
    """Far apart, each bead's share of the drag weighs the speed that it would have alone."""
    beads = sw.Bead(radius=1, squirm=(1.5, 0)), sw.Bead(radius=3, position=(0, 0, 40))
    case = of(*beads, springs=[sw.Spring(beads=(0, 1), amplitude=0)])
    drags = sw.theory.friction_matrix([0, 40], [1, 3], 1).sum(axis=0)
    assert run(case).velocity.values[0, :, 2] == approx(drags[0] / drags.sum(), rel=1e-3)


def test_a_heavy_squirmer_gathers_speed():
    data = run(of(sw.Bead(radius=1, mass=1, squirm=(1.5, 1))), cycles=1)
    assert data.velocity.values[:, 0, 2] == approx(1 - np.exp(-2 * math.pi * data.time), abs=1e-7)


def test_a_wall_draws_and_turns_a_pusher_as_a_force_dipole():
    """Berke and others (2008), for the dipole p = −4πηa²B₂ at the angle θ to the wall's normal."""
    h, c, s = 50, math.cos(1.0), math.sin(1.0)
    data = run(
        of(
            sw.Bead(radius=1, position=(0, 0, h - 100), squirm=(0, -1), heading=(s, 0, c)),
            box=FLOOR,
        )
    )
    assert data.velocity[0, 0, 2] == approx(-3 / 16 * (1 - 3 * c * c) / h**2, rel=2e-3)
    assert data.spin[0, 0, 1] == approx(3 / 16 * c * s / h**3, rel=2e-3)


@pytest.mark.parametrize(
    ("length", "aspect", "mass"), [(60, 60 * 0.375**0.5, 0), (2.01, 1.99, 0.5)]
)
def test_a_rigid_dumbbell_follows_jefferys_orbit(length, aspect, mass):
    """Far apart the aspect ratio is L √(3/8); touching it is 1.98 (Nir and Acrivos 1973)."""
    beads = [sw.Bead(radius=1, mass=mass, position=(0, 0, z)) for z in (0, length)]
    rod = sw.Spring(beads=(0, 1), amplitude=0, angular_stiffness=40)
    period = math.tau * (aspect + 1 / aspect)
    data = run(of(*beads, springs=[rod], fluid=sw.Fluid(shear_rate=1), period=period), 0.53)
    x, _, z = np.diff(data.position.values, axis=1)[:, 0].T
    half = np.interp(math.pi, np.unwrap(np.arctan2(x, z)), data.time)
    assert 2 * half == approx(period, rel=0.02 if length > 3 else 0.05)


def test_the_notes_say_which_walls_are_left_out():
    def notes(z, box=FLOOR, **choices):
        case = of(sw.Bead(radius=1, position=(0, 0, z)), box=box)
        return " ".join(sw.simulate(case, model="beads", cycles=0.02, **choices).notes)

    assert notes(-96) == ""
    for z, choices, note in [
        (0, {}, "ignore the no-slip walls"),
        (-96, {"friction": "exact"}, "ignore the no-slip walls"),
        (-98.5, {}, "within 1.50 radii of the wall at -z"),
        (1, {"box": FLOOR.replace(size=(9, 9, 9))}, r"only the wall at \+z, but .* wall at -z"),
        (-96, {"box": FLOOR.replace(walls=("periodic", "open", "no-slip"))}, "the periodic walls"),
    ]:
        with pytest.warns(sw.DoubtWarning, match=note):
            notes(z, **choices)


def test_refusals():
    squirmer = sw.Bead(radius=1, squirm=(300, 0), position=(0, 0, 98))
    with pytest.raises(sw.SimulationError, match=r"bead 0 and the wall at \+z touch"):
        run(of(squirmer, box=FLOOR))
    with pytest.raises(sw.InputError, match=r"starts in or beyond the wall at \+z"):
        run(of(squirmer.replace(position=(0, 0, 120)), box=FLOOR))
    with pytest.raises(sw.InputError, match="neither squirmers nor shear"):
        run(of(squirmer), friction="exact")
    sheared = sw.paper.case().replace(fluid=sw.Fluid(shear_rate=1e-4))
    with pytest.raises(sw.InputError, match="would stop the shear"):
        run(sheared.replace(box=sw.Box(walls="no-slip")))
    for name in ("v_force", "v_stroke", "v_mass", "v_inertial", "linear_response", "r_eff_rigid"):
        for case, lacking in ((sheared, "shear"), (of(squirmer), "squirmers")):
            with pytest.raises(sw.InputError, match=f"has no {lacking}"):
                getattr(sw.theory, name)(case, *[sw.theory.Stroke(1, 1, 1)] * (name == "v_stroke"))


@pytest.mark.parametrize("mass", [0, 4e4])
def test_a_swarms_short_cuts_change_nothing(mass, monkeypatch):
    box = sw.Box(size=(200, 200, 200))
    case = sw.Case(swimmers=sw.swarm(sw.three_sphere(mass=mass), 5, box, gap=2), box=box)
    monkeypatch.setattr(suspension, "_FEW", 40)
    quick = run(case, 0.05)
    monkeypatch.undo()
    monkeypatch.setattr(
        integration, "_banded", lambda each: (np.arange(each.layout.start.size), None)
    )
    assert quick.position.values == approx(run(case, 0.05).position.values, abs=1e-6)
