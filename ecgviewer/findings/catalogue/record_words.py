"""The words for the record itself, and what the reader wrote."""

from ecgviewer.findings.catalogue.entry import Entries, Entry

KINDS = {
    "reader": "Added by hand",
}


# fmt: off
ENTRIES: Entries = {
    ("reader", ""): Entry("{reader_text}", "", ["Added by hand."]),
    ("note", ""): Entry("{reader_text}", "", ["{reader_text}"]),
}
# fmt: on
