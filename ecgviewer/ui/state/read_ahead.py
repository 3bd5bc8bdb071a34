"""The record's samples for painting. A thread reads them in blocks, around what was last painted."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np
from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record

BLOCK_SAMPLES = 8192
KEPT_VALUES = 8_000_000
PAGES_AHEAD = 2  # on each side
# After a jump, a frame that is this late is better than one that flashes empty. A slower disk does not hold it up.
LONGEST_WAIT_S = 0.02


def _block_count(record: Record) -> int:
    return -(-record.samples // BLOCK_SAMPLES)


def _read_block(record: Record, index: int) -> Floats:
    return record.read(index * BLOCK_SAMPLES, (index + 1) * BLOCK_SAMPLES)


class _PaintedRecord(Record):
    def __init__(self, stored: Record, read: Callable[[int, int], Floats]) -> None:
        super().__init__(stored.name, stored.fs, stored.samples, stored.leads, **stored.details)
        self._read_held = read

    def _read(self, start: int, stop: int) -> Floats:
        return self._read_held(start, stop)


class ReadAhead(QObject):
    """`record` stands in for the open one, in the window's thread alone. What has not arrived reads as a gap."""

    record: Record
    arrived = Signal()  # of what a frame lacked
    failed = Signal(object)  # once for a record; what cannot be read stays a gap
    _block_read = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.misses = 0  # counts the reads that were not whole
        self._reader = ThreadPoolExecutor(1, "read-ahead")
        self._blocks = OrderedDict[int, Future[Floats]]()  # the last used come last
        self._lacking, self._used, self._ahead = set[int](), set[int](), set[int]()
        self._wait_left_s = LONGEST_WAIT_S
        self._has_failed = False
        self._frame_end = QTimer(self, singleShot=True, interval=0)
        self._frame_end.timeout.connect(self._look_ahead)
        self._block_read.connect(self._announce, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._lacking)

    def open(self, stored: Record, signals_mv: Floats | None) -> None:
        """Change to another record. `signals_mv` is all of it, if that has been read already."""
        self._drop(list(self._blocks))
        for indices in (self._lacking, self._used, self._ahead):
            indices.clear()
        self._stored, self._has_failed = stored, False
        self.record = _PaintedRecord(stored, self._read)
        if signals_mv is not None:
            for index in range(_block_count(stored)):
                self._blocks[index] = Future()
                self._blocks[index].set_result(signals_mv[:, index * BLOCK_SAMPLES : (index + 1) * BLOCK_SAMPLES])

    def stop(self) -> None:
        self._frame_end.stop()
        self._drop(list(self._blocks))
        self._reader.submit(lambda: None).result()

    def _read(self, start: int, stop: int) -> Floats:
        indices = self._indices(start, stop)
        self._note_use(start, stop)
        futures = [self._request(index) for index in indices]
        if not all(future.done() for future in futures):
            began = time.monotonic()
            wait(futures, max(self._wait_left_s, 0))
            self._wait_left_s -= time.monotonic() - began
        values = np.full((len(self._stored.leads), stop - start), np.nan)
        for index, future in zip(indices, futures, strict=True):
            origin = index * BLOCK_SAMPLES
            first, last = max(start, origin), min(stop, origin + BLOCK_SAMPLES)
            if not future.done():
                self.misses += 1
                if index not in self._lacking:
                    self._lacking.add(index)
                    future.add_done_callback(lambda _: self._block_read.emit())
            elif (error := future.exception()) is None:
                values[:, first - start : last - start] = future.result()[:, first - origin : last - origin]
            elif not self._has_failed:
                self._has_failed = True
                self.failed.emit(error)
        return values

    def _note_use(self, start: int, stop: int) -> None:
        span = stop - start
        pages = min(PAGES_AHEAD, (KEPT_VALUES // (span * len(self._stored.leads)) - 1) // 2)
        self._used.update(self._indices(start, stop))
        if pages > 0:
            self._ahead.update(self._indices(start - pages * span, stop + pages * span))
        self._frame_end.start()

    def _indices(self, start: int, stop: int) -> range:
        return range(max(start, 0) // BLOCK_SAMPLES, min((stop - 1) // BLOCK_SAMPLES + 1, _block_count(self._stored)))

    def _request(self, index: int) -> Future[Floats]:
        if index not in self._blocks:
            self._blocks[index] = self._reader.submit(_read_block, self._stored, index)
        self._blocks.move_to_end(index)
        return self._blocks[index]

    def _look_ahead(self) -> None:
        wanted = self._used | self._ahead
        self._used, self._ahead, self._wait_left_s = set(), set(), LONGEST_WAIT_S
        self._drop([index for index, future in self._blocks.items() if index not in wanted and not future.done()])
        for index in sorted(wanted):
            self._request(index)
        kept = max(KEPT_VALUES // BLOCK_SAMPLES // len(self._stored.leads), len(wanted))
        self._drop(list(self._blocks)[:-kept])

    def _drop(self, indices: Iterable[int]) -> None:
        for index in indices:
            self._blocks.pop(index).cancel()

    def _announce(self) -> None:
        if self._lacking and all(self._blocks[index].done() for index in self._lacking if index in self._blocks):
            self._lacking.clear()
            self.arrived.emit()
