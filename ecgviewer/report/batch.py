"""Many records analysed to files. One bad file does not stop the rest."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from joblib import Parallel, delayed

from ecgviewer.beats.methods import Methods
from ecgviewer.records.opening import find_main_file, open_record
from ecgviewer.records.record import RecordError
from ecgviewer.report.annotations import EXTENSION, write_annotations
from ecgviewer.report.exports import write_analysis
from ecgviewer.review.reviewing import open_review


class Outcome(NamedTuple):
    file: Path
    warnings: tuple[str, ...] = ()
    error: str | None = None


def analyse_files(
    files: Sequence[Path], folder: Path, methods: Methods, per_lead: bool, annotations: bool, jobs: int
) -> Iterator[Outcome]:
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
    yield from pool(delayed(_analyse_file)(file, folder, methods, per_lead, annotations) for file in accepted)


def _analyse_file(file: Path, folder: Path, methods: Methods, per_lead: bool, annotations: bool) -> Outcome:
    try:
        record = open_record(file)
        review, log = open_review(record, methods)
        warnings = (log.warning,) if log.warning else ()
        write_analysis(record, review.analysis, folder, per_lead, warnings)
        if annotations:
            write_annotations(record, review.analysis, folder / f"{record.name}.{EXTENSION}")
    except RecordError as error:
        return Outcome(file, error=str(error))
    except Exception as error:
        return Outcome(file, error=f"{file}: the analysis failed ({type(error).__name__}: {error})")
    return Outcome(file, record.warnings + warnings)
