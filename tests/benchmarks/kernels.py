"""The numerical parts, each beside the library that would do in its place."""

import contextlib
import io
import time

import EntropyHub
import numpy as np
import wfdb
from PyEMD import EMD
from scipy.optimize import least_squares

from ecgviewer import analyse, clean, decompose, open_record
from ecgviewer.beats.model import fitting, gaussians
from ecgviewer.findings.entropy_monitor import IMFS, SCALES, entropy_curves
from ecgviewer.records.record import Excerpt
from tests.benchmarks.measuring import compare, elapsed_ms, median_ms, row


def time_kernels(options):
    record, name = open_record(options.day), str(options.day.with_suffix(""))
    start, stop = record.samples // 2, record.samples // 2 + round(10 * record.fs)
    signal = record.read(start, stop)[0]
    compare(
        "reading 10 s", lambda: record.read(start, stop), "`wfdb.rdrecord`", lambda: wfdb.rdrecord(name, start, stop)
    )
    work = "EMD of 10 s: eight IMFs, ten siftings each"
    compare(work, lambda: decompose(signal, max_imfs=8), "PyEMD", lambda: EMD(FIXE=10).emd(signal, max_imf=8))
    time_fits(Excerpt(record, start, start + round(30 * record.fs)))
    time_entropy(record, signal)


def time_fits(record):
    """The peer gets the same starts and bounds, our compiled model, and the loosest tolerance that fits as well."""
    problems, signal, beats = [], clean(record)[0], analyse(record).beats

    def note(*problem):
        problems.append([np.copy(part)[()] for part in problem])
        return gaussians.fit_waves(*problem)

    fitting.fit_waves = note
    fitting.fit_beats(signal, record.fs, beats, named=False)
    fitting.fit_waves = gaussians.fit_waves

    def ours():
        return [
            gaussians.fit_waves(window, first_s, fs, guess.copy(), *bounds)
            for window, first_s, fs, guess, *bounds in problems
        ]

    def theirs(tolerance, window, first_s, fs, guess, low, high):
        def residuals(values):
            gaussians.draw_waves(values[:20].reshape(5, 4), first_s, fs, curves := np.empty((5, len(window))))
            return curves.sum(axis=0) + values[20] - window

        bounds = low - 1e-9, high + 1e-9
        return 2 * least_squares(residuals, guess, bounds=bounds, x_scale="jac", ftol=tolerance).cost

    spreads, ours_ms = np.array([len(each[0]) * each[0].var() for each in problems]), median_ms(ours)
    theirs(1, *problems[0])
    for tolerance in 0.2 * 0.7 ** np.arange(20):
        began = time.perf_counter()
        errors = [theirs(tolerance, *each) for each in problems]
        peer_ms = 1000 * (time.perf_counter() - began)
        if np.median(errors / spreads) <= np.median(ours() / spreads):
            break
    goodness = [
        f"{took_ms / len(problems):.2g} ms, R² {np.median(1 - own / spreads):.4f}"
        for took_ms, own in [(ours_ms, ours()), (peer_ms, errors)]
    ]
    row("one fit of five Gaussians", goodness[0], f"SciPy's `least_squares`, {goodness[1]}", peer_ms / ours_ms)


def time_entropy(record, signal):
    ours_s, summed = (
        elapsed_ms(lambda: list(entropy_curves(record, 0))) / 1000,
        decompose(signal).imfs[IMFS].sum(axis=0),
    )
    method = EntropyHub.MSobject("SampEn", m=2, r=0.15 * summed.std())
    with contextlib.redirect_stdout(io.StringIO()):
        peer_s = median_ms(lambda: EntropyHub.MSEn(summed, method, Scales=SCALES), 3) / 1000 * record.duration_s / 10
    peer = f"EntropyHub's entropy alone, {peer_s / 3600:.1f} hours, scaled from 10 s"
    row("the entropy monitor on one lead of the day", f"{ours_s:.0f} s", peer, peer_s / ours_s)
