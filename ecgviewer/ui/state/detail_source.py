"""Keeps cleaned traces, fits and IMFs ready for what is on screen, and for a page on each side."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QTimer, Signal

from ecgviewer.beats.table import LANDMARKS, Beats
from ecgviewer.review.detail import Detail, DetailRequest
from ecgviewer.ui.state.jobs import Worker
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.state.work import DetailWork
from ecgviewer.ui.view_names import REVIEW

BEATS_NEEDED_BEYOND_S = 35.0  # the tiles around the last one on screen, with their margins
LONGEST_LOOKAHEAD_S = 30.0


class DetailSource(QObject):
    """Asks a worker for the detail whenever the screen leaves what is ready, and holds the latest."""

    changed = Signal()

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self._session, self._view = session, view
        self._worker, self._work = Worker(self), DetailWork()
        self._asked: DetailRequest | None = None
        self._latest: Detail | None = None
        self._timer = QTimer(self, singleShot=True, interval=0)  # one request for all the changes of one event
        self._timer.timeout.connect(self._refresh)
        self._worker.failed.connect(session.report)
        self._worker.idle.connect(self.changed)
        # After an edit the findings come first: denoising beside them would halve their speed.
        for signal in (view.moved, view.options_changed, session.analysed):
            signal.connect(self._schedule)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self._worker.busy

    @property
    def awaiting_beats(self) -> bool:
        """Whether the screen lies beyond what has been analysed."""
        visible = self._request(0)
        return visible is not None and visible.beats is None

    @property
    def detail(self) -> Detail | None:
        """Never that of another record or other cleaning methods."""
        request = self._latest.request if self._latest else None
        fresh = request and request.record is self._session.record and request.cleaning == self._view.options.cleaning
        return self._latest if fresh else None

    @property
    def up_to_date(self) -> bool:
        """Whether the detail's fits are of the beats as they now are."""
        request = self.detail.request if self.detail else None
        return bool(request and request.beats is not None and _same_beats(request.beats, self._session.beats, request))

    def stop(self) -> None:
        self._timer.stop()
        self._worker.stop()

    def _schedule(self) -> None:
        self._timer.start()

    def _request(self, pages_around: float) -> DetailRequest | None:
        record, analysis, view = self._session.record, self._session.analysis, self._view
        if record is None or not view.detailed:
            return None
        around_s = pages_around * min(view.span_s, LONGEST_LOOKAHEAD_S)
        start = max(int((view.start_s - around_s) * record.fs) - 1, 0)
        stop = min(int((view.end_s + around_s) * record.fs) + 2, record.samples)
        needed = min(stop + BEATS_NEEDED_BEYOND_S * record.fs, record.samples)
        beats = analysis.beats if analysis and analysis.analysed_samples >= needed else None
        options = view.options.drawn
        imf_lead = view.lead if options.imfs else None
        methods = analysis.methods if analysis else options.methods
        by_lead = options.landmarks and options.lead_landmarks
        # The traces as recorded need no cleaning, and the selected beat's panel needs only its own lead.
        leads = (view.lead,) if options.workspace == REVIEW and options.raw else view.shown_leads
        return DetailRequest(
            record,
            options.cleaning,
            start,
            stop,
            leads,
            imf_lead,
            options.imf_source,
            beats,
            methods,
            by_lead,
            *options.extras,
        )

    def _refresh(self) -> None:
        visible, near, wide = self._request(0), self._request(1), self._request(1.5)
        if visible is None or near is None or wide is None:
            self._worker.cancel()
            self._asked = None
            return
        # Looking ahead must not take away beats that the screen already has.
        if visible.beats is not None and wide.beats is None:
            near = wide = visible
        if self._asked and _covers(self._asked, near):
            return
        steps = [wide]
        if not (self._latest and _covers(self._latest.request, visible)):
            steps.insert(0, visible)
            if self.detail is None and visible.beats is not None:
                steps.insert(0, replace(visible, beats=None))
        self._asked = wide
        self._worker.start(partial(self._work, steps), self._take)

    def _take(self, detail: Detail) -> None:
        self._latest = detail
        self.changed.emit()


def _covers(have: DetailRequest, want: DetailRequest) -> bool:
    same = have.record is want.record and (have.cleaning, have.imf_source) == (want.cleaning, want.imf_source)
    leads = set(want.leads) <= set(have.leads) and want.imf_lead in (None, have.imf_lead)
    landmarks = have.methods == want.methods and have.lead_landmarks >= want.lead_landmarks
    beats = want.beats is None or (have.beats is not None and landmarks and _same_beats(have.beats, want.beats, have))
    return (
        same and have.extras == want.extras and leads and beats and have.start <= want.start and want.stop <= have.stop
    )


def _same_beats(one: Beats, other: Beats, request: DetailRequest) -> bool:
    """As far as the request's fits depend on them."""
    if one is other:
        return True
    reach = BEATS_NEEDED_BEYOND_S * request.record.fs
    one, other = (beats[beats.rows_between(request.start - reach, request.stop + reach)] for beats in (one, other))
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in ("sample", *LANDMARKS))
