"""`ecgviewer annotations` and `ecgviewer agree`."""

import argparse
import json
from pathlib import Path

from ecgviewer.cli.arguments import methods_of, opened, review_of, warn
from ecgviewer.records.record import RecordError

SOURCE_HELP = "automatic, corrected, an annotator's name, or a file of annotations"


def add_annotations(parser: argparse.ArgumentParser) -> None:
    summary = f"{SOURCE_HELP} (default: corrected)"
    parser.add_argument("source", metavar="WHOSE", nargs="?", help=summary)
    summary = "a table if it ends in .csv, and otherwise WFDB annotations; without it, the annotators are listed"
    parser.add_argument("--out", metavar="OUT", type=Path, help=summary)
    parser.add_argument("--lead", metavar="NAME", help="the landmarks of this lead (default: of all leads together)")
    parser.set_defaults(run=annotations)


def add_agree(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", help=f"the reference: {SOURCE_HELP}")
    parser.add_argument("second", metavar="B", help="what is compared with it, likewise")
    parser.add_argument("--lead", metavar="NAME", help="compare the landmarks of this lead, or with `all` of all leads")
    summary = "landmarks that lie farther apart are a disagreement (default: 20)"
    parser.add_argument("--tolerance", metavar="MS", type=_tolerance, help=summary)
    parser.add_argument("--list", action="store_true", help="also print each disagreement, with its time")
    parser.add_argument("--json", action="store_true", help="print JSON, which has the disagreements too")
    parser.add_argument("--out", metavar="OUT.csv", type=Path, help="also write the figures as a table")
    parser.set_defaults(run=agree)


def annotations(options: argparse.Namespace) -> int:
    """Write one reading of a record, or list the record's annotators."""
    from ecgviewer.beats.table import NO_BEATS
    from ecgviewer.report.reading_export import write_reading
    from ecgviewer.review.annotating.readings import CORRECTED
    from ecgviewer.review.annotating.sources import implied_lead, lead_number, reading_of, source_named
    from ecgviewer.review.edits.draft import Corrected
    from ecgviewer.review.edits.kinds import apply_steps
    from ecgviewer.review.gestures import count_beats

    record = opened(options)
    review = review_of(record, methods_of(options))
    if options.out is None:
        if options.source or options.lead:
            raise RecordError(record.source, "name the file to write with --out")
        book = apply_steps(Corrected(NO_BEATS), review.history.done, record.fs).marks
        for name in book.annotators:
            leads = "".join(f"; {len(book.of(name, at)):,} in {record.leads[at].name}" for at in book.leads_of(name))
            beats = book.of(name)
            flags = f"{beats.checked.sum():,} checked, {beats.blind.sum():,} blind"
            print(f"{name}: {count_beats(len(beats))}, {flags}{leads}")
        if not book.annotators:
            warn(options.file, "no annotator has marked it")
        return 0
    source = source_named(review.snapshot, options.source or CORRECTED)
    lead = lead_number(record, options.lead) if options.lead else implied_lead(review.snapshot, source)
    write_reading(record, review.snapshot.analysis, reading_of(review.snapshot, source, lead), options.out)
    return 0


def agree(options: argparse.Namespace) -> int:
    """Print how well two readings of a record agree."""
    from ecgviewer.report.agreement_tables import agreement_text, described_agreement, write_agreement
    from ecgviewer.review.annotating.agreement import USUAL_TOLERANCE_MS
    from ecgviewer.review.annotating.sources import agreement_of, lead_number, source_named

    record = opened(options)
    lead = lead_number(record, options.lead) if options.lead else None
    snapshot = review_of(record, methods_of(options)).snapshot
    first, second = (source_named(snapshot, text) for text in (options.first, options.second))
    tolerance_ms = USUAL_TOLERANCE_MS if options.tolerance is None else options.tolerance
    agreement = agreement_of(snapshot, first, second, lead, tolerance_ms)
    if options.out:
        write_agreement(record, agreement, options.out)
    if options.json:
        print(json.dumps(described_agreement(record, agreement), allow_nan=False))
    else:
        print(agreement_text(record, agreement, options.list))
    return 0


def annotator(text: str) -> str:
    """Read an annotator's name. An empty one means that nobody is annotating."""
    from ecgviewer.review.gestures import GestureError
    from ecgviewer.review.gestures.mark_gestures import annotator_name

    try:
        return text and annotator_name(text, [])
    except GestureError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _tolerance(text: str) -> float:
    from ecgviewer.review.annotating.agreement import TOLERANCE_RANGE_MS

    low, high = TOLERANCE_RANGE_MS
    try:
        if low <= (number := float(text.replace(",", "."))) <= high:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
