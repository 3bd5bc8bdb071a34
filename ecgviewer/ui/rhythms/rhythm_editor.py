"""From a key or a click, and what is selected, to an edit of the rhythm timeline."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgviewer.findings.catalogue.stated_words import RHYTHM_NAMES
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.report.wording import format_time
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.episodes import Episode, episode_at, list_episodes
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.state.view_state import ViewState

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

ONSET_SHARE = 0.2  # of the screen lies before an episode that is too long for it
SNAP_S, BEATLESS_NUDGE_S = 0.5, 0.2
SAME_EDGE = 2  # samples

Span = tuple[int, int]


class RhythmEditor(QObject):
    """Selects episodes and ranges, and sets their rhythm. Call its methods in turn, once the findings have followed.

    An episode is selected as a range like any other, so every view shows it. `episode` remembers which it was, so that
    a beat can then be chosen as its new start or end.
    """

    changed = Signal()  # other episodes are selected

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self._session, self._view = session, view
        self.episode: Episode | None = None
        self.alike: list[Episode] = []  # all the episodes of one kind, while they are selected together
        self._walking = False  # whether setting the episode's rhythm leads on to the next
        self._anchor: int | None = None  # where a range was begun by key
        session.opened.connect(self._forget)
        view.selection_changed.connect(self._drop_alike)

    @property
    def selected(self) -> Episode | None:
        """The episode that the selected range is, if it is one."""
        return self.episode if self.episode and self._view.range == self._range_of(self.episode) else None

    def set_rhythm(self, code: str, events: Sequence[Span] = ()) -> None:
        """Give the selected range, finding or episodes a rhythm, or the `events` if several are selected together.

        With nothing selected, it offers the episode on screen.
        """
        from ecgviewer.review.gestures.rhythm_gestures import set_rhythm

        episode, stretch = self.selected, self._view.stretch
        spans = [each.span for each in self.alike or filter(None, [episode])] or ([stretch] if stretch else [])
        if len(events) > 1 or (spans and self._view.on_finding):
            # The list of events keeps its own place.
            self._edit(lambda snapshot: set_rhythm(snapshot, events if len(events) > 1 else spans, code), self._say)
        elif spans:
            then = partial(self._walk_on, episode) if episode and self._walking and not self.alike else self._deselect
            self._edit(lambda snapshot: set_rhythm(snapshot, spans, code), then)
        elif (analysis := self._session.analysis) and (there := episode_at(analysis.timeline, self._place)):
            self.select(there, reveal=False)
            self._say(f"{self._describe(there)} is selected. Press again to change it.")
        else:
            self._say("Select a range or an episode first: Shift + drag, or ] for the next episode.")

    def select(self, episode: Episode, reveal: bool = True) -> None:
        """Select an episode. To `reveal` it shows the whole of a short one, and the onset of a long one."""
        view, record = self._view, self._session.record
        assert record
        self.episode, self._walking = episode, False
        view.finding = None
        rows = self._session.beats.rows_between(episode.start, episode.stop + 1)
        view.select_beat(rows.start if rows.start < rows.stop else None)
        if reveal:
            start_s, length_s = episode.start / record.fs, (episode.stop - episode.start) / record.fs
            view.go_to(start_s)
            view.scroll_to(start_s - max((view.span_s - length_s) / 2, ONSET_SHARE * view.span_s))
        view.select_range(*self._range_of(episode))
        self._say(self._describe(episode))

    def step(self, step: int) -> None:
        """Select the next (+1) or the previous (-1) episode. Setting its rhythm then leads on to the one after."""
        assert self._session.record
        # With none selected it is from the screen's left edge, so that an episode which begins on it comes first.
        present = self.selected or Episode(round(self._view.start_s * self._session.record.fs), 0, "")
        if beyond := [each for each in self._episodes if (each > present if step > 0 else each < present)]:
            self.select(beyond[0 if step > 0 else -1])
            self._walking = True
        else:
            self._say(f"There is no {'later' if step > 0 else 'earlier'} episode.")

    def select_alike(self) -> None:
        """Select every episode of the present one's kind, so that one key sets them all."""
        if episode := self._present_episode():
            self.select(episode, reveal=False)
            self.alike = [each for each in self._episodes if each.code == episode.code]
            length = self._length(sum(each.stop - each.start for each in self.alike))
            self._say(f"{RHYTHM_NAMES[episode.code]}: all {len(self.alike):,} are selected, {length} in all.")
            self.changed.emit()

    def extend(self, step: int) -> None:
        """Extend the selection forward (+1) or back (-1) to the next change of rhythm."""
        analysis, record = self._session.analysis, self._session.record
        assert analysis and record
        start, stop = self._view.stretch or (self._place, self._place)
        edges = np.rint(np.array([0, *(rhythm.end_s for rhythm in analysis.rhythms)]) * record.fs).astype(np.int64)
        beyond = edges[edges > stop + SAME_EDGE] if step > 0 else edges[edges < start - SAME_EDGE][::-1]
        if len(beyond):
            self._view.select_beat(None)
            self._view.centre_on(beyond[0] / record.fs)
            self._select_range(start if step > 0 else stop, int(beyond[0]))

    def begin_range(self) -> None:
        """Begin a range at the selected beat, or in the middle of the screen. `end_range` completes it."""
        self._anchor = self._place
        self._say(f"The range begins at {self._time(self._anchor)}. Go to its other end, and press Alt+O.")

    def end_range(self) -> None:
        """Select from where the range was begun to the selected beat, or to the middle of the screen."""
        if self._anchor is None:
            self._say("Begin the range first: Alt+I.")
        else:
            start, stop = sorted((self._anchor, self._place))
            self._select_range(start, stop + 1)

    def move_edge(self, episode: Episode, at_end: bool, sample: int) -> None:
        """Move an episode's start or end to a sample, or to the beat nearest it."""
        from ecgviewer.review.gestures.rhythm_gestures import move_episode

        beats, record = self._session.beats, self._session.record
        assert record
        row = beats.nearest_row(sample)
        if row is not None and episode.code != "vf" and abs(beats.sample[row] - sample) <= SNAP_S * record.fs:
            sample = int(beats.sample[row])
        moved = episode._replace(stop=sample) if at_end else episode._replace(start=sample)
        self._edit(lambda snapshot: move_episode(snapshot, episode, *moved.span), partial(self._reselect, moved))

    def move_edge_here(self, at_end: bool) -> None:
        """Move the present episode's start or end to the selected beat, or to the middle of the screen."""
        if episode := self._present_episode():
            self.move_edge(episode, at_end, self._place)

    def nudge_edge(self, at_end: bool, step: int) -> None:
        """Move the present episode's start or end to the next (+1) or the previous (-1) beat."""
        record, samples = self._session.record, self._session.beats.sample
        if record and (episode := self._present_episode()):
            edge = episode.stop if at_end else episode.start
            beyond = samples[samples > edge + SAME_EDGE] if step > 0 else samples[samples < edge - SAME_EDGE][::-1]
            by_beat = len(beyond) > 0 and episode.code != "vf"
            sample = int(beyond[0]) if by_beat else edge + step * round(BEATLESS_NUDGE_S * record.fs)
            if not self._view.start_s < sample / record.fs < self._view.end_s:
                self._view.go_to(sample / record.fs)
            self.move_edge(episode, at_end, sample)

    def merge(self) -> None:
        """Merge the episodes in the selected range, or else the present episode with the next of its kind."""
        from ecgviewer.review.gestures.rhythm_gestures import merge_episodes

        span, chosen = self._view.range, self.alike
        if span and not self.selected:
            inside = [each for each in self._episodes if each.start < span[1] and each.stop > span[0]]
            kinds = [[each for each in inside if each.code == first.code] for first in inside]
            chosen = next((own for own in kinds if len(own) > 1), inside[:1])
        elif not chosen:
            if (episode := self._present_episode()) is None:
                return
            chosen = [each for each in self._episodes if each.code == episode.code and each >= episode][:2]
        if len(chosen) < 2:
            self._say("There is no second episode of that kind to merge it with.")
            return
        merged = chosen[0]._replace(stop=chosen[-1].stop)
        self._edit(lambda snapshot: merge_episodes(snapshot, chosen), partial(self._reselect, merged))

    @property
    def _episodes(self) -> Sequence[Episode]:
        return list_episodes(self._session.analysis.timeline) if self._session.analysis else ()

    @property
    def _place(self) -> int:
        """The selected beat if it is on screen, and otherwise the middle of the screen."""
        view, record = self._view, self._session.record
        assert record
        if view.selected_sample is not None and view.start_s <= view.selected_sample / record.fs <= view.end_s:
            return view.selected_sample
        return round((view.start_s + min(view.end_s, record.duration_s)) / 2 * record.fs)

    def _present_episode(self) -> Episode | None:
        """Return the episode of the selected finding, or the one last selected, or else the one on screen."""
        episodes, analysis, finding = self._episodes, self._session.analysis, self._view.finding
        if finding and (span := self._view.stretch):
            for episode in episodes:
                if episode.code == finding.code and episode.start < span[1] and episode.stop > span[0]:
                    return episode
        if self.episode in episodes:
            return self.episode
        if analysis and (there := episode_at(analysis.timeline, self._place)):
            return there
        self._say("Select an episode first: click its name over the trace, or press ].")
        return None

    def _walk_on(self, episode: Episode, title: str) -> None:
        # The episode may have grown by joining the next, and must not come up again.
        if later := next((each for each in self._episodes if each.start > episode.start), None):
            self.select(later)
            self._walking = True
            self._say(f"{title}. Next: {self._describe(later)}")
        else:
            self._deselect(f"{title}. That was the last episode.")

    def _deselect(self, title: str) -> None:
        self.episode = self._view.finding = None
        self._view.select_beat(self._view.selected_row)
        self._say(title)

    def _reselect(self, wanted: Episode, title: str) -> None:
        """Select the episode that an edit has made, which may have joined its neighbours."""
        own = [each for each in self._episodes if each.code == wanted.code]
        if made := next((each for each in own if each.start < wanted.stop and each.stop > wanted.start), None):
            self.select(made, reveal=False)
            if made.start < wanted.start - SAME_EDGE or made.stop > wanted.stop + SAME_EDGE:
                title += f", and {self._length(made.stop - made.start)} with the episode that it has joined"
        self._say(title)

    def _edit(self, gesture: Callable[["Snapshot"], Step], then: Callable[[str], None]) -> None:
        """Have a worker make the step. `then` is given its title once the timeline has followed."""
        session, view = self._session, self._view
        selection = view.range, view.selected_sample

        def commit(step: Step) -> None:
            session.commit(step)
            session.said.emit(step.title)
            session.turns.take_next(partial(follow, step.title), Needs.FINDINGS)

        def follow(title: str) -> None:
            if (view.range, view.selected_sample) == selection:  # a click meanwhile has the last word
                then(title)

        def start() -> None:
            if session.editable and session.snapshot:
                session.work_out(partial(gesture, session.snapshot), commit)

        session.turns.take(start, Needs.FINDINGS)

    def _select_range(self, one: int, other: int) -> None:
        self._view.select_range(one, other)
        self._say(f"{self._length(abs(other - one))} from {self._time(min(one, other))} is selected.")

    def _range_of(self, episode: Episode) -> Span:
        """A range leaves out its end, and an episode does not."""
        return episode.start, min(episode.stop + 1, self._session.record.samples if self._session.record else 0)

    def _describe(self, episode: Episode) -> str:
        length = self._length(episode.stop - episode.start)
        return f"{RHYTHM_NAMES[episode.code]}, {length} from {self._time(episode.start)}"

    def _length(self, samples: int) -> str:
        assert self._session.record
        return format_duration(samples / self._session.record.fs)

    def _time(self, sample: int) -> str:
        assert self._session.record
        return format_time(self._session.record, sample / self._session.record.fs)

    def _say(self, text: str) -> None:
        self._session.said.emit(text)

    def _drop_alike(self) -> None:
        if self.alike:
            self.alike = []
            self.changed.emit()

    def _forget(self) -> None:
        self.episode = self._anchor = None
        self._drop_alike()
