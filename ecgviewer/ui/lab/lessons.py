"""Each lesson's own controls, and the figure that they lead to. The figures' modules load with the first study."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QSignalBlocker, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QVBoxLayout, QWidget

from ecgviewer.beats.model.fits import WAVE_NAMES, empty_fits
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.teaching.figure import Figure
from ecgviewer.ui.lab.knobs import LabelledSlider, button, chooser, reachable, stacked
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import plain_label

if TYPE_CHECKING:
    from ecgviewer.teaching.sifting_lesson import LessonStep
    from ecgviewer.teaching.study import Study


class Lesson(QWidget):
    """One tab of the lab: a column of controls and a figure. It emits `changed` when the figure must be made again."""

    changed = Signal()
    title: str
    sifts = True  # whether the stop rule and the ends matter to it

    def __init__(self, context: ViewContext) -> None:
        super().__init__()
        self.context = context
        self.body = QVBoxLayout(self)
        self.body.setContentsMargins(0, 0, 0, 0)
        self.body.setSpacing(4)

    def begin(self, study: "Study") -> None:
        """Prepare for a study. This is called when the lesson is opened, and when the study changes."""

    def rest(self) -> None:
        """Stop any animation or background work. This is called when the lesson is hidden."""

    def figure(self, study: "Study") -> Figure:
        """Return the figure for this study and the present state of the controls."""
        raise NotImplementedError


class Sifting(Lesson):
    """Steps through the sifting of each IMF, by hand or as an animation."""

    title = "Sifting"

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.steps: list[LessonStep] = []
        self._signal = ""
        self.place = LabelledSlider("Step", [1], 1)
        self.pace = LabelledSlider("Each step", [0.2, 0.4, 0.8, 1.5, 3, 5], 1.5, "s")
        self.play = button("Play", "Play or pause (F9)", self.toggle)
        self._timer = QTimer(self)
        back = button("◀", "Back (←)", partial(self.step, -1))
        forward = button("▶", "Forward (→)", partial(self.step, 1))
        hint = plain_label("← → a step, ↑ ↓ a sifting, PgUp and PgDn an IMF. The wheel zooms.", muted=True, wrap=True)
        for part in (stacked(back, self.play, forward, across=True), self.place, self.pace, hint):
            self.body.addWidget(part)
        self.place.turned.connect(self.changed)
        self.pace.turned.connect(lambda: self._timer.setInterval(round(1000 * self.pace.value)))
        self._timer.timeout.connect(partial(self.step, 1))

    def begin(self, study: "Study") -> None:
        from ecgviewer.teaching.sifting_lesson import steps_of

        now = self.steps[self.place.slider.value()] if self.steps else None
        self.steps = steps_of(study)
        if study.specimen.title != self._signal:
            self._signal = study.specimen.title
            now = None
        kept = [
            place for place, step in enumerate(self.steps) if now and (step == now or step.phase == now.phase == "end")
        ]
        self.place.put(kept[0] + 1 if kept else 1, range(1, len(self.steps) + 1))

    def rest(self) -> None:
        self._timer.stop()
        self.play.setText("Play")

    def toggle(self) -> None:
        """Play or pause the animation. At the last step it starts again from the first."""
        if self._timer.isActive():
            self.rest()
        elif self.steps:
            self.play.setText("Pause")
            self._timer.start(round(1000 * self.pace.value))
            self.step(1 if self.place.value < len(self.steps) else -len(self.steps))

    def step(self, count: int) -> None:
        self.place.slider.setValue(self.place.slider.value() + count)
        if self.place.value == len(self.steps):
            self.rest()

    def skip_to(self, phase: str, direction: int) -> None:
        """Go forward (+1) or back (-1) to the nearest step of this phase, or to that end if there is none."""
        now = self.place.slider.value()
        ahead = [
            place - now
            for place, step in enumerate(self.steps)
            if step.phase == phase and (place - now) * direction > 0
        ]
        self.step(min(ahead, key=abs, default=direction * len(self.steps)))

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.sifting_lesson import step_figure

        return step_figure(study, self.steps[self.place.slider.value()])


class Rebuilding(Lesson):
    """Adds the signal up again from the IMFs that are ticked."""

    title = "Rebuilding"

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.boxes: list[QCheckBox] = []
        self._grid = QGridLayout()
        self._count = 0
        self._signal = ""
        self.residue = self._box("Residue")
        self.body.addLayout(self._grid)
        self.body.addWidget(self.residue)

    def _box(self, name: str) -> QCheckBox:
        box = reachable(QCheckBox(name), name)
        box.setStyleSheet("::indicator:unchecked { border: 1px solid gray; }")  # Fusion's is lost in the dark
        box.setChecked(True)
        box.toggled.connect(self.changed)
        return box

    def begin(self, study: "Study") -> None:
        self._count = len(study.modes.imfs)
        for place in range(len(self.boxes), self._count):
            self.boxes.append(self._box(f"IMF {place + 1}"))
            self._grid.addWidget(self.boxes[-1], *divmod(place, 2))
        for place, box in enumerate(self.boxes):
            box.setVisible(place < self._count)
        if study.specimen.title != self._signal:
            self._signal = study.specimen.title
            for box in (*self.boxes, self.residue):
                with QSignalBlocker(box):
                    box.setChecked(True)

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.lesson_figures import rebuilt_figure

        boxes = [*self.boxes[: self._count], self.residue]
        return rebuilt_figure(study, [place for place, box in enumerate(boxes) if not box.isChecked()])


class Ensembles(Lesson):
    """Compares plain EMD with EEMD and CEEMDAN, which are computed in the background."""

    title = "Ensembles"

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.worker = Worker(self)
        self.results = dict[str, Decomposition]()
        self._study: Study | None = None
        self.trials = LabelledSlider("Trials", [5, 10, 20, 50, 100, 200, 500], 50)
        self.noise = LabelledSlider("Added noise", [2, 5, 10, 20, 30, 50], 20, "%")
        self.seed = LabelledSlider("Seed", range(21), 0)
        self.switch = button("Cancel", "Run or cancel", self.toggle)
        for knob in (self.trials, self.noise, self.seed):
            knob.turned.connect(self._run)
            self.body.addWidget(knob)
        self.body.addWidget(self.switch)
        self.worker.idle.connect(self.changed)
        self.worker.failed.connect(context.session.report)

    def begin(self, study: "Study") -> None:
        self._study = study
        self._run()

    def rest(self) -> None:
        self.worker.cancel()

    def toggle(self) -> None:
        if self.worker.busy:
            self.rest()
        else:
            self._run()
        self.changed.emit()

    def _run(self) -> None:
        if (study := self._study) is None:
            return
        from ecgviewer.dsp.ensembles import Ensemble, ceemdan, eemd

        ensemble = Ensemble(int(self.trials.value), self.noise.value / 100, int(self.seed.value))

        def work(checkpoint: Checkpoint) -> Iterator[dict[str, Decomposition]]:
            for name, method in [("EEMD", eemd), ("CEEMDAN", ceemdan)]:
                yield {name: method(study.specimen.signal, study.rule, ensemble, checkpoint)}

        self.worker.start(work, self._take)
        self.results = {}
        self._take({"EMD": study.modes})

    def _take(self, result: dict[str, Decomposition]) -> None:
        self.results |= result
        self.changed.emit()

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.lesson_figures import ensemble_figure

        self.switch.setText("Cancel" if self.worker.busy else "Run again")
        return ensemble_figure(study, self.results, "working…" if self.worker.busy else "cancelled")


class Spectrum(Lesson):
    """Shows the Hilbert spectrum of the IMFs."""

    title = "Hilbert spectrum"

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.lesson_figures import hilbert_figure

        return hilbert_figure(study)


class Denoising(Lesson):
    """Shows what EMD denoising keeps and removes as its two parameters change."""

    title, sifts = "Denoising", False

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        tuning = context.view.options.tuning
        self.kept = LabelledSlider("Keep under", range(2, 61), tuning.kept_hz, "Hz")
        self.tolerance = LabelledSlider("Tolerance", [step / 100 for step in range(1, 51)], tuning.noise_tolerance)
        for knob in (self.kept, self.tolerance):
            knob.turned.connect(self.changed)
            self.body.addWidget(knob)

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.lesson_figures import noise_figure

        values = {"kept_hz": self.kept.value, "noise_tolerance": self.tolerance.value}
        return noise_figure(study, self.context.view.options.tuning.having(values))


class BeatModel(Lesson):
    """Lets the user change the height, position and widths of the five Gaussians that are fitted to a beat."""

    title, sifts = "Beat model", False

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.fit = empty_fits()
        self.waves = np.zeros((len(WAVE_NAMES), 4))
        self.wave = chooser("Wave", (f"{name} wave" for name in WAVE_NAMES), self._show_wave)
        self.knobs = [LabelledSlider("Height", [0], 0), LabelledSlider("Position", range(-600, 801, 2), 0, "ms")]
        self.knobs += [LabelledSlider(f"{side} width", range(2, 201), 2, "ms") for side in ("Left", "Right")]
        for part in (self.wave, *self.knobs, button("Best fit", "Put all five back", self._reset)):
            self.body.addWidget(part)
        for column, knob in enumerate(self.knobs):
            knob.turned.connect(partial(self._turn, column))
        self.wave.setCurrentIndex(WAVE_NAMES.index("T"))

    def begin(self, study: "Study") -> None:
        from ecgviewer.teaching.lesson_figures import chosen_fit

        sample = self.context.view.selected_sample if study.specimen.wanted is None else None
        self.fit = chosen_fit(study, None if sample is None else sample / study.specimen.fs)
        self.setEnabled(len(self.fit) > 0)
        self._reset()

    def _reset(self) -> None:
        if len(self.fit):
            self.waves = self.fit.waves[0].copy()
            tallest = float(np.abs(self.waves[:, 0]).max()) + 1e-9
            step = 10 ** np.floor(np.log10(tallest) - 1.6)
            count = round(1.5 * tallest / step)
            self.knobs[0].put(0, (np.arange(-count, count + 1) * step).round(12).tolist())
            self._show_wave()

    def _show_wave(self) -> None:
        for column, (knob, value) in enumerate(zip(self.knobs, self.waves[self.wave.currentIndex()], strict=True)):
            knob.put(value * (1000 if column else 1))
        self.changed.emit()

    def _turn(self, column: int) -> None:
        self.waves[self.wave.currentIndex(), column] = self.knobs[column].value / (1000 if column else 1)
        self.changed.emit()

    def figure(self, study: "Study") -> Figure:
        from ecgviewer.teaching.lesson_figures import NO_BEAT, beat_figure

        return beat_figure(study, self.fit, self.waves, self.wave.currentIndex()) if len(self.fit) else NO_BEAT
