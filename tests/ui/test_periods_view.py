from PySide6.QtCore import QPoint
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from ecgviewer.ui.editing.edit_dialogs import FormDialog
from ecgviewer.ui.periods.period_dialog import PeriodDialog
from tests.ui.gestures import SHIFT, drag


def column(table, heading):
    place = [table.horizontalHeaderItem(n).text() for n in range(table.columnCount())].index(heading)
    return {table.verticalHeaderItem(row).text(): table.item(row, place).text() for row in range(table.rowCount())}


def test_a_selection_is_measured_named_and_removed(opened, settle):
    view, fs = opened.views.periods, int(opened.session.record.fs)
    opened.view.select_range(10 * fs, 90 * fs)
    QTest.keySequence(opened, QKeySequence("Ctrl+Shift+N"))
    settle(opened)
    selection = column(view.table, "Selection")
    assert (selection["Mean rate, bpm"], selection["Beats"], selection["Pauses"]) == ("75.0", "100", "0")
    assert column(view.table, "Whole record")["Pauses"] == "2"
    QTest.keySequence(opened, QKeySequence("Ctrl+N"))
    dialog = opened.findChild(FormDialog)
    dialog.findChild(QLineEdit).setText("<b>rest")
    dialog.accept()
    settle(opened)
    assert column(view.table, "<b>rest") == selection and view.figure.figure.title == "<b>rest"
    opened.menus.actions["remove_period"].trigger()
    settle(opened)
    assert view.named == []


def test_shift_and_a_drag_in_the_overview_selects_a_period(opened, settle):
    QTest.keySequence(opened, QKeySequence("Ctrl+Shift+N"))
    plot = opened.overview.plot
    start, end = (QPoint(plot.left() + round(plot.width() * share), plot.center().y()) for share in (0.3, 0.5))
    drag(opened.overview, start, end, SHIFT)
    settle(opened)
    selection = column(opened.views.periods.table, "Selection")
    assert (selection["Pauses"], 58 <= (opened.view.range[1] - opened.view.range[0]) / 360 <= 62) == ("1", True)


def test_typed_times_make_a_period_and_its_column_selects_it(opened, settle):
    view = opened.views.periods
    QTest.keySequence(opened, QKeySequence("Ctrl+Shift+N"))
    for name, start, end in [("rest", "0:10", "70"), ("tilt", "80", "1:40")]:
        view.ask_name(opened)
        dialog = opened.findChildren(PeriodDialog)[-1]
        for typed, fault in [((name, end, start), "must end after"), ((name, "x", end), "Give a time")]:
            for entry, text in zip((dialog.name, dialog.start, dialog.end), typed, strict=True):
                entry.setText(text)
            dialog.accept()
            assert dialog.isVisible() and fault in dialog.fault.text()
        dialog.start.setText(start)
        dialog.accept()
        settle(opened)
    assert view.named == [("rest", 3600, 25_200), ("tilt", 28_800, 36_000)]
    opened.view.select_range(360, 7200)
    settle(opened)
    chosen = []
    for _ in range(4):
        view.nudge(+1)
        settle(opened)
        chosen.append((view.chosen.name, opened.view.range))
    assert chosen == [
        ("rest", (3600, 25_200)),
        ("tilt", (28_800, 36_000)),
        ("Whole record", None),
        ("Selection", (360, 7200)),
    ]
