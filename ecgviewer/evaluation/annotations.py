"""The databases' own labels of beats and waves."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.table import ABSENT
from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import RecordError

_SYMBOLS = {"N": "NLRB", "S": "AaJSejn", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in _SYMBOLS.items() for symbol in symbols}
_WAVE_OF = {"p": "p", "t": "t", "u": "u"} | dict.fromkeys(CLASS_OF, "qrs")
_NEVER = np.iinfo(np.int32).max


@dataclass(frozen=True, eq=False)
class ReferenceBeats:
    """Spans are rows of first and last sample."""

    samples: Ints
    labels: NDArray[np.str_]
    ventricular_fibrillation: Ints  # and flutter
    atrial_fibrillation: Ints
    noisy: Ints
    unreadable: Ints


def _read(header: Path, extension: str) -> Any:
    import wfdb

    try:
        return wfdb.rdann(str(header.with_suffix("")), extension)
    except (OSError, ValueError, IndexError) as error:
        cause = "no such file" if isinstance(error, FileNotFoundError) else "it is not a WFDB annotation file"
        raise RecordError(header.with_suffix(f".{extension}"), cause) from error


def read_beats(header: Path) -> ReferenceBeats:
    notes = _read(header, "atr")
    symbols, samples = np.array(notes.symbol), notes.sample.astype(np.int64)

    def spans(changes: NDArray[np.bool_], opens: NDArray[np.bool_]) -> Ints:
        starts = samples[changes]
        return np.column_stack([starts, np.append(starts, _NEVER)[1:]])[opens[changes]]

    beats = np.isin(symbols, list(CLASS_OF))
    return ReferenceBeats(
        samples[beats],
        np.array([CLASS_OF[symbol] for symbol in symbols[beats]], "U1"),
        spans(np.isin(symbols, ["[", "]"]), symbols == "["),
        spans(symbols == "+", np.array([note.startswith("(AFIB") for note in notes.aux_note])),
        spans(symbols == "~", notes.subtype != 0),
        spans(symbols == "~", notes.subtype == -1),
    )


def read_waves(header: Path, extension: str) -> dict[str, Ints]:
    """For p, qrs, t and u: rows of onset, peak and end, with -1 for a bound that was not marked."""
    notes = _read(header, extension)
    symbols, samples = ["", *notes.symbol, ""], [ABSENT, *notes.sample.tolist(), ABSENT]
    waves: dict[str, list[tuple[int, int, int]]] = {name: [] for name in _WAVE_OF.values()}
    for index, symbol in enumerate(symbols):
        if symbol in _WAVE_OF:
            on = samples[index - 1] if symbols[index - 1] == "(" else ABSENT
            off = samples[index + 1] if symbols[index + 1] == ")" else ABSENT
            waves[_WAVE_OF[symbol]].append((on, samples[index], off))
    return {name: np.array(rows, np.int64).reshape(-1, 3) for name, rows in waves.items()}
