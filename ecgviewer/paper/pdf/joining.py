"""The order in time of a PDF's rows and pages.

A block is a set of leads that were printed for one stretch of time. It goes on from an earlier block of the same leads,
shows other leads of the same beats, or belongs to another recording. Only one recording is read.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecgviewer.paper.digitising import RegionTrace
from ecgviewer.paper.pdf import relations
from ecgviewer.paper.pdf.sampling import Piece, piece_of
from ecgviewer.paper.pdf.text import Phrase
from ecgviewer.paper.plan import LATEST_START_S, Plan, Region, UnreadableError
from ecgviewer.records.leads import upright
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import Details

HALF_SQUARE_MM = 2.5
GAP_S = 2.0  # stands for a break of unknown length
_CLOCK = re.compile(r"(?<![\d:])([012]?\d):([0-5]\d):([0-5]\d)(?![\d:])")


class ReadPage(NamedTuple):
    """A page that was read on its own, with its times counted from its own start."""

    number: int  # counted from 0
    plan: Plan
    traces: list[RegionTrace]
    drawn: bool
    heading: Details  # the patient and the start, as far as this page gives them
    phrases: Sequence[Phrase] = ()
    after_break: bool = False  # a page before it could not be read


@dataclass
class _Block:
    page: ReadPage
    traces: list[RegionTrace]
    start_s: float = 0.0

    @property
    def pieces(self) -> list[Piece]:
        return [piece_of(trace, self.page.plan.mm_per_s) for trace in self.traces if not trace.fault]

    @property
    def names(self) -> list[str]:
        return [trace.region.name for trace in self.traces]

    @property
    def first_column(self) -> list[Piece]:
        first_s = min(piece.time_s[0] for piece in self.pieces)
        return [piece for piece in self.pieces if piece.time_s[0] < first_s + 0.2]

    @property
    def in_columns(self) -> bool:
        lefts = [trace.region.left_mm for trace in self.traces]
        return max(lefts) - min(lefts) > 20

    @property
    def end_s(self) -> float:
        """When the next block starts: a sample after this one's last, or at a line of the grid near there."""
        piece, mm_per_s = max(self.pieces, key=lambda each: each.time_s[-1]), self.page.plan.mm_per_s
        first_s = min(each.time_s[0] for each in self.pieces)
        step_mm, length_mm = np.median(np.diff(piece.time_s)) * mm_per_s, (piece.time_s[-1] - first_s) * mm_per_s
        ruled_mm = HALF_SQUARE_MM * round(length_mm / HALF_SQUARE_MM)
        is_ruled = -0.02 < ruled_mm - length_mm < max(1.5 * step_mm, 0.11)
        return float(self.start_s + first_s + (ruled_mm if is_ruled else length_mm + step_mm) / mm_per_s)

    @property
    def clock_s(self) -> int | None:
        """The time of day that is printed just above the block's first row, if any is."""
        level_mm = self.traces[0].region.level_mm
        above = [each for each in self.page.phrases if level_mm - 25 < each.middle < level_mm]
        found = next(filter(None, (_CLOCK.search(each.text) for each in reversed(above))), None)
        return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3]) if found else None

    def rename(self, names: Sequence[str]) -> None:
        self.traces = [
            trace._replace(region=replace(trace.region, name=name))
            for trace, name in zip(self.traces, names, strict=True)
        ]


def join_pages(pages: Sequence[ReadPage], lone_lead: str) -> tuple[dict[int, tuple[Region, ...]], list[str]]:
    """Name and time the regions of every page as parts of one recording. Return them by page, with notes.

    `lone_lead` is the lead that the text says a single strip is. Raises UnreadableError past the limit of length.
    """
    notes: list[str] = []
    recordings: list[list[_Block]] = []
    previous = None
    for page in pages:
        for block in _blocks(page, lone_lead):
            _name(block, previous, lone_lead, notes)
            if not any(_place(block, recording, notes) for recording in reversed(recordings)):
                recordings.append([block])
            previous = block
    chosen = max(recordings, key=lambda blocks: len({name for block in blocks for name in block.names}))
    regions: dict[int, tuple[Region, ...]] = {page.number: () for page in pages}
    for block in chosen:
        if block.end_s > LATEST_START_S:
            raise UnreadableError(f"its traces last longer than the limit of {LATEST_START_S / 60:g} minutes")
        moved = (replace(each.region, start_s=each.region.start_s + block.start_s) for each in block.traces)
        regions[block.page.number] += tuple(moved)
        if block.page.drawn and (relations.limb_misfit(block.first_column) or 0) > relations.MOST_MISFIT:
            notes.append("The limb leads do not add up as they should: check their names and gains.")
    others = sorted({block.page.number + 1 for blocks in recordings if blocks is not chosen for block in blocks})
    if others:
        where = f"page{'s' if len(others) > 1 else ''} {', '.join(map(str, others))}"
        notes.append(f"Traces on {where} seem to be of another recording, and were left out.")
    return regions, list(dict.fromkeys(notes))


def _blocks(page: ReadPage, lone_lead: str) -> list[_Block]:
    """Part a page where a lead comes again, or where its rows do not show the same beats."""
    whole = _Block(page, list(page.traces))
    if not page.drawn or whole.in_columns or any(trace.fault for trace in page.traces):
        return [whole]
    names, pieces = whole.names, whole.pieces
    named = [name for name in names if name]
    starts = [0]
    if len(named) == len(names):
        for index, name in enumerate(names):
            if name in names[starts[-1] : index]:
                starts.append(index)
        if starts == [0] and len(names) == 12 and relations.togetherness(pieces[:6], pieces[6:]) < 0.3:
            starts.append(6)
    elif len(named) <= 1 and _is_strip(pieces, lone_lead):
        starts = list(range(len(names)))
    elif (
        named
        and names[: len(named)] == named
        and len(names) % len(named) == 0
        and relations.togetherness(pieces[: len(named)], pieces[len(named) :]) < relations.TOGETHER
    ):
        starts = list(range(0, len(names), len(named)))
    return [_Block(page, page.traces[start:stop]) for start, stop in zip(starts, [*starts[1:], None], strict=True)]


