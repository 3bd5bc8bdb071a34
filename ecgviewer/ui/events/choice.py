"""Which kind of event is open, in what order, and which of its events are selected."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.findings.finding import Finding
from ecgviewer.review.episodes import Episode, list_episodes
from ecgviewer.review.events import ALWAYS, EDGE_S, NO_FILTER, Filter, Kind, SpanS, find_kind, key_of, listed_kinds
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState

NO_PLACES: Ints = np.empty(0, np.int64)
STEPPED = ("finding", "note")  # the families that "next finding" goes through


class EventChoice(QObject):
    """The model of the findings panel and the Events view. It takes the window's selection along with it.

    A place is an event's index in its `Kind`, and a position is its index in the `order` in which events are shown.
    """

    listed = Signal()  # there are new `kinds`
    changed = Signal()

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self._session, self._view = session, view
        self.kinds: list[Kind] = []
        self.filter = NO_FILTER
        self.kind: Kind | None = None
        self.within_s = ALWAYS
        self.order_name = "rank"
        self.order = NO_PLACES
        self.position = 0  # of the current event; it is kept while nothing is selected
        self.selected = NO_PLACES  # positions
        self.page_size: int | None = None  # while the events are shown in pages
        self._anchor = 0
        self._showing = False
        session.opened.connect(self._reset)
        session.analysed.connect(self._refresh)
        view.selection_changed.connect(self._follow_view)

    @property
    def place(self) -> int | None:
        """The current event's place, or None if no event is selected."""
        return int(self.order[self.position]) if len(self.selected) else None

    @property
    def places(self) -> Ints:
        """The places of the selected events."""
        return self.order[self.selected]

    @property
    def finding(self) -> Finding | None:
        """The current event, if it is a finding or a note."""
        return self.kind.findings[self.place] if self.kind and self.kind.findings and self.place is not None else None

    @property
    def row(self) -> int | None:
        """The open kind's index in `kinds`, if it is one of them."""
        return next((row for row, each in enumerate(self.kinds) if self.kind and each.key == self.kind.key), None)

    @property
    def in_list(self) -> bool:
        """Whether the open kind is one of `kinds`, and not a part or another kind that a figure has led to."""
        return self.row is not None and self.within_s == ALWAYS

    def set_filter(self, wanted: Filter) -> None:
        self.filter = wanted
        self._refresh()

    def set_order(self, name: str) -> None:
        """Sort by one of the `ORDERS`, and go to the first event."""
        self.order_name = name
        self._load(self.kind)
        self.select(0)

    def open(self, key: str, within_s: SpanS = ALWAYS, position: int | None = None) -> None:
        """Open a kind, or its part in a span of time, at `position` or else at its first event that is not rejected."""
        self.within_s = within_s
        self._load(kind := self._find(key))
        if kind is not None and position is None:
            position = int(np.argmax(kind.events.status[self.order] != "rejected")) if len(kind) else 0
        self.select(position or 0)

    def select(self, position: int, positions: Ints | None = None) -> None:
        """Make an event the current one and show it. It alone is selected, unless `positions` names them all."""
        self.position = min(max(position, 0), max(len(self.order) - 1, 0))
        if positions is None:
            self._anchor, positions = self.position, np.arange(len(self.order))[self.position : self.position + 1]
        self.selected = positions
        self.show()
        self.changed.emit()

    def extend_to(self, position: int) -> None:
        """Select every event from the one that was last selected alone to this one."""
        if len(self.order):
            position = min(max(position, 0), len(self.order) - 1)
            first, last = sorted((min(self._anchor, len(self.order) - 1), position))
            self.select(position, np.arange(first, last + 1))

    def toggle(self, position: int) -> None:
        """Add an event to the selection, or take it out."""
        if len(positions := np.setxor1d(self.selected, [position])):
            self.select(position if position in positions else int(positions[0]), positions)

    def move(self, count: int) -> None:
        """Go so many events on within the kind. With nothing selected, select the current one again."""
        self.select(self.position + (count if len(self.selected) else 0))

    def step(self, step: int, wrap: bool = True) -> None:
        """Go to the next (+1) or previous (-1) event, and from the last of a kind to the next kind of finding."""
        if len(self.selected) and 0 <= self.position + step < len(self.order):
            self.select(self.position + step)
            return
        row = self.row if len(self.selected) else None
        rows = [each for each, kind in enumerate(self.kinds) if kind.family in STEPPED][::step]
        onward = [each for each in rows if row is not None and (each - row) * step > 0]
        if rows := onward + (rows if wrap else []):
            kind = self.kinds[rows[0]]
            self.open(kind.key, position=0 if step > 0 else len(kind) - 1)

    def step_on(self) -> None:
        """Go on from events that have just been judged.

        A page is not left while some of it awaits a verdict, or the key that judges "the rest" would judge the next.
        """
        self.position = int(self.selected.max(initial=self.position))
        if self.page_size and self.kind:
            first = self.position // self.page_size * self.page_size
            page = np.arange(first, min(first + self.page_size, len(self.order)))
            waiting = np.setdiff1d(page[self.kind.unjudged[self.order[page]]], self.selected)
            if self.position == page[-1] and len(waiting):
                self.select(int(waiting[0]))
                return
        if self.position + 1 < len(self.order) or self.in_list:
            self.step(+1, wrap=False)

    def step_kind(self, step: int) -> None:
        """Open the next (+1) or previous (-1) kind, wrapping round at the ends of the list."""
        if self.kinds:
            row = self.row if len(self.selected) else None
            self.open(self.kinds[min(step, 0) if row is None else (row + step) % len(self.kinds)].key)

    def go_to_unjudged(self) -> bool:
        """Go to the next event that awaits a verdict, in this kind or else in a later one. Return whether there is one.

        It does not leave a kind that was opened from a figure and is no part of the list.
        """
        if self.kind and len(waiting := np.flatnonzero(self.kind.unjudged[self.order])):
            self.select(int(waiting[np.searchsorted(waiting, self.position) % len(waiting)]))
            return True
        if self.kind is not None and not self.in_list and (len(self.kind) or self.within_s != ALWAYS):
            return False
        row = self.row or 0
        for kind in (*self.kinds[row:], *self.kinds[:row]):
            if kind.unjudged.any():
                self.open(kind.key, position=int(kind.unjudged[kind.order(self.order_name)].argmax()))
                return True
        return False

    def show(self) -> None:
        """Bring the current event into sight, and make the selected events' beats the window's selection."""
        kind, place, analysis = self.kind, self.place, self._session.analysis
        if kind is None or place is None or analysis is None:
            return
        self._showing = True
        if self.finding:
            self._view.show_finding(self.finding, kind.beat_rows(analysis, self.places))
        else:
            span_s = float(kind.events.start_s[place]), float(kind.events.end_s[place])
            self._view.show_span(*span_s, kind.beat_rows(analysis, self.places))
        self._showing = False

    def _find(self, key: str) -> Kind | None:
        if self.within_s == ALWAYS and (kind := next((each for each in self.kinds if each.key == key), None)):
            return kind
        analysis = self._session.analysis
        return find_kind(analysis, key, self.within_s, self.filter) if analysis else None

    def _load(self, kind: Kind | None) -> None:
        self.kind, self.order = kind, NO_PLACES if kind is None else kind.order(self.order_name)
        self.selected = NO_PLACES

    def _reset(self) -> None:
        self.within_s, self.position, self.kinds = ALWAYS, 0, []
        self._load(None)
        self.listed.emit()
        self.changed.emit()

    def _refresh(self) -> None:
        """Keep the same events selected, as far as they are still there. The views do not move."""
        analysis, old = self._session.analysis, self.kind
        self.kinds = listed_kinds(analysis, self.filter) if analysis else []
        if old is not None:
            was = old.events[self.places]
            current = int(np.searchsorted(self.selected, self.position))
            self._load(self._find(old.key))
            found = self._positions_of(was.start_s, was.end_s)
            self.position = min(self.position, max(len(self.order) - 1, 0))
            if len(found) and found[current] >= 0:
                self.position, self.selected = int(found[current]), np.unique(found[found >= 0])
            if self._view.finding:
                self._view.finding = self.finding
        self.listed.emit()
        self.changed.emit()

    def _positions_of(self, starts_s: Floats, ends_s: Floats) -> Ints:
        """Return the position of the event that starts at each time or else overlaps the span, or -1 if none does."""
        assert self.kind is not None
        events, found = self.kind.events[self.order], np.full(len(starts_s), -1)
        for row, (start_s, end_s) in enumerate(zip(starts_s.tolist(), ends_s.tolist(), strict=True)):
            near = np.flatnonzero((events.start_s <= end_s + EDGE_S) & (events.end_s >= start_s - EDGE_S))
            if len(near):
                found[row] = near[np.abs(events.start_s[near] - start_s).argmin()]
        return found

    def _follow_view(self) -> None:
        """Take up a finding or an episode that was selected elsewhere, and let go when the selection is cleared."""
        view, analysis = self._view, self._session.analysis
        if self._showing or analysis is None:
            return
        if view.finding and view.finding != self.finding:
            self._take_up(key_of(view.finding, analysis), view.finding.start_s, view.finding.end_s)
        elif episode := self._selected_episode():
            self._take_up(episode.code, episode.start / analysis.timeline.fs, episode.stop / analysis.timeline.fs)
        elif len(self.selected) and view.finding is None and view.selected_sample is None and not view.many:
            self.selected = NO_PLACES
            self.changed.emit()

    def _selected_episode(self) -> Episode | None:
        span, analysis = self._view.range, self._session.analysis
        if span is None or analysis is None:
            return None
        episodes = list_episodes(analysis.timeline)
        return next((each for each in episodes if each.start == span[0] and 0 <= span[1] - each.stop <= 1), None)

    def _take_up(self, key: str, start_s: float, end_s: float) -> None:
        """Make the event of this kind and time the current one, if it is listed. The views do not move."""
        self.within_s = ALWAYS
        self._load(self._find(key))
        found = self._positions_of(np.array([start_s]), np.array([end_s]))
        self.position = self._anchor = max(int(found[0]), 0)
        self.selected = found[found >= 0]
        self.changed.emit()
