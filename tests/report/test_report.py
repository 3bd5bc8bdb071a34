import json
import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pypdfium2
import pytest
from PySide6.QtGui import QImage
from scipy.signal import find_peaks

from ecgviewer.report.drawing.flow import NEW_PAGE, Block, paginate
from tests.builders import run, write_wfdb
from tests.findings.hearts import FS, HEALTHY_MV, heart

DOTS_PER_MM = 12


@pytest.fixture
def long(ecg_file):
    return ecg_file("Smith", "08:30:00", duration_s=200, heart_rate_bpm=75, variability=0, pauses_s=((100.1, 102.5),))


def resting(folder, **recipe):
    return write_wfdb(folder / "rest", heart(**recipe).read(), FS, list(HEALTHY_MV))


def report(header, *flags):
    assert run("report", header, "--out", header.parent / "out.pdf", *flags) == 0
    return pypdfium2.PdfDocument((header.parent / "out.pdf").read_bytes())


def words(document):
    return " ".join(" ".join(page.get_textpage().get_text_range() for page in document).split())


def spikes_mm(dark):
    """Of the lowest trace in a picture: the spacing of its R waves, their height, and that of the calibration pulse."""
    baseline = find_peaks(dark.mean(axis=1), height=0.2)[0][-1]
    above = dark[baseline - 14 * DOTS_PER_MM : baseline + DOTS_PER_MM]
    heights_mm = np.where(above.any(axis=0), 14 - above.argmax(axis=0) / DOTS_PER_MM, 0)
    left = np.flatnonzero(heights_mm)[0]
    peaks = find_peaks(heights_mm, height=11, distance=10 * DOTS_PER_MM)[0]
    return (
        np.ptp(peaks) / (len(peaks) - 1) / DOTS_PER_MM,
        np.median(heights_mm[peaks]),
        heights_mm[left + 4 * DOTS_PER_MM],
    )


@pytest.mark.parametrize(("paper", "size_mm"), [("a4", (297, 210)), ("letter", (279.4, 215.9))])
def test_a_resting_page_is_vectors_at_true_scale(tmp_path, paper, size_mm):
    page = report(resting(tmp_path, bpm=60), "--paper", paper)[0]
    assert np.array(page.get_size()) * 25.4 / 72 == pytest.approx(size_mm, abs=0.3)
    assert not list(page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]))
    dark = page.render(DOTS_PER_MM * 25.4 / 72).to_numpy().max(axis=2) < 150
    spacing_mm, r_mm, pulse_mm = spikes_mm(dark[: -20 * DOTS_PER_MM])
    assert (spacing_mm, r_mm, pulse_mm) == (
        pytest.approx(25, abs=0.03),
        pytest.approx(12, abs=0.4),
        pytest.approx(10, abs=0.3),
    )


def test_a_resting_report_has_statements_measurements_and_its_filter(tmp_path):
    text = words(report(resting(tmp_path, st={"V2": 0.4, "V3": 0.4}), "--age", 54, "--sex", "female"))
    for part in (
        "Urgent ST elevation, anterior",
        "54 years, female",
        "70 bpm",
        "aVF*",
        "0.4 Hz high-pass",
        "Interpretation",
    ):
        assert part in text
    assert text.count("not a certified medical device") == 2


def test_a_long_report_agrees_with_analyze_and_holds_the_readers_work(long, tmp_path):
    edits = [
        "--label",
        "20.5=V",
        "--delete",
        40.5,
        "--note",
        "150=<b>dizzy</b> & é",
        "--name",
        "Ann Example",
        "--id",
        "X17",
    ]
    assert run("edit", long, *edits, "--conclusion", "First line.\nSecond line.") == 0
    assert run("analyze", long, "--out", tmp_path) == 0
    figures, text = json.loads((tmp_path / "Smith.findings.json").read_text())["measurements"], words(report(long))
    for part in (
        f"Beats {figures['beats']}",
        f"Mean rate {figures['heart_rate_bpm']:.0f} bpm",
        f"QTc, Fridericia {figures['qtc_ms']:.0f} ms",
        "Abnormal Pause, 3.2 s 08:31:39",
        "2 beats corrected",
        "Note: <b>dizzy</b> & é",
        "Conclusion First line. Second line.",
        "Ann Example",
        "Hour by hour",
        "Heart rate, bpm",
    ):
        assert part in text
    assert text.count("25 mm/s · 10 mm/mV") >= 4


def test_an_anonymous_report_names_nobody(long):
    document = report(long, "--name", "Ann Example", "--id", "X17", "--anonymous")
    everything = words(document) + str(document.get_metadata_dict())
    assert [part for part in ("Ann", "X17", "Smith", "Pause") if part in everything] == ["Pause"]
    assert "Ann" not in words(report(long))


def test_any_ten_seconds_are_a_resting_ecg_with_their_corrections(long):
    assert run("edit", long, "--label", "62.1=V") == 0
    text = words(report(long, "--at", 60))
    for part in ("Resting ECG", "From 08:31:00.0", "1 ventricular beat", "1 beat corrected"):
        assert part in text


@pytest.mark.parametrize("samples", [1, 3000, 50_000])
@pytest.mark.parametrize("level", [0.0, np.nan])
def test_a_record_without_an_ecg_still_has_a_report(tmp_path, samples, level):
    assert "Unreadable" in words(report(write_wfdb(tmp_path / "none", np.full((1, samples), level), 250, ["II"])))


def test_a_strip_as_png_and_svg_is_true_to_scale(tmp_path):
    header = write_wfdb(tmp_path / "one", heart(bpm=60, leads=("II",)).read(), FS, ["II"])
    assert run("report", header, "--out", tmp_path / "a.png") == run("report", header, "--out", tmp_path / "a.SVG") == 0
    image = QImage(str(tmp_path / "a.png"))
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)[: -8 * DOTS_PER_MM, :, :3]
    assert image.dotsPerMeterX() == 1000 * DOTS_PER_MM
    assert spikes_mm(pixels.max(axis=2) < 150) == pytest.approx((25, 12, 10), abs=0.4)
    assert ElementTree.parse(tmp_path / "a.SVG").getroot().get("width") == f"{image.width() // DOTS_PER_MM}mm"


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--out", "a.doc"], "must end in"), (["--out", "a.pdf", "--at", 500], "past its end")]
)
def test_a_bad_request_writes_nothing(long, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(long.parent)
    assert run("report", long, *flags) == 1
    assert cause in capsys.readouterr().err
    assert not list(long.parent.glob("a.*"))


def test_it_needs_no_display(tmp_path):
    bare = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, "-m", "ecgviewer", "report", resting(tmp_path), "--out", tmp_path / "a.pdf"]
    done = subprocess.run(command, env=bare, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert "No findings" in words(pypdfium2.PdfDocument(tmp_path / "a.pdf"))


def test_pages_keep_a_heading_with_its_rows_and_repeat_a_tables_head():
    head, title = Block(1), Block(2, joined=True)
    blocks = [Block(7), title, Block(3), *[Block(4, carried=head)] * 3, NEW_PAGE, NEW_PAGE, Block(1)]
    assert [[block.height_mm for block in page] for page in paginate(blocks, 10)] == [[7], [2, 3, 4], [1, 4, 4], [1]]
