import logging
import subprocess
import sys
import warnings

import pytest

import swimlib as sw
from swimlib.cli import main

SMALL = {"radius": 3, "arm": 12, "period": 600, "mass": 600, "stiffness": 0.15, "force": 0.3}


@pytest.fixture
def small():
    """A swimmer like the paper's, on a lattice that runs in a blink at scale 1."""
    return lambda **changes: sw.paper.case(**SMALL | {"box": (24, 24, 60)} | changes)


@pytest.fixture
def small_flags():
    flags = SMALL | {"box": "24,24,60", "scale": 1}
    return [f"--{name}={value}" for name, value in flags.items()]


@pytest.fixture
def run():
    defaults = {"scale": 1, "cycles": 2, "cache": False, "progress": False, "threads": 1}
    return lambda case, **settings: sw.simulate(case, **defaults | settings)


@pytest.fixture
def command(monkeypatch, capsys):
    """The status, output and errors of a command in this process, which saves starting one."""

    def call(*arguments):
        log = logging.getLogger("swimlib")
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as end:
            patch.setattr(sys, "argv", ["swimlib", *map(str, arguments)])
            patch.setattr(log, "handlers", [])
            patch.setattr(warnings, "formatwarning", warnings.formatwarning)
            capsys.readouterr()
            main()
        log.setLevel(logging.NOTSET)
        return end.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture
def swimlib_command():
    def command(*arguments, launcher=(), **options):
        line = [*launcher, sys.executable, "-m", "swimlib", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, text=True, timeout=1800, **options)

    return command
