"""What the dialog's worker does. The reader's libraries load here, off the window's thread."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QImage

from ecgviewer.paper.mends import PagePlan
from ecgviewer.paper.plan import Frame, Plan, UnreadableError
from ecgviewer.records.record import RecordError
from ecgviewer.ui.state.jobs import Checkpoint

if TYPE_CHECKING:
    from ecgviewer.paper.digitising import RegionTrace
    from ecgviewer.paper.document import Document

NO_GRID = "The grid was not used: the scale rests on the width that you gave."


class Search(NamedTuple):
    """What the user has told the search for traces. All else is found."""

    turns: int | None = None
    columns: int | None = None
    width_mm: float | None = None  # of the whole picture, in place of the grid
    tilt_deg: float = 0.0
    drawn: bool = False  # take a PDF's paths, for which none of the above counts


class SearchResult(NamedTuple):
    """The plans that a search of the file gave, with what was assumed, or the reason why it failed."""

    pages: tuple[PagePlan, ...]  # one for each page, or none if there is nothing to show
    notes: tuple[str, ...] = ()
    refusal: str = ""
    uncalibrated: frozenset[int] = frozenset()  # the pages whose size on paper is only a guess
    drawable: frozenset[int] = frozenset()  # the pages whose traces can be taken from their paths
    stored: bool = False  # it is the user's, from an earlier time
    damaged: str = ""  # why the stored mends cannot be used


class Traced(NamedTuple):
    """The traces that were followed in a plan's regions, with notes. `refusal` says why they cannot be used, if so."""

    traces: list["RegionTrace"]
    lead_count: int  # of all pages
    notes: list[str]
    refusal: str


class PageWork:
    """Reads one file and keeps it between jobs. Only one job may use it at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._document: Document | None = None
        self._shown: tuple[tuple[int, Frame, int], QImage] | None = None
        self.digest = ""

    def read(self, mended: bool, checkpoint: Checkpoint) -> Iterator[SearchResult]:
        """Yield one result with a plan for every page: by the stored mends if `mended` and there are any."""
        from ecgviewer.paper.document import Document

        try:
            document = self._document = self._document or Document.read(self._path)
            self.digest = document.digest
            mends, damaged = None, ""
            try:
                mends = document.stored_mends() if mended else None
            except RecordError as error:
                damaged = f"Your earlier mends were not applied. {error}."
            pages, notes, refusal = (mends.pages, mends.notes, "") if mends else document.plans(checkpoint)
            planned = {page.page: page for page in pages}
            others = [document.unplanned(index) for index in range(document.page_count) if index not in planned]
        except UnreadableError as error:
            yield SearchResult((), refusal=str(error))
            return
        yield SearchResult(
            tuple(sorted((*pages, *others), key=lambda each: each.page)),
            tuple(notes),
            refusal,
            frozenset(page.page for page in others if not page.drawn),
            frozenset(index for index in range(document.page_count) if document.drawn_page(index)),
            bool(mends),
            damaged,
        )

    def search(self, found: SearchResult, index: int, search: Search, checkpoint: Checkpoint) -> Iterator[SearchResult]:
        """Find the regions of one page again, and yield one result. The other pages stay as they are in `found`."""
        from ecgviewer.paper.ink import plain_frame

        assert self._document
        turns, columns, width_mm, tilt_deg, drawn = search
        start_s = min((region.start_s for region in found.pages[index].plan.regions), default=0)
        page = self._document.unplanned(index, drawn)
        calibrated, refusal, notes = drawn, "", [NO_GRID] if width_mm and not drawn else []
        try:
            if drawn:
                unaided = self._document.plans(checkpoint)
                page = next(each for each in unaided.pages if each.page == index)
                notes, refusal = unaided.notes, unaided.refusal
            else:
                picture = self._document.pictured_page(index)
                frame = plain_frame(picture.picture.image.size, width_mm, tilt_deg) if width_mm else picture.grid.frame
                page, calibrated = page._replace(plan=Plan(frame, turns or 0)), True
                checkpoint()
                plan, assumed = picture.plan(frame if width_mm else None, turns, columns)
                delay_s = start_s if len(found.pages) > 1 else 0  # the page keeps its place among the others
                regions = tuple(replace(each, start_s=each.start_s + delay_s) for each in plan.regions)
                page, notes = page._replace(plan=replace(plan, regions=regions)), [*notes, *assumed]
        except UnreadableError as error:
            refusal = str(error)
        if any(each.plan.regions for each in found.pages if each.page != index):
            notes = [*found.notes, *notes, *([f"Page {index + 1} was left out: {refusal}."] if refusal else [])]
        yield found._replace(
            pages=(*found.pages[:index], page, *found.pages[index + 1 :]),
            notes=tuple(dict.fromkeys(notes)),
            refusal=refusal,
            uncalibrated=found.uncalibrated - {index} if calibrated else found.uncalibrated | {index},
            stored=False,
        )

    def trace(self, pages: Sequence[PagePlan], index: int, checkpoint: Checkpoint) -> Iterator[QImage | Traced]:
        """Yield the straightened image of one page, and then the traces in its regions."""
        assert self._document
        traces: list[RegionTrace] = []
        try:
            key = index, pages[index].plan.frame, pages[index].plan.turns
            if self._shown is None or self._shown[0] != key:
                page = self._document.straightened(pages[index])
                image = QImage(page.tobytes(), page.width, page.height, 3 * page.width, QImage.Format.Format_RGB888)
                self._shown = key, image.convertToFormat(QImage.Format.Format_RGB32)
            yield self._shown[1]
            traces = self._document.traces(pages[index])
            names, _, notes = self._document.assemble(pages)
            yield Traced(traces, len(names), notes, "")
        except UnreadableError as error:
            yield Traced(traces, 0, [], str(error))
