"""The paper's sweep as tables, for the notebooks to share."""

import hashlib
import os
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from swimlib import measure, theory
from swimlib.errors import DoubtWarning
from swimlib.fingerprint import fingerprint
from swimlib.io.files import write_bytes
from swimlib.model.part import Record
from swimlib.model.run import Run
from swimlib.paper import shipped
from swimlib.paper.cases import FORCES, MASSES
from swimlib.paper.parameters import check_parameters
from swimlib.runs import store
from swimlib.runs.sweep import sweep

# Strong strokes leave narrow gaps, and weak ones feel the grain. The error bars show both costs.
warnings.filterwarnings("ignore", ".*(narrowest gap|grain)", DoubtWarning, r"swimlib\.paper\.")

COARSE_TABLE = "coarse.csv"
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


class Study(Record):
    """Which lattices the figures come from, and where they go.

    scale       the coarse lattice; below 0.5 it cannot resolve the strong strokes
    fine        the paper's own lattice (scale 1): "compute" runs it here, "shipped" reads it from
                the package, and "none" leaves it out, so that the figures show `scale` alone
    error_bars  "compute" runs the coarse sweep here. "shipped" reads its table from the package,
                if `fine` is "shipped" too and `scale` is 0.5.
    out         the folder for figures; by default `figures`, here or beside `notebooks`
    """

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
    def all_shipped(self) -> bool:
        return self.fine == self.error_bars == "shipped" and self.scale == shipped.SCALES[0]

    @property
    def source(self) -> str:
        """Where the plotted points come from."""
        if self.fine == "none":
            return f"scale {self.scale:g} in open fluid, computed here"
        origin = "shipped runs" if self.fine == "shipped" else "computed here"
        errors = f"error bars: difference from scale {self.scale:g}"
        errors += "" if self.all_shipped else ", computed here"
        return f"scale 1 in open fluid, {origin}; {errors}"

    def points(self, masses: Iterable[float] = MASSES) -> list[tuple[float, float]]:
        return [(mass, force) for mass in masses for force in FORCES[int(mass)]]

    def runs(self, points: list[tuple[float, float]]) -> tuple[list[Run], list[Run]]:
        """The runs to plot, and the coarse ones, for these pairs of mass and force."""
        coarse = sweep([shipped.task(*point, self.scale) for point in points])
        return coarse if self.fine == "none" else self.best(points), coarse

    def best(self, points: list[tuple[float, float]]) -> list[Run]:
        """The runs to plot, alone."""
        if self.fine == "none":
            return sweep([shipped.task(*point, self.scale) for point in points])
        return self.costly([shipped.task(*point) for point in points])

    def costly(self, tasks: list[Any]) -> list[Run]:
        """Runs that the package ships."""
        return sweep(tasks) if self.fine == "compute" else [shipped.read(*task) for task in tasks]

    def tables(self, masses: Iterable[float] = MASSES) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The `measurements` of `runs`, with a row for each mass and force."""
        points = self.points(masses)
        if self.all_shipped:
            coarse = pd.read_csv(shipped.FOLDER / COARSE_TABLE)
            coarse = coarse.set_index(["mass", "force"]).loc[points].reset_index()
        else:
            coarse = measured([shipped.task(*point, self.scale) for point in points])
        if self.fine == "none":
            return coarse, coarse
        return measured([shipped.task(*point) for point in points], self.fine != "compute"), coarse

    def table(self, masses: Iterable[float] = MASSES) -> pd.DataFrame:
        """The first of `tables`, with `<name>_error` for its difference from the second."""
        best, coarse = self.tables(masses)
        errors = {f"{name}_error": abs(best[name] - coarse[name]) for name in MEASURED}
        return best.assign(**errors, source=self.source)

    def save(self, figure: Any, name: str) -> Any:
        """Write a figure's three files, and return it to be shown."""
        here = Path.cwd()
        default = (here.parent if here.name == "notebooks" else here) / "figures"
        figure.write(Path(self.out or os.environ.get("SWIMLIB_FIGURES") or default) / name)
        return figure


def measured(tasks: list[Any], from_package: bool = False) -> pd.DataFrame:
    """The `measurements` of these runs, which are computed or else read from the package.

    The store keeps each row, so that only the first notebook has to read and fit the runs.
    """
    runs = cache(lambda: [shipped.read(*task) for task in tasks] if from_package else sweep(tasks))
    code = fingerprint("model", "lbm", "theory", "fit", "measure", "paper")

    def row(number: int) -> dict[str, float]:
        digest = hashlib.sha256(f"{code}{tasks[number]!r}".encode())
        digest.update(shipped.path(*tasks[number]).read_bytes() if from_package else b"")
        return store.remembered(digest.hexdigest()[:32], lambda: measurements(runs()[number]))

    return pd.DataFrame(map(row, range(len(tasks))))


def ship(folder: Path, executor: Any = None) -> None:
    """Write the runs that the folder lacks, and the table of the coarse sweep."""
    shipped.write(folder, executor)
    tasks = [shipped.task(*point, shipped.SCALES[0]) for point in Study().points()]
    sweep(tasks, executor)
    table = measured(tasks).to_csv(index=False, lineterminator="\n")
    write_bytes(folder / COARSE_TABLE, table.encode())


def measurements(run: Run) -> dict[str, float]:
    """A run's numbers, beside the theories. `v_stroke` and `v_mass` take the measured stroke.

    `v_mass_gap` is v_simulation / v_mass − 1, which is negative where the theory overestimates
    the speed. `misfit` is the fit's within its window, and `record_misfit` over the whole
    relaxation, which shows whether the fitted damping foretells the rest of the curve.
    """
    case, stroke, fit = run.case, measure.stroke(run), measure.relaxation(run)
    velocity = measure.velocity(run)
    v_stroke, v_mass = theory.v_stroke(case, stroke), theory.v_mass(case, stroke)
    v_inertial = theory.inertial_speed(case).speed
    return {
        "mass": case.beads[0].mass,
        "force": case.swimmers[0].springs[0].force,
        "scale": run.settings.scale,
        "velocity": velocity,
        "d1": stroke.d1,
        "d2": stroke.d2,
        "phase_difference": stroke.phase_difference,
        "v_force": theory.v_force(case),
        "v_stroke": v_stroke,
        "v_stroke_gap": velocity / v_stroke - 1,
        "v_mass": v_mass,
        "v_mass_gap": velocity / v_mass - 1,
        "v_inertial": v_inertial,
        "v_inertial_gap": velocity / v_inertial - 1,
        "gamma": fit.gamma,
        "r_eff": fit.r_eff,
        "misfit": fit.misfit,
        "record_misfit": record_misfit(fit),
        "smallest_gap": run.smallest_gap,
    }


def record_misfit(fit: measure.Relaxation) -> float:
    """The rms residual over the curve's rms, for the whole relaxation."""
    residual = fit.record_data - fit.at(fit.record_time)
    return float(np.linalg.norm(residual) / np.linalg.norm(fit.record_data))
