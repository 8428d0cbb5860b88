import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swimlib.lbm import reference
from swimlib.lbm.engine import tiles
from swimlib.lbm.engine.fluid_steps import advance_fluid
from swimlib.lbm.fluid.lattice import Lattice
from swimlib.lbm.fluid.stencil import C, Q, W, relaxation_rates

PERIODIC, SLIP, STICK = [(kind, kind) for kind in ("periodic", "free-slip", "no-slip")]
shapes = st.tuples(st.integers(1, 7), st.integers(1, 7), st.integers(1, 40))
walls = st.lists(st.sampled_from([PERIODIC, SLIP, STICK]), min_size=3, max_size=3)
quick = settings(max_examples=25, deadline=None, derandomize=True)


def stirred(shape, walls, viscosity=0.1, precision="float64"):
    lattice = Lattice(shape, walls, viscosity, precision=precision)
    noise = np.random.default_rng(1).normal(size=(Q, *shape))
    lattice.populations[...] = 0.05 * W[:, None, None, None] * noise
    return lattice


def test_the_rates_are_the_magic_pair():
    even, odd = relaxation_rates(0.07)
    assert (1 / even - 0.5) * (1 / odd - 0.5) == pytest.approx(3 / 16)


@pytest.mark.parametrize(("precision", "rounding"), [("float64", 1e-16), ("float32", 5e-8)])
@quick
@given(shapes, st.floats(0.02, 1))
def test_the_kernel_equals_the_numpy_step(precision, rounding, shape, viscosity):
    lattice = stirred(shape, [PERIODIC] * 3, viscosity, precision)
    f = lattice.populations.astype(float)
    advance_fluid(lattice, 4)
    for _ in range(4):
        f = reference.collide_and_stream(f, viscosity)
    np.testing.assert_allclose(lattice.populations, f, atol=rounding, rtol=0)


@quick
@given(shapes)
def test_free_slip_walls_are_mirrors(shape):
    lattice = stirred(shape, [SLIP] * 3)
    f = lattice.populations.copy()
    for axis in range(3):
        reflected = [C.tolist().index(c.tolist()) for c in np.where(np.arange(3) == axis, -C, C)]
        f = np.concatenate([f, np.flip(f[reflected], axis + 1)], axis + 1)
    advance_fluid(lattice, 4)
    for _ in range(4):
        f = reference.collide_and_stream(f, 0.1)
    np.testing.assert_allclose(
        lattice.populations, f[:, : shape[0], : shape[1], : shape[2]], atol=1e-16
    )


@quick
@given(shapes, walls)
def test_mass_is_conserved_and_momentum_along_smooth_walls(shape, walls):
    lattice = stirred(shape, walls)
    before = lattice.moments().sum(axis=(1, 2, 3))
    advance_fluid(lattice, 20)
    kept = [wall == PERIODIC and STICK not in walls for wall in walls] + [True]
    after = lattice.moments().sum(axis=(1, 2, 3))
    np.testing.assert_allclose(after[kept], before[kept], atol=1e-13)


def test_a_shear_wave_decays_at_the_viscous_rate_to_second_order():
    def error(cells, viscosity=0.05):
        lattice, steps = (
            Lattice((1, 1, cells), [PERIODIC] * 3, viscosity, precision="float64"),
            cells**2 // 4,
        )
        velocity = np.zeros((3, 1, 1, cells))
        velocity[0] = 1e-3 * np.sin(2 * np.pi * np.arange(cells) / cells)
        lattice.populations[...] = reference.equilibrium(np.zeros((1, 1, cells)), velocity)
        amplitudes = []
        for _ in range(2):
            advance_fluid(lattice, steps)
            amplitudes.append(np.linalg.norm(lattice.moments()[0]))
        rate = np.log(amplitudes[0] / amplitudes[1]) / steps
        return abs(rate / (viscosity * (2 * np.pi / cells) ** 2) - 1)

    assert error(64) < 1e-3
    assert np.log2(error(32) / error(64)) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("viscosity", [0.1, 1 / 3, 1.0])
@pytest.mark.parametrize("across", range(3))
def test_poiseuille_flow_is_exact_at_any_viscosity(across, viscosity):
    width, push, along = 9, 1e-6, (across + 1) % 3
    shape = tuple(width if axis == across else 2 for axis in range(3))
    walls = [STICK if axis == across else PERIODIC for axis in range(3)]
    lattice = Lattice(shape, walls, viscosity, push * np.eye(3)[along], "float64")
    advance_fluid(lattice, 3000)
    y = np.arange(width) + 0.5
    profile = np.moveaxis(lattice.moments()[along], across, 0)[:, 0, 0]
    np.testing.assert_allclose(profile, push / (2 * viscosity) * y * (width - y), rtol=1e-9)


@quick
@given(walls, st.sampled_from([2, 4, 8]), st.integers(1, 5), st.integers(1, 3))
def test_tiles_and_threads_leave_every_bit_alone(walls, depth, width, threads):
    plain, tiled = (stirred((23, 14, 19), walls) for _ in range(2))
    advance_fluid(plain, 10)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "choose", lambda *_: (depth, [width, width + 1]))
        advance_fluid(tiled, 10, threads)
    np.testing.assert_array_equal(tiled.populations, plain.populations)
