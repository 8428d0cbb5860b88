"""What kills, checkpoints and interrupts cost."""

import signal
import tempfile
import time
from pathlib import Path

import numpy as np

import swimlib as sw
from benchmarks.timing import SWIMLIB, WARM_UP, finish, seconds, spread, start, swimlib
from swimlib.lbm.plan import make_plan
from swimlib.lbm.solver import Solver
from swimlib.model.settings import Settings
from swimlib.runs.checkpoints import Checkpoints, interval
from swimlib.runs.ranks import ALONE
from swimlib.runs.store import Entry


def _wait_for(store: Path, pattern: str) -> None:
    deadline = time.monotonic() + 120
    while not any(store.glob(pattern)):
        if time.monotonic() > deadline:
            raise TimeoutError(pattern)
        time.sleep(0.001)


def kills(trials: int = 20) -> None:
    """Kill a run at a random moment after its first checkpoint, or at the next write after it."""
    random, same, resumed, in_write = np.random.default_rng(0), 0, 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        command = "run --scale 0.75 --cycles 3 --snapshots 2 --checkpoint-every 0.1"
        command += f" --out {scratch}/run.nc"
        swimlib(f"{command} --no-cache")
        unbroken = sw.load(f"{scratch}/run.nc").data
        for trial in range(trials):
            store = Path(scratch, str(trial))
            process = start(SWIMLIB + command.split(), store)
            _wait_for(store, "*.npz")
            time.sleep(random.uniform(0, 0.9))
            if trial % 2:
                _wait_for(store, ".*.part")
            process.kill()
            process.communicate()
            in_write += any(store.glob(".*.part"))
            Path(scratch, "run.nc").unlink()
            resumed += "resuming" in swimlib(command, store)
            same += sw.load(f"{scratch}/run.nc").data.identical(unbroken)
    print(f"  {same} of {trials} identical, {resumed} resumed, {in_write} killed in a write")


def checkpoint_cost() -> None:
    for mirror in (True, False):
        case, settings = sw.paper.case(), Settings(scale=1, mirror=mirror, levels=1)
        solver, entry = Solver(make_plan(case, settings)), Entry(case, settings)
        with tempfile.TemporaryDirectory() as scratch:
            entry.checkpoint = Path(scratch, "checkpoint.npz")
            times = np.array([seconds(Checkpoints(solver, ALONE, entry).write) for _ in range(5)])
            size = entry.checkpoint.stat().st_size
        share = 100 * times / [interval(each) for each in times]
        print(f"  {size / 1e6:.0f} MB in {spread(times, ' s')}: {spread(share, ' %')}")


def interrupts() -> None:
    """From Ctrl-C to the end of the process, with the checkpoint written."""
    swimlib(WARM_UP)
    for command in ("run --scale 1", "reproduce --fine compute"):
        delays = []
        for wait in (4.0, 4.4, 4.8):
            with tempfile.TemporaryDirectory() as store:
                out = f"{store}/out"
                process = start([*SWIMLIB, *command.split(), "--out", out], store)
                time.sleep(wait)
                process.send_signal(signal.SIGINT)
                delays.append(seconds(process.communicate))
                if process.returncode != 130 or not any(Path(store).glob("*.npz")):
                    raise RuntimeError(
                        f"no checkpoint, or status {process.returncode}: {finish(process)}"
                    )
        print(f"  {command}: {spread(np.array(delays), ' s')}")
