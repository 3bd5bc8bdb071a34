"""The lab's controls: those that every lesson shares, and the parts from which each lesson makes its own.

A click on a control leaves the keyboard with the lesson. Only Tab gives it to the control.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from ecgviewer.teaching.specimens import EXAMPLES, Disturbance
from ecgviewer.ui.widgets import plain_label

Key = Qt.Key
OWN_KEYS = (Key.Key_Left, Key.Key_Right, Key.Key_Up, Key.Key_Down, Key.Key_Space, Key.Key_Home, Key.Key_End)
Control = TypeVar("Control", bound=QWidget)
RECORD = "record"
SOURCES = {RECORD: "The record on screen", **EXAMPLES}
ENDS = ("Ends mirrored", "Ends held level", "Ends pinned")  # in the engine's order
LOUDEST_UV = Disturbance(600, 300, 300, 300)
MOST_SIFTINGS = 50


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


class LabelledSlider(QWidget):
    """A slider over a list of values, with its name and its current value above it."""

    turned = Signal()

    def __init__(self, name: str, values: Sequence[float], value: float, unit: str = "") -> None:
        super().__init__()
        self._values = values
        self._unit = unit
        self._value_label = plain_label(muted=True)
        self.slider = reachable(QSlider(Qt.Orientation.Horizontal), name)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(plain_label(name), 0, 0)
        layout.addWidget(self._value_label, 0, 1, Qt.AlignmentFlag.AlignRight)
        layout.addWidget(self.slider, 1, 0, 1, 2)
        self.slider.valueChanged.connect(self._show)
        self.slider.valueChanged.connect(self.turned)
        self.put(value)

    @property
    def value(self) -> float:
        return self._values[self.slider.value()]

    def put(self, value: float, values: Sequence[float] | None = None) -> None:
        """Move to the value nearest to `value` without emitting `turned`. `values` replaces the list, if given."""
        self._values = self._values if values is None else values
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(self._values) - 1)
        self.slider.setValue(min(range(len(self._values)), key=lambda place: abs(self._values[place] - value)))
        self.slider.blockSignals(False)
        self._show()

    def _show(self) -> None:
        self._value_label.setText(f"{self.value:zg} {self._unit}".strip())


class LabControls(QWidget):
    """The controls that all lessons share: the signal, its noise, the stop rule and the treatment of the ends."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sources = chooser("Signal", SOURCES.values(), self._change)
        self.noises = [
            LabelledSlider(name.removesuffix("_uv").capitalize(), range(0, loudest + 1, 5), usual, "µV")
            for name, loudest, usual in zip(Disturbance._fields, LOUDEST_UV, Disturbance(), strict=True)
        ]
        self.stop = chooser("Stop rule", ("Stop at a small change", "Stop after a count"), self._change)
        self.tolerance = LabelledSlider("Threshold", [0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5], 0.03)
        self.count = LabelledSlider("Siftings", range(1, MOST_SIFTINGS + 1), 10)
        self.ends = chooser("Ends", ENDS, self._change)
        self.rules = stacked(self.stop, self.tolerance, self.count, self.ends)
        self._noises = stacked(*self.noises)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (self.sources, self._noises, self.rules):
            layout.addWidget(part)
        for knob in (*self.noises, self.tolerance, self.count):
            knob.turned.connect(self.changed)
        self.choose("tones")

    @property
    def source(self) -> str:
        return list(SOURCES)[self.sources.currentIndex()]

    @property
    def disturbance(self) -> Disturbance:
        return Disturbance(*(int(knob.value) for knob in self.noises))

    @property
    def rule(self) -> tuple[int, float, int]:
        """The sifting rule, as the largest number of siftings, the tolerance, and an index into `ENDS`."""
        stop = (int(self.count.value), 0.0) if self.stop.currentIndex() else (MOST_SIFTINGS, self.tolerance.value)
        return *stop, self.ends.currentIndex()

    def choose(self, source: str) -> None:
        """Choose the signal with this key in `SOURCES`."""
        self.sources.setCurrentIndex(list(SOURCES).index(source))

    def _change(self) -> None:
        self._noises.setVisible(self.source == "ecg")
        self.tolerance.setVisible(self.stop.currentIndex() == 0)
        self.count.setVisible(self.stop.currentIndex() == 1)
        self.changed.emit()
