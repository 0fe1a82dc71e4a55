import json

import pytest

from windrelay.engine.cli.main import main


@pytest.fixture
def windrelay(capsys):
    """Run a command; return its status, its output (parsed, with --json) and its errors."""

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words else out, err

    return run
