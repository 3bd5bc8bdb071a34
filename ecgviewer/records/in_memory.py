"""A record from samples that a program already holds."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import LARGEST_VALUE
from ecgviewer.records.leads import in_context, standard_names, upright
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS, MOST_CHANNELS, ArrayRecord, Lead, Record


def from_array(signal_mv: ArrayLike, fs: float, leads: Sequence[str] | None = None) -> Record:
    """Make a record from a copy of `signal_mv`: one lead, or a row for each lead, in mV, sampled at `fs` Hz.

    `leads` has a name for each row, such as "II" or "V1"; the rules of a resting ECG go by these. Values that are NaN,
    infinite or masked are gaps. Raises ValueError, with the cause, for arguments that cannot be an ECG.
    """
    signals_mv = _rows(signal_mv)
    if not isinstance(fs, Real) or not LOWEST_FS <= float(fs) <= HIGHEST_FS:
        raise ValueError(f"fs is {fs!r}; it must be a sampling rate of {LOWEST_FS:g} to {HIGHEST_FS:,.0f} Hz")
    names = [""] * len(signals_mv) if leads is None else [leads] if isinstance(leads, str) else list(leads)
    if not all(isinstance(name, str) for name in names):
        raise ValueError("leads must be names, such as ['II', 'V1']")
    if len(names) != len(signals_mv):
        raise ValueError(
            f"leads must have a name for each row of signal_mv, but has {len(names)} for the shape {signals_mv.shape}"
        )
    plain, signs = zip(*map(upright, in_context(names)), strict=True)
    signals_mv *= np.array(signs)[:, np.newaxis]
    return ArrayRecord("array", float(fs), signals_mv, [Lead(name) for name in standard_names(plain)])


def _rows(signal_mv: ArrayLike) -> Floats:
    try:
        if np.iscomplexobj(signal_mv):
            raise TypeError("they are complex")
        values: Floats = np.ma.filled(np.ma.asarray(signal_mv, float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"signal_mv must be real numbers, with as many in each lead ({error})") from None
    if values.ndim not in (1, 2) or values.size == 0:
        raise ValueError(f"signal_mv has the shape {values.shape}; it must be one lead's samples, or lead by sample")
    rows = np.atleast_2d(values)
    if len(rows) > min(MOST_CHANNELS, rows.shape[1]):
        raise ValueError(
            f"signal_mv has the shape {rows.shape}, which is {len(rows):,} leads; if it is sample by lead, transpose it"
        )
    return np.ascontiguousarray(np.where(np.abs(rows) < LARGEST_VALUE, rows, np.nan))
