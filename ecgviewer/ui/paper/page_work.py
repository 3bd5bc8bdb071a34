"""What the dialog's worker does. The reader's libraries load here, off the window's thread."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtGui import QImage

from ecgviewer.paper.mends import load_mends
from ecgviewer.paper.plan import Frame, Plan, UnreadableError
from ecgviewer.records.record import RecordError
from ecgviewer.ui.state.jobs import Checkpoint

if TYPE_CHECKING:
    from ecgviewer.paper.digitising import RegionTrace
    from ecgviewer.paper.page import Page

GUESSED_LENGTH_MM = 280.0  # only to show a picture that has no grid
NO_GRID = "The grid was not used: the scale rests on the width that you gave."


class Search(NamedTuple):
    """What the user has told the search for traces. All else is found."""

    turns: int | None = None
    columns: int | None = None
    width_mm: float | None = None  # of the whole picture, in place of the grid
    tilt_deg: float = 0.0


class SearchResult(NamedTuple):
    """The plan that a search of the page gave, with what was assumed, or the reason why it failed."""

    plan: Plan | None  # None if there is no picture to show
    notes: tuple[str, ...] = ()
    refusal: str = ""
    calibrated: bool = True
    stored: bool = False  # it is the user's, from an earlier time
    damaged: str = ""  # why the stored mends cannot be used


class Traced(NamedTuple):
    """The traces that were followed in a plan's regions, with notes. `refusal` says why they cannot be used, if so."""

    traces: list["RegionTrace"]
    notes: list[str]
    refusal: str


class PageWork:
    """Reads one page and keeps it between jobs. Only one job may use it at a time."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._page: Page | None = None
        self._shown: tuple[tuple[Frame, int], QImage] | None = None
        self.digest = ""

    def search(self, search: Search | None, checkpoint: Checkpoint) -> Iterator[SearchResult]:
        """Find the page's grid and regions, and yield one result. With None, stored mends are used if there are any."""
        from ecgviewer.paper.ink import plain_frame
        from ecgviewer.paper.page import Page

        try:
            page = self._page = self._page or Page.read(self._path)
            self.digest = page.digest
            size_px = page.picture.image.size
        except UnreadableError as error:
            yield SearchResult(None, refusal=str(error))
            return
        damaged = ""
        try:
            if (mends := load_mends(page.digest)) and search is None:
                yield SearchResult(mends.plan, mends.notes, stored=True)
                return
        except RecordError as error:
            damaged = f"Your earlier mends were not applied. {error}."
        turns, columns, width_mm, tilt_deg = search or Search()
        frame = plain_frame(size_px, width_mm or GUESSED_LENGTH_MM * size_px[0] / max(size_px), tilt_deg)
        calibrated = width_mm is not None
        notes = (NO_GRID,) if width_mm else ()
        try:
            frame, calibrated = frame if width_mm else page.grid.frame, True
            checkpoint()
            plan, assumed = page.plan(frame if width_mm else None, turns, columns)
            yield SearchResult(plan, (*notes, *assumed), damaged=damaged)
        except UnreadableError as error:
            yield SearchResult(Plan(frame, turns or 0), notes, str(error), calibrated, damaged=damaged)

    def trace(self, plan: Plan, checkpoint: Checkpoint) -> Iterator[QImage | Traced]:
        """Yield the straightened image of the page, and then the traces in the plan's regions."""
        from ecgviewer.paper.digitising import assemble

        assert self._page
        traces: list[RegionTrace] = []
        try:
            if self._shown is None or self._shown[0] != (plan.frame, plan.turns):
                page = self._page.straightened(plan)
                image = QImage(page.tobytes(), page.width, page.height, 3 * page.width, QImage.Format.Format_RGB888)
                self._shown = (plan.frame, plan.turns), image.convertToFormat(QImage.Format.Format_RGB32)
            yield self._shown[1]
            traces = self._page.traces(plan) if plan.regions else []
            yield Traced(traces, [*assemble(plan, traces).notes, *self._page.notes], "")
        except UnreadableError as error:
            yield Traced(traces, [], str(error))
