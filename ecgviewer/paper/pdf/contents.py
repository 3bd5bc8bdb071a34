"""The strokes and letters of a PDF's pages, in mm from the top left corner of each page as it is shown."""

import ctypes
import math
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from ecgviewer.dsp.arrays import Floats
from ecgviewer.paper.mends import MOST_PAGES
from ecgviewer.paper.pdf_page import MOST_LETTERS, MOST_OBJECTS, POINTS_PER_INCH, opened_pdf
from ecgviewer.paper.plan import UnreadableError

MM_PER_POINT = 25.4 / POINTS_PER_INCH
MOST_POINTS = 3_000_000  # in all pages; five minutes of twelve leads at 500 Hz have 1.8 million
MOST_OBJECTS_IN_ALL = 2 * MOST_OBJECTS
DEEPEST_FORM = 15
THICKEST_RULE_MM = 1.0  # a filled box that is thinner is a line
_STEPS = np.linspace(0, 1, 5)[1:, None]
_BEZIER = np.hstack([math.comb(3, power) * _STEPS**power * (1 - _STEPS) ** (3 - power) for power in range(4)])

Box = tuple[float, float, float, float]  # left, top, right, bottom
Pen = tuple[int, int, int, float]  # red, green, blue and width


class Stroke(NamedTuple):
    """What a pen drew without being lifted. `points` is (points, 2), and `clip` the box outside which none shows."""

    points: Floats
    pen: Pen
    clip: Box


class Letter(NamedTuple):
    """A letter or a space, with its origin on the baseline, its box, and the quarter turns that set it upright."""

    text: str
    origin: tuple[float, float]
    box: Box
    turns: int


@dataclass
class PageContents:
    """What is drawn and written on one page."""

    size_mm: tuple[float, float]
    strokes: list[Stroke] = field(default_factory=list)
    letters: list[Letter] = field(default_factory=list)
    pictured: float = 0.0  # the share of the page that pictures cover


def read_contents(content: bytes) -> list[PageContents | None]:
    """Read every page of a PDF. A page that is damaged is None. Raises UnreadableError, also past a limit."""
    pages: list[PageContents | None] = []
    with opened_pdf(content) as document:
        if len(document) > MOST_PAGES:
            raise UnreadableError(f"it has {len(document):,} pages; the limit is {MOST_PAGES}")
        reader = _Reader()
        for index in range(len(document)):
            try:
                with closing(document[index]) as page, np.errstate(all="ignore"):
                    pages.append(reader.read(page))
            except (pdfium.PdfiumError, np.linalg.LinAlgError):
                pages.append(None)
    return pages


def turned(points: Floats, size_mm: tuple[float, float], turns: int) -> Floats:
    """Return where points lie once their page has had some quarter turns anticlockwise."""
    x, y = points[..., 0], points[..., 1]
    for turn in range(turns):
        x, y = y, size_mm[turn % 2] - x
    return np.stack([x, y], axis=-1)


