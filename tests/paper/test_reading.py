import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps
from PySide6.QtCore import QPointF, QSizeF
from PySide6.QtGui import QColor, QFont, QPageSize, QPainter, QPdfWriter, QPen, QPolygonF

import ecgviewer
from ecgviewer.evaluation.made_photographs import photograph
from ecgviewer.evaluation.printed_pages import print_page, scan
from ecgviewer.paper.reader import open_page
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import DIGITISED, ArrayRecord, Lead
from ecgviewer.review.twelve_lead_layout import arrange_leads, layout_leads, only_at_start
from tests.paper.pages import FS, RATE_BPM, STRIP, TWELVE_LEAD, assert_faithful, heart, warned, write_page


@pytest.mark.parametrize(
    "changes",
    [
        {"layout": "3x4+1", "tilt_deg": 3, "seam": "tick", "noise": 6, "jpeg_quality": 75},
        {"layout": "6x2", "row_mm": 19, "cabrera": True, "seam": "gap", "grid_colour": "green"},
        {"layout": "3x4", "turns": 2, "pulse": "none", "labels": "none"},
    ],
    ids=lambda changes: changes["layout"],
)
def test_each_lead_is_read_under_its_name_and_at_its_time(tmp_path, changes):
    path, shown_mv = write_page(tmp_path, TWELVE_LEAD, 10, **changes)
    record = open_page(path)
    assert tuple(lead.name for lead in record.leads) == TWELVE_LEADS
    assert (record.origins, record.files) == ((DIGITISED,), (path,))
    assert_faithful(record, shown_mv)
    for lead, signal_mv in zip(record.leads, record.read(), strict=True):
        assert np.isfinite(signal_mv).sum() == pytest.approx(np.isfinite(shown_mv[lead.name]).sum(), rel=0.03)
    analysis = ecgviewer.analyse(record)
    whole = ecgviewer.analyse(ArrayRecord("", FS, np.array(list(heart().values())), [Lead(name) for name in heart()]))
    assert analysis.measurements["heart_rate_bpm"] == pytest.approx(RATE_BPM, abs=1)
    assert len(analysis.resting_result.waves) == 12
    # The QRS is 100 ms wide, and so near the limit of an incomplete block that it may fall on either side.
    assert {each.code for each in analysis.findings} <= {"irbbb", *(each.code for each in whole.findings)}


def test_columns_that_show_the_same_seconds_start_together(tmp_path):
    path, shown_mv = write_page(tmp_path, TWELVE_LEAD, 10, at_once=True)
    record = open_page(path)
    assert_faithful(record, shown_mv)
    assert warned(record, "same seconds")
    leads = layout_leads(record.leads, record.read())
    moved = [cell.column > 0 for cell in arrange_leads(leads, "3x4", leads[1]) if only_at_start(cell, record.samples)]
    assert moved == [True] * 9


def _names(record):
    return [lead.name for lead in record.leads]


def _read(tmp_path, leads_mv, style):
    (path := tmp_path / "page").write_bytes(scan(print_page(leads_mv, FS, style).image, style))
    return open_page(path)


def test_no_finding_rests_on_limb_leads_that_do_not_add_up(tmp_path):
    record = _read(tmp_path, heart() | {"I": -heart()["V4"]}, replace(TWELVE_LEAD, layout="3x4", seam="gap"))
    assert _names(record) == [*TWELVE_LEADS[3:], "I?", "II?", "III?"]
    assert warned(record, "do not add up")
    assert not {each.code for each in ecgviewer.analyse(record).findings} & {"left_axis", "right_axis"}


def test_among_six_limb_leads_only_the_wrong_one_is_doubted(tmp_path):
    record = _read(tmp_path, heart(5) | {"aVF": -heart(5)["V4"]}, replace(TWELVE_LEAD, layout="6x2", row_mm=22))
    assert [name for name in _names(record) if "?" in name] == ["aVF?"]


def test_a_photograph_is_read_without_its_table(tmp_path):
    page = print_page(heart(), FS, replace(TWELVE_LEAD, grid_colour="blue", margin_mm=15))
    (path := tmp_path / "page").write_bytes(photograph(page.image, seed=2))
    record = open_page(path)
    assert (tuple(_names(record)), record.duration_s) == (TWELVE_LEADS, pytest.approx(10, abs=0.1))
    assert_faithful(record, page.shown_mv, least_db=10)


def test_the_printed_name_speed_and_gain_are_read(tmp_path):
    path, shown_mv = write_page(tmp_path, seconds=3, mm_per_s=50, mm_per_mv=5, pulse="none")
    record = open_page(path)
    assert (record.leads, record.warnings) == ((Lead("II"),), ())
    assert_faithful(record, shown_mv)


@pytest.mark.parametrize(
    "changes",
    [
        {"grid": "all dots", "grid_colour": "black", "dpi": 220},
        {"grid": "coarse", "grid_colour": "grey", "tilt_deg": -4},
        {"pen_colour": (220, 0, 0), "grid_colour": "grey"},
        {"turns": 1, "shadow": 0.4},
        {"slant": 0.04},
        {"mm_per_mv": 5},
        {"mm_per_s": 50, "pulse": "right", "mm_per_mv": 20, "row_mm": 44},
    ],
    ids=str,
)
def test_a_strip_is_calibrated_from_its_grid_and_pulse(tmp_path, changes):
    path, shown_mv = write_page(tmp_path, seconds=3 if "mm_per_s" in changes else 4, **changes)
    assert_faithful(open_page(path), shown_mv, least_db=10)


