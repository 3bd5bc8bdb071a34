"""The Report view: the pages as they will be printed, beside what the reader can change in them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QImage
from PySide6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.report.wording import format_time
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.findings.report_dialogs import ANONYMOUS, ANONYMOUS_TIP, ClinicDialog, save_report
from ecgviewer.ui.report.conclusion_box import ConclusionBox
from ecgviewer.ui.report.page_stack import LINE_PX, PageStack
from ecgviewer.ui.report.printing import ask_printer
from ecgviewer.ui.report.report_editor import save_tick
from ecgviewer.ui.report.tick_list import Tick, TickList
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.report.drawing.pdf import AnyPages
    from ecgviewer.review.snapshot import Snapshot

WAITING, MAKING = "The report needs the whole record analysed.", "Making the report…"
SIDE_PX = 380


class _Preview(NamedTuple):
    pages: AnyPages
    ticks: list[Tick]
    draft: str
    stale_warning: str
    warnings: list[str]


class ReportView(BaseView):
    """Shows the report, with its conclusion and its ticks. The pages follow every edit."""

    controls = ("patient", "sign", "print_report", "save_report")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.pages, self.conclusion, self.ticks = PageStack(self.view), ConclusionBox(context), TickList()
        self.status, self.warning = plain_label(bold=True, wrap=True), plain_label(wrap=True)
        self.anonymous, self.paper = QCheckBox(ANONYMOUS), QComboBox()
        self.anonymous.setToolTip(ANONYMOUS_TIP)
        self.paper.setAccessibleName("Paper")
        self.anonymous.setStyleSheet("QCheckBox::indicator:unchecked { border: 1px solid palette(placeholder-text); }")
        for name, title in PAPERS.items():
            self.paper.addItem(title, name)
        self._arrange()
        self._preview: _Preview | None = None
        self._made_for: object = None
        self._maker, self._painter = Worker(self), Worker(self)
        for worker in (self._maker, self._painter):
            worker.failed.connect(self.session.report)
        self._maker.failed.connect(lambda: self.pages.show_message("The report could not be made."))
        self.session.opened.connect(self._forget)
        self.session.history_changed.connect(lambda: self.ticks.setEnabled(self.session.editable))
        for signal in (self.session.analysed, self.view.options_changed, self.anonymous.toggled):
            signal.connect(self._refresh)
        context.models_changed.connect(self._remake)
        self.paper.activated.connect(lambda: self.view.set_options(paper=self.paper.currentData()))
        self.pages.moved.connect(self._paint_pages)
        self.ticks.ticked.connect(self._tick)
        self.ticks.strip_wanted.connect(self._show_strip)

    @property
    def busy(self) -> bool:
        return self._maker.busy or self._painter.busy

    def own_command(self, action: str) -> Callable[[], object] | None:
        """Enter must not confirm a beat that is out of sight."""
        return self.ticks.open_current if action == "confirm" else None

    def stop(self) -> None:
        self._maker.stop()
        self._painter.stop()

    def save(self) -> None:
        """Ask for a path, and write the report as it is previewed."""
        anonymous = self._anonymous
        self.conclusion.save(lambda: save_report(self.window(), self.context, None, anonymous))

    def print(self) -> None:
        """Ask for a printer, and print the report as it is previewed."""
        anonymous = self._anonymous
        self.conclusion.save(lambda: ask_printer(self.window(), self.context, anonymous))

    def ask_clinic(self) -> None:
        """Ask for the clinic that heads every report."""
        dialog = ClinicDialog(self.window())
        dialog.accepted.connect(self._remake)
        dialog.open()

    def showEvent(self, event: object) -> None:
        self._refresh()

    def step_vertically(self, step: int) -> None:
        self._scroll_by(step * LINE_PX)

    def nudge(self, step: int) -> None:
        self.turn(step)

    def turn(self, step: int) -> None:
        self._scroll_by(step * self.pages.verticalScrollBar().pageStep())

    def jump(self, step: int) -> None:
        self._scroll_by(step * self.pages.verticalScrollBar().maximum())

    def zoom(self, step: int) -> None:
        self.pages.zoom(step)

    def shows(self, samples: Ints) -> bool:
        return False

    @property
    def _anonymous(self) -> bool:
        """A tick that is out of sight must not decide what a menu entry prints."""
        return self.isVisible() and self.anonymous.isChecked()

    def _arrange(self) -> None:
        side = QWidget()
        side.setFixedWidth(SIDE_PX)
        foot = QHBoxLayout()
        foot.addWidget(self.anonymous, 1)
        foot.addWidget(self.paper)
        column = QVBoxLayout(side)
        column.addWidget(self.status)
        column.addWidget(self.warning)
        column.addWidget(self.conclusion, 5)
        column.addWidget(plain_label("In the report", bold=True))
        column.addWidget(self.ticks, 4)
        column.addLayout(foot)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.pages, 1)
        layout.addWidget(side)

    def _scroll_by(self, px: int) -> None:
        self.pages.verticalScrollBar().setValue(self.pages.verticalScrollBar().value() + px)

    def _tick(self, key: str, title: str, shown: bool) -> None:
        def finish(problem: str) -> None:
            if problem:
                self.session.said.emit(problem)
                self._remake()

        save_tick(self.session, key, title, shown, finish)

    def _show_strip(self, time_s: float) -> None:
        self.context.show_traces()
        self.view.go_to(time_s)

    def _forget(self) -> None:
        """The last patient's pages must not show while the new one's are made."""
        self._maker.cancel()
        self._painter.cancel()
        self._preview = self._made_for = None
        self.pages.show_message(WAITING)
        self.ticks.show_ticks([])
        self.status.clear()
        self.warning.hide()

    def _remake(self) -> None:
        self._made_for = None
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        paper, anonymous = self.view.options.paper, self.anonymous.isChecked()
        self.paper.setCurrentIndex(self.paper.findData(paper))
        self.pages.viewport().update()
        if not (self.session.snapshot and self.session.progress == 1):
            self._forget()
        elif self._made_for != (wanted := (self.session.snapshot, paper, anonymous)):
            self._made_for, derive = wanted, self.session.derivation()
            if not self._preview:
                self.pages.show_message(MAKING)
            self._maker.compute(lambda: _make_preview(derive(), paper, anonymous), self._show)
        else:
            self._paint_pages()

    def _show(self, preview: _Preview) -> None:
        self._preview, count = preview, len(preview.pages)
        self.status.setText(f"{preview.pages.subject.status} · {count} page{'' if count == 1 else 's'}")
        self.conclusion.show_figures(preview.draft, preview.stale_warning)
        self.ticks.show_ticks(preview.ticks)
        self.ticks.setEnabled(self.session.editable)
        self._show_warnings(preview.warnings)
        self._painter.cancel()
        self.pages.show_pages(count, preview.pages.size_mm)

    def _show_warnings(self, warnings: list[str]) -> None:
        self.warning.setText(" ".join(warnings))
        self.warning.setStyleSheet(f"color: {self.view.theme.severities['abnormal']};")
        self.warning.setVisible(bool(warnings))

    def _paint_pages(self) -> None:
        preview, places, dots_per_mm = self._preview, self.pages.lacking, self.pages.dots_per_mm
        if not (preview and places and self.isVisible()):
            return

        def paint(_: Checkpoint) -> Iterator[tuple[int, QImage, list[str]]]:
            for place in places:
                yield place, preview.pages.picture(place, dots_per_mm), preview.pages.warnings

        def show(painted: tuple[int, QImage, list[str]]) -> None:
            self.pages.show_picture(*painted[:2])
            self._show_warnings([*preview.warnings, *painted[2]])

        self._painter.start(paint, show)


def _make_preview(snapshot: Snapshot, paper: str, anonymous: bool) -> _Preview:
    from ecgviewer.report.drawing.pdf import lay_out
    from ecgviewer.report.examples import STRIP_S, offered_examples
    from ecgviewer.report.holter.conclusion import draft_conclusion, stale_warning

    record, analysis = snapshot.record, snapshot.analysis
    pages, warnings = lay_out(record, analysis, paper, anonymous)
    ticks = [Tick(key, title, pages.subject.shows(key)) for key, title in pages.subject.sections.items()]
    for each in offered_examples(record, analysis, STRIP_S):
        title = f"{format_time(record, each.start_s)}  {each.caption}"
        ticks.append(Tick(each.key, title, each.shown, each.start_s + STRIP_S / 2))
    stale = stale_warning(analysis)
    others = [warning for warning in warnings if warning != stale]
    return _Preview(pages, ticks, draft_conclusion(record, analysis), stale, others)
