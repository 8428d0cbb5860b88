"""Keep the tests and the notebooks under test away from the user's store and the figures."""

import os

import pytest


@pytest.fixture(autouse=True)
def _empty_store(tmp_path, monkeypatch):
    monkeypatch.setenv("SWIMLIB_CACHE", str(tmp_path / "store"))


def pytest_configure(config):
    # The notebooks share a store. Its keys depend on the source, so it may outlive a test run.
    scratch = config.rootpath / "build" / "test"
    os.environ["SWIMLIB_CACHE"] = str(scratch / "store")
    os.environ["SWIMLIB_FIGURES"] = str(scratch / "figures")
