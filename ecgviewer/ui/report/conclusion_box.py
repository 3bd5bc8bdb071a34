"""The editor of the conclusion, which starts from a draft and warns when the figures have changed since."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QHBoxLayout, QPlainTextEdit, QVBoxLayout, QWidget

from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.ui.report.report_editor import save_conclusion
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.widgets import plain_label, tool_button

IDLE_MS = 20_000  # after the last key, so that a crash loses little and the history has few steps
LEAVING = (QEvent.Type.FocusOut, QEvent.Type.Hide, QEvent.Type.Close)


class ConclusionBox(QWidget):
    """What is typed is saved before any command, when the keyboard, the record or the window leaves, and when idle."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self._session, self._view = context.session, context.view
        self._draft = self._stale = self._problem = ""
        self._saving = False
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setAccessibleName("Conclusion")
        self.state = plain_label(muted=True)
        self.warning = plain_label(wrap=True)
        self.keep_button, self.draft_button = tool_button("Keep"), tool_button("Draft again")
        self.draft_button.setToolTip("Replace the text by a draft from the present figures. Undo brings it back")
        head = QHBoxLayout()
        head.addWidget(plain_label("Conclusion", bold=True))
        head.addWidget(self.state, 1)
        head.addWidget(self.draft_button)
        head.addWidget(self.keep_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(head)
        layout.addWidget(self.warning)
        layout.addWidget(self.text, 1)
        self._idle = QTimer(self, singleShot=True, interval=IDLE_MS)
        self._idle.timeout.connect(lambda: self.save())
        self.keep_button.clicked.connect(lambda: self.keep())
        self.draft_button.clicked.connect(self.draft_again)
        self.text.textChanged.connect(self._note_typing)
        self.text.installEventFilter(self)
        context.command_coming.connect(self.save)
        self._session.opened.connect(self._forget)
        self._session.activity_changed.connect(self._follow_session)
        self._session.history_changed.connect(self._follow_session)

    @property
    def typed(self) -> bool:
        """Whether the box holds text that is not saved yet."""
        return self.text.document().isModified()

    def show_figures(self, draft: str, stale_warning: str) -> None:
        """Take the draft from the present figures, and the warning that the saved conclusion predates them."""
        self._draft, self._stale = draft, stale_warning
        self._refresh()

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        """Save what has been typed, if anything, and `then` go on unless that fails."""
        if self.typed:
            self.keep(then)
        else:
            then()

    def keep(self, then: Callable[[], object] = lambda: None) -> None:
        """Make the text in the box the conclusion, resting on the present figures, and `then` go on if it is saved."""
        self._idle.stop()
        text, record = self.text.toPlainText(), self._session.record
        if self._too_long:
            self._session.said.emit(self._too_long)
            self._show_state()
            return

        def finish(problem: str) -> None:
            self._saving = False
            if self._session.record is record:
                self._problem, self._stale = problem, self._stale if problem else ""
                self.text.document().setModified(self.typed or bool(problem))
                self._refresh()
                if not problem:
                    then()

        self._saving = True
        self.text.document().setModified(False)
        save_conclusion(self._session, text, finish)

    def accept(self) -> None:
        """Keep the text, unless it is the conclusion already and the figures have not changed."""
        if self.keep_button.isEnabled():
            self.keep()

    def draft_again(self) -> None:
        """Replace the conclusion by the draft. What was typed is saved first, so that undo brings it back."""

        def replace_text() -> None:
            self.text.setPlainText(self._draft)
            self.keep()

        if self._draft:
            self.save(replace_text)

    def showEvent(self, event: object) -> None:
        self.window().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in LEAVING:
            self.save()
        return False

    @property
    def _too_long(self) -> str:
        count = len(self.text.toPlainText())
        limit = f"The conclusion cannot be saved: it has {count:,} characters, and may have {LONGEST_TEXT:,}."
        return limit if count > LONGEST_TEXT else ""

    def _follow_session(self) -> None:
        if self._session.opening and not self._problem:
            self.save()
        if self.isVisible():
            self._refresh()

    def _forget(self) -> None:
        self._draft = self._stale = self._problem = ""
        self._saving = False
        self.text.setPlainText("")
        self._refresh()

    def _note_typing(self) -> None:
        if self.text.hasFocus():
            if self.typed and not self._idle.isActive():
                self._session.activity_changed.emit()  # a signed study can now be signed again
            self._idle.start()
            self._show_state()

    def _refresh(self) -> None:
        analysis = self._session.analysis
        wanted = (analysis.conclusion if analysis else "") or self._draft
        # Saving tidies the spaces, which must not move the cursor of someone who is still writing.
        if not (self.typed or self._saving) and wanted.split() != self.text.toPlainText().split():
            self.text.setPlainText(wanted)
        self._show_state()

    def _show_state(self) -> None:
        analysis, editable = self._session.analysis, self._session.editable and self._session.progress == 1
        saved = bool(analysis and analysis.conclusion)
        self.text.setReadOnly(not editable)
        self.state.setText("not saved yet" if self.typed else "saved" if saved else "a draft")
        self.warning.setText(self._too_long or self._problem or self._stale)
        self.warning.setVisible(bool(self.warning.text()))
        self.warning.setStyleSheet(f"color: {self._view.theme.severities['urgent']};")
        self.keep_button.setText("It still holds" if self._stale and not self.typed else "Keep")
        self.keep_button.setEnabled(editable and (self.typed or not saved or bool(self._stale)))
        self.draft_button.setEnabled(editable and bool(self._draft) and (self.typed or saved))
