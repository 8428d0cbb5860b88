"""Execute the paper's notebooks, which write its figures."""

import json
import logging
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from swimlib.errors import InputError, SimulationError
from swimlib.io.files import check_writable, user_path, write_bytes
from swimlib.paper import shipped
from swimlib.paper.measurements import outcomes
from swimlib.paper.points import source
from swimlib.runs import store
from swimlib.runs.limits import cores

log = logging.getLogger("swimlib")
_COARSEST = 0.5  # scale, at which the mesh's errors are thinner than the lines
# Beside JupyterLab, jsonschema would spend 2 s on a grammar of addresses that no notebook needs.
_PAPERMILL = (
    "import sys; sys.modules['rfc3987_syntax'] = None; import papermill.cli as c; c.papermill()"
)


def notebook_folder() -> Path:
    """Inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    return (
        package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"
    )


def make_figures(
    out: Path, scale: float = 0.5, fine: str = "compute", executor: Any = None, **physics: Any
) -> list[Path]:
    """Write the seven figures to `out`, and the executed notebooks to `out/executed`.

    `scale`, `fine` and any `physics`, such as the viscosity, are the notebooks' parameters.
    """
    if not scale >= _COARSEST:
        raise InputError(f"scale: should be at least {_COARSEST}, not {scale!r}")
    log.info("figures from %s", source(scale, fine))
    out = user_path(out)
    check_writable(out / "executed" / "notebook")
    # One sweep for all notebooks keeps every core busy. They find its runs in the store.
    tasks = shipped.sweep_tasks(**physics)
    if fine == "compute":
        outcomes(tasks, executor)
    outcomes(shipped.on_mesh(tasks, scale), executor)

    parameters = physics | {"scale": scale, "fine": fine, "out": str(out.resolve())}
    notebooks = sorted(notebook_folder().glob("0[1-4]_*.ipynb"))
    with ThreadPoolExecutor(min(cores(), len(notebooks))) as pool:
        list(pool.map(lambda each: _execute(each, out / "executed", parameters), notebooks))
    return sorted(out.glob("fig[1-7]_*"))


def _execute(notebook: Path, folder: Path, parameters: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # The user's own "python3" kernel may be another Python, without swimlib.
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
        write_bytes(f"{scratch}/kernels/python3/kernel.json", json.dumps(kernel).encode())
        executed = Path(scratch, notebook.name)
        # papermill reads YAML, which lacks JSON's escapes for letters such as emoji.
        as_yaml = json.dumps(parameters, ensure_ascii=False)
        arguments = [str(notebook), str(executed), "-y", as_yaml, "--cwd", scratch]
        environment = {"JUPYTER_PATH": scratch, "SWIMLIB_CACHE": str(store.folder().resolve())}
        # The notebooks already fill the cores, and BLAS's threads only spin on small matrices.
        environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        result = subprocess.run(
            [sys.executable, "-c", _PAPERMILL, "--no-progress-bar", *arguments],
            env=os.environ | environment,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if executed.exists():
            write_bytes(folder / notebook.name, executed.read_bytes())
    if result.returncode:
        cause = re.sub(r"\x1b\[[\d;]*m", "", result.stderr).strip().rpartition("\n")[2]
        if cause.startswith("AssertionError"):
            cause = "the runs do not bear out its text; open it to see where"
        raise SimulationError(f"{folder / notebook.name} failed: {cause}")
    log.info("executed %s", notebook.name)
