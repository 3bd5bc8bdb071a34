"""What is drawn over the paper: beat labels, landmarks, shaded stretches, the selection and notes."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from ecgviewer.beats.model.fits import beat_windows
from ecgviewer.beats.table import ABSENT, PACED, SHOWN_CLASS_NAMES, WAVES, Beats
from ecgviewer.beats.waves.qrs_peaks import find_qrs_peaks
from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans
from ecgviewer.review.comparison import Comparison
from ecgviewer.review.edits.draft import Note
from ecgviewer.review.result import Analysis
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces.canvas import LEFT, Canvas, Lane

LABEL_SPACING_PX = 13
INTERVAL_SPACING_PX = 42
TICK_SPACING_PX = 3
LANDMARK_PX_PER_S = 35
LETTER_PX_PER_S = 70
SPIKE_PX_PER_S, SPIKE_MARK = 20, "▲"
CAPTION_PX = 70
DOUBTFUL = 0.7  # a class with less confidence gets a question mark
CHOSEN_S = (-0.12, 0.2)
GAP_S = 0.06
WIDEST_NOTE_PX = 320
NOTE_PX = 17


def draw_beat_row(canvas: Canvas, rect: QRect, analysis: Analysis) -> None:
    """Draw the beats' classes and RR intervals. With less room, draw a tick for each beat, or only their density."""
    draw_unreadable(canvas, rect, analysis.unreadable, "Unreadable")
    rows = analysis.beats.rows_between(canvas.start, canvas.stop, beyond=1)
    if len(samples := analysis.beats.sample[rows]) > rect.width() / TICK_SPACING_PX:
        _draw_density(canvas, rect, samples, analysis.class_samples["V"])
        return
    x, middle = draw_beat_classes(canvas, rect, analysis.beats[rows]), rect.top() + rect.height() / 2
    deleted = analysis.deleted[slice(*np.searchsorted(analysis.deleted, [canvas.start, canvas.stop]))]
    if len(x) + len(deleted) <= rect.width() / LABEL_SPACING_PX:
        gone = canvas.x(rect, deleted.astype(float))
        canvas.labels(gone, middle, ["×"] * len(gone), canvas.theme.classes["V"], 13)
    else:
        gone = x[:0]
    rr_ms = analysis.intervals.rr_s[rows][1:] * 1000
    between = (x[1:] + x[:-1]) / 2
    whole = np.abs(between - rect.center().x()) < (rect.width() - INTERVAL_SPACING_PX * 2 / 3) / 2
    roomy = (np.diff(x) >= INTERVAL_SPACING_PX) & np.isfinite(rr_ms) & whole
    roomy &= np.abs(between[:, np.newaxis] - gone).min(axis=1, initial=np.inf) > INTERVAL_SPACING_PX / 2
    texts = [f"{interval:.0f}" for interval in rr_ms[roomy]]
    canvas.labels(between[roomy], middle + 0.5, texts, canvas.theme.muted, 10)


def draw_beat_classes(canvas: Canvas, rect: QRect, beats: Beats) -> Floats:
    """Draw each beat's letter, or with less room a tick, and return where across the screen each one is."""
    labels = beats.shown_label
    x = canvas.x(rect, beats.sample.astype(float))
    middle = rect.top() + rect.height() / 2
    doubtful = (beats.confidence < DOUBTFUL) & ~beats.followed
    corrected = beats.corrected
    followed = beats.followed
    for label in SHOWN_CLASS_NAMES:
        own, colour = x[labels == label], canvas.theme.classes[label]
        if len(x) > rect.width() / LABEL_SPACING_PX:
            canvas.bars(
                np.floor(own), np.floor(own), middle - (2 if label in ("N", PACED) else 7), rect.bottom() - 2, colour
            )
        elif len(own):
            draw_classes(canvas, own, middle, label, doubtful[labels == label], corrected[labels == label])
            draw_followed(canvas, own[followed[labels == label]], middle, label)
    return x


