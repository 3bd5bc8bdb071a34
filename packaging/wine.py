"""Runs the project on Windows Python under Wine, for those who have only Linux.

    python packaging/wine.py FOLDER setup                make FOLDER, with Python and the Windows wheels
    python packaging/wine.py FOLDER test [ARGUMENT...]   run this checkout's tests with pytest
    python packaging/wine.py FOLDER bundle               build the bundle and the installer, in `dist`
    python packaging/wine.py FOLDER run [ARGUMENT...]    anything else, such as `-m ecgviewer --demo`

It needs `wine`, `xvfb-run` and `micromamba` on the path, and the installer needs `makensis`.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent
PYTHON = "3.11"
PIP = (sys.executable, "-m", "pip", "--quiet")
NEEDED = {"setup": ["micromamba"], "bundle": ["wine", "xvfb-run", "makensis"], "test": ["wine", "xvfb-run"]}
# pip judges a package's conditions by the system that it runs on, so it would leave these out.
ONLY_ON_WINDOWS = ("colorama", "pefile", "pywin32-ctypes", "tzdata")
WITHOUT_WHEELS = ("docopt",)  # pure Python, so a wheel that is built here will do
FONTS = Path("/usr/share/fonts/truetype/dejavu")
# Later releases call parts of Windows that Wine 8 lacks.
QT_UNDER_WINE = "PySide6-Essentials==6.8.*"


def set_up(folder: Path) -> int:
    """Install Windows Python from conda-forge, and into it what the program and its tests need."""
    home = folder / "python"
    if not home.exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--channel", "conda-forge"]
        subprocess.run([*create, "--prefix", str(home), f"python={PYTHON}"], check=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *extras["test"], *extras["bundle"], *ONLY_ON_WINDOWS, QT_UNDER_WINE]
    subprocess.run([*PIP, "wheel", "--wheel-dir", str(folder / "wheels"), *WITHOUT_WHEELS], check=True)
    return _install(folder, ["--find-links", str(folder / "wheels"), *wanted])


def bundle(folder: Path) -> int:
    """Build the Windows bundle, and then its installer."""
    with TemporaryDirectory() as scratch:
        # The bundle carries the package's metadata, so the package must be installed.
        subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", scratch, str(ROOT)], check=True)
        (wheel,) = Path(scratch).glob("*.whl")
        status = _install(folder, ["--no-deps", str(wheel)])
    os.chdir(ROOT)
    status = status or run(folder, ["-m", "PyInstaller", "--noconfirm", "packaging/ecgviewer.spec"])
    version = wheel.name.split("-")[1]
    return status or subprocess.call(["makensis", "-V2", f"-DVERSION={version}", "packaging/installer.nsi"])


def _install(folder: Path, arguments: list[str]) -> int:
    target = ["--platform", "win_amd64", "--python-version", PYTHON, "--target", f"{folder}/python/Lib/site-packages"]
    return subprocess.call([*PIP, "install", "--upgrade", "--no-compile", "--only-binary=:all:", *target, *arguments])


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
    if len(arguments) < 2 or arguments[1] not in (*NEEDED, "run"):
        sys.exit(__doc__)
    folder, command, rest = Path(arguments[0]).resolve(), arguments[1], arguments[2:]
    if missing := [program for program in NEEDED.get(command, NEEDED["test"]) if not shutil.which(program)]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    if command == "setup":
        return set_up(folder)
    if command == "bundle":
        return bundle(folder)
    return run(folder, ["-m", "pytest", *rest] if command == "test" else rest)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
