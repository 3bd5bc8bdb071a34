"""MATLAB files as records: PhysioNet's, LabChart's, and any other by the names and shapes of its variables."""

import re
from pathlib import Path

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channels import Channel, check_channel_count, check_size, held_record
from ecgviewer.records.formats.labchart import read_labchart_matlab
from ecgviewer.records.formats.libraries import blaming
from ecgviewer.records.formats.matlab_variables import read_variables
from ecgviewer.records.formats.named_arrays import MOST_BYTES, as_rows, record_of_arrays, signal_arrays
from ecgviewer.records.hints import Hints
from ecgviewer.records.record import Record, RecordError
from ecgviewer.records.text import read_text

_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t(\S+)\t(\S+)\t(\S*)", re.MULTILINE)


def open_matlab(path: Path, hints: Hints) -> Record:
    """Open a MAT file. PhysioNet's is told by the `.info` beside it."""
    check_size(path, MOST_BYTES, "a MATLAB file")
    with blaming(path, "a MATLAB file"):
        variables = read_variables(path)
        for info in (path.with_suffix(".info"), path.with_suffix(".INFO")):
            if info.is_file() and (arrays := signal_arrays(variables)):
                return _with_info(path, info, as_rows(path, arrays.get("val", next(iter(arrays.values())))), hints)
        return read_labchart_matlab(path, variables, hints) or record_of_arrays(path, variables, hints)


def _with_info(path: Path, info: Path, counts: Floats, hints: Hints) -> Record:
    check_channel_count(path, len(counts))
    text = read_text(info)
    rate = re.search(r"Sampling frequency:\s*([\d.]+)", text)
    rows = _INFO_ROW.findall(text)
    try:
        fs = float(rate[1] if rate else "")
        scales = [(float(gain), float(base)) for _, gain, base, _ in rows]
        signals = [(row - base) / (gain or 1) for row, (gain, base) in zip(counts, scales, strict=True)]
    except ValueError:
        raise RecordError(path, f"{info.name} does not give the rate and scales of its {len(counts)} signals") from None
    channels = [
        Channel(name, unit if gain else "", fs) for (name, *_, unit), (gain, _) in zip(rows, scales, strict=True)
    ]
    return held_record(path, channels, signals, hints, "any", files=[info])
