import io
import struct
import subprocess
import sys
import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from ecgviewer.evaluation.printed_pages import ruled_paper
from ecgviewer.paper.reader import open_page
from ecgviewer.records.record import RecordError
from tests.paper.pages import STRIP, printed, write_page

SIZE = (800, 420)


def _written_on(page):
    text = "\n".join(["Sinus rhythm with a normal axis and no acute change, unconfirmed by a reader"] * 12)
    ImageDraw.Draw(page).text((50, 50), text, "black", ImageFont.load_default(20), spacing=8)
    return page


def _photograph():
    blobs = gaussian_filter(np.random.default_rng(0).normal(size=(*SIZE[::-1], 3)), (6, 6, 0))
    return Image.fromarray((128 + 1200 * blobs).clip(0, 255).astype(np.uint8))


def _scribble():
    page = ruled_paper(SIZE, STRIP)
    points = np.random.default_rng(0).uniform(50, np.subtract(SIZE, 50), (40, 2))
    ImageDraw.Draw(page).line(points.ravel().tolist(), "black", 2)
    return page


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Image.new("RGB", SIZE, "white"), "blank"),
        (lambda: ruled_paper(SIZE, STRIP), "no ECG trace"),
        (lambda: _written_on(Image.new("RGB", SIZE, "white")), "no ECG grid"),
        (lambda: _written_on(ruled_paper(SIZE, STRIP)), "no ECG trace"),
        (lambda: ruled_paper(SIZE, replace(STRIP, dpi=100, grid_colour="grey")).rotate(2, fillcolor="white"), "no ECG"),
        (_photograph, "no ECG grid"),
        (_scribble, "no ECG trace|cannot be told"),
        (lambda: Image.new("RGB", (20, 20)), "too few"),
    ],
    ids=["blank", "bare grid", "text", "text on a grid", "blurred grid", "photograph", "scribble", "tiny"],
)
def test_what_is_no_ecg_is_refused_with_the_cause(tmp_path, make, cause):
    make().save(path := tmp_path / "page", "PNG")
    with pytest.raises(RecordError, match=cause):
        open_page(path)


def test_traces_without_a_grid_are_refused(tmp_path):
    with pytest.raises(RecordError, match="no ECG grid"):
        open_page(write_page(tmp_path, grid="none")[0])


def test_rows_too_tangled_to_count_are_refused(tmp_path):
    with pytest.raises(RecordError, match="cannot be told from one another"):
        open_page(write_page(tmp_path, seconds=3, layout="12x1", row_mm=3.5, pulse="none", labels="none")[0])


def test_too_many_pixels_are_refused_from_the_header(tmp_path):
    content = bytearray(printed(STRIP, 4)[0])
    content[16:24] = struct.pack(">II", 20_000, 20_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    (path := tmp_path / "page").write_bytes(content)
    with pytest.raises(RecordError, match="20,000 × 20,000 pixels; the limit"):
        open_page(path)


@cache
def _small_file(kind):
    if kind == "HEIC":
        return Path(__file__).with_name("strip.heic").read_bytes()
    Image.open(io.BytesIO(printed(STRIP, 2)[0])).save(file := io.BytesIO(), kind, resolution=300)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "BMP", "WEBP", "HEIC", "PDF"])
@settings(max_examples=6)
@given(st.one_of(st.just(1.0), st.floats(0, 1)), st.lists(st.tuples(st.floats(-1, 1), st.integers(0, 255)), max_size=5))
def test_a_cut_or_altered_file_gives_a_record_or_a_clear_error(tmp_path, kind, kept, changes):
    content = bytearray(_small_file(kind))
    for place, value in changes:  # mostly near the ends, where the structure is
        content[int(place**5 * (len(content) - 1))] = value
    (path := tmp_path / "page").write_bytes(content[: round(kept * len(content))])
    try:
        assert np.isfinite(open_page(path).read()).any()
    except RecordError as error:
        assert str(error).startswith(f"{path}: ") and error.cause


def test_the_reader_and_the_dialog_are_cheap_to_import():
    script = (
        "import sys, ecgviewer.paper.reader, ecgviewer.ui.paper.paper_dialog;"
        "sys.exit(len({'PIL', 'scipy', 'numba', 'pypdfium2'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