def test_the_usual_scales_are_assumed_aloud_only_without_a_pulse(tmp_path):
    assert not warned(open_page(write_page(tmp_path)[0]), "assumed")
    assert warned(open_page(write_page(tmp_path, pulse="none")[0]), "25 mm/s and 10 mm/mV were assumed")


def _transparent(image):
    ink = Image.new("RGBA", image.size)
    ink.putalpha(ImageOps.invert(image.convert("L")))
    return ink


def _sideways():
    exif = Image.Exif()
    exif[0x0112] = 6
    return exif


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (_transparent, {"format": "PNG"}),
        (lambda image: Image.fromarray(np.asarray(image.convert("L")).astype(np.uint16) * 257), {"format": "PNG"}),
        (lambda image: image.rotate(90, expand=True), {"format": "JPEG", "exif": _sideways(), "dpi": (600, 600)}),
        (lambda image: image, {"format": "TIFF", "save_all": True, "append_images": [Image.new("RGB", (60, 60))]}),
        (lambda image: image, {"format": "WEBP"}),
        (lambda image: image, {"format": "PDF", "resolution": 96}),
    ],
    ids=["transparent", "16 bits", "EXIF and a wrong dpi", "two pages", "WebP", "scanned PDF"],
)
def test_kinds_of_file(tmp_path, change, options):
    path, shown_mv = write_page(tmp_path)
    change(Image.open(io.BytesIO(path.read_bytes()))).save(path, **options)
    record = open_page(path)
    assert_faithful(record, shown_mv, least_db=10)
    assert warned(record, "first page") == ("save_all" in options)
    assert not warned(record, "turned")


def test_a_vector_pdf_gives_its_legend_and_lead_name(tmp_path):
    signal_mv, writer = heart(3)["V2"], QPdfWriter(str(path := tmp_path / "page"))
    writer.setPageSize(QPageSize(QSizeF(180, 60), QPageSize.Unit.Millimeter))
    writer.setResolution(254)
    with QPainter(writer) as painter:
        for at in range(0, 1700, 10):
            painter.setPen(QPen(QColor("#f0a0a0"), 1 if at % 50 else 2))
            painter.drawLine(at, 0, at, 450)
            painter.drawLine(0, min(at, 450), 1700, min(at, 450))
        painter.setPen(QPen(QColor("black"), 3))
        painter.drawPolyline(QPolygonF([QPointF(100 + n, 200 - 50 * mv) for n, mv in enumerate(signal_mv)]))
        painter.setFont(QFont("sans", 9))
        painter.drawText(100, 120, "V2")
        painter.drawText(100, 420, "50 mm/s, 5 mm/mV")
    record = open_page(path)
    assert (record.leads, record.warnings) == ((Lead("V2"),), ())
    assert_faithful(record, {"V2": signal_mv}, least_db=10)


def _rows_of_a_strip(tmp_path, firsts, samples):
    strips = [print_page({"II": heart(12)["II"][first : first + samples]}, FS, STRIP).image for first in firsts]
    step = round(50 * STRIP.dpi / 25.4)
    page = Image.new("RGB", (strips[0].width, len(strips) * step), "white")
    for place, strip in enumerate(strips):
        page.paste(strip, (0, place * step))
    page.save(path := tmp_path / "page", "PNG")
    return open_page(path)


def test_a_strip_that_goes_on_over_rows_is_joined(tmp_path):
    record = _rows_of_a_strip(tmp_path, (0, 2000, 4000), 2000)
    assert (_names(record), record.duration_s) == (["II"], 12)
    assert_faithful(record, {"II": heart(12)["II"]})


def test_rows_whose_beats_do_not_run_on_have_a_gap_between_them(tmp_path):
    record = _rows_of_a_strip(tmp_path, (0, 2200), 2000)
    assert (len(record.leads), round(record.duration_s)) == (1, 9)
    assert warned(record, "one after another")


def test_a_bmp_opens_though_its_header_misstates_its_size(tmp_path):
    path, shown_mv = write_page(tmp_path)
    Image.open(io.BytesIO(path.read_bytes())).save(path, "BMP")
    path.write_bytes(path.read_bytes() + bytes(2))
    assert_faithful(ecgviewer.open_record(path), shown_mv)


def test_a_heic_file_opens():
    """The file is the page that `write_page` prints, turned on its side and tagged so, as a telephone stores it."""
    record = ecgviewer.open_record(Path(__file__).with_name("strip.heic"))
    assert_faithful(record, {"II": heart(4)["II"]})
    assert not warned(record, "turned")


def test_a_change_of_leads_is_no_gap_and_each_lead_has_its_own_median():
    """Each column drifts its own way, so a baseline shared with the others would tilt its ST segments."""
    signals_mv = np.full((12, 5000), np.nan)
    for row, name in enumerate(TWELVE_LEADS):
        turn = slice(row // 3 * 1250 + 6, (row // 3 + 1) * 1250 - 6)
        signals_mv[row, turn] = heart()[name][turn] + np.linspace(0, 0.1 * (row - 6), 1238)
    analysis = ecgviewer.analyse(ArrayRecord("", FS, signals_mv, [Lead(name) for name in TWELVE_LEADS]))
    assert len(analysis.unreadable) == 0
    assert not {each.code for each in analysis.findings} & {"pause", "st_elevation", "st_depression"}
    for name, beat_mv in analysis.resting_result.beats_mv.items():
        qrs = slice(analysis.resting_result.marks["qrs_on"], analysis.resting_result.marks["t_off"])
        assert np.ptp(beat_mv[qrs]) == pytest.approx(np.ptp(heart()[name]), rel=0.06)
    assert len(analysis.resting_result.beats_mv) == 12
