import numpy as np
import pytest

import swimlib as sw
from swimlib.lbm import solver
from swimlib.lbm.engine import strips, tiles


def alone(bead, size=(24, 24, 24), walls="periodic", **rest):
    rest = {"period": 400} | rest
    return sw.Case(swimmers=[sw.Swimmer(beads=[bead])], box=sw.Box(size=size, walls=walls), **rest)


@pytest.mark.parametrize("boundary", ["interpolated", "plain"])
@pytest.mark.parametrize("walls", ["free-slip", "no-slip", "periodic"])
def test_the_quarter_box_equals_the_full_box(small, run, walls, boundary):
    settings = {"precision": "float64", "boundary": boundary, "snapshots": 1}
    quarter, full = (run(small(walls=walls), mirror=m, **settings) for m in (True, False))
    assert (quarter.data.mirror_planes, full.data.mirror_planes) == ("xy", "none")
    np.testing.assert_allclose(quarter.data.position, full.data.position, atol=1e-10)
    for name in ("velocity", "pressure", "bead"):
        np.testing.assert_allclose(quarter.flow[name], full.flow[name], atol=1e-11)


def test_the_axis_makes_no_difference(small, run):
    along_z = run(small(), precision="float64")
    along_x = run(small(direction=(1, 0, 0), box=(60, 24, 24)), precision="float64")
    assert along_x.data.mirror_planes == "yz"
    np.testing.assert_allclose(
        along_x.data.position[..., 0], along_z.data.position[..., 2], atol=1e-10
    )


def test_a_half_box_carries_torque(run):
    rolling = alone(
        sw.Bead(radius=3, mass=400, position=(0, 6.2, 0)), walls="no-slip", gravity=(0, 0, -2e-4)
    )
    half, full = (run(rolling, mirror=m, precision="float64") for m in (True, False))
    assert half.data.mirror_planes == "x"
    assert abs(half.data.spin[-1, 0, 0]) > 1e-6
    np.testing.assert_allclose(half.data.spin, full.data.spin, atol=1e-13)


def test_float32_is_close_to_float64(small, run):
    single, double = (run(small(), precision=p, cycles=3) for p in ("float32", "float64"))
    assert sw.measure.velocity(single) == pytest.approx(sw.measure.velocity(double), rel=1e-4)


def test_a_symmetric_drive_gives_no_speed(small, run):
    # With its third mirror plane, the symmetric swimmer could not move at all.
    runs = (run(small(phase=a), cycles=3, mirror=False) for a in (0, np.pi / 2))
    still, swimming = map(sw.measure.velocity, runs)
    assert abs(still) < 1e-4 * abs(swimming)


@pytest.mark.slow
def test_a_finer_lattice_answers_in_the_same_units(small, run):
    case = small(period=2000, stiffness=0.05, force=0.15)  # slow, so that sound plays no part
    coarse, fine = (run(case, scale=scale, cycles=3) for scale in (1, 1.5))
    assert fine.data.time[-1] == pytest.approx(6000)
    assert sw.measure.velocity(fine) == pytest.approx(sw.measure.velocity(coarse), rel=0.04)
    assert sw.measure.stroke(fine).d1 == pytest.approx(sw.measure.stroke(coarse).d1, rel=0.02)


def test_the_drive_starts_late_on_the_third_bead_and_stops_at_the_cutoff(small, run):
    result = run(small(force=0, force_b=0.3), relax=3)
    speed = abs(result.data.velocity[:, 2, 2])
    assert speed.sel(time=slice(0, 150)).max() == 0 < speed.sel(time=160)
    assert result.cutoff == 1200
    assert speed.sel(time=slice(2700, None)).max() < 0.01 * speed.max()


@pytest.mark.parametrize("walls", ["no-slip", "periodic"])
def test_tiles_and_threads_leave_a_drifting_swimmer_alone(small, run, monkeypatch, walls):
    case = small(
        direction=(1, 2, 3), box=(64, 60, 40), walls=walls, gravity=(8e-4, -6e-4, 0), period=300
    )
    plain = run(case)
    monkeypatch.setattr(tiles, "choose", lambda *_: (8, [5, 7]))
    assert abs(plain.data.position[-1, 1, 0]) > 3
    assert run(case, threads=2).data.identical(plain.data)


