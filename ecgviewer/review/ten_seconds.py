"""Any ten seconds of a record, read as a resting ECG with the beats as they have been corrected."""

import numpy as np

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Excerpt
from ecgviewer.review.deriving import derive
from ecgviewer.review.edits.draft import Corrected, Note
from ecgviewer.review.result import Analysis
from ecgviewer.review.snapshot import Snapshot
from ecgviewer.review.twelve_lead_layout import RESTING_S


def read_ten_seconds(snapshot: Snapshot, start_s: float) -> tuple[Excerpt, Analysis]:
    """Analyse ten seconds as a resting ECG. They begin at the half second nearest `start_s`, which becomes time 0."""
    record, automatic, corrected = snapshot.record, snapshot.automatic, snapshot.corrected
    step, length = snapshot.analysis.quality.step_samples, round(RESTING_S * record.fs)
    first = max(min(round(start_s * record.fs / step), -((length - automatic.analysed_samples) // step)), 0)
    start, stop = first * step, min(first * step + length, automatic.analysed_samples)

    def spans(rows: Ints) -> Ints:
        inside = np.clip(rows, start, stop) - start
        return inside[inside[:, 0] < inside[:, 1]]

    own = Corrected(
        corrected.beats.excerpt(start, stop),
        frozenset(sample - start for sample in corrected.pinned),
        corrected.deleted[(corrected.deleted >= start) & (corrected.deleted < stop)] - start,
        spans(corrected.readable),
        spans(corrected.unreadable),
        tuple(Note(sample - start, text) for sample, text in corrected.notes if start <= sample < stop),
        tuple(
            each._replace(start_s=max(each.start_s - start / record.fs, 0), end_s=min(end_s, RESTING_S))
            for each in corrected.verdicts
            if (end_s := each.end_s - start / record.fs) > 0 and each.start_s < stop / record.fs
        ),
        corrected.patient,
        pacemaker=corrected.pacemaker,
        details=corrected.details,
        rhythms=corrected.rhythms.excerpt(start, stop),
    )
    excerpt = Excerpt(record, start, stop)
    return excerpt, derive(excerpt, automatic.excerpt(start, stop, step), own, snapshot.analysis.thresholds).analysis
