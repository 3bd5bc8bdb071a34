"""A copy of a study in any format. It is a study of its own, and the user is told what it did not take along."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ecgviewer.findings.phrasing import listed
from ecgviewer.records.formats import ecgstudy
from ecgviewer.records.opening import open_record
from ecgviewer.records.patient import DETAILS, Patient
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.annotating.cuts import keep_corrections
from ecgviewer.review.convert_options import FORMATS, Export
from ecgviewer.review.converting import convert
from ecgviewer.review.edits.log import set_aside
from ecgviewer.review.edits.places import Places
from ecgviewer.review.edits.store import History, transaction
from ecgviewer.review.result import Analysis
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.study.anonymising import AnonymousRecord, anonymous_steps
from ecgviewer.review.study.handing_over import hand_over

Reporter = Callable[[Record, Analysis], Mapping[str, bytes]]  # gives the report, under its name among documents

CAPTIONS = {"name": "name", "identifier": "ID", "age_years": "age", "sex": "sex"} | {
    name: caption.lower() for name, caption in DETAILS.items()
}


class Original(NamedTuple):
    """The study that is copied. `snapshot` gives it analysed, and is called only if the format needs that."""

    record: Record
    fingerprint: str
    history: History
    patient: Patient
    snapshot: Callable[[], Snapshot]


class Copied(NamedTuple):
    """What to tell the user of a copy."""

    remark: str  # on what compression lost, or on what an anonymous study leaves out
    warnings: list[str]


def write_copy(
    original: Original,
    path: Path,
    export: Export,
    reporter: Reporter | None = None,
    advance: Callable[[int], object] = lambda samples: None,
    jobs: int = 1,
) -> Copied:
    """Write the signal as `convert` does, or the whole study if `path` is an `.ecgstudy`. Raises RecordError.

    `reporter` makes the report that goes with a study which is not signed.
    """
    ending, record = path.suffix.casefold(), original.record
    if ending not in (*FORMATS, ecgstudy.ENDING):
        raise RecordError(path, f"its name must end in {', '.join(FORMATS)} or {ecgstudy.ENDING}")
    is_whole = export.span in (None, (0, record.samples)) and not export.cleaning
    if ending != ecgstudy.ENDING:
        record = AnonymousRecord(record) if export.anonymous else record
        remark = convert(record, path, export, lambda: original.snapshot().analysis, original.patient, advance, jobs)
        copied = Copied(remark, _losses(original, path, export.anonymous))
    elif is_whole:
        copied = Copied(_write_study(original, path, export.anonymous, reporter, advance), [])
    else:
        raise RecordError(
            path, "a study is handed over whole and raw; write a range or a cleaned signal in another format"
        )
    places = Places(path, original.fingerprint)
    copied.warnings.extend(_set_aside_earlier(places, path))
    if is_whole:
        _mark_as_copy(places, original.fingerprint)
    is_cut = export.span not in (None, (0, record.samples)) and original.history.position > 0
    if export.span and is_cut and keep_corrections(original.snapshot(), *export.span, path, export.anonymous):
        kept = "The corrections of that range are saved with it, as one step."
        copied = copied._replace(remark=f"{copied.remark} {kept}".strip())
    return copied


def _write_study(
    original: Original, path: Path, anonymous: bool, reporter: Reporter | None, advance: Callable[[int], object]
) -> str:
    snapshot, history, remark = original.snapshot(), original.history, ""
    if anonymous:
        steps, left_out = anonymous_steps(history.done)
        snapshot = Snapshot.of(
            AnonymousRecord(original.record), snapshot.automatic, steps, snapshot.analysis.thresholds
        )
        history, remark = History(steps, len(steps)), f"Left out: {'; '.join(left_out)}."
    needs_report = not snapshot.analysis.signing.signed
    documents = reporter(snapshot.record, snapshot.analysis) if reporter and needs_report else {}
    hand_over(snapshot, history, original.fingerprint, path, documents, advance)
    return remark


def _losses(original: Original, path: Path, anonymous: bool) -> list[str]:
    """Word what the copy lacks. It is read back for that, but for a table, which is slow to read and names nobody."""
    warnings, ending, count = [], path.suffix.casefold(), original.history.position
    if count:
        what = "signatures" if original.history.signed_count else ""
        steps = listed([f"the history of {count:,} edit{'' if count == 1 else 's'}", *filter(None, [what])])
        beats = " The corrected beats are in it only as annotations." if ending == ".edf" else ""
        warnings.append(
            f"It is a study of its own, without {steps}.{beats} An {ecgstudy.ENDING} file keeps everything."
        )
    wanted = original.patient.anonymous() if anonymous else original.patient
    copy = None if ending == ".csv" else open_record(path)
    kept = copy.patient if copy else Patient()
    given = [name for name in CAPTIONS if getattr(wanted, name) not in ("", None)]
    if lacking := [CAPTIONS[name] for name in given if getattr(kept, name) in ("", None)]:
        warnings.append(f"It does not hold the patient's {listed(lacking)}.")
    texts = [(CAPTIONS[name], getattr(wanted, name), getattr(kept, name)) for name in given]
    if copy and not anonymous and len(copy.leads) == len(original.record.leads):
        pairs = zip(original.record.leads, copy.leads, strict=True)
        texts += [("lead", ours.name, theirs.name) for ours, theirs in pairs if not ours.name.isascii()]
    for caption, ours, theirs in texts:
        if theirs not in (ours, "", None):
            warnings.append(f"Its format cannot hold the {caption} “{ours}”, which is written as “{theirs}”.")
    return warnings


def _set_aside_earlier(places: Places, path: Path) -> list[str]:
    """An earlier file of this name may have left corrections, which could give an anonymous copy a name again."""
    warnings = []
    for earlier, about in places.of_any_signal():
        if about.get("steps") == 0:
            with suppress(OSError):
                earlier.unlink()
        else:
            aside = set_aside(earlier, "replaced")
            warnings.append(f"The corrections of an earlier {path.name} are not applied to it, and are now in {aside}.")
    return warnings


def _mark_as_copy(places: Places, fingerprint: str) -> None:
    """Give the copy an empty history, or it could be taken for the original under a new name, or in a new folder."""
    with suppress(OSError, RecordError):
        path = places.for_a_copy()
        path.parent.mkdir(parents=True, exist_ok=True)
        with transaction(path, writing=True) as store:
            if not store.about:
                store.write(History(), History(), {"signal": fingerprint, **places.ownership(path, {})})
