"""Installing the system libraries that Qt needs on Linux."""

import os
import subprocess
import sys

from flareapp.core.system_libraries import advice, install_command, missing_for_qt
from installer.commands import say


def ensure_qt_libraries(screen: bool) -> None:
    """As root, install what is missing. Otherwise print the command that would."""
    if sys.platform != "linux":
        return
    if not (missing := missing_for_qt(screen)):
        return
    if os.geteuid() == 0 and (command := install_command(missing)):
        say(f"Installing {', '.join(missing)} for Qt ...")
        environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        if command[0] == "apt-get":
            subprocess.call(["apt-get", "update"], stdout=sys.stderr, env=environment)
        if subprocess.call(command, stdout=sys.stderr, env=environment) == 0:
            return
    say(advice(missing))


if __name__ == "__main__":
    ensure_qt_libraries(screen=True)
