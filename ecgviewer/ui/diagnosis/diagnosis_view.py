"""The Diagnosis view: what the two classifiers make of a resting ECG, or of the ten seconds on screen."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QScrollArea, QTabBar, QVBoxLayout, QWidget

from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.diagnosis.outcome import SUGGESTED_FROM, Declined, Suggestion, Vote, class_title
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.records.record import Record
from ecgviewer.report import diagnosis_wording as words
from ecgviewer.report.wording import format_time
from ecgviewer.review.result import Analysis
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diagnosis.diagnosis_charts import Bar, Bars, axis_pairs, class_colour, paint_map
from ecgviewer.ui.lab.knobs import reachable, stacked
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.jobs import Checkpoint, Worker
from ecgviewer.ui.widgets import TAB_STYLE, PaintedPanel, plain_label, unbroken

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

COLUMN_PX = 330
TITLES = ("12-lead suggestion", "Lu's classifier")
WAITING = "The classifiers need the whole record analysed."
LU_CAVEAT = (
    "A bar is the share of the beats, not a chance: a record's beats nearly always agree, right or wrong. "
    "Each dot is a training beat, placed by a model that had not seen its patient."
)


class ClassifierOutputs(NamedTuple):
    """What both classifiers made of a record, or of ten seconds cut from one."""

    record: Record
    analysis: Analysis
    suggestion: Suggestion | Declined
    vote: Vote | Declined


def _classify(derive: Callable[[], "Snapshot"], start_s: float, _: Checkpoint) -> Iterator[ClassifierOutputs]:
    from ecgviewer.review.suggestions import suggest, vote_of_beats
    from ecgviewer.review.ten_seconds import read_ten_seconds

    snapshot = derive()
    resting = snapshot.record.duration_s <= LONGEST_RESTING_S
    subject = (snapshot.record, snapshot.analysis) if resting else read_ten_seconds(snapshot, start_s)
    yield ClassifierOutputs(*subject, suggest(*subject), vote_of_beats(*subject))


class DiagnosisView(BaseView):
    """Shows each classifier's classes as bars, beside a picture of what drove the result."""

    controls = ("models",)

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.outputs: ClassifierOutputs | None = None
        self.chosen = ""
        self._axes = 0
        self.tabs = reachable(QTabBar(drawBase=False, expanding=False), "Classifier")
        self.bars = Bars(self.view)
        self.picture = PaintedPanel(self.view, "What the classifier saw")
        self.headline = plain_label(bold=True, wrap=True, grow=1.1)
        self.reasons = plain_label(wrap=True)
        self.caveat = plain_label(muted=True, wrap=True)
        self._worker = Worker(self)
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._assemble()
        self._timer.timeout.connect(self._ask)
        self._worker.failed.connect(self.session.report)
        self.tabs.currentChanged.connect(lambda: self._choose(None))
        self.bars.pressed.connect(self._choose)
        self.view.options_changed.connect(self._draw)
        self.session.opened.connect(self._forget)
        for signal in (self.session.analysed, self.view.moved, context.models_changed):
            signal.connect(self._timer.start)

    @property
    def outcome(self) -> Suggestion | Vote | Declined | None:
        """The result of the classifier whose tab is open, or None while there is none."""
        return self.outputs and (self.outputs.vote if self.tabs.currentIndex() else self.outputs.suggestion)

    @property
    def busy(self) -> bool:
        return self._timer.isActive() or self._worker.busy

    def stop(self) -> None:
        self._timer.stop()
        self._worker.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def step_vertically(self, step: int) -> None:
        if self.chosen in (names := self._names()):
            self._choose(names.index(self.chosen) + step)

    def nudge(self, step: int) -> None:
        if isinstance(self.outcome, Vote):
            self._axes += step
            self._draw()
        else:
            super().nudge(step)

    def step_tab(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(TITLES))

    def shows(self, samples: Ints) -> bool:
        return False

    def _assemble(self) -> None:
        self.tabs.setStyleSheet(TAB_STYLE)
        for title in TITLES:
            self.tabs.addTab(title)
        column = QWidget()
        layout = QVBoxLayout(column)
        layout.setContentsMargins(10, 6, 8, 6)
        for part in (self.headline, self.bars, self.reasons, self.caveat):
            layout.addWidget(part)
        layout.addStretch()
        self._column = QScrollArea(widgetResizable=True)
        self._column.setStyleSheet("QScrollArea { border: none; }")
        self._column.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._column.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._column.setWidget(column)
        left = stacked(self.tabs, self._column)
        left.setFixedWidth(COLUMN_PX)
        across = QHBoxLayout(self)
        across.setContentsMargins(0, 0, 0, 0)
        across.setSpacing(0)
        across.addWidget(left)
        across.addWidget(self.picture, 1)

    def _forget(self) -> None:
        self._worker.cancel()
        self.chosen = ""
        self._take(None)

    def _ask(self) -> None:
        if self.isVisible() and self.session.progress == 1:
            self._worker.start(partial(_classify, self.session.derivation(), self.view.start_s), self._take)
        else:
            self._forget()

    def _take(self, outputs: ClassifierOutputs | None) -> None:
        self.outputs = outputs
        self._draw()

    def _names(self) -> list[str]:
        if isinstance(outcome := self.outcome, Suggestion):
            return words.ranked(outcome.probabilities)
        return words.ranked(outcome.shares) if isinstance(outcome, Vote) else []

    def _choose(self, place: int | None) -> None:
        self.chosen = names[place % len(names)] if place is not None and (names := self._names()) else ""
        self._draw()

    def _draw(self) -> None:
        outcome = self.outcome
        names = self._names()
        outputs = self.outputs
        self.chosen = self.chosen if self.chosen in names else next(iter(names), "")
        if outputs and isinstance(outcome, Suggestion):
            self._draw_suggestion(outcome, outputs)
        elif isinstance(outcome, Vote):
            self._draw_vote(outcome)
        else:
            self.bars.show_bars([], 0)
            self._say("No suggestion" if outcome else "", "", "")
            self.picture.show_painting(None, f"It does not apply: {outcome[0]}." if outcome else WAITING)

    def _say(self, headline: str, reasons: str, caveat: str) -> None:
        if (outputs := self.outputs) and outputs.record is not self.session.record:
            reasons = f"Of the ten seconds from {format_time(outputs.record, 0, 1)}.\n{reasons}".strip()
        for label, text in [(self.headline, headline), (self.reasons, reasons), (self.caveat, caveat)]:
            label.setText(unbroken(text))
            label.setVisible(bool(text))

    def _draw_suggestion(self, suggestion: Suggestion, outputs: ClassifierOutputs) -> None:
        from ecgviewer.ui.diagnosis.credit import paint_credit

        theme = self.view.theme
        model = suggestion.model
        names = self._names()
        resting_result = outputs.analysis.resting_result
        assert resting_result
        bars = []
        for name in names:
            probability = suggestion.probabilities[name]
            colour = theme.accent if probability >= SUGGESTED_FROM else theme.faint
            bars.append(
                Bar(
                    class_title(name),
                    probability,
                    words.format_probability(probability),
                    words.accuracy(model, name),
                    colour,
                )
            )
        self.bars.show_bars(bars, names.index(self.chosen))
        sides = (("For", +1), ("Against", -1))
        reasons = (
            f"{side}: {words.describe_drivers(suggestion, self.chosen, sign) or 'little'}." for side, sign in sides
        )
        conflict = words.disagreement(suggestion, outputs.analysis.findings)
        caveat = f"Not a finding. {words.SCOPE} {model.origin}.{words.smallness(model)} {words.ACCURACY_KEY}"
        self._say(words.headline(suggestion), "\n".join(filter(None, [conflict, *reasons])), caveat)
        credit = suggestion.credit[self.chosen]
        title = class_title(self.chosen)
        self.picture.show_painting(
            partial(paint_credit, resting_result=resting_result, fs=outputs.record.fs, credit=credit, title=title)
        )

    def _draw_vote(self, vote: Vote) -> None:
        model = vote.model
        names = self._names()
        count = len(vote.points)
        bars = []
        for name in names:
            share = vote.shares[name]
            colour = class_colour(self.view.theme, model.classes.index(name))
            bars.append(
                Bar(class_title(name), share, f"{share * count:.0f} of {count}", words.accuracy(model, name), colour)
            )
        self.bars.show_bars(bars, names.index(self.chosen))
        self._say(
            words.vote_headline(vote), "", f"{LU_CAVEAT} {model.origin}.{words.smallness(model)} {words.ACCURACY_KEY}"
        )
        pairs = axis_pairs(vote)
        self.picture.show_painting(
            partial(paint_map, vote=vote, axes=pairs[self._axes % len(pairs)], chosen=self.chosen)
        )
