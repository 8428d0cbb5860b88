"""`swimlib fit`: the effective radius from a table."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import swimlib as sw
from swimlib.errors import InputError
from swimlib.io.files import write_bytes

if TYPE_CHECKING:
    from swimlib.measure import Relaxation

_RESULTS = ("gamma", "frequency", "r_eff")


def _layout(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Where the table leaves it open")


def fit(
    file: Annotated[Path, typer.Argument(help="A text table, or an xlsx, xls or ods workbook.")],
    swimmer_mass: Annotated[str, typer.Option(help="Of the whole swimmer: 120000, or '12 mg'.")],
    viscosity: Annotated[str, typer.Option(help="0.333 (kinematic), '350 cSt' or '0.3 Pa s'.")],
    density: Annotated[
        str | None, typer.Option(help="Of the fluid: 1 unless given, and required with units.")
    ] = None,
    cutoff: Annotated[
        str | None, typer.Option(help="When the drive stopped: '2 s', or as in the time column.")
    ] = None,
    end: Annotated[str | None, typer.Option(help="Leave out the record after this time.")] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw data, fit and residual to this PNG, PDF or SVG file.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    time_column: Annotated[str | None, _layout("Its heading, or its number from 1.")] = None,
    velocity_column: Annotated[str | None, _layout("Its heading, or its number from 1.")] = None,
    position_column: Annotated[str | None, _layout("Its heading, or its number from 1.")] = None,
    track: Annotated[str | None, _layout("One, or the mean of '0,1,2' or of 'all'.")] = None,
    sheet: Annotated[str | None, _layout("The name of a workbook's sheet.")] = None,
    time_unit: Annotated[str | None, _layout("Of the time column, such as ms.")] = None,
    length_unit: Annotated[str | None, _layout("Of the table and of r_eff, such as mm.")] = None,
    frame_interval: Annotated[str | None, _layout("Such as '20 ms' or '50 fps'.")] = None,
    pixel_size: Annotated[str | None, _layout("Such as '6.5 um'.")] = None,
    decimal: Annotated[str | None, _layout("The decimal mark, '.' or ','.")] = None,
    encoding: Annotated[str | None, _layout("Such as cp932.")] = None,
) -> None:
    """Fit a swimmer's relaxation curve, and give its damping and effective radius."""
    options = {k: v for k, v in locals().items() if k not in ("file", "plot", "as_json")}
    result = sw.fit_file(file, **options)
    if plot is not None:
        _draw(result, file.name, plot)
    for note in result.notes:
        typer.echo(f"note: {note}", err=True)
    typer.echo(json.dumps(_fields(result), allow_nan=False) if as_json else _report(result))


def _fields(result: "Relaxation") -> dict[str, Any]:
    names = [name + part for name in _RESULTS for part in ("", "_error", "_interval")]
    names += ["misfit", "quantity", "whole_record", "time_unit", "length_unit", "notes"]
    fields = {name: getattr(result, name) for name in names}
    return {**fields, "window_end": float(result.time[-1]), "samples": len(result.time)}


def _report(result: "Relaxation") -> str:
    time = result.time_unit or "unit time"
    units = (f"per {time}", f"rad per {time}", result.length_unit or "")
    lines = []
    for name, unit in zip(_RESULTS, units, strict=True):
        low, high = getattr(result, f"{name}_interval")
        value = f"{getattr(result, name):.5g} {unit}"
        lines.append(f"{name:<10} {value:<30} 95 % interval {low:.5g} to {high:.5g}")
    window = f"{result.time[-1]:.5g} {result.time_unit or ''}".strip()
    lines.append(f"{'misfit':<10} {100 * result.misfit:.2g} % of the {result.quantity}")
    lines.append(f"{'window':<10} {len(result.time)} samples, up to {window} after the cut-off")
    return "\n".join(lines)


def _draw(result: "Relaxation", title: str, path: Path) -> None:
    from swimlib.view.relaxation import plot_relaxation

    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot: {path} should end in .png, .pdf or .svg")
    write_bytes(path, plot_relaxation(result, title).as_bytes(path.suffix[1:].lower(), dpi=150))
