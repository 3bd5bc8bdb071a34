from dataclasses import dataclass

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgviewer.dsp.columns import Columns, GrowingTable


@dataclass(frozen=True, eq=False)
class Pairs(Columns):
    number: np.ndarray
    twice: np.ndarray


@given(st.lists(st.integers(0, 40), min_size=1, max_size=12), st.integers(0, 60))
def test_a_growing_table_keeps_every_row_and_leaves_earlier_views_alone(sizes, expected_rows):
    table, views = GrowingTable(expected_rows), []
    for size in sizes:
        numbers = np.arange(len(table), len(table) + size)
        table.add(Pairs(numbers, np.column_stack([numbers, numbers]).astype(np.float16)))
        views.append(table.rows)
    for count, view in zip(np.cumsum(sizes), views, strict=True):
        assert view.number.tolist() == view.twice[:, 1].tolist() == list(range(count))
        assert view.twice.dtype == np.float16
