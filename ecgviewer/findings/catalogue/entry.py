"""An entry of the catalogue, and the phrases that many entries share."""

from typing import NamedTuple

from ecgviewer.findings.phrasing import Phrase

LENGTH = "{length_s:duration}"
RATE = "{rate_bpm:.0f} bpm"
RATE_AND_LENGTH = "{rate_bpm:.0f} bpm for {length_s:duration}"


class Entry(NamedTuple):
    """The words for one kind of finding. Its headline is the name and the measure, with a comma between."""

    name: Phrase
    measure: Phrase
    evidence: list[Phrase]  # sentences


Entries = dict[tuple[str, str], Entry]  # by code and subtype; a subtype without an entry has its code's
