#!/usr/bin/env python3
"""Set ecgviewer up and run it, with nothing but Python.

python packaging/launch.py            open the demo
python packaging/launch.py ARGS...    run ecgviewer ARGS...
python packaging/launch.py test       run the tests; further arguments go to pytest
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import system_packages

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent.parent
NEEDS_NO_WINDOW = {"info", "analyze", "edit", "clean", "convert", "evaluate", "train"}
MAKES_NO_WINDOW = {"-h", "--help", "--version", "--screenshot"}
PICTURE = "ecgviewer-demo.png"


def say(message: str) -> None:
    print(f"ecgviewer: {message}", file=sys.stderr, flush=True)


def environment_folder() -> Path:
    if os.access(ROOT, os.W_OK):
        return ROOT / ".venv"
    return Path.home() / ".cache" / "ecgviewer" / f"venv-{hashlib.sha256(os.fsencode(ROOT)).hexdigest()[:12]}"


def fingerprint() -> str:
    """Changes whenever the environment must be brought up to date."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    return hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()


def succeeds(*command: str | Path) -> bool:
    """Set-up talks on standard error, so that a subcommand's own output stays clean."""
    try:
        return subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode == 0
    except OSError:
        return False


def prepare_environment(folder: Path, with_tests: bool) -> tuple[Path, bool]:
    """The environment's Python, and whether anything had to be installed."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / ("installed-with-tests" if with_tests else "installed")
    if python.exists() and stamp.exists() and stamp.read_text() == fingerprint():
        return python, False
    say(f"setting up {folder}; this takes a few minutes, once")
    if not succeeds(python, "-c", "import pip"):
        create = (sys.executable, "-m", "venv", "--upgrade" if python.exists() else "--clear", folder)
        if not succeeds(*create) and not (system_packages.install_venv_support(say) and succeeds(*create)):
            raise SystemExit(f"ecgviewer: could not make a Python environment in {folder}")
    install = (python, "-m", "pip", "install", "--quiet", "--editable", ".[test]" if with_tests else ".")
    if not succeeds(*install, "--prefer-binary", "--constraint", "constraints.txt"):
        say("the tested versions could not be installed here; trying any that fit")
        if not succeeds(*install, "--prefer-binary"):
            raise SystemExit("ecgviewer: the installation failed; pip's messages are above")
    for done in {stamp, folder / "installed"}:
        done.write_text(fingerprint())
    return python, True


def opens_window(arguments: list[str]) -> bool:
    flags = {argument.partition("=")[0] for argument in arguments}
    return arguments[0] not in NEEDS_NO_WINDOW and not flags & MAKES_NO_WINDOW


def has_display(python: Path) -> bool:
    return succeeds(python, "-c", "from ecgviewer.ui.display import has_screen; raise SystemExit(not has_screen())")


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say("Python {}.{} or later is needed; this is {}.{}".format(*OLDEST_PYTHON, *sys.version_info))
        return 1
    arguments = arguments or ["--demo"]
    testing = arguments[0] == "test"
    python, fresh = prepare_environment(environment_folder(), testing)
    wants_window = not testing and opens_window(arguments)
    if sys.platform == "linux" and (fresh or arguments[0] not in NEEDS_NO_WINDOW):
        on_screen = wants_window and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
        # Root is not asked, so its first run may as well leave the machine ready for a screen.
        ready = system_packages.provide_qt_needs(say, on_screen or (fresh and os.geteuid() == 0))
        if not ready and (on_screen or system_packages.missing_needs(False)) and arguments[0] not in NEEDS_NO_WINDOW:
            say("Qt cannot run until those packages are installed")
            return 1
    if testing:
        return subprocess.run([python, "-m", "pytest", *arguments[1:]], cwd=ROOT, check=False).returncode
    command = [str(python), "-P", "-m", "ecgviewer", *arguments]
    if wants_window and not has_display(python):
        picture = Path(PICTURE).absolute() if os.access(".", os.W_OK) else Path(tempfile.mkdtemp()) / PICTURE
        say("there is no display, so the findings are printed and the window is saved as a picture")
        status = subprocess.run([*command, "--screenshot", picture], check=False).returncode
        if status == 0:
            print(f"A picture of the window is in {picture}")
        return status
    if os.name == "posix":
        os.execv(python, command)
    return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
