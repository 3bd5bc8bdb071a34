"""The reference databases: where they are, how they are split, and how beats are paired with theirs."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import wfdb

DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230".split()  # noqa: SIM905
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234".split()  # noqa: SIM905
CLASSES = {"N": "NLRB", "S": "AaJSejn", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in CLASSES.items() for symbol in symbols}
LEARNING_S = 300
MATCH_S = 0.15


def data_folder():
    if not os.environ.get("ECGVIEWER_DATA"):
        pytest.skip("ECGVIEWER_DATA is not set")
    return Path(os.environ["ECGVIEWER_DATA"]).resolve()


@dataclass
class ReferenceBeats:
    samples: np.ndarray
    labels: np.ndarray
    skipped: list

    def scored(self, samples):
        return ~np.any([(samples >= start) & (samples <= stop) for start, stop in self.skipped], axis=0)


def reference_beats(path, fs):
    """As ANSI/AAMI EC57 scores them: without the first five minutes, flutter and fibrillation."""
    notes = wfdb.rdann(str(path), "atr")
    symbols = np.array(notes.symbol)
    ends = [*notes.sample[symbols == "]"], np.inf]
    skipped = [(0, LEARNING_S * fs), *zip(notes.sample[symbols == "["], ends, strict=False)]
    everything = ReferenceBeats(notes.sample, symbols, skipped)
    beats = np.isin(symbols, list(CLASS_OF)) & everything.scored(notes.sample)
    return ReferenceBeats(notes.sample[beats], np.array([CLASS_OF[symbol] for symbol in symbols[beats]]), skipped)


def pair_beats(truth, found, fs):
    """Rows of the pairs that are each other's nearest, within 150 ms."""
    if len(truth) == 0 or len(found) == 0:
        return np.empty(0, int), np.empty(0, int)

    def nearest(among, samples):
        return np.searchsorted((among[1:] + among[:-1]) / 2, samples)

    partner = nearest(found, truth)
    mutual = nearest(truth, found)[partner] == np.arange(len(truth))
    rows = np.flatnonzero(mutual & (np.abs(found[partner] - truth) <= MATCH_S * fs))
    return rows, partner[rows]
