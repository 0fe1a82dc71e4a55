"""Run mypy on a copy of the source laid out as installed: it cannot follow the package mapping."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

with tempfile.TemporaryDirectory() as scratch:
    package = Path(scratch) / "windrelay"
    for name in ("dashboard", "data", "engine"):
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "__init__.py").touch()
    (helpers := Path(scratch) / "support").mkdir()  # The scripts start servers as the tests do.
    shutil.copy(ROOT / "tests" / "support" / "server.py", helpers)
    scripts = [ROOT / "run.py", *ROOT.glob("benchmarks/*.py"), *ROOT.glob(".ci/*.py")]
    options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    command = [sys.executable, "-m", "mypy", *options, "windrelay", *scripts]
    sys.exit(subprocess.call([str(word) for word in command], cwd=scratch))
