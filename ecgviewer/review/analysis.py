"""The one pass over a whole record, which gives its beats, measurements and findings."""

from collections.abc import Callable

from ecgviewer.beats.finder import BeatFinder
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.records.record import Record
from ecgviewer.review.automatic import Automatic
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.result import Analysis
from ecgviewer.review.summary import summarise


class Analyser:
    """Advances a chunk at a time, so that its caller can show progress, show results so far, or stop."""

    def __init__(self, record: Record, methods: Methods) -> None:
        self._record, self._methods = record, methods
        self._finder = BeatFinder(record, methods)

    def advance(self) -> bool:
        """Analyse the next chunk; False once the record is done."""
        self._finder.advance()
        return self._finder.covered_samples < self._record.samples

    def result(self) -> Automatic:
        return Automatic(*self._finder.result(), self._methods, self._finder.covered_samples)


def analyse_whole(record: Record, methods: Methods, checkpoint: Callable[[], None] = lambda: None) -> Automatic:
    analyser = Analyser(record, methods)
    while analyser.advance():
        checkpoint()
    return analyser.result()


def analyse(
    record: Record, *, detector: str = NETWORK, delineator: str = NETWORK, classifier: str = NETWORK
) -> Analysis:
    """Find the beats, landmarks, measurements and findings of a whole record. Nothing saved plays a part."""
    return analyse_with(record, Methods(detector, delineator, classifier))


def analyse_with(record: Record, methods: Methods) -> Analysis:
    automatic = analyse_whole(record, methods)
    return summarise(record, automatic, Corrected(automatic.beats))
