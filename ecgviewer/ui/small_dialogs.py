"""The help and About dialogs, and those that ask for a time and for a synthetic ECG."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QScrollArea,
    QTabWidget,
    QWidget,
)

from ecgviewer import __version__
from ecgviewer.records.built_in import Synthesis
from ecgviewer.records.record import Record
from ecgviewer.report.wording import CAUTION, format_time, parse_time
from ecgviewer.ui.widgets import Button, Dialog, plain_label

HELP_HEIGHT_PX = 540
# For each tab of the help dialog, its columns, and the headings in each column.
HELP_TABS = {
    "Viewing": (("Go",), ("View",), ("File", "Analysis", "Help")),
    "Correcting": (("Edit",), ("Mouse",)),
    "Rhythms": (("Rhythm", "Diary"), ("Episode",)),
}
# Field of Synthesis: caption, suffix, lowest, highest, step, and what the shown value is multiplied by.
SYNTHESIS_FIELDS = {
    "duration_s": ("Length", " s", 5, 3600, 10, 1),
    "heart_rate_bpm": ("Heart rate", " bpm", 25, 200, 5, 1),
    "ventricular_share": ("Chance of a ventricular beat", " %", 0, 100, 5, 0.01),
    "atrial_share": ("Chance of an atrial beat", " %", 0, 100, 5, 0.01),
    "noise_mv": ("White noise", " µV", 0, 1000, 10, 0.001),
    "wander_mv": ("Baseline wander", " µV", 0, 2000, 100, 0.001),
    "mains_mv": ("50 Hz mains", " µV", 0, 1000, 20, 0.001),
}


class HelpDialog(Dialog):
    """Lists the keys and the mouse gestures. `sections` gives, for each heading, pairs of what is done and how."""

    def __init__(self, parent: QWidget, sections: dict[str, list[tuple[str, str]]]) -> None:
        super().__init__(parent, "Keys and mouse", Button.Close)
        tabs = QTabWidget()
        for name, layout in HELP_TABS.items():
            tab = QWidget()
            columns = QHBoxLayout(tab)
            columns.setSpacing(36)
            for titles in layout:
                form = QFormLayout(horizontalSpacing=18, verticalSpacing=3)
                for title in titles:
                    if form.rowCount():
                        form.addRow(plain_label())
                    form.addRow(plain_label(title, bold=True))
                    for text, how in sections[title]:
                        form.addRow(plain_label(text), plain_label(how, muted=True))
                columns.addLayout(form)
            scroller = QScrollArea(widgetResizable=True)
            scroller.setFrameShape(QScrollArea.Shape.NoFrame)
            scroller.setWidget(tab)
            scroller.setMinimumSize(tab.sizeHint().width() + 20, HELP_HEIGHT_PX)
            tabs.addTab(scroller, name)
        self.body.addWidget(tabs)


class AboutDialog(Dialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "About ecgviewer", Button.Close)
        self.setMinimumWidth(420)
        self.body.addWidget(plain_label(f"ecgviewer {__version__}", bold=True, grow=1.5))
        for paragraph in (
            f"{CAUTION} Nothing leaves this computer.",
            "MIT licence. The demo is part of record 208 of the MIT-BIH Arrhythmia Database (Moody and Mark, 2001).",
        ):
            self.body.addWidget(plain_label(paragraph, wrap=True))


class TimeDialog(Dialog):
    """Asks for a time, and calls `go` with it in seconds from the record's start."""

    def __init__(self, parent: QWidget, record: Record, now_s: float, go: Callable[[float], None]) -> None:
        super().__init__(parent, "Go to a time", Button.Ok | Button.Cancel)
        self._record = record
        self._go = go
        self.entry = QLineEdit(format_time(record, now_s))
        self.entry.selectAll()
        kind = "A clock time" if record.start_time else "Minutes:seconds"
        self.hint = plain_label(f"{kind}, or seconds from the start.", muted=True, wrap=True)
        self.setMinimumWidth(340)
        self.body.addWidget(self.entry)
        self.body.addWidget(self.hint)
        self.entry.setFocus()

    def accept(self) -> None:
        try:
            time_s = parse_time(self._record, self.entry.text())
        except ValueError as error:
            self.hint.setText(str(error))
            self.entry.selectAll()
            return
        self._go(time_s)
        super().accept()


class SynthesisDialog(Dialog):
    """Asks for the rate, ectopy and noise of a synthetic ECG, and calls `make` with them."""

    def __init__(self, parent: QWidget, make: Callable[[Synthesis], None]) -> None:
        super().__init__(parent, "Synthetic ECG", Button.Ok | Button.Cancel)
        self._make = make
        self.entries: dict[str, QDoubleSpinBox] = {}
        form = QFormLayout()
        for name, (caption, suffix, lowest, highest, step, factor) in SYNTHESIS_FIELDS.items():
            entry = QDoubleSpinBox(decimals=0, minimum=lowest, maximum=highest, singleStep=step, suffix=suffix)
            entry.setValue(getattr(Synthesis, name) / factor)
            form.addRow(caption, entry)
            self.entries[name] = entry
        self.body.addLayout(form)

    def accept(self) -> None:
        values: dict[str, Any] = {name: box.value() * SYNTHESIS_FIELDS[name][-1] for name, box in self.entries.items()}
        self._make(Synthesis(**values))
        super().accept()
