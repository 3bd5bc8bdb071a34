"""Pages printed from signals that are known."""

from dataclasses import replace
from functools import cache

import numpy as np

from ecgviewer.evaluation.paper_scores import compare_leads
from ecgviewer.evaluation.printed_pages import PageStyle, print_page, scan
from ecgviewer.records.built_in import Synthesis, synthesise
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.record import Lead

FS, RATE_BPM = 500, 66
STRIP = PageStyle(layout="strip", dpi=150, row_mm=24, heading=False)
TWELVE_LEAD = PageStyle(dpi=150, row_mm=22, heading=False)
# Of the synthetic II and V1.
MIXES = {
    "I": (0.7, 0.3),
    "II": (1, 0),
    "V1": (0, 1),
    "V2": (0.2, 1.2),
    "V3": (0.5, 0.9),
    "V4": (0.9, 0.8),
    "V5": (0.6, -0.4),
    "V6": (0.4, -0.2),
}


@cache
def heart(seconds=10):
    clean_mv = synthesise(Synthesis(duration_s=seconds, fs=FS, heart_rate_bpm=RATE_BPM, qrs_s=0.1)).clean_mv
    signals_mv = np.array(list(MIXES.values())) @ clean_mv
    return dict(zip(MIXES, signals_mv, strict=True)) | derive_limb_leads([Lead(name) for name in MIXES], signals_mv)


@cache
def printed(style, seconds):
    page = print_page(heart(seconds), FS, style)
    return scan(page.image, style), page.shown_mv


def write_page(folder, style=STRIP, seconds=4, **changes):
    content, shown_mv = printed(replace(style, **changes), seconds)
    (path := folder / "page").write_bytes(content)
    return path, shown_mv


def assert_faithful(record, shown_mv, least_db=12):
    scores = compare_leads(shown_mv, FS, record)
    assert None not in scores
    assert np.median([score.snr_db for score in scores]) > least_db
    assert np.median([score.amplitude_percent for score in scores]) < 5


def warned(record, words):
    return any(words in warning for warning in record.warnings)
