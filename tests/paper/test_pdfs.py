"""PDFs that are drawn from known signals, and the real ones."""

import datetime as dt
import io
from dataclasses import replace
from functools import cache
from itertools import product
from random import Random

import numpy as np
import pydicom
import pypdfium2 as pdfium
import pytest
from PIL import Image

import ecgviewer
from ecgviewer.beats.methods import Methods
from ecgviewer.evaluation.drawn_pdfs import LAYOUTS, STRIP_LAYOUTS, PdfStyle, draw_pdf
from ecgviewer.evaluation.pdf_canvas import CUTTINGS, Canvas, Encoding, write_pdf
from ecgviewer.evaluation.pdf_scores import lead_snrs_db, pdf_tables
from ecgviewer.evaluation.printed_pages import print_page
from ecgviewer.evaluation.trial import Trial
from ecgviewer.paper.pdf import contents
from ecgviewer.paper.reader import open_page
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import RecordError
from tests.paper.pages import FS, STRIP, heart, warned

WATCH = PdfStyle("watch")


@cache
def leads(seconds=10, first_s=0):
    return {name: mv[first_s * FS : (first_s + seconds) * FS] for name, mv in heart(40).items()}


def opened(folder, content):
    (path := folder / "ecg.pdf").write_bytes(content if isinstance(content, bytes) else write_pdf(content))
    return open_page(path)


def assert_exact(record, shown_mv, least_db=30):
    assert {lead.name for lead in record.leads} == set(shown_mv)
    assert min(lead_snrs_db(shown_mv, record)) > least_db
    assert record.samples == pytest.approx(max(np.flatnonzero(np.isfinite(mv))[-1] for mv in shown_mv.values()), abs=3)


def read_back(folder, style):
    drawn = draw_pdf(leads(30 if style.layout in STRIP_LAYOUTS else 10), FS, style)
    record = opened(folder, drawn.content)
    assert_exact(record, drawn.shown_mv)
    return record


def scanned(image):
    image.save(file := io.BytesIO(), "PDF", resolution=STRIP.dpi, quality=90)
    return file.getvalue()


