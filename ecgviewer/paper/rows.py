"""The rows of traces on a page, told from its text, frames and rules."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgviewer.dsp.arrays import Bools, Floats, Ints, merge_spans, runs, subtract_spans
from ecgviewer.paper.ink import INKED, RULE_LEVEL, SQUARE_PX, Ink
from ecgviewer.paper.plan import PX_PER_MM, USUAL_MM_PER_MV
from ecgviewer.paper.pulses import Pulse, find_pulses
from ecgviewer.paper.tracing import InkPath, darkest_along, follow, pen_radius_px

# These are judgements, from the sizes of things on an ordinary printout.
REACH_MM = 50  # how far a trace may swing above and below its level: 5 mV
NEAREST_ROWS_MM = 4
SHORTEST_ROW_MM = 30
SHORTEST_PIECE_MM = 7  # of a row that is broken
MOST_CANDIDATES = 48  # levels that are tried as rows
FOOT_MM = 3.0  # the longest level line beside a calibration pulse
LEAP_MM = 3  # a path that climbs further over bare paper has left its trace
OFFSET_MM = 12  # how far a lead's baseline may lie from its row's level
TICK_MM = 6  # how far above and below the trace a tick between leads is sought
# From the first sample to the last of ten seconds at 500 Hz, at 25 and 50 mm/s.
USUAL_LENGTHS_PX = (9.998 * 25 * PX_PER_MM, 9.998 * 50 * PX_PER_MM)


class Row(NamedTuple):
    """One row of traces across the page, which may hold several leads. Places are in pixels."""

    ink_path: InkPath  # from the trace's start to its end, without the pulses there
    level: float
    start_px: float  # of the first sample
    pulses: list[Pulse]
    ticks_px: Floats  # for each column of the page, the length of thin upright ink that the trace does not climb


def find_rows(ink: Ink, gridded: bool = True) -> list[Row]:
    """Find the rows of traces, from the top down. If `gridded`, a row must lie on the grid."""
    profile = ndimage.gaussian_filter1d(ink.long.sum(axis=1, dtype=float), 0.6 * PX_PER_MM)
    peaks, _ = signal.find_peaks(np.pad(profile, 1), height=25, distance=NEAREST_ROWS_MM * PX_PER_MM, prominence=12)
    rows: list[Row] = []
    straight: list[Row] = []
    # Rules come last, since a path that starts from one may leap to a trace and claim it.
    unruled = ndimage.gaussian_filter1d((ink.long & ~ink.rules).sum(axis=1, dtype=float), 0.6 * PX_PER_MM)
    for level in peaks[np.argsort(-unruled[peaks - 1])][:MOST_CANDIDATES] - 1:
        reach = REACH_MM * PX_PER_MM
        row = _trim(ink, follow(ink, 0, ink.level.shape[1], level - reach, level + reach, float(level)), float(level))
        if row and _is_stroke(ink, row.ink_path, gridded) and not any(_same(row, other) for other in rows + straight):
            usual, darkest = np.percentile(darkest_along(ink, row.ink_path), [50, 90])
            if _is_straight(row.ink_path) or (usual < 1.5 * RULE_LEVEL and darkest < 220):
                straight.append(row)
            else:
                rows.append(row)
    if len(rows) > 2:  # a piece of a lead that has wandered off is no row
        rows = [
            row for row in rows if len(row.ink_path.high) > 0.4 * np.median([len(each.ink_path.high) for each in rows])
        ]
        # The paper's edge runs on past both ends of the traces.
        left, right = np.median([(row.ink_path.left, row.ink_path.right) for row in rows], axis=0)
        rows = [row for row in rows if min(left - row.ink_path.left, row.ink_path.right - right) < 6 * PX_PER_MM]
    rows = _without_missed_pulses(rows)
    return sorted(rows + [row for row in straight if _is_flat_lead(row, rows)], key=lambda row: row.level)


def _without_missed_pulses(rows: list[Row]) -> list[Row]:
    """Cut off the pulse of a row in which it was not recognised, where other rows show one at their ends."""
    before = [(row, pulse) for row in rows for pulse in row.pulses if pulse.right <= row.ink_path.left]
    after = [(row, pulse) for row in rows for pulse in row.pulses if pulse.left >= row.ink_path.right]
    cut = []
    for row in rows:
        if not row.pulses and len(before) >= max(len(rows) / 3, 2):
            model, pulse = min(before, key=lambda pair: pair[0].start_px)
            if row.ink_path.left < pulse.right + 3 < row.ink_path.right - SHORTEST_ROW_MM * PX_PER_MM / 2:
                row = row._replace(
                    ink_path=row.ink_path.part(model.ink_path.left, row.ink_path.right), start_px=model.start_px
                )
        if not row.pulses and len(after) >= max(len(rows) / 3, 2):
            model, pulse = max(after, key=lambda pair: pair[0].ink_path.right)
            if row.ink_path.right > pulse.left - 3 > row.ink_path.left + SHORTEST_ROW_MM * PX_PER_MM / 2:
                row = row._replace(ink_path=row.ink_path.part(row.ink_path.left, model.ink_path.right))
        cut.append(row)
    return cut


def _trim(ink: Ink, ink_path: InkPath, level: float) -> Row | None:
    """Cut a path across the whole page down to its trace and pulses. Return None if too little is left."""
    if not ink_path.long.any():
        return None
    radius, ink_path = pen_radius_px([ink_path]), _within_frames(ink_path)
    pulses = [pulse for pulse in find_pulses(ink, ink_path, radius) if _stands_apart(pulse, ink_path, level)]
    drawn = ink_path.long.copy()
    for pulse in pulses:
        drawn[max(pulse.left - round(radius) - 2, 0) : pulse.right + round(radius) + 3] = False
    pieces = _own_pieces(ink, ink_path, drawn, level)
    if np.sum(pieces[:, 1] - pieces[:, 0]) < SHORTEST_ROW_MM * PX_PER_MM:
        return None
    left, right = int(pieces[0, 0]), int(pieces[-1, 1])
    foot = round(FOOT_MM * PX_PER_MM)
    for pulse in pulses:
        if abs(pulse.right - left) < PX_PER_MM:
            left += _foot(ink, ink_path.part(left, left + foot), 1)
        if abs(pulse.left - right) < PX_PER_MM:
            right -= _foot(ink, ink_path.part(right - foot, right), -1)
    start_px = _tip_px(ink, ink_path, left) + radius - 0.1  # the pen reaches past the first and last samples
    start_px = _centred_start_px(ink, ink_path.part(int(np.ceil(start_px)), right - round(radius)), start_px)
    trace = ink_path.part(int(np.ceil(start_px)), right - round(radius))
    return Row(trace, level, start_px, pulses, _ticks_px(ink, ink_path, radius))


def _stands_apart(pulse: Pulse, ink_path: InkPath, level: float) -> bool:
    """Tell a pulse from a baseline between two steep waves, which has the trace running on both sides."""
    reach = 25 * PX_PER_MM
    pulse_mm = pulse.height_mm
    sides = ink_path.part(pulse.left - reach, pulse.left - 3), ink_path.part(pulse.right + 3, pulse.right + reach)
    running = [side.long.sum() > 0.8 * reach and np.ptp(side.middle) > 2 for side in sides]
    feet = ink_path.part(pulse.left - 9, pulse.left - 5), ink_path.part(pulse.right + 6, pulse.right + 10)
    base = pulse.top + pulse_mm * PX_PER_MM
    footed = all(len(foot.high) and np.abs(foot.middle - base).max() < 3 for foot in feet)
    usual = abs(pulse_mm - USUAL_MM_PER_MV) < 0.4
    if all(running):
        return footed and usual
    return usual or abs(base - level) < 2.5 * PX_PER_MM


def _tip_px(ink: Ink, ink_path: InkPath, left: int) -> float:
    """Return where the ink begins, to a fraction of a pixel."""
    y, first = int(ink_path.middle[left + 1]), max(left - 2, 0)
    levels = np.maximum.accumulate(ink.level[max(y - 5, 0) : y + 6, first : left + 5].max(axis=0).astype(float))
    half = min(levels[-1] / 2, 1.6 * INKED)
    return first + 0.5 + float(np.interp(half, levels, np.arange(len(levels)))) if levels[0] < half else left


def _centred_start_px(ink: Ink, trace: InkPath, start_px: float) -> float:
    """Refine the start of a trace of the usual length, by centring it between its two tips on the page itself.

    One tip alone is out by as much as the pen's width and shape are misjudged, and 0.3 px is over 1 ms.
    """
    tips_px = []
    for x, y, inward in ((trace.left, int(trace.middle[0]), 1), (trace.right, int(trace.middle[-1]), -1)):
        shade = 255.0 - np.asarray(ink.page.crop((x - 5, y - 5, x + 5, y + 6)).convert("L"))
        darkest = np.maximum.accumulate(shade.max(axis=0)[::inward][:-1])
        if darkest[-1] - darkest[0] < INKED / 2:  # it runs into a pulse, a frame or the picture's edge
            return start_px
        tips_px.append(x + inward * (np.interp(darkest[[0, -1]].mean(), darkest, np.arange(len(darkest))) - 4.5))
    for length_px in USUAL_LENGTHS_PX:
        overhang_px = (tips_px[1] - tips_px[0] - length_px) / 2
        # At 100 Hz the last sample comes 2 px sooner, which leaves no room for a pen or moves the start too far.
        if overhang_px > 0.5 and abs(tips_px[0] + overhang_px - start_px) < 0.6:
            return float(tips_px[0] + overhang_px)
    return start_px


def _within_frames(ink_path: InkPath) -> InkPath:
    """End the path at a plot's axes, and not at the ticks outside them."""
    upright = (ink_path.middle - ink_path.top > 6 * PX_PER_MM) & (ink_path.bottom - ink_path.middle > 6 * PX_PER_MM)
    upright &= ink_path.low - ink_path.high < 3 * PX_PER_MM
    long = ink_path.long.copy()
    reach = 2 * PX_PER_MM
    for left, right in merge_spans(runs(long), 5):
        if right - left > 4 * reach and len(axis := np.flatnonzero(upright[left : left + reach])):
            long[left : left + axis[0]] = False
        if right - left > 4 * reach and len(axis := np.flatnonzero(upright[right - reach : right])):
            long[right - reach + axis[-1] + 1 : right] = False
    return ink_path._replace(long=long)


