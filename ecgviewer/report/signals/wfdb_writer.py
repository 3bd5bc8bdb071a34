"""A WFDB header and its signal file. The wfdb package would need the whole signal in memory."""

import re
import zlib
from pathlib import Path

import numpy as np

from ecgviewer.records.record import MILLIVOLT, ORIGINS
from ecgviewer.report.output import whole_file, whole_text_file
from ecgviewer.report.signals.outgoing import GAINS, Outgoing, spooled

BLOCK_SAMPLES = 1 << 16


def write_wfdb(outgoing: Outgoing, path: Path) -> None:
    """In 16 bits, or in 32 where those would be coarser than a microvolt."""
    record, name = outgoing.record, re.sub(r"[^\w-]", "_", path.stem, flags=re.ASCII)
    if name != path.stem:  # a header cannot hold every name
        name += f"-{zlib.crc32(path.stem.encode(errors='replace')):08x}"
    with (
        whole_text_file(path, record) as header,
        whole_file(path.with_name(f"{name}.dat"), record) as scratch,
        spooled(outgoing, path.parent) as spool,
        scratch.open("wb") as file,
    ):
        bits = 16 if all(scale.gain in GAINS and not scale.centre for scale in spool.scales()) else 32
        scales, firsts, sums = spool.scales(2 ** (bits - 1) - 1), None, np.zeros(len(record.leads), np.int64)
        peaks = np.maximum(-spool.lows, spool.highs)
        gains = np.array(
            [
                each.gain if not each.centre else 10 ** np.floor(np.log10(2e9 / peak))
                for each, peak in zip(scales, peaks, strict=True)
            ]
        )
        for block in spool.blocks(BLOCK_SAMPLES):
            counts = np.nan_to_num(np.rint(block.T * gains), nan=-(2 ** (bits - 1))).astype(f"<i{bits // 8}")
            firsts, sums = counts[0] if firsts is None else firsts, sums + counts.sum(axis=0, dtype=np.int64)
            file.write(counts.tobytes())
        assert firsts is not None
        lines = [f"{name} {len(record.leads)} {record.fs:.12g} {outgoing.samples}{_start(outgoing)}"]
        for lead, gain, first, total in zip(record.leads, gains, firsts, sums.astype(np.int16), strict=True):
            scale = f"{np.format_float_positional(gain, trim='-')}/{'mV' if lead.unit == MILLIVOLT else 'NU'}"
            lines.append(f"{name}.dat {bits} {scale} {bits} 0 {first} {total} 0 {' '.join(lead.name.split())}")
        header.write("\n".join([*lines, *(f"# {' '.join(text.split())}" for text in _comments(outgoing))]) + "\n")


def _start(outgoing: Outgoing) -> str:
    time, date = outgoing.start_time, outgoing.start_date
    if time is None:
        return ""
    day = f" {date.day:02}/{date.month:02}/{date.year:04}" if date else ""
    return f" {time.isoformat('milliseconds' if time.microsecond else 'seconds')}{day}"


def _comments(outgoing: Outgoing) -> list[str]:
    who = outgoing.patient
    fields = {"Age": who.age_years, "Sex": who.sex, "Patient name": who.name, "Patient ID": who.identifier}
    comments = [f"{key}: {value}" for key, value in fields.items() if value not in (None, "")]
    return [*comments, *map(ORIGINS.__getitem__, outgoing.record.origins), *["Cleaned by ecgviewer"] * outgoing.cleaned]