def _is_strip(pieces: Sequence[Piece], lone_lead: str) -> bool:
    """Tell whether rows without names are one lead that goes on, and not several at one time."""
    lengths_s = [piece.time_s[-1] - piece.time_s[0] for piece in pieces]
    if (lone_lead and len(pieces) != len(relations.LIMB_LEADS)) or len(pieces) == 1 or np.ptp(lengths_s) > 0.1:
        return True
    if all(relations.likeness(pieces[0], piece) > relations.SAME for piece in pieces[1:]):
        return True  # a rhythm so steady that every row starts at the same point of a beat
    together = [
        relations.togetherness([piece], [*pieces[:index], *pieces[index + 1 :]]) for index, piece in enumerate(pieces)
    ]
    return bool(np.median(together) < relations.TOGETHER)


def _name(block: _Block, previous: _Block | None, lone_lead: str, notes: list[str]) -> None:
    """Name the regions that their own page does not."""
    names = block.names
    if all(not name or name.startswith("Lead ") for name in names):
        earlier = [upright(name) for name in previous.names] if previous else []
        if {name for name, _ in earlier} == set(relations.LIMB_LEADS) and len(names) == 6 and not block.in_columns:
            limbs = [
                Piece(name, piece.time_s, sign * piece.signal_mv)
                for piece, (name, sign) in zip(block.pieces, earlier, strict=False)
            ]
            if (relations.limb_misfit(limbs) or 0) > relations.MOST_MISFIT:
                notes.append("The six rows without names that follow the limb leads were assumed to be V1 to V6.")
                return block.rename(relations.CHEST_LEADS)
        if previous and len(previous.names) == len(names):
            return block.rename(previous.names)
        if len(names) == 1 and lone_lead:
            return block.rename([lone_lead])
    if all(names):
        return None
    pieces = block.pieces
    for index, name in enumerate(names):
        if not name:
            likeness, found = max(
                (
                    (relations.likeness(piece, relations.from_time(pieces[index], piece.time_s[0])), piece.name)
                    for piece, own in zip(pieces, block.names, strict=True)
                    if own
                ),
                default=(0, ""),
            )
            names[index] = found if likeness > relations.SAME else f"Lead {index + 1}"
            if likeness <= relations.SAME:
                notes.append("A trace without a printed name is called Lead 1, Lead 2 and so on.")
    return block.rename(names)


def _place(block: _Block, recording: list[_Block], notes: list[str]) -> bool:
    """Add a block to a recording at its time, or return False if it is no part of that one."""
    last = recording[-1]
    if _is_anothers(block.page.heading, recording[0].page.heading, last.end_s):
        return False
    sharing = [each for each in recording if set(each.names) & set(block.names)]
    if not sharing:
        together = relations.togetherness(last.first_column, block.first_column) > relations.TOGETHER
        block.start_s = last.start_s if together else max(each.end_s for each in recording)
        if not together:
            notes.append("Groups of leads that do not show the same beats were put one after another.")
    elif _repeats(block, sharing[0]):
        block.start_s = sharing[0].start_s
    elif set(block.names) == set(sharing[-1].names) and not (block.in_columns or sharing[-1].in_columns):
        before = sharing[-1]
        block.start_s = before.end_s
        then_s, now_s = before.clock_s, block.clock_s
        passed_s = 0 if then_s is None or now_s is None else (now_s - then_s) % 86_400
        skipped = passed_s and abs(passed_s - (before.end_s - before.start_s)) > 1.5
        if skipped or (block.page.number != before.page.number and block.page.after_break):
            block.start_s += GAP_S
            notes.append(f"Some strips do not follow on from one another. A gap of {GAP_S:g} s stands for each break.")
        else:
            notes.append("Rows that show the same lead were joined, one after another.")
    else:
        return False
    recording.append(block)
    return True


def _is_anothers(heading: Details, first: Details, elapsed_s: float) -> bool:
    """Tell whether a page's heading has another patient than the first page's, or a time that does not follow on."""
    facts, times_s = [], []
    for each in heading, first:
        patient = each.get("patient") or Patient()
        facts.append((patient.identifier, set(re.findall(r"\w+", patient.name.casefold())), each.get("start_date")))
        if (time := each.get("start_time")) is not None:
            times_s.append(3600 * time.hour + 60 * time.minute + time.second)
    if any(one and other and one != other for one, other in zip(*facts, strict=True)):
        return True
    return len(set(times_s)) == 2 and abs(times_s[0] - times_s[1] - elapsed_s) > 1.5


def _repeats(block: _Block, earlier: _Block) -> bool:
    """Tell whether a block shows the same signal again. Two rows of a steady rhythm are alike, but never as alike."""
    alike = set(block.names) == set(earlier.names) and block.in_columns == earlier.in_columns
    if alike and (block.page.number == earlier.page.number or block.page.phrases != earlier.page.phrases):
        return False
    known = {piece.name: piece for piece in earlier.pieces}
    likenesses = []
    for piece in block.pieces:
        if other := known.get(piece.name):
            start_s = max(piece.time_s[0], other.time_s[0])
            if min(piece.time_s[-1], other.time_s[-1]) > start_s + 1:
                likenesses.append(relations.likeness(*(relations.from_time(each, start_s) for each in (piece, other))))
    return float(np.median(likenesses or [0])) > (0.9999 if alike and block.page.drawn else relations.SAME)
