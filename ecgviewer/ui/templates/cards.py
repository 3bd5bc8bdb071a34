"""A card for each template: its mean shape, classes, count and spread."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from ecgviewer.beats.table import CERTAIN, SHOWN_CLASS_NAMES, UNGROUPED, Beats
from ecgviewer.review.gestures import count_beats
from ecgviewer.review.shapes import TIMES_S, ShapeStatistics
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.templates.shape_source import BeatShapes, ShapeSource
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.traces.canvas import LEFT, RIGHT, Canvas, Lane
from ecgviewer.ui.widgets import Index

MOST_FOOT_CHARACTERS = 11
CARD_SIZE = QSize(134, 104)
SHAPE_PX = 60


@dataclass(frozen=True)
class Card:
    """What is shown of one template: its number, its count of beats in each class, and whether all are confirmed."""

    number: int
    classes: tuple[tuple[str, int], ...]  # the commonest first
    confirmed: bool

    @property
    def count(self) -> int:
        return sum(count for _, count in self.classes)

    @property
    def title(self) -> str:
        return "No template" if self.number == UNGROUPED else f"Template {self.number}"


def cards_of(beats: Beats) -> list[Card]:
    """Return a card for each template in order of number, and last one for the beats that have no template."""
    unsure = np.bincount(beats.template, beats.confidence < CERTAIN)
    labels = beats.shown_label
    counts = {label: np.bincount(beats.template[labels == label], minlength=len(unsure)) for label in SHOWN_CLASS_NAMES}
    cards = []
    for number in sorted(np.flatnonzero(sum(counts.values())).tolist(), key=lambda number: number == UNGROUPED):
        classes = [(label, int(own[number])) for label, own in counts.items() if own[number]]
        cards.append(Card(number, tuple(sorted(classes, key=lambda pair: -pair[1])), not unsure[number]))
    return cards


class Cards(QListWidget):
    """The list of template cards, of which several can be selected."""

    def __init__(self, context: ViewContext, source: ShapeSource) -> None:
        super().__init__()
        self.cards: list[Card] = []
        self.setItemDelegate(_CardPainter(self, context, source))
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFrameShape(QListWidget.Shape.NoFrame)
        self.setFixedWidth(2 * CARD_SIZE.width() + self.verticalScrollBar().sizeHint().width() + 4)
        self.setAccessibleName("Templates")
        source.changed.connect(self.viewport().update)

    @property
    def numbers(self) -> list[int]:
        """The template numbers of the selected cards."""
        return [self.cards[row].number for row in sorted(index.row() for index in self.selectedIndexes())]

    def show_cards(self, cards: list[Card], selected: list[int]) -> None:
        """Show these cards and select those with the `selected` numbers, without emitting a signal."""
        blocked, moved = self.blockSignals(True), selected != self.numbers
        while self.count() != len(cards):
            if self.count() < len(cards):
                self.addItem(QListWidgetItem())
            else:
                self.takeItem(self.count() - 1)
        self.cards = cards
        for row, card in enumerate(cards):
            item = self.item(row)
            item.setText(f"{card.title}: " + ", ".join(f"{count:,} {label}" for label, count in card.classes))
            item.setToolTip(item.text())
            item.setSelected(card.number in selected)
            if moved and selected[-1:] == [card.number]:
                self.scrollToItem(item)
        self.blockSignals(blocked)
        self.viewport().update()


class _CardPainter(QStyledItemDelegate):
    def __init__(self, cards: Cards, context: ViewContext, source: ShapeSource) -> None:
        super().__init__(cards)
        self._cards = cards
        self._context = context
        self._source = source

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return CARD_SIZE

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        record = self._context.session.record
        theme = self._context.view.theme
        gallery = self._source.gallery
        if record is None:
            return
        card = self._cards.cards[index.row()]
        selected = bool(option.state & QStyle.StateFlag.State_Selected)
        canvas = Canvas(painter, theme, record, 0, 1, 1)
        box = option.rect.adjusted(4, 4, -2, -2)
        painter.save()
        painter.setPen(QPen(QColor(theme.accent if selected else theme.rule), 2 if selected else 1))
        painter.setBrush(translucent(theme.accent, 22) if selected else QColor(theme.paper))
        painter.drawRect(box)
        head, foot = (QRect(box.left() + 6, top, box.width() - 11, 16) for top in (box.top() + 2, box.bottom() - 17))
        label, colour = card.classes[0][0], theme.classes[card.classes[0][0]]
        name = "Other" if card.number == UNGROUPED else str(card.number)
        tick = " ✓" if card.confirmed else ""
        canvas.text(head, f"{name} · {label}{tick}", colour, LEFT, 12, bold=True)
        canvas.text(head, f"{card.count:,}" if card.count > 1 else count_beats(1), theme.text, RIGHT)
        others = ", ".join(f"{count:,} {label}" for label, count in card.classes[1:])
        if len(others) > MOST_FOOT_CHARACTERS:  # a count that is cut short would mislead
            others = others.partition(", ")[0] + " …"
        canvas.text(
            foot.adjusted(0, 0, -48, 0), others, theme.classes[card.classes[min(1, len(card.classes) - 1)][0]], LEFT, 10
        )
        if gallery and (likeness := gallery.likeness.get(card.number)):
            unit = record.leads[gallery.lead].unit
            spread = f"±{1000 * likeness.spread_mv:.0f} µV" if unit == "mV" else f"±{likeness.spread_mv:.2g}"
            canvas.text(foot, spread, theme.muted, RIGHT, 10)
            room = QRect(head.left(), head.bottom() + 2, head.width(), SHAPE_PX)
            if self._source.all_leads and len(record.leads) > 1 and card.number in gallery.means_mv:
                _draw_leads(canvas, room, gallery, card.number, colour)
            else:
                _draw_shape(canvas, room, gallery, likeness, colour)
        painter.restore()


def _draw_leads(canvas: Canvas, rect: QRect, gallery: BeatShapes, number: int, colour: str) -> None:
    """Draw the mean beat in every lead, side by side or in columns of three, at one scale."""
    means_mv = gallery.means_mv[number]
    rows = 1 if len(means_mv) <= 3 else 3
    width, height = rect.width() // -(-len(means_mv) // rows), rect.height() // rows
    usual_mv = np.quantile([np.ptp(each, axis=1).max() for each in gallery.means_mv.values()], 0.7)
    px_per_mv = height / max(1.15 * usual_mv, np.ptp(means_mv, axis=1).max(), 1e-6)
    for lead, mean_mv in enumerate(means_mv):
        cell = QRect(rect.left() + lead // rows * width, rect.top() + lead % rows * height, width - 3, height)
        lane = Lane(cell, (mean_mv.max() + mean_mv.min()) / 2, px_per_mv)
        canvas.curve(np.linspace(cell.left(), cell.right(), len(TIMES_S)), lane.y(mean_mv), colour, 1.2)


def _draw_shape(canvas: Canvas, rect: QRect, gallery: BeatShapes, likeness: ShapeStatistics, colour: str) -> None:
    """Draw the mean beat in a band of one standard deviation. All cards share a scale, except a very tall one."""
    usual_mv = float(np.quantile([np.ptp(each.mean_mv) for each in gallery.likeness.values()], 0.7))
    high = likeness.mean_mv + likeness.deviation_mv
    low = likeness.mean_mv - likeness.deviation_mv
    lane = Lane(rect, (high.max() + low.min()) / 2, rect.height() / max(1.15 * usual_mv, high.max() - low.min(), 1e-6))
    x = np.linspace(rect.left(), rect.right(), len(TIMES_S))
    outline = zip(np.append(x, x[::-1]).tolist(), lane.y(np.append(high, low[::-1])).tolist(), strict=True)
    canvas.painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    canvas.painter.setPen(Qt.PenStyle.NoPen)
    canvas.painter.setBrush(translucent(colour, 50))
    canvas.painter.drawPolygon(QPolygonF([QPointF(*point) for point in outline]))
    canvas.curve(x, lane.y(likeness.mean_mv), colour, 1.4)
