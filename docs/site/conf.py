"""Sphinx's settings for `make site`. The sources are the repository's own pages and notebooks."""

import inspect
import json
import re
import shutil
from pathlib import Path
from types import ModuleType
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import swimlib as sw

ROOT = Path(__file__).parents[2]

project = html_title = "swimlib"
release = sw.__version__
extensions = ["myst_nb"]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "figures/*.md", "notebooks/*.md"]
include_patterns += ["notebooks/[0-9]*.ipynb"]
highlight_language = "text"
maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

myst_enable_extensions = ["amsmath", "dollarmath", "html_image"]
myst_heading_anchors = 6
nb_execution_mode = "off"
nb_merge_streams = True

html_theme = "sphinx_book_theme"
html_theme_options = {
    "footer_content_items": [],
    "navbar_persistent": [],
    "use_download_button": False,
    "use_fullscreen_button": False,
}
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_copy_source = False


def read(page: str) -> str:
    return (ROOT / page).read_text(encoding="utf-8")


def unlisted(pattern: str, parts: dict[str, list[str]]) -> list[str]:
    found = {path.relative_to(ROOT).as_posix() for path in ROOT.glob(pattern)}
    return sorted(found.difference(*parts.values()))


def sidebar() -> str:
    """The index's tracks and the README's manual. A page that they omit goes at its part's end."""
    tracks = [part.split("\n", 1) for part in read("notebooks/README.md").split("\n## ")[1:]]
    parts = {"": ["notebooks/README.md"]}
    for title, text in tracks:
        rows = re.findall(r"^\| \[.*?\]\((\w+\.ipynb)\)", text, re.M)
        parts[title] = [f"notebooks/{name}" for name in rows]
    parts[title] += unlisted("notebooks/[0-9]*.ipynb", parts)
    manual = read("README.md").split("## The manual")[-1]
    guide, *pages = dict.fromkeys(re.findall(r"\]\((docs/\w+\.md)", manual))
    parts = {"Guide": [guide]} | parts | {"Reference": pages}
    parts["Reference"] += unlisted("docs/*.md", parts)
    parts["Reference"] += ["docs/site/reference.md", *unlisted("figures/*.md", parts)]
    return "".join(
        "\n```{toctree}\n:hidden:\n"
        + f":caption: {title}\n" * bool(title)
        + "\n".join(["", *pages, "```\n"])
        for title, pages in parts.items()
    )


def entry(name: str, thing: Any, listed: set[str], fence: str = "`" * 5) -> str:
    """A name's signature and its docstring as written, with those members that are `listed`."""
    if isinstance(thing, property):
        kind, head = "property", name
    elif not callable(thing):
        return f"{fence}{{py:data}} {name}\n```\n{thing!r}\n```\n{fence}\n"
    elif inspect.isclass(thing) and issubclass(thing, Exception):
        kind, head = "exception", name
    else:
        kind = "class" if inspect.isclass(thing) else "method" if len(fence) < 5 else "function"
        signature = re.sub(r"(: |-> )'([^']*)'", r"\1\2", str(inspect.signature(thing)))
        head = name + re.sub(r"\b([a-z_]+\.)+(?=[A-Za-z])|(?<=\()self(, )?", "", signature)
    if kind == "class":
        head = head.removesuffix(" -> None")
    body = ""
    for paragraph in filter(None, (inspect.getdoc(thing) or "").split("\n\n")):
        style = "docstring" if "  " in paragraph else "docstring prose"
        body += f"```{{code-block}} text\n:class: {style}\n:dedent: 0\n\n{paragraph}\n```\n"
    for member in sorted(listed & set(dir(thing))) if kind == "class" else []:
        value = inspect.getattr_static(thing, member)
        if inspect.isfunction(value) or isinstance(value, property):
            body += entry(member, value, listed, fence[1:])
    return f"{fence}{{py:{kind}}} {head}\n{body}{fence}\n"


def public(module: ModuleType, listed: set[str]) -> list[str]:
    """A module's `__all__`. Without one, the `listed` names that no other module exports."""
    if hasattr(module, "__all__"):
        return [name for name in module.__all__ if not inspect.ismodule(getattr(module, name))]
    taken = [getattr(other, name) for other in (sw, sw.theory) for name in other.__all__]
    return [
        name
        for name, thing in vars(module).items()
        if name in listed and thing not in taken and "swimlib" in getattr(thing, "__module__", "")
    ]


def reference() -> str:
    listed = set(re.findall(r"`(?:\w+\.)?(\w+)", read("docs/api.md")))
    text = ""
    for module in (sw, sw.measure, sw.theory, sw.view, sw.paper):
        text += f"\n## {module.__name__}\n```{{py:module}} {module.__name__}\n```\n"
        for name in sorted(public(module, listed)):
            text += entry(name, getattr(module, name), listed)
    return text


def for_reading(notebook: str) -> str:
    """Fold the solutions, and take the file's name off each warning."""
    book = json.loads(re.sub(r'(?<=")[^"\s]+\.py:\d+: (?=\w*Warning)', "", notebook))
    for cell in book["cells"]:
        if "solution" not in cell["metadata"].get("tags", []):
            continue
        if cell["cell_type"] == "code":
            prompts = {"code_prompt_show": "Show the solution", "code_prompt_hide": "Hide it"}
            cell["metadata"] = {"tags": ["hide-cell"], "mystnb": prompts}
        else:
            text = "".join(cell["source"])
            cell["source"] = f"<details><summary>The solution</summary>\n\n{text}\n\n</details>"
    return json.dumps(book)


def prepare(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += sidebar()
    elif name == "docs/site/reference":
        source[0] += reference()
    elif name.startswith("figures/"):  # a table that a notebook wrote, which has no title
        source[0] = f"# The {Path(name).name.replace('_', ' ')} as a table\n\n{source[0]}"
    elif (ROOT / f"{name}.ipynb").exists():
        source[0] = for_reading(source[0])


def finish(app: Sphinx, error: Exception | None) -> None:
    """Make the README the front page, and warn of a path from someone's machine."""
    if error:
        return
    shutil.copy(app.outdir / "README.html", app.outdir / "index.html")
    path = re.compile(rf"(?<![\w.])({re.escape(str(ROOT))}|/home|/root|/Users|/tmp)/[\w./-]+")
    for page in app.outdir.rglob("*.html"):
        if found := path.search(page.read_text(encoding="utf-8")):
            logging.getLogger(__name__).warning("%s shows the path %s", page.name, found[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", prepare)
    app.connect("build-finished", finish)
