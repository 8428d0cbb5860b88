import logging
import threading

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swimlib as sw
from swimlib.beads.plain_chain import PlainChain
from swimlib.runs import checkpoints, store

QUICK = {"model": "beads", "progress": False}


def test_named_axes_give_one_dataset_with_a_note_where_a_run_failed():
    axes = {"force": [0.1, 0.9], "mass": [2e4, 4e4, -1], "friction": ["rpy"]}
    with pytest.warns(sw.DoubtWarning, match="failed"):
        found = sw.sweep(sw.paper.case(), axes=axes, relax=1.5, **QUICK)
    run = sw.simulate(sw.paper.case(force=0.1), friction="rpy", relax=1.5, **QUICK)
    point = found.sel(force=0.1, mass=4e4, friction="rpy")
    assert point.velocity == sw.measure.velocity(run) and point.d2 == sw.measure.stroke(run).d2
    assert point.r_eff == sw.measure.relaxation(run).r_eff and point.efficiency > 0
    assert found.velocity.isnull().sum() == 4 and "touch" in found.notes.values[1, 0, 0]
    with pytest.raises(sw.InputError, match="did you mean 'force'"):
        sw.sweep(sw.paper.case, axes={"froce": [0.1]}, **QUICK)


def test_the_command_writes_the_same_as_csv_and_netcdf(command, tmp_path):
    line = ["sweep", "--model=beads", "--axis=force=0.1:0.3:3", "--axis=phase=45 deg,90 deg"]
    for name in ("a.csv", "a.nc"):
        assert command(*line, "--out", tmp_path / name)[0] == 0
    table, data = pd.read_csv(tmp_path / "a.csv"), xr.load_dataset(tmp_path / "a.nc")
    assert list(data.force) == [0.1, 0.2, 0.3] and list(data.phase) == ["45 deg", "90 deg"]
    assert table.velocity.to_numpy() == pytest.approx(data.velocity.values.ravel())
    status, output, _ = command("sweep", "--model=beads", "--axis=force=0.1,0.9")
    assert status == 1 and len(output.splitlines()) == 3
    assert command("sweep", "--axis=force")[0] == 2


@pytest.mark.parametrize("box", [(24, 24, 60), (96, 96, 128)], ids=["uniform", "nested"])
def test_a_longer_run_goes_on_from_a_shorter_one_bit_for_bit(small, run, caplog, box):
    case = small(box=box, gravity=(0, 0, 1e-3))
    run(case, cycles=1.03, relax=0.5, cache=True)
    with caplog.at_level(logging.INFO, "swimlib"):
        longer = run(case, cycles=2, relax=0.2, cache=True)
    assert "a shorter run at step 618" in caplog.text
    assert longer.data.identical(run(case, cycles=2, relax=0.2).data)
    assert run(case, cycles=1, cache=True).data.identical(run(case, cycles=1).data)


def test_the_kept_states_stay_within_their_bound(small, run, monkeypatch):
    monkeypatch.setattr(checkpoints, "_ALL_ENDS", 3e6)
    for force in np.linspace(0.1, 0.3, 5):
        run(small(force=force), cycles=0.1, cache=True)
    assert 1e6 < sum(path.stat().st_size for path in store.folder().glob("*.end")) <= 3e6


def test_jupyter_shows_a_picture_and_keeps_a_name_as_text():
    case = sw.paper.case(name="<script>&", direction=(1, 1, 1))
    for shown in (case._repr_html_(), sw.simulate(case, **QUICK)._repr_html_()):
        assert shown.count("<circle") == 3 and "&lt;script&gt;&amp;" in shown


def test_beads_off_the_plotted_plane_are_dashed(small, run):
    result = run(small(direction=(1, 2, 2), box=(32, 32, 32)), cycles=0.1, snapshots=1)
    axes = sw.view.plot_flow(result, plane="yz").axes[0]
    outlines = [patch.get_linestyle() for patch in axes.patches if not patch.get_fill()]
    assert outlines == ["--", "--"] and axes.get_xlabel() == "y"
    assert sw.view.animate_beads(result, 3).gif.startswith(b"GIF")


def test_a_force_is_not_swept_over_arms_of_which_none_is_driven():
    with pytest.raises(sw.InputError, match="none of its arms is driven"):
        sw.sweep(sw.paper.case(force=0, mass=100), axes={"force": [0.2, 0.3]}, model="beads")


def test_a_field_that_no_model_reads_is_refused(tmp_path):
    class Charged(sw.Spring):
        charge: float = 1

    class Renamed(sw.Spring):
        pass

    def with_arms(kind):
        (body,) = sw.paper.case().swimmers
        return sw.Case(swimmers=[body.replace(springs=[kind(**dict(s)) for s in body.springs])])

    for use in (sw.simulate, sw.theory.v_force, lambda c: sw.save_case(c, tmp_path / "c.toml")):
        with pytest.raises(sw.InputError, match=r"'charge' to Spring.*extra_force"):
            use(with_arms(Charged))
    assert sw.theory.v_force(with_arms(Renamed)) == sw.theory.v_force(sw.paper.case())


def test_a_stopped_run_of_the_bead_equations_ends_and_frees_the_integrator(monkeypatch):
    stop, calls, rate = threading.Event(), [], PlainChain.rate

    def counted(*arguments):
        calls.append(threading.current_thread())
        if len(calls) == 100:
            stop.set()
        return rate(*arguments)

    monkeypatch.setattr(PlainChain, "rate", counted)
    with pytest.raises(sw.Stopped):
        sw.simulate(sw.paper.case(), model="beads", cycles=3000, stop=stop, progress=False)
    calls[0].join()
    assert len(calls) == 100
