"""The view that sets this study against an earlier one, and the commands that choose and export that."""

from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QPainter, QShowEvent
from PySide6.QtWidgets import QFileDialog, QPushButton, QSplitter, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.endings import ENDINGS
from ecgviewer.records.opening import open_record
from ecgviewer.report.tables import Table
from ecgviewer.review.edits.comparison_edits import comparing_with
from ecgviewer.review.study_summary import StudySummary
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.edit_dialogs import ask_path, beside, export_snapshot
from ecgviewer.ui.findings.summary_view import LINE_PX, text_browser
from ecgviewer.ui.state import work
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.theme import Theme
from ecgviewer.ui.traces import ecg_paper
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Align, Canvas
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.report.serial.changes import Comparison
    from ecgviewer.review.snapshot import Snapshot

FOOT_PX = 20
INVITATION = (
    "Choose an earlier study of this patient. A resting ECG is compared by its median beats, intervals, axes and "
    "statements, and a Holter study by its tables. The report then gets a line on what has changed."
)
WAITING = "The comparison needs the whole record analysed."


class SerialView(BaseView):
    """Shows the line for the report, both ECGs' median beats, and the tables of what has changed."""

    controls = ("choose_earlier", "earlier_beside", "save_comparison", "end_comparison")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.comparison: Comparison | None = None
        self.warning, self.line = plain_label(bold=True, wrap=True), plain_label(wrap=True)
        self.choose = QPushButton("Choose an earlier study…")
        self.beats = PairedBeatsPanel(context)
        self.tables = text_browser("Changes")
        self._parts = QSplitter(childrenCollapsible=False)
        self._parts.addWidget(self.beats)
        self._parts.addWidget(self.tables)
        self._parts.setSizes([6700, 3300])
        head, layout = QVBoxLayout(), QVBoxLayout(self)
        head.setContentsMargins(10, 6, 10, 6)
        head.addWidget(self.warning)
        head.addWidget(self.line)
        head.addWidget(self.choose, alignment=Align.AlignLeft)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(head)
        layout.addWidget(self._parts, 1)
        self._worker = Worker(self)  # a Holter study's tables take a moment
        self._worker.failed.connect(self.session.report)
        self.choose.clicked.connect(lambda: ask_earlier(self, context))
        self.session.opened.connect(lambda: self._show(None))
        for signal in (self.session.opened, self.session.analysed, self.view.options_changed):
            signal.connect(self._refresh)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def stop(self) -> None:
        self._worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def shows(self, samples: Ints) -> bool:
        return False

    def step_vertically(self, step: int) -> None:
        bar = self.tables.verticalScrollBar()
        bar.setValue(bar.value() + step * LINE_PX)

    def turn(self, step: int) -> None:
        self.step_vertically(step * max(self.tables.height() // LINE_PX - 1, 1))

    def toggle_beside(self) -> None:
        """Put the earlier beats beside the later ones, or over them again."""
        self.beats.beside = not self.beats.beside
        self.beats.update()

    def _refresh(self) -> None:
        record, analysis = self.session.record, self.session.analysis
        if not self.isVisible():
            return
        if record and analysis and analysis.earlier and self.session.progress == 1:
            from ecgviewer.report.serial.changes import comparison_of

            derive = self.session.derivation()
            self._worker.compute(lambda: comparison_of(record, derive().analysis), self._show)
        else:
            self._worker.cancel()
            self._show(None)

    def _show(self, comparison: "Comparison | None") -> None:
        theme, bar, analysed = self.view.theme, self.tables.verticalScrollBar(), self.session.progress == 1
        self.comparison = self.beats.comparison = comparison
        warnings = " ".join(comparison.warnings) if comparison else ""
        self.warning.setText(warnings or (comparison.identity_note if comparison else ""))
        self.warning.setStyleSheet(f"color: {theme.severities['urgent' if warnings else 'borderline']}")
        self.warning.setVisible(bool(self.warning.text()))
        self.line.setText(comparison.line if comparison else INVITATION if analysed else WAITING)
        self.choose.setVisible(comparison is None and analysed)
        self.beats.setVisible(bool(comparison and comparison.later.resting))
        self.beats.update()
        scrolled = bar.value()
        self.tables.setStyleSheet(f"QTextBrowser {{ background: {theme.panel}; color: {theme.text}; }}")
        self.tables.setHtml(_tables_html(comparison, theme) if comparison else "")
        bar.setValue(scrolled)


class PairedBeatsPanel(QWidget):
    """Draws both ECGs' median beats lead by lead, on paper that is scaled to its width."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._context = context
        self.comparison: Comparison | None = None
        self.beside = False
        self.setMinimumWidth(420)
        self.setAccessibleName("Median beats of both ECGs")

    def paintEvent(self, event: object) -> None:
        record, theme = self._context.session.record, self._context.view.theme
        if not (record and self.comparison):
            return
        from ecgviewer.report.serial.median_pairs import WIDTH_MM, pair_beats_on_paper

        paper, px_per_mm = self.rect().adjusted(0, 0, 0, -FOOT_PX), self.width() / WIDTH_MM
        paired = pair_beats_on_paper(self.comparison, WIDTH_MM, paper.height() / px_per_mm, self.beside, enlarged=True)
        with QPainter(self) as painter:
            canvas = Canvas(painter, theme, record, 0, 1, 1)
            ecg_paper.draw_scaled_paper(canvas, paper, px_per_mm)
            if paired is None:
                canvas.text(paper, "Neither ECG has a median beat in mV.", theme.text)
                return
            for pair in paired.pairs:
                inks = [
                    (pair.pulse, theme.muted, 1.2),
                    (pair.earlier, theme.baseline, 1.4),
                    (pair.later, theme.trace, 1.4),
                ]
                for curve, colour, weight_px in inks:
                    if curve:
                        canvas.curve(curve[0] * px_per_mm, curve[1] * px_per_mm, colour, weight_px)
                name = QRectF(pair.left * px_per_mm + 2, max(pair.zero * px_per_mm - 34, 0), 150, 16)
                canvas.text(name, pair.title, theme.text, LEFT, 12, bold=True)
            foot = QRect(8, paper.bottom() + 1, paper.width() - 16, FOOT_PX)
            canvas.text(foot, paired.scale, theme.muted, LEFT)
            canvas.text(foot.adjusted(0, 0, -60, 0), "— Earlier", theme.baseline, RIGHT, bold=True)
            canvas.text(foot, "— Later", theme.text, RIGHT, bold=True)


def _tables_html(comparison: "Comparison", theme: Theme) -> str:
    """Every text is escaped here. The columns of a Holter study's tables line up from one table to the next."""
    statements = comparison.brief_statements_table() if comparison.later.resting else comparison.statements_table()
    tables = [comparison.figures_table(), statements, *comparison.holter_tables()]

    def html(table: Table) -> str:
        shares = (27, 73) if not table.heading else () if table.figures else (24, 38, 38)
        widths = [f' width="{share}%"' for share in shares] or [""] * len(table.heading)
        rows = []
        for place, row in enumerate([table.heading, *table.rows]):
            if not row:
                continue
            tag, colour = "td" if place else "th", theme.window if place % 2 else theme.panel
            cells = (
                f'<{tag}{width} align="{"right" if table.figures and column else "left"}" '
                f'style="padding: 1px 4px">{escape(text)}</{tag}>'
                for column, (text, width) in enumerate(zip(row, widths, strict=True))
            )
            rows.append(f'<tr bgcolor="{colour}">{"".join(cells)}</tr>')
        title = f'<p style="margin: 8px 4px 0; font-weight: 600">{escape(table.title)}</p>'
        note = f'<p style="color: {theme.muted}; margin: 2px 4px">{escape(table.note)}</p>' if table.note else ""
        return f'{title}<table cellspacing="0" width="100%">{"".join(rows)}</table>{note}'

    return "".join(html(table) for table in [*tables, comparison.studies_table()] if table.rows)


def ask_earlier(parent: QWidget, context: ViewContext) -> None:
    """Ask for the file of an earlier study, starting in this one's folder, and compare with it."""
    endings = " ".join(f"*.{each} *.{each.upper()}" for each in " ".join(ENDINGS.values()).split())
    folder, options = str(Path(beside(context, "")).parent), QFileDialog.Option.HideNameFilterDetails
    kinds = f"ECGs ({endings});;All files (*)"
    if path := QFileDialog.getOpenFileName(parent, "Choose an earlier study", folder, kinds, options=options)[0]:
        compare_with(context, Path(path))


def compare_with(context: ViewContext, path: Path) -> None:
    """Read an earlier study with its corrections, in the background, and store its summary with this one."""
    session = context.session
    later, review, thresholds = session.record, session.review, session.thresholds
    if not (later and review and session.editable):
        return

    def read(checkpoint: Checkpoint) -> StudySummary:
        from ecgviewer.report.serial.summarising import check_comparable, summarise

        check_comparable(record := open_record(path), later)
        earlier, _ = next(work.review_work(record, review.methods, checkpoint))
        earlier.refresh()  # which raises if its corrections are refused
        earlier.thresholds = thresholds
        snapshot = work.finished_snapshot(earlier, review.methods, checkpoint)
        return summarise(record, snapshot.analysis)

    def store(earlier: StudySummary) -> None:
        session.commit(comparing_with(earlier))
        context.view_wanted.emit("comparison")

    session.start_task("Reading the earlier study", read, store)


def ask_comparison_pdf(parent: QWidget, context: ViewContext) -> None:
    """Ask for a path, and write the comparison there as a PDF."""
    paper = context.view.options.paper

    def write(snapshot: "Snapshot", path: Path, _: Checkpoint) -> str | None:
        from ecgviewer.report.drawing.comparison_pages import write_comparison
        from ecgviewer.report.serial.changes import comparison_of

        if (comparison := comparison_of(snapshot.record, snapshot.analysis)) is None:
            return "Not done: no earlier study is chosen."
        return " ".join(write_comparison(comparison, path, paper, [snapshot.record])) or None

    offered = beside(context, ".comparison.pdf")
    if target := ask_path(parent, context, "Save the comparison", offered, ".pdf", "PDF (*.pdf)"):
        export_snapshot(context, target, write)
