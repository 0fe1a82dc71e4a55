"""Set up .venv if needed, then run windrelay.

python run.py             open the dashboard
python run.py test        run the tests; further arguments go to pytest
python run.py solve ...   any windrelay command
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")


def set_up() -> None:
    """Install into .venv, unless it was installed from these very files in this folder."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    wanted = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed-from"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing windrelay into .venv. This takes a few minutes, once.", file=sys.stderr)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "-r", "requirements.txt"]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above. Mend that and run this again.")
    stamp.write_text(wanted)


def main(arguments: "list[str]") -> int:
    """Run the tests, or hand the arguments to windrelay."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before anything checks that.
        sys.exit("windrelay needs Python 3.11 or newer.")
    set_up()
    command = [str(PROGRAMS / "windrelay"), *arguments]
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "-n", "2", *arguments[1:]]
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
