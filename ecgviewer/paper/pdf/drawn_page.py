"""A page whose traces are paths: its plan, and the points in each region of a plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from PIL import Image, ImageDraw

from ecgviewer.paper import plan as limits
from ecgviewer.paper.digitising import RegionTrace
from ecgviewer.paper.pdf import relations
from ecgviewer.paper.pdf.contents import Box, PageContents, Stroke, turned
from ecgviewer.paper.pdf.curves import Curves, DrawnRow, find_curves, level_of
from ecgviewer.paper.pdf.grid_lines import find_drawn_grid
from ecgviewer.paper.pdf.legend import Legend, find_gain, find_speed, read_legend, scale_by_pulses
from ecgviewer.paper.pdf.naming import Cell, cell_piece, find_cells
from ecgviewer.paper.pdf.sampling import LONGEST_STEP_MM
from ecgviewer.paper.pdf.text import find_phrases, upright_turns
from ecgviewer.paper.plan import Frame, Plan, Region, UnreadableError

TRUE_SIZE = 0.001  # a grid that is within this share of its size is taken to be at it
MOST_LEFT_OVER = 0.1
MARGIN_MM = 2.0
COLUMNS_TOGETHER = 0.95  # stricter than between rows, since a steady rhythm can fall alike in every column
LONGEST_BEAT_S = 1.7  # simultaneous columns that are no longer hold a median beat each
COLUMN_MM = 62.5  # 2.5 s at 25 mm/s
USUAL_ROW_MM = 250.0  # rows of just this length show a page at its true size
COARSE_FS = 125.0


class DrawnPage:
    """One page of a PDF. `rows` is empty if it has no traces that are drawn as lines."""

    def __init__(self, contents: PageContents) -> None:
        self._contents = contents
        self._grid = find_drawn_grid(contents)
        scale = self._grid.scale if self._grid else (1.0, 1.0)
        self._scale = (1.0, 1.0) if max(abs(each - 1) for each in scale) < TRUE_SIZE else scale
        self._text_turns = upright_turns(contents)
        self.phrases = find_phrases(contents, self._text_turns or 0)
        self._legend = Legend([], [])
        self._find_rows()

    @property
    def rows(self) -> list[DrawnRow]:
        return self._curves.rows

    @property
    def is_garbled(self) -> bool:
        """Whether much of what the traces' pen drew is in no row."""
        return self._curves.left_over > MOST_LEFT_OVER

    @property
    def frame(self) -> Frame:
        """The whole page, in mm of ECG paper."""
        across, down = np.eye(len(limits.POWERS))[1:3].tolist()
        return Frame(*self._size_mm, tuple(across), tuple(down))

    @property
    def _size_mm(self) -> tuple[float, float]:
        return self._contents.size_mm[0] / self._scale[0], self._contents.size_mm[1] / self._scale[1]

    def _find_rows(self) -> None:
        """Turn the page as its text suggests. If that gives no traces, time runs the way in which they were drawn."""
        self.turns, self._curves = self._text_turns or 0, Curves([], [], 0)
        if sum(len(stroke.points) for stroke in self._contents.strokes) < 60:
            return
        ways = [(turns, 1) for turns in range(4)]
        if self._text_turns is not None:
            ways = [(self.turns, 1), (self.turns, -1), ((self.turns + 1) % 4, 1), ((self.turns + 3) % 4, 1)]
        for turns, direction in ways:
            within = self._box(self._grid.box, turns) if self._grid else None
            curves = find_curves(self._strokes(turns, direction), within)
            if curves.points > self._curves.points:
                self.turns, self._curves = turns, curves
                if not self.is_garbled:
                    return

    def _box(self, box: Box, turns: int) -> Box:
        corners = turned(np.reshape(box, (2, 2)) / self._scale, self._size_mm, turns)
        (left, top), (right, bottom) = np.sort(corners, axis=0).tolist()
        return left, top, right, bottom

    def _strokes(self, turns: int, direction: int) -> list[Stroke]:
        strokes = self._contents.strokes
        clips = {clip: self._box(clip, turns) for clip in {stroke.clip for stroke in strokes}}
        points = turned(np.vstack([stroke.points for stroke in strokes]) / self._scale, self._size_mm, turns)
        ends = np.cumsum([len(stroke.points) for stroke in strokes]).tolist()
        return [
            Stroke(points[end - len(stroke.points) : end][::direction], stroke.pen, clips[stroke.clip])
            for stroke, end in zip(strokes, ends, strict=True)
        ][::direction]

    def plan(self, fallback: Legend, measure_grid: Callable[[], float | None]) -> tuple[Plan, list[str]]:
        """Find the page's scales and regions, with notes. Times count from the page's first trace.

        `fallback` is what the whole file states, for a page that does not. `measure_grid` gives the size of a grid's
        millimetre from a picture of the page, and is called only if no line and no pulse shows it. A region that
        nothing names has an empty name. Raises UnreadableError.
        """
        own = read_legend(self.phrases)
        notes = self._settle_scale(Legend(own.speeds, own.gains or fallback.gains), measure_grid)
        across, down = self._scale[:: -1 if self.turns % 2 else 1]
        phrases = [
            each._replace(left=each.left / across, right=each.right / across, baseline=each.baseline / down)
            for each in find_phrases(self._contents, self.turns)
        ]
        placed = read_legend(phrases)
        legend = Legend(placed.speeds or own.speeds or fallback.speeds, placed.gains or own.gains or fallback.gains)
        self._legend = legend
        rows, pulses = self.rows, self._curves.pulses
        if len(rows) > limits.MOST_REGIONS:
            raise UnreadableError(f"it has {len(rows):,} rows of traces; the limit is {limits.MOST_REGIONS} a page")
        mm_per_s, assumed = find_speed(legend, pulses)
        cells, named = find_cells(rows, phrases, mm_per_s)
        notes += assumed + named
        regions = []
        for cell, start_s in self._timed(cells, mm_per_s, notes):
            x, y = rows[cell.row].between(cell.left, cell.right)
            level = level_of(x, y)
            gain, assumed = find_gain(legend, pulses, cell.name, cell.left, level)
            notes += assumed
            top, bottom = max(float(y.min()) - MARGIN_MM, 0), min(float(y.max()) + MARGIN_MM, limits.LONGEST_PAGE_MM)
            regions.append(Region(cell.name, max(cell.left, 0), cell.right, top, bottom, level, start_s, gain))
        if len(regions) > limits.MOST_REGIONS:
            raise UnreadableError(f"it has {len(regions):,} traces; the limit is {limits.MOST_REGIONS} a page")
        fs = mm_per_s / np.percentile(np.hstack([np.diff(row.x) for row in rows]), 20).clip(1e-6)
        if fs < COARSE_FS:
            notes.append(f"Its traces have only {fs:.0f} points a second, so sharp peaks may be cut short.")
        return Plan(self.frame, self.turns, mm_per_s, tuple(regions)), list(dict.fromkeys(notes))

    def with_gain(self, region: Region) -> Region:
        """Give a region of the plan the gain of its lead, once other pages have shown which lead it is."""
        gain, _ = find_gain(self._legend, self._curves.pulses, region.name, region.left_mm, region.level_mm)
        return replace(region, mm_per_mv=gain)

    def _settle_scale(self, legend: Legend, measure_grid: Callable[[], float | None]) -> list[str]:
        pulses, by = self._curves.pulses, "grid"
        is_true = legend.speeds and abs(max(np.ptp(row.x) for row in self.rows) - USUAL_ROW_MM) < 0.5
        scale: float | None = 1.0
        if pulses and not (self._grid and self._grid.graded):
            scale = scale_by_pulses(pulses, legend)
            by = "grid" if self._grid and scale == 1 else "calibration pulse"
        elif not self._grid and self._scale == (1, 1) and not is_true:
            scale = measure_grid()
            if scale is None and not legend.speeds:
                raise UnreadableError("no ECG grid, calibration pulse or paper speed was found on it")
        if scale and abs(scale - 1) > 0.015:
            self._scale = self._scale[0] * scale, self._scale[1] * scale
            self._find_rows()
        if not self.rows or max(self._size_mm) > limits.LONGEST_PAGE_MM or min(self._size_mm) < 5:
            raise UnreadableError("its size on paper cannot be that of an ECG")
        if max(abs(each - 1) for each in self._scale) < 0.02:
            return []
        return [f"By its {by} the page is at {100 * self._scale[0]:.0f} % of its true size, which was allowed for."]

    def _timed(self, cells: Sequence[Cell], mm_per_s: float, notes: list[str]) -> list[tuple[Cell, float]]:
        """Give each cell its start. Columns follow one another, unless they show the same beats."""
        lines = [list(line) for _, line in groupby(cells, key=lambda cell: cell.row)]
        columns = list(zip(*(line for line in lines if len(line) > 1), strict=True))
        if not columns:
            if len({cell.name for cell in cells} - {""}) < len(cells):  # some rows may follow on from others
                return [(cell, 0.0) for cell in cells]
            return [(cell, (cell.left - min(each.left for each in cells)) / mm_per_s) for cell in cells]
        wholes = [line[0] for line in lines if len(line) == 1]
        pieces = [[cell_piece(self.rows, cell, mm_per_s) for cell in column] for column in columns]
        lefts = [min(cell.left for cell in column) for column in columns]
        together = min(relations.togetherness(pieces[0], column) for column in pieces[1:])
        simultaneous = together > COLUMNS_TOGETHER
        if wholes and together > relations.TOGETHER:
            strip = cell_piece(self.rows, wholes[0], mm_per_s)
            in_turn, at_once = (
                sum(
                    relations.togetherness(column, [relations.from_time(strip, left / mm_per_s)])
                    for column, left in zip(pieces[1:], places, strict=True)
                )
                for places in (lefts[1:], [wholes[0].left] * (len(lefts) - 1))
            )
            simultaneous = at_once > in_turn + 0.02
        if not simultaneous:
            places = _without_gutters(columns)
            return [(cell, places.get(cell, 0.0) / mm_per_s) for cell in cells]
        if max(cell.right - cell.left for cell in columns[0]) / mm_per_s > LONGEST_BEAT_S:
            notes.append("Its columns show the same beats, and were read as simultaneous.")
            return [(cell, 0.0) for cell in cells]
        if not wholes:
            raise UnreadableError("it shows only one beat of each lead")
        notes.append("The single beats that it shows of each lead were left out.")
        return [(cell, 0.0) for cell in wholes]

    def without_traces(self, image: Image.Image) -> Image.Image:
        """Return a picture of the page upright and with its traces rubbed out, since steady beats look like a grid."""
        px_per_mm = image.width / self._size_mm[0]
        pen = ImageDraw.Draw(image := image.rotate(90 * self.turns, expand=True))
        for row in self.rows:
            points = (np.column_stack([row.x, row.y]) * px_per_mm).ravel().tolist()
            pen.line(points, "white", max(round(px_per_mm), 3), "curve")
        return image

    def traces(self, plan: Plan) -> list[RegionTrace]:
        """Return the points of the row that runs through each region nearest to its level."""
        # A stored plan keeps the size that the page was given when it was mended.
        stretch = np.divide((plan.frame.width_mm, plan.frame.height_mm), self._size_mm)[:: -1 if self.turns % 2 else 1]
        rows = [
            DrawnRow(row.x * stretch[0], row.y * stretch[1], tuple(seam * stretch[0] for seam in row.seams))
            for row in self.rows
        ]
        return [_trace(rows, region) for region in plan.regions]


