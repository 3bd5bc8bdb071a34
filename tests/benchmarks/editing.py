"""How long an edit takes, from the key to the repainted beat, to the findings, and to the saved file."""

import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
import wfdb
from PySide6.QtCore import QEvent, QObject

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


class Clock(QObject):
    """Notes when the window has first been painted with an edit's beats, and when with its findings."""

    def __init__(self, window):
        super().__init__()
        self._before, self._began = window.session.snapshot, time.perf_counter()
        self.beat_ms = self.findings_ms = None
        window.installEventFilter(self)

    def eventFilter(self, window, event):
        if event.type() != QEvent.Type.UpdateRequest:
            return False
        window.event(event)  # paints all that has changed
        snapshot, now_ms = window.session.snapshot, 1000 * (time.perf_counter() - self._began)
        if snapshot is not self._before:
            self.beat_ms = self.beat_ms or now_ms
            if snapshot.derived:
                self.findings_ms = self.findings_ms or now_ms
        return True


def time_edit(window, peer_ms, title, prepare, action):
    """From the key until the beat is painted; until the findings are; until it is saved and the fits have followed."""
    times_ms = []
    for repeat in range(REPEATS):
        prepare(repeat)
        settle(window)
        history, began, clock = window.session.history, time.perf_counter(), Clock(window)
        window.menus.actions[action(repeat) if callable(action) else action].trigger()
        run_until(lambda clock=clock: clock.findings_ms and not window.busy)
        times_ms.append((clock.beat_ms, clock.findings_ms, 1000 * (time.perf_counter() - began)))
        window.removeEventFilter(clock)
        assert not window.session.history.same_as(history), title
    beat, findings, settled = np.median(times_ms, axis=0)
    ours = f"{beat:.0f} ms; findings {findings:.0f}; saved, with the denoising and fits redone, {settled:.0f}"
    row(f"edit on the day: {title}", ours, f"`wfdb.wrann` of its beats, {peer_ms:.0f} ms", peer_ms / beat)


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
