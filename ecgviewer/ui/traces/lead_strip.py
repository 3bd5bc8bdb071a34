"""One lead over a stretch of time, with its beats coloured by class. Most views are made of these."""

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QPainter

from ecgviewer.dsp.arrays import Floats, touches_spans
from ecgviewer.review.highpass import read_highpassed
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import AUTO_GAIN
from ecgviewer.ui.traces import marks
from ecgviewer.ui.traces.canvas import Canvas, Track
from ecgviewer.ui.traces.series import beat_height_mv, fitting_gain, thin

COLOURED_S = (0.1, 0.38)  # before and after a beat's mark
LETTER_ROW_PX = 15


def read_shown(
    context: ViewContext, start: int, stop: int, leads: slice = slice(None), filtered: bool = True
) -> Floats:
    """Return samples to paint, in mV with a row for each lead. What has not been read, or cannot be, is a gap."""
    record = context.session.read_ahead.record
    return read_highpassed(record, start, stop, leads) if filtered else record.read(start, stop)[leads]


def strip_gain(context: ViewContext, signals_mv: Floats, fs: float, room_px: float) -> float:
    """Return the gain in mm/mV: the chosen one, or else the largest standard one at which most leads fit."""
    if context.view.options.gain_mm_per_mv != AUTO_GAIN:
        return context.view.options.gain_mm_per_mv
    return fitting_gain(float(np.quantile([beat_height_mv(signal, fs) for signal in signals_mv], 0.85)), room_px)


def middle_mv(signal_mv: Floats) -> float:
    """Return the level halfway between the beats' peaks and troughs, ignoring brief artefacts."""
    known = signal_mv[:: max(len(signal_mv) // 20_000, 1)]
    known = known[np.isfinite(known)]
    return float(np.quantile(known, [0.004, 0.996]).mean()) if len(known) else 0.0


def canvas_of(painter: QPainter, context: ViewContext, track: Track) -> Canvas:
    assert context.session.record
    return Canvas(painter, context.view.theme, context.session.record, track.start_s, track.end_s, track.px_per_s)


def shade_strip(canvas: Canvas, context: ViewContext, track: Track, lead: str = "") -> None:
    """Shade the unreadable time and the selection behind a strip."""
    if analysis := context.session.analysis:
        marks.draw_unreadable(canvas, track.rect, analysis.unreadable)
    marks.shade_selection(canvas, track.rect, context.view, context.session.beats, lead)


def draw_strip(
    canvas: Canvas, context: ViewContext, track: Track, signal_mv: Floats, origin: int, weight_px: float
) -> None:
    """Draw a signal that begins at sample `origin` along a track, with each beat in the colour of its class."""
    samples, values = thin(signal_mv, origin, canvas.start, canvas.stop, canvas.samples_per_px)
    x = canvas.x(track.rect, samples)
    y = track.lane.y(values)
    fs = canvas.record.fs
    inside = (x >= track.rect.left()) & (x <= track.rect.right() + 1)
    samples = samples[inside]
    x = x[inside]
    y = y[inside]
    beats = context.session.beats[context.session.beats.rows_between(canvas.start, canvas.stop, beyond=1)]
    labels = np.full(len(samples), "N")
    if len(beats):
        owner = np.searchsorted(beats.sample - COLOURED_S[0] * fs, samples) - 1
        own = (owner >= 0) & (samples < beats.sample[owner] + COLOURED_S[1] * fs)
        labels[own] = beats.shown_label[owner[own]]
    if (analysis := context.session.analysis) and len(analysis.vf):  # it has no beats to take a colour from
        labels[touches_spans(samples.astype(np.int64), samples.astype(np.int64) + 1, analysis.vf)] = "V"
    for label in np.unique(labels).tolist():
        shown = labels == label
        shown[1:] |= shown[:-1].copy()
        colour = canvas.theme.trace if label == "N" else canvas.theme.classes[label]
        canvas.curve(x, np.where(shown, y, np.nan), colour, weight_px if label == "N" else weight_px + 0.3)


def label_strip(canvas: Canvas, context: ViewContext, track: Track, top: int | None = None) -> None:
    """Draw the row of beat labels along the top of a track, or at the height `top` in pixels."""
    if analysis := context.session.analysis:
        row = QRect(track.rect.left(), track.rect.top() if top is None else top, track.rect.width(), LETTER_ROW_PX)
        canvas.painter.setClipRect(row)
        marks.draw_beat_row(canvas, row, analysis)
        canvas.painter.setClipping(False)
        marks.draw_spikes(canvas, track.rect, analysis.spikes)
