"""A vibrated tank, in every model and with the other features."""

import math

import numpy as np
import pytest

import swimlib as sw
from swimlib.validation import vibration
from swimlib.validation.vibration import dumbbell, shaken

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
QUIET = {"cache": False, "progress": False}


def lone(density=8, inertia=10, amplitude=0.01):
    return shaken(sw.Swimmer(beads=[sw.Bead(radius=1, density=density)]), inertia, amplitude)


@pytest.mark.parametrize(("inertia", "density"), [(1, 8), (10, 0.2), (100, 3)])
def test_a_free_sphere_moves_as_stokes_found(inertia, density):
    assert vibration.sphere("axisymmetric", inertia, density, 0.5).error < 0.005


@pytest.mark.xdist_group("solver")
def test_so_it_does_on_the_lattice():
    assert vibration.sphere("lbm", 10, 8, 1).error < 0.02


def test_the_bead_equations_follow_the_exact_start_and_the_cut_off():
    """m dv/dt + ζ v = F cos t from rest, and then a free decay."""
    case = lone()
    run = sw.simulate(case, model="beads", cycles=1.25, relax=0.5, **QUIET)
    mass, drag, time = case.beads[0].mass, 0.6 * math.pi, run.data["time"].values
    swing = -0.01 * 7 / 8 * mass / (1j * mass + drag)
    driven = np.minimum(time, run.cutoff)
    exact = (swing * (np.exp(1j * driven) - np.exp(-drag / mass * driven))).real
    exact *= np.exp(-drag / mass * (time - driven))
    assert run.data["velocity"].values[:, 0, 2] == pytest.approx(exact, abs=1e-6 * abs(swing))


def test_a_bead_as_dense_as_the_fluid_moves_with_the_tank():
    run = sw.simulate(lone(density=1), model="axisymmetric", cycles=1, **QUIET)
    assert abs(run.data["position"]).max() < 1e-12


def test_the_tank_supplies_what_stokes_drag_dissipates():
    case = lone()
    run = sw.steady_speed(case, **QUIET).run
    friction = 6 * math.pi / 10 * (1 + math.sqrt(10 / 2))
    dissipated = friction * abs(vibration.stokes_velocity(case)) ** 2 / 2
    assert sw.measure.power(run) == pytest.approx(dissipated, rel=0.005)


@pytest.mark.parametrize("arm", [{}, {"stiffness": 15}, {"amplitude": 0.01, "phase": 1}])
def test_a_weakly_shaken_dumbbell_swims_at_v_inertial(arm):
    case = shaken(dumbbell(**arm), 5, 0.01)
    found, theory = sw.steady_speed(case, 0.005, **QUIET), sw.theory.inertial_speed(case)
    assert found.converged
    assert found.value == pytest.approx(theory.speed, rel=0.01)
    assert sw.measure.power(found.run) == pytest.approx(theory.power, rel=0.01)


def test_units_axes_toml_and_sweeps_agree(tmp_path):
    """R = 2 mm and ω = 10 / s, along x."""
    plain = sw.steady_speed(shaken(dumbbell(), 5, 0.2), **QUIET)
    (tmp_path / "tank.toml").write_text(
        """period = "10 rad/s"
        fluid = { viscosity = "8 cSt", density = "1 g/cm^3", vibration = ["0.1 mm", 0, 0] }
        box = { walls = "open" }
        [[swimmers]]
        beads = [
            { radius = "2 mm", density = "6000 kg/m^3" },
            { radius = "1.2 mm", density = "6 g/cm^3", position = ["5.2 mm", 0, 0] },
        ]
        springs = [{ beads = [0, 1], amplitude = 0 }]"""
    )
    axes = {"vibration": [("400 um", 0, 0)]}
    table = sw.sweep(tmp_path / "tank.toml", axes=axes, steady=True, **QUIET)
    assert table["velocity"].units == "mm s^-1"
    assert table["velocity"].item() == pytest.approx(20 * plain.value, abs=20 * plain.error)


def test_a_vibration_across_the_line_is_for_the_models_in_space():
    case = shaken(dumbbell(), 5, 0.1)
    case = case.replace(fluid=case.fluid.replace(vibration=(0.1, 0, 0)))
    with pytest.raises(sw.InputError, match="vibration"):
        sw.simulate(case, model="axisymmetric")
    with pytest.raises(sw.InputError, match="along the swimmer's line"):
        sw.theory.v_inertial(case)
    with pytest.raises(sw.InputError, match="no vibration"):
        sw.theory.v_force(sw.paper.case(vibration=(0, 0, 1)))
    run = sw.simulate(case, model="beads", friction="rpy", cycles=1, **QUIET)
    assert np.ptp(run.data["position"].values[:, 0, 0]) > 0.05


@pytest.mark.xdist_group("solver")
def test_the_lattice_gives_up_the_mirror_that_a_vibration_breaks():
    along = lone()
    across = along.replace(fluid=along.fluid.replace(vibration=(0.01, 0, 0)))
    z, x = (
        sw.simulate(case, cycles=1, **QUIET).data["velocity"].values for case in (along, across)
    )
    assert x[:, 0, 0] == pytest.approx(z[:, 0, 2], abs=0.01 * abs(z).max())
