"""Three hard records of the MIT-BIH Arrhythmia Database, reviewed by keyboard with the reference's labels answering."""

import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from ecgviewer.beats.annotations import read_beats
from ecgviewer.evaluation.learning_scores import reference_answer
from ecgviewer.review.edits.following import NO_BEAT
from ecgviewer.ui.small_dialogs import TimeDialog
from tests.ui.gestures import press

MOST_GESTURES = 40


class Reader:
    """Counts each key, and each time that is typed, as a gesture."""

    def __init__(self, window, settle, truth):
        self.window, self.settle, self.truth, self.gestures = window, settle, truth, 0

    def press(self, *keys):
        for key in keys:
            self.gestures += 1
            press(self.window, key)
            self.settle(self.window)

    def go_to(self, text):
        self.press("Ctrl+G")
        dialog = next(each for each in self.window.findChildren(TimeDialog) if each.isVisible())
        QTest.keyClicks(dialog.focusWidget(), text)
        self._finish(dialog.focusWidget(), Qt.Key.Key_Return)

    def open_kind(self, letter):
        self.press("Shift+O")
        self._finish(self.window.views.events.kind_button.menu(), letter)

    def answer(self, most):
        self.press("Ctrl+U")
        for _ in range(most):
            if (question := self.window.views.guided.question).worthwhile:
                label = reference_answer(self.window.session.snapshot, self.truth, question.sample / 360)
                self.press("Del" if label == NO_BEAT else label)

    def figures(self):
        """The S beats, the V beats, and the per cent of the time in AF."""
        analysis = self.window.session.analysis
        assert self.gestures <= MOST_GESTURES
        return len(analysis.class_samples["S"]), len(analysis.class_samples["V"]), analysis.measurements["af_percent"]

    def _finish(self, widget, key):
        self.gestures += 1
        QTest.keyClick(widget, key)
        self.window.activateWindow()
        QApplication.processEvents()
        self.settle(self.window)


@pytest.fixture
def reader_of(window, settle, data, tmp_path):
    def open_record(name):
        for ending in ("hea", "dat"):
            shutil.copy(data / "mitdb" / f"{name}.{ending}", tmp_path)
        window.session.open(tmp_path / f"{name}.hea")
        settle(window)
        return Reader(window, settle, read_beats(data / "mitdb" / f"{name}.hea"))

    return open_record


def test_232_whose_s_beats_outnumber_the_normal_ones(reader_of):
    reader = reader_of("232")
    reader.press("F6")
    reader.open_kind("v")
    reader.press("S")
    reader.answer(10)
    assert reader.figures() == (pytest.approx(1383, rel=0.05), 0, 0)


def test_203_in_af_and_flutter_with_many_v_beats(reader_of):
    reader = reader_of("203")
    runs = sum(each.code == "vt" for each in reader.window.session.analysis.findings)
    for text, key in [("12:39", "Alt+I"), ("17:55", "Alt+O")]:
        reader.go_to(text)
        reader.press(key)
    reader.press("Alt+3", "Esc")
    assert sum(each.code == "vt" for each in reader.window.session.analysis.findings) >= runs
    for text in ("1:35.7", "1:39.1"):  # its only two S beats
        reader.go_to(text)
        reader.press("S")
    reader.answer(10)
    assert reader.figures() == (2, pytest.approx(444, rel=0.05), pytest.approx(80.6, abs=3))


def test_222_with_short_bouts_of_flutter_and_junctional_escapes(reader_of):
    reader = reader_of("222")
    reader.press("]", "]", "]", "]", "Alt+3", "F6")
    reader.open_kind("v")
    reader.press("Ctrl+A", "S")
    reader.open_kind("l")
    reader.press("Ctrl+Shift+Return", "Shift+A")
    reader.answer(MOST_GESTURES - reader.gestures - 1)
    s_beats, v_beats, af_percent = reader.figures()
    assert (v_beats, af_percent) == (0, pytest.approx(5.7, abs=3))
    # The analysis alone finds 178. Each answer moves tens of beats here, so the count depends on the last of them.
    assert s_beats == pytest.approx(421, rel=0.2)
