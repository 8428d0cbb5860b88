"""Calls from the compiled loop to a user's functions, before each step."""

import ctypes
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from swimlib.lbm.bodies.state import Bodies
from swimlib.lbm.engine.jit import kernel
from swimlib.lbm.engine.simd import call
from swimlib.lbm.engine.space import get, norm, put
from swimlib.model import units
from swimlib.model.hooks import Hooks

_ENDED, _NOT_FINITE = 3, 4
_ROUNDING = 1e-9


class BrokenMirror(Exception):
    """An extra force lacks the symmetry of the mirror planes across the axes `args`."""


class Callback(NamedTuple):
    address: int  # of a C function of the step, or 0
    state: np.ndarray  # as `Hooks` takes it
    loads: np.ndarray  # [force or torque, bead, axis]
    sizes: np.ndarray  # of the lattice's length, speed, rate, force and torque in the case's units
    flags: np.ndarray  # for each axis, that its mirror is broken; then _ENDED and _NOT_FINITE


class Caller:
    """Python's side of a `Callback`."""

    def __init__(self, hooks: Hooks | None, beads: int, scales: units.Scales, stride: int) -> None:
        self._hooks, self._time, self._error = hooks, 0.0, list[BaseException]()
        kinds = units.LENGTH, units.SPEED, units.RATE, units.FORCE, units.TORQUE
        arrays = (
            np.zeros((beads, 13)),
            np.zeros((2, beads, 3)),
            np.array([k.size(scales) for k in kinds]),
        )
        self.callback = Callback(0, *arrays, np.zeros(5, bool))
        if hooks:
            next(answers := self._answers(hooks, scales.time, stride))
            self._function = ctypes.CFUNCTYPE(None, ctypes.c_int64)(answers.send)
            address = ctypes.cast(self._function, ctypes.c_void_p).value or 0
            self.callback = self.callback._replace(address=address)

    def ended(self) -> bool:
        """Whether the observer has ended the run. Raise whatever else has."""
        flags = self.callback.flags
        if self._error:
            raise self._error.pop()
        if self._hooks and flags[_NOT_FINITE]:
            self._hooks.refuse_unless_finite(self._time, self.callback.loads)
        if flags[:3].any():
            raise BrokenMirror(*np.flatnonzero(flags[:3]).tolist())
        return bool(flags[_ENDED])

    def _answers(self, hooks: Hooks, time_step: float, stride: int) -> Generator[None, int, None]:
        """Compiled code cannot take an exception. A generator is always within its `try`, so it
        also catches a Ctrl-C that came meanwhile."""
        _, state, loads, _, flags = self.callback
        places, pushes = (None, None, loads[0], loads), hooks.extra_force is not None
        try:
            while True:
                step = yield
                self._time = time = step * time_step
                if step % stride == 0 and hooks.observe(step // stride, time, state.copy()):
                    flags[_ENDED] = True
                if pushes:
                    given = hooks.loads(time, state.copy(), False)
                    places[given.ndim][...] = given  # type: ignore[index]
        except (Exception, KeyboardInterrupt, SystemExit) as error:
            self._error.append(error)
            flags[_ENDED] = True
        yield


@kernel
def ask_user(callback: Callback, bodies: Bodies, step: int) -> bool:
    """Give the beads their extra forces and torques. Return whether the run cannot go on."""
    address, state, loads, sizes, flags = callback
    if not address or _any(flags):
        return address != 0
    drift = get(bodies.world[0].drift)
    for index, bead in enumerate(bodies.beads):
        row = state[index]
        put(row, sizes[0] * (get(bead.position) - float(step) * drift))
        put(row[3:], sizes[1] * (get(bead.velocity) - drift))
        put(row[6:], sizes[2] * get(bead.spin))
        put(row[9:], get(bead.orientation))
        row[12] = bead.orientation[3]
    loads[:] = 0
    call(address, step)
    largest = 0.0
    for index, bead in enumerate(bodies.beads):
        put(bead.extra, get(loads[0, index]) * (1 / sizes[3]))
        put(bead.extra[3:], get(loads[1, index]) * (1 / sizes[4]))
        size = norm(get(bead.extra)) + norm(get(bead.extra[3:]))
        largest, flags[_NOT_FINITE] = max(largest, size), flags[_NOT_FINITE] or not size < np.inf
    for axis in range(3):
        for index, image in enumerate(bodies.images[axis]):
            for n in range(6 if image >= index else 0):
                sign = -1 if (n % 3 == axis) == (n < 3) else 1
                unlike = bodies.beads[index].extra[n] - sign * bodies.beads[image].extra[n]
                flags[axis] |= abs(unlike) > _ROUNDING * largest
    return _any(flags)


@kernel
def _any(flags: np.ndarray) -> bool:
    return flags[0] or flags[1] or flags[2] or flags[_ENDED] or flags[_NOT_FINITE]
