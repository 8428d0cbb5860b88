"""The small picture and the few words with which Jupyter shows a case or a run."""

import html
from collections.abc import Sequence
from typing import Any

from swimlib.model.units import system

_MOST_DRAWN = 1000  # beads


def of_case(case: Any) -> str:
    return _card(case, [bead.position for bead in case.beads], [])


def of_run(run: Any) -> str:
    settings, places = run.settings, run.data["position"].values
    model, uses = settings.traits.title, settings.traits.uses
    model += f" at scale {settings.scale:g}" * ("scale" in uses)
    model += f", {settings.friction} friction" * ("friction" in uses)
    moved = ", ".join(f"{part:z.3g}" for part in (places[-1] - places[0]).mean(axis=0))
    lines = [
        f"{model}: {settings.cycles:g} cycles, and {settings.relax:g} without the drive",
        f"shown at the end; on average the beads moved by ({moved})",
        *[f"ended early: {run.stop_reason}"] * (run.stop_reason != "finished"),
        *["with an extra force"] * ("extra_force" in run.data.attrs),
        *(f"note: {note}" for note in run.notes),
    ]
    return _card(run.case, places[-1].tolist(), lines)


def _card(case: Any, places: Sequence[Sequence[float]], more: list[str]) -> str:
    counts = {"swimmer": case.swimmers, "bead": case.beads, "arm": case.springs}
    units = system(case.unit_system) if case.unit_system else "lattice units"
    lines = [
        *filter(None, [case.name]),
        ", ".join(f"{len(each)} {name}{'s' * (len(each) != 1)}" for name, each in counts.items()),
        f"period {case.period:g} and viscosity {case.fluid.viscosity:.3g}, in {units}",
        f"walls: {', '.join(dict.fromkeys(case.box.walls))}",
        *more,
    ]
    # The class keeps Jupyter from reading a $ in the name as mathematics.
    text = (
        f'<div class="tex2jax_ignore mathjax_ignore">{"<br>".join(map(html.escape, lines))}</div>'
    )
    return f'<div style="display: flex; gap: 1.5em">{_sketch(case, places)}{text}</div>'


def _sketch(case: Any, places: Sequence[Sequence[float]]) -> str:
    """Seen along the axis in which the beads are spread least. Farther ones are paler."""
    spread = [max(column) - min(column) for column in zip(*places, strict=True)]
    depth, up, right = sorted((1, 0, 2), key=spread.__getitem__)
    radii = [bead.radius for bead in case.beads]
    x, y, z = (
        [sign * p[axis] for p in places] for sign, axis in ((1, right), (-1, up), (1, depth))
    )
    margin = 1.2 * max(radii)
    line = f'stroke="#666" stroke-width="{margin / 8:g}"'
    shapes = [
        f'<path d="M{x[a]:g} {y[a]:g}L{x[b]:g} {y[b]:g}" {line}/>'
        for a, b in case.spring_ends
        if max(a, b) < _MOST_DRAWN
    ]
    for n in sorted(range(len(places))[:_MOST_DRAWN], key=z.__getitem__):
        shade = 1 - 0.7 * (max(z) - z[n]) / (spread[depth] + margin)
        circle = f'cx="{x[n]:g}" cy="{y[n]:g}" r="{radii[n]:g}"'
        shapes.append(f'<circle {circle} fill="#0072B2" opacity="{shade:.2f}"/>')
    frame = (min(x) - margin, min(y) - margin, spread[right] + 2 * margin, spread[up] + 2 * margin)
    box = " ".join(f"{number:g}" for number in frame)
    return f'<svg viewBox="{box}" width="240" height="120" role="img">{"".join(shapes)}</svg>'
