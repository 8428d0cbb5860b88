"""The verdict's table, and the figures of what lies behind it."""

import math
from pathlib import Path

import pandas as pd

from swimlib.io.csv import as_csv
from swimlib.io.files import write_bytes
from swimlib.model.units import system
from swimlib.paper.claims import CLAIMS, checks, verdicts
from swimlib.view.style import BLUE, GREY, ORANGE, SKY, YELLOW, Plot, styled

_SHADES = {"holds": SKY, "holds in part": YELLOW, "not seen": "#BBBBBB"}


class VerdictTable:
    """A row for each claim, which a notebook shows and `save_figure` writes as CSV and Markdown."""

    def __init__(self, checked: pd.DataFrame, source: str) -> None:
        rows, self.source = [], source
        for (number, verdict), (claim, rules) in zip(
            verdicts(checked).items(), CLAIMS.items(), strict=True
        ):
            parts = list(checked[checked.claim == number].groupby("rule"))
            words = [f"({part[0]}) {rule.words}" for part, rule in zip(parts, rules, strict=True)]
            numbers = [f"({letter}) {_numbers(part)}" for letter, part in parts]
            rows.append((f"{number}. {claim}", "; ".join(words), "; ".join(numbers), verdict))
        self.rows = pd.DataFrame(rows, columns=["claim", "rule", "our number", "verdict"])

    def _repr_markdown_(self) -> str:
        breaks = {"rule": "; ", "our number": "[;,] "}
        cells = self.rows.replace(breaks, "<br>", regex=True)
        cells["our number"] = cells["our number"].str.replace(" ", "\N{NO-BREAK SPACE}")
        cells["verdict"] = "**" + cells.verdict + "**"
        lines = [cells.columns, ["---"] * 4, *cells.values]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines) + (
            "\nNumbers are by bead mass, in thousands: ✓ met, ✗ missed, ? open. "
            f"Source: {self.source}.\n"
        )

    def write(self, stem: Path) -> None:
        text = as_csv(self.rows.assign(source=self.source), system(None))
        write_bytes(f"{stem}.csv", text.encode())
        write_bytes(f"{stem}.md", self._repr_markdown_().encode())


def _numbers(part: pd.DataFrame) -> str:
    texts = []
    for row in part.itertuples():
        mark = {"met": "✓", "missed": "✗", "open": "?"}[row.outcome]
        error = "unknown" if math.isnan(row.error) else f"{row.error:.2f}"
        number = f"{row.value:z.2f} ± {error} {row.unit}".strip().replace("-", "−")
        texts.append(
            f"{row.mass / 1000:g}k: {'undefined' if math.isnan(row.value) else number} {mark}"
        )
    return ", ".join(texts)


@styled
def plot_split(split: pd.DataFrame, source: str) -> Plot:
    """Each effect as a bar that starts where the last one ended, and their sum."""
    figure = Plot(figsize=(6, 3))
    figure.numbers = split.reset_index().assign(source=source)
    axes = figure.subplots()
    axes.use_sticky_edges = False
    starts = [0, *split.share.cumsum().iloc[:-2], 0]
    colours = [BLUE if share > 0 else ORANGE for share in split.share.iloc[:-1]] + [GREY]
    axes.barh(split.index, split.share, left=starts, xerr=split.error.fillna(0), color=colours)
    for place, (share, error) in enumerate(split.values):
        text = f"{share:+z.2f}" + ("" if math.isnan(error) else f" ± {error:.2f}")
        axes.text(
            1.02, place, text.replace("-", "−"), transform=axes.get_yaxis_transform(), va="center"
        )
    axes.axvline(0, color="black", linewidth=0.6)
    axes.invert_yaxis()
    axes.set(xlabel=r"share of $v / v_\mathrm{stroke} - 1$ (%)", title="mass 40,000, force 0.28")
    return figure


@styled
def plot_verdicts(tables: dict[str, pd.DataFrame], claims: list[int], title: str) -> Plot:
    """The verdicts that each table gives, with how many of their checks are met."""
    figure = Plot(figsize=(2.2 + 1.2 * len(claims), 0.7 + 0.24 * len(tables)))
    axes, rows = figure.subplots(), []
    for y, (name, table) in enumerate(tables.items()):
        checked = checks(table)
        for x, (claim, verdict) in enumerate(verdicts(checked)[claims].items()):
            met = checked.outcome[checked.claim == claim] == "met"
            axes.barh(y, 0.97, 0.9, left=x - 0.485, color=_SHADES[verdict], alpha=0.6)
            axes.text(x, y, f"{verdict} {met.sum()}/{len(met)}", ha="center", va="center", size=8)
            rows.append((name, claim, verdict, met.sum(), len(met)))
    figure.numbers = pd.DataFrame(rows, columns=["change", "claim", "verdict", "met", "checks"])
    axes.set_xticks(range(len(claims)), [f"claim {claim}" for claim in claims])
    axes.set_yticks(range(len(tables)), list(tables))
    axes.set(title=title, ylim=(len(tables) - 0.5, -0.5), frame_on=False)
    axes.tick_params(length=0)
    return figure
