"""The user's plans for a file's pages, kept by the hash of its bytes. docs/pdfs.md describes how they are stored."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from ecgviewer.folders import data_folder
from ecgviewer.paper import plan as limits
from ecgviewer.paper.plan import Frame, Plan, Region
from ecgviewer.records.output import keep_damaged, replacing, writing
from ecgviewer.records.record import RecordError

FORMAT = 2
MOST_PAGES = 100
MOST_BYTES = 10_000_000  # far more than the most regions need
FIRST_ONLY = "Your mends are of the first page alone. Reset them in File > Mend the page to read every page."


class NewerMendsError(RecordError):
    """The file is of a later format, and must be left as it is."""


class PagePlan(NamedTuple):
    """How one page of a file is read. A plan without regions leaves its page out."""

    plan: Plan
    page: int = 0  # counted from 0
    drawn: bool = False  # its traces are taken from a PDF's paths, and not from a picture of the page


class Mends(NamedTuple):
    """The plans of a file's pages as the user confirmed them."""

    pages: tuple[PagePlan, ...]
    notes: tuple[str, ...] = ()  # what was assumed, and the user left as it was
    first_only: bool = False  # they are of format 1, from when no other page was read


def mends_path(digest: str) -> Path:
    """Return the file of mends for the page whose bytes have this SHA-256."""
    return data_folder() / "pages" / f"{digest}.json"


def load_mends(digest: str) -> Mends | None:
    """Return the page's stored mends, or None. Raises RecordError for a file that is damaged or newer."""
    path = mends_path(digest)
    try:
        with path.open("rb") as file:
            stored = json.loads(file.read(MOST_BYTES))
        if stored["format"] > FORMAT:
            raise NewerMendsError(path, "it was written by a newer version of ecgviewer")
        return _mends(stored)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise RecordError(path, f"it cannot be read ({error.strerror})") from error
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise RecordError(path, f"it is damaged ({error})") from error


def store_mends(digest: str, mends: Mends | None) -> None:
    """Save the page's mends, or delete them for None. A damaged file is kept aside, and a newer one is refused."""
    path = mends_path(digest)
    with writing(path):
        try:
            load_mends(digest)
        except NewerMendsError:
            raise
        except RecordError:
            keep_damaged(path)
        if mends is None:
            with suppress(FileNotFoundError, NotADirectoryError):
                path.unlink()
            return
        pages = [{"page": each.page + 1, "drawn": each.drawn, **asdict(each.plan)} for each in mends.pages]
        stored = {"format": FORMAT, "pages": pages, "notes": mends.notes}
        try:
            _mends(stored)
        except ValueError as error:
            raise RecordError(path, f"it could not be read back ({error})") from error
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(stored, indent=1), "utf-8")


def _mends(stored: Any) -> Mends:
    notes = tuple(_text(note) for note in stored["notes"])
    if stored["format"] == 1:
        return Mends((PagePlan(_plan(stored)),), notes, first_only=True)
    pages = tuple(
        PagePlan(_plan(each), int(_number(each["page"], 1, MOST_PAGES)) - 1, bool(each["drawn"]))
        for each in stored["pages"]
    )
    if not 0 < len({each.page for each in pages}) == len(pages):
        raise ValueError("it has no page, or one of them twice")
    return Mends(pages, notes)


def _plan(stored: Any) -> Plan:
    frame, regions = stored["frame"], stored["regions"]
    sides = [_number(frame[side], 1, limits.LONGEST_PAGE_MM) for side in ("width_mm", "height_mm")]
    across, down = (tuple(_number(each, -1e3, 1e3) for each in frame[axis]) for axis in ("across", "down"))
    if {len(across), len(down)} != {len(limits.POWERS)} or len(regions) > limits.MOST_REGIONS:
        raise ValueError("a list has the wrong length")
    return Plan(
        Frame(sides[0], sides[1], across, down),
        int(_number(stored["turns"], 0, 3)),
        _number(stored["mm_per_s"], *limits.SPEEDS_MM_PER_S),
        tuple(_region(region) for region in regions),
    )


def _region(stored: Any) -> Region:
    edges = ("left_mm", "right_mm", "top_mm", "bottom_mm", "level_mm")
    return Region(
        _text(stored["name"]),
        **{edge: _number(stored[edge], 0, limits.LONGEST_PAGE_MM) for edge in edges},
        start_s=_number(stored["start_s"], 0, limits.LATEST_START_S),
        mm_per_mv=_number(stored["mm_per_mv"], *limits.GAINS_MM_PER_MV),
    )


def _number(value: Any, lowest: float, highest: float) -> float:
    if not lowest <= value <= highest:
        raise ValueError(f"a number is not between {lowest:g} and {highest:g}")
    return float(value)


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value.isprintable():
        raise ValueError("a name or note is not plain text")
    return value
