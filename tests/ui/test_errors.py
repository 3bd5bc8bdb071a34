"""An error of the program's own, and the work done before any record is open."""

from PySide6.QtWidgets import QApplication

from ecgviewer.error_log import log_path
from ecgviewer.ui.error_dialog import ErrorCatcher, ErrorDialog
from ecgviewer.ui.state.work import warm_up_work
from tests.ui.gestures import press, titles


def test_it_is_shown_once_with_safe_details_and_loses_no_edit(opened, settle, qtbot):
    def fail(_):
        raise ValueError("Secret Name")

    opened.session.surprised.connect(ErrorCatcher(opened).catch)
    press(opened, "V")
    for _ in range(2):
        opened.session.start_task("Failing", fail, print)
        settle(opened)
    qtbot.waitUntil(lambda: opened.findChild(ErrorDialog) is not None)
    (dialog,) = opened.findChildren(ErrorDialog)
    dialog.copy.click()
    copied = QApplication.clipboard().text()
    assert ("ValueError" in copied, "Secret" in copied, log_path().read_text().count(copied)) == (True, False, 1)
    opened.session.open(opened.session.record.files[0])
    settle(opened)
    assert len(titles(opened)) == 1


def test_warming_up_runs_every_stage():
    (detail,) = warm_up_work(lambda: None)
    assert (len(detail.fits[0]) > 15, detail.imfs.any()) == (True, True)
