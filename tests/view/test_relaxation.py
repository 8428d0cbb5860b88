import io
from dataclasses import replace

import matplotlib
import numpy as np
import pytest

from swimlib.measure import fit_relaxation
from swimlib.view.relaxation import plot_relaxation

TIME = np.linspace(0, 10, 200)
VELOCITY = np.exp(-TIME / 4) * (0.3 + np.cos(2 * TIME))


@pytest.fixture
def fit():
    return fit_relaxation(TIME, VELOCITY, swimmer_mass=1, viscosity=1)


def test_data_fit_and_residual_are_drawn(fit):
    above, below = plot_relaxation(fit).axes
    lines = {line.get_label(): line.get_data() for line in above.lines}
    count = len(fit.time)
    assert lines["data"][1][:count] == pytest.approx(VELOCITY[:count])
    assert np.interp(fit.time, *lines["fit"]) == pytest.approx(fit.curve, abs=1e-5)
    assert below.lines[-1].get_ydata()[:count] == pytest.approx(fit.data - fit.curve)


def test_users_text_stays_text(fit):
    figure = plot_relaxation(replace(fit, data_unit=r"$\a$", time_unit=r"$\b$"), r"$\c$ <b>")
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format="svg")
    for text in (r"velocity ($\a$)", r"cut-off ($\b$)", r"$\c$ &lt;b&gt;"):
        assert text in picture.getvalue()
