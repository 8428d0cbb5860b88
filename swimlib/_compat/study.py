"""The paper's sweep as one object, as released notebooks use it."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import Field

from swimlib.io.files import save_figure
from swimlib.model.case import Case
from swimlib.model.part import Record
from swimlib.model.run import Run
from swimlib.paper import shipped
from swimlib.paper.cases import FORCES, MASSES
from swimlib.paper.measurements import measured, measurements
from swimlib.paper.parameters import check_parameters
from swimlib.paper.points import source
from swimlib.paper.reproduce import make_figures
from swimlib.sweeps.sweep import sweep

__all__ = ["Study", "measurements"]
Point = tuple[float, float]  # a bead's mass, and the force
MEASURED = (
    "velocity",
    "d1",
    "d2",
    "v_stroke",
    "v_mass",
    "v_stroke_gap",
    "v_mass_gap",
    "v_inertial_gap",
    "r_eff",
    "record_misfit",
)
_CENTRAL_MASS = 40_000


class Study(Record):
    """The physics of the figures, the solvers that they come from, and where they go.

    viscosity, stiffness  our assumptions
    mass        of a bead in the central case; the sweep takes 0.5, 0.75, 1 and 1.25 times this
    scale       of the axisymmetric model, whose curves are always computed
    fine        the points of the paper's own lattice (scale 1): "compute" runs them, "shipped"
                reads their measurements from the package, and "none" leaves them out
    error_bars  has no effect; notebooks from earlier releases set it
    out         the folder for figures; by default `figures`, here or beside `notebooks`
    """

    viscosity: Annotated[float, Field(gt=0)] = 1 / 3
    stiffness: Annotated[float, Field(gt=0)] = 0.04
    mass: Annotated[float, Field(gt=0)] = _CENTRAL_MASS
    scale: Annotated[float, Field(ge=0.5)] = 0.5
    fine: Literal["shipped", "compute", "none"] = "shipped"
    error_bars: Literal["shipped", "compute"] = "compute"
    out: Path | None = None

    @classmethod
    def of_notebook(cls, variables: dict[str, Any]) -> "Study":
        """The study that a notebook's parameters ask for. Pass its `globals()`."""
        check_parameters(variables)
        return cls(**{name: variables[name] for name in cls.model_fields if name in variables})

    @property
    def physics(self) -> dict[str, Any]:
        """Keywords for `paper.case`."""
        return {"viscosity": self.viscosity, "stiffness": self.stiffness, "mass": self.mass}

    @property
    def as_assumed(self) -> bool:
        """Whether this is the sweep of which the notebooks' texts speak."""
        return self.physics == Study().physics

    @property
    def source(self) -> str:
        """Where the plotted numbers come from."""
        changed = (f"{n} {v:g}" for n, v in self.physics.items() if v != Study().physics[n])
        return ", ".join([*changed, source(self.scale, self.fine)])

    def case(self, **changes: Any) -> Case:
        """The central case, in open fluid."""
        return shipped.task(**self.physics | changes)[0]

    def points(self, masses: Iterable[float] | None = None) -> list[Point]:
        forces = {mass / _CENTRAL_MASS * self.mass: FORCES[mass] for mass in MASSES}
        return [(mass, force) for mass in masses or forces for force in forces[mass]]

    def on_lattice(self, points: list[Point], width: int | None = None) -> list[shipped.Task]:
        ours = {"viscosity": self.viscosity, "stiffness": self.stiffness}
        return [shipped.task(mass, force, 1.0, width, **ours) for mass, force in points]

    def on_mesh(self, points: list[Point], refined: float = 1) -> list[shipped.Task]:
        own = {"model": "axisymmetric", "scale": refined * self.scale}
        return [(case, settings | own) for case, settings in self.on_lattice(points)]

    def runs(self, points: list[Point]) -> tuple[list[Run], list[Run]]:
        """The runs to plot as points, and those on the mesh."""
        curves = sweep(self.on_mesh(points))
        return curves if self.fine == "none" else self.best(points), curves

    def best(self, points: list[Point]) -> list[Run]:
        """The runs to plot as points, alone. The package holds no whole runs, so they are made."""
        return sweep((self.on_mesh if self.fine == "none" else self.on_lattice)(points))

    def costly(self, tasks: list[shipped.Task]) -> list[Run]:
        """Runs that used to come with the package."""
        return sweep(tasks)

    @property
    def all_shipped(self) -> bool:
        return False  # the mesh's curves are always computed

    def lattice_rows(self, tasks: list[shipped.Task]) -> pd.DataFrame:
        return measured(tasks) if self.fine == "compute" else shipped.rows(tasks)

    def tables(self, masses: Iterable[float] | None = None) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The `measurements` of `runs`, with a row for each mass and force."""
        points = self.points(masses)
        lattice = None if self.fine == "none" else self.lattice_rows(self.on_lattice(points))
        curves = measured(self.on_mesh(points))
        return curves if lattice is None else lattice, curves

    def table(self, masses: Iterable[float] | None = None) -> pd.DataFrame:
        """The first of `tables`, with the second as `<name>_curve`, and `<name>_error` between."""
        best, curves = self.tables(masses)
        table = best.merge(
            curves[["mass", "force", *MEASURED]], "left", ["mass", "force"], suffixes=("", "_curve")
        )
        errors = {f"{name}_error": abs(table[name] - table[f"{name}_curve"]) for name in MEASURED}
        return table.assign(**errors, source=self.source)

    def save(self, figure: Any, name: str) -> Any:
        """Write a figure's three files, and return it to be shown."""
        return save_figure(figure, name, self.out)


def reproduce(out: Path, study: Study, executor: Any = None) -> list[Path]:
    physics = {"viscosity": study.viscosity, "stiffness": study.stiffness}
    return make_figures(out, study.scale, study.fine, executor, **physics)
