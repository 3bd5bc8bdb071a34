"""What a signal is known by, whatever its file is called and however it is stored.

Saved corrections are found by it, so it must never change.
"""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record
from ecgviewer.review.cache import load_arrays, store_arrays
from ecgviewer.review.whole_record import read_blocks

REMEMBERED_VALUES = 5_000_000  # a shorter signal is read again
ROUNDING = 0.37  # not a half, where the counts of common gains fall and the last bit would decide
MISSING = -(2**31)
PROBES, PROBE_SAMPLES = 16, 256
FEWEST_PROBE_LEVELS = 8  # a stretch with fewer different values could be anybody's

Probe = tuple[int, str]  # the first sample of a short stretch, and the digest of that stretch


def fingerprint(record: Record, checkpoint: Callable[[], None] = lambda: None) -> str:
    """Return the SHA-256 of the rate, the size, and every sample in whole microvolts."""
    # The same file gives another signal at another rate or unit, or with other channels. The probes show any of those.
    large = record.files and record.samples * len(record.leads) >= REMEMBERED_VALUES
    if not large or not (probes := take_probes(record)):
        return _digest(record, checkpoint)
    key = "fingerprint", record.fs, record.samples, record.leads, probes, _file_states(record)
    record.check_files()
    if known := load_arrays(key):
        return str(known["digest"])
    digest = _digest(record, checkpoint)
    record.check_files()
    store_arrays(key, {"digest": digest})
    return digest


def take_probes(record: Record) -> list[Probe]:
    """Return digests of short stretches all through the signal, by which it is known after it has grown or shrunk."""
    starts = range(0, record.samples - PROBE_SAMPLES + 1, max(record.samples // PROBES, PROBE_SAMPLES))
    return [(start, digest) for start in starts if (digest := _probe(record, start))]


def matches_probes(record: Record, probes: Sequence[Probe]) -> bool:
    """Tell whether the signal is the one that was probed, as far as both go."""
    inside = [(start, digest) for start, digest in probes if start + PROBE_SAMPLES <= record.samples]
    return bool(inside) and all(_probe(record, start) == digest for start, digest in inside)


def _probe(record: Record, start: int) -> str:
    microvolts = _microvolts(record.read(start, start + PROBE_SAMPLES))
    if len(np.unique(microvolts)) < FEWEST_PROBE_LEVELS:
        return ""
    return hashlib.sha256(f"{record.fs:.3f}".encode() + microvolts.tobytes()).hexdigest()[:16]


def _file_states(record: Record) -> list[object]:
    """Writing to a file changes its ctime, even if its time of change is put back."""
    states = [path.stat() for path in record.files if path.exists()]
    return [(each.st_dev, each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for each in states]


def _digest(record: Record, checkpoint: Callable[[], None]) -> str:
    digest = hashlib.sha256(f"{record.fs:.3f} {record.samples} {len(record.leads)}\n".encode())
    for block_mv in read_blocks(record):
        checkpoint()
        digest.update(_microvolts(block_mv).data)
    return digest.hexdigest()


def _microvolts(block_mv: Floats) -> np.ndarray:
    microvolts = np.floor(block_mv * 1000 + ROUNDING)
    return np.fmin(np.fmax(microvolts, MISSING), -MISSING - 1).T.astype("<i4", order="C")
