"""An analysis as the Python API gives it: with data frames, heart rate variability, and the figures of any part."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ecgviewer.beats.model.fits import WAVE_NAMES
from ecgviewer.beats.table import ABSENT, LANDMARKS, UNGROUPED, Beats
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import Measurements
from ecgviewer.records.record import Record
from ecgviewer.review.beat_columns import beat_intervals_ms
from ecgviewer.review.edits.named_periods import WHOLE
from ecgviewer.review.period_figures import all_variability, counts_of, part_of
from ecgviewer.review.result import Analysis

if TYPE_CHECKING:
    import pandas as pd

FINDING_COLUMNS = ("code", "subtype", "severity", "certain", "start_s", "end_s", "status", "text", "evidence", "leads")
GAUSSIAN_PARAMETERS = {"amplitude_mv": 1, "position_ms": 1000, "left_width_ms": 1000, "right_width_ms": 1000}


class BeatTable(Beats):
    """The table of beats, which also knows the analysis that times it."""

    __slots__ = ("_analysis",)  # so that `vars` gives the columns alone
    _analysis: Analysis

    @classmethod
    def of(cls, beats: Beats, analysis: Analysis) -> Self:
        """Wrap some or all of an analysis's beats, without copying them."""
        table = cls(*(getattr(beats, column.name) for column in fields(Beats)))
        table._analysis = analysis
        return table

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        part = super().__getitem__(rows)
        if hasattr(self, "_analysis"):
            part._analysis = self._analysis
        return part

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each beat, with the columns of `STEM.beats.csv`. What is absent is missing, not −1."""
        import pandas as pd

        def optional(values: Ints, absent: int) -> Any:
            return pd.arrays.IntegerArray(values.astype(np.int64), values == absent)

        rows = self._analysis.beats.rows_at(self.sample)
        columns = {column.name: getattr(self, column.name) for column in fields(Beats)}
        return pd.DataFrame(
            {"sample": self.sample, "time_s": self._analysis.intervals.time_s[rows]}
            | columns
            | {name: optional(columns[name], ABSENT) for name in LANDMARKS}
            | {"template": optional(self.template, UNGROUPED)}
            | {name: values[rows] for name, values in beat_intervals_ms(self._analysis).items()}
        )


class FindingTable(tuple[Finding, ...]):
    """The findings, the most severe first."""

    def to_frame(self) -> "pd.DataFrame":
        """Return a row for each finding, with the JSON's names. `values` holds a dictionary."""
        import pandas as pd

        rows = [[*(getattr(each, name) for name in FINDING_COLUMNS), dict(each.values)] for each in self]
        return pd.DataFrame(rows, columns=[*FINDING_COLUMNS, "values"])


@dataclass(frozen=True, eq=False, kw_only=True)
class PublicAnalysis(Analysis):
    """What `analyse` and `review.analysis` give. docs/command-line.md lists the parts that programs may rely on."""

    beats: BeatTable
    findings: FindingTable
    record: Record

    @classmethod
    def of(cls, analysis: Analysis, record: Record) -> Self:
        """Wrap an analysis of this record, without copying it."""
        parts = {each.name: getattr(analysis, each.name) for each in fields(Analysis)}
        parts |= {"beats": BeatTable.of(analysis.beats, analysis), "findings": FindingTable(analysis.findings)}
        return cls(**parts, record=record)

    @cached_property
    def hrv(self) -> Measurements:
        """Heart rate variability over the normal intervals, with None for what cannot be measured."""
        return all_variability(self)

    @cached_property
    def counts(self) -> Measurements:
        """The beats of each class, the couplets, runs and pauses, and the unreadable time."""
        return counts_of(self)

    def between(self, start_s: float, end_s: float) -> Self:
        """Return the analysis of the beats from `start_s` up to `end_s`. Times stay those of the whole record."""
        return self.of(part_of(self, *sample_span(self.record, start_s, end_s)), self.record)

    def gaussians(self, lead: str | int = 0) -> "pd.DataFrame":
        """Fit Lu's five asymmetric Gaussians to each beat of one lead's denoised trace, and return a row for each beat.

        `lead` is a name or a row. The columns are `sample`, `time_s`, `r_squared`, `level_mv`, and for each wave such
        as P: `p_amplitude_mv`, `p_position_ms` from the beat's mark, `p_left_width_ms` and `p_right_width_ms`.
        """
        import pandas as pd

        from ecgviewer.beats.model.fits import empty_fits
        from ecgviewer.review.cleaned_traces import CleanedTraces

        row, samples, fits = _lead_row(self.record, lead), self.beats.sample, empty_fits()
        if len(samples):
            fits = CleanedTraces(self.record, Cleaning()).fits(row, int(samples[0]), int(samples[-1]) + 1, self.beats)
        columns = {"sample": fits.sample, "time_s": fits.sample / self.record.fs}
        columns |= {"r_squared": fits.r_squared, "level_mv": fits.level_mv}
        for wave, name in enumerate(WAVE_NAMES):
            for place, (parameter, scale) in enumerate(GAUSSIAN_PARAMETERS.items()):
                columns[f"{name.lower()}_{parameter}"] = scale * fits.waves[:, wave, place]
        return pd.DataFrame(columns)


def period_frame(analysis: PublicAnalysis, spans_s: dict[str, tuple[float, float]]) -> "pd.DataFrame":
    """Return the measurements, counts and heart rate variability of these periods and of the whole record, by name."""
    import pandas as pd

    rows = []
    for start_s, end_s in (*spans_s.values(), (0.0, analysis.record.duration_s)):
        part = analysis.between(start_s, end_s)
        figures = {"start_s": start_s, "end_s": end_s, **part.measurements, **part.counts, **part.hrv}
        rows.append({name: np.nan if value is None else value for name, value in figures.items()})
    return pd.DataFrame(rows, pd.Index([*spans_s, WHOLE], name="period"))


def sample_span(record: Record, start_s: float, end_s: float) -> tuple[int, int]:
    """Return a range of seconds in samples. It may run past the record's end. Raises ValueError if it holds nothing."""
    if math.isnan(end_s) or not 0 <= start_s < min(end_s, record.duration_s):
        raise ValueError(f"{start_s:g} to {end_s:g} s holds none of the record, which ends at {record.duration_s:g} s")
    return round(start_s * record.fs), round(min(end_s, record.duration_s) * record.fs)


def _lead_row(record: Record, lead: str | int) -> int:
    names = [each.name.casefold() for each in record.leads]
    if isinstance(lead, str) and lead.casefold() in names:
        return names.index(lead.casefold())
    if isinstance(lead, str) or lead not in range(len(names)):
        raise ValueError(f"there is no lead {lead!r}; the record has {', '.join(each.name for each in record.leads)}")
    return lead
