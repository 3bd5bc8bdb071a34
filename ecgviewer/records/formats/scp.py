"""SCP-ECG (EN 1064), through ecgdatakit."""

import binascii
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

from ecgdatakit.parsing.parsers.scp_ecg import SCPECGParser

from ecgviewer.records.channels import check_size
from ecgviewer.records.formats.libraries import blaming, record_of_kit, remarks_of_kit
from ecgviewer.records.record import Record, RecordError

MOST_BYTES = 20_000_000  # the format's leads have 64 KB each
MOST_SAMPLES = 2_000_000
HUFFMAN, LEADS, RHYTHM = 2, 3, 6  # the numbers of sections
SECTION_HEADER_BYTES, FIRST_SECTION_AT = 16, 6


def open_scp(path: Path) -> Record:
    """Open the rhythm data of an SCP-ECG file. Its long-term section is not read."""
    check_size(path, MOST_BYTES, "SCP-ECG")
    with blaming(path, "SCP-ECG") as caught, TemporaryDirectory() as folder:
        content = bytearray(path.read_bytes())
        source = path
        if remarks := _shorten_claims(path, content):
            source = Path(folder, "mended.scp")
            source.write_bytes(content)
        parsed = SCPECGParser().parse(source)
        return record_of_kit(path, parsed, remarks + remarks_of_kit(caught))


def _shorten_claims(path: Path, content: bytearray) -> list[str]:
    """Cut each lead's stated length in `content` to what it holds, and return a warning if any was cut.

    The library refuses leads that claim more samples than they hold, which real recorders write.
    """
    table_end = FIRST_SECTION_AT + struct.unpack_from("<I", content, 10)[0]
    rows = struct.iter_unpack("<HII", content[FIRST_SECTION_AT + SECTION_HEADER_BYTES : table_end])
    sections = {number: (at - 1, at - 1 + length) for number, length, at in rows if length}
    if LEADS not in sections or RHYTHM not in sections:
        return []
    leads_at = sections[LEADS][0] + SECTION_HEADER_BYTES
    sizes_at = sections[RHYTHM][0] + SECTION_HEADER_BYTES + 6
    sound = _is_sound(content, 0, len(content))
    remarks = []
    for lead in range(content[leads_at]):
        first, last = struct.unpack_from("<II", content, leads_at + 2 + 9 * lead)
        held = struct.unpack_from("<H", content, sizes_at + 2 * lead)[0] // 2
        if HUFFMAN not in sections and not content[sizes_at - 1] and last - first + 1 > held > 0:
            struct.pack_into("<I", content, leads_at + 6 + 9 * lead, first + held - 1)
            remarks = [f"It ends early: its header claims {last - first + 1:,} samples, and it holds {held:,}."]
        elif last > MOST_SAMPLES:
            raise RecordError(path, f"it is damaged: a lead claims {last:,} samples, which SCP-ECG cannot hold")
    if remarks and sound:
        for start, stop in [sections[LEADS], (0, len(content))]:
            struct.pack_into("<H", content, start, binascii.crc_hqx(content[start + 2 : stop], 0xFFFF))
    return remarks


def _is_sound(content: bytearray, start: int, stop: int) -> bool:
    """Say whether a section, or the whole file, matches the CRC that it begins with."""
    return binascii.crc_hqx(content[start + 2 : stop], 0xFFFF) == struct.unpack_from("<H", content, start)[0]
