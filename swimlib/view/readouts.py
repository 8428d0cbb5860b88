"""What the laboratory says of its runs, as HTML, in words that need no notebook around them."""

import base64
import html
from pathlib import Path

from swimlib import measure, theory
from swimlib.errors import InputError, Touch
from swimlib.model.run import Run
from swimlib.steady.result import SteadySpeed
from swimlib.view.overview import without_rounding
from swimlib.view.style import RED

# A run's own notes advise arguments and functions, which the page does not have.
_DOUBTS = {
    "settling": "this speed has not settled yet, unlike that of the full flow",
    "grain": "the swimmer gains too little for the lattice's cells, so trust the full flow",
    "resolution": "the lattice is too coarse for these settings, so trust the full flow",
    "walls": "the walls of the box change this speed",
    "reynolds": "the flow is faster than any that the solver was tested on",
}
_TOUCH = "The beads touch. Lower the force, or press “Run the solver”, which lets them collide."
_NO_STEADY_SPEED = "no steady speed was found, as the beads may come to touch. Lower the force."


def headline(run: Run) -> str:
    try:
        found = theory.inertial_speed(run.case)
    except InputError:
        return warning("The theory with the fluid's inertia does not hold for so wide a stroke.")
    text = f"Theory with the fluid's inertia: speed {without_rounding(found.speed, run):.3e}"
    return text + "; doubtful for so wide or fast a stroke" * bool(found.notes)


def summary(run: Run) -> str:
    speed = without_rounding(measure.velocity(run), run)
    return f"speed {speed:.3e}, or {speed * run.case.period:.3g} a cycle; {_details(run)}"


def steady_summary(found: SteadySpeed) -> str:
    if found.unfinished:
        return "the steady speed for these settings takes longer than this page waits."
    if not (found.converged and found.run):
        return _NO_STEADY_SPEED
    speed = found.value * (abs(found.value) > found.error) + 0.0
    return (
        f"steady speed <b>{speed:.3e}</b> ± {found.error:.0e}, or "
        f"{speed * found.run.case.period:.3g} a cycle; {_details(found.run)}"
    )


def _details(run: Run) -> str:
    stroke = measure.stroke(run)
    doubts = dict.fromkeys(_DOUBTS.get(doubt.kind, doubt.text) for doubt in run.doubts)
    return (
        f"d₁ = {stroke.d1:.2f}, d₂ = {stroke.d2:.2f}, δ₁ − δ₂ = {stroke.phase_difference:.2f}; "
        f"smallest gap {run.smallest_gap:.1f}"
    ) + "".join(f"; {html.escape(doubt)}" for doubt in doubts)


def saved(path: Path) -> str:
    """With a link, since the folder may be on a server."""
    name, folder = html.escape(path.name), html.escape(str(path.parent.resolve()))
    address = "data:application/toml;base64," + base64.b64encode(path.read_bytes()).decode()
    return f'Saved {name} in {folder}. <a download="{name}" href="{address}"><u>Download it</u></a>'


def warning(cause: Exception | str) -> str:
    text = _TOUCH if isinstance(cause, Touch) else str(cause) or type(cause).__name__
    return f'<span role="alert" style="color: {RED}">{html.escape(text)}</span>'
