import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageOps
from PySide6.QtCore import QPointF, QSizeF
from PySide6.QtGui import QColor, QFont, QPageSize, QPainter, QPdfWriter, QPen, QPolygonF

import ecgviewer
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
    assert {each.code for each in analysis.findings} <= {each.code for each in whole.findings}


def test_columns_that_show_the_same_seconds_start_together(tmp_path):
    path, shown_mv = write_page(tmp_path, TWELVE_LEAD, 10, at_once=True)
    record = open_page(path)
    assert_faithful(record, shown_mv)
    assert warned(record, "same seconds")
    leads = layout_leads(record.leads, record.read())
    moved = [cell.column > 0 for cell in arrange_leads(leads, "3x4", leads[1]) if only_at_start(cell, record.samples)]
    assert moved == [True] * 9


def test_limb_leads_that_do_not_add_up_are_warned_of(tmp_path):
    style = replace(TWELVE_LEAD, layout="3x4", seam="gap")
    (path := tmp_path / "page").write_bytes(scan(print_page(heart() | {"I": -heart()["V4"]}, FS, style).image, style))
    assert warned(open_page(path), "do not add up")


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
        (lambda image: image, {"format": "PDF", "resolution": 96}),
    ],
    ids=["transparent", "16 bits", "EXIF and a wrong dpi", "two pages", "scanned PDF"],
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


def test_rows_that_do_not_beat_together_follow_one_another(tmp_path):
    strips = [print_page({"II": heart()["II"][first : first + 2000]}, FS, STRIP).image for first in (0, 2050)]
    page, step = strips[0].resize((strips[0].width, 2 * strips[0].height)), round(50 * STRIP.dpi / 25.4)
    page.paste("white", (0, 0, *page.size))
    for place, strip in enumerate(strips):
        page.paste(strip, (0, place * step))
    page.save(path := tmp_path / "page", "PNG")
    record = open_page(path)
    assert (len(record.leads), round(record.duration_s)) == (1, 9)
    assert warned(record, "one after another")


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
