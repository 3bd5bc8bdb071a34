"""An entry of the catalogue, and the phrases that many entries share."""

from typing import NamedTuple

from ecgviewer.findings.phrasing import Phrase, When

LENGTH = "{length_s:duration}"
RATE = "{rate_bpm:.0f} bpm"
RATE_AND_LENGTH = "{rate_bpm:.0f} bpm for {length_s:duration}"


class Hedged(str):
    """A name that states a doubt by itself, for a finding that is never certain."""


class Entry(NamedTuple):
    """The words for one kind of finding. Its headline is the name and the measure, with a comma between."""

    name: Phrase
    measure: Phrase
    evidence: list[Phrase]  # sentences

    @property
    def states_doubt(self) -> bool:
        """Whether the name has a form of its own for a possible finding, or is always worded as one."""
        if isinstance(self.name, When):
            return self.name.condition in ("possible", "certain")
        return isinstance(self.name, Hedged)


Entries = dict[tuple[str, str], Entry]  # by code and subtype; a subtype without an entry has its code's