@pytest.mark.parametrize("walls", ["no-slip", "periodic"])
def test_a_swarm_swept_in_strips_by_threads_gives_the_same_bits(run, monkeypatch, walls):
    one = sw.three_sphere(radius=1.5, arm=5, mass=30, stiffness=0.1, force=0.15)
    box = sw.Box(size=(40, 64, 16), walls=walls)
    swarm = sw.swarm(one, 40, box, gap=0.3)
    case = sw.Case(swimmers=swarm, box=box, period=100, gravity=(4e-3, 0, 0))
    plain, swept = run(case, snapshots=1), []
    monkeypatch.setattr(tiles, "_CACHED_BYTES", 0)
    monkeypatch.setattr(strips, "_WINDOW_BYTES", 0)
    monkeypatch.setattr(
        solver,
        "make_strips",
        lambda *a, **k: swept.append(strips.make_strips(*a, **k)) or swept[-1],
    )
    assert np.ptp(plain.data.position.values, axis=0).max() > 1.5
    for threads in (1, 2):
        assert run(case, snapshots=1, threads=threads).data.identical(plain.data)
        assert swept[-1].width < 64 and (swept[-1].first >= 0).sum() > 30


def test_a_bead_hands_its_momentum_to_the_fluid(run):
    bead = sw.Bead(radius=4, mass=2000, velocity=(0.004, 0.008, 0.012), spin=(0.001, 0, 0))
    result = run(alone(bead, period=1000), precision="float64", snapshots=1)
    flow, velocity = result.flow.isel(time=0), result.data.velocity[-1, 0].values
    in_fluid = flow.velocity.where(flow.bead < 0).sum(["x", "y", "z"]).values
    np.testing.assert_allclose(
        in_fluid + 2000 * velocity, 2000 * np.array(bead.velocity), rtol=0.01
    )
    np.testing.assert_allclose(flow.velocity.mean(["x", "y", "z"]), velocity, rtol=0.02)


def test_a_bead_crosses_periodic_walls_as_if_they_were_not_there(run):
    def path(start):
        bead = sw.Bead(radius=3, mass=3000, position=start, velocity=(0.04, -0.05, 0.06))
        return run(alone(bead), precision="float64").data.position[:, 0] - start

    inside, across = path((0.3, 0.1, -4.2)), path((10.3, -10.9, 9.8))
    assert inside[-1, 2] > 10
    np.testing.assert_allclose(across, inside, atol=1e-9)


@pytest.mark.parametrize("viscosity", [0.02, 1 / 3, 1.0])
@pytest.mark.parametrize("radius", [2, 4])
def test_light_beads_rise_smoothly_as_heavy_ones_sink(run, radius, viscosity):
    def speeds(density):
        volume = sw.Bead(radius=radius).volume
        bead = sw.Bead(
            radius=radius, mass=density * volume, position=(0.2, 0.1, 0), spin=(1e-4, 0, 0)
        )
        pull = (0, 0, -1e-5 * viscosity / abs(density - 1))
        case = alone(bead, walls="no-slip", gravity=pull, fluid=sw.Fluid(viscosity=viscosity))
        result = run(case, cycles=max(1, 0.1 / viscosity))
        assert abs(result.data.spin[-1]).max() < 1e-5
        return result.data.velocity[-20:, 0, 2].values

    sinking = speeds(1.5)
    for density in (0.5, 0.1):
        np.testing.assert_allclose(speeds(density), -sinking, rtol=0.02)


def test_two_swimmers_side_by_side_are_mirror_images(small, run):
    pair = [small(centre=(x, 0, 0)).swimmers[0] for x in (-6, 6)]
    result = run(small(box=(36, 24, 60)).replace(swimmers=pair), precision="float64", mirror=False)
    left, right = result.data.position[:, :3].values, result.data.position[:, 3:].values
    assert abs(right[..., 0] - 6).max() > 1e-3
    np.testing.assert_allclose(left * [-1, 1, 1], right, atol=1e-9)
    assert sw.measure.velocity(result, 1) == pytest.approx(sw.measure.velocity(result, 0))


@pytest.mark.parametrize("walls", ["no-slip", "periodic"])
@pytest.mark.parametrize("planes", ["x", "xy", "xyz"])
def test_beads_that_are_each_other_s_images_need_only_one_side(small, run, planes, walls):
    def tilted(*signs):
        return small(centre=np.multiply(signs, (8.2, 7.9, 0.3)), direction=(*signs[:2], 9))

    swimmers = {
        "x": [tilted(x, 1, 1) for x in (1, -1)],
        "xy": [tilted(x, y, 1) for x in (1, -1) for y in (1, -1)],
        "xyz": [small(phase=0)],
    }[planes]
    case = small(box=(32, 32, 48), walls=walls).replace(swimmers=[s.swimmers[0] for s in swimmers])
    settings = {"precision": "float64", "snapshots": 1, "cycles": 1}
    part, full = (run(case, mirror=m, **settings) for m in (True, False))
    assert part.data.mirror_planes == planes
    for name in ("position", "spin", "orientation", "force"):
        np.testing.assert_allclose(part.data[name], full.data[name], atol=1e-9)
    for name in ("velocity", "pressure", "bead"):
        np.testing.assert_allclose(part.flow[name], full.flow[name], atol=1e-10)


