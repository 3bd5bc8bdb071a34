"""Asking for a scale, downloading, annotations and exports."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

from ecgviewer import RecordError, open_record
from ecgviewer.records.physionet import fetch
from ecgviewer.ui.files.download import DownloadDialog
from ecgviewer.ui.files.exporting import ExportDialog
from ecgviewer.ui.files.opener import AnnotationList
from ecgviewer.ui.files.scale_dialog import ScaleDialog
from ecgviewer.ui.paper.paper_dialog import PaperDialog
from ecgviewer.ui.widgets import Button
from tests.builders import run, synthetic
from tests.records import makers
from tests.ui.gestures import press


def test_the_window_asks_for_what_a_table_does_not_state(window, settle, tmp_path):
    signal_mv = synthetic(duration_s=20, heart_rate_bpm=60).record.read()[0]
    np.savetxt(tmp_path / "bare.txt", signal_mv * 1000, "%.1f")
    window.session.open(tmp_path / "bare.txt")
    settle(window)
    question = window.findChild(ScaleDialog)
    assert (window.session.record, question.buttons.button(Button.Ok).isEnabled()) == (None, False)
    question.rate.setEditText("360")
    unscaled = question.preview.grab().toImage()
    question.unit.setEditText("furlongs")
    assert "not a unit" in question.preview.message
    question.unit.setEditText("µV")
    assert question.preview.grab().toImage() != unscaled
    question.buttons.button(Button.Ok).click()
    settle(window)
    assert window.session.analysis.measurements["heart_rate_bpm"] == pytest.approx(60, abs=1)
    np.testing.assert_allclose(window.session.record.read()[0], signal_mv, atol=1e-4)


def test_a_records_own_annotations_are_listed_and_compared(window, settle, tmp_path):
    counts = np.rint(synthetic(duration_s=40).record.read()[0] * 200).reshape(40, -1)
    notes = b"+30\x14<b>Button</b>\x14\0+5\x14V\x14\0"
    (tmp_path / "x.edf").write_bytes(makers.edf([("ECG", "uV", counts)], notes=notes))
    window.session.open(tmp_path / "x.edf")
    settle(window)
    window.menus.actions["own_annotations"].trigger()
    settle(window)
    rows = window.findChild(AnnotationList).rows
    assert ([rows.item(0).text()], rows.count()) == (["14:30:35.0   <b>Button</b>"], 1)
    rows.setCurrentRow(0)
    assert window.view.start_s < 30 < window.view.end_s
    assert window.context.comparing.comparison.reference.beats.sample.tolist() == [1800]


def test_a_range_is_exported_and_its_loss_shown_first(opened, settle, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "part"), ""))
    opened.view.select_range(3600, 10_800)
    press(opened, "Ctrl+Shift+E")
    question = opened.findChild(ExportDialog)
    assert not question.cost.isVisible()
    question.format.setCurrentIndex(question.format.findData(".ecgz"))
    question.prd.setValue(8)
    assert "PRD 8.00 %" in question.cost.text() or "PRD 7.9" in question.cost.text()
    question.accept()
    settle(opened)
    assert (open_record(tmp_path / "part.ecgz").samples, "to 1" in opened.status.remark.text()) == (7200, True)
    opened.session.open(tmp_path / "part.ecgz")
    settle(opened)
    assert "Lossy copy" in opened.status.message.text()


@pytest.fixture
def site(tmp_path, ecg_file, monkeypatch):
    """A PhysioNet of one record, on this machine. A file named stall never ends, and one named cut ends early."""
    ecg_file("site/files/db/2.1.0/a/100")
    (tmp_path / "site/content/db/2.1.0").mkdir(parents=True)
    for name in ("stall", "cut", "../100", "lost"):
        (tmp_path / f"site/files/db/2.1.0/{name.strip('./')}.hea").write_text(f"r 1 250\n{name}.dat 16")
    release, asked = threading.Event(), []

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if self.path == "/content/db/":
                self.send_response(302)
                self.send_header("Location", "/content/db/2.1.0/")
                self.end_headers()
            elif self.path.endswith(("stall.dat", "cut.dat")):
                self.send_response(200)
                self.send_header("Content-Length", "1000000")
                self.end_headers()
                while self.wfile.write(bytes(100)) and "stall" in self.path and not release.wait(0.02):
                    pass
            else:
                super().do_GET()

    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "site"))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("ECGVIEWER_PHYSIONET", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield asked
    release.set()
    server.shutdown()
    server.server_close()


def kept_files(user_folders):
    return sorted(path.name for path in (user_folders / "cache/physionet").rglob("*") if path.is_file())


def test_a_record_is_downloaded_once_and_its_edits_outlast_the_cache(window, settle, qtbot, site, user_folders):
    window.menus.actions["physionet"].trigger()
    dialog = window.findChild(DownloadDialog)
    dialog.name.setText(" db/a/100 ")
    dialog.accept()
    qtbot.waitUntil(lambda: window.session.record is not None)
    settle(window)
    asked, header = len(site), window.session.record.files[0]
    assert list(fetch("https://physionet.org/content/db/2.1.0/a/100.dat")) == [header]
    assert run("edit", header, "--label", "5..5.8=V") == 0
    assert (len(site), kept_files(user_folders)) == (asked, ["100.dat", "100.hea"])


def test_cancel_leaves_nothing(window, qtbot, site, user_folders):
    window.menus.actions["physionet"].trigger()
    dialog = window.findChild(DownloadDialog)
    dialog.name.setText("db/stall")
    dialog.accept()
    qtbot.waitUntil(lambda: "stall.dat" in dialog.state.text())
    dialog.reject()
    qtbot.waitUntil(lambda: kept_files(user_folders) == [])
    assert window.session.record is None


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("db/none", "has no none.hea"),
        ("db/lost", "has no lost.dat"),
        ("db/cut", "connection was lost"),
        ("db/100", "outside the record's folder"),
        ("db/../x", "such as mitdb/100"),
        ("db", "such as mitdb/100"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(site, user_folders, name, cause):
    with pytest.raises(RecordError, match=cause):
        list(fetch(name))
    assert kept_files(user_folders) == []


def test_a_page_is_shown_before_it_opens_and_commands_read_it_unaided(window, settle, qtbot, ecg_file, tmp_path):
    assert run("report", ecg_file(heart_rate_bpm=75, variability=0), "--out", tmp_path / "strip.png") == 0
    window.session.open(page := (tmp_path / "strip.png").rename(tmp_path / "scan"))
    settle(window)
    accept = window.findChild(PaperDialog).buttons.button(Button.Ok)
    qtbot.waitUntil(accept.isEnabled, timeout=120_000)
    assert window.session.record is None
    accept.click()
    qtbot.waitUntil(lambda: window.session.progress == 1, timeout=120_000)
    settle(window)
    assert window.session.analysis.measurements["heart_rate_bpm"] == pytest.approx(75, abs=1)
    assert ("Digitised" in window.status.message.text(), window.menus.actions["mend_page"].isEnabled()) == (True, True)
    assert run("convert", page, tmp_path / "copy.hea") == 0
    assert open_record(tmp_path / "copy.hea").origins == ("digitised",)
