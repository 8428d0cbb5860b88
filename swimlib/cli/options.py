"""The arguments that describe a case, and the printing of results."""

import functools
import inspect
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from swimlib.cli import mpi
from swimlib.errors import InputError
from swimlib.model.casefile import load_case
from swimlib.model.settings import Settings

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

_CASE_FLAGS = {
    "force": "The drive's amplitude a, and b unless given (0.28).",
    "force_b": "The amplitude b, on the third bead.",
    "phase": "α in radians, or such as '90 deg' (π/2).",
    "period": "The drive's period, or a frequency such as '2 Hz' (8000).",
    "mass": "One bead's mass, or three with commas (40000).",
    "radius": "One radius, or three with commas (6).",
    "arm": "The arms' rest length, or two with a comma (32).",
    "stiffness": "The springs' stiffness, or two with a comma (0.04).",
    "viscosity": "Kinematic (1/3); with units, also dynamic.",
    "density": "The fluid's density (1).",
    "box": "The lattice's box, three lengths with commas (128,128,256).",
    "walls": "free-slip, no-slip, periodic or open, or three with commas (free-slip).",
}
_GIVEN = ("case", "make_case", "settings")
_LISTS = ("mass", "radius", "arm", "stiffness", "box", "walls")


def takes_case(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's argument `case` by a TOML file and flags, and `settings` by flags.

    In place of `case` it may ask for `make_case`, which takes further changes.
    """
    own = dict(inspect.signature(command).parameters)
    settings = Settings.model_fields if "settings" in own else {}

    @functools.wraps(command)
    def with_flags(file: Path | None, **options: Any) -> None:
        mpi.communicator()
        flags = {name: options.pop(name) for name in _CASE_FLAGS}
        changes = {name: _split(name, text) for name, text in flags.items() if text is not None}
        if settings:
            options["settings"] = {name: options.pop(name) for name in settings}
        make_case = functools.partial(load_case, file, **changes)
        command(make_case() if "case" in own else make_case, **options)

    def flag(name: str, kind: Any, info: Any, default: Any = None) -> inspect.Parameter:
        keyword = inspect.Parameter.KEYWORD_ONLY
        return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, info])

    panel = "The case, in lattice units or all with units such as '0.5 mm'"
    parameters = [
        flag("file", Path | None, typer.Argument(help="A case in TOML.", metavar="[CASE]")),
        *(
            flag(name, type(field.default), typer.Option(help=field.description), field.default)
            for name, field in settings.items()
        ),
        *(p.replace(kind=p.KEYWORD_ONLY) for n, p in own.items() if n not in _GIVEN),
        *(
            flag(name, str | None, typer.Option(help=text, rich_help_panel=panel))
            for name, text in _CASE_FLAGS.items()
        ),
    ]
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def _split(name: str, text: str) -> str | list[str]:
    if name not in _LISTS or "," not in text:
        return text
    values = [value.strip() for value in text.split(",")]
    if any(value.startswith("0") and value.isdigit() and value != "0" for value in values):
        raise InputError(f"{name}: write {text!r} without commas inside a number")
    return values


def show(results: dict[str, tuple[Any, Any]], length_unit: str | None, as_json: bool) -> None:
    """Print each result's value, with the unit of its dimension if it has one."""
    for name, (value, _) in results.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"the case's numbers are too extreme: {name} overflows")
    units = {name: kind.unit(length_unit) for name, (_, kind) in results.items() if kind}
    if as_json:
        typer.echo(json.dumps({name: v for name, (v, _) in results.items()} | {"units": units}))
        return
    for name, (value, _) in results.items():
        if value is not None:
            parts = value if isinstance(value, list) else [value]
            text = ", ".join(f"{p:.6g}" if isinstance(p, float) else str(p) for p in parts)
            kind = results[name][1]
            typer.echo(f"{name:<17} {text}{kind.suffix(length_unit) if kind else ''}")
