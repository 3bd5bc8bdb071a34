"""The Diary view: a row for writing an entry, the table of entries, and the strip of the selected one."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QPushButton,
    QSplitter,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
)

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time, with_unit
from ecgviewer.review.diary import Correlation, correlate
from ecgviewer.review.diary_text import marked_entries, read_diary, read_time
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.gestures import LONGEST_TEXT, GestureError
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diary.entry_strip import EntryStrip
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.theme import SEVERITY_MARKS
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

HEADINGS = ("Time", "Symptom", "Activity", "Rhythm", "Rate", "Worst event within two minutes")
TEXT_COLUMN_PX = {1: 220, 2: 130}
MOST_REFUSALS_SHOWN = 4
EMPTY = "Type an entry above, paste rows of time, symptom and activity, or take the file's event marks."
NO_CLOCK = "This record has no clock, so times count from its start."
ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
DELETE = (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)


def describe_event(seen: Correlation) -> str:
    """Say what the worst event near an entry is, and how long before or after it."""
    if seen.event is None:
        return "None" if seen.rhythm else ""
    offset_s = seen.event_offset_s
    when = f"{format_duration(abs(offset_s))} {'later' if offset_s > 0 else 'earlier'}" if offset_s else "at the time"
    return f"{SEVERITY_MARKS[seen.event.severity]} {seen.event.text} · {when}"


class DiaryView(BaseView):
    """Lists the diary with what the ECG shows at each entry. Enter changes an entry, and Delete removes it."""

    controls = ("paste_diary", "diary_from_marks", "change_entry", "remove_entries")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.entries: tuple[DiaryEntry, ...] = ()  # as the table has them
        self._correlations: list[Correlation] = []
        self._changing: DiaryEntry | None = None
        self._wanted_s: float | None = None  # the entry to select once it is in the table
        self._place_s = 0.0  # where the user was on coming here
        self.time = QLineEdit(placeholderText="Time", maxLength=40)
        self.symptom = QLineEdit(placeholderText="Symptom", maxLength=LONGEST_TEXT)
        self.activity = QLineEdit(placeholderText="Activity", maxLength=LONGEST_TEXT)
        self._button = QPushButton("Add")
        self.message = plain_label(muted=True, wrap=True)
        self.table = QTreeWidget()
        self.strip = EntryStrip(context)
        self._assemble()
        self._button.clicked.connect(self._write)
        self.table.currentItemChanged.connect(self._go_to_entry)
        self.table.itemDoubleClicked.connect(self.change_entry)
        self.session.opened.connect(self._clear_form)
        self.session.opened.connect(self.message.clear)
        for signal in (self.session.opened, self.session.beats_changed, self.view.options_changed):
            signal.connect(self._refresh)

    @property
    def shown_s(self) -> tuple[float, float]:
        return self.strip.shown_s if self.strip.seen else super().shown_s

    def step_vertically(self, step: int) -> None:
        if self.entries:
            self._select(min(max(self._row + step, 0), len(self.entries) - 1))

    def turn(self, step: int) -> None:
        self.step_vertically(step)

    def nudge(self, step: int) -> None:
        self.step_vertically(step)

    def jump(self, step: int) -> None:
        self.step_vertically(step * len(self.entries))

    def select_all(self) -> None:
        self.table.selectAll()

    def begin_entry(self) -> None:
        """Offer a new entry at the selected beat, or at the middle of what was on screen."""
        self._clear_form()
        if self.session.record:
            self.time.setText(format_time(self.session.record, self._place_s))
            self.symptom.setFocus()

    def change_entry(self) -> None:
        """Put the selected entry in the form, where Enter keeps the changes and Esc drops them."""
        if self.session.record is None or self._row < 0:
            self.session.said.emit("Select a diary entry first.")
            return
        entry = self._changing = self.entries[self._row]
        self.time.setText(format_time(self.session.record, entry.time_s))
        self.symptom.setText(entry.symptom)
        self.activity.setText(entry.activity)
        self._button.setText("Change")
        self.symptom.setFocus()

    def remove_entries(self) -> None:
        """Take the selected entries out of the diary."""
        from ecgviewer.review.gestures.diary_gestures import remove_entries

        if times_s := [self.entries[index.row()].time_s for index in self.table.selectionModel().selectedRows()]:
            self._edit(lambda snapshot: remove_entries(snapshot, times_s))
        else:
            self.session.said.emit("Select a diary entry first.")

    def paste(self) -> None:
        """Add the entries on the clipboard, and list any line of it that could not be used."""
        if self.session.record is None:
            return
        try:
            entries, refused = read_diary(self.session.record, QApplication.clipboard().text())
        except GestureError as error:
            self.session.report(error)
            return
        more = [f"and {len(refused) - MOST_REFUSALS_SHOWN:,} more"] * (len(refused) > MOST_REFUSALS_SHOWN)
        self._tell("\n".join([*(f"Not added: {line}." for line in refused[:MOST_REFUSALS_SHOWN]), *more]))
        self._add(lambda _: entries, "the clipboard has no line that begins with a time in the record")

    def take_marks(self) -> None:
        """Add an entry for each of the event marks in the record's file."""
        self._add(marked_entries, "the file has no event marks")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep the diary's own keys from the window, where they would confirm or delete a beat."""
        wanted = event.type() in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
        if wanted and isinstance(event, QKeyEvent) and (command := self._command_for(watched, event)):
            if event.type() == QEvent.Type.KeyPress and self.session.editable:
                command()
            event.accept()
            return True
        return False

    def showEvent(self, event: QShowEvent) -> None:
        view, record = self.view, self.session.record
        if record:
            selected_s = -1 if view.selected_sample is None else view.selected_sample / record.fs
            middle_s = (view.start_s + min(view.end_s, record.duration_s)) / 2
            self._place_s = selected_s if view.start_s <= selected_s <= view.end_s else middle_s
        self._refresh()
        self.table.setFocus()

    @property
    def _row(self) -> int:
        return self.table.currentIndex().row()

    def _assemble(self) -> None:
        form = QHBoxLayout()
        for field, stretch in [(self.time, 2), (self.symptom, 5), (self.activity, 4)]:
            field.setAccessibleName(field.placeholderText())
            form.addWidget(field, stretch)
        form.addWidget(self._button)
        for widget in (self.time, self.symptom, self.activity, self._button, self.table):
            widget.installEventFilter(self)
        self.table.setAccessibleName("Diary entries")
        self.table.setRootIsDecorated(False)
        self.table.setUniformRowHeights(True)
        self.table.setAllColumnsShowFocus(True)
        self.table.setStyleSheet("QTreeView::item { padding: 2px 6px 2px 0; }")
        self.table.setHeaderLabels(HEADINGS)
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for column, width_px in TEXT_COLUMN_PX.items():
            self.table.header().setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
            self.table.setColumnWidth(column, width_px)
        parts = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        parts.addWidget(self.table)
        parts.addWidget(self.strip)
        parts.setSizes([400, 600])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 2)
        layout.addLayout(form)
        layout.addWidget(self.message)
        layout.addWidget(parts, 1)

    def _command_for(self, watched: QObject, event: QKeyEvent) -> Callable[[], None] | None:
        in_table = watched is self.table
        if event.matches(QKeySequence.StandardKey.Paste):
            text = QApplication.clipboard().text().strip()
            return self.paste if in_table or "\n" in text or "\t" in text else None
        if event.key() in ENTER:
            return self.change_entry if in_table else self._write
        if event.key() in DELETE and in_table:
            return self.remove_entries
        return self._leave_form if event.key() == Qt.Key.Key_Escape and not in_table else None

    def _write(self) -> None:
        """Add the entry in the form, or change the one that was put there."""
        from ecgviewer.review.gestures.diary_gestures import add_entries, change_entry

        record, old = self.session.record, self._changing
        if record is None:
            return
        try:
            unchanged = old is not None and self.time.text() == format_time(record, old.time_s)
            time_s = old.time_s if old and unchanged else read_time(record, self.time.text())
        except ValueError as error:
            extent = f"{format_time(record, 0)} to {format_time(record, record.duration_s)}"
            self._tell(f"Not added: {error}. The record runs from {extent}.")
            self.time.setFocus()
            return
        entry = DiaryEntry(time_s, self.symptom.text(), self.activity.text())
        self._tell("")
        if old:
            self._edit(lambda snapshot: change_entry(snapshot, old, entry), self._leave_form)
        else:
            self._edit(lambda snapshot: add_entries(snapshot, [entry]), self._next_entry)

    def _add(self, entries_of: Callable[[Record], Sequence[DiaryEntry]], if_none: str) -> None:
        from ecgviewer.review.gestures.diary_gestures import add_entries

        def gesture(snapshot: "Snapshot") -> Step:
            if not (entries := entries_of(snapshot.record)):
                raise GestureError(if_none)
            return add_entries(snapshot, entries)

        def start() -> None:
            if self.session.editable and self.session.snapshot:
                self.session.work_out(partial(gesture, self.session.snapshot), self._commit)  # marks are on the disk

        self.session.turns.take(start)

    def _edit(self, gesture: Callable[["Snapshot"], Step], then: Callable[[], None] = lambda: None) -> None:
        def edit() -> None:
            if self.session.editable and self.session.snapshot:
                try:
                    self._commit(gesture(self.session.snapshot))
                except GestureError as error:
                    self.session.report(error)
                else:
                    then()

        self.session.turns.take(edit)

    def _commit(self, step: Step) -> None:
        assert self.session.record
        self._wanted_s = step.sample / self.session.record.fs
        self.session.commit(step)
        self.session.said.emit(step.title)

    def _next_entry(self) -> None:
        self._clear_form()
        self.time.setFocus()

    def _leave_form(self) -> None:
        self._clear_form()
        self.table.setFocus()

    def _clear_form(self) -> None:
        self._changing = None
        self._button.setText("Add")
        for field in (self.time, self.symptom, self.activity):
            field.clear()

    def _tell(self, text: str) -> None:
        self.message.setText(text)
        self.message.setVisible(bool(text))

    def _refresh(self) -> None:
        record, analysis = self.session.record, self.session.analysis
        if record is None or not self.isVisible():
            return
        wanted_s, self._wanted_s = self._wanted_s, None
        kept_s = self.entries[self._row].time_s if self._row >= 0 else self._place_s
        entries = analysis.diary if analysis else ()
        correlations = [correlate(analysis, entry.time_s) for entry in entries] if analysis else []
        if not entries:
            self._tell(self.message.text() or (EMPTY if record.start_time else f"{EMPTY} {NO_CLOCK}"))
        elif self.message.text().startswith(EMPTY):
            self._tell("")
        with QSignalBlocker(self.table):
            if entries != self.entries:
                self.table.clear()
                self.table.addTopLevelItems([QTreeWidgetItem() for _ in entries])
            changed, self.entries, self._correlations = entries != self.entries, entries, correlations
            for row in range(len(entries)):
                self._fill(row, record)
            if entries and (changed or wanted_s is not None):
                near_s = kept_s if wanted_s is None else wanted_s
                self._select(min(range(len(entries)), key=lambda row: abs(entries[row].time_s - near_s)))
        self.strip.show_correlation(correlations[self._row] if entries else None)
        self.context.view_switched.emit()

    def _fill(self, row: int, record: Record) -> None:
        entry, seen, item = self.entries[row], self._correlations[row], self.table.topLevelItem(row)
        assert item
        rate = with_unit(seen.rate_bpm, "bpm")
        texts = format_time(record, entry.time_s), entry.symptom, entry.activity, seen.rhythm_name, rate
        for column, text in enumerate([*texts, describe_event(seen)]):
            item.setText(column, text)
        theme = self.view.theme
        item.setForeground(len(texts), QColor(theme.severities[seen.event.severity] if seen.event else theme.muted))

    def _select(self, row: int) -> None:
        if item := self.table.topLevelItem(row):
            self.table.setCurrentItem(item)

    def _go_to_entry(self) -> None:
        """Show the selected entry's strip, and bring the other views to it."""
        if self._row >= 0:
            seen = self._correlations[self._row]
            self.strip.show_correlation(seen)
            self.view.go_to((seen.start_s + seen.end_s) / 2)
