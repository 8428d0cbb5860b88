"""Sliders on the theories, the bead equations and the full flow, and a button for the lattice."""

import math
import os
import sys
import threading
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets
from IPython import get_ipython
from IPython.display import HTML, display

from swimlib import paper
from swimlib.errors import InputError, SwimlibError
from swimlib.model.case import Case
from swimlib.model.casefile import save_case
from swimlib.model.part import refuse_unknown
from swimlib.model.run import Run
from swimlib.model.settings import Settings
from swimlib.paper.cases import CYCLES, RELAX
from swimlib.runs.job import Job
from swimlib.runs.progress import Progress
from swimlib.steady.request import Request
from swimlib.steady.speed import Search
from swimlib.view import readouts
from swimlib.view.animation import animate_flow
from swimlib.view.flow import plot_flow
from swimlib.view.moving import moving_swimmer
from swimlib.view.overview import plot_overview
from swimlib.view.style import Plot, draw_plainly_in_this_thread, png

# First value, lowest, highest, step and format. Beyond these ends the springs ring so fast that
# the bead equations would keep a slider waiting.
SLIDERS = {
    "force": (0.28, 0, 1, 0.01, ".3f"),
    "mass": (40_000, 0, 80_000, 2000, ".0f"),
    "stiffness": (0.04, 0.01, 0.1, 0.005, ".3f"),
    "viscosity": (1 / 3, 0.1, 1, 0.01, ".3f"),
    "phase": (math.pi / 2, -math.pi, math.pi, math.pi / 24, ".2f"),
    "period": (8000, 2000, 16_000, 500, ".0f"),
}
_FRAMES = 20
_BUDGET = 10  # seconds for the steady speed
_ROW = {"flex_flow": "row wrap"}  # so that a narrow screen cuts no label short
_BUTTON = {"width": "auto", "flex": "none"}
_PAGE_STYLE = """<style>
.swimlib-moved {display: none}
:is(.swimlib-old, .swimlib-lab:has(.swimlib-moved .widget-html-content:not(:empty)))
.swimlib-answers > * {opacity: 0.3}
:is(.swimlib-old, .swimlib-lab:has(.swimlib-moved .widget-html-content:not(:empty)))
.swimlib-answers::before {
    content: "These numbers are old. If this line stays, load the page again.";
    position: absolute; z-index: 1; padding: 0.3em; background: white; color: black;
}
</style>"""


class _Moved(widgets.HTML):
    """The browser fills it when a slider moves, and only a living kernel empties it again."""

    value = traitlets.Any("").tag(sync=True)

    def __init__(self, sliders: list[widgets.FloatSlider]) -> None:
        super().__init__()
        self.add_class("swimlib-moved")
        self._links = [widgets.jsdlink((slider, "value"), (self, "value")) for slider in sliders]
        self.observe(lambda _: setattr(self, "value", ""), "value")


