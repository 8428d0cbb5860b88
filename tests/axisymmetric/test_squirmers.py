"""Squirmers against Lighthill's and Blake's solution, and with inertia."""

import numpy as np
import pytest
from pytest import approx

import swimlib as sw
from swimlib.model import meridian
from swimlib.validation import mesh

MESH = {"model": "axisymmetric", "progress": False, "cache": False, "cycles": 2}


def stokes(*beads, springs=()):
    return sw.Case(swimmers=[sw.Swimmer(beads=beads, springs=springs)], period=1e5)


@pytest.mark.parametrize(("reynolds", "beta"), [(10, 0), (0.1, -3)])
def test_the_speed_with_inertia_is_that_of_the_expansion(reynolds, beta):
    assert abs(mesh.squirmers([(reynolds, beta)])[0].error) < 0.01


def test_the_flow_is_blakes_and_ends_at_the_cutoff():
    b1, b2 = 3e-7, 6e-7
    bead = sw.Bead(radius=1, mass=0, squirm=(b1, b2), heading=(1, -2, -2))
    run = sw.simulate(stokes(bead), **MESH, relax=1, snapshots=2)
    assert sw.measure.velocity_vector(run) == approx(2 / 9 * b1 * np.array([1, -2, -2]), rel=0.005)
    assert sw.measure.velocity(run) == approx(2 / 3 * b1, rel=0.005)

    s, theta = (each.ravel() for each in np.meshgrid([1.001, 1.3, 3], np.linspace(0.2, 3, 7)))
    cos, sin, way = np.cos(theta), np.sin(theta), run.data.attrs["direction"] @ bead.direction
    outward = 2 / 3 * b1 * cos / s**3 + b2 * (s**-4 - s**-2) * (3 * cos**2 - 1) / 2
    around = b1 / 3 * sin / s**3 + b2 * sin * cos / s**4
    psi = sin**2 * (b1 / (3 * s) + b2 / 2 * (s**-2 - 1) * cos)
    z = meridian.centres(run, 1.5e5)[0, 0] + way * s * cos
    u_z, u_r, _, found, _ = meridian.sample(run, 0, z, s * sin)
    assert way * u_z == approx(outward * cos - around * sin, abs=0.01 * b1)
    assert u_r == approx(outward * sin + around * cos, abs=0.01 * b1)
    assert way * found == approx(psi, abs=0.01 * b1)
    assert abs(meridian.sample(run, 1, z, s * sin)[:2]).max() < 0.001 * b1


def test_a_held_squirmer_pulls_with_the_drag_of_its_speed():
    bead = sw.Bead(radius=1, squirm=(3e-7, -6e-7), heading=(0, 0, -1), fixed=True)
    force = sw.simulate(stokes(bead).replace(period=1e6), **MESH).data["force"][-1, 0, 2]
    assert float(force) == approx(-6 * np.pi / 3 * 2e-7, rel=0.005)


def test_two_pushers_back_to_back_drive_each_other_apart():
    """Each is carried by the other's flow, u + ∇²u / 6 (Faxén), which stretches their spring."""
    b2, d, k = -1e-8, 10, 1e-9
    beads = [
        sw.Bead(radius=1, mass=0, position=(0, 0, z), squirm=(0, b2), heading=(0, 0, z))
        for z in (d / 2, -d / 2)
    ]
    case = stokes(*beads, springs=[sw.Spring(beads=(0, 1), stiffness=k)])
    speed = -b2 * (d**-2 - 2 * d**-4)
    velocities = sw.simulate(case, **MESH).data["velocity"].values[-1, :, 2]
    assert velocities == approx([speed, -speed], rel=0.01)


def test_a_heading_across_the_line_and_shear_are_refused():
    across = sw.Bead(radius=1, mass=0, squirm=(1e-3, 0), heading=(1, 0, 0))
    with pytest.raises(sw.InputError, match=r"heading.*lattice"):
        sw.simulate(stokes(across, sw.Bead(radius=1, mass=0, position=(0, 0, 5))), **MESH)
    with pytest.raises(sw.InputError, match=r"shear.*lattice"):
        sw.simulate(stokes(across).replace(fluid=sw.Fluid(shear_rate=1e-6)), **MESH)
