"""Models are asked what they can do, and say what they ignore."""

import ast
import contextlib
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import swimlib as sw
from swimlib.model.settings import MODELS, Settings
from swimlib.model.traits import TRAITS, table
from swimlib.paper import shipped
from swimlib.runs import ignored
from swimlib.runs.choice import candidates
from swimlib.steady.ladders import ladder_of

PACKAGE = Path(sw.__file__).parent
QUICK = {"cycles": 1, "cache": False, "progress": False}
OTHER = {
    "friction": "rpy",
    "scale": 0.3,
    "boundary": "plain",
    "precision": "float64",
    "mirror": False,
    "levels": 1,
    "snapshots_from": 0.5,
    "threads": 2,
    "checkpoint_every": 100,
}


@pytest.fixture
def notes(caplog):
    ignored._once.cache_clear()
    return lambda: [message for message in caplog.messages if "ignore" in message]


def lines_that_test_a_name(source):
    """Those with a comparison, a `case` or a table of which a model's name is a part."""

    def names(*nodes):
        inside = [each for node in nodes for each in getattr(node, "elts", [node])]
        return {each.value for each in inside if isinstance(each, ast.Constant)} & set(MODELS)

    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if (isinstance(node, ast.Compare) and names(node.left, *node.comparators))
        or (isinstance(node, ast.MatchValue) and names(node.value))
        or (isinstance(node, ast.Dict) and len(names(*node.keys)) > 1)
    ]


def test_no_module_tests_for_a_model_s_name():
    slips = "a == 'lbm'\na in ('x', 'beads')\n{'lbm': 1, 'beads': 2}\nmatch a:\n case 'lbm': pass"
    assert sorted(lines_that_test_a_name(slips + "\nf(model='lbm')")) == [1, 2, 3, 5]
    folders = ("runs", "cli", "view", "measure", "model")
    paths = [path for folder in folders for path in (PACKAGE / folder).rglob("*.py")]
    found = {path: lines_that_test_a_name(path.read_text(encoding="utf-8")) for path in paths}
    assert len(found) > 40 and not {path: lines for path, lines in found.items() if lines}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_s_entry_names_what_exists(name):
    traits = Settings(model=name).traits
    assert all((PACKAGE / source).exists() for source in traits.sources)
    assert set(traits.uses) <= set(sw.simulate.__signature__.parameters)
    assert ladder_of(sw.paper.case(), name).task(1, 8, (0, 0, 0))[1].model == name


def test_a_steady_speed_tries_the_cheapest_full_flow_first():
    def tried(**changes):
        return candidates(sw.paper.case(**changes), "auto")

    assert tried() == ["axisymmetric", "lbm", "beads"] and tried(walls="no-slip") == ["lbm"]


@pytest.mark.parametrize(
    ("model", "unwanted"), [("lbm", "scipy"), ("axisymmetric", "numba"), ("beads", "numba")]
)
def test_planning_waits_for_no_other_model_s_libraries(model, unwanted):
    code = (
        "import sys, swimlib as sw; from swimlib.runs.job import Job, Settings\n"
        f"Job(sw.load_case(), Settings(model={model!r})); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert f"swimlib.runs.models.{model}" in loaded.split() and unwanted not in loaded.split()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("model", "used", "subject"),
    [
        ("beads", {"friction"}, "the bead equations ignore"),
        ("axisymmetric", {"scale", "snapshots_from", "checkpoint_every"}, "model ignores"),
    ],
)
def test_what_is_ignored_is_said_once_and_changes_nothing(notes, model, used, subject):
    case = sw.paper.case()
    plain = sw.simulate(case, model=model, **QUICK, **{name: OTHER[name] for name in used})
    assert not notes()
    for _ in range(2):
        assert sw.simulate(case, model=model, **QUICK, **OTHER).data.equals(plain.data)
    (note,) = notes()
    assert note.endswith(f"{subject} what you gave for {', '.join(sorted(OTHER.keys() - used))}")


def test_the_lattice_ignores_only_the_friction(notes):
    settings = {name: OTHER[name] for name in OTHER.keys() & Settings.model_fields}
    ignored.tell([Settings(**settings)], threads=True, ranks=True, checkpoint_every=True)
    assert notes() == ["note: the lattice ignores what you gave for friction"]


