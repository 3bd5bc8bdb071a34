"""Landmarks and rhythms as WFDB annotations, in the conventions of the QT Database, LUDB and MIT-BIH.

A wave is "(", its peak and ")". The peak is "p", "t", "u" or the beat's own symbol, and any of the three may be left
out. A bracket's `num` tells its wave. A rhythm begins at a "+", whose note names it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.marked import BEFORE_MARK, MarkedBeats
from ecgviewer.beats.table import ABSENT, LANDMARKS
from ecgviewer.dsp.arrays import Bools, Ints, merge_spans

P, QRS, T, U = range(4)  # a bracket's `num`
_NOTES = {
    "p_on": ("(", P),
    "p_peak": ("p", P),
    "p_off": (")", P),
    "qrs_on": ("(", QRS),
    "qrs_off": (")", QRS),
    "t_on": ("(", T),
    "t_peak": ("t", T),
    "t_off": (")", T),
    "u_peak": ("u", U),
}
FARTHEST_S = 1.5  # a landmark that is farther from a beat belongs to one that was not marked
# By the timeline's code, the label that is written, and then others that are read as it.
RHYTHM_LABELS = {
    "sinus": ("N", "NSR", "SBR"),
    "af": ("AFIB",),
    "atrial_flutter": ("AFL",),
    "svt": ("SVTA", "SVT"),
    "atrial_tachycardia": ("AT",),
    "junctional": ("NOD", "J"),
    "paced": ("P", "PM"),
    "vt": ("VT",),
    "ventricular_rhythm": ("IVR", "VER"),
    "vf": ("VF", "VFIB", "VFL"),
    "av_block_2": ("BII",),
    "av_block_3": ("BIII", "B3"),
    "asystole": ("ASYS",),
    "unreadable": ("NOISE",),
}


class Note(NamedTuple):
    """One annotation, to be written."""

    sample: int
    symbol: str
    subtype: int = 0
    text: str = ""
    num: int = 0


def beat_notes(beats: MarkedBeats) -> list[Note]:
    """Return each beat with its landmarks around it. A stable sort by sample keeps them readable."""
    notes = []
    for sample, label, marks in zip(beats.sample.tolist(), beats.label.tolist(), beats.landmarks.tolist(), strict=True):
        own = [Note(at, symbol, num=wave) for at, (symbol, wave) in zip(marks, _NOTES.values(), strict=True)]
        own.insert(BEFORE_MARK, Note(sample, label, num=QRS))
        notes += [note for note in own if note.sample != ABSENT]
    return notes


def rhythm_notes(rhythms: Mapping[str, Ints]) -> list[Note]:
    """Return the annotation that begins each stretch of a rhythm."""
    starts = ((start, RHYTHM_LABELS[code][0]) for code, spans in rhythms.items() for start in spans[:, 0].tolist())
    return [Note(start, "+", text=f"({label}") for start, label in sorted(starts)]


def read_landmarks(samples: Ints, symbols: NDArray[np.str_], nums: Ints, is_beat: Bools, fs: float) -> Ints:
    """Return the landmarks, beat by landmark, of those annotations that are beats.

    P and the QRS onset belong to the next beat in the file, and the rest to the one before.
    """
    waves = np.select([symbols == "p", is_beat, symbols == "t", symbols == "u"], [P, QRS, T, U], ABSENT)
    opens, closes = symbols == "(", symbols == ")"
    if nums[opens | closes].any():
        waves = np.where(opens | closes, nums, waves)
    else:  # LUDB numbers nothing, so a bracket is of the peak inside it
        inside = np.where(opens, np.append(waves[1:], ABSENT), np.append(ABSENT, waves[:-1]))
        waves = np.where(opens | closes, np.where(inside == ABSENT, P, inside), waves)
    beats, before = samples[is_beat], np.cumsum(is_beat)
    marks = np.full((len(beats), len(LANDMARKS)), ABSENT)
    for place, (symbol, wave) in enumerate(_NOTES.values()):
        found = np.flatnonzero((symbols == symbol) & (waves == wave))
        rows: Ints = before[found] - (place >= BEFORE_MARK)
        near = (rows >= 0) & (rows < len(beats))
        near[near] = np.abs(beats[rows[near]] - samples[found[near]]) <= FARTHEST_S * fs
        # Of several, as with a blocked P wave, the one nearest to the beat is written last.
        order = slice(None, None, 1 if place < BEFORE_MARK else -1)
        marks[rows[near][order], place] = samples[found[near]][order]
    return marks


def read_rhythm_spans(samples: Ints, symbols: NDArray[np.str_], texts: list[str], stop: int) -> dict[str, Ints]:
    """Return by code the spans of the rhythms that have one. The last lasts until `stop`, and "[" to "]" is VF."""

    def spans(changes: Bools, wanted: Bools) -> Ints:
        starts = samples[changes]
        own = np.column_stack([starts, np.append(starts, stop)[1:]])[wanted[changes]].clip(0, stop)
        return merge_spans(own[own[:, 0] < own[:, 1]])

    labels, changes = np.array([text.strip("\0 (") for text in texts], str), symbols == "+"
    rhythms = {code: spans(changes, np.isin(labels, names)) for code, names in RHYTHM_LABELS.items()}
    rhythms["vf"] = merge_spans(np.vstack([rhythms["vf"], spans(np.isin(symbols, ["[", "]"]), symbols == "[")]))
    return {code: own for code, own in rhythms.items() if len(own)}
