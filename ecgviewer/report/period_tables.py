"""The figures of periods side by side, for the window, the JSON and a CSV."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.variability import mean_spectrum
from ecgviewer.records.formats.own_csv import as_text
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import Record
from ecgviewer.review.edits.named_periods import Period
from ecgviewer.review.hourly import normal_intervals_ms
from ecgviewer.review.period_figures import all_variability, counts_of, part_of
from ecgviewer.review.result import Analysis

# By its name in the JSON, each figure's title and decimals, in the order of the table.
ROWS = {
    "heart_rate_bpm": ("Mean rate, bpm", 1),
    "heart_rate_min_bpm": ("Lowest rate, bpm", 0),
    "heart_rate_max_bpm": ("Highest rate, bpm", 0),
    "beats": ("Beats", 0),
    "v_beats": ("Ventricular beats", 0),
    "s_beats": ("Supraventricular beats", 0),
    "couplets": ("Couplets", 0),
    "vt": ("Runs of VT", 0),
    "s_runs": ("Supraventricular runs", 0),
    "pauses": ("Pauses", 0),
    "af_percent": ("AF, %", 1),
    "flutter_percent": ("Flutter, %", 1),
    "unreadable_s": ("Unreadable, s", 0),
    "pr_ms": ("PR, ms", 0),
    "qrs_ms": ("QRS, ms", 0),
    "qt_ms": ("QT, ms", 0),
    "qtc_ms": ("QTc (Fridericia), ms", 0),
    "intervals": ("Normal intervals", 0),
    "sdnn_ms": ("SDNN, ms", 1),
    "sdann_ms": ("SDANN, ms", 1),
    "rmssd_ms": ("RMSSD, ms", 1),
    "pnn50_percent": ("pNN50, %", 1),
    "triangular_index": ("Triangular index", 1),
    "lf_ms2": ("LF, ms²", 0),
    "hf_ms2": ("HF, ms²", 0),
    "lf_hf": ("LF/HF", 2),
    "sd1_ms": ("SD1, ms", 1),
    "sd2_ms": ("SD2, ms", 1),
    "dfa_alpha1": ("DFA α1", 2),
    "dfa_alpha2": ("DFA α2", 2),
    "sample_entropy": ("Sample entropy", 2),
}


class PeriodFigures(NamedTuple):
    """All that is measured in one period."""

    period: Period
    measurements: Measurements
    counts: Measurements
    hrv: Measurements
    time_s: Floats  # of its beats
    nn_ms: Floats  # for each beat, and NaN unless it ends a normal interval
    spectrum: tuple[Floats, Floats] | None  # the frequencies in Hz, and the power in ms² for each Hz

    @property
    def figures(self) -> Measurements:
        return self.measurements | self.counts | self.hrv

    def described(self, fs: float) -> dict[str, Any]:
        """Return the period's entry in the JSON."""
        name, start, stop = self.period
        span = {"name": name, "start_s": round(start / fs, 3), "end_s": round(stop / fs, 3)}
        return span | {"measurements": self.measurements, "counts": self.counts, "hrv": self.hrv}


def measure_period(analysis: Analysis, period: Period) -> PeriodFigures:
    """Measure one period of a record."""
    part = part_of(analysis, period.start, period.stop)
    time_s, nn_ms = part.intervals.time_s, normal_intervals_ms(part)
    hrv = all_variability(part)
    return PeriodFigures(period, part.measurements, counts_of(part), hrv, time_s, nn_ms, mean_spectrum(time_s, nn_ms))


def write_periods(record: Record, analysis: Analysis, periods: Sequence[Period], path: Path) -> None:
    """Write a CSV with a row for each period, and the JSON's names as headings."""
    with whole_text_file(path, record) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["period", "start_s", "end_s", *ROWS])
        for period in periods:
            name, *span = period
            figures = measure_period(analysis, period).figures
            writer.writerow([as_text(name), *(round(at / record.fs, 3) for at in span), *map(figures.get, ROWS)])
