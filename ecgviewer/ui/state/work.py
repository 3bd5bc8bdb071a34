"""What the workers do. Nothing here touches a widget."""

import gc
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.built_in import Synthesis, demo_record, synthesise
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import needs_numerics, open_with
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.cache import load_automatic, store_automatic
from ecgviewer.review.detail import Detail, DetailRequest
from ecgviewer.review.edits.log import EditLog
from ecgviewer.review.fingerprint import fingerprint
from ecgviewer.review.whole_record import build_pyramid, read_blocks
from ecgviewer.ui.state.jobs import Checkpoint, give_way

if TYPE_CHECKING:
    from ecgviewer.beats.automatic import AutomaticResult
    from ecgviewer.review.cleaned_traces import Traces
    from ecgviewer.review.snapshot import Snapshot

Source = Path | Synthesis | None  # None is the demo

RESULT_EVERY_S = 0.5
REPAINT_S = 0.05  # the analysis leaves the GIL alone while the window paints its result
READ_WHOLE_VALUES = 5_000_000  # decoding more would delay the first trace
PROBES, WARM_UP_S = 15, 20

_importing = threading.Lock()


def import_numerics(*modules: str, cleanings: Iterable[Cleaning] = ()) -> None:
    """SciPy's modules import one another, and two threads doing that at once can each see the other's half done."""
    with _importing:
        _import_first_time()
        for module in modules:
            import_module(f"ecgviewer.{module}")
        for cleaning in cleanings:
            for method in cleaning.methods.values():
                method.load()


@cache
def _import_first_time() -> None:
    gc.disable()
    try:
        for module in ("review.detail_builder", "ui.editing.editor", "review.hourly", "review.suggestions"):
            import_module(f"ecgviewer.{module}")
    finally:
        _set_aside("modules")
        gc.enable()


@cache
def _set_aside(_what: str) -> None:
    """Once for each: the libraries' million objects would stop the window for 0.1 s at every full collection."""
    gc.freeze()


def _open_file(path: Path, hints: Hints) -> Record:
    if needs_numerics(path):
        import_numerics()
    return open_with(path, hints)


def open_work(source: Source, hints: Hints, checkpoint: Checkpoint) -> Iterator[Record]:
    if isinstance(source, Synthesis):
        record = synthesise(source).record
    else:
        record = demo_record() if source is None else _open_file(source, hints)
    # A signal that cannot be decoded should be refused here, while the window still has its last record.
    if record.samples * len(record.leads) <= READ_WHOLE_VALUES:
        for _block in read_blocks(record):
            checkpoint()
    else:
        for start in np.linspace(0, record.samples - 1, PROBES).astype(int).tolist():
            record.read(start, start + 1)
    yield record


def envelope_work(record: Record, checkpoint: Checkpoint) -> Iterator[Pyramid]:
    yield build_pyramid(record, checkpoint)


def analysis_work(
    record: Record, methods: Methods, thresholds: Thresholds, log: EditLog | None, afresh: bool, checkpoint: Checkpoint
) -> Iterator["Snapshot | EditLog"]:
    """First the record's log of edits, unless the caller has it; then the results as they grow."""
    import_numerics()
    from ecgviewer.beats.finder import BeatFinder
    from ecgviewer.beats.manual import local_analysis
    from ecgviewer.review.snapshot import Snapshot

    def reviewed(automatic: "AutomaticResult") -> Snapshot:
        assert log
        (review := Snapshot.of(record, automatic, log.history.done, thresholds)).analysis.prepare()
        _set_aside("kernels")
        return review

    give_way()
    signal = fingerprint(record, checkpoint)
    if log is None:
        log = EditLog(record, signal)
        with suppress(RecordError):  # the window meets it again, and reports it
            log.refresh()
        yield log
    if not afresh and (cached := load_automatic(record, signal, methods)):
        yield reviewed(cached)
        # The first edit should not have to wait for the networks to load.
        local_analysis(record, 0, 0).mark(np.zeros(1, np.int64), methods.delineator)
        return
    with BeatFinder(record, methods) as finder:
        due = 0.0
        while finder.advance():
            checkpoint()
            if (began := time.monotonic()) >= due:
                yield reviewed(finder.result())
                # Summing up grows with the record, and must stay a small share of the work.
                due = began + max(RESULT_EVERY_S, 10 * (time.monotonic() - began))
                time.sleep(REPAINT_S)
    store_automatic(record, signal, automatic := finder.result())
    yield reviewed(automatic)


def warm_up_work(checkpoint: Checkpoint) -> Iterator[object]:
    """Imports the libraries, and on the first start compiles the kernels."""
    import_numerics()
    from ecgviewer.beats.finder import find_beats

    record, methods = synthesise(Synthesis(duration_s=WARM_UP_S)).record, Methods()
    beats = find_beats(record, methods, checkpoint).beats
    checkpoint()
    yield from DetailWork()(
        [DetailRequest(record, Cleaning(), 0, record.samples, (0,), 0, "raw", beats, methods, False)], checkpoint
    )


class DetailWork:
    """Keeps the tiles from one job to the next. Its worker runs one job at a time."""

    def __init__(self) -> None:
        self._traces: dict[Cleaning, Traces] = {}

    def __call__(self, requests: list[DetailRequest], checkpoint: Checkpoint) -> Iterator[Detail]:
        for request in requests:
            import_numerics(cleanings=(cleanings := {request.cleaning, request.rival or request.cleaning}))
            from ecgviewer.review.cleaned_traces import Traces
            from ecgviewer.review.detail_builder import build_detail

            kept = {cleaning: traces for cleaning, traces in self._traces.items() if traces.record is request.record}
            self._traces = {cleaning: kept.get(cleaning) or Traces(request.record, cleaning) for cleaning in cleanings}
            for traces in self._traces.values():
                traces.checkpoint = checkpoint
            yield build_detail(self._traces, request)
