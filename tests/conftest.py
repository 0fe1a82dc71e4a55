import os

import pytest

# The tests already fill the cores, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """Keep every test away from the user's cache, and from the other tests'."""
    monkeypatch.setenv("WINDRELAY_CACHE_DIR", str(tmp_path / "cache"))
