"""What the reader adds to the paper: the selection, notes, and an annotation file's beats."""

import numpy as np
from PySide6.QtCore import QRect, QRectF
from PySide6.QtGui import QFontMetrics

from ecgviewer.beats.model.fits import beat_windows
from ecgviewer.beats.table import Beats
from ecgviewer.review.comparison import Comparison
from ecgviewer.review.edits.draft import Note
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import pixel_font, translucent
from ecgviewer.ui.traces.canvas import LEFT, Canvas
from ecgviewer.ui.traces.marks import LABEL_SPACING_PX, draw_spans

CHOSEN_S = (-0.12, 0.2)
GAP_S = 0.06
WIDEST_NOTE_PX, NOTE_PX = 320, 17


def shade_selection(canvas: Canvas, rect: QRect, view: ViewState, beats: Beats, lead: str = "") -> None:
    """Where the `lead` is named, a finding of other leads is left out."""
    fs, tint = canvas.record.fs, translucent(view.theme.accent, 30 if canvas.px_per_s > 40 else 60)
    if view.finding and (not lead or lead in (view.finding.leads or (lead,))):
        span = (np.array([[view.finding.start_s, view.finding.end_s]]) * fs).astype(np.int64)
        draw_spans(canvas, rect, span, translucent(view.theme.severities[view.finding.severity], 30))
    if view.range:
        draw_spans(canvas, rect, np.array([view.range]), translucent(view.theme.accent, 45))
    elif view.chosen is not None:
        near = view.chosen[slice(*np.searchsorted(view.chosen, [canvas.start - int(fs), canvas.stop + int(fs)]))]
        draw_spans(canvas, rect, near[:, np.newaxis] + (np.array(CHOSEN_S) * fs).astype(np.int64), tint)
    elif (row := view.selected_row) is not None:
        near = beats.sample[max(row - 1, 0) : row + 2]
        if near[0] - fs < canvas.stop and near[-1] + fs > canvas.start:
            draw_spans(canvas, rect, np.column_stack(beat_windows(near, fs))[[min(row, 1)]], tint)
    elif view.gap is not None:
        draw_spans(canvas, rect, view.gap + np.array([[-1, 1]]) * round(GAP_S * fs), translucent(view.theme.accent, 60))


def draw_notes(canvas: Canvas, rect: QRect, notes: tuple[Note, ...]) -> None:
    """Flags along the bottom."""
    seen = [note for note in notes if canvas.start <= note.sample < canvas.stop]
    xs = [*(canvas.x(rect, float(note.sample)) for note in seen), rect.right() + 3.0]
    for note, x, next_x in zip(seen, xs, xs[1:], strict=False):
        width = min(QFontMetrics(pixel_font(11)).horizontalAdvance(note.text) + 12, WIDEST_NOTE_PX, next_x - x - 3)
        box, edge = QRectF(x, rect.bottom() - NOTE_PX, max(width, 4), NOTE_PX), np.array([x])
        canvas.painter.fillRect(box, translucent(canvas.theme.note, 235))
        canvas.bars(edge, edge, box.top() - 8, box.bottom(), canvas.theme.text)
        canvas.text(box.adjusted(5, 0, -2, 0), note.text, canvas.theme.text, LEFT)


def draw_comparison(canvas: Canvas, rect: QRect, comparison: Comparison) -> None:
    """The file's classes along the top, with a dash where it has no beat. Disagreements are tinted."""
    reference, theme = comparison.reference, canvas.theme
    rows = slice(*np.searchsorted(reference.samples, [canvas.start, canvas.stop]))
    extra = comparison.extra[slice(*np.searchsorted(comparison.extra, [canvas.start, canvas.stop]))]
    x, agreed = canvas.x(rect, np.append(reference.samples[rows], extra).astype(float)), comparison.agreed[rows]
    labels, differs = (
        np.append(reference.labels[rows], ["–"] * len(extra)),
        np.append(~agreed, np.ones(len(extra), bool)),
    )
    if len(x) > rect.width() / LABEL_SPACING_PX:
        canvas.bars(x[differs], x[differs], rect.top(), rect.top() + 10, theme.severities["abnormal"])
        return
    canvas.bars(x - 7, x + 7, rect.top(), rect.top() + 15, translucent(theme.paper, 215))
    canvas.bars(x[differs] - 7, x[differs] + 7, rect.top(), rect.top() + 15, theme.severities["abnormal"])
    canvas.labels(x[~differs], rect.top() + 8.0, labels[~differs].tolist(), theme.muted, 11)
    canvas.labels(x[differs], rect.top() + 8.0, labels[differs].tolist(), theme.panel, 11, bold=True)
