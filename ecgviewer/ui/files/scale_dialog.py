"""The dialog that asks which of a file's channels are leads, what they are called, and their rate and unit."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QCompleter, QFormLayout, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from ecgviewer.records.hints import Hints, Offer, Unstated, scale_of
from ecgviewer.records.leads import TWELVE_LEADS, millivolts_per, upright
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS, UNCALIBRATED
from ecgviewer.ui.files.preview import paint_preview
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.widgets import Button, Dialog, PaintedPanel, plain_label

USUAL_RATES_HZ = ("100", "125", "128", "130", "200", "250", "256", "300", "360", "500", "512", "1000")
UNKNOWN = "Not known"
COLUMNS = ("Channel", "Lead name", "Stored as", "Looks like")
EMPTY_BOX_STYLE = "::indicator:unchecked { border: 1px solid palette(placeholder-text); background: palette(base); }"
LEAD_COLUMN, MOST_ROWS_SHOWN, LONGEST_NAME = 1, 7, 40


def _typed_choice(name: str, choices: tuple[str, ...], text: str) -> QComboBox:
    """Make a field in which a choice may be typed as well as picked."""
    field = QComboBox(editable=True)
    field.addItems(choices)
    field.setEditText(text)
    field.setAccessibleName(name)
    field.setCompleter(QCompleter(field))  # its own would keep Return from the OK button
    field.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    return field


class ScaleDialog(Dialog):
    """Asks for a file's leads, rate and unit over a preview, and calls `then` with the answers.

    The channels that seem to be ECGs start ticked. Neither the rate nor the unit starts with a guess.
    """

    def __init__(self, parent: QWidget, view: ViewState, unstated: Unstated, then: Callable[[Hints], object]) -> None:
        super().__init__(parent, "Channels, rate and unit", Button.Ok | Button.Cancel)
        self._offers, given = unstated.offers, unstated.given
        # What was typed is kept while a ticked channel's own rate or unit is shown in its place.
        self._typed_rate = f"{given.fs:g}" if given.fs else ""
        self._typed_unit = UNKNOWN if given.unit in (None, UNCALIBRATED) else given.unit or ""
        self.rate = _typed_choice("Samples a second", USUAL_RATES_HZ, self._typed_rate)
        self.unit = _typed_choice("Unit of the values", (UNKNOWN, "V", "mV", "µV"), self._typed_unit)
        self.channels = QTreeWidget()
        self.names = [_typed_choice("Lead name", (*TWELVE_LEADS, "-aVR"), each.lead) for each in self._offers]
        self._rows = [self._add_row(place, place in unstated.chosen) for place in range(len(self._offers))]
        self.preview = PaintedPanel(view, "Preview")
        self._advice = plain_label(
            f"The values have the size of {unstated.likely_unit}, but may be a recorder's counts; for those, type the"
            " step, such as 4.88 µV. Without a unit the record gets no voltage findings.",
            muted=True,
            wrap=True,
        )
        self._lay_out(f"{Path(unstated.args[0]).name}: {unstated.cause.partition(';')[0]}.")
        for signal in (self.rate.editTextChanged, self.unit.editTextChanged, self.channels.currentItemChanged):
            signal.connect(self._refresh)
        self.channels.itemChanged.connect(self._follow_ticks)
        self.accepted.connect(lambda: then(self._answer()))
        self._follow_ticks(self._rows[next(iter(unstated.chosen), 0)])
        next(each for each in (self.rate, self.unit, self.channels) if each.isEnabled()).setFocus()

    def _add_row(self, place: int, ticked: bool) -> QTreeWidgetItem:
        offer = self._offers[place]
        stored = ", ".join(
            filter(None, [offer.unit[:LONGEST_NAME].replace("uV", "µV"), f"{offer.fs:g} Hz" if offer.fs else ""])
        )
        name = offer.name[:LONGEST_NAME] or f"Channel {place + 1}"
        row = QTreeWidgetItem(self.channels, [name, "", stored or "not stated", offer.look.value])
        row.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        return row

    def _lay_out(self, subject: str) -> None:
        table = self.channels
        table.setRootIsDecorated(False)
        table.setHeaderLabels(COLUMNS)
        table.setAccessibleName("Channels")
        table.setStyleSheet(EMPTY_BOX_STYLE)
        table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for row, field in zip(self._rows, self.names, strict=True):
            row.setSizeHint(0, field.sizeHint())
            table.setItemWidget(row, LEAD_COLUMN, field)
        rows_px = min(len(self._rows), MOST_ROWS_SHOWN) * self.names[0].sizeHint().height()
        table.setFixedHeight(table.header().sizeHint().height() + rows_px + 2 * table.frameWidth())
        form = QFormLayout()
        for field in (self.rate, self.unit):
            form.addRow(field.accessibleName(), field)
        self.preview.setMinimumSize(640, 200)
        self.body.addWidget(plain_label(subject, wrap=True))
        self.body.addWidget(table)
        self.body.addLayout(form)
        self.body.addWidget(self._advice)
        self.body.addWidget(self.preview, 1)

    def _ticked(self) -> list[int]:
        return [place for place, row in enumerate(self._rows) if row.checkState(0) == Qt.CheckState.Checked]

    def _follow_ticks(self, changed: QTreeWidgetItem) -> None:
        """Show the channel that was ticked, and ask only for what the ticked ones do not state."""
        ticked = self._ticked()
        offers = [self._offers[place] for place in ticked or [self._rows.index(changed)]]
        if self.rate.isEnabled():
            self._typed_rate = self.rate.currentText()
        if self.unit.isEnabled():
            self._typed_unit = self.unit.currentText()
        self.rate.setEnabled(not offers[0].fs)
        self.unit.setEnabled(not all(each.unit for each in offers))
        self.rate.setEditText(self._typed_rate if self.rate.isEnabled() else f"{offers[0].fs:g}")
        self.unit.setEditText(self._typed_unit if self.unit.isEnabled() else offers[0].unit.replace("uV", "µV"))
        self._advice.setVisible(self.unit.isEnabled())
        for place, field in enumerate(self.names):
            field.setEnabled(place in ticked)
        self.channels.setCurrentItem(changed)
        self._refresh()

    def _scale(self) -> Hints:
        """Return the rate and unit that were entered. Raises `ValueError`, which says what to correct."""
        fs = unit = None
        if self.rate.isEnabled():
            try:
                fs = float(self.rate.currentText().casefold().replace(",", ".").removesuffix("hz"))
            except ValueError:
                fs = 0.0
            if not LOWEST_FS <= fs <= HIGHEST_FS:
                raise ValueError(f"Choose or type a rate, from {LOWEST_FS:g} to {HIGHEST_FS:,.0f}")
        if self.unit.isEnabled():
            unit = UNCALIBRATED if self.unit.currentText() == UNKNOWN else self.unit.currentText()
            scale_of(unit)
        return Hints(fs, unit)

    def _answer(self) -> Hints:
        scale, channels = self._scale(), []
        for place in self._ticked():
            name = self.names[place].currentText().replace("=", " ").strip()
            channels.append(f"#{place + 1}" + (f"={name}" if name and name != self._offers[place].name else ""))
        return Hints(scale.fs, scale.unit, channels=tuple(channels))

    def _refresh(self) -> None:
        try:
            hints = self._scale()
        except ValueError as error:
            self.preview.show_painting(None, f"{error}.")
        else:
            self._show(self._offers[max(self.channels.currentIndex().row(), 0)], hints)
        self.buttons.button(Button.Ok).setEnabled(bool(self._ticked()) and not self.preview.message)

    def _show(self, offer: Offer, hints: Hints) -> None:
        scale = millivolts_per(offer.unit) if offer.unit else scale_of(hints.unit or UNCALIBRATED)
        traces = [(offer.preview * (scale or 1) * upright(offer.lead)[1], "trace")]
        fs = offer.fs or hints.fs or LOWEST_FS
        self.preview.show_painting(partial(paint_preview, traces=traces, fs=fs, calibrated=bool(scale)))
