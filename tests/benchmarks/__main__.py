"""Speed and memory beside the peers, as ratios from one run. It prints a Markdown table."""

import argparse
import os
import tempfile
from importlib import import_module
from pathlib import Path

PARTS = {
    "analysis": "commands",
    "cleaning": "commands",
    "strips": "commands",
    "kernels": "kernels",
    "window": "window",
    "editing": "editing",
    "learning": "learning",
    "reviewing": "reviewing",
    "soak": "window",
}


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("day", type=Path, help="the header of a day-long record")
    parser.add_argument("--ten-days", type=Path, help="and of one of ten days")
    parser.add_argument("--twelve-lead-day", type=Path, help="and of a day of twelve leads at 500 Hz")
    parser.add_argument("--strips", type=Path, help="a folder of twelve-lead records")
    parser.add_argument("--soak-minutes", type=float, default=60)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        options.scratch = Path(folder)
        os.environ |= {
            "ECGVIEWER_USER_CACHE": f"{folder}/cache",
            "ECGVIEWER_USER_DATA": f"{folder}/data",
            "XDG_CONFIG_HOME": folder,
        }
        os.environ |= {"QT_QPA_PLATFORM": "offscreen", "QT_API": "pyside6", "OPENBLAS_NUM_THREADS": "1"}
        from PySide6.QtWidgets import QApplication

        from ecgviewer.cli.main import keep_freed_memory

        keep_freed_memory()
        QApplication([])
        print("| work | ecgviewer | peer | ratio |\n|---|---|---|---|")
        for part in options.only:
            getattr(import_module(f"tests.benchmarks.{PARTS[part]}"), f"time_{part}")(options)


main()
