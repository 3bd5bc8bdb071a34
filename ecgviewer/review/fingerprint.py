"""What a signal is known by, whatever its file is called and however it is stored.

Saved corrections are found by it, so it must never change.
"""

import hashlib
from collections.abc import Callable

import numpy as np

from ecgviewer.records.record import Record
from ecgviewer.review.cache import load_arrays, store_arrays
from ecgviewer.review.whole_record import read_blocks

REMEMBERED_VALUES = 5_000_000  # a shorter signal is read again
ROUNDING = 0.37  # not a half, where the counts of common gains fall and the last bit would decide
MISSING = -(2**31)


def fingerprint(record: Record, checkpoint: Callable[[], None] = lambda: None) -> str:
    """The SHA-256 of the rate, the size, and every sample in whole microvolts."""
    if not record.files or record.samples * len(record.leads) < REMEMBERED_VALUES:
        return _digest(record, checkpoint)
    key = "fingerprint", record.samples, record.leads, _file_states(record)
    if known := load_arrays(key):
        return str(known["digest"])
    store_arrays(key, {"digest": (digest := _digest(record, checkpoint))})
    return digest


def _file_states(record: Record) -> list[object]:
    """Writing to a file changes its ctime, even if its time of change is put back."""
    states = [path.stat() for path in record.files if path.exists()]
    return [(each.st_dev, each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in states]


def _digest(record: Record, checkpoint: Callable[[], None]) -> str:
    digest = hashlib.sha256(f"{record.fs:.3f} {record.samples} {len(record.leads)}\n".encode())
    for block_mv in read_blocks(record):
        checkpoint()
        microvolts = np.floor(block_mv * 1000 + ROUNDING)
        digest.update(np.fmin(np.fmax(microvolts, MISSING), -MISSING - 1).T.astype("<i4", order="C").data)
    return digest.hexdigest()
