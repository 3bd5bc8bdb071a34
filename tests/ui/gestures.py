"""Real key and mouse events."""

import time

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

Modifier, LEFT = Qt.KeyboardModifier, Qt.MouseButton.LeftButton
NONE, SHIFT, CONTROL = Modifier.NoModifier, Modifier.ShiftModifier, Modifier.ControlModifier


def follow_edits(window):
    """Waits until the edits so far are made and saved, and the findings have followed."""
    session, due = window.session, time.monotonic() + 60
    while session.making_edit or session.saving or session.deriving:
        assert time.monotonic() < due
        QApplication.processEvents()
        time.sleep(0.001)
    window.grab()


def strike(window, *keys):
    """With no time for anything to happen in between."""
    for key in keys:
        QTest.keySequence(window, QKeySequence(key))


def press(window, *keys):
    strike(window, *keys)
    follow_edits(window)


def click(widget, point, modifier=NONE):
    QTest.mouseClick(widget, LEFT, modifier, point)
    _follow(widget.window())


def drag(widget, start, end, modifier=NONE, release=None):
    QTest.mousePress(widget, LEFT, modifier, start)
    QTest.mouseMove(widget, (start + end) / 2)
    QTest.mouseMove(widget, end)
    QTest.mouseRelease(widget, LEFT, modifier if release is None else release, end)
    _follow(widget.window())


def _follow(window):
    if hasattr(window, "session"):
        follow_edits(window)
    else:
        window.grab()


def point_on(widget, time_s):
    """In the first trace that shows the time."""
    track = next(track for track in widget.tracks if track.start_s <= time_s < track.end_s)
    return QPoint(round(track.x(time_s)), track.rect.center().y())


def selected_s(window):
    return [round(time_s, 1) for time_s in (window.session.beats.sample[window.view.selected_rows] / 360).tolist()]


def titles(window):
    return [step.title for step in window.session.history.done]
