"""The line at the top of the window that says whose record is open."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.ui.state.session import Session

SEPARATOR = "  ·  "
NAME_SHARE = 0.65  # of the width, which a long name may take from the details


class PatientLine(QWidget):
    """The patient's name in bold, and then the number, age, sex, length and signing state, cut to fit."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.name = self.details = ""
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.setAccessibleName("Patient")
        for signal in (session.opened, session.analysed, session.history_changed):
            signal.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(160, self.fontMetrics().height())

    def _refresh(self) -> None:
        record, analysis = self._session.record, self._session.analysis
        review = self._session.review
        if record is None:
            return
        patient = analysis.patient if analysis else record.patient
        details = [
            "" if patient.name else "no name",
            f"ID {patient.identifier}" if patient.identifier else "",
            "" if patient.age_years is None else f"{patient.age_years} y",
            patient.sex,
            format_duration(record.duration_s),
            ""
            if not review
            else f"Signed version {review.version}, superseded"
            if review.superseded
            else review.signing.title,
        ]
        self.name, self.details = patient.name or record.name, SEPARATOR.join(filter(None, details))
        self.setAccessibleDescription(self.name + SEPARATOR + self.details)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.name:
            return
        room = self.rect().adjusted(14, 0, -8, 0)
        bold = self.font()
        bold.setBold(True)
        with QPainter(self) as painter:
            for text, font, share in ((self.name, bold, NAME_SHARE), (SEPARATOR + self.details, self.font(), 1.0)):
                painter.setFont(font)
                shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(share * room.width()))
                painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, shown)
                room.setLeft(room.left() + painter.fontMetrics().horizontalAdvance(shown))
