"""`swimlib theory`, `run`, `speed`, `sweep` and `export`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from typer import Option

import swimlib as sw
from swimlib.cli import mpi
from swimlib.cli.options import Json, show, takes_case
from swimlib.errors import InputError, SimulationError
from swimlib.io.files import check_writable, write_bytes
from swimlib.model.settings import MODELS, Settings
from swimlib.model.sizes import refuse_beyond
from swimlib.model.units import LENGTH, RATE, SPEED

Friction = Annotated[str, Option(help="oseen, rpy (Rotne-Prager) or exact.")]


@takes_case
def theory(case: Any, friction: Friction = "oseen", as_json: Json = False) -> None:
    """The speed of a straight swimmer in theory, and for three beads the paper's formulas."""
    chosen = Settings(friction=friction).friction
    sines_alone = all(spring.sinusoidal for spring in case.springs) and not any(case.shaking)
    three_beads = len(case.beads) == 3 and sines_alone

    def paper_s(formula: Callable[..., Any], **keywords: Any) -> Any:
        return formula(case, **keywords) if three_beads else None

    try:
        results = {
            "v_force": (paper_s(sw.theory.v_force), SPEED),
            **_stroke_results(paper_s(sw.theory.stroke)),
            "v_stroke": (paper_s(sw.theory.v_stroke), SPEED),
            "v_mass": (paper_s(sw.theory.v_mass, friction=chosen), SPEED),
            "v_inertial": (_if_defined(sw.theory.v_inertial, case), SPEED),
            "r_eff": (paper_s(sw.theory.r_eff), LENGTH),
            "r_eff_rigid": (sw.theory.r_eff_rigid(case, chosen), LENGTH),
            "printed_ratio": (_if_defined(sw.theory.printed_ratio, case, quiet=True), None),
        }
    except ArithmeticError:
        raise InputError("the case's numbers are too extreme to compute with") from None
    show(results, case.unit_system, as_json)


@takes_case
def run(
    case: Any,
    settings: dict[str, Any],
    out: Annotated[Path | None, Option(help="Save the run to this netCDF file.")] = None,
    cache: Annotated[bool, Option(help="Use the store, for runs and checkpoints.")] = True,
    threads: Annotated[int | None, Option(help="By default, as many as pay, up to 8.")] = None,
    checkpoint_every: Annotated[float | None, Option(help="Seconds; by default 20 to 50.")] = None,
    as_json: Json = False,
) -> None:
    """Simulate a case, and measure its speed, stroke and relaxation."""
    if out and mpi.leads():
        check_writable(out)
    result = sw.simulate(
        case,
        **settings,
        cache=cache,
        threads=threads,
        ranks=mpi.communicator(),
        checkpoint_every=checkpoint_every,
    )
    if not mpi.leads():
        return
    try:
        if out:
            result.save(out)
    finally:
        show(_measured(result), case.unit_system, as_json)


@takes_case
def speed(
    case: Any,
    tolerance: Annotated[float, Option(help="The relative error to reach.")] = 0.01,
    model: Annotated[str, Option(help=f"One of auto, {', '.join(MODELS)}.")] = "auto",
    budget: Annotated[float, Option(help="Seconds, after which it gives what it has.")] = 300,
    friction: Annotated[str | None, Option(help="Of the bead equations; exact if it can.")] = None,
    snapshots: Annotated[int, Option(help="How many flow fields of a cycle to keep.")] = 0,
    out: Annotated[Path | None, Option(help="Save the steady motion to this netCDF file.")] = None,
    cache: Annotated[bool, Option(help="Use the store.")] = True,
    as_json: Json = False,
) -> None:
    """The long-time speed of the first swimmer, with a measured error."""
    if out:
        check_writable(out)
    how: dict[str, Any] = {"budget": budget, "friction": friction, "snapshots": snapshots}
    found = sw.steady_speed(case, tolerance, model, cache=cache, **how)
    results = {
        "velocity": (found.value, SPEED),
        "velocity_error": (found.error if np.isfinite(found.error) else None, SPEED),
        "velocity_vector": (list(found.vector), SPEED),
        "model": (found.model, None),
        "friction": (found.friction, None),
        "converged": (found.converged, None),
        "account": (found.account, None),
    }
    show(results, case.unit_system, as_json)
    if out and found.run is None:
        raise InputError("--out: the lattice's steady speed is a mean of runs, so none was saved")
    if out and found.run:
        found.run.save(out)


