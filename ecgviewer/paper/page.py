"""One file's page, with the slow steps kept so that a changed plan is read again quickly."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from PIL import Image

from ecgviewer.paper.digitising import RegionTrace, trace_regions
from ecgviewer.paper.ink import StraightPage, even_light, straighten
from ecgviewer.paper.paper_grid import PaperGrid, find_grid
from ecgviewer.paper.picture import Picture, decode_image
from ecgviewer.paper.plan import Frame, Plan, UnreadableError
from ecgviewer.paper.planning import find_plan

MOST_BYTES = 1_000_000_000
MORE_PAGES = "Only the first page was read."


class Page:
    """The first page of a picture or PDF, and the steps that digitise it.

    Its methods raise UnreadableError. It is used from one thread at a time.
    """

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.digest = hashlib.sha256(content).hexdigest()
        self._separated: tuple[Frame, StraightPage] | None = None

    @staticmethod
    def read(path: Path) -> "Page":
        """Load the file's bytes. They are decoded only when first needed."""
        try:
            if (size := path.stat().st_size) > MOST_BYTES:
                raise UnreadableError(f"it has {size:,} bytes; the limit for a page is {MOST_BYTES:,}")
            return Page(path.read_bytes())
        except OSError as error:
            raise UnreadableError(f"it cannot be read ({error.strerror})") from error

    @cached_property
    def picture(self) -> Picture:
        """The decoded pixels, and a PDF's words."""
        if not self._content:
            raise UnreadableError("the file is empty")
        if b"%PDF-" in self._content[:1024] and not self._content.startswith((b"\x89PNG", b"\xff\xd8", b"II", b"MM")):
            from ecgviewer.paper.pdf_page import decode_pdf

            return decode_pdf(self._content)
        return decode_image(self._content)

    @cached_property
    def _even(self) -> Image.Image:
        return even_light(self.picture.wordless or self.picture.image)

    @cached_property
    def grid(self) -> PaperGrid:
        """The frame in which the paper's grid is square."""
        return find_grid(self._even, self.picture.stated_px_per_mm)

    @property
    def notes(self) -> Sequence[str]:
        """Warnings about the file itself, whatever the plan."""
        return [MORE_PAGES] if self.picture.more_pages else []

    def plan(
        self, frame: Frame | None = None, turns: int | None = None, columns: int | None = None
    ) -> tuple[Plan, list[str]]:
        """Find a plan for the page, with notes on what had to be assumed. An argument that is None is found too."""
        gridded = frame is None
        notes: tuple[str, ...] = ()
        if frame is None:
            frame, notes = self.grid
        plan, more = find_plan(self._straight_page(frame), frame, self.picture.words, turns, columns, gridded)
        return plan, [*notes, *more]

    def traces(self, plan: Plan) -> list[RegionTrace]:
        """Follow the trace in each of the plan's regions."""
        return trace_regions(self._straight_page(plan.frame).turned(plan.turns), plan.regions)

    def straightened(self, plan: Plan) -> Image.Image:
        """Return the page square and upright, in its own colours and with its grid, for display."""
        return straighten(self.picture.image, plan.frame).rotate(90 * plan.turns, expand=True)

    def _straight_page(self, frame: Frame) -> StraightPage:
        if self._separated is None or self._separated[0] != frame:
            self._separated = frame, StraightPage(straighten(self._even, frame))
        return self._separated[1]
