"""The paper's claims, as rules that compute a verdict from a table of `measurements`.

A rule gives a number for each mass. That check is met if the number lies inside the rule's
limits by more than its uncertainty, missed if it lies as far outside, and otherwise open.
A claim holds if all its checks are met, holds in part if some are, and is otherwise not seen.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from swimlib import theory
from swimlib.paper.cases import case
from swimlib.paper.regimes import crossing

R_EFF = theory.r_eff(case())
AGREES = 5  # per cent, which the paper calls the error bounds of its simulations


@dataclass(frozen=True)
class Rule:
    """`number` takes one mass's rows in order of force, or with `pairs` two successive masses'."""

    words: str
    number: Callable[..., float]
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""
    masses: tuple[int, ...] = ()  # none means all
    pairs: bool = False

    def numbers(self, table: pd.DataFrame) -> pd.Series:
        sets = {mass: rows.sort_values("force") for mass, rows in table.groupby("mass")}
        if self.pairs:
            return pd.Series({b: self.number(sets[a], sets[b]) for a, b in pairwise(sets)})
        wanted = [mass for mass in sets if mass in (self.masses or sets)]
        return pd.Series({mass: self.number(sets[mass]) for mass in wanted})

    def outcome(self, value: float, error: float) -> str:
        margin = min(value - self.low, self.high - value)
        return "met" if margin > error else "missed" if margin <= -error else "open"


def _force_of_least(rows: pd.DataFrame, values: pd.Series) -> float:
    """NaN if a run has no fit, as that run might have been the one."""
    return rows.force[values.idxmin()] if values.notna().all() else math.nan


def _best_fit(rows: pd.DataFrame) -> float:
    # Over the whole relaxation, by which the paper tells over- from underestimated damping.
    return _force_of_least(rows, rows.record_misfit)


def _right_radius(rows: pd.DataFrame) -> float:
    """NaN if r_eff stays on one side of R_EFF, as the nearest is then just an end of the sweep."""
    reached = rows.r_eff.min() <= R_EFF <= rows.r_eff.max()
    return _force_of_least(rows, abs(rows.r_eff - R_EFF)) if reached else math.nan


def _earlier_crossing(lighter: pd.DataFrame, heavier: pd.DataFrame) -> float:
    """A lower bound, if the lighter beads stay below R_EFF at every force."""
    beyond = (lighter.r_eff < R_EFF).all()
    return (lighter.force.max() if beyond else crossing(lighter, R_EFF)) - crossing(heavier, R_EFF)


def _mean_percent(gaps: pd.Series) -> float:
    return 100 * gaps.abs().mean()


CLAIMS = {
    "The Stokes theory holds at low force, and the simulation is faster at high force": (
        Rule(
            "v / v_stroke − 1 is within 5 % at the weakest force",
            lambda rows: 100 * rows.v_stroke_gap.iloc[0],
            low=-AGREES,
            high=AGREES,
            unit="%",
        ),
        Rule(
            "v / v_stroke − 1 is above 5 % at the strongest force",
            lambda rows: 100 * rows.v_stroke_gap.iloc[-1],
            low=AGREES,
            unit="%",
        ),
    ),
    "The underdamped fit is best near force 0.28 at mass 40,000, and gives 12.3 there": (
        Rule(
            "the force of least misfit over the whole relaxation is 0.28, or one step from it",
            _best_fit,
            low=0.2,
            high=0.36,
            masses=(40_000,),
        ),
        Rule(
            "r_eff at force 0.28 is within 5 % of Appendix A's",
            lambda rows: rows.r_eff[rows.force == 0.28].mean(),
            low=R_EFF * (1 - AGREES / 100),
            high=R_EFF * (1 + AGREES / 100),
            masses=(40_000,),
        ),
    ),
    "r_eff rises with force, and heavier beads reach the intermediate regime at lower force": (
        Rule(
            "the least step of r_eff with force is above 0 (the paper excepts the last step)",
            lambda rows: rows.r_eff.diff().iloc[1:-1].min(skipna=False),
            low=0,
        ),
        Rule(
            "the force at which r_eff crosses Appendix A's falls from each mass to the next",
            _earlier_crossing,
            low=0,
            pairs=True,
        ),
    ),
    "The best fit and the right r_eff coincide at every mass": (
        Rule(
            "the force of least misfit, less that of the r_eff nearest Appendix A's, is 0",
            lambda rows: _best_fit(rows) - _right_radius(rows),
            low=-0.01,
            high=0.01,
        ),
    ),
    "v_mass is nearer to the simulation than v_stroke, within 15 %, and nearer at higher mass": (
        Rule(
            "the mean error of v_stroke, less that of v_mass, is above 0",
            lambda rows: _mean_percent(rows.v_stroke_gap) - _mean_percent(rows.v_mass_gap),
            low=0,
            unit="%",
        ),
        Rule(
            "the largest error of v_mass is under 15 %",
            lambda rows: 100 * rows.v_mass_gap.abs().max(),
            high=15,
            unit="%",
        ),
        Rule(
            "the mean error of v_mass falls from each mass to the next",
            lambda light, heavy: _mean_percent(light.v_mass_gap) - _mean_percent(heavy.v_mass_gap),
            low=0,
            unit="%",
            pairs=True,
        ),
    ),
    "The error of v_mass changes sign": (
        Rule(
            "v / v_mass − 1 starts below 0 and gets above 0: the lesser of the two excursions",
            lambda rows: 100 * min(-rows.v_mass_gap.iloc[0], rows.v_mass_gap.max()),
            low=0,
            unit="%",
            masses=(20_000, 30_000, 40_000),  # the paper excepts its heaviest beads
        ),
    ),
}


def checks(table: pd.DataFrame, *others: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, rule and mass.

    `others` are the same sweep computed in other ways. The uncertainty of a number is the root
    sum of squares of its differences from theirs, so errors that cancel in it do not count.
    """
    rows = []
    for claim, rules in enumerate(CLAIMS.values(), 1):
        for letter, rule in zip("abc", rules, strict=False):
            values, rivals = rule.numbers(table), [rule.numbers(other) for other in others]
            for mass, value in values.items():
                error = math.hypot(*(value - rival[mass] for rival in rivals))
                outcome = rule.outcome(value, error)
                rows.append((claim, letter, int(mass), value, error, rule.unit, outcome))
    return pd.DataFrame(
        rows, columns=["claim", "rule", "mass", "value", "error", "unit", "outcome"]
    )


def verdicts(checked: pd.DataFrame) -> pd.Series:
    """The verdict on each claim, from its `checks`."""
    met = (checked.outcome == "met").groupby(checked.claim).mean()
    return met.map(lambda share: {1: "holds", 0: "not seen"}.get(share, "holds in part"))
