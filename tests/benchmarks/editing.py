"""How long an edit takes, from the key to the saved file and the repainted panes."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import wfdb
from PySide6.QtWidgets import QApplication

from ecgviewer import open_record
from tests.benchmarks.measuring import elapsed_ms, row
from tests.benchmarks.window import new_window, run_until, settle

REPEATS = 9
TEMPLATE_BEATS = 50_000


def copied(options):
    folder = tempfile.mkdtemp(dir=options.scratch)
    return Path([shutil.copy(file, folder) for file in open_record(options.day).files][0])  # noqa: RUF015


def time_editing(options):
    with new_window(options.scratch) as window:
        window.session.open(copied(options))
        settle(window)
        time_edits(window, str(options.scratch))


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
    ours = f"{shown:.0f} ms; with the denoising and fits redone, {settled:.0f}"
    row(f"edit on the day: {title}", ours, f"`wfdb.wrann` of its beats, {peer_ms:.0f} ms", peer_ms / shown)


def time_edits(window, folder):
    view, beats = window.view, window.session.beats
    peer_ms = elapsed_ms(lambda: wfdb.wrann("peer", "atr", beats.sample, beats.label.tolist(), write_dir=folder))

    def select(repeat):
        view.select_beat(len(beats) * (repeat + 1) // (REPEATS + 2), reveal=True)

    def delete(repeat):
        select(repeat)
        window.menus.actions["delete"].trigger()

    def point(repeat):
        select(repeat)
        sample = view.selected_sample
        window.menus.actions["delete"].trigger()
        window.context.pointer = sample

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
