"""Runs that take too long for every reader, kept in the package with what the figures need.

`swimlib ship` computes them.
"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from swimlib.errors import InputError
from swimlib.model.case import Case
from swimlib.model.settings import Settings
from swimlib.paper.cases import CYCLES, FORCES, RELAX, case
from swimlib.runs.background import cores
from swimlib.runs.netcdf import load
from swimlib.runs.run import Run
from swimlib.runs.sweep import sweep

FOLDER = Path(__file__).parent / "runs"
SCALES = (0.5, 0.75, 1.0)
WIDTHS = (128, 192, 256)

log = logging.getLogger("swimlib")


def task(
    mass: float = 40_000, force: float = 0.28, scale: float = 1.0, width: int = 128
) -> tuple[Case, dict[str, Any]]:
    """One of the paper's cases, in a box twice as long as it is wide, and its settings."""
    box = (width, width, 2 * width)
    return case(mass=mass, force=force, box=box), {"scale": scale, "cycles": CYCLES, "relax": RELAX}


def tasks() -> Iterator[tuple[Case, dict[str, Any]]]:
    yield from (task(scale=scale) for scale in SCALES[:-1])
    yield from (task(scale=SCALES[0], width=width) for width in WIDTHS[1:])
    yield from (
        task(mass, force)
        for mass in sorted(FORCES, key=lambda m: m != 40_000)
        for force in FORCES[mass]
    )


def read(case: Case, settings: dict[str, Any]) -> Run:
    path = FOLDER / _file_name(case, settings)
    run = load(path) if path.exists() else None
    if run is None or (run.case, run.settings) != (case, Settings(**settings)):
        raise InputError(f"no shipped run matches {path.stem}; compute it instead")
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
    return f"mass{mass:g}_force{force:g}_box{case.box_size[0]:g}_scale{scale:g}.nc"


def _thinned(run: Run) -> Run:
    """Positions and velocities, over the last two driven cycles and the relaxation."""
    data = run.data[["position", "velocity"]].sel(
        time=slice(run.cutoff - 2 * run.case.period, None)
    )
    case, scale = run.case, run.settings.scale
    command = (
        f"swimlib run --mass {case.beads[0].mass:g} --force {case.swimmers[0].springs[0].force:g} "
        f"--box {','.join(f'{size:g}' for size in case.box_size)} "
        f"--scale {scale:g} --cycles {CYCLES} --relax {RELAX}"
    )
    return Run(case, run.settings, data.assign_attrs(command=command))
