"""Keep the tests and the notebooks under test away from the user's store and the figures."""

import os

import pytest


@pytest.fixture(autouse=True)
def _empty_store(tmp_path, monkeypatch):
    monkeypatch.setenv("SWIMLIB_CACHE", str(tmp_path / "store"))
    monkeypatch.delenv("TQDM_DISABLE")


def pytest_configure(config):
    # The notebooks share a store. Its keys depend on the source, so it may outlive a test run.
    scratch = config.rootpath / "build" / "test"
    os.environ["SWIMLIB_CACHE"] = str(scratch / "store")
    os.environ["SWIMLIB_FIGURES"] = str(scratch / "figures")
    # The workers fill the cores, and BLAS's own threads would only spin on small matrices.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Whether a progress bar appears depends on the machine's speed, and nbval would compare it.
    os.environ["TQDM_DISABLE"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs a notebook cell after cell, and all that need the paper's runs."""
    for item in items:
        if item.path.name[:2] in ("01", "02", "03", "04", "08") or "reproduce" in item.path.name:
            item.add_marker(pytest.mark.xdist_group("paper"))
        elif item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
