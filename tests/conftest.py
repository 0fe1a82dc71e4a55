import pytest


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """Keep every test away from the user's cache, and from the other tests'."""
    monkeypatch.setenv("WINDRELAY_CACHE_DIR", str(tmp_path / "cache"))
