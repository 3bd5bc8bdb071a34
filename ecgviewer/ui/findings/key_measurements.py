"""The main measurements, at the top of the side panel."""

import numpy as np
from PySide6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.report.wording import describe_corrections, format_figure, format_share
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.widgets import plain_label

EXTREME = "bpm, over ten seconds; beat to beat on a record of up to two minutes"
# Measurement, caption, explanation.
KEY_MEASUREMENTS = [
    ("heart_rate_min_bpm", "Min", EXTREME),
    ("heart_rate_bpm", "Rate", "bpm, the mean over all readable time"),
    ("heart_rate_max_bpm", "Max", EXTREME),
    ("pr_ms", "PR", "ms, the median of the usual beats; a dash where under half of them have a P wave"),
    ("qrs_ms", "QRS", "ms, the median of the usual beats"),
    ("qt_ms", "QT", "ms, the median of the usual beats"),
    ("qtc_ms", "QTc", "ms, by Fridericia's formula"),
]
BEAT_NAMES = {"N": "normal", "S": "SVE", "V": "VE", "F": "fusion", "P": "paced", "Q": "unclassified"}
RATES = 3  # so many of them are heart rates, and an empty column follows these


class KeyMeasurements(QWidget):
    """Shows the record's length, beat counts, heart rates and median intervals above the findings."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.headline = plain_label(bold=True, wrap=True)
        self.coverage = plain_label(muted=True, wrap=True)
        self.coverage.setToolTip(
            "Beats by class, automatic until corrected. SVE are the supraventricular (S) and VE the ventricular (V) "
            "ectopic beats. S beats are missed or mistaken most often"
        )
        self.values: dict[str, QLabel] = {}
        grid = QGridLayout()
        grid.setSpacing(0)
        grid.setColumnMinimumWidth(RATES, 10)
        for place, (name, caption, explanation) in enumerate(KEY_MEASUREMENTS):
            column = place + 1 if place >= RATES else place
            self.values[name] = plain_label(grow=1.2)
            self.values[name].setToolTip(explanation)
            grid.addWidget(plain_label(caption, muted=True, grow=0.9), 0, column)
            grid.addWidget(self.values[name], 1, column)
            grid.setColumnStretch(column, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.headline)
        layout.addWidget(self.coverage)
        layout.addLayout(grid)
        session.activity_changed.connect(self._refresh)

    def _refresh(self) -> None:
        session = self._session
        record = self._session.record
        analysis = self._session.analysis
        if record is None:
            return
        measurements = analysis.measurements if analysis else {}
        for name, label in self.values.items():
            label.setText(format_figure(measurements.get(name)))
        beats = f" · {format_figure(measurements['beats'])} beats" if analysis and analysis.is_ecg else ""
        self.headline.setText(format_duration(record.duration_s) + beats)
        lines, remarks = [], []
        if session.progress < 1:
            lines.append(f"Only the first {int(100 * session.progress)} % is analysed")
        elif analysis and len(analysis.beats) and analysis.is_ecg:
            counts = {label: len(samples) for label, samples in analysis.class_samples.items()}
            lines.append(" · ".join(f"{n:,}\N{NBSP}{BEAT_NAMES[own]}" for own, n in counts.items() if n))
        if measurements.get("af_percent"):
            remarks.append(f"AF {format_share(measurements['af_percent'])}")
        if analysis and ((analysis.beats.corrected | analysis.beats.followed).any() or len(analysis.deleted)):
            remarks.append(describe_corrections(analysis))
        if analysis and len(analysis.unreadable):
            remarks.append(f"{format_duration(np.diff(analysis.unreadable).sum() / record.fs)} unreadable")
        self.coverage.setText("\n".join(filter(None, [*lines, " · ".join(remarks)])))
        self.coverage.setVisible(bool(self.coverage.text()))
