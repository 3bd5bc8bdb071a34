"""A picture or a PDF as a whole: which of its pages hold traces, how each is read, and the leads that they make."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from ecgviewer.paper.digitising import DigitisedLeads, RegionTrace, assemble
from ecgviewer.paper.ink import plain_frame
from ecgviewer.paper.mends import FIRST_ONLY, Mends, PagePlan, load_mends, mends_path
from ecgviewer.paper.page import MOST_BYTES, Page
from ecgviewer.paper.pdf.contents import PageContents, read_contents
from ecgviewer.paper.pdf.drawn_page import DrawnPage
from ecgviewer.paper.pdf.heading import read_heading
from ecgviewer.paper.pdf.joining import ReadPage, join_pages
from ecgviewer.paper.pdf.legend import Legend, read_legend
from ecgviewer.paper.pdf.naming import mentioned_lead
from ecgviewer.paper.pdf.sampling import piece_of, sample_leads
from ecgviewer.paper.pdf.statement import device_of, read_device_reading
from ecgviewer.paper.pdf.text import Phrase
from ecgviewer.paper.pdf_page import decode_pdf, opened_pdf
from ecgviewer.paper.picture import Picture
from ecgviewer.paper.plan import Plan, UnreadableError
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import Details, RecordError

MOST_PICTURED_PAGES = 20  # each takes seconds
LEAST_PICTURED = 0.15  # the share of a page that a scan covers; a logo has less
GUESSED_LENGTH_MM = 280.0  # only to show a page that has no grid


class Plans(NamedTuple):
    """What an unaided reading found. A page that was refused has a plan without regions, if its frame is known."""

    pages: tuple[PagePlan, ...]
    notes: list[str]
    refusal: str = ""  # why no page can be read

    def checked(self) -> tuple[tuple[PagePlan, ...], list[str]]:
        """Return the plans and the notes. Raises UnreadableError if no page can be read."""
        if self.refusal:
            raise UnreadableError(self.refusal)
        return self.pages, self.notes


class _PicturedPage(Page):
    """A page of a PDF as a picture, which `draw` makes when it is first needed."""

    def __init__(self, draw: Callable[[], Picture]) -> None:
        super().__init__(b"")
        self._draw = draw

    @cached_property
    def picture(self) -> Picture:
        return self._draw()


class Document:
    """A file's pages. Its methods raise UnreadableError, and it is used from one thread at a time."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.digest = hashlib.sha256(content).hexdigest()
        self.is_pdf = b"%PDF-" in content[:1024] and not content.startswith((b"\x89PNG", b"\xff\xd8", b"II", b"MM"))
        self._pictured: tuple[int, Page] | None = None  # only one is kept, since each takes over 100 MB
        self._traced: dict[int, tuple[PagePlan, list[RegionTrace]]] = {}

    @staticmethod
    def read(path: Path) -> "Document":
        """Load the file's bytes. They are decoded only when first needed."""
        try:
            if (size := path.stat().st_size) > MOST_BYTES:
                raise UnreadableError(f"it has {size:,} bytes; the limit for a page is {MOST_BYTES:,}")
            return Document(path.read_bytes())
        except OSError as error:
            raise UnreadableError(f"it cannot be read ({error.strerror})") from error

    @cached_property
    def _contents(self) -> list[PageContents | None]:
        return read_contents(self._content) if self.is_pdf else [None]

    @cached_property
    def _drawn(self) -> list[DrawnPage | None]:
        return [DrawnPage(contents) if contents else None for contents in self._contents]

    @cached_property
    def page_count(self) -> int:
        if not self.is_pdf:
            return 1
        with opened_pdf(self._content) as document:
            return len(document)

    def drawn_page(self, index: int) -> DrawnPage | None:
        """Return the page as paths, if its traces are drawn so that they can be read from them."""
        page = self._drawn[index]
        return page if page and page.rows and not page.is_garbled else None

    def pictured_page(self, index: int) -> Page:
        """Return the page as a picture."""
        if self._pictured is None or self._pictured[0] != index:
            self._pictured = (
                index,
                _PicturedPage(partial(decode_pdf, self._content, index)) if self.is_pdf else Page(self._content),
            )
        return self._pictured[1]

    def stored_mends(self) -> Mends | None:
        """Return the user's mends, or None. Raises RecordError for those that are damaged or newer."""
        mends = load_mends(self.digest)
        if mends and any(each.page >= self.page_count for each in mends.pages):
            raise RecordError(mends_path(self.digest), "it is damaged (it has a page that the file has not)")
        if mends and mends.first_only and self.page_count > 1:
            return mends._replace(notes=(*mends.notes, FIRST_ONLY))
        return mends

    def plans(self, checkpoint: Callable[[], None] = lambda: None) -> Plans:
        """Read every page that may hold traces, and put them in order of time. Covers are passed over."""
        found: dict[int, PagePlan] = {}
        read: list[ReadPage] = []
        notes: list[str] = []
        causes: dict[int, str] = {}
        broken = False
        for index in self._candidates():
            checkpoint()
            drawn = self.drawn_page(index)
            try:
                plan, assumed = self._plan(index)
                found[index] = PagePlan(plan, index, bool(drawn))
                traces = self.traces(found[index])
                if self.page_count > 1 and not drawn:
                    assemble(plan, traces)
            except UnreadableError as error:
                causes[index] = str(error)
                if blank := self._blank_plan(index):
                    found[index] = blank
                if self._may_hold_traces(index):
                    notes.append(f"Page {index + 1} was left out: {error}.")
                    broken = True
                continue
            notes += assumed
            phrases = self._phrases(index)
            read.append(ReadPage(index, plan, traces, bool(drawn), read_heading([phrases]), phrases, broken))
            broken = False
        if not read:
            index = min(found or causes)
            cause = (
                causes[index] if self.page_count == 1 else f"no page can be read (page {index + 1}: {causes[index]})"
            )
            return Plans(tuple(found.values()), [], cause)
        if len(read) > 1 or read[0].drawn:
            regions, joined = join_pages(read, self._lone_lead())
            notes += joined
            for index, own in regions.items():
                own = tuple(map(drawn.with_gain, own)) if (drawn := self.drawn_page(index)) else own
                found[index] = found[index]._replace(plan=replace(found[index].plan, regions=own))
        return Plans(tuple(found.values()), list(dict.fromkeys(notes)))

    def _candidates(self) -> list[int]:
        """List the pages to try. Beside drawn traces, only a page with a scan or a legend is tried as a picture."""
        indices = range(self.page_count)
        if not indices:
            raise UnreadableError("the PDF is damaged or empty")
        drawn = [index for index in indices if self.drawn_page(index)]
        others = [index for index in indices if index not in drawn and (not drawn or self._may_hold_traces(index))]
        if len(others) > MOST_PICTURED_PAGES:
            raise UnreadableError(f"it has {len(others)} pages to read as pictures; the limit is {MOST_PICTURED_PAGES}")
        return sorted(drawn + others)

    def _may_hold_traces(self, index: int) -> bool:
        contents, page = self._contents[index], self._drawn[index]
        if not (contents and page):
            return True
        return contents.pictured > LEAST_PICTURED or bool(page.rows or read_legend(page.phrases).speeds)

    def _plan(self, index: int) -> tuple[Plan, list[str]]:
        if not (drawn := self.drawn_page(index)):
            return self.pictured_page(index).plan()
        return drawn.plan(self._legend, lambda: self._grid_scale(index))

    @cached_property
    def _legend(self) -> Legend:
        return read_legend([phrase for index in range(self.page_count) for phrase in self._phrases(index)])

    def _grid_scale(self, index: int) -> float | None:
        """Measure a grid that is a picture, a pattern or dots: how long is its millimetre on the page?"""
        page = self._drawn[index]
        assert page
        with suppress(UnreadableError):
            picture = self.pictured_page(index).picture
            image = page.without_traces(picture.wordless or picture.image)
            frame = _PicturedPage(lambda: Picture(image, picture.stated_px_per_mm)).grid.frame
            ends = frame.in_picture(frame.width_mm * np.array([0.25, 0.75]), np.full(2, frame.height_mm / 2))
            length_mm = np.linalg.norm((ends[1] - ends[0]) * image.size) / (picture.stated_px_per_mm or 1)
            scale = float(length_mm / (frame.width_mm / 2))
            return scale if 0.6 < scale < 1.5 else None  # else the size of its squares was mistaken
        return None

    def _blank_plan(self, index: int) -> PagePlan | None:
        """Return the plan from which a refused page can be mended, or None for a page without paths or a grid."""
        if self.drawn_page(index):
            return self.unplanned(index)
        with suppress(UnreadableError):
            return PagePlan(Plan(self.pictured_page(index).grid.frame), index)
        return None

    def unplanned(self, index: int, drawn: bool = True) -> PagePlan:
        """Return a plan that only shows a page. Unless it is drawn, its size on paper is a guess."""
        if drawn and (page := self.drawn_page(index)):
            return PagePlan(Plan(page.frame, page.turns), index, True)
        if self.page_count == 1 and not self._contents[0]:
            width, height = self.pictured_page(0).picture.image.size
        else:
            width, height = np.ceil(contents.size_mm).astype(int) if (contents := self._contents[index]) else (1, 1)
        return PagePlan(Plan(plain_frame((width, height), GUESSED_LENGTH_MM * width / max(width, height))), index)

    def _phrases(self, index: int) -> list[Phrase]:
        return page.phrases if (page := self._drawn[index]) else []

    def _lone_lead(self) -> str:
        pages = [self._phrases(index) for index in range(self.page_count)]
        return mentioned_lead([phrase for page in pages for phrase in page]) or ("I" if device_of(pages)[1] else "")

    def traces(self, page: PagePlan) -> list[RegionTrace]:
        """Return the trace in each of a page's regions."""
        known, traces = self._traced.get(page.page, (None, []))
        if not (known and _outline(known) == _outline(page)):
            source = self.drawn_page(page.page) if page.drawn else self.pictured_page(page.page)
            if source is None:
                raise UnreadableError(f"page {page.page + 1} has no traces that are drawn as paths")
            traces = source.traces(page.plan) if page.plan.regions else []
            self._traced[page.page] = page, traces
        return [trace._replace(region=region) for trace, region in zip(traces, page.plan.regions, strict=True)]

    def straightened(self, page: PagePlan) -> Image.Image:
        """Return a page square and upright, for display."""
        return self.pictured_page(page.page).straightened(page.plan)

    def assemble(self, pages: Sequence[PagePlan]) -> DigitisedLeads:
        """Make the leads from the regions of all pages, with notes on those that could not be used."""
        used = [page for page in pages if page.plan.regions]
        if not used:
            raise UnreadableError("no region is marked on it")
        parts = [assemble(page.plan, self.traces(page)) for page in used if not page.drawn]
        notes = [note for part in parts for note in part.notes]
        notes += [] if self.is_pdf else self.pictured_page(0).notes
        if len(used) == len(parts) == 1:
            return parts[0]._replace(notes=notes)
        drawn = [(trace, page.plan.mm_per_s) for page in used if page.drawn for trace in self.traces(page)]
        notes += [f"{trace.region.name} was left out: {trace.fault}." for trace, _ in drawn if trace.fault]
        pieces = [piece_of(trace, mm_per_s) for trace, mm_per_s in drawn if not trace.fault]
        signals = [pair for part in parts for pair in zip(part.names, part.signals_mv, strict=True)]
        signals += sample_leads(pieces).items() if pieces else []
        if not (signals := [(name, signal_mv) for name, signal_mv in signals if np.isfinite(signal_mv).any()]):
            raise UnreadableError("no trace runs through any of its regions")
        names = sorted(dict(signals), key=[*TWELVE_LEADS, *dict(signals)].index)
        leads_mv = np.full((len(names), max(len(signal_mv) for _, signal_mv in signals)), np.nan)
        for name, signal_mv in signals:
            np.copyto(leads_mv[names.index(name), : len(signal_mv)], signal_mv, where=np.isfinite(signal_mv))
        return DigitisedLeads(names, leads_mv, list(dict.fromkeys(notes)))

    def details(self, pages: Sequence[PagePlan]) -> Details:
        """Return the patient, the start and the device's reading, from the pages that are read and their covers."""
        used = [page.page for page in pages if page.plan.regions]
        planned = {page.page for page in pages}
        covers = [index for index in range(max(used)) if index not in planned]
        if any(index < min(used) for index in planned):  # those before it may be another recording's
            covers = [index for index in covers if index > max(each for each in planned if each < min(used))]
        try:
            texts = [self._phrases(index) for index in (*used, *covers)]
        except UnreadableError:  # mends of the first page apply even if the rest is past a limit
            return {}
        return read_heading(texts) | {"device_reading": read_device_reading(texts)}


def _outline(page: PagePlan) -> tuple[object, ...]:
    """Return all of a plan that decides where its traces run. Names, times and scales do not."""
    boxes = [replace(region, name="", start_s=0, mm_per_mv=1) for region in page.plan.regions]
    return page.drawn, page.plan.frame, page.plan.turns, boxes
