"""The parts from which the lab's controls are made.

A click on a control leaves the keyboard with the view. Only Tab gives it to the control.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QSizePolicy, QSlider, QVBoxLayout, QWidget

from ecgviewer.ui.traces.trace_view import WHEEL_NOTCH
from ecgviewer.ui.widgets import plain_label

Key = Qt.Key
OWN_KEYS = (Key.Key_Left, Key.Key_Right, Key.Key_Up, Key.Key_Down, Key.Key_Space, Key.Key_Home, Key.Key_End)
Control = TypeVar("Control", bound=QWidget)


class _KeyKeeper(QObject):
    """Lets a control that has the keyboard keep the keys that would otherwise be the window's shortcuts."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in OWN_KEYS:
            event.accept()
            return True
        return False


def reachable(control: Control, name: str) -> Control:
    """Make a control take the keyboard by Tab but not by a click, name it for screen readers, and return it."""
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.setAccessibleName(name)
    control.installEventFilter(_KeyKeeper(control))
    return control


def chooser(name: str, titles: Iterable[str], changed: Callable[[], None]) -> QComboBox:
    """Make a drop-down list that calls `changed` when another entry is chosen."""
    box = reachable(QComboBox(), name)
    box.addItems(list(titles))
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMaxVisibleItems(24)
    box.currentIndexChanged.connect(lambda: changed())
    return box


def button(text: str, tip: str, pressed: Callable[[], object]) -> QPushButton:
    result = reachable(QPushButton(text), tip)
    result.setToolTip(tip)
    result.setMinimumWidth(30)
    result.clicked.connect(lambda: pressed())
    return result


def stacked(*parts: QWidget, across: bool = False) -> QWidget:
    """Put widgets one above the other in a new widget, or side by side if `across` is true."""
    whole = QWidget()
    layout = QHBoxLayout(whole) if across else QVBoxLayout(whole)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for part in parts:
        layout.addWidget(part)
    return whole


class _Slider(QSlider):
    """Moves by one value for each notch of the wheel, where Qt's moves by three."""

    _turned = 0

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._turned += event.angleDelta().y()
        notches = int(self._turned / WHEEL_NOTCH)
        self._turned -= notches * WHEEL_NOTCH
        self.setValue(self.value() + notches)


class LabelledSlider(QWidget):
    """A slider over a list of values, between its name and its current value."""

    turned = Signal()

    def __init__(self, name: str, values: Sequence[float], value: float, unit: str = "") -> None:
        super().__init__()
        self._values = values
        self._unit = unit
        self._value_label = plain_label(muted=True)
        self._value_label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.slider = reachable(_Slider(Qt.Orientation.Horizontal), name)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        for part, share in [(plain_label(name), 35), (self.slider, 38), (self._value_label, 27)]:
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)  # so that the rows line up
            layout.addWidget(part, share)
        self.slider.valueChanged.connect(self._show)
        self.slider.valueChanged.connect(self.turned)
        self.put(value)

    @property
    def value(self) -> float:
        return self._values[self.slider.value()]

    def put(self, value: float, values: Sequence[float] | None = None, unit: str | None = None) -> None:
        """Move to the value nearest to `value` without emitting `turned`. The list and the unit may be replaced."""
        self._values = self._values if values is None else values
        self._unit = self._unit if unit is None else unit
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(self._values) - 1)
        self.slider.setValue(min(range(len(self._values)), key=lambda place: abs(self._values[place] - value)))
        self.slider.blockSignals(False)
        self._show()

    def _show(self) -> None:
        self._value_label.setText(f"{self.value:zg} {self._unit}".strip().replace("-", "−"))
