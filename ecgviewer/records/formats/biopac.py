"""Biopac's AcqKnowledge files, through bioread."""

import logging
from pathlib import Path

import numpy as np
from bioread.headers import JournalHeader
from bioread.reader import Reader

from ecgviewer.records.channels import Channel, check_channel_count, check_size, check_value_count, held_record
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import Record

MOST_BYTES = 2_000_000_000
MOST_PACKING = 1032  # deflate shrinks nothing by more

# bioread would print its own account of a damaged file beside our message.
logging.getLogger("bioread").setLevel(logging.CRITICAL + 1)
# It passes over a missing journal, but its message about one names an attribute that it lacks.
JournalHeader.EXPECTED_TAG_VALUE_HEX = getattr(JournalHeader, "EXPECTED_TAG_VALUE_HEX", "")


def open_biopac(path: Path, hints: Hints) -> Record:
    """Open an `.acq` file, in which each channel has a rate of its own."""
    check_size(path, MOST_BYTES, "a Biopac file")
    with blaming(path, "a Biopac AcqKnowledge file"), path.open("rb") as file:
        headers = Reader.read_headers(file)
        if headers.datafile is None:
            raise ValueError("its header cannot be read")
        check_channel_count(path, len(headers.datafile.channels))
        claimed = sum(abs(each.point_count) for each in headers.datafile.channels)
        check_value_count(path, claimed)
        if claimed > path.stat().st_size * (MOST_PACKING if headers.is_compressed else 1 / 2):
            raise ValueError("it is cut short")
        file.seek(0)
        found = Reader.read(file).datafile.channels
        if not all(each.loaded for each in found):
            raise ValueError("its samples cannot be read")
        channels = [Channel(each.name, each.units, float(each.samples_per_second)) for each in found]
        return held_record(path, channels, [np.asarray(each.data, float) for each in found], hints, "any", "ask")
