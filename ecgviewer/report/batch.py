"""Many records analysed to files. One bad file does not stop the rest."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from joblib import Parallel, delayed

from ecgviewer.beats.methods import Methods
from ecgviewer.error_log import log_error
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import find_main_file, open_with
from ecgviewer.records.record import RecordError
from ecgviewer.report.cohort import Member, member_of

if TYPE_CHECKING:
    from ecgviewer.review.script import Request


class Outcome(NamedTuple):
    file: Path
    warnings: tuple[str, ...] = ()
    error: str | None = None
    member: Member | None = None


class Batch(NamedTuple):
    folder: Path
    methods: Methods
    limits: Thresholds
    details: Sequence["Request"]  # of the patient, for this run only
    per_lead: bool
    annotations: bool
    models: Sequence[Path]
    hints: Hints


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
    from ecgviewer.report.annotations import EXTENSION, write_annotations
    from ecgviewer.report.exports import write_analysis
    from ecgviewer.review.reviewing import open_review
    from ecgviewer.review.script import try_script

    try:
        record = open_with(file, batch.hints)
        review, log = open_review(record, batch.methods, batch.limits)
        analysis, warnings = try_script(review, batch.details).analysis, (log.warning,) if log.warning else ()
        write_analysis(record, analysis, batch.folder, batch.per_lead, warnings, batch.models)
        if batch.annotations:
            write_annotations(record, analysis, batch.folder / f"{record.name}.{EXTENSION}")
    except RecordError as error:
        return Outcome(file, error=str(error))
    except Exception as error:
        log_error(error)
        return Outcome(file, error=f"{file}: the analysis failed ({type(error).__name__}: {error})")
    return Outcome(file, record.warnings + warnings, member=member_of(record, analysis))
