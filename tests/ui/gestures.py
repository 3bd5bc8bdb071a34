"""Real key and mouse events."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

Modifier, LEFT = Qt.KeyboardModifier, Qt.MouseButton.LeftButton
NONE, SHIFT, CONTROL = Modifier.NoModifier, Modifier.ShiftModifier, Modifier.ControlModifier


def press(window, *keys):
    for key in keys:
        QTest.keySequence(window, QKeySequence(key))
    window.grab()


def click(widget, point, modifier=NONE):
    QTest.mouseClick(widget, LEFT, modifier, point)
    widget.window().grab()


def drag(widget, start, end, modifier=NONE, release=None):
    QTest.mousePress(widget, LEFT, modifier, start)
    QTest.mouseMove(widget, (start + end) / 2)
    QTest.mouseMove(widget, end)
    QTest.mouseRelease(widget, LEFT, modifier if release is None else release, end)
    widget.window().grab()


def point_on(widget, time_s):
    """In the first trace that shows the time."""
    track = next(track for track in widget.tracks if track.start_s <= time_s < track.end_s)
    return QPoint(round(track.x(time_s)), track.rect.center().y())


def selected_s(window):
    return [round(time_s, 1) for time_s in (window.session.beats.sample[window.view.selected_rows] / 360).tolist()]


def titles(window):
    return [step.title for step in window.session.history.done]
