import math
import re
from pathlib import Path

import pint
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import swimlib as sw

EXAMPLES = Path(__file__).parents[2] / "notebooks" / "examples"
OIL = {
    "radius": "0.5 mm", "arm": "0.3 cm", "mass": "4 mg", "stiffness": "0.05 N/m", "force": "2 µN",
    "period": "2 Hz", "viscosity": "350 cSt", "density": "970 kg/m^3",
}  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radius": -1}, "radius.*greater than 0"),
        ({"mass": math.nan}, "mass.*finite"),
        ({"force": math.inf}, "force.*finite"),
        ({"period": 0}, "period"),
        ({"viscosity": 0}, "viscosity"),
        ({"arm": 11}, "bead 0 and bead 1 overlap"),
        ({"radius": (6, 6)}, "one value or 3"),
        ({"forse": 1}, "did you mean 'force'"),
        ({"force": True}, "should be a force"),
        ({"walls": "sticky"}, "no-slip"),
        ({"walls": "periodic", "box": (128, 128, 70)}, "bead 0 and bead 2 overlap"),
        ({"period": "2 Hz"}, "physical units"),
        (OIL | {"viscosity": "0.34 Pa s", "density": 970}, "dynamic viscosity"),
        (OIL | {"mass": "4 mm"}, "not a mass"),
        (OIL | {"mass": 4}, "unit for mass"),
        (OIL | {"density": 970}, "unit for density"),
        (OIL | {"radius": "0,5 mm"}, "cannot read"),
        (OIL | {"radius": "0.5 mn"}, "not a known unit"),
        (OIL | {"radius": "1 m**9**9**9"}, "cannot read"),
    ],
)
def test_impossible_parameters_are_named(changes, message):
    with pytest.raises(sw.InputError, match=message):
        sw.paper.case(**changes)


def test_a_bad_swimmer_names_its_bead():
    bead = sw.Bead(radius=1)
    with pytest.raises(sw.InputError, match="spring 0 leads to bead 1, which does not exist"):
        sw.Swimmer(beads=[bead], springs=[sw.Spring(beads=(0, 1), stiffness=1)])
    with pytest.raises(sw.InputError, match="bead 0 of swimmer 0 and bead 0 of swimmer 1 overlap"):
        sw.Case(swimmers=[sw.Swimmer(beads=[bead])] * 2)


def test_a_case_takes_the_length_unit_of_its_first_radius():
    case = sw.paper.case(**OIL | {"radius": pint.UnitRegistry().Quantity(500, "um")})
    assert case.length_unit == "µm"
    assert (case.beads[2].position[2], case.period) == pytest.approx((3000, 0.5))
    assert (case.fluid.viscosity, case.fluid.density) == pytest.approx((350e6, 970e-18))
    assert case.swimmers[0].springs[0].force == pytest.approx(2)


@pytest.mark.parametrize("period", ["500 ms", "2 Hz", "2 /s", "120 rpm", f"{4 * math.pi} rad/s"])
def test_a_frequency_stands_for_its_period(period):
    assert sw.paper.case(**OIL | {"period": period}).period == pytest.approx(0.5)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.sampled_from([("m", 1), ("cm", 1e-2), ("um", 1e-6), ("inch", 0.0254)]), st.floats(0.2, 0.9)
)
def test_the_theory_does_not_depend_on_the_unit(unit, millimetres):
    name, metres = unit
    other = sw.paper.case(**OIL | {"radius": f"{millimetres * 1e-3 / metres} {name}"})
    usual = sw.paper.case(**OIL | {"radius": f"{millimetres} mm"})
    assert sw.theory.v_mass(other) * metres == pytest.approx(sw.theory.v_mass(usual) * 1e-3)


def test_the_examples_run_and_survive_saving(tmp_path):
    assert sw.load_case(EXAMPLES / "paper.toml").replace(name="") == sw.paper.case()
    for path in sorted(EXAMPLES.glob("*.toml")):
        case = sw.load_case(path).replace(name='a "name"\n[x]')
        sw.save_case(case, tmp_path / "saved.toml")
        assert sw.load_case(tmp_path / "saved.toml") == case
        model = (
            "beads" if "open" in case.box.walls else "lbm"
        )  # a notebook has these on the lattice
        run = sw.simulate(case, model=model, scale=0.25, cycles=2)
        assert abs(sw.measure.velocity(run)) * case.period > 1e-4 * case.beads[0].radius


def test_a_case_as_long_as_a_large_swarm_s_comes_back(tmp_path):
    case = sw.paper.case(name="x" * 3_000_000)
    sw.save_case(case, tmp_path / "long.toml")
    assert sw.load_case(tmp_path / "long.toml") == case


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = "".join(f'{name} = "{value}"\r\n' for name, value in OIL.items())
    (tmp_path / "case.toml").write_bytes(text.encode(encoding))
    assert sw.load_case(tmp_path / "case.toml") == sw.paper.case(**OIL)


@pytest.mark.parametrize("line", ['radius = "500 μm"', "# 水、油"])
def test_a_foreign_code_page_is_named_as_the_cause(tmp_path, line):
    (tmp_path / "case.toml").write_bytes(line.encode("cp932"))
    with pytest.raises(sw.InputError, match="save it as UTF-8"):
        sw.load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "stiffness = 0.03",
            "stifness = 0.03",
            "swimmers[0]: springs[0]: unknown key 'stifness'; did you mean 'stiffness'",
        ),
        ("[fluid]", "[fluids]", "did you mean 'fluid'"),
        ("swimmers", "swimers", "did you mean 'swimmers'"),
        ("period = 4000", "period = ", "line 3"),
        ("period = 4000", "period\N{NO-BREAK SPACE}= 4000", "no-break space"),
        ("beads = [0, 1]", "beads = [1, 2]", "bead 2, which does not exist"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, old, new, message):
    text = (EXAMPLES / "dumbbell.toml").read_text(encoding="utf-8").replace(old, new)
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    with pytest.raises(sw.InputError, match=re.escape(message)):
        sw.load_case(tmp_path / "case.toml")


def test_changes_override_either_kind_of_file():
    assert (
        sw.load_case(EXAMPLES / "paper.toml", force=0.1).swimmers
        == sw.paper.case(force=0.1).swimmers
    )
    dumbbell = sw.load_case(EXAMPLES / "dumbbell.toml", force=0.1, viscosity=0.2)
    assert (dumbbell.swimmers[0].springs[0].force, dumbbell.fluid.viscosity) == (0.1, 0.2)
    for changes, message in (({"arm": 40}, "change arm in the file"), ({"mass": "4 mg"}, "unit")):
        with pytest.raises(sw.InputError, match=message):
            sw.load_case(EXAMPLES / "dumbbell.toml", **changes)
