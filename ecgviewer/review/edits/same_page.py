"""Whether corrections were made on this very picture or PDF, when it was read in another way.

A mend or a better reader gives a page other samples, so the signal's fingerprint cannot tell. The file's name is no
proof either, since scanners give every patient's page the same one.
"""

import os
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from ecgviewer.paper.reader import PageRecord
from ecgviewer.review.edits.kinds import Conclude, Place, Relabel, SetLandmarks, SetNote, SetPatient, Step
from ecgviewer.review.edits.places import About

# On Windows `st_ctime` is the time of creation, which a file inherits from the one that it replaces.
CTIME_SHOWS_RENAMING = os.name == "posix"
FAT_TICK_NS = 10_000_000  # a disk whose times are as coarse as this keeps no time of renaming
# A beat's mark is on a complex if the trace swings nearby by this share of its larger swings. These are judgements.
SWING_S, NEARBY_S, LEAST_SWING = 0.02, 0.05, 0.3
LEAST_ON_COMPLEXES = 0.8


def steps_to_carry(record: PageRecord, path: Path, about: About, steps: Sequence[Step]) -> tuple[Step, ...]:
    """Return those `steps` of the corrections at `path` that hold for this reading. None does, of another page."""
    if "page" in about:
        # All or none: a mend can be taken back, and a part of the history would then supersede the whole.
        return tuple(steps) if about["page"] == record.identity and _marks_fit(record, steps) else ()
    # An earlier release read only the first page, and did not note of which file.
    if not steps or "samples" in about or 0 not in record.pages or not _has_lain_beside(record.path, path, steps[0]):
        return ()
    if _marks_fit(record, steps):
        return tuple(steps)
    return tuple(step for step in steps if all(isinstance(e, (Conclude, SetNote, SetPatient)) for e in step.edits))


def _has_lain_beside(page: Path, corrections: Path, first: Step) -> bool:
    """Tell whether the page has been there since before the first edit, as the only record of its name.

    Writing, copying or renaming a file moves its ctime, even if its time of change is put back.
    """
    try:
        saved, placed_ns = corrections.stat(), max(page.stat().st_ctime_ns, page.lstat().st_ctime_ns)
        made_s = datetime.fromisoformat(first.made).timestamp() + 1  # it was cut to whole seconds
        namesakes = [each for each in page.parent.iterdir() if each.stem == page.stem]
        return (
            CTIME_SHOWS_RENAMING
            and placed_ns % FAT_TICK_NS != 0
            and corrections.parent.samefile(page.parent)
            and saved.st_ctime_ns == saved.st_mtime_ns  # nor have the corrections been brought from elsewhere
            and placed_ns < min(saved.st_mtime_ns, made_s * 1e9)
            and len(namesakes) == 1
        )
    except (OSError, ValueError):
        return False


def _marks_fit(record: PageRecord, steps: Sequence[Step]) -> bool:
    """Tell whether the corrected beats still lie on complexes. At another speed or in another layout they do not."""
    edits = [edit for step in steps for edit in step.edits]
    marks = np.unique([mark for e in edits if isinstance(e, (Place, Relabel, SetLandmarks)) for mark in e.samples])
    if not len(marks):
        return True
    signals_mv, lag = record.read(), round(SWING_S * record.fs)
    swings_mv = np.nan_to_num(np.abs(signals_mv[:, lag:] - signals_mv[:, :-lag]))
    large = np.zeros(swings_mv.shape[1], bool)
    for lead in swings_mv[swings_mv.any(axis=1)]:
        large |= lead > LEAST_SWING * np.percentile(lead[lead > 0], 99)
    complexes, reach = np.flatnonzero(large) + lag // 2, NEARBY_S * record.fs
    fitting = np.searchsorted(complexes, marks - reach) < np.searchsorted(complexes, marks + reach)
    return bool(fitting.mean() >= LEAST_ON_COMPLEXES)
