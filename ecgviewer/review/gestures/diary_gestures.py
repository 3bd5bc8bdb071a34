"""Diary entries written, changed and removed."""

from collections.abc import Sequence

from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.rhythm_edits import SetDiaryEntry
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.gestures.remarks import one_line
from ecgviewer.review.snapshot import Snapshot

MOST_ENTRIES = 1000


def add_entries(snapshot: Snapshot, entries: Sequence[DiaryEntry]) -> Step:
    """Add entries in one step. One at the time of another is joined to it, and one that is there already is skipped."""
    if len(entries) > MOST_ENTRIES:
        raise GestureError(f"a diary may have up to {MOST_ENTRIES:,} entries")
    written = _joined(snapshot, snapshot.corrected.diary, entries)
    if not written:
        raise GestureError("the diary has that already")
    title = f"Diary: {written[0].text}" if len(written) == 1 else f"Diary: {len(written):,} entries"
    return _step(snapshot, title, written)


def change_entry(snapshot: Snapshot, old: DiaryEntry, new: DiaryEntry) -> Step:
    """Put another time, symptom or activity in the place of an entry's."""
    written = _joined(snapshot, [entry for entry in snapshot.corrected.diary if entry != old], [new])
    return _step(snapshot, f"Diary: {one_line(new.text)}", [DiaryEntry(old.time_s, "", ""), *written])


def remove_entries(snapshot: Snapshot, times_s: Sequence[float]) -> Step:
    """Take away the entries at these times."""
    there, wanted = {entry.time_s for entry in snapshot.corrected.diary}, [round(time_s, 3) for time_s in times_s]
    if not wanted or not there.issuperset(wanted):
        raise GestureError("the diary has no entry at that time")
    title = "Remove a diary entry" if len(wanted) == 1 else f"Remove {len(wanted):,} diary entries"
    return _step(snapshot, title, [DiaryEntry(time_s, "", "") for time_s in wanted])


def _joined(snapshot: Snapshot, known: Sequence[DiaryEntry], entries: Sequence[DiaryEntry]) -> list[DiaryEntry]:
    """Return the entries that must be written for the `known` ones to take in the others."""
    diary, duration_s = {entry.time_s: entry for entry in known}, snapshot.record.duration_s
    for time_s, symptom, activity in entries:
        if not 0 <= time_s <= duration_s:
            raise GestureError(f"that is outside the record, which ends at {duration_s:g} s")
        time_s = round(float(time_s), 3)
        was = diary.get(time_s, DiaryEntry(time_s, "", ""))
        diary[time_s] = DiaryEntry(time_s, _both(was.symptom, symptom), _both(was.activity, activity))
        if not diary[time_s].text:
            raise GestureError("an entry needs a symptom or an activity")
    if len(diary) > MOST_ENTRIES:
        raise GestureError(f"a diary may have up to {MOST_ENTRIES:,} entries")
    return sorted(set(diary.values()) - set(known))


def _both(old: str, new: str) -> str:
    new = one_line(new)
    return old if f"; {new}; " in f"; {old}; " else one_line("; ".join(filter(None, [old, new])))


def _step(snapshot: Snapshot, title: str, entries: Sequence[DiaryEntry]) -> Step:
    sample = min(round(entries[-1].time_s * snapshot.record.fs), snapshot.record.samples - 1)
    return Step(title, sample, tuple(SetDiaryEntry(*entry) for entry in entries))