def bound(*files):
    with pdfium.PdfDocument.new() as whole:
        for content in files:
            with pdfium.PdfDocument(content) as part:
                whole.import_pages(part)
        whole.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("labels", ["below", "none"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_read_from_its_paths(tmp_path, layout, labels):
    record = read_back(tmp_path, PdfStyle(layout, labels=labels, unbroken=labels == "none"))
    assert warned(record, "assumed") == (labels == "none" and layout not in ("watch", "hand-held"))


@pytest.mark.parametrize(
    "encoding",
    [
        *(Encoding(cutting) for cutting in CUTTINGS[1:]),
        Encoding(turning="rotated", in_form=True, units_per_mm=100, decimals=0),
        Encoding(turning="sideways", scale=0.707),
        Encoding(scale=2.9, decimals=1),
    ],
    ids=str,
)
def test_how_a_page_is_stored_changes_nothing(tmp_path, encoding):
    record = read_back(tmp_path, PdfStyle(encoding=encoding, pulse="joined"))
    assert [each[:11] for each in record.warnings] == ["By its grid"] * (encoding.scale != 1)


@pytest.mark.parametrize(
    "style",
    [
        PdfStyle("two pages", mm_per_s=50, mm_per_mv=20, grid="none", pulse="none"),
        PdfStyle("6x2", half_chest=True, cabrera=True, labels="left", pulse="end"),
        PdfStyle("6x2", simultaneous=True, grid="boxes"),
        PdfStyle(simultaneous=True),
        PdfStyle(mm_per_mv=5, legend=False),
        PdfStyle(encoding=Encoding(scale=0.8), grid="none"),
        PdfStyle("two pages", half_chest=True, cabrera=True, labels="none"),
    ],
    ids=[
        "no grid",
        "two gains",
        "simultaneous",
        "simultaneous with a strip",
        "gain by pulse",
        "size by pulse",
        "no labels",
    ],
)
def test_scales_and_times(tmp_path, style):
    read_back(tmp_path, style)


def test_a_rhythm_that_falls_alike_in_every_row_is_still_one_strip(tmp_path):
    steady_mv = {"I": np.tile(leads()["I"][100:600], 30)}
    record = opened(tmp_path, draw_pdf(steady_mv, FS, replace(WATCH, legend=False)).content)
    assert (len(record.leads), record.duration_s) == (1, 30)


def test_a_row_of_asystole_keeps_its_time(tmp_path):
    signal_mv = leads(30)["I"].copy()
    signal_mv[4900:10100] = signal_mv[4900]
    assert_exact(opened(tmp_path, draw_pdf({"I": signal_mv}, FS, WATCH).content), {"I": signal_mv})


def test_pages_of_leads_that_do_not_beat_together_follow_one_another(tmp_path):
    style = PdfStyle("two pages")
    record = opened(tmp_path, [draw_pdf(leads(10, 10 * page), FS, style).pages[page] for page in (0, 1)])
    assert record.duration_s == 20 and warned(record, "one after another")
    assert np.isnan(record.read(0, 5000)[6:]).all() and np.isnan(record.read(5000)[:6]).all()


@pytest.mark.parametrize("layout", ["3x4+1", "watch"])
def test_another_patients_page_is_left_out(tmp_path, layout):
    first, second = (
        draw_pdf(leads(10, 10 * number), FS, PdfStyle(layout, heading=[(10, 10, f"ID: {number + 7}")]))
        for number in (0, 1)
    )
    record = opened(tmp_path, first.pages + second.pages)
    assert_exact(record, first.shown_mv)
    assert record.patient.identifier == "7" and warned(record, "page 2 seem to be of another recording")


def test_a_page_that_is_there_twice_counts_once(tmp_path):
    drawn = draw_pdf(leads(30), FS, WATCH)
    assert_exact(opened(tmp_path, drawn.pages * 2), drawn.shown_mv)


def test_strips_from_different_times_are_not_made_one(tmp_path):
    clocks = [(25, 60, "08:00:00"), (25, 112, "08:00:10"), (25, 163, "14:31:07")]
    record = opened(tmp_path, draw_pdf(leads(30), FS, replace(WATCH, heading=clocks)).content)
    assert np.flatnonzero(np.isnan(record.read()[0]))[[0, -1]].tolist() == [10_000, 10_999]
    assert warned(record, "do not follow on")


def test_a_refused_page_leaves_a_gap_in_a_strip(tmp_path):
    pages = draw_pdf(leads(24), FS, PdfStyle("six leads")).pages
    pages[2].text(200, 20, "50 mm/s")
    record = opened(tmp_path, pages)
    assert record.duration_s == 18 and np.isnan(record.read(4000, 5000)).all()
    assert warned(record, "Page 3 was left out: it has traces at 25 and 50 mm/s")


def test_labels_that_do_not_fit_the_traces_are_refused(tmp_path):
    (page,) = draw_pdf(leads(), FS, PdfStyle()).pages
    page.operators = [each for each in page.operators if f"<{b'V2'.hex()}>" not in each]
    with pytest.raises(RecordError, match="lead names cannot be matched"):
        opened(tmp_path, [page])


def test_a_chart_is_no_ecg(tmp_path):
    page, x = Canvas((210, 100), Encoding()), np.linspace(10, 200, 900)
    page.trace(np.column_stack([x, 50 + 10 * np.sin(x)]))
    with pytest.raises(RecordError, match="no ECG grid"):
        opened(tmp_path, [page])


def test_scanned_pages_are_read_beside_drawn_ones_and_none_is_dropped_in_silence(tmp_path):
    first = draw_pdf(leads(5), FS, PdfStyle("hand-held")).content
    second = scanned(print_page({"II": leads(4, 5)["I"]}, FS, STRIP).image)
    record = opened(tmp_path, bound(first, second, scanned(Image.new("RGB", (300, 300), "white"))))
    assert [lead.name for lead in record.leads] == ["I"] and record.duration_s == pytest.approx(9, abs=0.05)
    assert np.corrcoef(record.read(2600, 4400)[0], leads()["I"][2600:4400])[0, 1] > 0.9
    assert [each[:19] for each in record.warnings if "left out" in each] == ["Page 4 was left out"]


def test_a_later_recording_of_the_same_patient_is_not_joined_on(tmp_path):
    first, second = (
        draw_pdf(leads(10, start_s), FS, replace(WATCH, heading=[(10, 10, f"Recorded on 1 May 2020 at {time}")]))
        for start_s, time in ((0, "10:00"), (10, "10:01"))
    )
    assert_exact(opened(tmp_path, first.pages + second.pages), first.shown_mv)


def test_a_gutter_between_columns_is_no_time(tmp_path):
    page, shown_mv = Canvas((297, 210), Encoding()), {name: np.full(5000, np.nan) for name in TWELVE_LEADS}
    page.text(10, 205, "25 mm/s 10 mm/mV")
    page.line([(1, 20), (2, 20), (2, 10), (7, 10), (7, 20), (8, 20)])
    for index, name in enumerate(TWELVE_LEADS):
        column, row = divmod(index, 6)
        part, left, level = slice(2500 * column, 2500 * (column + 1)), 15 + 137 * column, 25 + 30 * row
        shown_mv[name][part] = leads()[name][part]
        page.text(left, level - 8, name)
        page.trace(np.column_stack([left + np.arange(2500) / 20, level - 10 * leads()[name][part]]))
    assert_exact(opened(tmp_path, [page]), shown_mv)


@pytest.mark.parametrize(("step_mm", "rounding_mm"), [(5, 0.001), (1, 25.4 / 72)], ids=["seconds", "whole points"])
def test_a_grid_does_not_mislead_about_the_pages_size(tmp_path, step_mm, rounding_mm):
    drawn = draw_pdf(leads(), FS, replace(WATCH, grid="none", pulse="none"))
    (page,) = drawn.pages
    for every, width_mm in (step_mm, 0.1), (5 * step_mm, 0.3):
        page.pen("1 0.6 0.6", width_mm)
        for at in np.round(np.arange(10, 290, every) / rounding_mm) * rounding_mm:
            page.line([(at, 10), (at, 200)])
            page.line([(10, at), (290, at)])
    assert_exact(opened(tmp_path, [page]), drawn.shown_mv)


def test_a_grid_of_dots_shows_that_a_page_was_shrunk(tmp_path):
    drawn = draw_pdf(leads(4), FS, replace(WATCH, grid="none", pulse="none", encoding=Encoding(scale=0.8)))
    (page,) = drawn.pages
    page.pen("1 0.4 0.4", 0.3)
    for x, y in product(range(15, 135), range(50, 95)):
        page.line([(x, y), (x + 0.3, y)] if x % 5 and y % 5 else [(x - 0.2, y), (x + 0.5, y)])
    record = opened(tmp_path, [page])
    assert record.duration_s == pytest.approx(4, abs=0.02) and warned(record, "80 %")


def test_marks_in_the_traces_pen_are_no_signal(tmp_path):
    drawn = draw_pdf(leads(), FS, WATCH)
    (page,) = drawn.pages
    page.line([(11, 72), (11.5, 75), (12, 73), (12.5, 75), (13, 72)])  # a letter
    end = 274.95, 73.41667 - 10 * (leads()["I"][-1] - np.median(leads()["I"]))
    page.line([end, (end[0], end[1] - 8)])  # a tick
    assert_exact(opened(tmp_path, [page]), drawn.shown_mv)


def test_a_pdf_inside_dicom_keeps_its_pages_and_its_reading(tmp_path):
    drawn = draw_pdf(
        leads(), FS, PdfStyle("two pages", heading=[(10, 10, "Heart rate 66 bpm"), (99, 10, "14.03.2021 08:15")])
    )
    dataset = pydicom.Dataset()
    dataset.SOPClassUID, dataset.SOPInstanceUID = pydicom.uid.EncapsulatedPDFStorage, "1.2.3"
    dataset.EncapsulatedDocument = drawn.content + b"\0" * (len(drawn.content) % 2)
    dataset.save_as(path := tmp_path / "ecg.dcm", implicit_vr=True, enforce_file_format=True)
    record = ecgviewer.open_record(path)
    assert_exact(record, drawn.shown_mv)
    assert (record.device_reading.measurements, record.start_date) == ({"heart_rate_bpm": 66}, dt.date(2021, 3, 14))


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(RecordError, match="101 pages; the limit is 100"):
        opened(tmp_path, [Canvas((50, 50), Encoding())] * 101)
    Image.new("RGB", (60, 60)).save(file := io.BytesIO(), "PDF")
    with pytest.raises(RecordError, match="21 pages to read as pictures; the limit is 20"):
        opened(tmp_path, bound(*[file.getvalue()] * 21))
    for limit, words in ("MOST_POINTS", "100 points"), ("MOST_OBJECTS", "100 objects"):
        with monkeypatch.context() as patch, pytest.raises(RecordError, match=f"limit of {words}"):
            patch.setattr(contents, limit, 100)
            opened(tmp_path, draw_pdf(leads(), FS, WATCH).content)


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_drawing_gives_a_record_or_a_clear_error(tmp_path, monkeypatch, seed):
    monkeypatch.setattr("ecgviewer.paper.pdf_page.DPI", 20)  # what falls to the picture reader is refused quickly
    random = Random(seed)
    style = PdfStyle(random.choice(LAYOUTS), Encoding("chunks"), heading=[(10, 10, "ID: 5  1 May 2020 10:00")])
    pages = draw_pdf({name: mv[::4] for name, mv in leads().items()}, FS / 4, style).pages
    for _ in range(random.choice([2, 20, 200])):
        operators = random.choice(pages).operators
        at = len(operators) - 1 - int(len(operators) * random.random() ** 3)
        words = operators[at].split() or [""]
        words[random.randrange(len(words))] = random.choice(["", "0", "-9", "99999999999", "m", "c", "h", "cm", "W n"])
        operators[at] = random.choice([" ".join(words), "", operators[at - 1]])
    content = write_pdf(pages)
    try:
        record = opened(tmp_path, content[: random.randrange(len(content))] if seed % 10 == 0 else content)
    except RecordError as error:
        assert str(error).startswith(str(tmp_path)) and error.cause
    else:
        assert np.isfinite(record.read()).any() and record.duration_s < 100


@pytest.mark.parametrize(
    ("name", "names", "seconds", "printed"),
    [
        ("handheld_two_pages", ("I",), 30, (76,)),
        ("cart_three_pages", (*TWELVE_LEADS, "V3R", "V4R", "V7"), 5, (75, 158, 100, 366, 69)),
        ("cart_two_pages", TWELVE_LEADS, 10, (63, 170, 94, 362, 48)),
    ],
)
def test_real_devices(data, name, names, seconds, printed):
    record = ecgviewer.open_record(data / f"cases/paper/{name}.pdf")
    assert (tuple(lead.name for lead in record.leads), record.duration_s) == (names, seconds)
    assert np.isfinite(record.read()).all()
    keys = ("heart_rate_bpm", "pr_ms", "qrs_ms", "qt_ms", "qrs_axis_deg")[: len(printed)]
    assert tuple(record.device_reading.measurements[key] for key in keys) == printed
    assert ecgviewer.analyse(record).measurements["heart_rate_bpm"] == pytest.approx(printed[0], abs=1.5)
    if len(names) == 1:
        assert np.ptp(record.read()) == pytest.approx(0.69, abs=0.015)
    else:
        assert (record.patient.identifier, record.start_date) == ("1282423", dt.date(2021, 2, 5))


def test_accuracy_floor(data):
    (table,) = pdf_tables(Trial(data, Methods(), split="train", quick=True))
    (row,) = table.pooled
    assert row["right leads and length"] == row["files"] and row["median SNR dB"] > 30
