"""Keep the tests and the notebooks under test away from the user's store and the figures."""

import os
import signal

import pytest


@pytest.fixture(autouse=True)
def _empty_store(tmp_path, monkeypatch):
    monkeypatch.setenv("SWIMLIB_CACHE", str(tmp_path / "store"))
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.delenv("NCPUS")


def pytest_configure(config):
    # A shell makes a job in the background, and all that it starts, ignore Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The notebooks share a store. Its keys depend on the source, so it may outlive a test run.
    scratch = config.rootpath / "build" / "test"
    os.environ["SWIMLIB_CACHE"] = str(scratch / "store")
    os.environ["SWIMLIB_FIGURES"] = str(scratch / "figures")
    # The workers fill the cores, and BLAS's own threads would only spin on small matrices.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    os.environ["NCPUS"] = "1"  # as would the solver's, in a notebook
    # Whether a progress bar appears depends on the machine's speed, and nbval would compare it.
    os.environ["TQDM_DISABLE"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A group stays with one worker, and the groups with the most tests are handed out first.

    So one worker compiles the solver for its tests, in one process that shares the kernels between
    the precisions. The other meanwhile runs those that need no lattice.
    """
    for item in items:
        if item.path.name[:2] in ("08", "10", "14", "15"):  # each computes for about a minute
            item.add_marker(pytest.mark.slow)
        if group := _group(item.path):
            item.add_marker(pytest.mark.xdist_group(group))


def _group(path):
    if path.name[:2] in ("01", "02", "03", "04", "08") or "reproduce" in path.name:
        return "paper"  # they share its runs
    if path.suffix == ".ipynb":
        return path.stem
    if path.parent.name in ("axisymmetric", "beads", "fit", "tables", "theory"):
        return "theory"
    return "solver" if "lbm" in (path.parent.name, path.parents[1].name) else None
