"""The dialog that asks for a period's name and its times."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from ecgviewer.records.record import Record
from ecgviewer.report.wording import format_time, parse_time
from ecgviewer.review.edits.named_periods import LONGEST_NAME, Period
from ecgviewer.review.gestures import GestureError
from ecgviewer.ui.editing.edit_dialogs import FormDialog
from ecgviewer.ui.widgets import plain_label


class PeriodDialog(FormDialog):
    """Starts from `offered`, and calls `keep` with the answer. It stays open if that raises GestureError."""

    def __init__(self, parent: QWidget, record: Record, offered: Period, keep: Callable[[Period], None]) -> None:
        name = QLineEdit(offered.name, maxLength=LONGEST_NAME)
        times = [format_time(record, at / record.fs, 3) for at in (offered.start, offered.stop)]
        start, end = map(QLineEdit, times)
        kind = "a clock time" if record.start_time else "minutes:seconds"
        subject = f"A time is {kind}, or seconds from the start. A name that is in use moves that period."
        super().__init__(parent, "Name a period", subject, {"Name": name, "From": start, "To": end})
        self.name, self.start, self.end, self.fault = name, start, end, plain_label(bold=True, wrap=True)
        self._record, self._keep = record, keep
        self._offered = dict(zip(times, (offered.start, offered.stop), strict=True))
        self.body.addWidget(self.fault)
        self.fault.hide()
        name.selectAll()

    def accept(self) -> None:
        try:
            start, stop = self._sample(self.start.text()), self._sample(self.end.text())
            if start >= stop:
                raise GestureError("a period must end after it begins")
            self._keep(Period(self.name.text(), start, stop))
        except (ValueError, GestureError) as error:
            text = str(error).removesuffix(".")
            self.fault.setText(f"{text[:1].upper()}{text[1:]}.")
            self.fault.show()
        else:
            super().accept()

    def _sample(self, text: str) -> int:
        """A time that was left as offered keeps its very sample."""
        return self._offered[text] if text in self._offered else round(parse_time(self._record, text) * self._record.fs)
