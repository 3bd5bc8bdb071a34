"""The lab's column of controls, made from the table of settings."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QCheckBox, QComboBox, QFrame, QGridLayout, QListView, QVBoxLayout, QWidget

from ecgviewer.teaching.settings import BEST_FIT, KNOBS, MOST_IMFS, RESIDUE, SOURCES, STRIP, TOPICS, Choice, offered
from ecgviewer.ui.lab.knobs import LabelledSlider, button, chooser, reachable, stacked
from ecgviewer.ui.lab.lab_state import LabState

TICKS_ACROSS = 3


class Stepper(QWidget):
    """Moves through a topic's steps, by hand or as an animation."""

    def __init__(self, state: LabState) -> None:
        super().__init__()
        self._state = state
        self.names = [""]
        self.place = LabelledSlider("Step", [1], 1)
        self.pace = LabelledSlider("Each step", [0.2, 0.4, 0.8, 1.5, 3, 5], 1.5, "s")
        self.play = button("Play", "Play or pause (F9)", self.toggle)
        self._timer = QTimer(self)
        back = button("◀", "Back a step (←)", partial(self.step, -1))
        forward = button("▶", "Forward a step (→)", partial(self.step, 1))
        self.setToolTip("← → a step. In Sifting, ↑ ↓ a sifting, and PgUp and PgDn an IMF.")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for part in (stacked(back, self.play, forward, across=True), self.place, self.pace):
            layout.addWidget(part)
        self.place.turned.connect(lambda: self._go(self.place.slider.value()))
        self.pace.turned.connect(lambda: self._timer.setInterval(round(1000 * self.pace.value)))
        self._timer.timeout.connect(partial(self.step, 1))

    @property
    def row(self) -> int:
        """The place among `names` of the step on show."""
        name = self._state.settings["step"]
        return self.names.index(name) if name in self.names else 0

    def offer(self, names: list[str]) -> None:
        self.names = names
        self.place.put(self.row + 1, range(1, len(names) + 1), f"/ {len(names)}" if len(names) < 100 else "")

    def rest(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def toggle(self) -> None:
        """Play or pause the animation. At the last step it starts again from the first."""
        if self._timer.isActive():
            self.rest()
        else:
            self.play.setText("Pause")
            self._timer.start(round(1000 * self.pace.value))
            self._go((self.row + 1) % len(self.names))

    def step(self, count: int) -> None:
        self._go(min(max(self.row + count, 0), len(self.names) - 1))

    def skip_to(self, kind: str, direction: int) -> None:
        """Go forward (+1) or back (-1) to the nearest step whose name begins so, or to that end if there is none."""
        now = self.row
        ahead = [
            row - now for row, name in enumerate(self.names) if name.startswith(kind) and (row - now) * direction > 0
        ]
        self.step(min(ahead, key=abs, default=direction * len(self.names)))

    def _go(self, row: int) -> None:
        self._state.set({"step": self.names[row]})
        if row == len(self.names) - 1:
            self.rest()


class LabControls(QWidget):
    """A control for each setting. Only those of the chosen topic and signal are shown."""

    def __init__(self, state: LabState) -> None:
        super().__init__()
        self._state = state
        self._imfs = 0
        self.knobs: dict[str, QComboBox | LabelledSlider] = {name: self._knob(name) for name in KNOBS}
        self.stepper = Stepper(state)
        self.best_fit = button("Best fit", "Put all five waves back", lambda: state.set(BEST_FIT))
        self.ticks = {number: self._tick(number) for number in (*range(1, MOST_IMFS + 1), RESIDUE)}
        self._ticks = QWidget()
        grid = QGridLayout(self._ticks)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for number, tick in self.ticks.items():
            if number == RESIDUE:
                grid.addWidget(tick, MOST_IMFS, 0, 1, TICKS_ACROSS)
            else:
                grid.addWidget(tick, *divmod(number - 1, TICKS_ACROSS))
        of_signals = dict.fromkeys(name for source in SOURCES.values() for name in source.knobs)
        of_rule = TOPICS["sifting"].knobs
        of_topics = [name for name in KNOBS if name not in ("topic", "source", *of_signals, *of_rule)]
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 6, 8, 4)
        layout.setSpacing(4)
        for part in (
            self.knobs["topic"],
            self.stepper,
            self._ticks,
            *(self.knobs[name] for name in (*of_topics, *of_rule)),
            self.best_fit,
            QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken),
            *(self.knobs[name] for name in ("source", *of_signals)),
        ):
            layout.addWidget(part)
        layout.addStretch()
        state.changed.connect(self._show)
        self._show()

    def offer(self, steps: list[str], imfs: int) -> None:
        """Take the names of the topic's steps, and the number of the signal's IMFs."""
        self._imfs = imfs
        self.stepper.offer(steps)
        self._show()

    def _knob(self, name: str) -> QComboBox | LabelledSlider:
        knob = KNOBS[name]
        if isinstance(knob, Choice):
            names = list(knob.titles)
            box: QComboBox = chooser(
                knob.title, knob.titles.values(), lambda: self._state.set({name: names[box.currentIndex()]})
            )
            box.setToolTip(knob.title)
            return box
        slider = LabelledSlider(knob.title, knob.values, knob.default, knob.unit)
        slider.turned.connect(lambda: self._state.set({name: slider.value}))
        return slider

    def _tick(self, number: int) -> QCheckBox:
        name = "Residue" if number == RESIDUE else f"IMF {number}"
        tick = reachable(QCheckBox(name), name)
        tick.setStyleSheet("::indicator:unchecked { border: 1px solid gray; }")  # Fusion's is lost in the dark
        tick.clicked.connect(
            lambda: self._state.set({"left_out": tuple(sorted({*self._state.settings["left_out"]} ^ {number}))})
        )
        return tick

    def _show(self) -> None:
        settings = self._state.settings
        topic = settings["topic"]
        shown = {"topic", "source", *offered((*TOPICS[topic].knobs, *SOURCES[settings["source"]].knobs), settings)}
        for name, control in self.knobs.items():
            control.setVisible(name in shown)
            knob = KNOBS[name]
            if isinstance(control, QComboBox) and isinstance(knob, Choice):
                with QSignalBlocker(control):
                    control.setCurrentIndex(list(knob.titles).index(settings[name]))
            elif isinstance(control, LabelledSlider) and name in shown:
                control.put(settings[name])
        sources = self.knobs["source"].findChild(QListView)
        if sources:
            sources.setRowHidden(list(SOURCES).index(STRIP), self._state.strip is None)
        for number, tick in self.ticks.items():
            tick.setVisible(number <= self._imfs)
            tick.setChecked(number not in settings["left_out"])
        self._ticks.setVisible(topic == "rebuilding")
        self.best_fit.setVisible(topic == "model")
        self.stepper.setVisible(len(self.stepper.names) > 1)
        self.stepper.pace.setVisible(topic == "sifting")
        self.stepper.place.put(self.stepper.row + 1)
