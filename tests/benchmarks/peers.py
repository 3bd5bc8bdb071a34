"""What runs in a process of its own, so that its start and its memory count: NAME RECORD."""

import os
import sys
import tempfile
import time
from pathlib import Path


def neurokit(path):
    import neurokit2
    import wfdb

    record = wfdb.rdrecord(path.removesuffix(".hea"), sampto=650_000, channels=[0])
    began = time.perf_counter()
    neurokit2.ecg_process(record.p_signal[:, 0], record.fs)
    print((time.perf_counter() - began) / record.sig_len * record.fs)


def browser(path):
    """Prints when its first trace is painted, and then the median of a page forward. It is given no labels."""
    import mne
    import wfdb
    from PySide6.QtWidgets import QApplication

    QApplication([])  # or it would ask for a display
    record = wfdb.rdrecord(path.removesuffix(".hea"))
    raw = mne.io.RawArray(record.p_signal.T / 1000, mne.create_info(record.sig_name, record.fs, "ecg"), verbose=False)
    mne.viz.set_browser_backend("qt", verbose=False)
    figure = raw.plot(duration=10, precompute=False, use_opengl=False, splash=False, verbose=False)
    figure.resize(1366, 768)
    figure.grab()
    print(time.time())
    frames_s = []
    for _ in range(41):
        began = time.perf_counter()
        figure.hscroll("+full")
        QApplication.processEvents()
        figure.repaint()
        frames_s.append(time.perf_counter() - began)
    print(sorted(frames_s)[20], flush=True)
    os._exit(0)


def viewer(path):
    """The real command, until its first frame with a trace, one with the beats, and one with the findings."""
    from ecgviewer.cli.main import main
    from ecgviewer.ui.signal.signal_view import SignalView

    paint, seen = SignalView.paint_frame, []

    def paint_and_tell(view, painter):
        paint(view, painter)
        if view.tracks and not seen:
            seen.append(time.time())
        if len(seen) == 1 and (len(view.session.early_beats) or view.session.progress == 1):
            seen.append(time.time())
        if view.session.progress == 1:
            print(*seen, time.time(), flush=True)
            os._exit(0)

    SignalView.paint_frame = paint_and_tell
    main([path])


def stalls(path, manner):
    from PySide6.QtWidgets import QApplication

    from tests.benchmarks.window import new_window, stalls_ms

    QApplication([])
    with tempfile.TemporaryDirectory() as folder, new_window(folder) as window:
        began = time.perf_counter()
        print(*stalls_ms(window, Path(path), manner == "paging"), time.perf_counter() - began)


if __name__ == "__main__":
    {"neurokit": neurokit, "browser": browser, "viewer": viewer, "stalls": stalls}[sys.argv[1]](*sys.argv[2:])
