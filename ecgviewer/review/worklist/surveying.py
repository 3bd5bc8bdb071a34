"""Fills in a folder's worklist. The studies are opened in a child process, which a bad file can kill without harm."""

import json
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import astuple, replace
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from ecgviewer.beats.methods import Methods
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.review.cache import load_arrays, store_arrays
from ecgviewer.review.worklist.study_files import find_studies, is_same_record
from ecgviewer.review.worklist.study_rows import StudyRow, failed_row, survey_study

REPORT_EVERY_S = 0.5
STORE_EVERY_S = 10.0
CHECK_EVERY_S = 0.05
NICENESS = 10  # behind the window and the analysis of the record that is open in it


def survey_folder(
    folder: Path, methods: Methods, thresholds: Thresholds, checkpoint: Callable[[], None] = lambda: None
) -> Iterator[list[StudyRow]]:
    """Yield all the folder's rows, again and again as they fill in. Raises RecordError if it cannot be listed.

    Rows from an earlier visit come at once. New and changed studies are then opened, and analysed, the shortest first.
    Last, the others are opened again, since their corrections may be kept outside the folder.
    """
    key = "worklist", str(folder.absolute()), methods, thresholds
    earlier = _load_rows(key)
    rows = {}
    for file, stamp in find_studies(folder.absolute(), checkpoint).items():
        if file in earlier and earlier[file].stamp == stamp:
            rows[file] = earlier[file]
        elif file in earlier and is_same_record(earlier[file].stamp, stamp):
            # Until it is opened again, a study that was just edited or signed must not look like a nameless new one.
            rows[file] = replace(earlier[file], stamp=stamp, revision=None, edited=True, signed=False)
        else:
            rows[file] = StudyRow(file, stamp)
    changed = [file for file, row in rows.items() if row.revision is None]
    finished = [
        file for file, row in rows.items() if row.revision is not None and (row.finding is not None or row.error)
    ]
    yield list(rows.values())

    def tasks() -> Iterator[tuple[str, bool]]:
        yield from ((file, False) for file in changed)
        waiting = [row for row in rows.values() if row.finding is None and not row.error]
        yield from ((row.file, True) for row in sorted(waiting, key=lambda row: row.duration_s))
        yield from ((file, True) for file in finished)

    surveyor = _Surveyor(methods, thresholds, checkpoint)
    reported_at = stored_at = time.monotonic()
    try:
        for file, analyse in tasks():
            rows[file] = surveyor.survey(rows[file], analyse)
            if time.monotonic() > stored_at + STORE_EVERY_S:
                _store_rows(key, rows)
                stored_at = time.monotonic()
            if time.monotonic() > reported_at + REPORT_EVERY_S:
                yield list(rows.values())
                reported_at = time.monotonic()
    finally:
        surveyor.stop()
        _store_rows(key, rows)
    yield list(rows.values())


class _Surveyor:
    """The child process, which starts when it is first needed, and again if it has died."""

    def __init__(self, methods: Methods, thresholds: Thresholds, checkpoint: Callable[[], None]) -> None:
        self._choices, self._checkpoint = (methods, thresholds), checkpoint
        self._child: tuple[BaseProcess, Connection] | None = None

    def survey(self, known: StudyRow, analyse: bool) -> StudyRow:
        self._checkpoint()
        if self._child is None:
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        pipe = self._child[1]
        try:
            pipe.send((known, analyse, *self._choices))
            while not pipe.poll(CHECK_EVERY_S):
                self._checkpoint()
            row: StudyRow = pipe.recv()
        except (EOFError, OSError):
            self.stop()
            return failed_row(known, "reading it crashed, or ran out of memory")
        return row

    def stop(self) -> None:
        if self._child:
            process, pipe = self._child
            process.kill()
            process.join()
            pipe.close()
            self._child = None


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which ends this process
    if sys.platform != "win32":
        os.nice(NICENESS)
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(survey_study(*pipe.recv()))


def _load_rows(key: object) -> dict[str, StudyRow]:
    arrays = load_arrays(key)
    return {values[0]: StudyRow(*values) for values in json.loads(str(arrays["rows"]))} if arrays else {}


def _store_rows(key: object, rows: dict[str, StudyRow]) -> None:
    store_arrays(key, {"rows": json.dumps([astuple(row) for row in rows.values()])})
