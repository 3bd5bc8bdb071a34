"""Small parts that the panels share."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel, QToolButton


def plain_label(
    text: str = "", *, muted: bool = False, bold: bool = False, wrap: bool = False, grow: float = 1
) -> QLabel:
    """A label that never takes its text for markup, since names come from files."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    font = label.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * grow)
    label.setFont(font)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def tool_button(text: str = "") -> QToolButton:
    """A button that leaves the keyboard with the traces."""
    button = QToolButton()
    button.setText(text)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def menu_text(text: str) -> str:
    """An ampersand in a menu or on a button would mark a shortcut."""
    return text.replace("&", "&&")
