"""Models are asked what they can do, and say what they ignore."""

import ast
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from swimlib.paper.study import Study

import swimlib as sw
from swimlib.model.settings import MODELS, Settings
from swimlib.model.traits import TRAITS
from swimlib.paper import variations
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
    study = Study(scale=0.75)
    tasks = study.on_mesh(study.points()) + study.on_lattice(study.points())
    ignored.tell(Settings(**own) for _, own in tasks + variations.stokes_tasks(0.75))
    for name in TRAITS:
        ignored.tell([ladder_of(study.case(), name).task(1, 8, (0, 0, 0))[1]])
    assert not notes()
    notebooks = list((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
    noted = [path for path in notebooks if b"what you gave for" in path.read_bytes()]
    assert notebooks and not noted
