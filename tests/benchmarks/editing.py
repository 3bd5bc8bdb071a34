"""How long an edit takes in the window, from the key to the saved file and the repainted panes.

python -m tests.benchmarks.editing LONG_RECORD.hea

It works on a copy. The peer is what a script would do: write the annotations again with wfdb.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import wfdb
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from ecgviewer import open_record
from ecgviewer.ui.application import GIL_SLICE_S
from ecgviewer.ui.main_window import MainWindow
from ecgviewer.ui.preferences import Preferences
from tests.benchmarks.speed import elapsed_ms, run_until

REPEATS = 9
TEMPLATE_BEATS = 50_000


def open_window(path, folder):
    window = MainWindow(Preferences(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)))
    window.resize(1366, 768)
    window.show()
    began = time.perf_counter()
    window.session.open(path)
    run_until(lambda: window.session.progress == 1)
    took_s = time.perf_counter() - began
    run_until(lambda: not window.busy)
    return window, took_s


def time_edit(window, peer_ms, title, prepare, action):
    """Until the counts, findings and traces are painted; then until the fits or shapes have followed too."""
    shown_ms, settled_ms = [], []
    for repeat in range(REPEATS):
        prepare(repeat)
        run_until(lambda: not window.busy)
        QApplication.processEvents()
        history, began = window.session.history, time.perf_counter()
        window.menus.actions[action(repeat) if callable(action) else action].trigger()
        QApplication.processEvents()
        shown_ms.append(1000 * (time.perf_counter() - began))
        run_until(lambda: not window.busy)
        settled_ms.append(1000 * (time.perf_counter() - began))
        assert window.session.history is not history, title
    shown, settled = np.median(shown_ms), np.median(settled_ms)
    print(f"{title}: {shown:.0f} ms (worst {max(shown_ms):.0f}); settled {settled:.0f} ms; ratio {peer_ms / shown:.0f}")


def time_edits(window, folder):
    view, beats = window.view, window.session.beats
    peer_ms = elapsed_ms(lambda: wfdb.wrann("peer", "atr", beats.sample, beats.label.tolist(), write_dir=folder))
    print(f"wfdb.wrann of {len(beats):,} beats: {peer_ms:.0f} ms")

    def select(repeat):
        view.select_beat(len(beats) * (repeat + 1) // (REPEATS + 2), reveal=True)

    def delete(repeat):
        select(repeat)
        window.menus.actions["delete"].trigger()

    def point(repeat):
        select(repeat)
        sample = view.selected_sample
        window.menus.actions["delete"].trigger()
        window.desk.pointer = sample

    time_edit(window, peer_ms, "relabel", select, "label=V")
    time_edit(window, peer_ms, "delete", select, "delete")
    time_edit(window, peer_ms, "add", point, "add")
    time_edit(window, peer_ms, "undo", delete, "undo")
    window.views.show_view("templates")
    view.select_beats(np.flatnonzero(window.session.beats.label == "N")[:TEMPLATE_BEATS])
    window.menus.actions["take_out"].trigger()
    number = int(window.session.beats.template.max())

    def choose(_):
        window.views.templates.choose([number])

    time_edit(
        window, peer_ms, f"relabel a template of {len(view.selected_rows):,}", choose, lambda n: f"label={'VN'[n % 2]}"
    )
    time_edit(window, peer_ms, "undo that", choose, "undo")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("record", type=Path)
    files = open_record(parser.parse_args().record).files
    sys.setswitchinterval(GIL_SLICE_S)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        path = Path([shutil.copy(file, folder) for file in files][0])  # noqa: RUF015
        window, _ = open_window(path, folder)
        time_edits(window, folder)
        window.close()
        window, took_s = open_window(path, folder)
        print(f"opening it again, with {window.session.history.position} edits: {took_s:.1f} s")
        window.close()
    application.quit()


if __name__ == "__main__":
    main()
