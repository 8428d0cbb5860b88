import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import swimlib as sw
from swimlib.lbm.solver import Solver
from swimlib.runs import store


def stopped_early(run, case, **settings):
    stop = threading.Event()
    with pytest.raises(sw.Stopped):
        run(
            case, cache=True, stop=stop, progress=lambda done: done > 0.5 and stop.set(), **settings
        )


def entries():
    return [path for path in store.folder().iterdir() if path.suffix != ".end"]


def test_a_stored_run_is_not_computed_again_unless_something_differs(small, run, monkeypatch):
    first = run(small(), cache=True)
    with monkeypatch.context() as patch:
        patch.setattr(Solver, "advance", lambda self: pytest.fail("computed again"))
        assert run(small(), cache=True, threads=2).data.equals(first.data)
    run(small(force=0.2), cache=True)
    run(small(), cache=True, boundary="plain")
    monkeypatch.setattr(store, "fingerprint", lambda *folders: "another solver")
    run(small(), cache=True)
    assert len(list(entries())) == 4


def test_a_truncated_entry_is_reported_and_computed_again(small, run, caplog):
    first = run(small(), cache=True)
    (path,) = entries()
    path.write_bytes(path.read_bytes()[:5000])
    assert run(small(), cache=True).data.equals(first.data)
    assert "damaged" in caplog.text
    assert sw.load(path).data.equals(first.data)


def test_a_store_that_cannot_be_written_does_not_cost_the_result(
    small, run, caplog, tmp_path, monkeypatch
):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SWIMLIB_CACHE", str(tmp_path / "file" / "store"))
    result = run(small(), cache=True, checkpoint_every=1e-6)
    assert result.data.equals(run(small()).data)
    assert caplog.text.count("cannot write") == 1


def test_a_resumed_run_is_bit_for_bit_an_unbroken_one(small, run, caplog):
    case, settings = small(force=2.0, direction=(0, 1, 5)), {"cycles": 8, "snapshots": 4}
    stopped_early(run, case, **settings)
    resumed = run(case, cache=True, threads=2, **settings)
    assert "resuming" in caplog.text
    assert resumed.contacts and resumed.data.identical(run(case, **settings).data)
    assert [path.suffix for path in entries()] == [".nc"]


@pytest.mark.parametrize("damage", ["cut", "flipped", "empty"])
def test_a_damaged_checkpoint_is_reported_and_left_aside(small, run, caplog, damage):
    stopped_early(run, small(), cycles=8)
    (path,) = entries()
    content = bytearray(path.read_bytes())
    content[-20_000] ^= 1
    path.write_bytes({"cut": content[:100_000], "flipped": content, "empty": b""}[damage])
    assert run(small(), cache=True, cycles=8).data.identical(run(small(), cycles=8).data)
    assert "damaged" in caplog.text and "resuming" not in caplog.text


def start_until_checkpoint(flags):
    line = [sys.executable, "-m", "swimlib", "run", *flags]
    process = subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    while not list(store.folder().glob("*.npz")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("sent", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_the_same_command_goes_on_after_a_signal(
    small, small_flags, run, command, tmp_path, sent, status
):
    flags = [*small_flags, "--cycles=24", f"--out={tmp_path / 'run.nc'}"]
    process = start_until_checkpoint([*flags, "--checkpoint-every=0.01"])
    process.send_signal(getattr(signal, sent))
    output, errors = process.communicate()
    assert (process.returncode, output) == (status, "") and "Traceback" not in errors
    assert "resuming" in command("run", *flags)[2]
    expected = run(small(), cycles=24).data.position
    np.testing.assert_array_equal(sw.load(tmp_path / "run.nc").data.position, expected)
    assert len(list(entries())) == 1


@pytest.mark.slow
def test_two_processes_share_a_store(small_flags):
    line = [
        sys.executable,
        "-m",
        "swimlib",
        "run",
        *small_flags,
        "--cycles=10",
        "--checkpoint-every=0.01",
    ]
    processes = [subprocess.Popen(line, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    first, second = (process.communicate()[0] for process in processes)
    assert first == second and "velocity" in first
    assert sw.load(*store.folder().glob("*.nc")).settings.cycles == 10
