"""What the commands share: from parsed arguments to the things that they name."""

import glob
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.settings import Cleaning, Tuning
from ecgviewer.findings.diagnosis import model_files
from ecgviewer.findings.thresholds import USUAL, Thresholds
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import open_with
from ecgviewer.records.record import Record

if TYPE_CHECKING:
    from ecgviewer.review.document import Review


def cleaning_of(options: Namespace) -> Cleaning:
    return Cleaning(
        options.baseline, options.mains, options.denoise, options.engine, Tuning().having(dict(options.set))
    )


def progress_bar(samples: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=samples, unit=" samples", unit_scale=True, disable=None, leave=False)


def expand_patterns(files: Sequence[Path]) -> list[Path]:
    """Expand `*` and `?` in names that are not files, since no shell does so on Windows."""
    result: list[Path] = []
    for file in files:
        pattern = str(file).replace("[", "[[]")  # brackets are common in names, and seldom meant as a pattern
        matches = [] if os.path.lexists(file) else sorted(glob.glob(pattern))  # noqa: PTH207
        result += [Path(match) for match in matches] or [file]
    return result


def models_of(options: Namespace) -> tuple[Path, ...]:
    return tuple(model_files.read_model(path).path for path in options.models)


def methods_of(options: Namespace) -> Methods:
    return Methods(options.detector, options.delineator, options.classifier)


def hints_of(options: Namespace) -> Hints:
    return Hints(options.fs, options.unit, channels=options.channels)


def opened(options: Namespace) -> Record:
    record = open_with(options.file, hints_of(options))
    for warning in record.warnings:
        warn(options.file, warning)
    return record


def range_of(options: Namespace, record: Record) -> tuple[int, int]:
    from ecgviewer.report.wording import range_samples

    span, warning = range_samples(record, options.range or (0, record.duration_s))
    if warning:
        warn(options.file, warning)
    return span


def thresholds_of(changes: list[tuple[str, float]]) -> Thresholds:
    from ecgviewer.findings.thresholds import load_thresholds

    thresholds, warning = load_thresholds()
    if warning:
        print(f"ecgviewer: warning: {warning}", file=sys.stderr)
    return thresholds.having(dict(changes))


def review_of(record: Record, methods: Methods, thresholds: Thresholds = USUAL) -> "Review":
    """Open the record's review, and warn if its file of corrections is damaged."""
    from ecgviewer.review.document import Review

    review = Review(record, methods, thresholds)
    review.refresh()
    if review.log.warning:
        warn(record.source, review.log.warning)
    return review


def warn(file: Path | str, warning: str) -> None:
    print(f"ecgviewer: warning: {file}: {warning}", file=sys.stderr)
