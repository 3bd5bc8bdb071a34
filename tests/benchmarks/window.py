"""The window: its start, its frames, its stalls and its memory."""

import gc
import os
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from ecgviewer.ui.main_window import MainWindow
from ecgviewer.ui.state.preferences import Preferences
from ecgviewer.ui.view_names import VIEW_TITLES
from tests.benchmarks.measuring import elapsed_ms, forget_results, row, run_python

PAGES, READING_S = 100, 0.4


def run_until(condition):
    loop, timer = QEventLoop(), QTimer(interval=2)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@contextmanager
def new_window(folder):
    (settings := Path(folder, "settings.ini")).unlink(missing_ok=True)
    window = MainWindow(Preferences(QSettings(str(settings), QSettings.Format.IniFormat)))
    window.resize(1366, 768)
    window.show()
    yield window
    window.close()


def settle(window):
    run_until(lambda: not window.busy)
    QApplication.processEvents()


def frames_ms(window, move):
    """Each from the key to the painted window, with a moment to read in between."""
    times_ms, ready = [], 0
    for _ in range(PAGES):
        times_ms.append(elapsed_ms(lambda: (move(), QApplication.processEvents())))
        ready += is_ready(window)
        due = time.monotonic() + READING_S
        run_until(lambda due=due: not window.details.busy or time.monotonic() > due)
        QApplication.processEvents()
    return *np.quantile(times_ms, [0.5, 0.99]), ready


def is_ready(window):
    detail, view, fs = window.details.detail, window.view, window.session.record.fs
    return bool(
        detail and detail.fits and detail.request.start <= view.start_s * fs and view.end_s * fs <= detail.request.stop
    )


def stalls_ms(window, path, paging):
    """The window's longest silence after it first shows the record: until the first beats, and from then on."""
    session, ticks, pager = window.session, ([], []), QTimer(interval=round(1000 * READING_S))
    pager.timeout.connect(window.menus.actions["page_forward"].trigger)

    def tick():
        if window.signal_view.tracks:
            ticks[session.analysis is not None].append(time.perf_counter())
        return not (session.opening or session.analysing)

    if paging:
        pager.start()
    session.open(path)
    run_until(tick)
    pager.stop()
    return 1000 * np.diff(ticks[0]).max(), 1000 * np.diff(ticks[0][-1:] + ticks[1]).max()


def time_stalls(options):
    """Each in a new process, as a user meets it: with SciPy and the kernels still to be loaded."""
    for manner in ("left alone", "paging"):
        forget_results()
        output = run_python("-m", "tests.benchmarks.peers", "stalls", options.day, manner)[2]
        loading_ms, analysing_ms, seconds = map(float, output.split())
        ours = f"{analysing_ms:.0f} ms; {loading_ms:.0f} while the libraries load; done in {seconds:.0f} s"
        row(f"the longest stall while the day is analysed, {manner}", ours)


def time_window(options):
    time_stalls(options)
    began = time.time()
    peer_at, peer_s = map(float, run_python("-m", "tests.benchmarks.peers", "browser", options.day)[2].split()[-2:])
    peer_start_s, peer_ms = peer_at - began, 1000 * peer_s
    for title, path in [("ten days", options.ten_days), ("the day", options.day)][not options.ten_days :]:
        with new_window(options.scratch) as window:
            window.session.open(path)  # from the cache, if it has been analysed
            settle(window)
            median, worst, ready = frames_ms(window, window.menus.actions["page_forward"].trigger)
            ours = f"{median:.0f} ms; 99th centile {worst:.0f}; {ready} of {PAGES} already cleaned and fitted"
            row(
                f"a page forward in {title}, every pane and overlay on",
                ours,
                f"mne-qt-browser, {peer_ms:.0f} ms",
                peer_ms / median,
            )
            if path is options.day:
                time_jumps(window)
            window.view.set_speed(0)
            median, worst, _ = frames_ms(window, window.signal_view.redraw)
            row(
                f"a frame of all of {title}", f"{median:.0f} ms; 99th centile {worst:.0f}", "the same", peer_ms / median
            )
    began = time.time()
    trace_s, beats_s, findings_s = (
        float(at) - began for at in run_python("-m", "tests.benchmarks.peers", "viewer", options.day)[2].split()
    )
    ours = f"{trace_s:.1f} s; with its beats from the cache, {beats_s:.1f} s; with its findings, {findings_s:.1f} s"
    row(
        "from the command to the day's first trace",
        ours,
        f"mne-qt-browser with no labels, {peer_start_s:.1f} s",
        peer_start_s / trace_s,
    )


def time_jumps(window):
    def jump(share):
        window.view.scroll_to(share * window.session.record.duration_s)
        run_until(lambda: is_ready(window))

    times_ms = []
    for share in np.linspace(0.03, 0.97, 20):
        times_ms.append(elapsed_ms(lambda share=share: jump(share)))
        settle(window)
    row("cleaned traces, IMFs and fits after a jump", f"{np.median(times_ms):.0f} ms; worst {max(times_ms):.0f}")


def time_soak(options):
    """Scrolling, editing and opening records, on a copy of the day."""
    from tests.benchmarks.editing import copied

    random, day, sizes_mb, began = np.random.default_rng(0), copied(options), [], time.monotonic()
    with new_window(options.scratch) as window:
        while time.monotonic() < began + 60 * options.soak_minutes:
            for source in (day, None):
                window.session.open(source)
                settle(window)
                for view in VIEW_TITLES:
                    window.views.show_view(view)
                    window.view.select_beat(int(random.integers(len(window.session.beats))), reveal=True)
                    for action in ["label=V", "undo"] * (view == "signal") + ["page_forward"] * 3:
                        window.menus.actions[action].trigger()
                        settle(window)
            gc.collect()
            sizes_mb.append(int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6)
    quarters = ", ".join(f"{np.median(part):.0f}" for part in np.array_split(sizes_mb, min(4, len(sizes_mb))))
    row(
        f"memory over {options.soak_minutes:g} minutes of scrolling, editing and opening",
        f"{quarters} MB, quarter by quarter",
    )