def _own_pieces(ink: Ink, ink_path: InkPath, drawn: Bools, level: float) -> Ints:
    """Return the spans that belong to this row. Past its ends a path may leap to a frame, or to a longer row."""
    pieces = merge_spans(runs(drawn), 5)
    steep = np.flatnonzero(ink_path.low - ink_path.high > LEAP_MM * PX_PER_MM)
    leaps = [x for x in steep if np.sum(ink.level[ink_path.high[x] : ink_path.low[x], x] < INKED) > LEAP_MM * PX_PER_MM]
    if leaps:
        pieces = subtract_spans(pieces, np.array([(x, x + 1) for x in leaps]))
    parts = [ink_path.part(left, right) for left, right in pieces]
    own = [
        len(part.high) >= SHORTEST_PIECE_MM * PX_PER_MM
        and np.percentile(np.abs(part.middle - level), 20) < (1 if _is_straight(part) else OFFSET_MM) * PX_PER_MM
        for part in parts
    ]
    kept = np.flatnonzero(own)
    return pieces[kept[0] : kept[-1] + 1] if len(kept) else pieces[:0]


def _ticks_px(ink: Ink, ink_path: InkPath, radius: float) -> Floats:
    y = np.clip(ink_path.high + np.arange(-TICK_MM * PX_PER_MM, TICK_MM * PX_PER_MM)[:, None], 0, len(ink.level) - 1)
    x = np.arange(len(ink_path.high))
    side = round(radius) + 3
    left, inked, right = (ink.level[y, np.clip(x + step, 0, x[-1])] >= INKED for step in (-side, 0, side))
    climbed = (y >= ndimage.minimum_filter1d(ink_path.high, 5)) & (y <= ndimage.maximum_filter1d(ink_path.low, 5))
    return np.sum(inked & ~left & ~right & ~climbed, axis=0, dtype=float)


