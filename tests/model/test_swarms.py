import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import swimlib as sw
from swimlib.lbm.bodies.setup import bodies_of
from swimlib.lbm.bodies.state import CROWDED
from swimlib.validation.free import coast

ONE = sw.three_sphere(radius=3, arm=12, mass=600, stiffness=0.15, force=0.3)
TOML = """period = 200
box = { size = [48, 40, 40], walls = "periodic" }
[[swimmers]]
three_sphere = { radius = 3, arm = 12, mass = 600, stiffness = 0.15, force = 0.3 }
swarm = { count = 12, seed = 3, tilt = "20 deg" }
"""


def test_a_swarm_is_seeded_apart_inside_its_walls_and_tilted_as_asked():
    box = sw.Box(size=(60, 60, 60))
    swimmers = sw.swarm(ONE, 15, box, seed=1, tilt=0.3, gap=1)
    assert swimmers == sw.swarm(ONE, 15, box, 1, 0.3, 1) != sw.swarm(ONE, 15, box, 2, 0.3, 1)
    places = np.array([[bead.position for bead in each.beads] for each in swimmers])
    assert pdist(places.reshape(-1, 3)).min() >= 9 and abs(places).max() <= 24
    lines = (places[:, 2] - places[:, 0]) / 24
    assert np.linalg.norm(lines, axis=1) == pytest.approx(1)
    assert 0.25 < np.arccos(lines[:, 2]).max() <= 0.3


@pytest.mark.parametrize(("count", "message"), [(2000, "would fill"), (30, "only .* found room")])
def test_a_density_that_cannot_be_reached_is_refused(count, message):
    with pytest.raises(sw.InputError, match=message):
        sw.swarm(ONE, count, sw.Box(size=(40, 40, 40)))


@pytest.mark.parametrize("size", [(19, 25, 90), (48, 40, 40)])
@pytest.mark.parametrize("walls", ["periodic", "no-slip"])
def test_the_bins_find_every_near_pair(size, walls):
    box, bead = sw.Box(size=size, walls=walls), sw.Swimmer(beads=[sw.Bead(radius=3, mass=1)])
    bodies = bodies_of(sw.Case(swimmers=sw.swarm(bead, 50, box, gap=0), box=box), 0)
    coast(bodies, 0)
    apart = bodies.beads["position"][:, None] - bodies.beads["position"]
    apart -= (walls == "periodic") * np.round(apart / size) * size
    expected = np.argwhere(np.triu(np.linalg.norm(apart, axis=-1) < 6 + CROWDED, 1))
    pairs = bodies.near[["index", "partner"]][: bodies.world[0]["near"]].tolist()
    assert [list(pair) for pair in pairs if pair[1] < 50] == expected.tolist() != []


def test_a_swarm_from_toml_is_the_same_on_two_threads_and_is_summarised(tmp_path, run, command):
    (tmp_path / "swarm.toml").write_text(TOML)
    case = sw.load_case(tmp_path / "swarm.toml")
    result = run(case)
    assert run(case, threads=2).data.identical(result.data)
    found = sw.measure.swarm(result)
    assert found.velocity[7].values == pytest.approx(sw.measure.velocity_vector(result, 7))
    assert np.cos(np.radians(20)) < found.polar_order[0] < 1
    _, shown, _ = command("run", tmp_path / "swarm.toml", "--scale=1", "--cycles=2", "--json")
    numbers = json.loads(shown)
    assert (numbers["swimmers"], numbers["mean_speed"]) == (12, float(found.speed.mean()))
    assert "beads_0001.vtu" in result.export_vtk(tmp_path / "vtk").read_text()


def test_the_smallest_gap_of_a_crowd_is_between_surfaces_and_not_centres(run):
    large = [(9, (x, 0, 0)) for x in (-12, 12)]
    small = [(1.5, (x, 0, 0)) for x in (-31, 31)]
    small += [(1.5, (x, y, 25)) for x in range(-24, 25, 12) for y in (-12, 0, 12)]
    beads = [sw.Bead(radius=radius, mass=100, position=place) for radius, place in large + small]
    box = sw.Box(size=(90, 40, 70), walls="periodic")
    case = sw.Case(swimmers=[sw.Swimmer(beads=beads)], box=box, period=20)
    assert run(case, cycles=0.2).smallest_gap == pytest.approx(6)
