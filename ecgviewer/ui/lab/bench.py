"""What every lesson shares: the choice of signal, the stop rule and the treatment of the ends."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ecgviewer.teaching.specimens import EXAMPLES, Disturbance
from ecgviewer.ui.lab.knobs import Knob, chooser, stacked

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
