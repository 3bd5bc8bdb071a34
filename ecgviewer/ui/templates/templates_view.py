"""The Templates view: the cards, and the members of those that are selected."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QScrollBar, QVBoxLayout

from ecgviewer.dsp.arrays import Bools, Ints
from ecgviewer.review.doubt import doubtful_rows
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.templates.cards import Cards, cards_of
from ecgviewer.ui.templates.overlay import Overlay
from ecgviewer.ui.templates.prematurity_histogram import PrematurityHistogram
from ecgviewer.ui.templates.shape_source import ShapeSource
from ecgviewer.ui.templates.strip_grid import FEW_LEADS, StripGrid
from ecgviewer.ui.traces.context_strip import ContextStrip
from ecgviewer.ui.widgets import tool_button

OVERLAY_PX = (170, 270)  # its least and its greatest width


class TemplatesView(BaseView):
    """Shows a card for each template, and the beats of the selected ones both superimposed and in strips."""

    controls = (
        "View/Class of the templates",
        "View/Order of a template's beats",
        "template_leads",
        "merge",
        "split",
        "take_out",
    )

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.source = ShapeSource(context)
        self.cards = Cards(context, self.source)
        self.overlay = Overlay(context, self.source)
        self.context_strip = ContextStrip(context)
        self.grid = StripGrid(context)
        self.histogram = PrematurityHistogram(context)
        self.threshold_button = tool_button()
        self.threshold_button.setToolTip("Of these beats, only the N and S beats outside AF change (Ctrl+Shift+K)")
        self.label: str | None = None  # the one class that is shown, if there is a filter
        self._scroller = QScrollBar(Qt.Orientation.Vertical)
        self._sorted_for: object = None
        self.overlay.setMinimumWidth(OVERLAY_PX[0])
        self.overlay.setMaximumWidth(OVERLAY_PX[1])
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 2, 0, 2)
        layout.setSpacing(4)
        column = QVBoxLayout()
        column.addWidget(self.cards, 1)
        column.addWidget(self.histogram)
        column.addWidget(self.threshold_button, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(column, 0, 0, 2, 1)
        layout.addWidget(self.overlay, 0, 1)
        layout.addWidget(self.context_strip, 0, 2, 1, 2)
        layout.addWidget(self.grid, 1, 1, 1, 2)
        layout.addWidget(self._scroller, 1, 3)
        layout.setRowStretch(0, 1)
        layout.setRowStretch(1, 2)
        layout.setColumnStretch(1, 1)
        layout.setColumnStretch(2, 1)
        self.cards.itemSelectionChanged.connect(lambda: self.choose(self.cards.numbers))
        self.cards.itemClicked.connect(lambda: self.choose(self.cards.numbers))
        self._scroller.valueChanged.connect(self.grid.scroll_to)
        self.grid.scrolled.connect(self._follow_grid)
        self.threshold_button.clicked.connect(self.label_by_prematurity)
        self.histogram.threshold_changed.connect(self._name_threshold)
        self.session.opened.connect(self._reset)
        self._name_threshold()
        for signal in (
            self.session.beats_changed,
            self.session.analysed,
            self.view.selection_changed,
            self.view.options_changed,
            self.source.changed,
        ):
            signal.connect(self._refresh)

    @property
    def busy(self) -> bool:
        return self.source.worker.busy

    def stop(self) -> None:
        self.source.set_wanted(False)
        self.source.worker.stop()

    def choose(self, numbers: list[int]) -> None:
        """Select every beat of the templates with these numbers."""
        if numbers:
            self._show(numbers)
            if len(self.grid.samples):
                self.grid.select(self.grid.samples, int(self.grid.samples[0]))

    def filter_class(self, label: str | None) -> None:
        """Show only the beats of one class and their templates, or with None all of them."""
        if label != self.label:
            self.label = label
            self.view.select_beat(None)  # a beat that is filtered out must not be changed unseen
            self._refresh()

    def show_all_leads(self, shown: bool) -> None:
        """Draw every lead on the cards and in the strips, or only the current one."""
        self.grid.all_leads = self.source.all_leads = shown
        self.source.set_wanted(self.isVisible())
        self.cards.viewport().update()
        self.grid.reveal(self.view.selected_sample)

    def label_by_prematurity(self) -> None:
        """Make the beats on show S or N by the histogram's threshold."""
        self.context.editor.label_by_prematurity(np.sort(self.grid.samples), self.histogram.threshold_percent)

    def step_vertically(self, step: int) -> None:
        numbers = [card.number for card in self.cards.cards]
        chosen = self.cards.numbers
        if chosen:
            place = numbers.index(chosen[0 if step < 0 else -1]) + (step if self._whole else 0)
            self.choose([numbers[min(max(place, 0), len(numbers) - 1)]])

    def nudge(self, step: int) -> None:
        place = self.grid.place_of(self.view.selected_sample)
        if place is None:
            place = 0
        elif not self.view.many:
            place += step
        self._select_place(place)

    def step_beat(self, step: int) -> None:
        self.nudge(step)

    def turn(self, step: int) -> None:
        self.grid.scroll_to(self.grid.top_row + step * self.grid.rows)
        self._select_place(self.grid.top_row * self.grid.columns)

    def jump(self, step: int) -> None:
        self._select_place(step * len(self.grid.samples))

    def zoom(self, step: int) -> None:
        """Nothing here zooms."""

    def extend(self, step: int) -> None:
        """Extend the selection by a card if whole templates are selected, and otherwise by a strip."""
        numbers = [card.number for card in self.cards.cards]
        chosen = self.cards.numbers
        places = np.flatnonzero(np.isin(self.grid.samples, self.session.beats.sample[self.view.selected_rows]))
        if chosen and self._whole:
            place = numbers.index(chosen[0 if step < 0 else -1]) + step
            self.choose(sorted({*chosen, numbers[min(max(place, 0), len(numbers) - 1)]}, key=numbers.index))
        elif len(places):
            place = int(np.clip(places[0 if step < 0 else -1] + step, 0, len(self.grid.samples) - 1))
            self.grid.select(self.grid.samples[np.union1d(places, [place])], int(self.grid.samples[place]))

    def select_all(self) -> None:
        if len(shown := self.grid.shown):
            self.grid.select(shown, int(shown[0]))

    def shows(self, samples: Ints) -> bool:
        return self.label is None or bool(np.isin(samples, self.grid.samples).any())

    def what_follows(self, samples: Ints) -> Callable[[], None] | None:
        """Return a function that selects the next template after a whole one, and otherwise the next strip."""
        numbers = [card.number for card in self.cards.cards]
        chosen = self.cards.numbers
        if self.view.walk != "beat" or not chosen:
            return super().what_follows(samples)
        if self._whole:
            following = numbers[numbers.index(chosen[-1]) + 1 :][:1]
            return partial(self.choose, following)
        changed = np.isin(self.grid.samples, samples)
        later = self.grid.samples[changed.argmax() :][~changed[changed.argmax() :]][:1]
        return partial(self.grid.select, later, int(later[0])) if len(later) else None

    def showEvent(self, event: QShowEvent) -> None:
        self.source.set_wanted(True)
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.source.set_wanted(False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.grid.reveal(self.view.selected_sample)

    @property
    def _whole(self) -> bool:
        """Whether the selection is all the beats of the selected cards."""
        return np.array_equal(self.session.beats.sample[self.view.selected_rows], np.sort(self.grid.samples))

    @property
    def _passing(self) -> Bools:
        """Whether each beat passes the class filter."""
        beats = self.session.beats
        return beats.shown_label == self.label if self.label else np.ones(len(beats), bool)

    def _reset(self) -> None:
        self.label = None
        self.show_all_leads(self.session.record is not None and len(self.session.record.leads) <= FEW_LEADS)

    def _name_threshold(self) -> None:
        self.threshold_button.setText(f"Make S from {self.histogram.threshold_percent} %, and N below")

    def _select_place(self, place: int) -> None:
        if len(samples := self.grid.samples):
            place = min(max(place, 0), len(samples) - 1)
            self.grid.select(samples[place : place + 1], int(samples[place]))

    def _refresh(self) -> None:
        """Show the templates that hold the selected beats."""
        if not self.isVisible():
            return
        beats, shown = self.session.beats, self.cards.numbers
        passing, rows = self._passing, self.view.selected_rows
        present, rows = np.flatnonzero(np.bincount(beats.template[passing])).tolist(), rows[passing[rows]]
        # The neighbour of a beat just deleted must not bring up another template.
        rows = rows if self.view.many else rows[beats.sample[rows] == self.view.selected_sample]
        held = np.flatnonzero(np.bincount(beats.template[rows])).tolist()
        shown = [number for number in shown if number in present] if set(held) <= set(shown) else held
        first = present[1:2] if present[:1] == [0] and len(present) > 1 else present[:1]
        self._show(shown or first)
        if not self._whole:
            self.grid.reveal(self.view.selected_sample)

    def _show(self, numbers: list[int]) -> None:
        """Show the beats of these templates. While the templates stay the same, an edit does not reorder them."""
        beats = self.session.beats
        gallery = self.source.gallery
        order = self.view.options.strip_order
        passing = self._passing
        self.cards.show_cards(cards_of(beats[passing] if self.label else beats), numbers)
        rows = np.flatnonzero(np.isin(beats.template, numbers) & passing)
        members = beats.sample[rows]
        subject = self.session.record, set(numbers), order, self.view.lead, self.label
        kept = self.grid.samples[np.isin(self.grid.samples, members)]
        if subject != self._sorted_for or len(kept) < len(members):
            kept = members[np.argsort(self._rank(rows), kind="stable")]
            self._sorted_for = subject if order != "odd" or (gallery and gallery.is_of(beats)) else None
            self.grid.top_row = 0
        self.grid.samples = kept
        self.grid.scroll_to(self.grid.top_row)
        self.overlay.set_members(members)
        self.histogram.show_rows(rows)

    def _rank(self, rows: Ints) -> np.ndarray:
        analysis = self.session.analysis
        gallery = self.source.gallery
        order = self.view.options.strip_order
        if analysis and order == "odd" and gallery and gallery.is_of(analysis.beats):
            return -gallery.distance_mv[rows]
        if analysis and order == "early":
            return (analysis.intervals.rr_s * analysis.intervals.rate_bpm)[rows]
        if analysis and order == "doubt":
            places = np.full(len(analysis.beats), np.inf)
            queue = doubtful_rows(analysis)
            places[queue] = np.arange(len(queue))
            return places[rows]
        return rows

    def _follow_grid(self) -> None:
        blocked = self._scroller.blockSignals(True)
        self._scroller.setRange(0, self.grid.last_top_row)
        self._scroller.setPageStep(self.grid.rows)
        self._scroller.setValue(self.grid.top_row)
        self._scroller.blockSignals(blocked)
