"""Time and memory of `fit_file` against a table's size."""

import multiprocessing
import resource
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl

from swimlib.errors import InputError
from swimlib.tables import fit_file, source


def write(path: Path, rows: int) -> None:
    times = np.linspace(0, 2, rows)
    noise = np.random.default_rng(0).normal(0, 0.05, rows)
    table = np.column_stack([times, np.exp(-2 * times) * np.cos(7 * times) + noise]).round(8)
    if path.suffix == ".csv":
        np.savetxt(path, table, fmt="%.8f", delimiter=",", header="time,velocity")
        return
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["time", "velocity"], *table.tolist()]:
        sheet.append(row)
    book.save(path)


def measure(path: Path) -> None:
    """Print the time, and the growth of this process's peak memory (Linux counts it in kB)."""
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    outcome = "refused"
    with suppress(InputError):
        outcome = f"gamma = {fit_file(path, swimmer_mass=1, viscosity=1).gamma:.4f}"
    seconds = time.process_time() - start
    memory = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1000
    print(f"{path.name:>14} {seconds:6.2f} s of CPU {memory:5.0f} MB  {outcome}", flush=True)


def main() -> None:
    sizes = [(rows, kind) for kind in ("csv", "xlsx") for rows in (100_000, 1_000_000)]
    context = multiprocessing.get_context("forkserver")
    with tempfile.TemporaryDirectory() as folder:
        for rows, kind in [*sizes, (source.MAX_ROWS + 1, "csv")]:
            path = Path(folder) / f"{rows}.{kind}"
            # Each step has a process of its own. A spawned one would inherit this one's peak.
            for step, arguments in ((write, (path, rows)), (measure, (path,))):
                process = context.Process(target=step, args=arguments)
                process.start()
                process.join()