def draw_classes(canvas: Canvas, x: Floats, y: float, label: str, doubtful: Bools, corrected: Bools) -> None:
    """Draw one class's letter at each `x`. A doubtful beat gets a question mark, and a corrected one a block."""
    colour = canvas.theme.classes[label]
    canvas.labels(x[~corrected], y, np.where(doubtful, f"{label}?", label)[~corrected].tolist(), colour, 12, bold=True)
    canvas.bars(x[corrected] - 7, x[corrected] + 7, y - 7, y + 7, colour)
    canvas.labels(x[corrected], y, [label] * int(corrected.sum()), canvas.theme.panel, 12, bold=True)


def draw_followed(canvas: Canvas, x: Floats, y: float, label: str) -> None:
    """Draw an open square around the letter at each `x`, for beats that followed an answer."""
    canvas.painter.setPen(QColor(canvas.theme.classes[label]))
    canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
    for centre in x.tolist():
        canvas.painter.drawRect(round(centre) - 7, round(y - 7), 13, 13)


def draw_spikes(canvas: Canvas, rect: QRect, spikes: Ints) -> None:
    """Point at each pacing spike from the lower edge of a trace's rectangle, if there is room to tell them apart."""
    if canvas.record.fs / canvas.samples_per_px >= SPIKE_PX_PER_S:
        x = canvas.x(rect, spikes[slice(*np.searchsorted(spikes, [canvas.start, canvas.stop]))].astype(float))
        x = x[(x >= rect.left()) & (x <= rect.right())]
        canvas.labels(x, rect.bottom() - 6, [SPIKE_MARK] * len(x), canvas.theme.classes[PACED], 10)


