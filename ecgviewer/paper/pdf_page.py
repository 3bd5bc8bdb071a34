"""A page of a PDF, scanned or vector, as pixels and words."""

import ctypes
import math
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice

import pypdfium2 as pdfium
from PIL import Image
from pypdfium2 import raw

from ecgviewer.paper.picture import WORKING_PIXELS, Picture, Word, check_size
from ecgviewer.paper.plan import UnreadableError

DPI, POINTS_PER_INCH = 300, 72
# Guards against a file that would take minutes to draw; far more than an ECG needs.
MOST_OBJECTS, MOST_LETTERS = 300_000, 20_000
_FINE = 100_000  # steps across the page, in which places are asked for
PDFIUM_LOCK = threading.Lock()  # PDFium is not safe in two threads, even on different files


@contextmanager
def opened_pdf(content: bytes) -> Iterator[pdfium.PdfDocument]:
    """Open a PDF, with PDFium held for this thread. Raises UnreadableError for one that is damaged or locked."""
    with PDFIUM_LOCK:
        try:
            with closing(pdfium.PdfDocument(content)) as document:
                yield document
        except pdfium.PdfiumError as error:
            locked = "password" in str(error).casefold()
            raise UnreadableError("the PDF needs a password" if locked else "the PDF is damaged or empty") from error


def decode_pdf(content: bytes, index: int = 0) -> Picture:
    """Draw a page of a PDF at up to `DPI`, with and without its text. Raises UnreadableError."""
    with opened_pdf(content) as document:
        return _picture(document[index])


def _picture(page: pdfium.PdfPage) -> Picture:
    width, height = page.get_size()
    scale = min(DPI / POINTS_PER_INCH, math.sqrt(WORKING_PIXELS / max(width * height, 1)))
    check_size(round(width * scale), round(height * scale))
    objects = list(islice(page.get_objects(), MOST_OBJECTS + 1))
    if len(objects) > MOST_OBJECTS:
        raise UnreadableError(f"a page has more than the limit of {MOST_OBJECTS:,} objects")
    for each in objects:
        if each.type == raw.FPDF_PAGEOBJ_IMAGE and min(size := each.get_px_size()) > 1000:
            check_size(*size)
    words = _words(page)
    image = _draw(page, scale)
    wordless = None
    if texts := [each for each in objects if each.type == raw.FPDF_PAGEOBJ_TEXT]:
        for each in texts:
            raw.FPDFTextObj_SetTextRenderMode(each, raw.FPDF_TEXTRENDERMODE_INVISIBLE)
        wordless = _draw(page, scale)
    return Picture(image, scale * POINTS_PER_INCH / 25.4, False, words, wordless)


def _draw(page: pdfium.PdfPage, scale: float) -> Image.Image:
    with closing(page.render(scale=scale, may_draw_forms=False)) as bitmap:
        return bitmap.to_pil().convert("RGB")


def _words(page: pdfium.PdfPage) -> tuple[Word, ...]:
    """Put the page's words together from its letters, since some programs place each letter on its own."""
    spelt: list[tuple[str, tuple[float, float]]] = []
    last = None
    with closing(page.get_textpage()) as text:
        for index in range(min(text.count_chars(), MOST_LETTERS)):
            letter = chr(min(raw.FPDFText_GetUnicode(text, index), sys.maxunicode))
            left, bottom, right, top = text.get_charbox(index, loose=True)
            centre = (left + right) / 2, (bottom + top) / 2
            if letter.isspace():
                last = None
                continue
            if last and math.dist(last, centre) < 1.5 * max(right - left, top - bottom):
                spelt[-1] = spelt[-1][0] + letter, spelt[-1][1]
            else:
                spelt.append((letter, centre))
            last = centre
    words = []
    x = ctypes.c_int()
    y = ctypes.c_int()
    for word, centre in spelt:
        raw.FPDF_PageToDevice(page, 0, 0, _FINE, _FINE, 0, *centre, x, y)
        words.append(Word(word, x.value / _FINE, y.value / _FINE))
    return tuple(words)
