"""The verdict's table, and the figures of what lies behind it."""

import math
from pathlib import Path

import pandas as pd

from swimlib.io.files import write_bytes
from swimlib.paper.claims import CLAIMS, R_EFF, checks, verdicts
from swimlib.view.style import BLUE, COLOURS, GREY, MARKERS, ORANGE, SKY, YELLOW, Plot, styled

_SHADES = {"holds": SKY, "holds in part": YELLOW, "not seen": "#BBBBBB"}


class VerdictTable:
    """A row for each claim, which a notebook shows and `Study.save` writes as CSV and Markdown."""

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
        text = self.rows.assign(source=self.source).to_csv(index=False, lineterminator="\n")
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
def plot_radii(beads: dict[str, pd.DataFrame], flow: dict[str, pd.DataFrame]) -> Plot:
    """r_eff at mass 40,000 under each change, beside the first table, which has none."""
    plotted = pd.concat(
        {"beads": pd.concat(beads), "flow": pd.concat(flow)}, names=["model", "change", "run"]
    ).query("mass == 40_000")
    figure = Plot(figsize=(8, 3.1))
    figure.numbers = plotted.reset_index()[["model", "change", "mass", "force", "r_eff"]]
    figure.suptitle("mass 40,000; lines: bead equations, markers: the full flow", size=9)
    stated, *changes = beads
    parameters = dict.fromkeys(name.split()[0] for name in changes)
    for axes, parameter in zip(
        figure.subplots(1, len(parameters), sharey=True), parameters, strict=True
    ):
        axes.axhline(R_EFF, color=GREY, linestyle=":")
        names = [stated, *(name for name in changes if name.startswith(parameter))]
        for name, colour, marker in zip(names, ("black", *COLOURS), MARKERS, strict=False):
            line, points = (plotted.xs((model, name)) for model in ("beads", "flow"))
            axes.plot(line.force, line.r_eff, color=colour)
            axes.plot(points.force, points.r_eff, marker, color=colour, mfc="white", label=name)
        axes.set_xlabel("force amplitude")
        axes.legend(loc="upper left")
    figure.axes[0].set_ylabel(r"fitted $r_\mathrm{eff}$ (dotted: Appendix A)")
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
