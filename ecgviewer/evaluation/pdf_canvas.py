"""A small PDF writer that can draw one line in each of the ways in which devices and printer drivers do."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ecgviewer.dsp.arrays import Floats

POINTS_PER_MM = 72 / 25.4
CUTTINGS = ("whole", "chunks", "loose chunks", "segments", "one path", "curves", "corners")
TURNINGS = ("upright", "rotated", "sideways")


@dataclass(frozen=True)
class Encoding:
    """How a page's drawing is stored, which changes nothing of what it shows but its size."""

    cutting: str = "whole"  # of CUTTINGS
    turning: str = "upright"  # of TURNINGS: the last two are stored on their side, and only "rotated" is shown upright
    in_form: bool = False
    units_per_mm: float = POINTS_PER_MM
    decimals: int = 3
    scale: float = 1.0  # as when a page is shrunk to fit


class Canvas:
    """One page, which is drawn on in mm from its top left corner."""

    def __init__(self, size_mm: tuple[float, float], encoding: Encoding) -> None:
        self.size_mm, self.encoding = size_mm, encoding
        self.operators: list[str] = []
        self._held: list[str] = []

    def _places(self, points: Sequence[Sequence[float]] | Floats) -> list[str]:
        decimals = self.encoding.decimals
        return [
            f"{x:.{decimals}f} {y:.{decimals}f}" for x, y in (np.array(points) * self.encoding.units_per_mm).tolist()
        ]

    def pen(self, colour: str, width_mm: float) -> None:
        """Take a pen. Its colour is red, green and blue from 0 to 1, as in "1 0.6 0.6"."""
        self.lift()
        self.operators.append(f"{colour} RG {colour} rg {width_mm * self.encoding.units_per_mm:.3f} w")

    def lift(self) -> None:
        """Draw the traces that were held back to make one path."""
        if self._held:
            self.operators.append(f"{' '.join(self._held)} S")
            self._held = []

    def line(self, points: Sequence[Sequence[float]] | Floats, paint: str = "S") -> None:
        self.operators.append(f"{_path(self._places(points))} {paint}")

    def trace(self, points: Floats, clip: tuple[float, float] | None = None) -> None:
        """Draw a curve as the encoding cuts it, and hide what lies outside the left and right of `clip`."""
        cutting, places = self.encoding.cutting, self._places(points)
        if clip:
            self.operators.append("q")
            self.line([(clip[0], 0), (clip[1], 0), (clip[1], self.size_mm[1]), (clip[0], self.size_mm[1])], "h W n")
        if cutting == "curves":
            tangents = np.gradient(points, axis=0) / 3
            controls = self._places(points[:-1] + tangents[:-1]), self._places(points[1:] - tangents[1:]), places[1:]
            self.operators += [f"{places[0]} m", *(f"{' '.join(each)} c" for each in zip(*controls, strict=True)), "S"]
        elif cutting == "one path":
            self._held.append(_path(places))
        elif cutting == "segments":
            self.operators += [f"{_path(pair)} S" for pair in pairwise(places)]
        elif cutting == "corners":
            bends = np.abs(np.diff(points[:, 1], 2)) > 1e-6
            self.operators.append(f"{_path(np.array(places)[np.r_[True, bends, True]].tolist())} S")
        else:
            size, shared = {"whole": (len(places), 0), "chunks": (127, 1), "loose chunks": (250, 0)}[cutting]
            self.operators += [f"{_path(places[at : at + size + shared])} S" for at in range(0, len(places) - 1, size)]
        if clip:
            self.lift()
            self.operators.append("Q")

    def text(self, x: float, y: float, text: str, size_mm: float = 3.0) -> None:
        """Write from this point of the baseline."""
        size = size_mm * self.encoding.units_per_mm
        place, letters = self._places([(x, y)])[0], text.encode("cp1252").hex()
        self.operators.append(f"0 g BT /F 1 Tf {size:.3f} 0 0 {-size:.3f} {place} Tm <{letters}> Tj ET")


def _path(places: Sequence[str]) -> str:
    return " ".join([f"{places[0]} m", *(f"{place} l" for place in places[1:])])


def _stream(entries: str, text: str) -> bytes:
    data = zlib.compress(text.encode(), 1)
    return f"<< {entries} /Filter /FlateDecode /Length {len(data)} >>\nstream\n".encode() + data + b"\nendstream"


def write_pdf(pages: Sequence[Canvas]) -> bytes:
    """Return the bytes of a PDF with these pages."""
    kids = " ".join(f"{4 + 3 * index} 0 R" for index in range(len(pages)))
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>".encode(),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ]
    for page in pages:
        page.lift()
        encoding, number = page.encoding, len(objects) + 1
        width, height = (side * POINTS_PER_MM * encoding.scale for side in page.size_mm)
        unit = POINTS_PER_MM * encoding.scale / encoding.units_per_mm
        matrix, drawing = f"{unit:.9f} 0 0 {-unit:.9f} 0 {height:.4f}", "\n".join(page.operators)
        turn = "" if encoding.turning == "upright" else f"0 1 -1 0 {height:.4f} 0 cm"
        box = f"{width:.4f} {height:.4f}" if encoding.turning == "upright" else f"{height:.4f} {width:.4f}"
        font = "/Font << /F 3 0 R >>"
        objects += [
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {box}] /Rotate {90 * (encoding.turning == 'rotated')}"
            f" /Contents {number + 1} 0 R /Resources << {font} /XObject << /X {number + 2} 0 R >> >> >>".encode(),
            _stream("", f"{turn} /X Do" if encoding.in_form else f"{turn} {matrix} cm\n{drawing}"),
            _stream(
                f"/Subtype /Form /BBox [0 0 {width / unit:.3f} {height / unit:.3f}] /Matrix [{matrix}]"
                f" /Resources << {font} >>",
                drawing if encoding.in_form else "",
            ),
        ]
    content, table = b"%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(content):010} 00000 n \n"
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    return (
        content
        + f"{table}trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(content)}\n%%EOF\n".encode()
    )
