"""The models that every view works with."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QPoint, Signal

from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.walks import SAME_PLACE_S, Walks
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.traces.calipers import Calipers

if TYPE_CHECKING:
    from ecgviewer.ui.base_view import BaseView
    from ecgviewer.ui.editing.editor import Editor


class ViewContext(QObject):
    readout_changed = Signal(str)
    gain_changed = Signal(float)
    menu_wanted = Signal(QPoint)
    view_wanted = Signal(str)
    view_switched = Signal()
    models_changed = Signal()

    current_view: "BaseView"

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__(session)
        self.session, self.view = session, view
        self.calipers, self.comparing = Calipers(session), Comparing(session)
        self.walks = Walks(session, view, self.comparing)
        self.pointer: int | None = None  # the sample under the mouse

    @cached_property
    def editor(self) -> "Editor":
        from ecgviewer.ui.editing.editor import Editor

        return Editor(self)

    def shows(self, sample: int) -> bool:
        return self.current_view.shows(np.array([sample]))

    def show_place(self, sample: int) -> None:
        """With its beat selected, if there is one."""
        record, beats = self.session.record, self.session.beats
        assert record
        row = beats.nearest_row(sample)
        there = row is not None and abs(beats.sample[row] - sample) <= SAME_PLACE_S * record.fs
        if not (self.view.detailed and self.view.start_s < sample / record.fs < self.view.end_s):
            self.view.go_to(sample / record.fs)
        self.view.select_beat(row if there else None, reveal=True, walk=self.view.walk, gap=None if there else sample)
