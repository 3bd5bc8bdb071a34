"""The EMD lab: a signal, a lesson, and its figure."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QScrollArea, QTabBar, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.output import whole_file
from ecgviewer.records.record import RecordError
from ecgviewer.teaching.figure import Figure
from ecgviewer.teaching.specimens import Specimen, example, excerpt
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing.edit_dialogs import Target, ask_path, beside, export
from ecgviewer.ui.lab import lessons
from ecgviewer.ui.lab.figure_widget import FigureWidget
from ecgviewer.ui.lab.knobs import RECORD, LabControls, reachable, stacked
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.work import import_numerics
from ecgviewer.ui.widgets import TAB_STYLE

if TYPE_CHECKING:
    from ecgviewer.teaching.study import Study


CONTROLS_LETTERS = 28
PROJECTOR_GROWTH = 1.2
NO_SIGNAL = Figure("No signal here", "Open a record, move to a part of it that has a signal, or choose an example.")


def _study_work(fetch: Callable[[], Specimen | None], rule: tuple[int, float, int], _: Checkpoint) -> Iterator[object]:
    import_numerics("teaching.sifting_lesson", "teaching.lesson_figures", "dsp.ensembles")
    from ecgviewer.dsp.sifting_steps import SiftingRule
    from ecgviewer.teaching.study import study_of

    yield study_of(specimen, SiftingRule(*rule)) if (specimen := fetch()) else None


class LabView(BaseView):
    """Decomposes the chosen signal in the background, and shows the open lesson's controls and figure."""

    controls = ("projector", "export_figure", "export_imfs")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.study: Study | None = None
        self.bench = LabControls()
        self.board = FigureWidget(self.view)
        self._worker = Worker(self)
        self.sifting = lessons.Sifting(context)
        self.rebuilding = lessons.Rebuilding(context)
        self.ensembles = lessons.Ensembles(context)
        self.beat_model = lessons.BeatModel(context)
        spectra = lessons.Spectrum(context), lessons.Denoising(context)
        self.lessons = (self.sifting, self.rebuilding, self.ensembles, *spectra, self.beat_model)
        self.tabs = reachable(QTabBar(drawBase=False, expanding=False), "Lesson")
        self._asked: tuple[object, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)  # one study for all the changes of one event
        self._assemble()
        self._timer.timeout.connect(self._ask)
        self._worker.failed.connect(self.session.report)
        self.tabs.currentChanged.connect(self._open_lesson)
        self.session.opened.connect(lambda: self.bench.choose(RECORD))
        self.view.options_changed.connect(self._restyle)
        for signal in (self.bench.changed, self.view.moved, self.view.options_changed, self.session.beats_changed):
            signal.connect(self._timer.start)
        self.session.opened.connect(lambda: self._timer.start())
        self.board.show_figure(Figure("Sifting…", ""))
        self._open_lesson()

    @property
    def lesson(self) -> lessons.Lesson:
        return self.lessons[self.tabs.currentIndex()]

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self._worker.busy or self.ensembles.worker.busy

    def stop(self) -> None:
        self._timer.stop()
        self._worker.stop()
        self.ensembles.worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._asked = ()
        self._restyle()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self.lesson.rest()

    def nudge(self, step: int) -> None:
        if self.lesson is self.sifting:
            self.sifting.step(step)
        else:
            self.board.pan(0.2 * step)

    def step_vertically(self, step: int) -> None:
        if self.lesson is self.sifting:
            self.sifting.skip_to("criterion", step)
        else:
            super().step_vertically(step)

    def turn(self, step: int) -> None:
        if self.lesson is self.sifting:
            self.sifting.skip_to("imf", step)
        else:
            super().turn(step)

    def jump(self, step: int) -> None:
        if self.lesson is self.sifting:
            self.sifting.skip_to("", step)
        else:
            self.board.pan(100 * step)

    def zoom(self, step: int) -> None:
        self.board.zoom(step)

    def play(self) -> None:
        """Open the sifting lesson, and play or pause it."""
        self.tabs.setCurrentIndex(self.lessons.index(self.sifting))
        self.sifting.toggle()

    def step_tab(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(self.lessons))

    def shows(self, samples: Ints) -> bool:
        return False

    def _assemble(self) -> None:
        self.tabs.setStyleSheet(TAB_STYLE)
        for lesson in self.lessons:
            self.tabs.addTab(lesson.title)
            lesson.changed.connect(partial(self._draw, lesson))
        rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken)
        column = QWidget()
        layout = QVBoxLayout(column)
        for part in (self.bench, rule, *self.lessons):
            layout.addWidget(part)
        layout.setContentsMargins(8, 8, 8, 4)
        layout.setSpacing(6)
        layout.addStretch()
        self._controls = QScrollArea(widgetResizable=True)
        self._controls.setFrameShape(QFrame.Shape.NoFrame)
        self._controls.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._controls.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._controls.setWidget(column)
        across = QHBoxLayout(self)
        across.setContentsMargins(0, 0, 0, 0)
        across.setSpacing(0)
        across.addWidget(self._controls)
        across.addWidget(stacked(self.tabs, self.board), 1)

    def _restyle(self) -> None:
        font = QApplication.font()
        font.setPointSizeF(font.pointSizeF() * (PROJECTOR_GROWTH if self.view.options.projector else 1))
        self._controls.setStyleSheet(f"QWidget {{ font-size: {font.pointSizeF()}pt; }}")
        self.tabs.setFont(font)
        self._controls.setFixedWidth(round(CONTROLS_LETTERS * 0.82 * font.pointSizeF() * self.logicalDpiX() / 96))
        self.board.update()

    def _ask(self) -> None:
        if not self.isVisible():
            return
        bench = self.bench
        view = self.view
        record = self.session.record
        beats = self.session.beats
        fetch: Callable[[], Specimen | None] = partial(example, bench.source, bench.disturbance)
        subject: tuple[object, ...] = (bench.source, bench.disturbance)
        if bench.source == RECORD:
            fetch, subject = (lambda: None), ()
            if record:
                own = beats.sample[beats.rows_between(view.start_s * record.fs, view.end_s * record.fs)]
                subject = (record, view.lead, view.start_s, view.end_s, own.tobytes())
                fetch = partial(excerpt, record, view.lead, view.start_s, view.end_s, beats)
        if (asked := (bench.rule, *subject)) != self._asked:
            self._asked = asked
            self._worker.start(partial(_study_work, fetch, bench.rule), self._take)

    def _take(self, study: "Study | None") -> None:
        self.study = study
        self.board.record = self.session.record if self.bench.source == RECORD else None
        self._open_lesson()
        self.context.view_switched.emit()

    def _open_lesson(self) -> None:
        for lesson in self.lessons:
            lesson.setVisible(lesson is self.lesson)
            if lesson is not self.lesson:
                lesson.rest()
        self.bench.rules.setVisible(self.lesson.sifts)
        if self.study and self.isVisible():
            self.lesson.begin(self.study)
        self._draw(self.lesson)

    def _draw(self, lesson: lessons.Lesson) -> None:
        if lesson is self.lesson and self.isVisible():
            self.board.show_figure(lesson.figure(self.study) if self.study else NO_SIGNAL)


def ask_figure(parent: QWidget, lab: LabView) -> None:
    """Ask for a path, and save the lab's figure there as PNG or SVG."""
    if target := ask_path(
        parent, lab.context, "Export the figure", beside(lab.context, ".emd.png"), ".png", "PNG (*.png);;SVG (*.svg)"
    ):
        try:
            picture = lab.board.picture(target.path)
        except RecordError as error:
            lab.session.report(error)
        else:
            _save(lab, target, lambda scratch: scratch.write_bytes(picture))


def ask_imfs(parent: QWidget, lab: LabView) -> None:
    """Ask for a path, and save the IMFs of the lab's signal there as CSV."""
    from ecgviewer.teaching.study import write_imfs

    study = lab.study
    if study and (target := ask_path(parent, lab.context, "Export the IMFs", beside(lab.context, ".imfs.csv"), ".csv")):
        _save(lab, target, lambda scratch: write_imfs(study, scratch))


def _save(lab: LabView, target: Target, write: Callable[[Path], object]) -> None:
    record = lab.session.record

    def write_whole(path: Path, _: Checkpoint) -> None:
        with whole_file(path, record) as scratch:
            write(scratch)

    export(lab.context, target, write_whole)
