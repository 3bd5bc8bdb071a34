"""The words for pacing."""

from ecgviewer.findings.catalogue.entry import Entries, Entry

KINDS = {
    "paced": "Paced rhythm",
}


# fmt: off
ENTRIES: Entries = {
    ("paced", ""): Entry("Paced", "{percent:.0f} % of beats", [
        "{beats:,} of {all_beats:,} beats begin with a pacing spike; threshold {least_percent:g} %."]),
}
# fmt: on
