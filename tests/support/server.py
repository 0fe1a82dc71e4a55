"""The dashboard, started as a user would start it, for tests, checks and benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PROGRAM = shutil.which("windrelay", path=Path(sys.executable).parent) or "windrelay"
_LONGEST_START_S = 90


def free_port(host: str = "127.0.0.1") -> int:
    with socket.socket() as probe:
        probe.bind((host, 0))
        return int(probe.getsockname()[1])


@contextmanager
def dashboard(
    folder: str | Path,
    *,
    host: str = "127.0.0.1",
    port: int | None = None,
    program: str | Path = PROGRAM,
    **variables: str,
) -> Iterator[str]:
    """Serve from ``folder``, which holds the cache and the library too, and yield the address.

    The server is killed at the end, with no chance to tidy up.
    """
    port = port or free_port(host)
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith("WINDRELAY_")},
        "WINDRELAY_CACHE_DIR": str(Path(folder) / "cache"),
        "WINDRELAY_HOME": str(Path(folder) / "home"),
        **variables,
    }
    command = [program, "--host", host, "--port", str(port), "--no-browser"]
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
    ) as server:
        try:
            _wait_for(server, host, port)
            yield f"http://{host}:{port}"
        finally:
            server.kill()


def _wait_for(server: "subprocess.Popen[bytes]", host: str, port: int) -> None:
    deadline = time.monotonic() + _LONGEST_START_S
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if not probe.connect_ex((host, port)):
                return
        time.sleep(0.1)
    raise RuntimeError(f"The dashboard did not start on {host}:{port}.")
