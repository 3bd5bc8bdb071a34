"""The order in which to check beats: what the analysis is least sure of comes first."""

import numpy as np

from ecgviewer.beats.table import CERTAIN, UNGROUPED
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.review.result import Analysis

# At equal confidence these are wrong more often, by about these odds (a logistic fit on DS1 and svdb's training part).
ECTOPIC_ODDS, UNGROUPED_ODDS = 3.0, 2.5
DOUBLED = (1.75, 2.25)  # times both neighbouring intervals, as when a beat is missed
MISSED_BEAT_ODDS = 1.0  # added for such an interval; a judgement that it is as likely wrong as not


def doubtful_rows(analysis: Analysis) -> Ints:
    """Return the rows of the beats that no person has confirmed, the most doubtful first."""
    rows = np.argsort(-doubt_odds(analysis), kind="stable")
    return rows[analysis.beats.confidence[rows] < CERTAIN]


def doubt_odds(analysis: Analysis) -> Floats:
    """Return the odds, p / (1 - p), that each beat is wrong or follows a missed one."""
    beats, rr_s = analysis.beats, np.diff(analysis.intervals.time_s)
    odds = (1 - beats.confidence) / np.maximum(beats.confidence, 0.01)
    odds *= np.where(beats.label == "N", 1, ECTOPIC_ODDS) * np.where(beats.template == UNGROUPED, UNGROUPED_ODDS, 1)
    ratios = rr_s[1:-1] / np.array([rr_s[:-2], rr_s[2:]])
    odds[2:-1] += MISSED_BEAT_ODDS * ((ratios > DOUBLED[0]) & (ratios < DOUBLED[1])).all(axis=0)
    return odds
