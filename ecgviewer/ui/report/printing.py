"""Printing the report."""

from PySide6.QtWidgets import QDialog, QWidget

from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint


def ask_printer(parent: QWidget, context: ViewContext, anonymous: bool) -> None:
    """Ask for a printer, and print the report on it in the background, at true scale."""
    from PySide6.QtGui import QPageSize
    from PySide6.QtPrintSupport import QPrintDialog, QPrinter

    from ecgviewer.report.drawing.pdf import lay_out, page_layout, paint_pages
    from ecgviewer.report.paper_sizes import PAPERS

    session, paper = context.session, context.view.options.paper
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setDocName("ECG report")
    printer.setPageSize(QPageSize(QPageSize.PageSizeId[PAPERS[paper]]))
    dialog = QPrintDialog(printer, parent)
    accepted = dialog.exec() == QDialog.DialogCode.Accepted
    dialog.deleteLater()
    if not accepted:
        return
    if session.task:
        session.said.emit(f"Not done: wait for “{session.task}” to end.")
        return
    derive = session.derivation()
    paper = next((key for key, name in PAPERS.items() if name == printer.pageLayout().pageSize().key()), paper)

    def work(_: Checkpoint) -> str:
        snapshot = derive()
        pages, warnings = lay_out(snapshot.record, snapshot.analysis, paper, anonymous)
        ranges = printer.pageRanges()
        places = [place for place in range(len(pages)) if ranges.isEmpty() or ranges.contains(place + 1)]
        if not places:
            return f"Not printed: the report has only {len(pages)} pages."
        printer.setFullPage(True)  # the pages have margins of their own
        printer.setPageSize(page_layout(pages).pageSize())
        printer.setPageOrientation(page_layout(pages).orientation())
        if not paint_pages(pages, printer, places):
            return "Not printed: the printer did not take the report."
        return " ".join(["Sent to the printer.", *warnings, *pages.warnings])

    session.start_task("Printing", work, session.said.emit)
