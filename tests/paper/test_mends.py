import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecgviewer.evaluation.drawn_pdfs import PdfStyle, draw_pdf
from ecgviewer.paper.mends import Mends, PagePlan, load_mends, mends_path, store_mends
from ecgviewer.paper.page import Page
from ecgviewer.paper.reader import open_page
from ecgviewer.records.record import Lead, RecordError
from tests.paper.pages import FS, assert_faithful, heart, warned, write_page

FORMAT_1 = Path(__file__).with_name("format_1.json")
FORMAT_2 = Path(__file__).with_name("format_2.json")


def _put(path, content):
    stored = mends_path(Page.read(path).digest)
    stored.parent.mkdir(parents=True, exist_ok=True)
    stored.write_text(content)
    return stored


def test_a_file_of_format_1_still_applies(tmp_path):
    path, shown_mv = write_page(tmp_path)
    _put(path, FORMAT_1.read_text())  # it says V5, at 50 mm/s and 5 mm/mV
    record = open_page(shutil.copy(path, tmp_path / "renamed"))
    assert record.leads == (Lead("V5"),)
    assert record.duration_s == pytest.approx(2, abs=0.02)
    assert np.ptp(record.read()) == pytest.approx(2 * np.ptp(shown_mv["II"]), rel=0.05)
    assert warned(record, "as you mended it")


@pytest.mark.parametrize("change", [{"mm_per_s": 0}, {"turns": None}, {"frame": {}}, {"regions": [{"name": 3}]}])
def test_damaged_mends_are_warned_of_and_kept_aside(tmp_path, change):
    path = write_page(tmp_path, seconds=2)[0]
    good = load_mends(_put(path, FORMAT_1.read_text()).stem)
    stored = _put(path, damaged := json.dumps(json.loads(FORMAT_1.read_text()) | change))
    assert warned(open_page(path), "were not applied")
    store_mends(stored.stem, good)
    assert load_mends(stored.stem)[:2] == good[:2]
    assert [each.read_text() for each in stored.parent.iterdir() if each != stored] == [damaged]


def test_newer_mends_are_left_alone(tmp_path):
    stored = _put(write_page(tmp_path)[0], '{"format": 3}')
    with pytest.raises(RecordError, match="newer version"):
        store_mends(stored.stem, None)
    assert stored.read_text() == '{"format": 3}'


def test_mends_that_cannot_be_stored_leave_the_old_ones(tmp_path):
    stored = _put(write_page(tmp_path)[0], FORMAT_1.read_text())
    good = load_mends(stored.stem)
    with pytest.raises(RecordError):
        store_mends(stored.stem, Mends((PagePlan(replace(good.pages[0].plan, mm_per_s=float("nan"))),)))
    assert (load_mends(stored.stem), list(stored.parent.iterdir())) == (good, [stored])


def _write_pdf(folder, layout):
    drawn = draw_pdf(heart(), FS, PdfStyle(layout))
    (path := folder / "ecg.pdf").write_bytes(drawn.content)
    return path, drawn.shown_mv


def test_a_file_of_format_2_applies(tmp_path):
    path, shown_mv = _write_pdf(tmp_path, "two pages")
    _put(path, FORMAT_2.read_text())  # it takes the second row of the second page as V4R, at 5 mm/mV
    record = open_page(path)
    assert record.leads == (Lead("V4R"),) and np.ptp(record.read()[0] - 2 * shown_mv["V2"]) < 0.002


def test_mends_of_a_page_that_the_file_has_not_are_warned_of(tmp_path):
    path = _write_pdf(tmp_path, "watch")[0]
    _put(path, FORMAT_2.read_text())
    assert warned(open_page(path), "were not applied")


def test_format_1_reads_the_first_page_of_a_pdf_as_a_picture(tmp_path):
    path, shown_mv = _write_pdf(tmp_path, "two pages")
    (page,) = json.loads(FORMAT_2.read_text())["pages"]
    del page["page"], page["drawn"]
    _put(path, json.dumps({"format": 1, **page, "notes": []}))
    record = open_page(path)
    assert record.leads == (Lead("V4R"),) and warned(record, "first page alone")
    assert_faithful(record, {"V4R": 2 * shown_mv["II"]})
