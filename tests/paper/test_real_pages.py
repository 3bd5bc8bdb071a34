import numpy as np
import pytest

import ecgviewer
from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.paper_scores import paper_tables
from ecgviewer.evaluation.trial import Trial
from ecgviewer.paper.paper_grid import find_grid
from ecgviewer.paper.pdf_page import decode_pdf
from ecgviewer.paper.reader import open_page
from ecgviewer.records.leads import TWELVE_LEADS
from tests.paper.pages import assert_faithful


# The rates of the first two are model-counted, from the squares between R waves. The third is printed on the page.
@pytest.mark.parametrize(
    ("name", "leads", "rate_bpm"), [("ecg00008.jpg", 2, 74), ("ecg00013.jpg", 12, 83), ("muse_vector.pdf", 12, 77)]
)
def test_real_pages_give_their_rate(data, name, leads, rate_bpm):
    record = open_page(data / "formats/paper" / name)
    assert len(record.leads) == leads
    assert ecgviewer.analyse(record).measurements["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=1)


# The rates of the first two are printed on the pages. The others are as read, and guard against change.
# A pulse hides the start of the watch's 30 s.
@pytest.mark.parametrize(
    ("name", "leads", "duration_s", "rate_bpm"),
    [
        ("watch_report.png", ("I",), 29.6, 91),
        ("scan_axis.jpg", TWELVE_LEADS, 9.8, 80),
        ("photo_slanted.jpg", TWELVE_LEADS, 10, 82),
        ("photo_shaded.jpg", TWELVE_LEADS[:6], 7.5, 74),
        ("scan.bmp", TWELVE_LEADS, 9.5, 69),
    ],
)
def test_pictures_as_people_send_them(data, name, leads, duration_s, rate_bpm):
    record = ecgviewer.open_record(data / "cases/paper" / name)
    assert tuple(lead.name for lead in record.leads) == leads
    assert record.duration_s == pytest.approx(duration_s, abs=0.2)
    assert ecgviewer.analyse(record).measurements["heart_rate_bpm"] == pytest.approx(rate_bpm, abs=2)


def test_a_screenshot_with_hairlines_has_its_true_size(data):
    picture = decode_pdf((data / "cases/paper/handheld_two_pages.pdf").read_bytes(), 1)
    frame = find_grid(picture.image, None).frame
    assert frame.width_mm == pytest.approx(picture.image.width / picture.stated_px_per_mm, rel=0.04)


def test_another_programs_page_matches_its_signal(data):
    true = ecgviewer.open_record(data / "formats/paper/00001_lr.hea")
    shown_mv = {
        name: np.interp(np.arange(5000 if name == "II" else 1240) / 5, np.arange(1000), signal_mv)
        for name, signal_mv in zip(TWELVE_LEADS, true.read(), strict=True)
    }
    assert_faithful(open_page(data / "formats/paper/00001_lr-0.png"), shown_mv, least_db=20)


def test_accuracy_floor(data):
    (table,) = paper_tables(Trial(data, Methods(), quick=True))
    (row,) = table.pooled
    assert (row["layout and length right %"], row["rate within 2 bpm %"]) == (100, 100)
    assert row["median SNR dB"] >= 12 and row["median amplitude error %"] < 5
    assert table.records[0]["median SNR dB"] >= 15  # the scan in a familiar style
