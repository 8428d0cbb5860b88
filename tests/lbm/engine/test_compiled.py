"""numba's disk cache, in a copy of the package with a kernel that is quick to compile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import swimlib

CALLEE = "from swimlib.lbm.engine.jit import kernel\n@kernel\ndef constant():\n    return {}\n"
CALLER = """from swimlib.lbm.engine.jit import entry
from swimlib.lbm.callee import constant
@entry
def outer():
    return constant()
"""


@pytest.fixture
def package(tmp_path):
    source = Path(swimlib.__file__).parent
    copy = shutil.copytree(
        source, tmp_path / "swimlib", ignore=shutil.ignore_patterns("__pycache__", "*.nc")
    )
    (copy / "lbm" / "caller.py").write_text(CALLER)
    return copy


def answer(package, constant, **environment):
    (package / "lbm" / "callee.py").write_text(CALLEE.format(constant))
    code = "from swimlib.lbm.caller import outer; print(outer(), len(outer.stats.cache_hits))"
    line, env = [sys.executable, "-B", "-c", code], os.environ | environment
    return subprocess.check_output(line, cwd=package.parent, env=env, text=True).split()


def test_the_cache_is_used_until_a_callee_in_another_file_changes(package):
    assert [answer(package, constant) for constant in (1, 1, 2)] == [
        ["1", "0"],
        ["1", "1"],
        ["2", "0"],
    ]


def test_kernels_compile_where_nothing_can_be_written(package):
    blocked = package / "lbm" / "__pycache__"
    blocked.touch()  # a file in the folder's place stops even root
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert answer(package, 3, **nowhere) == ["3", "0"]


WITHOUT_PRIVATE_PARTS = """
import numba.core.cpu
del numba.core.cpu.CPUTargetOptions.__mro__[1]._nrt
import swimlib as sw
from swimlib.lbm.engine import jit
run = sw.simulate(sw.paper.case(walls="open"), scale=0.25, cycles=2, threads=2)
print(jit.TUNED, sw.measure.velocity(run))
"""


@pytest.mark.slow
def test_it_gives_the_same_without_wide_vectors_or_numba_s_private_options():
    """Both at once, as each needs the whole solver compiled anew."""
    line, generic = [sys.executable, "-c", WITHOUT_PRIVATE_PARTS], {"NUMBA_CPU_NAME": "generic"}
    tuned, speed = subprocess.check_output(line, env=os.environ | generic, text=True).split()
    run = swimlib.simulate(swimlib.paper.case(walls="open"), scale=0.25, cycles=2, cache=False)
    assert tuned == "False" and float(speed) == pytest.approx(swimlib.measure.velocity(run), 1e-4)
