"""The EMD lab: the controls, the figure that they lead to, and the lesson's words."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QFrame, QGridLayout, QScrollArea

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import RecordError
from ecgviewer.teaching.figure import Figure
from ecgviewer.teaching.lessons import WHOLE, Page
from ecgviewer.teaching.settings import RECORD, STRIP, TOPICS, Settings, in_use
from ecgviewer.teaching.specimens import Specimen, excerpt, specimen_of
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.lab.controls import LabControls
from ecgviewer.ui.lab.course_bar import CourseBar
from ecgviewer.ui.lab.figure_widget import FigureWidget
from ecgviewer.ui.lab.knobs import button, stacked
from ecgviewer.ui.lab.lab_state import LabState
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.state.work import import_numerics

if TYPE_CHECKING:
    from ecgviewer.teaching.study import Demonstration, Study

    Result = tuple[Specimen | None, Study, Demonstration]  # the first is the strip, before any noise is added

CONTROLS_LETTERS = 30
PROJECTOR_POINTS = 12.5
PATIENCE_MS = 400  # before the lab says that it is working
# The actions that change a beat at the touch of a single key.
BEAT_EDITS = ("label", "confirm", "delete", "add", "add_exactly", "add_missed", "earlier", "later", "no_P", "place_P")
NO_EDITS = "Beats are not edited in the lab. F3 shows the traces."
NO_SIGNAL = Figure("No signal here", "Open a record, move to a part of it that has a signal, or choose an example.")
FAILED = Figure("This could not be worked out", "Choose another signal or setting.")
CANCELLED = Figure("Cancelled", "Change any setting to start again.")


def _given(strip: Specimen | None) -> Specimen | None:
    return strip


def _work(
    fetch: Callable[[], Specimen | None], settings: Settings, checkpoint: Checkpoint
) -> Iterator["Result | None"]:
    import_numerics("teaching.demonstration")
    from ecgviewer.teaching.demonstration import demonstrate
    from ecgviewer.teaching.study import Study

    if specimen := specimen_of(settings, strip := fetch()):
        study = Study(specimen, settings, checkpoint)
        yield strip, study, demonstrate(study)
    else:
        yield None


class LabView(BaseView):
    """Works the chosen topic out in the background, and shows the chosen step of it."""

    controls = ("projector", "reset_lab", "add_page", "export_handout", "export_figure", "export_imfs")

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.state = LabState(self)
        # The user's own lessons are read now, so that opening the lab need not wait for a disk.
        reader = ThreadPoolExecutor(1, "lessons")
        self._lessons_read = reader.submit(self.state.own.load)
        reader.shutdown(wait=False)
        self.study: Study | None = None
        self.shown: Demonstration | None = None
        self.bench = LabControls(self.state)
        self.stepper = self.bench.stepper
        self.board = FigureWidget(self.view)
        self.bar = CourseBar(self.state)
        self.cancel_button = button("Working… Cancel", "Stop working this out", self._cancel)
        self._strip: Specimen | None = None
        self._remembered: str | None = ""  # None once it has been taken up
        self._worker = Worker(self)
        self._asked: tuple[object, ...] = ()
        self._timer = QTimer(self, singleShot=True, interval=0)  # one study for all the changes of one event
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._assemble()
        self._timer.timeout.connect(self._ask)
        self._patience.timeout.connect(lambda: self.cancel_button.setVisible(self._worker.busy))
        self._worker.idle.connect(self.cancel_button.hide)
        self._worker.failed.connect(self._fail)
        self.session.opened.connect(self._take_record)
        self.view.options_changed.connect(self._restyle)
        self.state.changed.connect(self._follow)
        self.state.page_opened.connect(self._open_page)
        for signal in (
            self.view.moved,
            self.view.options_changed,
            self.view.selection_changed,
            self.session.beats_changed,
        ):
            signal.connect(self._timer.start)
        self.board.show_figure(Figure("Sifting…", ""))

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self._worker.busy

    @property
    def shows_record(self) -> bool:
        return bool(self.state.settings["source"] == RECORD)

    def remember(self, stored: str) -> None:
        """Give the lab the state that it was left in. It is taken up when the lab is first shown."""
        self._remembered = stored

    def stored(self) -> str | None:
        """Return the state to remember, or None if the lab has not been used."""
        return self.state.stored() if self._remembered is None else None

    def present_page(self) -> Page:
        """Return what is on screen as a page without words. It holds its own copy of a record's strip."""
        assert self.study
        settings = in_use({**self.study.settings, "step": self.stepper.names[self.stepper.row]})
        strip = self._strip if settings["source"] in (RECORD, STRIP) else None
        return Page(settings=settings | ({"source": STRIP} if strip else {}), zoom=self.board.shown, strip=strip)

    def own_command(self, action: str) -> Callable[[], object] | None:
        """A stray key must not take the class away to the patient's traces, where a second one would edit them."""
        return partial(self.session.said.emit, NO_EDITS) if action.partition("=")[0] in BEAT_EDITS else None

    def stop(self) -> None:
        self._timer.stop()
        self._worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        if (remembered := self._remembered) is not None:
            self._remembered = None
            try:
                self._lessons_read.result()
            except RecordError as error:
                self.session.report(error)
            self.state.restore(remembered)
            if self.session.record and not self.state.place:
                self.state.set({"source": RECORD})
            self.bar.refresh()
        self._asked = ()
        self._restyle()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self.stepper.rest()
        self._worker.cancel()

    def nudge(self, step: int) -> None:
        if self.study and self.study.settings["topic"] != self.state.settings["topic"]:
            return  # the new topic's steps are not known yet
        if len(self.stepper.names) > 1:
            self.stepper.step(step)
        else:
            self.board.pan(0.2 * step)

    def step_vertically(self, step: int) -> None:
        if self.state.settings["topic"] == "sifting":
            self.stepper.skip_to("criterion", step)
        else:
            super().step_vertically(step)

    def turn(self, step: int) -> None:
        if self.view.options.projector and self.state.page and not self.state.has_strayed:
            self._present(self.state.page, step)
        elif self.state.settings["topic"] == "sifting":
            self.stepper.skip_to("imf", step)
        elif self.shows_record:
            super().turn(step)

    def jump(self, step: int) -> None:
        if len(self.stepper.names) > 1:
            self.stepper.step(step * len(self.stepper.names))
        else:
            self.board.pan(100 * step)

    def zoom(self, step: int) -> None:
        self.board.zoom(step)

    def step_tab(self, step: int) -> None:
        names = list(TOPICS)
        self.state.set({"topic": names[(names.index(self.state.settings["topic"]) + step) % len(names)]})

    def shows(self, samples: Ints) -> bool:
        return False

    def _present(self, page: Page, step: int) -> None:
        """Go to the page's next (+1) or previous (-1) stop, or past the last turn the page, as a clicker should."""
        if not self.study or {**self.study.settings, "step": ""} != {**self.state.settings, "step": ""}:
            return  # the page has not been seen yet
        names, now = self.stepper.names, self.stepper.row
        ahead = [away for name in page.stops(names) if (away := names.index(name) - now) * step > 0]
        if ahead:
            self.stepper.step(min(ahead, key=abs))
        else:
            self.state.turn(step)

    def _assemble(self) -> None:
        self._controls = QScrollArea(widgetResizable=True)
        self._controls.setFrameShape(QFrame.Shape.NoFrame)
        self._controls.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._controls.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._controls.setWidget(self.bench)
        self._column = stacked(self._controls, self.cancel_button)
        self.cancel_button.hide()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(self._column, 0, 0)
        grid.addWidget(self.board, 0, 1)
        grid.addWidget(self.bar, 1, 0, 1, 2)
        grid.setRowStretch(0, 1)
        grid.setColumnStretch(1, 1)

    def _restyle(self) -> None:
        if not self.isVisible():
            return
        usual = QApplication.font().pointSizeF()
        points = max(usual, PROJECTOR_POINTS * 96 / self.logicalDpiX()) if self.view.options.projector else usual
        width_px = round(CONTROLS_LETTERS * 0.82 * points * self.logicalDpiX() / 96)
        self._column.setStyleSheet(f"QWidget {{ font-size: {points}pt; }}")
        self.bar.setStyleSheet(
            f"QWidget {{ font-size: {points}pt; }} QScrollArea QLabel {{ font-size: {max(points, 1.15 * usual)}pt; }}"
        )
        self._column.setFixedWidth(width_px)
        self.bar.fit(width_px)
        self.board.update()

    def _take_record(self) -> None:
        if self.isVisible() or not self.state.place:
            self.state.set({"source": RECORD})
        self._timer.start()

    def _open_page(self) -> None:
        self.stepper.rest()
        self.board.shown = self.state.page.zoom if self.state.page else WHOLE

    def _follow(self) -> None:
        """Show another step at once. Any other change needs a new study."""
        if self.study and {**self.study.settings, "step": ""} == {**self.state.settings, "step": ""}:
            self._draw()
        self._timer.start()
        self.context.view_switched.emit()

    def _ask(self) -> None:
        if not self.isVisible():
            return
        view, record, beats = self.view, self.session.record, self.session.beats
        settings, strip = self.state.settings, self.state.strip
        fetch: Callable[[], Specimen | None] = partial(_given, strip if settings["source"] == STRIP else None)
        subject: tuple[object, ...] = (id(strip),)
        if self.shows_record and record:
            own = beats.sample[beats.rows_between(view.start_s * record.fs, view.end_s * record.fs)]
            subject = (record, view.lead, view.start_s, view.end_s, own.tobytes(), view.selected_sample)
            fetch = partial(excerpt, record, view.lead, view.start_s, view.end_s, beats, view.selected_sample)
        if (asked := ({**settings, "step": ""}, *subject)) != self._asked:
            self._asked = asked
            self._worker.start(partial(_work, fetch, settings), self._take)
            self._patience.start()

    def _cancel(self) -> None:
        self._worker.cancel()
        self._take(None)
        self.board.show_figure(CANCELLED)
        self.cancel_button.hide()

    def _fail(self, error: Exception) -> None:
        self._take(None)
        self.board.show_figure(FAILED)
        self.session.report(error, "The EMD lab")

    def _take(self, result: "Result | None") -> None:
        self._strip, self.study, self.shown = result or (None, None, None)
        self.board.record = self.session.record if self.shows_record else None
        self.bench.offer(
            list(self.shown.figures) if self.shown else [""], len(self.study.modes.imfs) if self.study else 0
        )
        self._draw()
        self.context.view_switched.emit()

    def _draw(self) -> None:
        self.board.show_figure(self.shown.figures[self.stepper.names[self.stepper.row]] if self.shown else NO_SIGNAL)
