"""The models that every view works with."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from PySide6.QtCore import QObject, QPoint, Signal

from ecgviewer.dsp.arrays import Ints
from ecgviewer.ui.annotating.annotating import Annotating
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.editing.walks import SAME_PLACE_S, Walks
from ecgviewer.ui.events.choice import EventChoice
from ecgviewer.ui.events.judging import EventJudge
from ecgviewer.ui.rhythms.rhythm_editor import RhythmEditor
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.traces.calipers import Calipers


class ShownView(Protocol):
    """What the rest of the window may ask of the view that is on show. `BaseView` says what each means."""

    @property
    def shown_s(self) -> tuple[float, float]: ...

    def shows(self, samples: Ints) -> bool: ...

    def what_follows(self, samples: Ints) -> Callable[[], None] | None: ...


class ViewContext(QObject):
    """Handed to every view: the session, the view's state, the editor, and the signals that pass between views."""

    readout_changed = Signal(str)
    gain_changed = Signal(float)
    menu_wanted = Signal(QPoint)
    view_wanted = Signal(str)
    workspace_wanted = Signal(str)
    view_switched = Signal()
    models_changed = Signal()
    command_coming = Signal()  # text that is still being typed must be saved now, so that the command sees it

    current_view: ShownView

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self.session, self.view = session, view
        self.calipers, self.comparing = Calipers(session), Comparing(session)
        self.annotating = Annotating(session, view)
        self.walks = Walks(session, view, self.comparing)
        self.pointer: int | None = None  # the sample under the mouse
        self.editor = Editor(session, view, self.comparing, self)
        self.events = EventChoice(session, view)
        self.judge = EventJudge(session, view, self.events, self.editor.learning)
        self.rhythms = RhythmEditor(session, view)
        session.taken_back.connect(self.show_place)

    def in_turn(self, command: Callable[[], object], needs: Needs) -> None:
        """Run a command when the earlier ones have had their effect, with the pointer where it is now."""
        pointer = self.pointer

        def run() -> None:
            latest, self.pointer = self.pointer, pointer
            command()
            if self.pointer == pointer:
                self.pointer = latest

        self.command_coming.emit()
        self.session.turns.take(run, needs)
        if self.session.turns.waiting:
            self.session.activity_changed.emit()

    def shows(self, sample: int) -> bool:
        return self.shows_any(np.array([sample]))

    def shows_any(self, samples: Ints) -> bool:
        return self.current_view.shows(samples)

    def what_follows(self, samples: Ints) -> Callable[[], None] | None:
        return self.current_view.what_follows(samples)

    def show_traces(self) -> None:
        self.view_wanted.emit("signal")

    def show_place(self, sample: int) -> None:
        """Bring a sample into sight, with its beat selected if there is one."""
        record, beats = self.session.record, self.session.beats
        assert record
        row = beats.nearest_row(sample)
        there = row is not None and abs(beats.sample[row] - sample) <= SAME_PLACE_S * record.fs
        if not (self.view.detailed and self.view.start_s < sample / record.fs < self.view.end_s):
            self.view.go_to(sample / record.fs)
        self.view.select_beat(row if there else None, reveal=True, walk=self.view.walk, gap=None if there else sample)