class _Reader:
    """Reads pages one after another, and counts what they hold against the limits."""

    def __init__(self) -> None:
        self._objects = self._objects_on_page = self._points = 0
        self._x, self._y = ctypes.c_float(), ctypes.c_float()
        self._fill, self._stroke = ctypes.c_int(), ctypes.c_int()
        self._colour = [ctypes.c_uint() for _ in range(4)]
        self._matrix = raw.FS_MATRIX()

    def read(self, page: pdfium.PdfPage) -> PageContents:
        width_mm, height_mm = (side * MM_PER_POINT for side in page.get_size())
        contents, to_mm = PageContents((width_mm, height_mm)), _to_mm(page, width_mm, height_mm)
        self._objects_on_page = 0
        objects = self._listed(raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject, page.raw)
        self._walk(objects, to_mm, (0, 0, width_mm, height_mm), contents, DEEPEST_FORM)
        contents.letters = list(_letters(page, to_mm))
        return contents

    def _listed(self, count_of: Any, object_of: Any, parent: Any) -> Iterator[Any]:
        count = max(count_of(parent), 0)
        self._objects += count
        self._objects_on_page += count
        if self._objects_on_page > MOST_OBJECTS or self._objects > MOST_OBJECTS_IN_ALL:
            raise UnreadableError(
                f"it has more than the limit of {MOST_OBJECTS:,} objects on a page, or {MOST_OBJECTS_IN_ALL:,} in all"
            )
        return (object_of(parent, index) for index in range(count))

    def _walk(self, objects: Iterator[Any], outer: Floats, clip: Box, contents: PageContents, depth: int) -> None:
        for each in objects:
            kind, matrix = raw.FPDFPageObj_GetType(each), self._matrix
            if kind == raw.FPDF_PAGEOBJ_TEXT or not raw.FPDFPageObj_GetMatrix(each, matrix):
                continue
            to_mm = np.array([[matrix.a, matrix.b, 0], [matrix.c, matrix.d, 0], [matrix.e, matrix.f, 1]]) @ outer
            if kind == raw.FPDF_PAGEOBJ_PATH:
                contents.strokes.extend(self._strokes(each, to_mm, outer, clip))
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                contents.pictured += abs(np.linalg.det(to_mm[:2, :2])) / math.prod(contents.size_mm)
            elif kind == raw.FPDF_PAGEOBJ_FORM and depth:
                inner = self._listed(raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, each)
                self._walk(inner, to_mm, self._clipped(each, outer, clip), contents, depth - 1)

    def _strokes(self, path: Any, to_mm: Floats, outer: Floats, clip: Box) -> Iterator[Stroke]:
        raw.FPDFPath_GetDrawMode(path, self._fill, self._stroke)
        stroked = bool(self._stroke.value)
        (raw.FPDFPageObj_GetStrokeColor if stroked else raw.FPDFPageObj_GetFillColor)(path, *self._colour)
        red, green, blue, opacity = (each.value for each in self._colour)
        if not opacity or min(red, green, blue) == 255:
            return
        raw.FPDFPageObj_GetStrokeWidth(path, self._x)
        pen = red, green, blue, round(self._x.value, 3)
        count = self._counted(raw.FPDFPath_CountSegments(path))
        points, kinds = self._places([raw.FPDFPath_GetPathSegment(path, index) for index in range(count)], to_mm)
        if not np.abs(points).max(initial=0) < 1e6:
            return
        clip = self._clipped(path, outer, clip)
        starts = [index for index, kind in enumerate(kinds) if kind == raw.FPDF_SEGMENT_MOVETO]
        for start, stop in zip(starts, [*starts[1:], count], strict=False):
            part = points[start:stop]
            if stroked and len(part) > 1:
                yield Stroke(_flattened(part, kinds[start:stop]), pen, clip)
            elif len(part) in (4, 5) and (size := np.ptp(part, axis=0)).min() < THICKEST_RULE_MM < size.max() / 10:
                along = np.where(size == size.max(), size / 2, 0)
                middle = part.min(axis=0) + size / 2
                yield Stroke(np.array([middle - along, middle + along]), (red, green, blue, round(size.min(), 2)), clip)

    def _counted(self, points: int) -> int:
        self._points += max(points, 0)
        if self._points > MOST_POINTS:
            raise UnreadableError(f"its paths have more than the limit of {MOST_POINTS:,} points")
        return max(points, 0)

    def _places(self, segments: list[Any], to_mm: Floats) -> tuple[Floats, list[int]]:
        x, y, places = self._x, self._y, []
        for segment in segments:
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            places.append((x.value, y.value, 1.0))
        kinds = [raw.FPDFPathSegment_GetType(segment) for segment in segments]
        return np.array(places).reshape(-1, 3) @ to_mm[:, :2], kinds

    def _clipped(self, each: Any, outer: Floats, box: Box) -> Box:
        """Cut a box down to the object's clipping paths, of which only the simple ones count."""
        clip = raw.FPDFPageObj_GetClipPath(each)
        for path in range(min(raw.FPDFClipPath_CountPaths(clip), DEEPEST_FORM)):
            if 2 < (count := raw.FPDFClipPath_CountPathSegments(clip, path)) < 30:
                points, _ = self._places(
                    [raw.FPDFClipPath_GetPathSegment(clip, path, at) for at in range(count)], outer
                )
                (left, top), (right, bottom) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
                box = max(box[0], left), max(box[1], top), min(box[2], right), min(box[3], bottom)
        return box


def _flattened(points: Floats, kinds: list[int]) -> Floats:
    """Put points along each Bézier curve in place of its control points."""
    if raw.FPDF_SEGMENT_BEZIERTO not in kinds:
        return points
    parts, index = [], 0
    while index < len(points):
        curved = kinds[index] == raw.FPDF_SEGMENT_BEZIERTO and index + 3 <= len(points)
        parts.append(_BEZIER @ points[index - 1 : index + 3] if curved else points[index : index + 1])
        index += 3 if curved else 1
    return np.vstack(parts)


def _to_mm(page: pdfium.PdfPage, width_mm: float, height_mm: float) -> Floats:
    """Return the matrix that takes a row of x, y and 1 from the page's own space, with its crop and its rotation."""
    x, y, corners = ctypes.c_double(), ctypes.c_double(), []
    for across, down in (0, 0), (1, 0), (0, 1):
        raw.FPDF_DeviceToPage(page, 0, 0, 1000, 1000, 0, 1000 * across, 1000 * down, x, y)
        corners.append((x.value, y.value, 1))
    return np.linalg.solve(corners, [(0, 0, 1), (width_mm, 0, 1), (0, height_mm, 1)]).astype(float)


def _letters(page: pdfium.PdfPage, to_mm: Floats) -> Iterator[Letter]:
    x, y, matrix, box = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX(), raw.FS_RECTF()
    with closing(page.get_textpage()) as text:
        for index in range(min(text.count_chars(), MOST_LETTERS)):
            if raw.FPDFText_IsGenerated(text, index) == 1:
                continue  # PDFium's own guess at a space
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            raw.FPDFText_GetLooseCharBox(text, index, box)
            raw.FPDFText_GetMatrix(text, index, matrix)
            rows = [(x.value, y.value, 1), (box.left, box.top, 1), (box.right, box.bottom, 1), (matrix.a, matrix.b, 0)]
            places = np.array(rows) @ to_mm[:, :2]
            if np.isfinite(places).all():
                origin, (x0, y0), (x1, y1), (across, down) = places.tolist()
                # PDFium marks a hyphen at the end of a line with a code of its own.
                code = raw.FPDFText_GetUnicode(text, index)
                yield Letter(
                    "-" if code == 2 else chr(min(code, sys.maxunicode)),
                    (origin[0], origin[1]),
                    (min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)),
                    round(math.atan2(down, across) / (math.pi / 2)) % 4,
                )
