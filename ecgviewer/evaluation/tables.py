"""Tables of scores, as Markdown or JSON."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | int | float | None
Row = dict[str, Cell]


@dataclass(frozen=True)
class ScoreTable:
    title: str
    records: list[Row]
    pooled: list[Row]


def percent(part: float, whole: float, digits: int = 2) -> float | None:
    return round(100 * float(part / whole), digits) if whole else None


def as_json(tables: Sequence[ScoreTable]) -> str:
    return json.dumps({table.title: {"records": table.records, "pooled": table.pooled} for table in tables}, indent=1)


def as_markdown(tables: Sequence[ScoreTable]) -> str:
    return "\n\n".join(f"### {table.title}\n\n{_grid([*table.records, *table.pooled])}" for table in tables)


def _grid(rows: list[Row]) -> str:
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = [[name, *_texts([row.get(name) for row in rows])] for name in names]
    widths = [max(map(len, column)) for column in columns]
    lines = [
        [text.ljust(width) for text, width in zip(line, widths, strict=True)] for line in zip(*columns, strict=True)
    ]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _texts(cells: list[Cell]) -> list[str]:
    """A column's numbers have the same number of decimals."""
    digits = max((len(str(cell).partition(".")[2]) for cell in cells if isinstance(cell, float)), default=0)
    return ["" if cell is None else f"{cell:z.{digits}f}" if isinstance(cell, float) else str(cell) for cell in cells]