def _draw_density(canvas: Canvas, rect: QRect, samples: Ints, ventricular: Ints) -> None:
    width_px = max(2, int(8 * rect.width() / len(samples)))
    edges = canvas.start + (np.arange(rect.width() // width_px + 2) * width_px * canvas.samples_per_px).astype(np.int64)
    counts = np.diff(np.searchsorted(samples, edges))
    for own, label in [(counts, "N"), (np.diff(np.searchsorted(ventricular, edges)), "V")]:
        filled = np.flatnonzero(own)
        left = rect.left() + filled * float(width_px)
        height = np.ceil(own[filled] / counts.max() * (rect.height() - 3))
        colour = translucent(canvas.theme.classes[label], 90 if label == "N" else 255)
        canvas.bars(left, left + width_px, rect.bottom() - height, rect.bottom(), colour)


def draw_spans(canvas: Canvas, rect: QRect, spans: Ints, colour: QColor, caption: str = "") -> None:
    """Shade spans of the record, given as rows of (start, stop) in samples. The wide ones get the caption."""
    if len(seen := spans[(spans[:, 1] > canvas.start) & (spans[:, 0] < canvas.stop)]) == 0:
        return
    seen = merge_spans(seen, int(canvas.samples_per_px))
    left, right = np.clip(canvas.x(rect, seen.astype(float)), rect.left(), rect.right() + 1).T
    canvas.bars(left, right, rect.top(), rect.bottom() + 1, colour)
    if caption:
        middles = ((left + right) / 2)[right - left > CAPTION_PX]
        canvas.labels(middles, rect.top() + rect.height() / 2, [caption] * len(middles), canvas.theme.text, 11)


def draw_unreadable(canvas: Canvas, rect: QRect, spans: Ints, caption: str = "") -> None:
    draw_spans(canvas, rect, spans, translucent(canvas.theme.muted, 48), caption)


def draw_unreadable_lead(canvas: Canvas, rect: QRect, spans: Ints) -> None:
    draw_spans(canvas, rect, spans, translucent(canvas.theme.muted, 26))


def draw_landmarks(canvas: Canvas, lane: Lane, beats: Beats, trace_mv: Floats, origin: int) -> None:
    """Draw dots on the waves' peaks and ticks at their bounds, on a trace that begins at sample `origin`."""
    if canvas.px_per_s < LANDMARK_PX_PER_S:
        return
    beats = beats[beats.rows_between(canvas.start, canvas.stop, beyond=1)].shifted(-origin)
    q, r, s = _qrs_peaks(beats, trace_mv)
    waves, radius_px = canvas.theme.waves, 2.2 if lane.tall else 1.6

    def points(samples: Ints) -> tuple[Floats, Floats]:
        samples = samples[(samples >= 0) & (samples < len(trace_mv))]
        samples = samples[np.isfinite(trace_mv[samples])]
        return canvas.x(lane.rect, (samples + origin).astype(float)), lane.y(trace_mv[samples])

    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    bounds = {"P": [beats.p_on, beats.p_off], "R": [beats.qrs_on, beats.qrs_off], "T": [beats.t_on, beats.t_off]}
    for name, columns in bounds.items():
        x, y = points(np.concatenate(columns))
        canvas.bars(x - 0.6, x + 0.6, y - 2 * radius_px, y + 2 * radius_px, waves[name])
    level = float(np.median(onsets)) if len(onsets := points(beats.qrs_on)[1]) else lane.rect.bottom()
    for name, samples in {"P": beats.p_peak, "Q": q, "R": r, "S": s, "T": beats.t_peak, "U": beats.u_peak}.items():
        if (samples < 0).all():
            continue
        x, y = points(samples)
        canvas.painter.setPen(Qt.PenStyle.NoPen)
        canvas.painter.setBrush(QColor(waves[name]))
        for centre_x, centre_y in zip(x.tolist(), y.tolist(), strict=True):
            canvas.painter.drawEllipse(QPointF(centre_x, centre_y), radius_px, radius_px)
        if canvas.px_per_s >= LETTER_PX_PER_S and lane.tall:
            below = np.full(len(y), name in "QS") | ((y > level + 6) & (name == "T"))
            letter_y = np.clip(y + np.where(below, 11, -11), lane.rect.top() + 6, lane.rect.bottom() - 6)
            on_dot, above_lane = np.abs(letter_y - y) < 8, y < lane.rect.top()
            aside = {"Q": -3, "S": 3}.get(name, 0) + np.where(on_dot, 8, 0) + np.where(above_lane, 8, 0)
            canvas.labels(x + aside, letter_y, [name] * len(x), waves[name], 10, bold=True)
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def draw_handles(canvas: Canvas, lane: Lane, beat: Beats, trace_mv: Floats, origin: int) -> list[tuple[str, QPointF]]:
    """Draw a ring on each landmark of one beat, and return each landmark's name and place on screen."""
    if canvas.px_per_s < LANDMARK_PX_PER_S:
        return []
    handles = []
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    canvas.painter.setBrush(Qt.BrushStyle.NoBrush)
    for wave, names in WAVES.items():
        canvas.painter.setPen(QColor(canvas.theme.waves["R" if wave == "QRS" else wave]))
        for name in names:
            at = int(getattr(beat, name)[0])
            if at != ABSENT and 0 <= at - origin < len(trace_mv) and np.isfinite(trace_mv[at - origin]):
                handles.append((name, QPointF(canvas.x(lane.rect, float(at)), lane.y(float(trace_mv[at - origin])))))
                canvas.painter.drawEllipse(handles[-1][1], 4.0, 4.0)
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    return handles


def _qrs_peaks(beats: Beats, trace_mv: Floats) -> Ints:
    peaks = np.full((len(beats), 3), ABSENT)
    for row, (on, off) in enumerate(zip(beats.qrs_on.tolist(), beats.qrs_off.tolist(), strict=True)):
        if 0 <= on < off < len(trace_mv):
            peaks[row] = [ABSENT if at == ABSENT else on + at for at in find_qrs_peaks(trace_mv[on : off + 1])]
    return peaks.T


def shade_selection(canvas: Canvas, rect: QRect, view: ViewState, beats: Beats, lead: str = "") -> None:
    """Shade the selected finding, range or beats. If `lead` is named, a finding of other leads is left out."""
    fs = canvas.record.fs
    tint = translucent(view.theme.accent, 30 if canvas.px_per_s > 40 else 60)
    if view.finding and (not lead or lead in (view.finding.leads or (lead,))):
        span = (np.array([[view.finding.start_s, view.finding.end_s]]) * fs).astype(np.int64)
        draw_spans(canvas, rect, span, translucent(view.theme.severities[view.finding.severity], 30))
    if view.on_finding and view.finding and view.finding.length_s:
        return  # its beats are selected with it, and a second tint would only muddy the first
    if view.range:
        draw_spans(
            canvas, rect, np.array([view.range]), translucent(view.theme.accent, 28 if canvas.px_per_s > 40 else 45)
        )
    elif view.chosen is not None:
        near = view.chosen[slice(*np.searchsorted(view.chosen, [canvas.start - int(fs), canvas.stop + int(fs)]))]
        draw_spans(canvas, rect, near[:, np.newaxis] + (np.array(CHOSEN_S) * fs).astype(np.int64), tint)
    elif (row := view.selected_row) is not None:
        near = beats.sample[max(row - 1, 0) : row + 2]
        if near[0] - fs < canvas.stop and near[-1] + fs > canvas.start:
            draw_spans(canvas, rect, np.column_stack(beat_windows(near, fs))[[min(row, 1)]], tint)
    elif view.gap is not None:
        draw_spans(canvas, rect, view.gap + np.array([[-1, 1]]) * round(GAP_S * fs), translucent(view.theme.accent, 60))


def flags(analysis: Analysis) -> tuple[Note, ...]:
    """Return the notes and the diary's entries together, in time order, as `draw_notes` takes them."""
    entries = (Note(round(entry.time_s * analysis.timeline.fs), f"Diary: {entry.text}") for entry in analysis.diary)
    return tuple(sorted([*analysis.notes, *entries]))


def draw_notes(canvas: Canvas, rect: QRect, notes: tuple[Note, ...]) -> None:
    """Draw the notes as flags along the bottom."""
    seen = [note for note in notes if canvas.start <= note.sample < canvas.stop]
    xs = [*(canvas.x(rect, float(note.sample)) for note in seen), rect.right() + 3.0]
    for note, x, next_x in zip(seen, xs, xs[1:], strict=False):
        width = min(QFontMetrics(pixel_font(11)).horizontalAdvance(note.text) + 12, WIDEST_NOTE_PX, next_x - x - 3)
        box = QRectF(x, rect.bottom() - NOTE_PX, max(width, 4), NOTE_PX)
        edge = np.array([x])
        canvas.painter.fillRect(box, translucent(canvas.theme.note, 235))
        canvas.bars(edge, edge, box.top() - 8, box.bottom(), canvas.theme.text)
        canvas.text(box.adjusted(5, 0, -2, 0), note.text, canvas.theme.text, LEFT)


def draw_comparison(canvas: Canvas, rect: QRect, comparison: Comparison) -> None:
    """Draw an annotation file's classes along the top, with a dash where it has no beat. Tint disagreements."""
    reference, theme = comparison.reference.beats, canvas.theme
    rows = slice(*np.searchsorted(reference.sample, [canvas.start, canvas.stop]))
    extra = comparison.extra[slice(*np.searchsorted(comparison.extra, [canvas.start, canvas.stop]))]
    x = canvas.x(rect, np.append(reference.sample[rows], extra).astype(float))
    agreed = comparison.agreed[rows]
    labels = np.append(reference.label[rows], ["–"] * len(extra))
    differs = np.append(~agreed, np.ones(len(extra), bool))
    if len(x) > rect.width() / LABEL_SPACING_PX:
        canvas.bars(x[differs], x[differs], rect.top(), rect.top() + 10, theme.severities["abnormal"])
        return
    canvas.bars(x - 7, x + 7, rect.top(), rect.top() + 15, translucent(theme.paper, 215))
    canvas.bars(x[differs] - 7, x[differs] + 7, rect.top(), rect.top() + 15, theme.severities["abnormal"])
    canvas.labels(x[~differs], rect.top() + 8.0, labels[~differs].tolist(), theme.muted, 11)
    canvas.labels(x[differs], rect.top() + 8.0, labels[differs].tolist(), theme.panel, 11, bold=True)
