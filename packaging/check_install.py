"""Checks an installed program from outside the checkout: the demo, `convert`, `analyze` and `report`.

python packaging/check_install.py PROGRAM    such as dist/ecgviewer/ecgviewer
python packaging/check_install.py            a wheel, built here and run on this Python's libraries
"""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parent.parent


def install_wheel(folder: Path) -> list[str]:
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", folder / "site", *folder.glob("*.whl")], check=True)
    os.environ["PYTHONPATH"] = str(folder / "site")
    where = subprocess.check_output([sys.executable, "-c", "import ecgviewer; print(ecgviewer.__file__)"], cwd=folder)
    shipped, needed = (
        {each.name for part in ("resources", "docs") for each in (home / part).rglob("*")}
        for home in (folder / "site/ecgviewer", ROOT)
    )
    if not Path(os.fsdecode(where).strip()).is_relative_to(folder) or shipped != needed:
        raise SystemExit(f"the wheel is not what runs, or it lacks {needed - shipped}")
    return [str(folder / "site/bin/ecgviewer")]


def check(program: list[str], folder: Path) -> None:
    """On twenty spikes, one a second."""
    spikes = (
        f"{n / 250},{math.exp(-(((n % 250 - 100) / 3) ** 2)) + 0.3 * math.exp(-(((n % 250 - 165) / 12) ** 2)):.3f}"
        for n in range(5000)
    )
    (folder / "a.csv").write_text("\n".join(["time_s,II", *spikes]))
    for arguments in (
        "--demo --screenshot demo.png",
        "convert a.csv b.edf",
        "analyze a.csv b.edf --out . --jobs 2",
        "report b.edf --out b.pdf",
    ):
        subprocess.run([*program, *arguments.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    rates_bpm = [
        json.loads((folder / f"{name}.findings.json").read_text())["measurements"]["heart_rate_bpm"] for name in "ab"
    ]
    if rates_bpm != [60, 60] or min((folder / name).stat().st_size for name in ("demo.png", "b.pdf")) < 10_000:
        raise SystemExit(f"the results are wrong: rates of {rates_bpm}, or an empty picture or report")


def main(arguments: list[str]) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        os.environ.pop("PYTHONPATH", None)
        os.environ |= {"ECGVIEWER_USER_DATA": str(folder / "data"), "ECGVIEWER_USER_CACHE": str(folder / "cache")}
        check(
            [str(Path(shutil.which(arguments[0]) or arguments[0]).absolute())] if arguments else install_wheel(folder),
            folder,
        )
    print("The installed program works.")


if __name__ == "__main__":
    main(sys.argv[1:])
