"""Small parts that the panels share."""

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHeaderView, QLabel, QToolButton, QTreeView

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
TAB_STYLE = """
QTabBar::tab { padding: 4px 8px; border: none; border-bottom: 2px solid transparent; color: palette(text); }
QTabBar::tab:hover { border-bottom-color: palette(mid); }
QTabBar::tab:selected { border-bottom-color: palette(highlight); color: palette(highlight); }
QTabWidget::pane { border: none; }
"""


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


def plain_list(model: QAbstractItemModel, name: str) -> QTreeView:
    """Rows whose second column is a text that takes the spare room."""
    rows = QTreeView(rootIsDecorated=False, uniformRowHeights=True, headerHidden=True)
    rows.setModel(model)
    rows.setMinimumHeight(64)
    rows.setStyleSheet("QTreeView { border: 1px solid palette(mid); }")
    rows.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the arrow keys stay with the traces
    rows.setAccessibleName(name)
    header = rows.header()
    header.setStretchLastSection(False)
    header.setMinimumSectionSize(18)
    header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    header.setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
    header.setResizeContentsPrecision(0)
    return rows


def unbroken(text: str) -> str:
    """A figure stays on the line of its per cent sign."""
    return text.replace(" %", "\N{NBSP}%")


def menu_text(text: str) -> str:
    """An ampersand in a menu or on a button would mark a shortcut."""
    return text.replace("&", "&&")
