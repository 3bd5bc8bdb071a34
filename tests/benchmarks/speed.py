"""Speed beside a peer, as ratios from one run.

python -m tests.benchmarks.speed LONG_RECORD.hea
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import EntropyHub
import numpy as np
import pyqtgraph as pg
import wfdb
from PyEMD import EMD
from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication
from wfdb.processing import xqrs_detect

from ecgviewer import analyse, decompose, open_record
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.findings.entropy_monitor import IMFS, SCALES, entropy_curves
from ecgviewer.records.record import ArrayRecord
from ecgviewer.review.traces import Traces
from ecgviewer.ui.application import GIL_SLICE_S
from ecgviewer.ui.main_window import MainWindow
from ecgviewer.ui.preferences import Preferences


def median_ms(work, repeats=15):
    work()
    return float(np.median([elapsed_ms(work) for _ in range(repeats)]))


def elapsed_ms(work):
    began = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - began)


def compare(title, ours, peer_name, peer):
    ours_ms, peer_ms = median_ms(ours), median_ms(peer)
    print(f"{title}: {ours_ms:.2f} ms; {peer_name} {peer_ms:.1f} ms; ratio {peer_ms / ours_ms:.1f}")


def run_until(condition):
    while not condition():
        QApplication.processEvents()
        time.sleep(0.002)


def page_forward(window):
    window.view.scroll_by(1)
    QApplication.processEvents()


def plain_plots(window):
    """The window's twelve traces as linked pyqtgraph plots, with no paper, labels or overlays."""
    widget, record, view = pg.GraphicsLayoutWidget(), window.session.record, window.view
    plots = [widget.addPlot(row=row, col=0) for row in range(len(window.signal_view.scene.lanes))]
    for plot, (pane, row) in zip(plots, window.signal_view.scene.lanes, strict=True):
        values, origin = window.signal_view.scene.trace(pane.replace("raw", "debaselined"), row)
        plot.plot((origin + np.arange(len(values))) / record.fs, values, pen=pg.mkPen(width=1.3), antialias=True)
        plot.setXLink(plots[0])
        plot.setClipToView(True)
        plot.hideAxis("bottom")
    widget.resize(window.signal_view.size())
    widget.show()
    return lambda shift_s: (plots[0].setXRange(view.start_s + shift_s, view.end_s + shift_s, padding=0), widget.grab())


def time_window(path):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGVIEWER_USER_CACHE"] = folder
        window = MainWindow(Preferences(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)))
        window.resize(1366, 768)
        window.show()
        began, frames_ms = time.perf_counter(), []
        window.session.open(path)
        run_until(lambda: window.session.analysis is not None)
        while window.session.analysing and len(frames_ms) < 100:
            frames_ms.append(elapsed_ms(lambda: page_forward(window)))
            run_until(lambda: not window.details.busy)
        run_until(lambda: not window.busy)
        print(f"analysis in the window: {time.perf_counter() - began:.0f} s for {len(window.session.beats):,} beats")
        print("a page forward meanwhile: median {:.0f} ms, worst {:.0f} ms".format(*np.quantile(frames_ms, [0.5, 1])))

        peer, shifts_s = plain_plots(window), iter(np.tile([0.1, 0.1, -0.1, -0.1], 99))

        def frame():
            window.view.scroll_to(window.view.start_s + next(shifts_s))
            window.signal_view.grab()

        compare("a frame with every pane and overlay", frame, "pyqtgraph plots", lambda: peer(next(shifts_s)))
        window.view.set_speed(0)
        print(f"a frame of the whole record: {median_ms(frame):.1f} ms")
        window.close()


def time_analysis(path):
    """In a process of its own, for its peak memory. The peer only detects, in one lead."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGVIEWER_USER_CACHE"] = folder
        command = [sys.executable, "-m", "ecgviewer", "analyze", path, "--out", folder]
        ours_s = elapsed_ms(lambda: subprocess.run(command, check=True)) / 1000
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    record = open_record(path)
    minutes = record.read(0, min(round(600 * record.fs), record.samples))[0]
    peer_s = elapsed_ms(lambda: xqrs_detect(minutes, record.fs, verbose=False)) / 1000 * record.samples / len(minutes)
    print(f"analyze: {ours_s:.0f} s, {peak_mb:.0f} MB; XQRS, scaled, {peer_s:.0f} s; ratio {peer_s / ours_s:.1f}")


def time_cleaning(record):
    """From a cold cache, as after a jump. The peer only decomposes, once."""
    part = ArrayRecord("", record.fs, record.read(0, round(300 * record.fs)), record.leads)
    beats, start, stop = analyse(part).beats, round(105 * record.fs), round(115 * record.fs)
    compare(
        "cleaning 10 s after a jump",
        lambda: Traces(part, Cleaning()).denoised(0, start, stop, beats),
        "PyEMD",
        lambda: EMD().emd(part.read(start, stop)[0]),
    )


def time_entropy(record):
    """The peer is given the sum of IMFs, and scaled from one segment."""
    ours_s = elapsed_ms(lambda: list(entropy_curves(record, 0))) / 1000
    summed = decompose(record.read(0, round(10 * record.fs))[0]).imfs[IMFS].sum(axis=0)
    method = EntropyHub.MSobject("SampEn", m=2, r=0.15 * summed.std())
    peer_s = median_ms(lambda: EntropyHub.MSEn(summed, method, Scales=SCALES), 3) / 1000 * record.duration_s / 10
    print(f"entropy monitor: {ours_s:.0f} s; EntropyHub, scaled, {peer_s:.0f} s; ratio {peer_s / ours_s:.0f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    path = parser.parse_args().record
    time_analysis(path)
    record, name = open_record(path), str(path.with_suffix(""))
    start, stop = record.samples // 2, record.samples // 2 + round(10 * record.fs)
    signal = record.read(start, stop)[0]
    compare("reading 10 s", lambda: record.read(start, stop), "wfdb", lambda: wfdb.rdrecord(name, start, stop))
    compare("EMD of 10 s", lambda: decompose(signal, max_imfs=8), "PyEMD", lambda: EMD(FIXE=10).emd(signal, max_imf=8))
    time_cleaning(record)
    time_entropy(record)
    sys.setswitchinterval(GIL_SLICE_S)
    application = QApplication([])
    time_window(path)
    application.quit()


if __name__ == "__main__":
    main()
