"""Small parts that the panels share."""

from collections.abc import Callable

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QToolButton,
    QTreeView,
    QVBoxLayout,
    QWidget,
)

from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.surface import DrawingSurface
from ecgviewer.ui.traces.canvas import CENTRE

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
TAB_STYLE = """
QTabBar::tab { padding: 4px 8px; border: none; border-bottom: 2px solid transparent; color: palette(text); }
QTabBar::tab:hover { border-bottom-color: palette(mid); }
QTabBar::tab:selected { border-bottom-color: palette(highlight); color: palette(highlight); }
QTabWidget::pane { border: none; }
"""
Painting = Callable[[DrawingSurface, QRectF], object]
Button = QDialogButtonBox.StandardButton


def plain_label(
    text: str = "", *, muted: bool = False, bold: bool = False, wrap: bool = False, grow: float = 1
) -> QLabel:
    """Make a label that never takes its text for markup, since names come from files. `grow` scales its font."""
    label = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    font = label.font()
    font.setBold(bold)
    font.setPointSizeF(font.pointSizeF() * grow)
    label.setFont(font)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def tool_button(text: str = "") -> QToolButton:
    """Make a button that leaves the keyboard with the traces when it is clicked."""
    button = QToolButton()
    button.setText(text)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def plain_list(model: QAbstractItemModel, name: str) -> QTreeView:
    """Make a list without headings, whose second column takes the spare width."""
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
    """Return the text with a no-break space before each per cent sign, so that it stays with its number."""
    return text.replace(" %", "\N{NBSP}%")


def menu_text(text: str) -> str:
    """Escape ampersands, which in a menu or on a button would mark a shortcut."""
    return text.replace("&", "&&")


class PaintedPanel(QWidget):
    """A widget that shows whatever a given function paints, or a message in its middle."""

    def __init__(self, view: ViewState, name: str) -> None:
        super().__init__()
        self._view = view
        self._painting: Painting | None = None
        self.message = ""
        self.setMinimumSize(240, 150)
        self.setAccessibleName(name)

    def show_painting(self, painting: Painting | None, message: str = "") -> None:
        self._painting = painting
        self.message = message
        self.setAccessibleDescription(message)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            surface = DrawingSurface(painter, self._view.theme)
            room = QRectF(self.rect()).adjusted(10, 4, -10, -8)
            painter.fillRect(self.rect(), QColor(surface.theme.panel))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._painting:
                self._painting(surface, room)
            surface.text(room, self.message, surface.theme.muted, CENTRE | Qt.TextFlag.TextWordWrap, 15)


class Dialog(QDialog):
    """The base of every dialog: a `body` layout above standard buttons. It deletes itself when it is closed."""

    def __init__(self, parent: QWidget, title: str, buttons: Button) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setStyleSheet("QCheckBox::indicator:unchecked { border: 1px solid palette(placeholder-text); }")
        self.body = QVBoxLayout()
        self.buttons = QDialogButtonBox(buttons)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(18, 14, 18, 12)
        layout.addLayout(self.body)
        layout.addWidget(self.buttons)
