"""Checks that `run.py` opens the window on a photo:  python -m installer.check_window

The window is left open for a while and then killed, and its log is read.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

from installer.environment import ROOT

_SECONDS = 30  # for which an open window must go on without an error


def fault_of(command: list[str], variables: Mapping[str, str], seconds: float = _SECONDS) -> str:
    """Empty if the command opens the window, and that stays open."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        log = Path(home, "log", "flareapp.log")
        with subprocess.Popen(command, cwd=home, env={**variables, "FLAREAPP_HOME": home}) as app:
            while app.poll() is None and not log.exists():  # set-up comes first
                time.sleep(0.2)
            try:
                return f"It ended by itself, with status {app.wait(seconds)}."
            except subprocess.TimeoutExpired:
                if sys.platform == "win32":  # there `run.py` is the parent of the app
                    subprocess.call(["taskkill", "/F", "/T", "/PID", str(app.pid)])
                app.kill()
        logged = log.read_text(encoding="utf-8", errors="replace")
        return logged if "Traceback" in logged else ""


if __name__ == "__main__":
    sys.exit(
        fault_of([sys.executable, str(ROOT / "run.py"), str(ROOT / "resources" / "sample.jpg")], os.environ) or None
    )
