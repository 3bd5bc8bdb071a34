"""The status bar's offer to relabel the beats like the one that has just been relabelled."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from ecgviewer.review.edits.following import NO_BEAT
from ecgviewer.ui.annotating.annotating import Annotating
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.widgets import tool_button

ACCEPT_KEY, SHOW_KEY = "Shift+A", "Shift+W"


class OfferBar(QWidget):
    """Two buttons, which are hidden while there is no offer: one takes it, and one selects its beats."""

    def __init__(self, editor: Editor, annotating: Annotating) -> None:
        super().__init__()
        self._editor, self._annotating = editor, annotating
        self.accept, self.look = tool_button(), tool_button(f"Which? ({SHOW_KEY})")
        self.accept.setStyleSheet("font-weight: bold; color: palette(highlight)")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 8, 0)
        layout.setSpacing(4)
        layout.addWidget(self.accept)
        layout.addWidget(self.look)
        self.accept.clicked.connect(editor.accept_offer)
        self.look.clicked.connect(editor.show_like_beats)
        editor.learning.offer_changed.connect(self._refresh)
        annotating.changed.connect(self._refresh)
        self.hide()

    def _refresh(self) -> None:
        if offer := self._editor.learning.offer:
            what = "Delete them" if offer.label == NO_BEAT else f"Make them {offer.label}"
            outcome = "deleted" if offer.label == NO_BEAT else f"to {offer.label}"
            self.accept.setText(f"and {len(offer.samples):,} like it {outcome} ({ACCEPT_KEY})")
            self.accept.setToolTip(f"{what} too. Look at them first: an offer can be far too wide.")
        self.setVisible(offer is not None and not self._annotating.blind)
