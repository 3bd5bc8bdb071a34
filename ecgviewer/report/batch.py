"""Many records analysed to files and summed up in one table. One bad file does not stop the rest."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from joblib import Parallel, delayed

from ecgviewer.beats.methods import Methods
from ecgviewer.error_log import log_error
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.formats.own_csv import as_text
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import find_main_file, open_with
from ecgviewer.records.output import whole_text_file
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.result import Analysis

if TYPE_CHECKING:
    from ecgviewer.review.script import Request


FIGURES = {
    "heart_rate_bpm": "Rate, bpm",
    "pr_ms": "PR, ms",
    "qrs_ms": "QRS, ms",
    "qt_ms": "QT, ms",
    "qtc_ms": "QTc, ms",
}
# These follow the column of errors, so that the earlier columns keep their places.
# fmt: off
FURTHER = (
    "n_beats", "s_beats", "v_beats", "f_beats", "q_beats", "couplets", "vt", "s_runs", "pauses",
    "v_percent", "s_percent", "af_percent", "flutter_percent", "paced_percent", "unreadable_s",
    "sdnn_ms", "sdann_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf", "sd1_ms", "sd2_ms",
    "triangular_index", "dfa_alpha1", "dfa_alpha2", "sample_entropy",
)
# fmt: on


class Member(NamedTuple):
    """What the table keeps of one record."""

    files: tuple[Path, ...]
    duration_s: float
    measurements: Measurements
    severities: dict[str, str]  # the gravest of each code


def member_of(record: Record, analysis: Analysis, duration_s: float, more: Measurements) -> Member:
    """Keep what the table needs of a record, with `more` figures than its measurements."""
    mildest_first = sorted(analysis.findings, key=lambda each: SEVERITIES.index(each.severity))
    return Member(
        record.files, duration_s, analysis.measurements | more, {each.code: each.severity for each in mildest_first}
    )


def cohort_text(members: Sequence[Member], failures: int) -> str:
    """Return a plain table of the measurements' quartiles, and of how many records have each finding."""
    rows = [("Measurement", "Records", "Median", "Quartiles")]
    for name, title in FIGURES.items():
        if values := [value for each in members if (value := each.measurements[name]) is not None]:
            low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
            rows.append((title, f"{len(values):,}", f"{median:.0f}", f"{low:.0f} to {high:.0f}"))
    counts = Counter(pair for each in members for pair in each.severities.items())
    if counts:
        rows += [("", "", "", ""), ("Finding", "Records", "Share", "Severity")]
    for (code, severity), count in sorted(
        counts.items(), key=lambda each: (-SEVERITIES.index(each[0][1]), -each[1], each[0])
    ):
        rows.append((code, f"{count:,}", f"{100 * count / len(members):.1f} %", severity))
    lines = (f"{name:24}{count:>8}{middle:>9}  {last}".rstrip() for name, count, middle, last in rows)
    return "\n".join([f"{len(members):,} analysed, {failures:,} failed", "", *lines])


def write_cohort(members: Sequence[Member], errors: Sequence[tuple[Path, str]], path: Path) -> None:
    """A row for each record, and then for each file that failed."""
    sources = [*(file for each in members for file in each.files), *(file for file, _ in errors)]
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise RecordError(path, "it is part of a record, which is never written to; choose another name")
    with whole_text_file(path, None) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["file", "duration_s", "beats", *FIGURES, *SEVERITIES[::-1], "error", *FURTHER])
        for each in members:
            codes = (
                " ".join(sorted(code for code, own in each.severities.items() if own == severity))
                for severity in SEVERITIES[::-1]
            )
            figures = (each.measurements[name] for name in ("beats", *FIGURES))
            further = (each.measurements[name] for name in FURTHER)
            writer.writerow([_name(each.files[0]), round(each.duration_s, 3), *figures, *codes, "", *further])
        writer.writerows(
            [_name(source), *[""] * (2 + len(FIGURES) + len(SEVERITIES)), _name(error), *[""] * len(FURTHER)]
            for source, error in errors
        )


def _name(text: Path | str) -> str:
    return as_text(str(text).encode(errors="replace").decode())


class Outcome(NamedTuple):
    """How one file fared. A record that is named twice has neither an error nor a member the second time."""

    file: Path
    warnings: tuple[str, ...] = ()
    error: str | None = None
    member: Member | None = None


class Batch(NamedTuple):
    """The choices that hold for every file."""

    folder: Path
    methods: Methods
    thresholds: Thresholds
    details: Sequence["Request"]  # of the patient, for this run only
    per_lead: bool
    annotations: bool
    periods: bool
    models: Sequence[Path]
    hints: Hints
    signed_version: int | None = None
    ends: Sequence[str | float] | None = None  # of the part to give the figures of


def analyse_files(files: Sequence[Path], batch: Batch, jobs: int) -> Iterator[Outcome]:
    """One outcome for each file, as it is done."""
    owners: dict[str, Path] = {}
    accepted = []
    for file in files:
        try:
            main_file = find_main_file(file)
        except RecordError as error:
            yield Outcome(file, error=str(error))
            continue
        owner = owners.get(main_file.stem.casefold())
        if owner is None:
            owners[main_file.stem.casefold()] = main_file
            accepted.append(file)
        elif owner.samefile(main_file):
            yield Outcome(file)
        else:
            yield Outcome(file, error=f"{file}: its results would overwrite those of {owner}; use another --out")
    pool = Parallel(max(min(jobs, len(accepted)), 1), return_as="generator")
    yield from pool(delayed(_analyse_file)(file, batch) for file in accepted)


def _analyse_file(file: Path, batch: Batch) -> Outcome:
    # These take two seconds, which the process that only hands out the files need not spend.
    from ecgviewer.report.exports import EXTENSION, write_analysis, write_annotations
    from ecgviewer.report.period_tables import write_periods
    from ecgviewer.report.wording import range_samples
    from ecgviewer.review.document import Review
    from ecgviewer.review.edits.named_periods import WHOLE, Period, periods_of
    from ecgviewer.review.period_figures import all_variability, counts_of, part_of
    from ecgviewer.review.script import try_script

    try:
        record = open_with(file, batch.hints)
        span, overrun = range_samples(record, batch.ends) if batch.ends else (None, "")
        review = Review(record, batch.methods, batch.thresholds)
        review.refresh()
        review.open_version(batch.signed_version)
        snapshot = try_script(review, batch.details)
        analysis, book = snapshot.analysis, snapshot.corrected.marks
        warnings = (review.log.warning,) if review.log.warning else ()
        periods = periods_of(review.history.done)
        write_analysis(record, analysis, batch.folder, batch.per_lead, warnings, batch.models, periods, span, book)
        if batch.periods:
            listed = [*periods, Period(WHOLE, 0, record.samples)]
            write_periods(record, analysis, listed, batch.folder / f"{record.name}.periods.csv")
        analysis = part_of(analysis, *span) if span else analysis
        if batch.annotations:
            write_annotations(record, analysis, batch.folder / f"{record.name}.{EXTENSION}")
        more = counts_of(analysis) | all_variability(analysis)
        member = member_of(record, analysis, (span[1] - span[0]) / record.fs if span else record.duration_s, more)
    except RecordError as error:
        return Outcome(file, error=str(error))
    except Exception as error:
        log_error(error)
        return Outcome(file, error=f"{file}: the analysis failed ({type(error).__name__}: {error})")
    return Outcome(file, (*review.warnings, *analysis.warnings, *filter(None, [overrun])), member=member)
