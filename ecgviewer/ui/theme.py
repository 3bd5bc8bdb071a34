"""The colours, in light and dark."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

SEVERITY_MARKS = {"info": "○", "borderline": "◆", "abnormal": "●", "urgent": "▲"}


@dataclass(frozen=True)
class Theme:
    """The colours of everything that is drawn, as "#rrggbb", named by their use."""

    window: str
    panel: str
    rule: str
    text: str
    muted: str
    accent: str
    paper: str
    fine_grid: str
    bold_grid: str
    trace: str
    baseline: str
    fit: str
    mean: str
    faint: str
    calipers: str
    note: str
    selected: str
    waves: dict[str, str]
    classes: dict[str, str]
    severities: dict[str, str]


LIGHT = Theme(
    window="#f3f4f6",
    panel="#ffffff",
    rule="#d3d7dd",
    text="#1d232b",
    muted="#5f6977",
    accent="#1f6fb2",
    paper="#fffcfa",
    fine_grid="#faeeec",
    bold_grid="#f0d0cc",
    trace="#14181d",
    baseline="#2a86d4",
    fit="#f5a04a",
    mean="#e58400",
    faint="#aab2bd",
    calipers="#0a7d4f",
    note="#fff1b8",
    selected="#12b04b",
    waves={"P": "#0b8a6b", "Q": "#8250c4", "R": "#1f6fb2", "S": "#c23d8b", "T": "#a86400", "U": "#5c7a12"},
    classes={"N": "#3c4654", "S": "#0b7f9e", "V": "#c62f3b", "F": "#a86400", "P": "#0b7a4b", "Q": "#8250c4"},
    severities={"info": "#5f6977", "borderline": "#a86400", "abnormal": "#d1511a", "urgent": "#c4182b"},
)
DARK = Theme(
    window="#20242b",
    panel="#171a1f",
    rule="#3a414c",
    text="#e4e8ee",
    muted="#9aa4b2",
    accent="#5aa9ea",
    paper="#14171b",
    fine_grid="#1d2026",
    bold_grid="#372d32",
    trace="#e9eef4",
    baseline="#5aa9ea",
    fit="#b8661c",
    mean="#f0a63c",
    faint="#626c7a",
    calipers="#58d99c",
    note="#544619",
    selected="#6cf08f",
    waves={"P": "#43cfa6", "Q": "#b895f0", "R": "#6db7f5", "S": "#f083bf", "T": "#f0b44c", "U": "#b3d161"},
    classes={"N": "#c3cad4", "S": "#4fc8e6", "V": "#ff7079", "F": "#f0b44c", "P": "#5fd6a0", "Q": "#b895f0"},
    severities={"info": "#9aa4b2", "borderline": "#f0b44c", "abnormal": "#ff9257", "urgent": "#ff5f6b"},
)
THEMES = {"light": LIGHT, "dark": DARK}


def translucent(colour: str, alpha: int) -> QColor:
    """Return the colour with an opacity from 0 (clear) to 255 (solid)."""
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


@cache
def pixel_font(size_px: int, bold: bool = False) -> QFont:
    """Return a font sized in pixels, for text that must fit the paper. It is shared, so callers must not change it."""
    font = QApplication.font()
    font.setPixelSize(size_px)
    font.setBold(bold)
    return font


def apply_theme(theme: Theme) -> None:
    """Set the palette of the whole application from a theme."""
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in [
        (theme.panel, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (theme.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (theme.muted, (role.PlaceholderText,)),
        (theme.accent, (role.Highlight, role.Link, role.Accent)),
        (theme.rule, (role.Mid, role.Button) if theme is DARK else (role.Mid,)),
    ]:
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, translucent(theme.muted, 140))
    # Fusion is the one style that follows a palette on every platform.
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("fusion")
    QApplication.setPalette(palette)


def restyle(window: QWidget) -> None:
    """Give the new palette to the widgets that kept the old one, as those with a style sheet and their relatives do."""
    palette = QApplication.palette()
    for widget in window.findChildren(QWidget):
        if widget.styleSheet():
            widget.setStyleSheet(widget.styleSheet())
        elif widget.palette().window() != palette.window():
            widget.setPalette(palette)