class Laboratory:
    """The paper's swimmer under six sliders, whose first values may be given by name.

    `case` is the current case, and `run` its bead equations (None for impossible settings).
    `flow_run` is its periodic state on the fitted mesh, which follows in the background and is
    None until then. `lattice_run` is the last finished lattice run. Where nobody is there to move
    a slider, as under papermill, a notebook shows a still picture instead.
    """

    def __init__(self, **start: float) -> None:
        refuse_unknown(start, list(SLIDERS))
        self.run: Run | None = None
        self.flow_run: Run | None = None
        self.lattice_run: Run | None = None
        self._outdated = threading.Event()
        self._flow_thread: threading.Thread | None = None
        self._figure: Plot | None = None
        self._stop = threading.Event()
        self._drawing = threading.Lock()  # matplotlib draws for one thread at a time

        self.sliders = {name: _slider(name, start.get(name, SLIDERS[name][0])) for name in SLIDERS}
        self._numbers, self._full_speed, self._swimmer, self._solver_note, self._save_note = (
            widgets.HTML() for _ in range(5)
        )
        self._full_flow = widgets.Image(
            format="png", layout={"width": "800px", "max_width": "100%"}
        )
        self._plots, self._flow = widgets.Image(format="png"), widgets.Image(format="gif")
        self._flow.layout.display = "none"
        self._scale = widgets.Dropdown(
            options={"coarse (scale 0.25)": 0.25, "fine (scale 0.5)": 0.5},
            value=0.5,
            layout={"width": "11em"},
        )
        self._run_button = widgets.Button(
            description="Run the solver", button_style="primary", layout=_BUTTON
        )
        self._stop_button = widgets.Button(description="Stop", disabled=True, layout=_BUTTON)
        self._progress = widgets.FloatProgress(max=1)
        self._file = widgets.Text("case.toml", layout={"width": "11em"})
        self._save_button = widgets.Button(description="Save the case", layout=_BUTTON)
        self._saved: tuple[Path, Case] | None = None
        self.widget = self._page()

        for slider in self.sliders.values():
            slider.observe(lambda _: self._answer(), "value")
        self._run_button.on_click(lambda _: self._start_solver())
        self._stop_button.on_click(lambda _: self._stop.set())
        self._save_button.on_click(lambda _: self._save())
        self._answer()

    @property
    def case(self) -> Case:
        return paper.case(**{name: slider.value for name, slider in self.sliders.items()})

    def _page(self) -> widgets.VBox:
        sliders = list(self.sliders.values())
        answers = [self._full_speed, self._numbers, self._swimmer, self._plots, self._full_flow]
        solver = [self._scale, self._run_button, self._stop_button, self._progress]
        rows = [
            widgets.HTML(_PAGE_STYLE, layout={"display": "none"}),
            _Moved(sliders),
            widgets.HBox(sliders, layout=_ROW),
            widgets.VBox(answers).add_class("swimlib-answers"),
            widgets.HBox([self._file, self._save_button, self._save_note], layout=_ROW),
            widgets.HBox(solver, layout=_ROW),
            self._solver_note,
            self._flow,
        ]
        return widgets.VBox(rows, layout={"max_width": "940px"}).add_class("swimlib-lab")

    def wait(self) -> None:
        """Until the full flow for the current settings is there, or has been refused."""
        if self._flow_thread:
            self._flow_thread.join()

    def _answer(self) -> None:
        self.widget.add_class("swimlib-old")
        with self._drawing:  # so that a flow for the old settings cannot appear after this
            self._outdated.set()
            self.flow_run, self._full_flow.layout.visibility = None, "hidden"
        self._full_speed.value = "Full flow: computing …"
        try:
            self.run = run = _quietly(self.case, model="beads", relax=RELAX)
            with self._drawing:
                self._figure = plot_overview(run, reuse=self._figure)
                self._plots.value = png(self._figure)
            self._swimmer.value = moving_swimmer(run)
            self._numbers.value = (
                f"{readouts.headline(run)}<br>Bead equations: {readouts.summary(run)}"
            )
        except SwimlibError as error:
            self.run = None
            self._numbers.value = readouts.warning(error)
        # Hidden rather than removed, so that the page does not jump.
        for picture in (self._swimmer, self._plots):
            picture.layout.visibility = "visible" if self.run else "hidden"
        self.widget.remove_class("swimlib-old")
        self._outdated = threading.Event()
        self._flow_thread = _in_background(self._follow_with_flow, self.case, self._outdated)

    def _follow_with_flow(self, case: Case, outdated: threading.Event) -> None:
        try:
            request = Request(case, model="axisymmetric", budget=_BUDGET, snapshots=1, cache=False)
            found = Search(request, outdated)()
            assert found.run is not None
            run = found.run
            text = f"Full flow: {readouts.steady_summary(found)}"
            with self._drawing:
                if not outdated.is_set():
                    self.flow_run, self._full_speed.value = run, text
                    self._full_flow.value = png(plot_flow(run))
                    self._full_flow.layout.visibility = "visible"
        except Exception as error:  # any, since a thread's traceback would reach nobody
            with self._drawing:
                if not outdated.is_set():
                    self._full_speed.value = f"Full flow: {readouts.warning(error)}"

    def _start_solver(self) -> None:
        if self._run_button.disabled:  # a double click arrives before the browser knows
            return
        self._stop.clear()
        self._run_button.disabled, self._stop_button.disabled = True, False
        self._progress.value, self._flow.layout.display = 0, "none"
        self._solver_note.value = "Running. The very first run compiles the solver beforehand."
        settings = ", ".join(f"{name} {slider.value:.5g}" for name, slider in self.sliders.items())
        _in_background(self._solve, self.case, self._scale.value, settings, daemon=True)

    def _solve(self, case: Case, scale: float, settings: str) -> None:
        try:
            if not case.beads[0].mass:
                raise InputError("The lattice needs a mass above 0.")
            run = _quietly(
                case,
                scale=scale,
                snapshots=_FRAMES,
                snapshots_from=CYCLES - 1,
                progress=lambda fraction: setattr(self._progress, "value", fraction),
                stop=self._stop,
            )
            self._stop_button.disabled, self._solver_note.value = True, "Drawing the flow."
            with self._drawing:
                self._flow.value = animate_flow(run).gif
            self.lattice_run, self._flow.layout.display = run, None
            note = f"Lattice Boltzmann: {readouts.summary(run)}<br>for {settings}, at scale {scale}"
            self._solver_note.value = note
        except Exception as error:  # any, since a thread's traceback would reach nobody
            self._solver_note.value = readouts.warning(error)
        finally:
            self._stop_button.disabled, self._run_button.disabled = True, False

    def _save(self) -> None:
        name = self._file.value.strip()
        try:
            if not name.endswith(".toml") or not name.isprintable():
                raise InputError("give a file name that ends in .toml")
            path = Path(os.path.expanduser(name))
            if not os.path.lexists(path):
                save_case(self.case, path)
                self._saved = path, self.case
            if self._saved != (path, self.case):  # a second click saves nothing new
                raise InputError(f"{name} exists; choose another name")
            self._save_note.value = readouts.saved(path)
        except SwimlibError as error:
            self._save_note.value = readouts.warning(error)

    def _ipython_display_(self) -> None:
        if _someone_is_there():
            display(self.widget)
        else:
            self.wait()
            display(plot_overview(self.run) if self.run else HTML(self._numbers.value))


