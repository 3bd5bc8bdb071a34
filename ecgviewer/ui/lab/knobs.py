"""The lab's controls: those that every lesson shares, and the parts from which each lesson makes its own."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from ecgviewer.teaching.specimens import EXAMPLES, Disturbance
from ecgviewer.ui.widgets import plain_label

# The lab's controls. A click leaves the keys with the lesson; Tab gives them to a control.

Key = Qt.Key
OWN_KEYS = (Key.Key_Left, Key.Key_Right, Key.Key_Up, Key.Key_Down, Key.Key_Space, Key.Key_Home, Key.Key_End)
Control = TypeVar("Control", bound=QWidget)


class _KeyKeeper(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.key() in OWN_KEYS:
            event.accept()
            return True
        return False


def reachable(control: Control, name: str) -> Control:
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.setAccessibleName(name)
    control.installEventFilter(_KeyKeeper(control))
    return control


def chooser(name: str, titles: Iterable[str], changed: Callable[[], None]) -> QComboBox:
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
    layout = (QHBoxLayout if across else QVBoxLayout)(whole := QWidget())
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for part in parts:
        layout.addWidget(part)
    return whole


class Knob(QWidget):
    """A slider over some values, with its name and its value above it."""

    turned = Signal()

    def __init__(self, name: str, values: Sequence[float], value: float, unit: str = "") -> None:
        super().__init__()
        self._values, self._unit, self._reading = values, unit, plain_label(muted=True)
        self.slider = reachable(QSlider(Qt.Orientation.Horizontal), name)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(plain_label(name), 0, 0)
        layout.addWidget(self._reading, 0, 1, Qt.AlignmentFlag.AlignRight)
        layout.addWidget(self.slider, 1, 0, 1, 2)
        self.slider.valueChanged.connect(self._show)
        self.slider.valueChanged.connect(self.turned)
        self.put(value)

    @property
    def value(self) -> float:
        return self._values[self.slider.value()]

    def put(self, value: float, values: Sequence[float] | None = None) -> None:
        """At the nearest of its values, without a signal."""
        self._values = self._values if values is None else values
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(self._values) - 1)
        self.slider.setValue(min(range(len(self._values)), key=lambda place: abs(self._values[place] - value)))
        self.slider.blockSignals(False)
        self._show()

    def _show(self) -> None:
        self._reading.setText(f"{self.value:zg} {self._unit}".strip())


# What every lesson shares: the choice of signal, the stop rule and the treatment of the ends.

RECORD = "record"
SOURCES = {RECORD: "The record on screen", **EXAMPLES}
ENDS = ("Ends mirrored", "Ends held level", "Ends pinned")  # in the engine's order
LOUDEST_UV = Disturbance(600, 300, 300, 300)
MOST_SIFTINGS = 50


class Bench(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sources = chooser("Signal", SOURCES.values(), self._change)
        self.noises = [
            Knob(name.removesuffix("_uv").capitalize(), range(0, loudest + 1, 5), usual, "µV")
            for name, loudest, usual in zip(Disturbance._fields, LOUDEST_UV, Disturbance(), strict=True)
        ]
        self.stop = chooser("Stop rule", ("Stop at a small change", "Stop after a count"), self._change)
        self.tolerance = Knob("Threshold", [0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5], 0.03)
        self.count, self.ends = Knob("Siftings", range(1, MOST_SIFTINGS + 1), 10), chooser("Ends", ENDS, self._change)
        self.rules, self._noises = stacked(self.stop, self.tolerance, self.count, self.ends), stacked(*self.noises)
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
        """The most siftings, the tolerance and the ends."""
        stop = (int(self.count.value), 0.0) if self.stop.currentIndex() else (MOST_SIFTINGS, self.tolerance.value)
        return *stop, self.ends.currentIndex()

    def choose(self, source: str) -> None:
        self.sources.setCurrentIndex(list(SOURCES).index(source))

    def _change(self) -> None:
        self._noises.setVisible(self.source == "ecg")
        self.tolerance.setVisible(self.stop.currentIndex() == 0)
        self.count.setVisible(self.stop.currentIndex() == 1)
        self.changed.emit()
