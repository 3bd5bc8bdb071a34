"""Writing the compressed form, and what it costs."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.compressed.codec import decode, encode
from ecgviewer.records.compressed.layout import CHUNK_SAMPLES, FORMAT, VERSION, framed
from ecgviewer.records.kinds import COMPRESSED_MARK
from ecgviewer.report.output import whole_file
from ecgviewer.report.signals.outgoing import Outgoing

PLAIN_BYTES = 2


@dataclass
class Tally:
    values: int = 0
    size_bytes: int = 0
    known: int = 0
    error: float = 0.0  # sums of squares
    spread: float = 0.0
    worst: float = 0.0

    def compress(self, signal: Floats, transform: str, prd_percent: float) -> tuple[bytes, Floats]:
        """The part of the file, and what it will be read as."""
        packed = encode(signal, transform, prd_percent)
        restored, known = decode(packed, transform, len(signal)), np.isfinite(signal)
        self.values, self.size_bytes = self.values + len(signal), self.size_bytes + len(part := framed(packed))
        if known.any():
            errors = (restored - signal)[known]
            self.known, self.error = self.known + len(errors), self.error + float(errors @ errors)
            self.spread += float(signal[known].var()) * len(errors)
            self.worst = max(self.worst, float(np.abs(errors).max()))
        return part, restored

    def describe(self, calibrated: bool) -> str:
        ratio, prd = PLAIN_BYTES * self.values / self.size_bytes, 100 * np.sqrt(self.error / (self.spread or 1))
        scale, unit = (1000, "µV") if calibrated else (1, "units")
        rms = scale * np.sqrt(self.error / max(self.known, 1))
        usual, worst = (f"{each:,.0f}" if each >= 10 else f"{each:.2g}" for each in (rms, scale * self.worst))
        return (
            f"Lossy: {ratio:.1f} to 1 against 16 bits, PRD {prd:.2f} %, error {usual} {unit} RMS and {worst} at worst."
        )


def write_compressed(outgoing: Outgoing, path: Path, transform: str, prd_percent: float) -> Tally:
    record, tally = outgoing.record, Tally()
    about = {
        "fs": record.fs,
        "samples": outgoing.samples,
        "leads": [[lead.name, lead.unit] for lead in record.leads],
        "transform": transform,
        "prd_percent": prd_percent,
        "date": outgoing.start_date and outgoing.start_date.isoformat(),
        "time": outgoing.start_time and outgoing.start_time.isoformat(),
        "patient": asdict(outgoing.patient),
        "origins": record.origins,
    }
    with whole_file(path, record) as scratch, scratch.open("wb") as file:
        tally.size_bytes = file.write(COMPRESSED_MARK + VERSION.pack(FORMAT) + framed(json.dumps(about).encode()))
        for chunk in in_chunks(outgoing.blocks):
            for signal in chunk:
                file.write(tally.compress(signal, transform, prd_percent)[0])
    return tally


def in_chunks(blocks: Iterable[Floats]) -> Iterator[Floats]:
    rest = None
    for block in blocks:
        rest = block if rest is None else np.hstack([rest, block])
        while rest.shape[1] >= CHUNK_SAMPLES:
            yield rest[:, :CHUNK_SAMPLES]
            rest = rest[:, CHUNK_SAMPLES:]
    if rest is not None and rest.size:
        yield rest
