import math

import numpy as np
import pytest
from pytest import approx

import swimlib as sw

SHEARED = ("periodic", "periodic", "no-slip")


def squirmer(heading=(0, 0, 1), beta=0, **bead):
    one = sw.Bead(radius=4, mass=268, squirm=(0.003, 0.003 * beta), heading=heading, **bead)
    return sw.Case(swimmers=[sw.Swimmer(beads=[one])], box=sw.Box(walls="open"), period=200)


@pytest.mark.parametrize("heading", [(0, 0, -1), (1, 2, 2)])
def test_a_squirmer_swims_along_its_heading_until_the_cutoff(run, heading):
    result = run(squirmer(heading, beta=-1), cycles=3, relax=2)
    assert sw.measure.velocity(result) == approx(0.002, rel=0.04)
    assert np.linalg.norm(sw.measure.velocity_vector(result)) == approx(0.002, rel=0.04)
    assert abs(result.data.velocity[-1]).max() < 1e-4


def test_the_slip_turns_with_the_bead(run):
    """A slow turn, which the torque 8πηR³Ω keeps up, bends the path into a circle."""
    torque = 8 * math.pi / 3 * 4**3 * 0.002
    result = run(squirmer(), cycles=4, extra_force=lambda t, b: ([[0, 0, 0]], [[0, torque, 0]]))
    heading = sw.measure.swarm(result).orientation[-1, 0].values
    assert heading[0] > 0.95
    assert result.data.velocity[-1, 0].values == approx(0.002 * heading, abs=2e-4)


def test_a_swarm_of_squirmers_is_read_from_toml_and_each_keeps_its_slip(tmp_path):
    (tmp_path / "case.toml").write_text(
        'box = { size = [60, 60, 60], walls = "periodic" }\n[[swimmers]]\nswarm = { count = 9 }\n'
        "beads = [{ radius = 3, mass = 113, squirm = [0.01, -0.02], heading = [1, 0, 0] }]\n"
    )
    case = sw.load_case(tmp_path / "case.toml")
    assert {bead.squirm for bead in case.beads} == {(0.01, -0.02)}
    assert np.linalg.norm(np.mean([bead.heading for bead in case.beads], axis=0)) < 0.7
    sw.save_case(case, tmp_path / "again.toml")
    assert sw.load_case(tmp_path / "again.toml") == case


@pytest.mark.parametrize("levels", [1, 2])
def test_in_shear_a_sphere_drifts_with_the_flow_and_spins_at_half_its_rate(run, levels):
    bead, box = (
        sw.Bead(radius=3, mass=113, position=(0, 0, 5)),
        sw.Box(size=(56,) * 3, walls=SHEARED),
    )
    case = sw.Case(swimmers=[sw.Swimmer(beads=[bead])], box=box, period=300)
    result = run(case.replace(fluid=sw.Fluid(shear_rate=-3e-4)), levels=levels, snapshots=1)
    assert result.data.spin[-100:, 0, 1].mean() == approx(-1.5e-4, rel=0.02)
    assert result.data.velocity[-1, 0, 0] == approx(-3e-4 * 5, rel=0.01)
    far = result.flow.velocity[0, 0, 0, :, 0]
    np.testing.assert_allclose(far, -3e-4 * far.z, atol=2e-5)


def test_what_the_lattice_cannot_shear_or_slip_is_refused(run):
    with pytest.raises(sw.InputError, match="two moving walls"):
        run(squirmer().replace(fluid=sw.Fluid(shear_rate=1e-4)))
    with pytest.raises(sw.InputError, match="raise the scale"):
        run(squirmer(beta=200))
    with pytest.raises(sw.InputError, match="heading"):
        squirmer((0, 0, 0))
