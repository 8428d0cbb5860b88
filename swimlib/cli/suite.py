"""`swimlib reproduce`, `validate`, `ship`, `map` and `notebooks`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from swimlib.cli.options import Json
from swimlib.errors import InputError, SimulationError
from swimlib.io.files import check_writable, user_path, write_bytes

Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler, for the runs.")]


def reproduce(
    out: Annotated[Path, Option(help="The folder for the figures.")] = Path("figures"),
    scale: Annotated[float, Option(help="The fitted mesh of the curves, 0.5 or finer.")] = 0.5,
    fine: Annotated[
        str, Option(help="The lattice's points: compute, shipped, or none for a preview.")
    ] = "compute",
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Make the paper's seven figures."""
    from swimlib.paper import source
    from swimlib.paper.reproduce import make_figures

    files = make_figures(out, scale, fine, scheduler)
    summary = {"out": str(out), "source": source(scale, fine), "files": [f.name for f in files]}
    typer.echo(json.dumps(summary) if as_json else f"wrote {len(files)} files to {out}")


def validate(
    out: Annotated[Path | None, Option(help="Write every comparison to this CSV file.")] = None,
    as_json: Json = False,
) -> None:
    """Compare the solvers with exact solutions and experiments. This takes some minutes."""
    from swimlib.io.csv import as_csv
    from swimlib.validation import table

    if out:
        check_writable(out)
    results = table.compute()
    if out:
        write_bytes(out, as_csv(results, table.UNITS, digits=7).encode())
    summary = table.summary(results)
    plain = summary.to_string(index=False, float_format="{:.2g}".format)
    typer.echo(json.dumps({"cases": summary.to_dict("records")}) if as_json else plain)
    if missed := [name for name in summary["case"][~summary["met"]] if name not in table.DISPUTED]:
        raise SimulationError(f"goals missed: {', '.join(missed)}")


def ship(
    out: Annotated[Path, Option(help="The folder for the table.")], scheduler: Scheduler = None
) -> None:
    """Compute the table of lattice runs that the package ships."""
    from swimlib.paper import shipped

    check_writable(out / shipped.TABLE.name)
    shipped.write(user_path(out), scheduler)


def map_claims(out: Annotated[Path, Option(help="The folder for the tables.")]) -> None:
    """Compute the tables of the paper's sweep under other settings. This takes half an hour."""
    from swimlib.paper import survey

    check_writable(out / survey.MESH_TABLE.name)
    survey.write(user_path(out))


def notebooks(
    out: Annotated[Path, Option(help="The folder to copy them to.")] = Path("notebooks"),
) -> None:
    """Copy the notebooks and their examples out of the package, to open in JupyterLab."""
    from swimlib.paper.reproduce import notebook_folder

    source = notebook_folder()
    files = [*source.glob("*.ipynb"), *source.glob("*.md"), *source.glob("examples/*.*")]
    copies = {user_path(out) / file.relative_to(source): file for file in files}
    if taken := next((path for path in copies if path.exists()), None):
        raise InputError(f"{taken} exists already; name another folder with --out")
    for path, file in copies.items():
        write_bytes(path, file.read_bytes())
    typer.echo(f"wrote {len(copies)} files to {out}")
