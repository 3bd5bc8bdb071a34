"""The corrections, the result and the reports in an `.ecgstudy` file. docs/studies.md describes it."""

import hashlib
import uuid
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ecgviewer.records.formats.ecgstudy import StudyRecord, blaming_study, write_study
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.signature import sign_in
from ecgviewer.review.edits.store import FORMAT, MOST_STEP_BYTES, History, decode_edits, encode_edits
from ecgviewer.review.study.kept_result import MOST_PACKED_BYTES, KeptResult, pack_automatic, pack_result
from ecgviewer.review.study.signing_state import REPORT

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

MOST_STEPS = 100_000
MOST_ATTACHED_BYTES = 4_000_000_000


class HandedOver(NamedTuple):
    """What a study's file brings besides its record."""

    history: History
    kept: KeptResult  # the result of that history


def hand_over(
    snapshot: "Snapshot",
    history: History,
    fingerprint: str,
    path: Path,
    documents: Mapping[str, bytes],
    advance: Callable[[int], object],
) -> None:
    """Write the study as one file. The snapshot is of the steps that are done. Raises RecordError.

    `documents` are those of a study that is not signed as it stands.
    """
    parts: dict[str, bytes] = {}

    def attach(digest: str, content: bytes) -> str:
        parts[f"attachments/{digest}"] = content
        return digest

    for number, step in enumerate(history.steps):
        parts[f"steps/{number}"] = encode_edits(step.edits, attach)
    signs = [sign for step in history.done if (sign := sign_in(step))]
    for version, sign in enumerate(signs, 1):
        signed = KeptResult(snapshot.record, sign.result, sign.automatic).documents
        parts |= {f"reports/signed-{version}.pdf": signed[REPORT]} if REPORT in signed else {}
    if snapshot.analysis.signing.signed:
        packed = signs[-1].result, signs[-1].automatic
    else:
        packed = pack_result(snapshot.analysis, {}), pack_automatic(snapshot.automatic, fingerprint)
        parts |= {"reports/unsigned.pdf": documents[REPORT]} if REPORT in documents else {}
    if len(history.steps) > MOST_STEPS or max(map(len, packed)) > MOST_PACKED_BYTES:
        raise RecordError(path, f"a study may have {MOST_STEPS:,} steps, and a result of {MOST_PACKED_BYTES:,} bytes")
    result, automatic = (attach(hashlib.sha256(content).hexdigest(), content) for content in packed)
    corrections = {
        "format": max((edit.FORMAT for step in history.steps for edit in step.edits), default=1),
        "revision": uuid.uuid4().hex,
        "position": history.position,
        "steps": [[step.key, step.made, step.author, step.title, int(step.sample)] for step in history.steps],
    }
    index = {"signal": fingerprint, "corrections": corrections, "result": result, "automatic": automatic}
    write_study(snapshot.record, path, index, parts, advance)


def handed_over(record: Record, fingerprint: str) -> HandedOver | None:
    """Return the study that came with the record, if its file is one. Raises RecordError if that is damaged."""
    if not isinstance(record, StudyRecord):
        return None
    path, index, parts = record.files[0], record.index, record.parts

    @cache
    def attachment(digest: str) -> bytes:
        return parts.read(f"attachments/{digest}", MOST_PACKED_BYTES)

    with blaming_study(path):
        corrections = index["corrections"]
        if corrections["format"] > FORMAT:
            raise RecordError(path, "a newer ecgviewer made its corrections. Update ecgviewer to use it")
        if index["signal"] != fingerprint:
            raise ValueError("its signal is not the one that its result was found from")
        attached_bytes = sum(parts.size_of(name) for name in parts.names if not name.startswith("signal/"))
        if len(corrections["steps"]) > MOST_STEPS or attached_bytes > MOST_ATTACHED_BYTES:
            raise RecordError(path, f"it is past the limit of {MOST_STEPS:,} steps or of {MOST_ATTACHED_BYTES:,} bytes")
        steps = []
        for number, (key, made, author, title, sample) in enumerate(corrections["steps"]):
            edits = decode_edits(parts.read(f"steps/{number}", MOST_STEP_BYTES), attachment)
            steps.append(Step(str(title), int(sample), edits, str(made), str(key), author=str(author)))
        history = History(tuple(steps), int(corrections["position"]), str(corrections["revision"]))
        if not history.signed_count <= history.position <= len(steps) or len({s.key for s in steps}) < len(steps):
            raise ValueError("its history makes no sense")
        return HandedOver(history, KeptResult(record, attachment(index["result"]), attachment(index["automatic"])))
