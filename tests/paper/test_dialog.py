import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QWidget

from ecgviewer.evaluation.drawn_pdfs import PdfStyle, draw_pdf
from ecgviewer.paper.document import Document
from ecgviewer.paper.mends import load_mends
from ecgviewer.paper.reader import open_page
from ecgviewer.records.record import Lead
from ecgviewer.ui.paper.paper_dialog import PaperDialog
from ecgviewer.ui.widgets import Button
from tests.paper.pages import FS, assert_faithful, heart, warned, write_page

LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key


class User:
    def __init__(self, qtbot):
        self.qtbot, self.parent, self.records = qtbot, QWidget(), []

    def open(self, path):
        self.dialog = PaperDialog(self.parent, path, lambda path: self.records.append(open_page(path)))
        self.dialog.show()
        self.wait()
        return self.dialog

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.dialog.worker.busy, timeout=60_000)

    def drag(self, start_mm, end_mm, held=Qt.KeyboardModifier.NoModifier):
        view = self.dialog.view
        start, end = (view.to_screen().map(QPointF(*each)).toPoint() for each in (start_mm, end_mm))
        self.qtbot.mousePress(view, LEFT, held, start)
        self.qtbot.mouseMove(view, end)
        self.qtbot.mouseRelease(view, LEFT, held, end)
        self.wait()

    def confirm(self):
        count = len(self.records)
        self.dialog.buttons.button(Button.Ok).click()
        self.qtbot.waitUntil(lambda: len(self.records) > count, timeout=60_000)
        return self.records[-1]


@pytest.fixture
def user(qtbot):
    user = User(qtbot)
    yield user
    for dialog in user.parent.findChildren(PaperDialog):
        dialog.reject()


def test_name_speed_and_gain_are_mended_kept_and_reset(user, tmp_path, user_folders):
    path, shown_mv = write_page(tmp_path, pulse="none")
    dialog = user.open(path)
    assert "were assumed" in dialog.notes.toPlainText()
    assert dialog.minimumSizeHint().width() < 1300 and dialog.minimumSizeHint().height() < 680
    dialog.panel.name.lineEdit().selectAll()
    user.qtbot.keyClicks(dialog.panel.name, "V3")
    dialog.panel.speed.setValue(50)
    dialog.panel.gain.setValue(20)
    record = user.confirm()
    assert (record.leads, round(record.duration_s, 1)) == ((Lead("V3"),), 2)
    assert np.ptp(record.read()) == pytest.approx(np.ptp(shown_mv["II"]) / 2, rel=0.05)
    assert not warned(record, "assumed")
    dialog = user.open(path)
    assert dialog.panel.speed.value() == 50
    dialog.buttons.button(Button.Reset).click()
    user.wait()
    assert_faithful(user.confirm(), shown_mv, least_db=10)
    assert not list(user_folders.rglob("*.json"))


def test_regions_are_mended_by_mouse_and_keyboard(user, tmp_path):
    dialog = user.open(write_page(tmp_path)[0])
    (region,) = dialog.view.plan.regions
    user.drag((region.left_mm, region.top_mm + 4), (region.left_mm + 25, region.top_mm + 4))
    assert dialog.panel.start.value() == pytest.approx(1, abs=0.02)  # the trace keeps its times
    user.qtbot.keyClick(dialog.view, Key.Key_Left, Qt.KeyboardModifier.ShiftModifier)
    assert dialog.view.plan.regions[0].right_mm == pytest.approx(region.right_mm - 0.5)
    user.qtbot.keyClick(dialog.view, Key.Key_Plus)
    assert dialog.view.zoom > 1
    user.qtbot.keyClick(dialog.view, Key.Key_0)
    user.qtbot.keyClick(dialog.view, Key.Key_Delete)
    user.wait()
    assert "no region" in dialog.status.text() and not dialog.buttons.button(Button.Ok).isEnabled()
    user.drag((region.left_mm + 5, region.top_mm), (region.left_mm + 55, region.bottom_mm))
    assert not dialog.grab().isNull()
    assert user.confirm().duration_s == pytest.approx(2, abs=0.03)


def test_a_page_without_a_grid_is_refused_until_its_width_is_given(user, tmp_path):
    path, shown_mv = write_page(tmp_path, grid="none")
    dialog = user.open(path)
    assert "no ECG grid" in dialog.status.text() and not dialog.buttons.button(Button.Ok).isEnabled()
    dialog.panel.by_hand.setChecked(True)
    dialog.panel.picture_width.setValue(136)
    user.wait()
    record = user.confirm()
    assert_faithful(record, shown_mv, least_db=8)
    assert warned(record, "width that you gave")


def test_a_damaged_file_shows_its_cause(user, tmp_path):
    (path := tmp_path / "page").write_bytes(b"%PDF-1.4 and no more")
    dialog = user.open(path)
    assert "damaged" in dialog.status.text() and not dialog.buttons.button(Button.Ok).isEnabled()


def test_ok_counts_while_the_worker_is_busy(user, tmp_path):
    dialog = user.open(write_page(tmp_path, seconds=2)[0])
    dialog.worker.compute(lambda: None, lambda _: None)  # as a job is that has given its last result and not yet ended
    assert dialog.worker.busy and len(user.confirm().leads) == 1
    assert len(user.records) == 1


def test_a_pdf_is_mended_page_by_page(user, tmp_path):
    drawn = draw_pdf(heart(16), FS, PdfStyle("six leads"))
    (path := tmp_path / "ecg.pdf").write_bytes(drawn.content)
    dialog = user.open(path)
    panel = dialog.panel
    assert [panel.page.itemText(row) for row in range(3)] == ["1 of 3, not read", "2 of 3", "3 of 3"]
    assert dialog.status.text().startswith("6 leads read from 2 pages") and not panel.turn.isVisible()
    panel.speed.setValue(50)
    panel.page.setCurrentIndex(2)
    assert (panel.speed.value(), panel.start.value()) == (50, 4)
    user.qtbot.keyClick(dialog.view, Key.Key_Delete)
    record = user.confirm()
    assert record.duration_s == 8 and np.isnan(record.read(2001)[0]).all()
    assert np.ptp(record.read()[1] - drawn.shown_mv["II"][::2]) < 0.002
    dialog = user.open(path)
    assert "as you mended it" in dialog.status.text()
    dialog.buttons.button(Button.Reset).click()
    user.wait()
    assert user.confirm().duration_s == 16


def test_a_drawn_page_can_be_read_as_a_picture(user, tmp_path):
    drawn = draw_pdf(heart(4), FS, PdfStyle("watch"))
    (path := tmp_path / "ecg.pdf").write_bytes(drawn.content)
    dialog = user.open(path)
    dialog.panel.as_picture.setChecked(True)
    user.wait()
    assert dialog.panel.turn.isVisible()
    assert_faithful(user.confirm(), drawn.shown_mv, least_db=8)
    assert not load_mends(Document.read(path).digest).pages[0].drawn