def test_ranks_that_cannot_share_a_run_are_told(notes):
    pair = SimpleNamespace(rank=0, size=2, bcast=lambda it: it, allgather=lambda it: [it, it])
    sw.simulate(sw.paper.case(), model="beads", ranks=pair, **QUICK)
    assert notes() == ["note: the bead equations ignore what you gave for ranks"]


def test_a_sweep_has_one_note_for_all_its_cases(notes):
    own = [{"scale": 1}, {"scale": 2}, {"mirror": False}]
    sw.sweep([(sw.paper.case(), each) for each in own], model="beads", threads=2, **QUICK)
    assert notes() == ["note: the bead equations ignore what you gave for mirror, scale, threads"]


def test_the_command_has_the_note_beside_its_json(notes, command):
    line = ["run", "--model=beads", "--cycles=2", "--json"]
    assert "ignore" not in command(*line, "--scale=0.5", "--threads=1")[2]
    status, output, errors = command(*line, "--scale=1")
    assert status == 0 and json.loads(output)["velocity"]
    assert errors.count("note: the bead equations ignore what you gave for scale\n") == 1


def test_our_own_work_gives_nothing_that_is_ignored(notes):
    tasks = shipped.sweep_tasks()
    ignored.tell(Settings(**own) for _, own in tasks + shipped.on_mesh(tasks, 0.75))
    for name in TRAITS:
        ignored.tell([ladder_of(tasks[0][0], name).task(1, 8, (0, 0, 0))[1]])
    assert not notes()
    notebooks = list((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
    noted = [path for path in notebooks if b"what you gave for" in path.read_bytes()]
    assert notebooks and not noted


def test_auto_chooses_as_a_steady_speed_does_and_says_so(caplog, command):
    straight, quick = sw.paper.case(), {"model": "auto", "cycles": 2, "progress": False}
    run = sw.simulate(straight, **quick)
    assert run.settings.model == "axisymmetric" and "chose 'axisymmetric'" in caplog.text
    # The mesh has no motion across the axis, and the lattice no beads without mass.
    massless = sw.paper.case(mass=0, walls="open").replace(gravity=(1e-9, 0, 0))
    runs = sw.sweep([straight, massless], **quick)
    assert [each.settings.model for each in runs] == ["axisymmetric", "beads"]
    assert "The lattice could not be used" in caplog.text and runs[0].data.equals(run.data)
    assert sw.steady_speed(massless, progress=False).model == "beads"
    status, output, _ = command("sweep", "--model=auto", "--cycles=2", "--axis=force=0.28")
    assert status == 0 and "chosen_model" in output and "axisymmetric" in output


def test_both_results_name_their_friction_and_agree_with_the_same(command):
    def result(*line):
        return json.loads(command(*line, "--model=beads", "--json")[1])

    run, steady = result("run", "--cycles=12"), result("speed")
    assert (run["friction"], steady["friction"]) == ("oseen", "exact")
    same = result("speed", "--friction=oseen")
    assert same["velocity"] == pytest.approx(run["velocity"], rel=1e-3)
    assert "oseen friction" in same["account"]


def test_a_doubt_keeps_its_kind_in_a_file(tmp_path):
    run = sw.simulate(sw.paper.case(walls="periodic"), model="beads", cycles=2, progress=False)
    run.save(tmp_path / "run.nc")
    doubts = sw.load(tmp_path / "run.nc").doubts
    assert [doubt.kind for doubt in doubts] == ["settling", "walls"]
    assert [doubt.text for doubt in doubts] == run.notes


@pytest.mark.parametrize("name", TRAITS)
def test_the_guide_has_the_table_of_models_and_the_table_is_true(name):
    assert table() in (Path(__file__).parents[2] / "docs/guide.md").read_text(encoding="utf-8")
    bead, traits = sw.Bead(radius=4, mass=300), TRAITS[name]
    box = sw.Box(size=(32, 32, 32), walls=("periodic", "periodic", "no-slip"))
    for able, beads, rate in (
        (traits.held, [bead.replace(fixed=True)], 0),
        (traits.shear, [bead], 1e-5),
        (
            not traits.meridional,
            [bead.replace(velocity=(1e-3, 0, 0)), bead.replace(position=(0, 0, 10))],
            0,
        ),
    ):
        case = sw.Case(
            swimmers=[sw.Swimmer(beads=beads)], box=box, fluid=sw.Fluid(shear_rate=rate), period=100
        )
        with contextlib.nullcontext() if able else pytest.raises(sw.InputError):
            sw.simulate(case, model=name, **QUICK)
