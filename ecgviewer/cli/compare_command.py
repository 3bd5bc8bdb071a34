"""`ecgviewer compare`."""

from argparse import Namespace

from ecgviewer.cli.arguments import methods_of, opened, review_of, thresholds_of, warn
from ecgviewer.records.record import RecordError


def compare(options: Namespace) -> int:
    """Write the comparison of two studies as a PDF, and print the line that sums it up."""
    from ecgviewer.ui.display import display_problem

    if options.out.suffix.casefold() != ".pdf":
        raise RecordError(options.out, "its name must end in .pdf")
    records = [opened(Namespace(**vars(options), file=file)) for file in (options.earlier, options.later)]
    if problem := display_problem(needs_screen=False):
        raise RecordError(options.out, problem)
    from ecgviewer.report.drawing.comparison_pages import write_comparison
    from ecgviewer.report.drawing.pdf import start_qt
    from ecgviewer.report.serial.changes import Comparison
    from ecgviewer.report.serial.summarising import check_comparable, summarise
    from ecgviewer.review.edits.comparison_edits import comparing_with

    check_comparable(*records)
    reviews = [review_of(record, methods_of(options), thresholds_of(options.threshold)) for record in records]
    comparison = Comparison(*(summarise(review.record, review.analysis) for review in reviews))
    for review in reviews:
        for warning in review.analysis.warnings:
            warn(review.record.source, warning)
    start_qt()
    for warning in [*comparison.warnings, *write_comparison(comparison, options.out, options.paper, records)]:
        warn(options.later, warning)
    if options.keep:
        reviews[1].commit(comparing_with(comparison.earlier))
    print(comparison.line)
    return 0
