"""The automatic result of a long record with every kind of episode in it, made up without a signal."""

from dataclasses import replace

import numpy as np

from ecgviewer.beats.automatic import AtrialActivity, AutomaticResult, BeatDetails, Detections
from ecgviewer.beats.detecting.activity import Activity
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.pacemaker import PacingAlternatives
from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.records.record import ArrayRecord, Lead

FS = 100
OFFSETS = {"p_on": -20, "p_peak": -15, "p_off": -10, "qrs_on": -4, "qrs_off": 5, "t_on": 12, "t_peak": 20, "t_off": 28}


def episodes(random):
    """Each as its kind, its intervals in seconds, and its labels."""
    kinds = [
        ("af", random.uniform(0.4, 1.1, 150), "N"),
        ("flutter", np.full(100, 0.8), "N"),
        ("bigeminy", [0.5, 1.1] * 8, "VN"),
        ("couplet", [0.5, 0.45, 1.2], "VVN"),
        ("vt", np.full(14, 0.35), "V"),
        ("svt", np.full(50, 0.34), "N"),
        ("s_run", np.full(6, 0.48), "S"),
        ("slow", np.full(45, 1.6), "N"),
        ("fast", np.full(190, 0.44), "N"),
        ("junctional", np.full(20, 1.3), "N"),
        ("complete_block", np.full(24, 1.73), "N"),
        ("dropped", [0.8, 0.8, 1.6] * 4, "N"),
        ("paced", np.full(30, 0.85), "Q"),
        ("pause", [3.4], "N"),
        ("asystole", [8.0], "N"),
        ("st", np.full(130, 0.8), "N"),
    ]
    for place in random.permutation(len(kinds)):
        yield "sinus", np.full(random.choice([5, 30, 260]), 0.8), "N"
        yield kinds[place]
    yield "sinus", np.full(20, 0.8), "N"


def eventful(seed):
    random = np.random.default_rng(seed)
    parts = list(episodes(random))
    rr_s = np.concatenate([own_s for _, own_s, _ in parts])
    kind = np.concatenate([np.full(len(own_s), name) for name, own_s, _ in parts])
    label = np.concatenate([np.resize(list(labels), len(own_s)) for _, own_s, labels in parts])
    samples = np.rint(np.cumsum(rr_s) * FS).astype(np.int64)
    length = (samples[-1] // 50 + 2) * 50
    beats = unclassed_beats(samples, {name: samples + offset for name, offset in OFFSETS.items()})
    without_p = np.isin(kind, ["af", "svt", "junctional", "complete_block", "paced"]) | (label == "V")
    beats = replace(beats, label=label, paced=kind == "paced", confidence=np.full(len(beats), 0.9)).without(
        ["p_on", "p_peak", "p_off"], without_p
    )
    blocked, dissociated = samples[(kind == "dropped") & (rr_s > 1)] - 95, samples[kind == "complete_block"]
    p_samples = np.unique([*beats.p_peak[~without_p], *blocked, *range(dissociated[0], dissociated[-1], 70)])
    step_kind = kind[np.searchsorted(samples, np.arange(0, length, 50)).clip(max=len(kind) - 1)]
    af, flutter = (np.where(step_kind == name, 6, -6).astype(np.float16) for name in ("af", "flutter"))
    st_mv = np.outer(kind == "st", [-0.2, 0]).astype(np.float16)
    foreign = (label == "V") | (kind == "svt")  # so that a few V beats in the SVT carry a VT through it
    automatic = AutomaticResult(
        beats,
        BeatDetails(st_mv[:, :0], st_mv[:, :0], st_mv),
        Resemblance(*np.array([np.diff(foreign, prepend=0) ** 2, foreign, foreign, 1 - foreign], np.float16)),
        PWaves(p_samples, *(np.full(len(p_samples), each, np.float16) for each in (0.9, 0.95, 1, np.nan))),
        Detections(p_samples[:0], np.empty(0, np.float16)),
        PacingAlternatives.of(beats, np.zeros(len(beats), bool)),
        AtrialActivity(af, flutter, np.full(len(af), 300, np.float16)),
        np.full(length // 10, Activity.QUIET, np.uint8),
        np.full((length // 50, 2), 90, np.uint8),
        Methods(),
        int(length),
    )
    return ArrayRecord("eventful", FS, np.zeros((2, length)), [Lead("II"), Lead("V1")]), automatic
