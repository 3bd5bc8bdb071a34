"""Runs the project on Windows Python under Wine, for those who have only Linux.

    python packaging/wine.py FOLDER setup [REQUIREMENT...]    make FOLDER, with Python and the Windows wheels
    python packaging/wine.py FOLDER test [PYTEST ARGUMENT...] run the tests of this checkout
    python packaging/wine.py FOLDER run [PYTHON ARGUMENT...]  anything else, such as `-m ecgviewer --demo`

It needs `wine`, `xvfb-run` and `micromamba` on the path.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath

ROOT = Path(__file__).resolve().parent.parent
PYTHON = "3.11"
# pip judges a package's conditions by the system that it runs on, so it would leave these out.
ONLY_ON_WINDOWS = ("colorama", "tzdata")
WITHOUT_WHEELS = ("docopt",)  # pure Python, so a wheel that is built here will do
FONTS = Path("/usr/share/fonts/truetype/dejavu")
# Later releases call parts of Windows that Wine 8 lacks.
QT_UNDER_WINE = "PySide6-Essentials==6.8.*"


def set_up(folder: Path, more: list[str]) -> int:
    """Install Windows Python from conda-forge, and into it what the program and its tests need."""
    home = folder / "python"
    if not home.exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--channel", "conda-forge"]
        subprocess.run([*create, "--prefix", str(home), f"python={PYTHON}"], check=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["test"], *ONLY_ON_WINDOWS, QT_UNDER_WINE]
    pip, wheels = [sys.executable, "-m", "pip", "--quiet"], str(folder / "wheels")
    subprocess.run([*pip, "wheel", "--wheel-dir", wheels, *WITHOUT_WHEELS], check=True)
    install = [*pip, "install", "--upgrade", "--no-compile", "--only-binary=:all:", "--find-links", wheels]
    target = ["--platform", "win_amd64", "--python-version", PYTHON, "--target", str(home / "Lib" / "site-packages")]
    return subprocess.run([*install, *target, *wanted, *more], check=False).returncode


def run(folder: Path, arguments: list[str]) -> int:
    """Run Windows Python on this checkout. Its output comes through a pipe, as it cannot start with a file for one."""
    home = folder / "python"
    settings = {
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": os.environ.get("WINEDEBUG", "-all"),
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",  # Python's own C library, and no offer to install .NET
        "WINEPATH": f"{_on_windows(home)};{_on_windows(home / 'Library' / 'bin')}",
        "PYTHONPATH": _on_windows(ROOT),
    }
    # Wine's own fonts are bitmaps, which Qt cannot use off screen.
    settings["WINEQT_QPA_FONTDIR"] = _on_windows(FONTS)
    if data := os.environ.get("ECGVIEWER_DATA"):
        settings["ECGVIEWER_DATA"] = _on_windows(Path(data).resolve())
    command = ["xvfb-run", "--auto-servernum", "wine", str(home / "python.exe"), *arguments]
    with subprocess.Popen(
        command, env=os.environ | settings, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as child:
        assert child.stdout
        while chunk := os.read(child.stdout.fileno(), 4096):
            os.write(sys.stdout.fileno(), chunk)
    return child.returncode


def _on_windows(path: Path) -> str:
    return str(PureWindowsPath("Z:", path))


def main(arguments: list[str]) -> int:
    if len(arguments) < 2 or arguments[1] not in ("setup", "test", "run"):
        sys.exit(__doc__)
    folder, command, rest = Path(arguments[0]).resolve(), arguments[1], arguments[2:]
    needed = ("micromamba",) if command == "setup" else ("wine", "xvfb-run")
    if missing := [program for program in needed if not shutil.which(program)]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    if command == "setup":
        return set_up(folder, rest)
    return run(folder, ["-m", "pytest", *rest] if command == "test" else rest)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
