"""The selected beat: its five Gaussians, their parameters, the goodness of the fit, and its intervals."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QVBoxLayout, QWidget

from ecgviewer.beats.model.fits import WAVE_NAMES, Fits
from ecgviewer.beats.table import CERTAIN, SHOWN_CLASS_NAMES, UNGROUPED
from ecgviewer.findings.measurements import cycle_s, fridericia_ms
from ecgviewer.report.wording import NOT_MEASURED, format_figure, format_time
from ecgviewer.review.beat_columns import describe_cycle
from ecgviewer.review.detail import Detail
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.prematurity import prematurity_percent
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.detail_source import DetailSource
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.view_names import REVIEW
from ecgviewer.ui.widgets import plain_label

POOR_FIT = 0.9
PARAMETERS = ("Height", "At, ms", "σ left", "σ right")
HINT = "Click a beat to see its measurements"
WAVE_NAMES_TIP = "The Gaussians are named by their order, so Q, R and S may differ from the clinical waves."
# The least confidence for each word. docs/accuracy-beats.md gives how often such beats are right.
SURENESS = ((0.99, "Clear-cut"), (0.7, "Probable"), (0.0, "Doubtful"))
OFF_TIME_PERCENT = 10  # a beat is called premature or late from here


def describe_beat(analysis: Analysis, row: int) -> str:
    """Say who gave a beat its class or how sure it is, whether it is premature, and which beats share its shape."""
    beats = analysis.beats
    if beats.followed[row]:
        parts = ["Followed your answer on a like beat"]
    elif beats.corrected[row] or beats.confidence[row] == CERTAIN:
        parts = ["Corrected" if beats.corrected[row] else "Confirmed"]
    else:
        parts = [next(word for least, word in SURENESS if beats.confidence[row] >= least) + ", not reviewed"]
    early = prematurity_percent(analysis.intervals.rr_s, np.array([row]))[0]
    if analysis.af[row]:
        parts.append("in AF")
    elif abs(early) >= OFF_TIME_PERCENT:
        parts.append(f"{abs(early):.0f}\N{NBSP}% {'premature' if early > 0 else 'late'}")
    number = int(beats.template[row])
    like = count_beats(int((beats.template == number).sum()))
    return " · ".join([*parts, "unlike the other beats" if number == UNGROUPED else f"template {number}, {like}"])


class BeatPanel(QWidget):
    """Shows the selected beat's class and intervals and, outside Review, the Gaussians fitted to it in this lead."""

    def __init__(self, session: Session, view: ViewState, details: DetailSource) -> None:
        super().__init__()
        self._session = session
        self._view = view
        self._details = details
        self._shown: tuple[object, ...] | None = None  # what the model on show was fitted to
        self.title = plain_label(HINT, bold=True)
        self.standing = plain_label(muted=True, wrap=True)
        self.intervals = plain_label(wrap=True)
        self.goodness = plain_label(muted=True)
        self.goodness.setMinimumWidth(1)
        self.plot = pg.PlotWidget(enableMenu=False)
        self.plot.setMinimumHeight(60)
        self.plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.signal_curve = self.plot.plot(antialias=True)
        self.wave_curves = [self.plot.plot(antialias=True) for _ in WAVE_NAMES]
        self.sum_curve = self.plot.plot(antialias=True)
        self.sum_curve.setZValue(-1)
        self.cells: list[list[QLabel]] = []
        self._wave_labels = [plain_label(name, bold=True, grow=0.92) for name in WAVE_NAMES]
        self._headings = [plain_label(name, muted=True, grow=0.92) for name in PARAMETERS]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(10, 6, 10, 6)
        layout.setSpacing(3)
        layout.addWidget(self.title)
        layout.addWidget(self.standing)
        layout.addWidget(self.intervals)
        self.model = QWidget()
        layout.addWidget(self.model, 1)
        layout.addStretch()
        model = QVBoxLayout(self.model)
        model.setContentsMargins(0, 0, 0, 0)
        model.setSpacing(3)
        model.addWidget(self.plot, 1)
        model.addWidget(self.goodness)
        model.addLayout(self._parameter_grid())
        view.options_changed.connect(self._restyle)
        for signal in (view.selection_changed, view.options_changed, details.changed, session.beats_changed):
            signal.connect(self._refresh)
        self._restyle()
        self._clear_model()

    def _parameter_grid(self) -> QGridLayout:
        grid, right = QGridLayout(), Qt.AlignmentFlag.AlignRight
        grid.setVerticalSpacing(0)
        for column, heading in enumerate(self._headings, 1):
            grid.addWidget(heading, 0, column, right)
            grid.setColumnStretch(column, 1)
        for row, label in enumerate(self._wave_labels, 1):
            label.setToolTip(WAVE_NAMES_TIP)
            grid.addWidget(label, row, 0)
            self.cells.append([plain_label(NOT_MEASURED, grow=0.92) for _ in PARAMETERS])
            for column, cell in enumerate(self.cells[-1], 1):
                grid.addWidget(cell, row, column, right)
        return grid

    def _restyle(self) -> None:
        self.model.setVisible(self._view.options.workspace != REVIEW)
        theme = self._view.theme
        self.plot.setBackground(theme.panel)
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.setPen(theme.rule)
            axis.setTextPen(theme.muted)
            axis.setTickFont(pixel_font(9))
            axis.setStyle(maxTextLevel=0)
        self.plot.getAxis("left").setWidth(28)
        self.plot.getAxis("bottom").setHeight(15)
        self.signal_curve.setPen(pg.mkPen(theme.trace))
        self.sum_curve.setPen(pg.mkPen(theme.fit, width=2.5))
        for name, curve, label in zip(WAVE_NAMES, self.wave_curves, self._wave_labels, strict=True):
            curve.setPen(pg.mkPen(theme.waves[name]))
            curve.setFillBrush(translucent(theme.waves[name], 60))
            label.setStyleSheet(f"color: {theme.waves[name]}")

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        view = self._view
        record = self._session.record
        analysis = self._session.analysis
        row = self._view.selected_row
        subject = (record, view.selected_sample, view.lead, view.options.cleaning, analysis)
        if subject == self._shown or not self.isVisible():
            return
        self._shown = None
        self._clear_model()
        if record is None or analysis is None or row is None:
            self.title.setText(HINT)
            self.standing.clear()
            self.intervals.clear()
            return
        beat = analysis.beats[row : row + 1]
        label, sample = str(beat.shown_label[0]), int(beat.sample[0])
        name = SHOWN_CLASS_NAMES[label]
        if analysis.atrial_paced[row]:
            name += " in both chambers" if beat.paced[0] else ", atrium paced"
        self.title.setText(f"{format_time(record, sample / record.fs, 2)} · {label}, {name}")
        self.standing.setText(describe_beat(analysis, row))
        qt_ms = beat.interval_ms("qrs_on", "t_off", record.fs)
        mean_rr_s = cycle_s(analysis.intervals)[row]
        figures = {
            "RR": 1000 * analysis.intervals.rr_s[row],
            "PR": beat.interval_ms("p_on", "qrs_on", record.fs)[0],
            "QRS": beat.interval_ms("qrs_on", "qrs_off", record.fs)[0],
            "QT": qt_ms[0],
            "QTc": fridericia_ms(qt_ms, mean_rr_s)[0],
        }
        listed = "  ".join(f"{name}\N{NBSP}{format_figure(ms)}" for name, ms in figures.items())
        basis = f", by {describe_cycle(analysis, row)}" if np.isfinite(figures["QTc"]) else ""
        self.intervals.setText(f"{listed}\N{NBSP}ms{basis}")
        detail = self._details.detail
        fitted = detail is not None and view.lead in detail.fits and self._details.up_to_date
        if detail and fitted and detail.request.start <= sample < detail.request.stop:
            fit = detail.fits[view.lead][detail.fits[view.lead].sample == sample]
            if len(fit):
                self._show_model(fit, detail)
                if detail.request.start <= fit.start[0] and fit.stop[0] <= detail.request.stop:
                    self._shown = subject
            else:
                self.goodness.setText("No model: the beat is cut short in this lead")
        else:
            working = self._details.busy or self._session.deriving
            coming = working and view.detailed and view.start_s <= sample / record.fs <= view.end_s
            self.goodness.setText("Fitting…" if coming else "The model shows when the beat is in close view")

    def _clear_model(self) -> None:
        self.goodness.clear()
        if not self.plot.getPlotItem().isVisible():
            return
        self.plot.getPlotItem().hide()
        for curve in (self.signal_curve, self.sum_curve, *self.wave_curves):
            curve.setData([], [])
        for cells in self.cells:
            for cell in cells:
                cell.setText(NOT_MEASURED)

    def _show_model(self, fit: Fits, detail: Detail) -> None:
        request = detail.request
        fs = detail.request.record.fs
        lead = detail.request.record.leads[self._view.lead]
        samples = np.arange(fit.start[0], fit.stop[0])
        curves = fit.curves(0, fs)
        time_ms = (samples - fit.sample[0]) * 1000 / fs
        known = (samples >= request.start) & (samples < request.stop)
        signal_mv = detail.denoised[self._view.lead][samples[known] - request.start] - fit.level_mv[0]
        self.signal_curve.setData(time_ms[known], signal_mv, connect="finite")
        self.plot.getPlotItem().show()
        self.sum_curve.setData(time_ms, curves.sum(axis=0))
        for curve, values, wave, cells in zip(self.wave_curves, curves, fit.waves[0], self.cells, strict=True):
            if wave[0] != 0:
                seen = np.abs(values) > 0.01 * np.abs(wave[0])
                curve.setData(time_ms[seen], values[seen], fillLevel=0)
                texts = [
                    f"{wave[0]:+z.3f}",
                    f"{1000 * wave[1]:+z.0f}",
                    f"{1000 * wave[2]:.1f}",
                    f"{1000 * wave[3]:.1f}",
                ]
                for cell, text in zip(cells, texts, strict=True):
                    cell.setText(text)
            else:
                cells[0].setText("absent")
        self._headings[0].setText(f"Height, {lead.unit}")
        verdict = ", a poor fit" if fit.r_squared[0] < POOR_FIT else ""
        self.goodness.setText(f"R² {fit.r_squared[0]:.3f} in {lead.name}{verdict}")