def _foot(ink: Ink, beside: InkPath, direction: int) -> int:
    """Return how many pixels a pulse's foot runs towards the trace, if a break shows where it ends."""
    levels = darkest_along(ink, beside)
    faint = (levels < 0.55 * np.percentile(levels, 75)) & (beside.bottom - beside.top < 5)  # a steep stroke is pale too
    breaks = runs((faint | ~beside.inked)[::direction])
    return int(breaks[-1, 1]) if len(breaks) else 0


def _is_stroke(ink: Ink, ink_path: InkPath, gridded: bool) -> bool:
    """Say whether the path is one thin, nearly unbroken line on the grid, and so no line of text."""
    pieces = merge_spans(runs(ink_path.long), 3 * PX_PER_MM)
    length = np.sum(pieces[:, 1] - pieces[:, 0])
    if length < 0.5 * len(ink_path.long) or ink_path.long.sum() < 0.8 * length:
        return False
    x = ink_path.left + np.flatnonzero(ink_path.long)
    y = ink_path.high[ink_path.long]
    if gridded and ink.ruled[y // SQUARE_PX, x // SQUARE_PX].mean() < 0.5:
        return False
    # A trace crosses each column once. Letters do so two or three times.
    beyond = np.arange(3, 20)[:, None]
    beside = np.vstack([ink_path.top[ink_path.long] - beyond, ink_path.bottom[ink_path.long] + beyond]).astype(int)
    near = ink.level[np.clip(beside, 0, len(ink.level) - 1), x] > 128
    return bool(pen_radius_px([ink_path]) < 0.55 * PX_PER_MM and near.any(axis=0).mean() < 0.25)


def _same(row: Row, other: Row) -> bool:
    left = max(row.ink_path.left, other.ink_path.left)
    right = min(row.ink_path.right, other.ink_path.right)
    one, two = row.ink_path.part(left, right), other.ink_path.part(left, right)
    return bool(np.sum((one.top < two.bottom) & (two.top < one.bottom)) > 0.22 * row.ink_path.inked.sum())


def _is_straight(ink_path: InkPath) -> bool:
    y: Floats = ink_path.middle[ink_path.long]
    away = np.abs(y - ndimage.median_filter(y, 15 * PX_PER_MM + 1, mode="nearest"))
    inner = away[3 * PX_PER_MM : -3 * PX_PER_MM] if len(away) > 20 * PX_PER_MM else away  # a frame turns at its ends
    return bool(np.percentile(inner, 98) < 1.6 or np.percentile(inner, 99.5) < 5)


def _is_flat_lead(row: Row, rows: list[Row]) -> bool:
    """Tell a lead whose electrode is off from a rule: it starts and ends with the traces, a row away from them."""
    if len(rows) < 2:
        return False
    ends = np.median([(each.ink_path.left, each.ink_path.right) for each in rows], axis=0)
    levels = np.sort([each.level for each in rows])
    spaced = 0.75 < np.abs(levels - row.level).min() / np.percentile(np.diff(levels), 30, method="lower") < 1.35
    return bool(spaced and np.abs(ends - (row.ink_path.left, row.ink_path.right)).max() < 1.5 * PX_PER_MM)
