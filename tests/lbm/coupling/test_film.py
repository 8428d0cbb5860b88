"""Thin films against exact Stokes flow, to 5 %, wherever the cells happen to lie."""

import numpy as np
import pytest

import swimlib as sw
from swimlib.theory.two_spheres import brenner

CREEP = 1e-7


def drag(run, beads, walls="periodic", viscosity=1 / 3, **rest):
    """The force against each bead's motion, over 6πηRU."""
    radius = max(bead.radius for bead in beads)
    case = sw.Case(
        swimmers=[sw.Swimmer(beads=beads)],
        period=8 * radius**2 / viscosity,
        fluid=sw.Fluid(viscosity=viscosity),
        box=sw.Box(size=(14 * radius,) * 3, walls=walls),
        **rest,
    )
    end = run(case, cycles=1).data.isel(time=-1)
    work = -(end.force * end.velocity).sum("axis").values
    return work / (6 * np.pi * viscosity * np.array([b.radius for b in beads]) * CREEP**2)


def closing(radius, gap, centre=(0, 0, 0), line=(0, 0, 1)):
    line = np.divide(line, np.linalg.norm(line))
    return [
        sw.Bead(
            radius=radius,
            position=tuple(centre + side * (radius + gap / 2) * line),
            velocity=tuple(-side * CREEP * line),
            prescribed=True,
        )
        for side in (-1, 1)
    ]


@pytest.mark.parametrize("gap", [0.05, 0.2, 0.5, 1, 2, 4])
def test_two_spheres_that_approach(run, gap):
    random = np.random.default_rng(int(100 * gap))
    places = [((0, 0, 0),), ((0.5, 0.5, 0.5),), (random.random(3), random.normal(size=3))]
    for place in places:
        found = drag(run, closing(4, gap, *place)).mean()
        assert found == pytest.approx(brenner(2 + gap / 4), rel=0.05)


@pytest.mark.parametrize(("radius", "viscosity"), [(5, 0.1), (7, 1.0)])
@pytest.mark.slow
def test_other_radii_and_viscosities(run, radius, viscosity):
    found = drag(run, closing(radius, 0.6), viscosity=viscosity).mean()
    assert found == pytest.approx(brenner(2 + 0.6 / radius), rel=0.05)


@pytest.mark.parametrize("gap", [0.05, 0.3, 0.8, 1.5, 3])
def test_a_sphere_that_approaches_a_wall(run, gap):
    """A free-slip wall is a mirror. The series for a no-slip wall is Brenner's, of 1961."""
    a, n = np.arccosh(1 + gap / 4), np.arange(1, 120)
    k = 2 * n + 1
    bracket = (2 * np.sinh(k * a) + k * np.sinh(2 * a)) / (
        4 * np.sinh(k * a / 2) ** 2 - (k * np.sinh(a)) ** 2
    )
    solid = 4 / 3 * np.sinh(a) * np.sum(n * (n + 1) / ((k - 2) * (k + 2)) * (bracket - 1))
    bead = sw.Bead(radius=4, position=(0, 0, 24 - gap), velocity=(0, 0, CREEP), prescribed=True)
    assert drag(run, [bead], "no-slip") == pytest.approx(solid, rel=0.05)
    assert drag(run, [bead], "free-slip") == pytest.approx(brenner(2 + gap / 2), rel=0.05)


def test_free_beads_close_at_brenner_s_speed_and_far_faster_without_lubrication(run):
    def share_of_brenner(lubrication):
        beads = [sw.Bead(radius=4, mass=800, position=(0, 0, z)) for z in (-4.1, 4.1)]
        pull = sw.Spring(beads=(0, 1), stiffness=1e-4, length=0.01)
        case = sw.Case(
            swimmers=[sw.Swimmer(beads=beads, springs=[pull])],
            period=300,
            box=sw.Box(size=(32, 32, 48)),
            contact=sw.Contact(lubrication=lubrication),
        )
        end = run(case).data.isel(time=-1, bead=0, axis=2)
        apart, speed = -2 * float(end.position), float(end.velocity)
        return 1e-4 * (apart - 0.01) / (8 * np.pi * speed) / brenner(apart / 4)

    assert share_of_brenner(True) == pytest.approx(1, abs=0.05)
    assert share_of_brenner(False) < 0.5


@pytest.mark.parametrize(("radii", "gap"), [((4, 6), 0.4), ((4, 8), 1.2), ((5, 4), 0.1)])
def test_unequal_spheres_of_which_one_moves(run, radii, gap):
    """The film's constant comes from equal spheres and walls, so these cases are new to it."""
    line, places = np.array([2, 1, 2]) / 3, (-radii[0], radii[1] + gap)
    beads = [
        sw.Bead(radius=radius, position=0.3 + place * line, velocity=speed * line, prescribed=True)
        for radius, place, speed in zip(radii, places, (CREEP, 0), strict=True)
    ]
    exact = sw.theory.friction_matrix(places, radii, 1, "exact")[0, 0] / (6 * np.pi * radii[0])
    assert drag(run, beads)[0] == pytest.approx(exact, rel=0.05)
