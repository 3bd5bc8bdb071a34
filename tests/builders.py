"""Records for tests."""

from pathlib import Path

import numpy as np

from ecgviewer.cli.main import main
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.records.record import ArrayRecord, Lead

# A beat a second from 0.5 s, in whole microvolts and without a random number, so that it is the same for good.
_BEAT_UV = np.interp(np.arange(250), [80, 92, 104, 117, 125, 133, 165, 195, 215], [0, 150, 0, 0, 1200, 0, 0, 300, 0])
FORMAT_1_SIGNAL = (np.tile(np.floor(_BEAT_UV + 0.01), 30) + np.arange(7500) ** 2 % 11)[np.newaxis] / 1000


def run(*arguments):
    return main([str(argument) for argument in arguments])


def synthetic(**recipe):
    return synthesise(Synthesis(**recipe))


def record_of(signals_mv, fs=360.0):
    signals_mv = np.atleast_2d(np.array(signals_mv, float))
    return ArrayRecord("test", fs, signals_mv, [Lead(f"ECG{n + 1}") for n in range(len(signals_mv))])


def write_wfdb(stem, signals_mv, fs, names, start=""):
    """Format 16 at 1 µV, with NaN as the invalid sample."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    counts = np.where(np.isnan(signals_mv), -32768, np.rint(np.asarray(signals_mv) * 1000))
    counts.T.astype("<i2").tofile(f"{stem}.dat")
    lines = [f"{stem.name} {len(names)} {fs:g} {counts.shape[1]} {start}"]
    lines += [f"{stem.name}.dat 16 1000/mV 16 0 0 0 0 {name}" for name in names]
    header = Path(f"{stem}.hea")
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return header


def assert_beats_at(beats, times_s, fs):
    assert len(beats) == len(times_s)
    np.testing.assert_allclose(beats.sample / fs, times_s, atol=0.04)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
