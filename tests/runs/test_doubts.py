import json
import re
import warnings

import numpy as np
import pytest

import swimlib as sw


def beads(case, **settings):
    return sw.simulate(case, model="beads", progress=False, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("mass", [4e4, 1e5, 2e5, 4e5, 1e6])
@pytest.mark.parametrize("force", [0.03, 0.1])
def test_an_unsettled_speed_is_noted_with_the_cycles_that_settle_it(mass, force):
    case = sw.paper.case(mass=mass, force=force)
    steady, short = sw.measure.velocity(beads(case, cycles=100)), beads(case)
    if abs(sw.measure.velocity(short) / steady - 1) > 0.02:
        assert "not settled" in short.notes[0]
    if short.notes:
        enough = beads(case, cycles=int(re.search(r"about (\d+) cycles", short.notes[0])[1]))
        assert sw.measure.velocity(enough) == pytest.approx(steady, rel=0.02)


def test_the_usual_runs_raise_no_doubt():
    with warnings.catch_warnings(action="error"):
        assert beads(sw.paper.case()).notes == beads(sw.paper.case(phase=0)).notes == []
        assert sw.simulate(sw.paper.case(), scale=0.5).notes == []


def test_a_weak_swimmer_that_the_grain_slows_is_noted(run):
    case = sw.paper.case(force=0.02)
    coarse, smooth = run(case, scale=0.3, cycles=3), beads(case)
    assert abs(sw.measure.velocity(coarse) / sw.measure.velocity(smooth) - 1) > 0.2
    assert "grain" in coarse.notes[-1] and smooth.notes == []


def test_a_doubt_is_a_warning_an_attribute_and_a_note_even_from_the_store(
    swimlib_command, tmp_path
):
    for _ in range(2):
        with pytest.warns(sw.DoubtWarning, match="ignore the no-slip walls"):
            beads(sw.paper.case(walls="no-slip")).save(tmp_path / "run.nc")
    assert "no-slip walls" in sw.load(tmp_path / "run.nc").data.attrs["notes"]
    result = swimlib_command("run", "--model=beads", "--walls=no-slip", "--json")
    assert result.stderr.startswith("note: the bead equations")
    numbers = json.loads(result.stdout)
    assert numbers["velocity_vector"] == [0, 0, numbers["velocity"]]


def test_a_rounded_box_and_a_narrow_gap_are_noted(run):
    def notes(width):
        body = sw.Swimmer(beads=[sw.Bead(radius=4, mass=500)])
        return run(sw.Case(swimmers=[body], period=50, box=sw.Box(size=(width, 20, 20)))).notes

    assert notes(14) == []
    assert "rounded from 13.3 to 14 along x" in notes(13.3)[0]
    assert "gap was 1 cells wide" in notes(10)[0]


def test_the_reynolds_and_mach_numbers_are_the_run_s_own(small, run):
    result = run(small(stiffness=5))
    fastest = float(abs(result.data.velocity).max())
    assert result.data.reynolds == pytest.approx(fastest * 3 / (1 / 3), rel=0.02)
    assert result.data.mach == pytest.approx(fastest * np.sqrt(3), rel=0.02)
    held = sw.Swimmer(beads=[sw.Bead(radius=3, fixed=True)])
    flowing = small(walls="periodic").replace(
        swimmers=[held], fluid=sw.Fluid(body_force=(0, 0, 1e-6))
    )
    result = run(flowing, snapshots=1)
    assert result.data.mach == pytest.approx(float(result.flow.velocity.max()) * 3**0.5, rel=0.02)
