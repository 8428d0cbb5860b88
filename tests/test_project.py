"""The environment file, the manual's examples and the notebooks' form."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_conda_and_pip_get_the_same_environment():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = project["dependencies"] + project["optional-dependencies"]["lab"]
    assert sorted(conda) == sorted([f"python{project['requires-python']}", "pip", *wanted])
    assert pip == {"pip": ["--editable ."]}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_s_examples_run_and_its_links_lead_somewhere(
    page, tmp_path, monkeypatch, swimlib_command
):
    """Blocks marked python or console run. Those marked sh or py need another machine or hours."""
    text, names = page.read_text(encoding="utf-8"), {}
    shutil.copytree(ROOT / "notebooks" / "examples", tmp_path / "notebooks" / "examples")
    monkeypatch.chdir(tmp_path)
    for kind, block in re.findall(r"^```(python|console|toml)\n(.*?)^```", text, re.S | re.M):
        if kind == "python":
            exec(block, names)
        elif kind == "toml":
            Path("case.toml").write_text(block, encoding="utf-8")
            assert (
                swimlib_command("run", "case.toml", "--scale=0.25", "--cycles=0.2").returncode == 0
            )
        for line in re.findall(r"^\$ swimlib (.*)", block.replace("\\\n", ""), re.M):
            result = swimlib_command(*shlex.split(line, comments=True))
            assert result.returncode == 0, result.stderr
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
