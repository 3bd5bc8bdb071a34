"""What the keys do in a view. Each view changes what it must."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.ui.state.context import ViewContext


class BaseView(QWidget):
    """The base of every view. Its methods are what the keys do by default; `step` is +1 forwards and -1 back."""

    controls: tuple[str, ...] = ()  # actions and submenus to offer beside the tabs

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self.context, self.session, self.view = context, context.session, context.view

    @property
    def busy(self) -> bool:
        """Whether work of the view's own will yet change what it shows."""
        return False

    @property
    def shown_s(self) -> tuple[float, float]:
        """The start and end of the time that is on screen."""
        return self.view.start_s, self.view.end_s

    def own_command(self, action: str) -> Callable[[], object] | None:
        """Return what this view does in place of the action of this name, or None to leave the action as it is."""
        return None

    def stop(self) -> None:
        """The window is closing."""

    def nudge(self, step: int) -> None:
        self.view.scroll_by(0.1 * step)

    def turn(self, step: int) -> None:
        self.view.scroll_by(step)

    def jump(self, step: int) -> None:
        """To the start or to the end."""
        self.view.scroll_to(step * np.inf)

    def step_vertically(self, step: int) -> None:
        self.view.set_lead(self.view.lead + step)

    def zoom(self, step: int) -> None:
        self.view.zoom(step)

    def step_tab(self, step: int) -> None:
        """For a view that has tabs of its own."""

    def step_beat(self, step: int) -> None:
        self.view.step_beat(step)

    def extend(self, step: int) -> None:
        self.view.extend_range(step)

    def select_all(self) -> None:
        if record := self.session.record:
            self.view.select_range(*(round(time_s * record.fs) for time_s in self.shown_s))

    def shows(self, samples: Ints) -> bool:
        """Whether any of them is on screen."""
        times_s = samples / (self.session.record.fs if self.session.record else 1)
        return bool(((times_s >= self.shown_s[0]) & (times_s <= self.shown_s[1])).any())

    def what_follows(self, samples: Ints) -> Callable[[], None] | None:
        """How to move the selection on, once these beats have been changed."""
        if self.view.chosen is not None:
            return None
        return partial(self.context.walks.step, self.view.walk, +1, int(samples[-1]))
