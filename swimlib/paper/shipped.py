"""The measurements of lattice runs that take too long for every reader, as a table in the package.

`swimlib ship` computes it.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from swimlib.errors import InputError
from swimlib.io.csv import as_csv
from swimlib.io.files import write_bytes
from swimlib.model.case import Case
from swimlib.model.units import system
from swimlib.paper.cases import CYCLES, FORCES, MASSES, RELAX, case
from swimlib.paper.measurements import measured

TABLE = Path(__file__).parent / "runs" / "lattice.csv"
SCALES = (0.5, 0.75, 1.0, 1.25, 1.5)
WIDTHS = (128, 192, 256)
Task = tuple[Case, dict[str, Any]]


def task(
    mass: float = 40_000, force: float = 0.28, scale: float = 1.0, width: int | None = None,
    **changes: Any,
) -> Task:  # fmt: skip
    """One of the paper's cases and its settings: in open fluid, or in a box 2 × `width` long."""
    bounds = {"walls": "open"} if width is None else {"box": (width, width, 2 * width)}
    settings = {"scale": scale, "cycles": CYCLES, "relax": RELAX}
    return case(mass=mass, force=force, **bounds, **changes), settings


def sweep_tasks(
    width: int | None = None, masses: tuple[int, ...] = MASSES, **changes: Any
) -> list[Task]:
    """The paper's sweep on its lattice."""
    return [task(mass, force, width=width, **changes) for mass in masses for force in FORCES[mass]]


def on_mesh(tasks: list[Task], scale: float = 0.5) -> list[Task]:
    """The same runs with the axisymmetric model."""
    return [(each, own | {"model": "axisymmetric", "scale": scale}) for each, own in tasks]


def tasks() -> Iterator[Task]:
    """The sweep in open fluid and in the usual box, and the central case's convergence."""
    for width in (None, WIDTHS[0]):
        yield from sweep_tasks(width)
    yield from (task(scale=scale) for scale in SCALES if scale != 1)
    yield from (task(scale=SCALES[0], width=width) for width in WIDTHS)
    yield task(scale=SCALES[1], width=WIDTHS[0])


def rows(wanted: list[Task]) -> pd.DataFrame:
    """The `measurements` of these runs."""
    known = list(tasks())
    if not all(each in known for each in wanted):
        raise InputError(
            "the shipped table holds only the sweep under our assumptions; "
            "set fine to 'compute' or 'none'"
        )
    table = pd.read_csv(TABLE).drop(columns=["width", "units"]).astype(float)
    return table.iloc[[known.index(each) for each in wanted]].reset_index(drop=True)


def write(folder: Path, executor: Any = None) -> None:
    """A width of 0 stands for open fluid. The store lets an interrupted call go on."""
    table = measured(known := list(tasks()), executor)
    table.insert(0, "width", [c.box_size[0] * ("open" not in c.box.walls) for c, _ in known])
    write_bytes(folder / TABLE.name, as_csv(table, system(None), digits=9).encode())
