"""Joins resting ECGs into a day of twelve leads at 500 Hz, for the benchmark: FOLDER OUT.hea."""

import sys
from pathlib import Path

import numpy as np

from ecgviewer import open_record
from ecgviewer.records.leads import derive_limb_leads

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
PATIENTS, REPEATS = 48, 180  # half an hour of each
FS, COUNTS_PER_MV = 500, 1000


def main(folder, header):
    header = Path(header)
    with header.with_suffix(".dat").open("wb") as file:
        for path in sorted(Path(folder).rglob("*.hea"))[:PATIENTS]:
            record = open_record(path)
            signals_mv = record.read()
            by_name = derive_limb_leads(record.leads, signals_mv)
            by_name |= {lead.name: signal for lead, signal in zip(record.leads, signals_mv, strict=True)}
            strip_mv = np.array([by_name[name] for name in LEADS])
            strip_mv -= np.linspace(strip_mv[:, 0], strip_mv[:, -1], record.samples, axis=1)  # so that the ends meet
            file.write(np.rint(strip_mv.T * COUNTS_PER_MV).astype("<i2").tobytes() * REPEATS)
    lines = [f"{header.stem} {len(LEADS)} {FS} {PATIENTS * REPEATS * 10 * FS}"]
    lines += [f"{header.stem}.dat 16 {COUNTS_PER_MV}/mV 16 0 0 0 0 {name}" for name in LEADS]
    header.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
