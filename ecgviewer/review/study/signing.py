"""The gesture that signs a study."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from ecgviewer.records.patient import LONGEST_NAME
from ecgviewer.records.record import Record
from ecgviewer.review.edits.authors import printable_name
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.signature import Sign
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.result import Analysis
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study.kept_result import MOST_PACKED_BYTES, pack_automatic, pack_result
from ecgviewer.review.study.signing_state import Signature, Signing, signing_of

# Makes the files that are stored with a result, by name: `signing_state.REPORT` and `FINDINGS`.
Documenter = Callable[[Record, Analysis, Sequence[Step]], Mapping[str, bytes]]


def sign(snapshot: Snapshot, name: str, fingerprint: str, documenter: Documenter) -> Step:
    """Return the step that signs the study as the snapshot has it, with the whole result and its documents.

    The step must follow the snapshot's own steps directly, so save it with `rewriting` and not with `appending`.
    """
    name, earlier = printable_name(name), signing_of(snapshot.steps)
    if not any(letter.isalnum() for letter in name):
        raise GestureError("a signature needs the reader's name")
    if len(name) > LONGEST_NAME:
        raise GestureError(f"a name may have up to {LONGEST_NAME} characters")
    if earlier.signed:
        raise GestureError(f"it is signed already ({earlier.signed.text}), and has not changed since")
    if snapshot.automatic.analysed_samples < snapshot.record.samples:
        raise GestureError("the analysis has not reached the end of the record")
    signature = Signature(name, datetime.now().astimezone().isoformat(timespec="seconds"))
    analysis = replace(snapshot.after(snapshot.steps).analysis, signing=Signing((*earlier.signatures, signature)))
    result = pack_result(analysis, documenter(snapshot.record, analysis, snapshot.steps))
    automatic = pack_automatic(snapshot.automatic, fingerprint)
    snapshot.record.check_files()
    if max(len(result), len(automatic)) > MOST_PACKED_BYTES:
        raise GestureError(f"its result is larger than the {MOST_PACKED_BYTES // 10**6} MB that can be signed")
    title = f"Signed by {name}" if not earlier.signatures else f"Amendment signed by {name}"
    return Step(title, 0, (Sign(*signature, result, automatic),), author=name)
