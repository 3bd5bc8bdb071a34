"""A result that is kept as it is and not derived again: one that was signed, or handed over.

It is two ZIP archives. One has the analysis and the documents that were made of it, and the other the automatic result,
on which later edits are made. docs/studies.md describes them.
"""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cached_property
from typing import Any

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.timeline import Timeline
from ecgviewer.records.plain_data import KeptProperties, from_plain, to_plain
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.zip_parts import ZipParts, add_part
from ecgviewer.review.result import Analysis
from ecgviewer.review.study.signing_state import PRELIMINARY, Signing

FORMAT = 1
INDEX, DOCUMENTS = "result.json", "documents/"
MOST_INDEX_BYTES, MOST_DOCUMENT_BYTES, MOST_BYTES = 200_000_000, 200_000_000, 4_000_000_000
MOST_PACKED_BYTES = 900_000_000  # SQLite holds no more than 1 GB in one value
# What a later release could word or work out differently from the same fields.
KEPT_PROPERTIES: KeptProperties = {
    Analysis: ("interpretation",),
    Timeline: ("rhythms",),
    Finding: ("name", "measure", "evidence"),
}


def pack_result(analysis: Analysis, documents: Mapping[str, bytes]) -> bytes:
    """Pack an analysis with the documents that were made of it, by their file names."""
    return _pack(replace(analysis, signing=PRELIMINARY), {}, documents)


def pack_automatic(automatic: AutomaticResult, fingerprint: str) -> bytes:
    """Pack an automatic result. The same result always gives the same bytes."""
    return _pack(automatic, {"signal": fingerprint}, {})


def _pack(value: object, about: Mapping[str, str], documents: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:

        def put(array: bytes) -> str:
            add_part(archive, name := f"arrays/{len(archive.filelist)}", array)
            return name

        index = {"format": FORMAT, **about, "value": to_plain(value, put, KEPT_PROPERTIES)}
        add_part(archive, INDEX, json.dumps(index, separators=(",", ":")).encode())
        for name, document in documents.items():
            add_part(archive, DOCUMENTS + name, document)
    return content.getvalue()


class KeptResult:
    """Unpacks what `pack_result` and `pack_automatic` gave. What cannot be unpacked raises RecordError."""

    def __init__(self, record: Record, result: bytes, automatic: bytes) -> None:
        self._record, self._result, self._automatic = record, result, automatic

    @cached_property
    def documents(self) -> dict[str, bytes]:
        """The files that were made of the analysis, such as "report.pdf"."""
        with self._blaming():
            parts = self._open(self._result)[0]
            names = [name for name in parts.names if name.startswith(DOCUMENTS)]
            return {name.removeprefix(DOCUMENTS): parts.read(name, MOST_DOCUMENT_BYTES) for name in names}

    def analysis(self, signing: Signing) -> Analysis:
        """Return the analysis, as that of a study in this state. A signed one comes with its documents."""
        with self._blaming():
            stored: Analysis = self._unpack(Analysis, *self._open(self._result))
            _check_analysis(stored)
        analysis = replace(stored, signing=replace(signing, documents=self.documents) if signing.signed else signing)
        vars(analysis).update({name: vars(stored)[name] for name in KEPT_PROPERTIES[Analysis] if name in vars(stored)})
        return analysis

    def automatic(self, fingerprint: str | None = None) -> AutomaticResult | None:
        """Return the automatic result, or None if it is another signal's or this release cannot work from it."""
        try:
            parts, index = self._open(self._automatic)
            if fingerprint not in (None, index.get("signal")):
                return None
            automatic: AutomaticResult = self._unpack(AutomaticResult, parts, index)
            _check_rows(automatic.beats, automatic.details, automatic.resemblance, automatic.pacing)
        except (ValueError, TypeError, RecursionError):
            return None
        return automatic if automatic.analysed_samples == self._record.samples else None

    def _open(self, packed: bytes) -> tuple[ZipParts, dict[str, Any]]:
        parts = ZipParts(packed)
        if sum(map(parts.size_of, parts.names)) > MOST_BYTES:
            raise ValueError(f"it is larger than the limit of {MOST_BYTES:,} bytes")
        index = json.loads(parts.read(INDEX, MOST_INDEX_BYTES))
        if not isinstance(index, dict) or not isinstance(index.get("format"), int):
            raise ValueError("it has no format")
        if index["format"] > FORMAT:
            raise RecordError(self._record.source, "a newer ecgviewer stored its result. Update ecgviewer to use it")
        return parts, index

    def _unpack(self, kind: type, parts: ZipParts, index: Mapping[str, Any]) -> Any:
        from ecgviewer.beats.waves.medians import MedianBeat  # it imports SciPy

        unread = set(parts.names)

        def get(name: str) -> bytes:
            unread.remove(name)  # each once, so that the limit on the archive is one on the memory
            return parts.read(name, MOST_BYTES)

        return from_plain(kind, index.get("value"), get, KEPT_PROPERTIES, (MedianBeat,))

    @contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, RecursionError) as error:
            raise RecordError(self._record.source, f"its stored result is damaged ({error})") from error


def _check_analysis(analysis: Analysis) -> None:
    _check_rows(analysis.beats, analysis.intervals)
    for_each_beat = analysis.sinus, analysis.af, analysis.p_unrelated, analysis.clear, analysis.rate_bpm
    if any(len(column) != len(analysis.beats) for column in for_each_beat):
        raise ValueError("its columns differ in length")


def _check_rows(*tables: Any) -> None:
    if len({len(getattr(table, column.name)) for table in tables for column in fields(table)}) > 1:
        raise ValueError("its columns differ in length")
