"""Runs that take too long for every reader, kept in the package with what the figures need.

`swimlib ship` computes them.
"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.run import Run, load
from swimlib.model.settings import Settings
from swimlib.paper.cases import CYCLES, FORCES, RELAX, case
from swimlib.runs.limits import cores
from swimlib.runs.sweep import sweep

FOLDER = Path(__file__).parent / "runs"
SCALES = (0.5, 0.75, 1.0, 1.25, 1.5)
WIDTHS = (128, 192, 256)
_MISSING = "no shipped run matches {}; compute it instead"

log = logging.getLogger("swimlib")


def task(
    mass: float = 40_000, force: float = 0.28, scale: float = 1.0, width: int | None = None
) -> tuple[Case, dict[str, Any]]:
    """One of the paper's cases and its settings: in open fluid, or in a box 2 × `width` long."""
    bounds = {"walls": "open"} if width is None else {"box": (width, width, 2 * width)}
    settings = {"scale": scale, "cycles": CYCLES, "relax": RELAX}
    return case(mass=mass, force=force, **bounds), settings


def tasks() -> Iterator[tuple[Case, dict[str, Any]]]:
    """The sweep in open fluid and in the usual box, and the central case's convergence."""
    for width in (None, WIDTHS[0]):
        yield from (task(mass, force, width=width) for mass in FORCES for force in FORCES[mass])
    yield from (task(scale=scale) for scale in SCALES if scale != 1)
    yield from (task(scale=SCALES[0], width=width) for width in WIDTHS)
    yield task(scale=SCALES[1], width=WIDTHS[0])


def path(case: Case, settings: dict[str, Any]) -> Path:
    if not (found := FOLDER / _file_name(case, settings)).exists():
        raise InputError(_MISSING.format(found.stem))
    return found


def read(case: Case, settings: dict[str, Any]) -> Run:
    run = load(found := path(case, settings))
    if (run.case, run.settings) != (case, Settings(**settings)):
        raise InputError(_MISSING.format(found.stem))
    return run


def write(folder: Path, executor: Any = None) -> None:
    """Compute the runs that the folder lacks, and add each as soon as it is done."""
    missing = [each for each in tasks() if not (folder / _file_name(*each)).exists()]
    batch = cores() if executor is None else len(missing)
    for first in range(0, len(missing), max(batch, 1)):
        some = missing[first : first + batch]
        for each, run in zip(some, sweep(some, executor), strict=True):
            _thinned(run).save(folder / _file_name(*each))
            log.info("wrote %s", _file_name(*each))


def _file_name(case: Case, settings: dict[str, Any]) -> str:
    mass, force, scale = case.beads[0].mass, case.swimmers[0].springs[0].force, settings["scale"]
    bounds = "open" if "open" in case.box.walls else f"box{case.box_size[0]:g}"
    return f"mass{mass:g}_force{force:g}_{bounds}_scale{scale:g}.nc"


def _thinned(run: Run) -> Run:
    """Positions and velocities, over the last two driven cycles and the relaxation."""
    data = run.data[["position", "velocity"]].sel(
        time=slice(run.cutoff - 2 * run.case.period, None)
    )
    data = data.assign(velocity=data["velocity"].astype("float32"))
    case, scale = run.case, run.settings.scale
    sizes = ",".join(f"{size:g}" for size in case.box_size)
    bounds = "--walls open" if "open" in case.box.walls else f"--box {sizes}"
    command = (
        f"swimlib run --mass {case.beads[0].mass:g} --force {case.swimmers[0].springs[0].force:g} "
        f"{bounds} --scale {scale:g} --cycles {CYCLES} --relax {RELAX}"
    )
    return Run(case, run.settings, data.assign_attrs(command=command))
