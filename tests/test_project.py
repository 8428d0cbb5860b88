"""The environment file, the manual's examples, the notebooks' form and the package's face."""

import ast
import graphlib
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from importlib import import_module
from pathlib import Path

import grimp
import pytest
import yaml

import swimlib as sw
from swimlib._compat import names as former
from swimlib.model.settings import Keywords, Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_conda_and_pip_get_the_same_environment():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    wanted = project["dependencies"] + project["optional-dependencies"]["lab"]
    wanted = {each.partition(">=")[0]: each for each in wanted}.values()  # an extra's bound wins
    assert sorted(conda) == sorted([f"python{project['requires-python']}", "pip", *wanted])
    assert pip == {"pip": ["--editable ."]}


def test_the_oldest_environment_has_every_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    line = [sys.executable, ROOT / "tests" / "oldest.py", "mpi"]
    pins = subprocess.run(line, capture_output=True, text=True).stdout.splitlines()
    wanted = project["dependencies"] + project["optional-dependencies"]["mpi"]
    assert pins == [each.replace(">=", "==") for each in wanted if "darwin" not in each]


@pytest.mark.skipif(not shutil.which("make"), reason="no make")
@pytest.mark.parametrize("target", ["figures", "test-oldest"])
@pytest.mark.parametrize(
    ("pretence", "message"),
    [
        ("sys.version_info = (3, 10, 13)", "needs Python 3.11 or later"),
        ("os.makedirs(sys.argv[-1]); sys.exit('no venv')", "no venv"),
    ],
    ids=["too old", "without venv"],
)
def test_make_leaves_nothing_behind_with_an_unfit_python(tmp_path, target, pretence, message):
    for name in ("Makefile", "pyproject.toml", "tests/oldest.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    on = "-c" if "version" in pretence else "-m"
    code = f"import os, sys\nif sys.argv[1] == '{on}': {pretence}\n"
    (tmp_path / "unfit.py").write_text(code + "if sys.argv[1] == '-c': exec(sys.argv[2])")
    line = ["make", target, f"PYTHON={shlex.quote(sys.executable)} unfit.py"]
    result = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode and message in result.stderr
    assert not (tmp_path / ".venv").exists() and not (tmp_path / "build" / "oldest").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_s_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch, command):
    """Blocks marked python or console run. Those marked sh or py need another machine or hours."""
    text, names = page.read_text(encoding="utf-8"), {}
    shutil.copytree(ROOT / "notebooks" / "examples", tmp_path / "notebooks" / "examples")
    monkeypatch.chdir(tmp_path)
    for kind, block in re.findall(r"^```(python|console|toml)\n(.*?)^```", text, re.S | re.M):
        if kind == "python":
            exec(block, names)
        elif kind == "toml":
            Path("case.toml").write_text(block, encoding="utf-8")
            assert command("run", "case.toml", "--scale=0.25", "--cycles=0.2")[0] == 0
        for line in re.findall(r"^\$ swimlib (.*)", block.replace("\\\n", ""), re.M):
            status, _, errors = command(*shlex.split(line, comments=True))
            assert status == 0, errors
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.stem)
def test_a_notebook_has_parameters_short_cells_and_checked_outputs(notebook):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    checked = [cell for cell in code if "nbval-check-output" in cell["metadata"].get("tags", [])]
    assert code[0]["metadata"]["tags"] == ["parameters"]
    assert max(len(cell["source"]) for cell in code) <= 12
    assert checked and all(cell["outputs"] for cell in checked)
    assert not [output for cell in code for output in cell["outputs"] if "traceback" in output]


