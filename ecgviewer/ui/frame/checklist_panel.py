"""The checklist that leads through the review of a long record."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QHBoxLayout, QWidget

from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.review.edits.ticks import CHECKLIST, tick, ticked_items
from ecgviewer.review.events import LISTED_EXTREMES, listed_kinds
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.view_names import REVIEW
from ecgviewer.ui.widgets import plain_label, tool_button

COLUMNS = 3
NEXT_KEY = "F10"
PROMPTS = {
    "quality": "Is the time that was left out really unreadable?",
    "beats": "Answer the questions about doubtful beats.",
    "rhythms": "Confirm or reject each kind of event.",
    "extremes": "Are the fastest, slowest and longest real?",
    "diary": "Enter the patient's symptoms, if any.",
    "report": "Write the conclusion, and sign.",
}
_VIEWS = {"beats": "guided", "diary": "diary", "report": "report"}


class ChecklistPanel(QWidget):
    """Six items, each with a tick and a button that goes to its view. The ticks are saved with the study."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._context, self._session = context, context.session
        self.current: str | None = None  # the item that was last gone to
        self.boxes = {item: QCheckBox() for item in CHECKLIST}
        self.buttons = {item: tool_button(item.capitalize()) for item in CHECKLIST}
        self.prompt = plain_label(muted=True, wrap=True)
        self.setStyleSheet("QCheckBox::indicator:unchecked { border: 1px solid palette(placeholder-text); }")
        grid = QGridLayout(self)
        grid.setContentsMargins(8, 2, 8, 4)
        grid.setSpacing(0)
        for place, item in enumerate(CHECKLIST):
            box, button = self.boxes[item], self.buttons[item]
            box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            box.setAccessibleName(f"{item.capitalize()} checked")
            box.clicked.connect(partial(self._set_tick, item))
            button.setAutoRaise(True)
            button.setCheckable(True)
            button.setToolTip(PROMPTS[item])
            button.clicked.connect(partial(self._choose, item))
            cell = QHBoxLayout()
            cell.addWidget(box)
            cell.addWidget(button)
            cell.addStretch()
            grid.addLayout(cell, *divmod(place, COLUMNS))
        grid.addWidget(self.prompt, len(CHECKLIST) // COLUMNS, 0, 1, COLUMNS)
        self._session.opened.connect(self._start_afresh)
        for signal in (self._session.history_changed, self._session.activity_changed, context.view_switched):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def applies(self) -> bool:
        """Whether the record is a long one. A resting ECG is read on one page."""
        return bool(self._session.record and self._session.record.duration_s > LONGEST_RESTING_S)

    @property
    def done(self) -> set[str]:
        """The items that are ticked. The report is ticked by signing it."""
        review = self._session.review
        signed = {"report"} if review and review.signing.state == "signed" else set()
        return ticked_items(self._session.history.done) | signed

    def advance(self) -> None:
        """Tick the item in hand, and go to the first that is not ticked."""
        if self.current and self.current != "report" and self.current not in self.done:
            self._set_tick(self.current, True)
        done = self.done
        self.go_to(next((item for item in CHECKLIST if item not in done), "report"))

    def go_to(self, item: str) -> None:
        """Show the view in which an item is checked."""
        self.current = item
        if item in _VIEWS:
            self._context.view_wanted.emit(_VIEWS[item])
        elif kind := self._first_kind(item):
            self._context.view_wanted.emit("events")
            self._context.events.open(kind)
        else:
            self._context.view_wanted.emit("full-disclosure")
            self._session.said.emit("No time was left out." if item == "quality" else "There are no such events.")
        self._refresh()

    def _first_kind(self, item: str) -> str | None:
        """Return the key of an item's first kind of event that awaits a verdict, or else of its first."""
        kinds = listed_kinds(self._session.analysis) if self._session.analysis else []
        belonging = {"unreadable": "quality"} | dict.fromkeys(LISTED_EXTREMES, "extremes")
        own = [kind for kind in kinds if kind.family != "note" and belonging.get(kind.key, "rhythms") == item]
        return min(own, key=lambda kind: kind.progress.done).key if own else None

    def _choose(self, item: str, _checked: bool = False) -> None:
        self.go_to(item)

    def _set_tick(self, item: str, done: bool) -> None:
        if item == "report":
            self.go_to(item)
        elif self._session.editable:
            self._session.commit(tick(item, done))

    def _start_afresh(self) -> None:
        self.current = None
        self._refresh()

    def _refresh(self) -> None:
        self.setVisible(self.applies and self._context.view.options.workspace == REVIEW)
        done = self.done
        for item in CHECKLIST:
            self.boxes[item].setChecked(item in done)
            # A tick would make an amendment of a signed study.
            self.boxes[item].setEnabled(self._session.editable and "report" not in done)
            self.buttons[item].setChecked(item == self.current)
        if "report" in done:
            self.prompt.setText("The review is signed.")
        elif self.current:
            self.prompt.setText(PROMPTS[self.current] + ("" if self.current == "report" else f" Then {NEXT_KEY}."))
        else:
            self.prompt.setText(f"{NEXT_KEY} leads through the review.")
