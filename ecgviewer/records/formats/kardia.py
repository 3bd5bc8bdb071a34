"""AliveCor's ATC files: named blocks, each with a length and a sum of its bytes."""

import struct
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from ecgviewer.records.channels import Channel, check_size, held_record
from ecgviewer.records.dates import start_in
from ecgviewer.records.record import Record, RecordError

MOST_BYTES, MOST_BLOCKS, FIRST_BLOCK_AT = 500_000_000, 1000, 12
LEADS = {b"ecg ": "I", b"ecg2": "II", b"ecg3": "III", b"ecg4": "aVR", b"ecg5": "aVL", b"ecg6": "aVF"}
SIXTEEN_BITS = 1  # the code of the only storage format that is read


def open_kardia(path: Path) -> Record:
    """Open an ATC file of one lead or six. A wrong checksum gives a warning."""
    check_size(path, MOST_BYTES, "an ATC file")
    warnings: list[str] = []
    blocks = dict(islice(_blocks(path.read_bytes(), warnings), MOST_BLOCKS))
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise RecordError(path, "it is damaged or cut short: the block with its rate and scale is missing")
    storage, fs, step_nv = struct.unpack_from("<BHH", blocks[b"fmt "])
    if storage != SIXTEEN_BITS:
        raise RecordError(path, f"its samples are stored in a way that is not known (format {storage})")
    held = [key for key in LEADS if key in blocks]
    channels = [Channel(LEADS[key], "nV" if step_nv else "", fs) for key in held]
    signals = [np.frombuffer(blocks[key], "<i2", len(blocks[key]) // 2) * float(step_nv or 1) for key in held]
    details = start_in(blocks.get(b"info", b"")[:32].decode("latin-1"))
    details["warnings"] = warnings[:3]
    return held_record(path, channels, signals, **details)


def _blocks(content: bytes, warnings: list[str]) -> Iterator[tuple[bytes, bytes]]:
    """Yield each block's name and content, and add any damage to `warnings`."""
    at = FIRST_BLOCK_AT
    while at + 8 <= len(content):
        name, length = struct.unpack_from("<4sI", content, at)
        end = at + 8 + length
        if end + 4 > len(content):
            warnings.append("It ends early, within a block.")
        elif (
            np.frombuffer(content, np.uint8, end - at, at).sum(dtype=np.uint32)
            != struct.unpack_from("<I", content, end)[0]
        ):
            warnings.append(
                f"The checksum of its block {name.decode('latin-1').strip()!r} is wrong, so it may be damaged."
            )
        yield name, content[at + 8 : end]
        at = end + 4