def _without_gutters(columns: Sequence[Sequence[Cell]]) -> dict[Cell, float]:
    """Return each cell's distance from the start. The space after a column of a round length stands for no time."""
    places: dict[Cell, float] = {}
    origin = min(cell.left for cell in columns[0])
    for before, column in zip([(), *columns], columns, strict=False):
        if before:
            left, right = min(cell.left for cell in before), max(cell.right for cell in before)
            round_mm = COLUMN_MM * round((right - left) / COLUMN_MM)
            gutter_mm = min(cell.left for cell in column) - left - round_mm
            origin += gutter_mm if abs(right - left - round_mm) < 0.5 and gutter_mm > 1 else 0
        places |= {cell: max(cell.left - origin, 0) for cell in column}
    return places


def _trace(rows: Sequence[DrawnRow], region: Region) -> RegionTrace:
    inside = []
    for row in rows:
        x, y = row.between(region.left_mm, region.right_mm)
        if len(x) > 3 and x[-1] > x[0] and region.top_mm <= (level := level_of(x, y)) <= region.bottom_mm:
            inside.append((abs(level - region.level_mm), x, y, row.seams))
    if not inside:
        return RegionTrace(region, np.empty(0), np.empty(0), "no trace runs through its region", False)
    _, x, y, seams = min(inside, key=lambda each: each[0])
    gaps = np.flatnonzero((np.diff(x) > LONGEST_STEP_MM) & np.isin(x[1:], seams)) + 1
    return RegionTrace(region, np.insert(x, gaps, x[gaps] - 0.01), np.insert(y, gaps, np.nan), "", False)
