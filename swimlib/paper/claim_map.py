"""Where the paper's claims hold: their rules, applied to each setting of the `survey`."""

import pandas as pd

from swimlib.paper import claims, shipped, survey
from swimlib.paper.cases import case

NEARLY_TOUCHING = case().beads[0].radius  # the widest gap that counts as such


def mesh_runs() -> pd.DataFrame:
    """A row for each run of the axisymmetric model: its setting, mass, force and numbers."""
    return pd.read_csv(survey.MESH_TABLE).drop(columns="units")


def lattice_runs() -> pd.DataFrame:
    """The same for the lattice at scale 1, with the shipped sweeps of interpolated bounce-back."""
    plain = pd.read_csv(survey.LATTICE_TABLE).drop(columns="units")
    interpolated = [
        shipped.rows(shipped.sweep_tasks(width or None))
        .astype({"mass": int})
        .assign(boundary="interpolated", width=width, start=0.0, steady=0)[plain.columns]
        for width in (0, shipped.WIDTHS[0])
    ]
    return pd.concat([*interpolated, plain], ignore_index=True)


def judged(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting, with a column for each claim: "holds", "fails" or "open".

    The columns before `mass` name the setting. A claim holds if all its checks are met, and fails
    if one is missed; uncertainties are ignored. A check is open if its number is undefined, or
    needs a mass that was not run. A setting is left out unless all its runs finish and its beads
    nearly touch in one of them.
    """
    names = list(runs.columns[: list(runs.columns).index("mass")])
    found = {}
    for setting, rows in runs.groupby(names):
        if rows.smallest_gap.min(skipna=False) < NEARLY_TOUCHING:
            whole = rows.set_index(["mass", "force"]).reindex(survey.POINTS).reset_index()
            found[setting] = claims.checks(whole).groupby("claim").outcome.agg(_summary)
    index = pd.MultiIndex.from_tuples(list(found), names=names)
    return pd.DataFrame(list(found.values()), index, range(1, len(claims.CLAIMS) + 1))


def _summary(outcomes: pd.Series) -> str:
    seen = set(outcomes)
    return "fails" if "missed" in seen else "open" if "open" in seen else "holds"
