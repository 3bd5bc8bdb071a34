"""The window's messages: the status bar, and the banner across the top."""

from html import escape

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QStatusBar

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import ORIGINS
from ecgviewer.review.gestures import count_beats
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.theme import translucent
from ecgviewer.ui.widgets import plain_label, tool_button

REMARK_MS = 8000
LONGEST_REMARK = 90
LONGEST_MESSAGE = 700


class StatusBar(QStatusBar):
    """Shows progress, the selection, the latest remark, the readout under the mouse, and where edits are saved."""

    def __init__(self, session: Session, view: ViewState) -> None:
        super().__init__()
        self._session = session
        self._view = view
        self.message = plain_label(muted=True)
        self.saved = plain_label(muted=True)
        self.selection = plain_label(bold=True)
        self.remark = plain_label()
        self.readout = plain_label()
        for label in (self.remark, self.readout):
            label.setMinimumWidth(1)
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(140, 10)
        self.button = tool_button("Cancel")
        self.button.clicked.connect(lambda: session.cancel() if self._working else session.analyse())
        self._fading = QTimer(self, singleShot=True, interval=REMARK_MS)
        self._fading.timeout.connect(self.remark.clear)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(4, 0, 6, 0)
        self.setFixedHeight(self.button.sizeHint().height() + 6)
        for widget in (self.message, self.progress, self.button, self.selection, self.remark, self.readout, self.saved):
            self.addPermanentWidget(widget, 1 if widget is self.readout else 0)
            widget.setContentsMargins(0, 0, 8, 0)
        session.activity_changed.connect(self._refresh)
        session.history_changed.connect(self._show_place)
        session.said.connect(self._say)
        session.opened.connect(self.remark.clear)
        for signal in (view.selection_changed, session.beats_changed):
            signal.connect(self._show_selection)
        self._refresh()

    @property
    def _working(self) -> bool:
        return self._session.opening or self._session.analysing or bool(self._session.task)

    def _say(self, remark: str) -> None:
        self.remark.setText(remark if len(remark) <= LONGEST_REMARK else remark[:LONGEST_REMARK] + "…")
        self._fading.start()

    def _show_selection(self) -> None:
        view, record = self._view, self._session.record
        length = f"{format_duration((view.range[1] - view.range[0]) / record.fs)}, " if view.range and record else ""
        self.selection.setText(f"Selected: {length}{count_beats(len(view.selected_rows))}" if view.many else "")

    def _show_place(self) -> None:
        state, count = self._session.log_state, self._session.history.position
        if state is None:
            self.saved.clear()
            self.saved.setToolTip("")
            return
        place = "beside the record" if state.beside_record else "in your data folder"
        if state.refusal:
            self.saved.setText("Edits are off")
        elif self._session.saving:
            self.saved.setText("Saving…")
        elif count:
            self.saved.setText(f"{count:,} edit{'' if count == 1 else 's'} saved {place}")
        else:
            self.saved.setText(f"Edits will be saved {place}")
        self.saved.setToolTip(f"<p>{escape(state.refusal or str(state.path))}</p>")

    def _refresh(self) -> None:
        session = self._session
        record = self._session.record
        percent = int(100 * self._session.progress)
        stopped = record is not None and session.progress < 1 and not self._working
        if session.opening or session.task:
            text = "Opening…" if session.opening else f"{session.task}…"
        elif self._working and session.analysis is None:
            text = "Starting the analysis… (slow only the first time)"
        elif self._working or stopped:
            text = f"Analysis stopped at {percent} %" if stopped else f"Analysing… {percent} %"
        else:
            text = (
                f"{record.fs:g} Hz · {len(record.leads)} lead{'s' if len(record.leads) > 1 else ''}" if record else ""
            )
            text = " · ".join([text, *(ORIGINS[origin] for origin in record.origins)]) if record else ""
        self.message.setText(text)
        self.progress.setVisible(self._working)
        self.progress.setRange(0, 100 if session.analysis and not (session.opening or session.task) else 0)
        self.progress.setUpdatesEnabled(False)  # or Qt paints the whole window here, while the views are half updated
        self.progress.setValue(percent)
        self.progress.setUpdatesEnabled(True)
        self.button.setVisible(self._working or stopped)
        self.button.setText("Cancel" if self._working else "Analyse again")


class Banner(QFrame):
    """A message across the top of the window, which blocks nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.label = plain_label(wrap=True)
        self.label.setMinimumWidth(1)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        dismiss = tool_button("Dismiss")
        dismiss.clicked.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 3, 6, 3)
        layout.addWidget(self.label, 1)
        layout.addWidget(dismiss)
        self.hide()

    def say(self, message: str, colour: str) -> None:
        """Show a message tinted in this colour. An empty message hides the banner."""
        tint = translucent(colour, 40)
        self.setStyleSheet(f"Banner {{ background: rgba{tint.getRgb()}; border-left: 4px solid {colour}; }}")
        self.label.setText(message if len(message) <= LONGEST_MESSAGE else message[:LONGEST_MESSAGE] + "…")
        self.setVisible(bool(message))

    def withdraw(self, opening: str) -> None:
        """Hide the message if it begins with these words."""
        if self.label.text().startswith(opening):
            self.hide()
