"""The user's plan for a page, kept by the hash of the page's bytes. docs/paper.md describes the file."""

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

FORMAT = 1
MOST_BYTES = 1_000_000  # far more than the most regions need


class NewerMendsError(RecordError):
    """The file is of a later format, and must be left as it is."""


class Mends(NamedTuple):
    """The plan of a page as the user confirmed it."""

    plan: Plan
    notes: tuple[str, ...] = ()  # what was assumed, and the user left as it was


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
        return Mends(_plan(stored), tuple(_text(note) for note in stored["notes"]))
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
        stored = {"format": FORMAT, **asdict(mends.plan), "notes": mends.notes}
        try:
            _plan(stored)
        except ValueError as error:
            raise RecordError(path, f"it could not be read back ({error})") from error
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(stored, indent=1), "utf-8")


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
