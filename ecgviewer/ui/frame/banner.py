"""A message across the top of the window. It blocks nothing."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout

from ecgviewer.ui.theme import translucent
from ecgviewer.ui.widgets import plain_label, tool_button

LONGEST_MESSAGE = 700


class Banner(QFrame):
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
        """An empty message hides the banner."""
        tint = translucent(colour, 40)
        self.setStyleSheet(f"Banner {{ background: rgba{tint.getRgb()}; border-left: 4px solid {colour}; }}")
        self.label.setText(message if len(message) <= LONGEST_MESSAGE else message[:LONGEST_MESSAGE] + "…")
        self.setVisible(bool(message))
