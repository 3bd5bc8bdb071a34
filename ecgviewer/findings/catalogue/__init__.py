"""Every word that is said of a finding. The rules give data, and only this catalogue turns it into sentences.

A phrase may name any of the finding's `values` and `thresholds`, and its `length_s` and `leads`. A condition may name
one of its `remarks`, its subtype, its severity, or "possible".
"""

from ecgviewer.findings.catalogue import (
    arrest_words,
    atrial_words,
    event_words,
    pacing_words,
    record_words,
    resting_words,
    ventricular_words,
)
from ecgviewer.findings.catalogue.entry import Entries
from ecgviewer.findings.phrasing import When

_PARTS = (arrest_words, atrial_words, pacing_words, record_words, resting_words, ventricular_words)
KINDS: dict[str, str] = {code: title for part in _PARTS for code, title in part.KINDS.items()}  # what each is called
ENTRIES: Entries = {key: entry for part in _PARTS for key, entry in part.ENTRIES.items()} | event_words.ENTRIES
HEADLINE = "{name}, {measure}"
POSSIBLE = "Possible {name}"  # for an entry whose name does not state the doubt itself
POOR_SIGNAL = When("poor_signal", "The signal that it rests on is poor.")
OF_WHOLE_RECORD = When("record_median", "This is the median of the whole record.")
