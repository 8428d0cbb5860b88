import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

import swimlib as sw
from swimlib.view import animate_flow, plot_flow

QUIET = {"cache": False, "progress": False}


@pytest.fixture(scope="module")
def run():
    return sw.simulate(sw.paper.case(), scale=0.25, cycles=1, snapshots=3, threads=1, **QUIET)


def test_beads_and_arrows_are_those_of_the_snapshot(run):
    axes = plot_flow(run, 1).axes[0]
    now = run.data.sel(time=run.flow["time"][1].item())
    centres = np.array([bead.center for bead in axes.patches])
    assert centres == pytest.approx(now["position"].values[:, [2, 0]])
    arrows, _arms = axes.collections
    for centre, velocity in zip(centres, now["velocity"].values, strict=True):
        nearest = np.linalg.norm(arrows.XY - centre, axis=1).argmin()
        assert np.sign(arrows.U[nearest]) == np.sign(velocity[2])


def test_all_frames_share_one_scale(run):
    shades = [plot_flow(run, index).axes[0].images[0] for index in range(3)]
    assert {each.norm.vmax for each in shades} == {max(each.get_array().max() for each in shades)}


def test_the_gif_has_each_snapshot_and_is_not_overwritten(run, tmp_path):
    animation, path = animate_flow(run), tmp_path / "flow.gif"
    frames = ImageSequence.Iterator(Image.open(io.BytesIO(animation.gif)))
    assert len({frame.convert("RGB").tobytes() for frame in frames}) == 3
    path.write_text("mine")
    with pytest.raises(sw.InputError, match="exists"):
        animation.save(path)
    assert path.read_text() == "mine"
    animation.save(path, overwrite=True)
    assert path.read_bytes() == animation.gif


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_one_snapshot_of_a_fluid_at_rest():
    still = sw.simulate(sw.paper.case(force=0), scale=0.25, cycles=0.1, snapshots=1, **QUIET)
    assert Image.open(io.BytesIO(animate_flow(still).gif)).n_frames == 1


def test_a_run_without_flow_is_refused():
    with pytest.raises(sw.InputError, match="snapshots"):
        animate_flow(sw.simulate(sw.paper.case(), model="beads", cycles=1, **QUIET))


@pytest.mark.parametrize("kind", ["plot", "animate"])
def test_a_picture_of_something_else_says_where_the_run_is(kind):
    others = ("streaming", "stroke", "overview") if kind == "plot" else ()
    for subject in ("flow", "beads", *others):
        with pytest.raises(sw.InputError, match=r"as \.run"):
            getattr(sw.view, f"{kind}_{subject}")(sw.paper.case())
