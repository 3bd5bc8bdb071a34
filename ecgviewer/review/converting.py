"""A record, or a range of it, raw or cleaned, in the format that a file's ending names."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ecgviewer.beats.annotations import beat_class
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.formats.ecgz import write_compressed
from ecgviewer.records.formats.edf import write_edf
from ecgviewer.records.formats.own_csv import write_signal_csv
from ecgviewer.records.formats.wfdb import write_wfdb
from ecgviewer.records.outgoing import SignalToWrite
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import MILLIVOLT, Annotation, Excerpt, Record, RecordError
from ecgviewer.review.cleaned import cleaned_blocks
from ecgviewer.review.convert_options import FORMATS, Export
from ecgviewer.review.result import Analysis
from ecgviewer.review.whole_record import read_blocks


def convert(
    record: Record,
    path: Path,
    export: Export,
    analysed: Callable[[], Analysis],
    patient: Patient,
    advance: Callable[[int], object] = lambda samples: None,
    jobs: int = 1,
) -> str:
    """Write the record to `path`, and return a remark on what compression lost, or "".

    `analysed` is called only if the beats are needed, for denoising or for EDF+. `advance` is told the samples of each
    block as it is written, and may raise to give up. Raises RecordError.
    """
    if (ending := path.suffix.casefold()) not in FORMATS:
        raise RecordError(path, f"its name must end in {', '.join(FORMATS)}")
    start, stop = export.span or (0, record.samples)
    if export.cleaning:
        blocks = cleaned_blocks(record, export.cleaning, lambda: analysed().beats, jobs, (start, stop))
    else:
        blocks = read_blocks(Excerpt(record, start, stop))
    date, time = _start(record, start / record.fs)
    if export.anonymous:
        date, patient = None, patient.anonymous()
    outgoing = SignalToWrite(
        record, stop - start, counted(blocks, advance), patient, date, time, cleaned=bool(export.cleaning)
    )
    if ending == ".csv":
        write_signal_csv(record, outgoing.blocks, path)
    elif ending == ".hea":
        write_wfdb(outgoing, path)
    elif ending == ".edf":
        write_edf(replace(outgoing, annotations=_annotations(record, analysed(), start, stop, export.anonymous)), path)
    else:
        totals = write_compressed(outgoing, path, export.transform, export.prd_percent)
        return totals.describe(all(lead.unit == MILLIVOLT for lead in record.leads))
    return ""


def counted(blocks: Iterable[Floats], advance: Callable[[int], object]) -> Iterator[Floats]:
    """Pass the blocks on, telling `advance` how many samples each has."""
    for block in blocks:
        advance(block.shape[1])
        yield block


def _start(record: Record, later_s: float) -> tuple[dt.date | None, dt.time | None]:
    if record.start_time is None:
        return record.start_date, None
    day = record.start_date if record.start_date and record.start_date.year < dt.MAXYEAR else None
    moment = dt.datetime.combine(day or dt.date.min, record.start_time) + dt.timedelta(seconds=later_s)
    return (moment.date() if day else None), moment.time()


def _annotations(record: Record, analysis: Analysis, start: int, stop: int, anonymous: bool) -> list[Annotation]:
    """List the beats, the unreadable time and, unless anonymous, the free texts, which could name the patient."""
    beats, fs = analysis.beats, record.fs
    rows = [(sample, 0.0, label) for sample, label in zip(beats.sample.tolist(), beats.label.tolist(), strict=True)]
    for first, last in analysis.unreadable.clip(start, stop).tolist():
        if first < last:
            rows.append((first, (last - first) / fs, "Unreadable"))
    if not anonymous:
        rows += [(sample, 0.0, text) for sample, text in analysis.notes]
        own = (each for each in record.annotations() if not beat_class(each) and each.text != "Unreadable")
        rows += [(each.time_s * fs, each.duration_s, each.text) for each in own]
    return sorted(Annotation((at - start) / fs, length_s, text) for at, length_s, text in rows if start <= at < stop)
