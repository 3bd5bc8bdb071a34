"""From a column of times, rounded and with rows missing, to a rate and its gaps."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS

UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86_400.0)  # a spreadsheet counts in days
AVERAGED_TICKS = 16
WANDER_S, DRIFT_SHARE = 0.05, 0.002  # that a clock may have, from an even rate
UNIX_YEARS_S = (1e9, 4e9)


class UnevenError(ValueError):
    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.row = row


class Timing(NamedTuple):
    fs: float
    unit_s: float
    breaks: Ints  # the rows that follow a gap
    lost: Floats  # the samples that each gap lacks


def rate_and_gaps(times: Floats, unit_s: float | None) -> Timing | None:
    """None for a column that only counts the rows. Without a unit, just one of the UNITS_S gives an ECG's rate."""
    rows = np.flatnonzero(np.abs(times) < 1e20)
    # A coarse clock, or a stamp for each packet, gives many rows one time. The first run of them may be cut short.
    changes = np.append(True, np.diff(times[rows]) != 0)[: len(rows)]
    rows = rows[changes][int(changes.sum() > 3 and not changes[1:].all()) :]
    if len(rows) < 2 or times[rows[-1]] <= times[rows[0]]:
        raise UnevenError("its times do not rise")
    elapsed = times[rows] - times[rows[0]]
    steps, counts = np.diff(elapsed), np.diff(rows)
    period, gaps = _period_and_gaps(steps, counts)
    if unit_s is None:
        if abs(period - 1) < 1e-9 and not UNIX_YEARS_S[0] < times[rows[0]] / 1000 < UNIX_YEARS_S[1]:
            return None
        unit_s = next(
            (unit for unit in UNITS_S if LOWEST_FS * 0.999 <= 1 / (period * unit) <= HIGHEST_FS * 1.001), None
        )
    if unit_s is None:
        raise UnevenError("its times give no ECG's rate in any unit")
    if steps.min() * unit_s < -WANDER_S:
        raise UnevenError("its times go back", int(rows[steps.argmin() + 1]))
    lost = np.where(gaps, np.rint(steps / period - counts), 0)
    places, elapsed_s = np.append(0, np.cumsum(counts + lost)), elapsed * unit_s
    fs = float(places[-1] / elapsed_s[-1])

    def worst_error_s(rate_hz: float) -> float:
        return float(np.abs(elapsed_s - places / rate_hz).max())

    rounding_s = worst_error_s(fs)
    if rounding_s > max(WANDER_S, DRIFT_SHARE * elapsed_s[-1]) or lost.sum() > places[-1] / 2 < 100 * gaps.sum() > 1000:
        raise UnevenError("its times are not evenly spaced")
    # The roundest rate that the times allow.
    rounded = (round(fs, decimals) for decimals in range(7))
    fs = next((rate for rate in rounded if rate and worst_error_s(rate) <= 1.5 * rounding_s + 1e-9), fs)
    return Timing(fs, unit_s, rows[1:][gaps], lost[gaps])


def _period_and_gaps(steps: Floats, counts: Ints) -> tuple[float, np.ndarray]:
    """A gap is a step that is longer than the jitter explains, and that the steps around it do not make up for."""
    span = max(min(AVERAGED_TICKS, len(steps) // 8), 1)
    period = float(np.median(np.convolve(steps, np.ones(span), "valid") / np.convolve(counts, np.ones(span), "valid")))
    gaps = np.zeros(len(steps), bool)
    for _ in range(2):
        if not period > 1e-15:
            raise UnevenError("its times do not rise")
        excess = steps - counts * period
        gaps = excess > max(0.5 * period, 2.5 * np.quantile(np.abs(excess), 0.9 if len(steps) > 20 else 0.5))
        gaps &= np.convolve(excess, np.ones(5))[2:-2] > 0.5 * excess
        period = float(steps[~gaps].sum() / max(counts[~gaps].sum(), 1))
    if not period > 1e-15:
        raise UnevenError("its times do not rise")
    return period, gaps
