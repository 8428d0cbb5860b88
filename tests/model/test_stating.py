"""Densities, dimensionless numbers, and any field as an axis."""

import math

import numpy as np
import pytest

import swimlib as sw
from swimlib.model.changes import changed

pytestmark = pytest.mark.filterwarnings("ignore::swimlib.DoubtWarning")
QUIET = {"cache": False, "progress": False}


def test_a_mass_follows_its_density():
    bead = sw.Bead(radius=3, density=2)
    assert bead.mass == pytest.approx(72 * math.pi)
    assert bead.replace(radius=6).mass == pytest.approx(8 * bead.mass)
    assert bead.replace(density=1).mass == pytest.approx(bead.mass / 2)
    assert bead.replace(mass=5).replace(radius=6).mass == 5
    assert sw.Bead(radius=3, mass=5).replace(density=2) == bead
    assert sw.Bead(radius="1 cm", density="3 g/cm^3").mass == pytest.approx(4e-3 * math.pi)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"radius": 1, "mass": 1, "density": 1}, "not both"),
        ({"radius": "1 mm", "density": 1}, "unit for density"),
        ({"radius": 1, "density": -1}, "density"),
        ({"radius": 1e200, "density": 1}, "too large"),
    ],
)
def test_a_bad_density_is_refused(fields, words):
    with pytest.raises(sw.InputError, match=words):
        sw.Bead(**fields)


def test_a_saved_density_follows_an_edited_radius(tmp_path):
    path = tmp_path / "case.toml"
    sw.save_case(sw.Case(swimmers=[sw.Swimmer(beads=[sw.Bead(radius=3, density=2)])]), path)
    path.write_text(path.read_text().replace("3.0", "6.0"))
    assert sw.load_case(path).beads[0] == sw.Bead(radius=6, density=2)


def squirmer(**fields):
    bead = sw.Bead(radius=1, density=1, squirm=(0.15, 0))
    swimmers, box = [sw.Swimmer(beads=[bead])], sw.Box(walls="open")
    return sw.Case(
        swimmers=swimmers, period=math.tau, fluid=sw.Fluid(viscosity=1), box=box, **fields
    )


@pytest.mark.parametrize(
    ("model", "within"),
    [
        ("beads", 1e-6),
        ("axisymmetric", 0.005),
        pytest.param("lbm", 0.1, marks=pytest.mark.xdist_group("solver")),
    ],
)
def test_a_dimensionless_squirmer_swims_at_two_thirds_of_its_slip(model, within):
    run = sw.simulate(squirmer(dimensionless=True), model=model, cycles=4, **QUIET)
    assert sw.measure.velocity(run) == pytest.approx(0.1, rel=within)
    assert {run.data[name].units for name in ("position", "velocity", "time")} == {"1"}
    assert "dimensionless" in run._repr_html_()


def test_dimensionless_results_name_no_unit(tmp_path, command):
    case = squirmer(dimensionless=True)
    assert "dx" not in sw.steady_speed(case, **QUIET).account
    sw.save_case(case, tmp_path / "case.toml")
    status, out, _ = command("run", tmp_path / "case.toml", "--model", "beads")
    assert status == 0 and "velocity          0.1\n" in out


def test_the_lattice_names_the_way_in():
    with pytest.raises(sw.InputError, match="dimensionless=True"):
        sw.simulate(squirmer())


def test_dimensionless_numbers_do_not_mix_with_units():
    with pytest.raises(sw.InputError, match="physical units"):
        sw.load_case("notebooks/examples/millimetre.toml", dimensionless=True)
    with pytest.raises(sw.InputError, match="dimensionless"):
        sw.sweep(squirmer(), axes={"dimensionless": [True, False]}, model="beads", **QUIET)


def test_any_field_is_an_axis():
    axes = {"squirm": [(0.3, 0), (0.6, 0.1)], "heading": [(1, 0, 0)], "shear_rate": [0, 1e-9]}
    table = sw.sweep(squirmer(), axes=axes, model="beads", friction="rpy", cycles=5, **QUIET)
    assert table["velocity"].values[:, 0] == pytest.approx(np.array([[0.2] * 2, [0.4] * 2]))


def test_a_name_may_say_whose_field_it_is():
    changes = {"beads[1].radius": 4, "radius": 5, "beads.density": 3, "springs[0].phase": 1}
    case = changed(sw.paper.case(), density=2, **changes, **{"contact.friction": 0.5})
    assert [bead.radius for bead in case.beads] == [5, 4, 5]
    assert case.beads[1].mass == pytest.approx(256 * math.pi)
    assert [spring.phase for spring in case.springs] == [1, math.pi / 2]
    assert (case.fluid.density, case.contact.friction) == (2, 0.5)
    assert sw.paper.case(shear_rate=0.1, **{"beads[2].mass": 7}).beads[2].mass == 7


def test_a_bare_drive_spares_the_parts_without_it():
    case = changed(sw.paper.case(), **{"beads[0].squirm": (1, 0)})
    assert [bead.squirm[0] for bead in changed(case, squirm=(2, 0)).beads] == [2, 0, 0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shearrate": 1}, "did you mean 'shear_rate'"),
        ({"beads[3].mass": 1}, "has 3 beads"),
        ({"beads.radios": 1}, "did you mean 'radius'"),
        ({"phase": 1}, "whose"),
        ({"amplitude": 1}, "none of its arms"),
        ({"fluid": sw.Fluid(), "viscosity": 1}, "not both"),
    ],
)
def test_a_name_that_is_unclear_is_refused(changes, words):
    with pytest.raises(sw.InputError, match=words):
        changed(sw.paper.case(), **changes)


def test_each_number_of_a_vector_needs_its_unit():
    case = sw.load_case("notebooks/examples/millimetre.toml")
    assert changed(case, gravity=(0, 0, "1 m/s^2")).gravity == pytest.approx((0, 0, 1000))
    with pytest.raises(sw.InputError, match="give a unit"):
        changed(case, vibration=("1 mm", 0, 1))
