"""A step's edits as bytes: JSON, compressed with zlib, whose checksum shows up damage."""

import json
import zlib
from functools import cache
from typing import Any, get_type_hints

import numpy as np

from ecgviewer.review.edits.kinds import KINDS, Edit


def encode_edits(edits: tuple[Edit, ...]) -> bytes:
    entries = [{"kind": type(edit).__name__, **vars(edit)} for edit in edits]
    return zlib.compress(json.dumps(entries, separators=(",", ":"), default=lambda array: array.tolist()).encode(), 1)


def decode_edits(stored: bytes) -> tuple[Edit, ...]:
    """Raises ValueError for anything that `encode_edits` did not write."""
    try:
        return tuple(_decode(**entry) for entry in json.loads(zlib.decompress(stored)))
    except (zlib.error, TypeError, KeyError) as error:
        raise ValueError("an edit cannot be read") from error


def _decode(kind: str, **values: Any) -> Edit:
    for name, (dtype, shape) in _array_fields(kind).items():
        values[name] = np.array(values[name], dtype).reshape(shape)
    return KINDS[kind](**values)


@cache
def _array_fields(kind: str) -> dict[str, tuple[Any, tuple[int, ...]]]:
    hints = get_type_hints(KINDS[kind], include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items() if hasattr(hint, "__metadata__")}
