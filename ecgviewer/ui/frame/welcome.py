"""The empty window: Open, the demo, the lab and recent files."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ecgviewer.ui.widgets import menu_text, plain_label

CENTRE = Qt.AlignmentFlag.AlignHCenter


class Welcome(QWidget):
    """What the window shows until a record or the lab is opened."""

    browse = Signal()
    chosen = Signal(object)  # a path, or None for the demo

    def __init__(self) -> None:
        super().__init__()
        self.open_button = QPushButton("Open a record…")
        self.demo_button = QPushButton("Open the demo")
        self.worklist_button = QPushButton("Worklist of a folder…")
        self.lab_button = QPushButton("Learn EMD")
        self.open_button.clicked.connect(self.browse)
        self.demo_button.clicked.connect(lambda: self.chosen.emit(None))
        self.recent_buttons: list[QPushButton] = []
        self._recent_title = plain_label("Recent", bold=True)
        self._recent = QVBoxLayout()
        self._recent.setSpacing(0)
        buttons = QHBoxLayout()
        buttons.addStretch()
        for button in (self.open_button, self.worklist_button, self.demo_button, self.lab_button):
            button.setMinimumSize(170, 36)
            button.setAutoDefault(True)
            buttons.addWidget(button)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.addStretch(2)
        layout.addWidget(plain_label("ecgviewer", bold=True, grow=2.6), 0, CENTRE)
        layout.addWidget(
            plain_label("Drop an ECG here: a recorder's file, a table or a scanned page", muted=True), 0, CENTRE
        )
        layout.addSpacing(12)
        layout.addLayout(buttons)
        layout.addSpacing(20)
        layout.addWidget(self._recent_title, 0, CENTRE)
        layout.addLayout(self._recent)
        layout.addStretch(3)

    def set_recent(self, paths: list[Path]) -> None:
        for button in self.recent_buttons:
            button.hide()
            button.deleteLater()
        self.recent_buttons = []
        self._recent_title.setVisible(bool(paths))
        for path in paths:
            text = self.fontMetrics().elidedText(str(path), Qt.TextElideMode.ElideMiddle, 520)
            button = QPushButton(menu_text(text), flat=True, autoDefault=True)
            button.clicked.connect(partial(self._choose, path))
            self._recent.addWidget(button, 0, CENTRE)
            self.recent_buttons.append(button)

    def _choose(self, path: Path, _checked: bool = False) -> None:
        self.chosen.emit(path)
