"""One lead of one chunk: a transform in blocks, a dead-zone quantiser, and LZMA as the entropy coder."""

import lzma
import struct

import numpy as np
from scipy import fft

from ecgviewer.dsp.arrays import Floats, bridge_gaps, runs

BLOCK = 64
DEAD_ZONE = 0.3  # what is added before rounding down; a half would have none
SEARCH_STEPS, FINEST_SHARE = 18, 1e-7
_HEAD = struct.Struct("<ddI")  # the mean, the step, and the count of gaps
_FILTERS = [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": 1 << 18, "lc": 3, "lp": 0, "pb": 0}]


def _forward(blocks: Floats, transform: str) -> Floats:
    """Orthonormal, so that an error in the coefficients is the same error in the signal."""
    if transform != "fft":
        return getattr(fft, transform)(blocks, norm="ortho")
    spectrum = fft.rfft(blocks, norm="ortho")
    return np.column_stack(
        [spectrum[:, 0].real, np.sqrt(2) * spectrum[:, 1:-1].copy().view(float), spectrum[:, -1].real]
    )


def _inverse(coefficients: Floats, transform: str) -> Floats:
    if transform != "fft":
        return getattr(fft, f"i{transform}")(coefficients, norm="ortho")
    inner = (coefficients[:, 1:-1:2] + 1j * coefficients[:, 2:-1:2]) / np.sqrt(2)
    return fft.irfft(np.column_stack([coefficients[:, 0], inner, coefficients[:, -1]]), BLOCK, norm="ortho")


def _quantised(coefficients: Floats, step: float) -> Floats:
    return np.sign(coefficients) * np.floor(np.abs(coefficients) / step + DEAD_ZONE)


def encode(signal: Floats, transform: str, prd_percent: float, level: float | None = None) -> bytes:
    """With the coarsest step that keeps the PRD about the `level`, which by default is the mean."""
    known = np.isfinite(signal)
    mean = float(signal[known].mean()) if known.any() else 0.0
    allowed = (prd_percent / 100) ** 2 * float(((signal[known] - (mean if level is None else level)) ** 2).sum())
    whole = np.pad(bridge_gaps(np.where(known, signal - mean, np.nan)), (0, -len(signal) % BLOCK), "edge")
    coefficients = _forward(whole.reshape(-1, BLOCK), transform)
    coarse = 2 * float(np.abs(coefficients).max()) + 1e-9
    fine = FINEST_SHARE * coarse
    for _ in range(SEARCH_STEPS):
        step = float(np.sqrt(fine * coarse))
        fits = ((_quantised(coefficients, step) * step - coefficients) ** 2).sum() <= allowed
        fine, coarse = (step, coarse) if fits else (fine, step)
    counts, gaps = _quantised(coefficients, fine).astype(np.int32), runs(~known).astype("<u4")
    counts[1:, 0] = np.diff(counts[:, 0])
    # Small magnitudes become small bytes, and the upper bytes, nearly all zero, go last.
    planes = ((counts << 1) ^ (counts >> 31)).astype("<u4").view(np.uint8).reshape(-1, 4).T
    content = _HEAD.pack(mean, fine, len(gaps)) + gaps.tobytes() + planes.tobytes().rstrip(b"\0")
    return lzma.compress(content, lzma.FORMAT_RAW, filters=_FILTERS)


def decode(packed: bytes, transform: str, length: int) -> Floats:
    """Raises ValueError for damage."""
    padded = length + -length % BLOCK
    try:
        content = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_FILTERS).decompress(packed, _HEAD.size + 9 * padded)
        mean, step, count = _HEAD.unpack_from(content)
    except (lzma.LZMAError, struct.error) as error:
        raise ValueError(error) from error
    if not (abs(mean) < 1e15 and 0 < step < 1e15):
        raise ValueError(step)
    gaps = np.frombuffer(content, "<u4", 2 * count, _HEAD.size).reshape(-1, 2)
    planes = np.frombuffer(content[_HEAD.size + gaps.nbytes :].ljust(4 * padded, b"\0"), np.uint8).reshape(4, padded)
    folded = planes.T.copy().view("<u4").astype(np.int64).reshape(-1, BLOCK)
    counts = (folded >> 1) ^ -(folded & 1)
    counts[:, 0] = np.cumsum(counts[:, 0])
    signal = _inverse(counts * step, transform).ravel()[:length] + mean
    for start, stop in gaps.tolist():
        signal[start:stop] = np.nan
    return signal