def test_imports_go_one_way():
    line = [Path(sysconfig.get_path("scripts")) / "lint-imports", "--no-cache"]
    result = subprocess.run(line, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_no_files_import_each_other_in_a_circle_and_none_imports_the_former_code():
    graph = grimp.build_graph("swimlib", cache_dir=None)  # with the imports that are only for types
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()  # which raises CycleError
    users = {name for name, used in imports.items() if "_compat" in " ".join(used)}
    assert {name for name in users if "_compat" not in name} == {"swimlib"}


def test_no_code_searches_the_words_of_a_note():
    searching = re.compile(
        r""" in note\b|notes?\b.*\.(split|startswith|find)\(["']|re\.\w+\(.*notes"""
    )
    assert searching.search('[n for n in run.notes if "not resolved" in note]')
    for path in (ROOT / "swimlib").rglob("*.py"):
        assert not searching.search(path.read_text(encoding="utf-8")), path.name


def test_no_function_of_the_physics_is_longer_than_a_screen():
    for folder in ("axisymmetric", "beads", "steady"):
        for path in (ROOT / "swimlib" / folder).glob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.FunctionDef):
                    assert node.end_lineno - node.lineno < 45, (path.name, node.name)


def test_former_names_give_the_very_same_modules():
    for old, new in former.MOVED.items():
        assert import_module(f"swimlib.{old}") is import_module(f"swimlib.{new}")


def test_the_released_modules_still_have_their_names():
    for line in (ROOT / "tests/data/released_names.txt").read_text("utf-8").splitlines()[2:]:
        module, names = line.split(":")
        found = import_module(f"swimlib.{module}")
        assert not [n for n in names.split() if n[0] != "-" and not hasattr(found, n)], module
    assert import_module("swimlib.runs.netcdf").save is sw.Run.save


def test_the_core_is_short_and_the_lattice_s_arguments_have_real_types():
    core = (ROOT / "docs/code.md").read_text(encoding="utf-8").split("## ")[1]
    files = [ROOT / "swimlib" / name for name in re.findall(r"^\| `(\S+\.py)`", core, re.M)]
    assert len(files) > 5 and sum(len(f.read_bytes().splitlines()) for f in files) <= 2300
    sources = [path for path in (ROOT / "swimlib/lbm").rglob("*.py") if path.name != "simd.py"]
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    kinds = [ast.unparse(n.annotation) for n in nodes if isinstance(n, ast.arg) and n.annotation]
    assert sum("Any" in kind for kind in kinds) < len(kinds) / 10


def test_the_theory_loads_without_the_heavy_libraries():
    code = "import sys, swimlib as sw; sw.theory.v_force(sw.load_case()); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "swimlib.theory" in loaded
    assert not {"numba", "xarray", "matplotlib", "swimlib.paper"} & set(loaded.split())


@pytest.mark.slow
def test_a_type_checker_sees_through_the_lazy_names(tmp_path):
    code = "import swimlib as sw\nreveal_type(sw.simulate(sw.paper.case(), scael=1))"
    (tmp_path / "use.py").write_text(code)
    line = [sys.executable, "-m", "mypy", tmp_path / "use.py"]
    found = subprocess.run(line, cwd=ROOT, capture_output=True, text=True).stdout
    assert "model.run.Run" in found and 'Unexpected keyword argument "scael"' in found


@pytest.mark.parametrize("function", [sw.simulate, sw.sweep])
def test_the_settings_show_in_signatures(function):
    assert list(Keywords.__annotations__) == list(Settings.model_fields)
    parameters = inspect.signature(function).parameters
    assert parameters["scale"].default == 0.5 and "threads" in parameters


@pytest.mark.parametrize(
    ("slip", "cure"),
    [
        (lambda case: sw.theory.v_stroke(case, [[32, 32]] * 9), "use v_mass"),
        (lambda case: sw.simulate(case, thread=2), "did you mean 'threads'"),
        (lambda case: sw.simulate(case, colour=2), "the keys are .*scale"),
        (lambda case: sw.sweep(case), "a list of cases"),
        (lambda case: sw.simulate(case.swimmers[0]), "make one with"),
        (lambda case: sw.measure.relaxation(case), r"simulate\(case\) makes one"),
        (lambda case: sw.theory.v_force(sw.simulate(case, model="beads")), "run.case"),
    ],
)
def test_common_slips_are_told_their_cure(slip, cure):
    with pytest.raises(sw.InputError, match=cure):
        slip(sw.paper.case())
