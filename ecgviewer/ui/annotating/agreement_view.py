"""The Agreement view: the tables for any two readings, and each disagreement on its magnified beat."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSpinBox, QVBoxLayout, QWidget

from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.dsp.arrays import Ints
from ecgviewer.report import agreement_tables
from ecgviewer.report.wording import format_time
from ecgviewer.review.annotating.agreement import TOLERANCE_RANGE_MS, USUAL_TOLERANCE_MS, Agreement
from ecgviewer.review.annotating.mark_book import ALL_LEADS
from ecgviewer.review.annotating.reading_files import read_reading
from ecgviewer.review.annotating.readings import AUTOMATIC, CORRECTED, Reading
from ecgviewer.review.annotating.sources import Source, agreement_of
from ecgviewer.ui.annotating.figure_table import FigureTable
from ecgviewer.ui.annotating.magnified_beat import MagnifiedBeat, MarkRow
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.edit_dialogs import ask_annotation_file, ask_path, beside, export
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import ROOT, Index, Role, plain_label, plain_list

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

RESULT_TITLES = {AUTOMATIC: "The automatic result", CORRECTED: "The corrected study"}
CHOICE_LETTERS, NARROWEST_CHOICE_PX = 16, 90


class DisagreementModel(QAbstractTableModel):
    """A row for each disagreement: its time, and what it is about."""

    def __init__(self, parent: QWidget, context: ViewContext) -> None:
        super().__init__(parent)
        self._session = context.session
        self.agreement: Agreement | None = None

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.agreement.samples) if self.agreement and not parent.isValid() else 0

    def columnCount(self, parent: Index = ROOT) -> int:
        return 2

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        record = self._session.record
        if role == Role.ToolTipRole and self.agreement:
            return f"<p>{escape(self.agreement.describe(index.row()))}</p>"
        if role != Role.DisplayRole or not (self.agreement and record):
            return None
        if index.column():
            return self.agreement.describe(index.row())
        return format_time(record, self.agreement.samples[index.row()] / record.fs, 1)


class AgreementView(BaseView):
    """Compares A with B. Going to a disagreement takes the whole window there."""

    controls = ("agreement_file", "swap_sides", "export_agreement")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.agreement: Agreement | None = None
        self._files: dict[str, Reading] = {}
        self._sources: list[Source] = []
        self._picked = False  # the user has chosen the sides, so new annotators do not take their place
        self._asked: tuple[object, ...] = ()
        self._worker = Worker(self)
        self.first, self.second, self.lead = (self._choice(name) for name in ("A, the reference", "B", "Lead"))
        self.tolerance = QSpinBox(suffix=" ms")
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setAccessibleName("Tolerance")
        self.tolerance.setRange(*map(int, TOLERANCE_RANGE_MS))
        self.tolerance.setValue(int(USUAL_TOLERANCE_MS))
        self.tolerance.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.summary, self.count = plain_label(wrap=True), plain_label(bold=True)
        self.beat_table, self.landmark_table = FigureTable("Agreement of beats"), FigureTable("Agreement of landmarks")
        self.model = DisagreementModel(self, context)
        self.list = plain_list(self.model, "Disagreements")
        self.beat = MagnifiedBeat(context, "The disagreement's beat")
        self._assemble()
        for side in (self.first, self.second):
            side.activated.connect(self._pick)
        for signal in (self.lead.activated, self.tolerance.valueChanged, self.session.analysed):
            signal.connect(self._refresh)
        self.tolerance.editingFinished.connect(self.tolerance.clearFocus)
        self.session.opened.connect(self._forget)
        context.comparing.changed.connect(self._take_shown_file)
        self.list.pressed.connect(lambda index: self.go_to(index.row()))
        self.list.doubleClicked.connect(self._open_beat)
        self._worker.failed.connect(self.session.report)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def place(self) -> int:
        """The number of the disagreement on show, or -1."""
        return self.list.currentIndex().row()

    def compare(self, first: str, second: str) -> None:
        """Choose the two sides by their names: a result's, an annotator's or an added file's."""
        self._list_sources()
        names = [_name(source) for source in self._sources]
        self.first.setCurrentIndex(names.index(first))
        self.second.setCurrentIndex(names.index(second))
        self._pick()

    def swap(self) -> None:
        if self._sources:
            self.compare(*(_name(self._sources[side.currentIndex()]) for side in (self.second, self.first)))

    def ask_file(self, parent: QWidget) -> None:
        """Ask for an annotation file, and make it the reference."""
        if path := ask_annotation_file(parent, self.context, "Add an annotation file"):
            self.add_file(path)

    def add_file(self, path: Path) -> None:
        def take(reading: Reading) -> None:
            self.context.view_wanted.emit("agreement")
            self._add(reading)

        if record := self.session.record:
            self.session.start_task("Reading the annotations", lambda _: read_reading(record, path), take)

    def ask_export(self, parent: QWidget) -> None:
        """Ask where to write the figures as a CSV."""
        record, agreement, ending = self.session.record, self.agreement, ".agreement.csv"
        offered = beside(self.context, ending)
        if record and agreement and (target := ask_path(parent, self.context, "Export the agreement", offered, ending)):
            export(self.context, target, lambda path, _: agreement_tables.write_agreement(record, agreement, path))

    def go_to(self, place: int) -> None:
        """Show one disagreement, here and in the other views."""
        if self.agreement and 0 <= place < len(self.agreement.samples):
            self._show_place(place)
            self.context.show_place(int(self.agreement.samples[place]))

    def step_vertically(self, step: int) -> None:
        self.go_to(self.place + step)

    step_beat = nudge = step_vertically

    def turn(self, step: int) -> None:
        self.go_to(min(max(self.place + 10 * step, 0), self.model.rowCount() - 1))

    def jump(self, step: int) -> None:
        self.go_to(0 if step < 0 else self.model.rowCount() - 1)

    def zoom(self, step: int) -> None:
        self.beat.zoom(step)

    def shows(self, samples: Ints) -> bool:
        """The study's beats are not on show here, so a key that would edit one first leads to it."""
        return False

    def own_command(self, action: str) -> Callable[[], object] | None:
        commands: dict[str, Callable[[], object]] = {
            "next_disagreement": partial(self.step_vertically, +1),
            "previous_disagreement": partial(self.step_vertically, -1),
            "confirm": self._open_beat,
        }
        return commands.get(action)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _choice(self, name: str) -> QComboBox:
        choice = QComboBox(minimumContentsLength=CHOICE_LETTERS)
        choice.setAccessibleName(name)
        choice.setMinimumWidth(NARROWEST_CHOICE_PX)
        choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return choice

    def _assemble(self) -> None:
        choices, tables, below, listing = QHBoxLayout(), QHBoxLayout(), QHBoxLayout(), QVBoxLayout()
        captions = {"A": self.first, "B": self.second, "Landmarks of": self.lead, "Tolerance": self.tolerance}
        for caption, field in captions.items():
            choices.addWidget(plain_label(caption, bold=len(caption) == 1))
            choices.addWidget(field)
            choices.addSpacing(10)
        choices.addStretch()
        left = QVBoxLayout()
        left.addWidget(self.beat_table)
        left.addWidget(self.summary)
        left.addStretch()
        tables.addLayout(left, 2)
        tables.addWidget(self.landmark_table, 3, Qt.AlignmentFlag.AlignTop)
        listing.addWidget(self.count)
        listing.addWidget(self.list)
        below.addLayout(listing, 1)
        below.addWidget(self.beat, 2)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 6, 4)
        for part, stretch in ((choices, 0), (tables, 0), (below, 1)):
            layout.addLayout(part, stretch)

    def _forget(self) -> None:
        self._worker.cancel()
        self._files, self._sources, self._picked, self._asked = {}, [], False, ()
        record = self.session.record
        self.lead.clear()
        self.lead.addItem("As they were marked", None)
        self.lead.addItem("All leads together", ALL_LEADS)
        for number, lead in enumerate(record.leads if record else ()):
            self.lead.addItem(lead.name, number)
        self._show(None)

    def _take_shown_file(self) -> None:
        shown = self.context.comparing.comparison
        if shown and len(shown.reference.beats) and self._files.get(shown.name) is not shown.reference:
            self._add(shown.reference)

    def _add(self, reading: Reading) -> None:
        self._list_sources()
        second = self._sources[self.second.currentIndex()]
        self._files[reading.name] = reading
        self.compare(reading.name, AUTOMATIC if _name(second) == reading.name else _name(second))

    def _pick(self) -> None:
        self._picked = True
        self._refresh()

    def _list_sources(self) -> None:
        """Until the user picks, the sides are the first two annotators, or what there is in their place."""
        chosen = [_name(self._sources[side.currentIndex()]) for side in (self.first, self.second) if self._sources]
        annotators = self.context.annotating.known
        self._sources = [*annotators, *self._files.values(), CORRECTED, AUTOMATIC]
        names = [_name(source) for source in self._sources]
        if not (self._picked and set(chosen) <= set(names)):
            chosen = [names[0], annotators[1] if len(annotators) > 1 else AUTOMATIC]
        for side, name in zip((self.first, self.second), chosen, strict=True):
            with QSignalBlocker(side):
                side.clear()
                side.addItems([RESULT_TITLES.get(each, each) for each in names])
                side.setCurrentIndex(names.index(name))

    def _refresh(self) -> None:
        snapshot = self.session.snapshot
        if not (self.isVisible() and snapshot and snapshot.derived):
            return
        self._list_sources()
        first, second = (self._sources[side.currentIndex()] for side in (self.first, self.second))
        asked = snapshot, first, second, self.lead.currentData(), float(self.tolerance.value())
        if asked != self._asked:
            self._asked = asked
            self.count.setText("Comparing…")
            self._worker.start(partial(_work, *asked), self._show)

    def _show(self, agreement: Agreement | None) -> None:
        record, earlier = self.session.record, self.agreement
        here = int(earlier.samples[self.place]) if earlier and self.place >= 0 else 0
        self.model.beginResetModel()
        self.agreement = self.model.agreement = agreement
        self.model.endResetModel()
        self.beat_table.show_table(agreement_tables.beat_table(agreement) if agreement else None)
        self.landmark_table.show_table(agreement_tables.landmark_table(agreement) if agreement else None)
        self.summary.setText(
            " ".join(agreement_tables.summary_lines(record, agreement)) if agreement and record else ""
        )
        count = self.model.rowCount()
        self.count.setText(f"{count:,} disagreement{'' if count == 1 else 's'}" if agreement else "")
        if agreement and count:
            self._show_place(min(int(np.searchsorted(agreement.samples, here)), count - 1))
        else:
            self.beat.show_beat(None, [], "There is no disagreement to show." if agreement else "")
        if agreement and (lead := max(agreement.first.lead, agreement.second.lead)) not in (ALL_LEADS, self.view.lead):
            self.view.set_lead(lead)
        self.context.view_switched.emit()

    def _show_place(self, place: int) -> None:
        agreement = self.agreement
        assert agreement
        self.list.setCurrentIndex(self.model.index(place, 0))
        disputed = [name for name, differs in zip(LANDMARKS, agreement.disputed[place], strict=True) if differs]
        sides = [(agreement.first, agreement.first_rows[place]), (agreement.second, agreement.second_rows[place])]
        labels = ["no beat" if row == ABSENT else str(reading.beats.label[row]) for reading, row in sides]
        rows = []
        for side, (reading, row), label in zip("AB", sides, labels, strict=True):
            own = MarkRow({}, disputed, prefix=f"{side}: ", below=side == "B", caption=label)
            if labels[0] == labels[1]:
                marks = {name: int(reading.beats.at(name)[row]) for name in agreement.landmarks}
                own = own._replace(marks={name: at for name, at in marks.items() if at != ABSENT}, caption="")
            rows.append(own)
        self.beat.show_beat(int(agreement.samples[place]), rows)

    def _open_beat(self) -> None:
        if self.place >= 0:
            self.go_to(self.place)
            self.context.view_wanted.emit("landmarks")


def _name(source: Source) -> str:
    return source if isinstance(source, str) else source.name


def _work(
    snapshot: "Snapshot", first: Source, second: Source, lead: int | None, tolerance_ms: float, checkpoint: Checkpoint
) -> Iterator[Agreement]:
    yield agreement_of(snapshot, first, second, lead, tolerance_ms, checkpoint)
