"""Which row and column each printed lead name belongs to."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ecgviewer.paper.lettering import Label
from ecgviewer.paper.plan import PX_PER_MM
from ecgviewer.paper.rows import Row

# Judgements of where labels are printed: how far below the row's level, and how far before the lead's start.
OFFSETS_MM = np.arange(-26, 15)
BEFORE_MM = 24
SCATTER_MM = 4  # of the rows' levels about their even places


def labels_by_row(labels: Sequence[Label], rows: Sequence[Row]) -> list[list[Label]]:
    """Return each row's labels from left to right. All lie about equally far above their rows, or below them."""
    left = min(row.ink_path.left for row in rows) - BEFORE_MM * PX_PER_MM
    right = max(row.ink_path.right for row in rows)
    labels = sorted((label for label in labels if left < label.x < right), key=lambda label: label.x)
    below_mm = np.subtract.outer([label.y for label in labels], [row.level for row in rows]) / PX_PER_MM
    misses = np.abs(below_mm - OFFSETS_MM[:, None, None]) / SCATTER_MM
    fits = np.exp(-(misses.min(axis=2) ** 2) / 2).sum(axis=1) - 0.01 * np.abs(OFFSETS_MM + 3)
    best = misses[fits.argmax()]
    return [
        [label for label, miss in zip(labels, best, strict=True) if miss.argmin() == row and miss.min() < 2]
        for row in range(len(rows))
    ]


def labels_by_place(
    labels: Sequence[Sequence[Label]], left: int, right: int, count: int
) -> list[tuple[int, int, Label]]:
    """Return the row and column of each label, if the rows run from `left` to `right` in `count` columns."""
    width = (right - left) / count
    return [
        (row, int(np.clip((label.x - left) / width + 0.3, 0, count - 1)), label)
        for row, line in enumerate(labels)
        for label in line
    ]


def column_pitch_px(placed: Sequence[tuple[int, int, Label]]) -> float | None:
    """Return the distance from column to column that the labels show, or None if no row has two."""
    steps = [
        (two.x - one.x) / (later - column)
        for (row, column, one), (other, later, two) in pairwise(placed)
        if row == other and later > column
    ]
    return float(np.median(steps)) if steps else None