@pytest.mark.parametrize("towards", [-1, 1], ids=["the mirror", "the periodic wall"])
def test_a_bead_collides_with_its_image(run, towards):
    beads = [
        sw.Bead(radius=3, mass=9000, position=(s * 6, 0, 0.2), velocity=(s * towards / 20, 0, 0.01))
        for s in (1, -1)
    ]
    case = alone(beads[0], fluid=sw.Fluid(viscosity=0.05)).replace(
        swimmers=[sw.Swimmer(beads=[bead]) for bead in beads]
    )
    half, full = (run(case, mirror=m, precision="float64", cycles=1) for m in (True, False))
    assert half.data.mirror_planes == "xy" and half.contacts == full.contacts != []
    np.testing.assert_allclose(half.data.position, full.data.position, atol=1e-7)


def test_a_middle_bead_that_is_hit_from_both_sides_stays_on_its_mirror(small, run):
    case = small(force=3.0, mass=2000, phase=0)
    part, full = run(case, cycles=3), run(case, cycles=3, mirror=False)
    assert part.contacts and not part.data.position[:, 1].any()
    assert sw.measure.stroke(part).d1 == pytest.approx(sw.measure.stroke(full).d1, rel=0.01)


def test_beads_collide_part_and_swim_on(small, run):
    case = small(force=2.0, mass=2000)
    result, full = run(case, cycles=4), run(case, cycles=4, mirror=False)
    assert -0.2 < result.smallest_gap < 0
    assert {time // 600 for time, *_ in result.contacts} >= {1, 2, 3}
    assert result.contacts[0][1:] == ("bead 0", "bead 1")
    assert sw.measure.arms(result)[-300:, 0].max() > 12
    assert abs(sw.measure.velocity(result)) > 1e-4
    assert sw.measure.stroke(full).d1 == pytest.approx(sw.measure.stroke(result).d1, rel=1e-3)


def test_contact_changes_nothing_far_from_contact(small, run):
    bare = small(contact=sw.Contact(enabled=False, lubrication=False))
    assert run(bare).data.identical(run(small()).data)


def test_a_sphere_comes_to_rest_on_the_floor(run):
    bead = sw.Bead(radius=3, mass=600, position=(0, 0, -7))
    result = run(alone(bead, walls="no-slip", gravity=(0, 0, -1e-3)), cycles=8)
    assert result.contacts[0][1:] == ("bead 0", "the wall at -z")
    assert result.data.position[-1, 0, 2] == pytest.approx(-9, abs=0.1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"force": 2.0, "contact": sw.Contact(enabled=False, lubrication=False)},
            "bead . and bead . overlap",
        ),
        ({"force": 500, "stiffness": 5}, "unstable.*bead"),
        (
            {"gravity": (0, 0, -1e-3), "contact": sw.Contact(enabled=False, lubrication=False)},
            "bead 0 left the box",
        ),
    ],
)
def test_a_run_that_goes_wrong_names_the_cause(small, run, changes, cause):
    with pytest.raises(sw.SimulationError, match=cause):
        run(small(**changes), cycles=4)


def test_an_unstable_fluid_is_noticed_around_a_fixed_bead(run):
    fluid = sw.Fluid(viscosity=1e-4, body_force=(1e-3, 2e-4, 3e-4))
    with pytest.raises(sw.SimulationError, match="unstable"):
        run(alone(sw.Bead(radius=3, fixed=True), fluid=fluid), cycles=3)


def test_sound_and_a_thin_boundary_layer_are_noted(run):
    def notes(period, viscosity):
        bead = sw.Bead(radius=4, oscillation=(0, 0, 0.2), prescribed=True)
        body, fluid = sw.Swimmer(beads=[bead]), sw.Fluid(viscosity=viscosity)
        box = sw.Box(size=(24, 24, 24))
        return " ".join(run(sw.Case(swimmers=[body], period=period, fluid=fluid, box=box)).notes)

    assert "sound" in notes(80, 0.3) and "raise the scale to 3.6" in notes(80, 0.3)
    assert "boundary layer is 1.1 cells" in notes(400, 0.01) and notes(400, 0.3) == ""
