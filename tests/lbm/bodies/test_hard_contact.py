"""Hard contacts against the mechanics of rigid spheres."""

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.lbm.bodies.setup import bodies_of
from swimlib.validation.free import coast


def dry(beads, steps, size=(200, 200, 40), gravity=(0, 0, 0), **contact):
    case = sw.Case(
        swimmers=[sw.Swimmer(beads=beads)],
        box=sw.Box(size=size, walls="no-slip"),
        gravity=gravity,
        contact=sw.Contact(model="hard", **contact),
    )
    bodies = bodies_of(case, cutoff=0, wet=False)
    coast(bodies, steps)
    assert bodies.world[0]["smallest_gap"] > -1e-3 * min(bead.radius for bead in beads)
    return bodies


def energy(beads):
    spinning = 0.4 * beads["radius"] ** 2 * (beads["spin"] ** 2).sum(1)
    return (((beads["velocity"] ** 2).sum(1) + spinning) / beads["inverse_mass"]).sum() / 2


@pytest.mark.parametrize("restitution", [0.2, 1])
def test_a_head_on_collision(restitution):
    first = sw.Bead(radius=6, mass=300, position=(-7, 0, 0), velocity=(0.1, 0, 0))
    second = sw.Bead(radius=4, mass=100, position=(7, 0, 0))
    bodies = dry([first, second], 100, restitution=restitution)
    expected = [0.075 - 0.025 * restitution, 0.075 + 0.075 * restitution]
    assert bodies.beads["velocity"][:, 0] == approx(expected)
    assert bodies.world[0]["contacts"] == 1


@pytest.mark.parametrize(("friction", "lost"), [(0.1, 0.1 * 1.5 * 0.02), (2, 2 / 7 * 0.05)])
def test_an_oblique_bounce_slides_or_grips(friction, lost):
    ball = sw.Bead(radius=4, mass=300, position=(0, 0, -15), velocity=(0.05, 0, -0.02))
    (after,) = dry([ball], 100, restitution=0.5, friction=friction).beads
    assert after["velocity"] == approx([0.05 - lost, 0, 0.01])
    assert after["spin"] == approx([0, 2.5 * lost / 4, 0])


def test_a_sliding_sphere_rolls_on_at_five_sevenths_of_its_speed():
    ball = sw.Bead(radius=4, mass=300, position=(-50, 0, -16), velocity=(0.07, 0, 0))
    (after,) = dry([ball], 1000, gravity=(0, 0, -2e-4), friction=0.3).beads
    assert after["velocity"][0] == approx(0.05) == 4 * after["spin"][1]


def test_a_stack_stays_at_rest():
    heights = -16 + 8 * np.arange(5)
    stack = [sw.Bead(radius=4, mass=300, position=(0, 0, z)) for z in heights]
    beads = dry(stack[:4], 2000, gravity=(0, 0, -1e-3)).beads
    assert beads["position"][:, 2] == approx(heights[:4], abs=0.01)
    assert abs(beads["velocity"]).max() < 1e-3  # what gravity gives in one step


@pytest.mark.parametrize("restitution", [0.5, 1])
def test_a_dense_gas_never_gains_energy(restitution):
    random = np.random.default_rng(1)
    places = 6.6 * (np.indices((3, 3, 3)).reshape(3, -1).T - 1)
    beads = [
        sw.Bead(
            radius=3, mass=random.uniform(50, 500), position=p, velocity=random.normal(0, 0.02, 3)
        )
        for p in places
    ]
    bodies, energies = dry(beads, 0, size=(21, 21, 21), restitution=restitution, friction=0.3), []
    for _ in range(100):
        energies.append(energy(bodies.beads))
        coast(bodies, 10)
    assert bodies.world[0]["contacts"] > 50 and bodies.world[0]["smallest_gap"] > -3e-3
    assert (np.diff(energies) <= 1e-12 * energies[0]).all()


@pytest.mark.parametrize("lubrication", [True, False])
@pytest.mark.slow
def test_beads_driven_into_each_other_do_not_overlap_with_mirrors_or_without(
    small, run, lubrication
):
    case = small(force=5, mass=2000, contact=sw.Contact(model="hard", lubrication=lubrication))
    part, whole = (run(case, mirror=m, precision="float64") for m in (True, False))
    assert part.contacts and -3e-3 < part.smallest_gap < 3e-3
    np.testing.assert_allclose(part.data.position, whole.data.position, atol=1e-6)
