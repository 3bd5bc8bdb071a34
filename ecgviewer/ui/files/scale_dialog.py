"""The dialog that asks for the rate and unit that a file does not state."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QCompleter, QFormLayout, QWidget

from ecgviewer.records.hints import Hints, Unstated, scale_of
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS, UNCALIBRATED
from ecgviewer.ui.files.preview import paint_preview
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.widgets import Button, Dialog, PaintedPanel, plain_label

USUAL_RATES_HZ = ("100", "125", "128", "130", "200", "250", "256", "300", "360", "500", "512", "1000")
UNKNOWN = "Not known"


class ScaleDialog(Dialog):
    """Asks for the sampling rate and the unit, and calls `then` with them. Neither field starts with a guess."""

    def __init__(self, parent: QWidget, view: ViewState, unstated: Unstated, then: Callable[[Hints], object]) -> None:
        super().__init__(parent, "Rate and unit", Button.Ok | Button.Cancel)
        self._unstated = unstated
        self.rate = QComboBox(editable=True)
        self.unit = QComboBox(editable=True)
        self.rate.addItems(USUAL_RATES_HZ)
        self.unit.addItems([UNKNOWN, "V", "mV", "µV"])
        self.rate.setEditText(f"{unstated.fs:g}" if unstated.fs else "")
        self.unit.setEditText(UNKNOWN if unstated.unit in (None, UNCALIBRATED) else unstated.unit or "")
        self.rate.setEnabled(unstated.fs is None)
        self.unit.setEnabled(unstated.unit is None)
        self.preview = PaintedPanel(view, "Preview")
        form = QFormLayout()
        self.preview.setMinimumSize(640, 200)
        form.addRow("Samples a second", self.rate)
        form.addRow("Unit of the values", self.unit)
        subject = f"{Path(unstated.args[0]).name}: {unstated.cause.partition(';')[0]}."
        advice = (
            f"The values have the size of {unstated.likely_unit}, but may be a recorder's counts; for those, type the"
            " step, such as 4.88 µV. Without a unit the record gets no voltage findings."
        )
        self.body.addWidget(plain_label(subject, wrap=True))
        self.body.addLayout(form)
        self.body.addWidget(plain_label(advice if unstated.unit is None else "", muted=True, wrap=True))
        self.body.addWidget(self.preview, 1)
        for field in (self.rate, self.unit):
            field.setCompleter(QCompleter(self))  # its own would keep Return from the OK button
            field.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            field.editTextChanged.connect(self._refresh)
        self.accepted.connect(lambda: then(self._answer()))
        (self.rate if unstated.fs is None else self.unit).setFocus()
        self._refresh()

    def _answer(self) -> Hints:
        """Return what the user entered, or raise `ValueError` with a message that says what to correct."""
        try:
            fs = self._unstated.fs or float(self.rate.currentText().casefold().replace(",", ".").removesuffix("hz"))
        except ValueError:
            fs = 0.0
        if not LOWEST_FS <= fs <= HIGHEST_FS:
            raise ValueError(f"Choose or type a rate, from {LOWEST_FS:g} to {HIGHEST_FS:,.0f}")
        unit = UNCALIBRATED if self.unit.currentText() == UNKNOWN else self.unit.currentText()
        if self._unstated.unit is None:
            scale_of(unit)
        return Hints(fs, unit if self._unstated.unit is None else None)

    def _refresh(self) -> None:
        try:
            hints = self._answer()
        except ValueError as error:
            self.preview.show_painting(None, f"{error}.")
        else:
            scale = scale_of(hints.unit or self._unstated.unit or UNCALIBRATED)
            traces = [(self._unstated.preview.clip(-1e15, 1e15) * (scale or 1), "trace")]
            self.preview.show_painting(partial(paint_preview, traces=traces, fs=hints.fs or 1, calibrated=bool(scale)))
        self.buttons.button(Button.Ok).setEnabled(not self.preview.message)
