"""Cases from TOML files."""

from __future__ import annotations

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from swimlib.errors import InputError
from swimlib.io.files import user_path, write_bytes
from swimlib.model.case import Case
from swimlib.model.changes import changed
from swimlib.model.part import refuse_unknown
from swimlib.model.swimmer import Swimmer
from swimlib.model.three_sphere import PARAMETERS, paper_case, three_sphere
from swimlib.model.units import has_unit

_LARGEST_FILE = 2**26  # bytes: a swarm of some 70,000 swimmers, written out
_MISREAD = "the file is not UTF-8, so its letters may be misread; save it as UTF-8"
_NO_BREAK = "the file has a no-break space, which TOML does not take for a space"
_UNIT_SIGNS = set("µ°²³·\N{NO-BREAK SPACE}")  # what a Western code page adds to a quantity


def load_case(path: str | Path | None = None, **changes: Any) -> Case:
    """Read a case, and change any of its fields, or of the parameters of `paper.case`, in it.

    A file either holds those parameters, or spells out a `Case` with `[[swimmers]]` tables.
    """
    if path is None:
        return paper_case(**changes)
    guessed: set[str] = set()
    try:
        text, guessed = _text(user_path(path))
        fields = _parse(text, guessed)
        if not fields:
            raise InputError("it is empty")
        if "swimmers" not in fields:
            # A misspelt "swimmers" is the cause of any other key that seems out of place.
            suspects = dict(sorted(fields.items(), key=lambda item: item[0] in Case.model_fields))
            refuse_unknown(suspects, [*PARAMETERS, "swimmers"])
            return paper_case(**fields | changes)
        if isinstance(fields["swimmers"], list):
            tables = enumerate(fields["swimmers"])
            fields["swimmers"] = [s for n, table in tables for s in _swimmers(n, table, fields)]
        case = Case(**fields)
        if "density" in changes and has_unit(stated := fields.get("fluid", {}).get("viscosity")):
            changes = {"viscosity": stated} | changes  # a dynamic one is divided anew
        return changed(case, **changes)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (InputError, UnicodeError, RecursionError) as error:
        hint = f" ({_MISREAD})" if guessed & set(str(error)) else ""
        raise InputError(f"{path}: {error}{hint}") from None


def save_case(case: Case, path: str | Path) -> None:
    """Write a case as TOML that `load_case` reads back unchanged."""
    import tomli_w

    case.refuse_added_fields()
    fields = case.model_dump(exclude_defaults=True)
    for swimmer in fields["swimmers"]:
        for bead in swimmer["beads"]:
            if "density" in bead:  # the mass would not follow an edited radius
                bead.pop("mass", None)
    write_bytes(path, tomli_w.dumps(fields).encode())


def _parse(text: str, guessed: set[str]) -> dict[str, Any]:
    """An error names a cause that an editor would not show, if the error goes away with it."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault = str(error)
    # In Asian code pages, the second half of a letter may be a backslash.
    halves = re.sub(r"[^\0-~]\\", "??", text) if guessed else text
    for repaired, cause in ((text.replace("\xa0", " "), _NO_BREAK), (halves, _MISREAD)):
        try:
            tomllib.loads(repaired)
        except tomllib.TOMLDecodeError as error:
            if str(error) == fault:
                continue
        raise InputError(f"{fault} ({cause})")
    raise InputError(fault)


def _text(path: Path) -> tuple[str, set[str]]:
    """The text, and those of its letters that rest on a guess at the encoding.

    TOML is UTF-8, but Windows editors also write marks, UTF-16 and their own code page.
    """
    guessed: set[str] = set()
    with path.open("rb") as file:
        content = file.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise InputError("it is over 64 MB; describe a swarm with `swarm`, not bead by bead")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            try:
                text = content.decode("cp1252")
            except UnicodeDecodeError:
                raise InputError("it is not UTF-8; save it as UTF-8") from None
            guessed = {letter for letter in text if not letter.isascii()} - _UNIT_SIGNS
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _swimmers(number: int, table: Any, case: dict[str, Any]) -> list[Any]:
    """A table may name the three-sphere constructor instead of beads, and ask for a swarm."""
    if not isinstance(table, dict):
        return [table]
    try:
        refuse_unknown(table, [*Swimmer.model_fields, "three_sphere", "swarm"])
        fields = {name: value for name, value in table.items() if name != "swarm"}
        if "three_sphere" not in fields:
            swimmer = Swimmer(**fields)
        elif len(fields) > 1 or not isinstance(fields["three_sphere"], dict):
            raise InputError("three_sphere should be a table, with no beads or springs beside it")
        else:
            swimmer = three_sphere(**fields["three_sphere"])
        if "swarm" not in table:
            return [swimmer]
        from swimlib.model.swarms import swarm

        if not (isinstance(table["swarm"], dict) and "count" in table["swarm"]):
            raise InputError("swarm should be a table such as { count = 20, seed = 1 }")
        refuse_unknown(table["swarm"], ["count", "seed", "tilt", "gap"])
        return swarm(swimmer, box=case.get("box", {}), **table["swarm"])
    except InputError as error:
        raise InputError(f"swimmers[{number}]: {error}") from None
