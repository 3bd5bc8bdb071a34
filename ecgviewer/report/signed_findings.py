"""The findings' JSON of a signed study, which is the one that was stored when it was signed."""

import json
from collections.abc import Sequence
from typing import Any

from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import FINDINGS


def as_signed(document: dict[str, Any], record: Record, analysis: Analysis, warnings: Sequence[str]) -> dict[str, Any]:
    """Return the `document` with every key that was signed put back as it was. Only today's `warnings` are added."""
    if FINDINGS not in analysis.signing.documents:
        return document
    try:
        signed = json.loads(analysis.signing.documents[FINDINGS])
        return {**document, **signed, "warnings": list(dict.fromkeys([*signed["warnings"], *warnings]))}
    except (ValueError, TypeError, KeyError, RecursionError) as error:
        raise RecordError(record.source, "its signed findings are damaged") from error