@takes_case
def sweep(
    make_case: Any,
    settings: dict[str, Any],
    axis: Annotated[list[str], Option(help="Such as force=0.1,0.2 or mass=2e4:5e4:4; repeat it.")],
    out: Annotated[Path | None, Option(help="A .csv or .nc file; by default, print CSV.")] = None,
    cache: Annotated[bool, Option(help="Use the store.")] = True,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    steady: Annotated[float | None, Option(help="Find steady speeds, to this tolerance.")] = None,
    budget: Annotated[float | None, Option(help="Seconds for each steady speed (300).")] = None,
) -> None:
    """Simulate every combination of some values, and tabulate speed, stroke and r_eff."""
    from swimlib.io import netcdf
    from swimlib.io.csv import as_csv

    if out and out.suffix.lower() not in (".csv", ".nc"):
        raise InputError(f"--out: {out} should end in .csv or .nc")
    if out:
        check_writable(out)
    if len(axes := dict(map(_axis, axis))) < len(axis):
        raise InputError("--axis: give each name once")
    if steady is not None:  # only what the user has chosen counts, so the model is auto by default
        settings = {name: v for name, v in settings.items() if name in _typed(sys.argv)}
    how: dict[str, Any] = {"cache": cache, "steady": False if steady is None else steady}
    found = sw.sweep(make_case, scheduler, axes=axes, budget=budget, **how, **settings)
    stated = (f"{name} in {each.units}" for name, each in found.items() if "units" in each.attrs)
    text = as_csv(found.to_dataframe().reset_index(), "; ".join(stated))
    if out is None:
        typer.echo(text, nl=False)
    elif out.suffix.lower() == ".nc":
        netcdf.write(found, out)
    else:
        write_bytes(out, text.encode())
    if failed := found.attrs["failed"]:
        raise SimulationError(f"{failed} of {found['notes'].size} runs failed; see their notes")


def _typed(arguments: list[str]) -> set[str]:
    flags = (word.partition("=")[0] for word in arguments if word.startswith("--"))
    return {flag[2:].removeprefix("no-").replace("-", "_") for flag in flags}


def _axis(text: str) -> tuple[str, list[Any]]:
    """NAME=A,B,C, or NAME=FIRST:LAST:COUNT for even steps."""
    name, _, values = (part.strip() for part in text.partition("="))
    try:
        if ":" not in values and values:
            return name.replace("-", "_"), [value.strip() for value in values.split(",")]
        first, last, count = values.split(":")
        ends = (float(first), float(last))
        points = int(count)
    except ValueError:
        raise InputError(f"--axis: write force=0.1,0.2 or force=0.1:0.5:5, not {text!r}") from None
    refuse_beyond("points of a sweep", points, f"take fewer on the axis {name}")
    steps = np.linspace(*ends, max(points, 0))
    return name.replace("-", "_"), [float(f"{step:.12g}") for step in steps]


def export(
    file: Annotated[Path, typer.Argument(help="A run saved with --out.")],
    out: Annotated[Path, Option(help="The folder for the VTK files.")] = Path("vtk"),
) -> None:
    """Write a saved run's flow and beads as a time series for ParaView."""
    typer.echo(sw.load(file).export_vtk(out))


def _measured(run: Any) -> dict[str, tuple[Any, Any]]:
    """The first swimmer's numbers, and the swarm's. What a run does not define is None."""
    three_beads = len(run.case.swimmers[0].springs) == 2
    vector = _if_defined(sw.measure.velocity_vector, run, quiet=True)
    results: dict[str, tuple[Any, Any]] = {
        "velocity": (_if_defined(sw.measure.velocity, run), SPEED),
        "velocity_vector": (None if vector is None else vector.tolist(), SPEED),
        **_stroke_results(_if_defined(sw.measure.stroke, run, quiet=not three_beads)),
    }
    if run.settings.relax:
        fit = _if_defined(sw.measure.relaxation, run)
        for name, dimension in (("gamma", RATE), ("r_eff", LENGTH), ("misfit", None)):
            results[name] = (getattr(fit, name, None), dimension)
        for note in getattr(fit, "notes", ()):
            typer.echo(f"note: {note}", err=True)
    if len(run.case.swimmers) > 1 and (swarm := _if_defined(sw.measure.swarm, run, quiet=True)):
        order = float(swarm["polar_order"][-1])
        results["mean_speed"] = (float(swarm["speed"].mean()), SPEED)
        results["speed_spread"] = (float(swarm["speed"].std()), SPEED)
        results["polar_order"] = (order if np.isfinite(order) else None, None)
    if len(run.case.swimmers) > 1:
        results["swimmers"] = (len(run.case.swimmers), None)
    gap = run.smallest_gap
    results["smallest_gap"] = (gap if gap < float("inf") else None, LENGTH)
    results["contacts"] = (int(run.data.attrs.get("contact_count", 0)), None)
    results["model"] = (run.settings.model, None)
    has_friction = "friction" in run.settings.traits.uses
    results["friction"] = (run.settings.friction if has_friction else None, None)
    return results


def _stroke_results(stroke: Any) -> dict[str, tuple[Any, Any]]:
    kinds = {"d1": LENGTH, "d2": LENGTH, "phase_difference": None}
    return {name: (getattr(stroke, name, None), kind) for name, kind in kinds.items()}


def _if_defined(measure: Callable[[Any], Any], subject: Any, quiet: bool = False) -> Any:
    try:
        return measure(subject)
    except InputError as error:
        if not quiet:
            typer.echo(f"note: {error}", err=True)
        return None
