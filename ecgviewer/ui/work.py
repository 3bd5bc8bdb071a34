"""What the workers do. Nothing here touches a widget."""

import threading
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.cleaning.settings import METHODS
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.records.demo import demo_record
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.records.synthetic import Synthesis, synthesise
from ecgviewer.review.detail import Detail, DetailRequest
from ecgviewer.review.result import Analysis
from ecgviewer.review.whole_record import build_pyramid, read_blocks
from ecgviewer.ui.jobs import Checkpoint

if TYPE_CHECKING:
    from ecgviewer.review.traces import Traces

Source = Path | Synthesis | None  # None is the demo

RESULT_EVERY_S = 0.5
READ_WHOLE_VALUES = 5_000_000  # decoding more would delay the first trace
PROBES = 15

_importing = threading.Lock()


def _import_numerics() -> None:
    """SciPy's modules import one another, and two threads doing that at once can each see the other's half done."""
    with _importing:
        for module in ("ecgviewer.review.analysis", "ecgviewer.review.detail_builder"):
            import_module(module)
        for methods in METHODS.values():
            for method in methods.values():
                method.load()


def open_work(source: Source, checkpoint: Checkpoint) -> Iterator[Record]:
    if isinstance(source, Synthesis):
        record = synthesise(source).record
    else:
        record = demo_record() if source is None else open_record(source)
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


def analysis_work(record: Record, methods: Methods, checkpoint: Checkpoint) -> Iterator[Analysis]:
    _import_numerics()
    from ecgviewer.review.analysis import Analyser

    checkpoint()
    analyser, due = Analyser(record, methods), 0.0
    while analyser.advance():
        checkpoint()
        if (began := time.monotonic()) >= due:
            yield analyser.result()
            # Summing up grows with the record, and must stay a small share of the work.
            due = began + max(RESULT_EVERY_S, 10 * (time.monotonic() - began))
    yield analyser.result()


class DetailWork:
    """Keeps the tiles from one job to the next. Its worker runs one job at a time."""

    def __init__(self) -> None:
        self._traces: Traces | None = None

    def __call__(self, requests: list[DetailRequest], checkpoint: Checkpoint) -> Iterator[Detail]:
        _import_numerics()
        from ecgviewer.review.detail_builder import build_detail
        from ecgviewer.review.traces import Traces

        for request in requests:
            traces = self._traces
            if traces is None or traces.record is not request.record or traces.cleaning != request.cleaning:
                traces = self._traces = Traces(request.record, request.cleaning)
            traces.checkpoint = checkpoint
            yield build_detail(traces, request)