def _in_background(
    work: Callable[..., None], *arguments: Any, daemon: bool = False
) -> threading.Thread | None:
    """So that the kernel still hears the sliders and buttons. Colab shows nothing from a thread."""
    if "google.colab" in sys.modules:
        work(*arguments)
        return None

    def plainly() -> None:
        draw_plainly_in_this_thread()
        work(*arguments)

    thread = threading.Thread(target=plainly, daemon=daemon)
    thread.start()
    return thread


def _quietly(case: Case, progress: Progress = lambda _: None, **options: Any) -> Run:
    """Without warnings, whose filters all threads share. The page shows a run's notes itself."""
    stop = options.pop("stop", threading.Event())
    return Job(case, Settings(cycles=CYCLES, **options), cache=False, stop=stop)(progress)


def _someone_is_there() -> bool:
    """A live front end offers a keyboard, which papermill, nbval and nbconvert do not.

    Voilà runs its cells as they do, but tells its kernels, preheated or not, where it serves.
    """
    kernel = getattr(get_ipython(), "kernel", None)
    if kernel is None:
        return False
    keyboard = kernel.get_parent().get("content", {}).get("allow_stdin")
    return bool(keyboard) or "VOILA_APP_PORT" in os.environ


def _slider(name: str, value: float) -> widgets.FloatSlider:
    _, low, high, step, digits = SLIDERS[name]
    if not (isinstance(value, Real) and low <= value <= high):
        raise InputError(f"{name}: its slider goes from {low:g} to {high:g}, not to {value!r}")
    return widgets.FloatSlider(
        value,
        min=low,
        max=high,
        step=step,
        description=name,
        readout_format=digits,
        continuous_update=False,
    )
