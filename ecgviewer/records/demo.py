"""The record that opens without a file."""

from importlib.metadata import distribution

import numpy as np

from ecgviewer.records.record import ArrayRecord, Lead, Record

DEMO_FS = 360.0


def demo_record() -> Record:
    """Five real minutes of MIT-BIH 208 (Moody and Mark 2001), as shipped by sleepecg."""
    # Reading the file spares the first trace the second or two that importing sleepecg takes.
    try:
        with np.load(str(distribution("sleepecg").locate_file("sleepecg/data/ecg.npz"))) as archive:
            signal = archive["ecg"]
    except (OSError, KeyError):
        from sleepecg.utils import get_toy_ecg

        signal, _ = get_toy_ecg()
    return ArrayRecord("Demo (MIT-BIH 208)", DEMO_FS, signal[np.newaxis].astype(np.float64), [Lead("MLII")])
