"""Installs the system libraries and fonts that Qt needs on Linux, or offers to."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from ecgviewer.ui.qt_needs import apt_commands, install_commands, missing_needs

__all__ = ["missing_needs", "provide_qt_needs"]

Say = Callable[[str], None]


def provide_qt_needs(say: Say, on_screen: bool) -> bool:
    """Whether all is there, after installing what may be installed."""
    needs = missing_needs(on_screen)
    if not needs:
        return True
    say(f"Qt needs what this system lacks: {', '.join(needs)}")
    return _install(say, install_commands(needs))


def install_venv_support(say: Say) -> bool:
    """Debian and Ubuntu ship Python without the means to make an environment."""
    package = "python{}.{}-venv".format(*sys.version_info)
    return _install(say, apt_commands([package]) if shutil.which("apt-get") else [])


def _install(say: Say, commands: list[list[str]]) -> bool:
    if not commands:
        say("install that with the system's package manager, then run this again")
        return False
    as_root = os.geteuid() == 0
    commands = commands if as_root else [["sudo", *command] for command in commands]
    line = " && ".join(map(shlex.join, commands))
    say(f"running: {line}" if as_root else f"this installs it:\n\n    {line}\n")
    if not as_root and not _agrees():
        return False
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    try:
        # Only the last command decides: one stale source fails an update that is good enough.
        results = [subprocess.run(command, env=environment, stdout=sys.stderr, check=False) for command in commands]
    except OSError as error:
        say(f"that failed: {error}")
        return False
    return results[-1].returncode == 0


def _agrees() -> bool:
    if not sys.stdin.isatty():
        return False
    print("Run it now? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")
