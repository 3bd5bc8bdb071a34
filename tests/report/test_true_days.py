"""The first page's figures on true days, against counts taken straight from ltafdb's annotations.

The database has no signals here, so the annotated beats and AF stand in for the analysis. The counts are made in plain
Python, and share no code with the report. With ECGVIEWER_ALL_DAYS=1, every day of the database is checked.
"""

import os
from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecgviewer.beats.automatic import AtrialActivity, AutomaticResult, BeatDetails, Detections
from ecgviewer.beats.detecting.activity import Activity, cell_samples
from ecgviewer.beats.detecting.quality import STEP_CELLS
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.pacemaker import PacingAlternatives
from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import CERTAIN, unclassed_beats
from ecgviewer.records.record import Lead, Record
from ecgviewer.report.holter.figures import holter_figures
from ecgviewer.report.holter.summary_tables import summary_tables
from ecgviewer.report.tables import hourly_table
from ecgviewer.review.edits.kinds import MarkTime, Step
from ecgviewer.review.edits.rhythm_edits import SetRhythm
from ecgviewer.review.snapshot import Snapshot

FS = 128
CLASSES = {"N": "N", "A": "S", "V": "V", "Q": "Q"}
OFFSETS = {"p_on": -25, "p_peak": -19, "p_off": -13, "qrs_on": -5, "qrs_off": 6, "t_on": 15, "t_peak": 26, "t_off": 40}
EVERY_DAY = sorted(each.stem for each in Path(os.environ.get("ECGVIEWER_DATA", ""), "ltafdb").glob("*.hea"))
DAYS = EVERY_DAY if os.environ.get("ECGVIEWER_ALL_DAYS") else ["01", "47"]
JOINED_S_RUNS = {"103": 1, "116": 1}  # the rules take two runs with only an N beat or two between them as one


class Flat(Record):
    def _read(self, start, stop):
        return np.zeros((1, stop - start))


def annotated_day(stem):
    """The clock, the beats as (sample, class), and the AF as (start, stop), with the first beat put at one second."""
    notes, header = wfdb.rdann(str(stem), "atr"), wfdb.rdheader(str(stem))
    marks = list(zip(notes.sample.tolist(), notes.symbol, notes.aux_note, strict=True))
    beats = [(sample, CLASSES[symbol]) for sample, symbol, _ in marks if symbol in CLASSES]
    first, end = beats[0][0] - FS, beats[-1][0] + FS
    changes = [(min(max(sample, first), end), text == "(AFIB") for sample, symbol, text in marks if symbol == "+"]
    changes = [next(own) for _, own in groupby(changes, key=lambda change: change[1])]
    af = [(start - first, stop - first) for (start, is_af), (stop, _) in pairwise([*changes, (end, False)]) if is_af]
    return header.base_time, [(sample - first, label) for sample, label in beats], af


def reviewed(clock, marks, af):
    samples, label = (np.array(column) for column in zip(*marks, strict=True))
    length, count = int(samples[-1]) + FS, len(samples)
    cells = -(-length // cell_samples(FS))
    steps, nothing, foreign = -(-cells // STEP_CELLS), np.empty(0, np.float16), label == "V"
    beats = unclassed_beats(samples, {name: samples + offset for name, offset in OFFSETS.items()})
    beats = replace(beats, label=label, confidence=np.full(count, CERTAIN))
    level = np.zeros((count, 1), np.float16)
    automatic = AutomaticResult(
        beats,
        BeatDetails(level[:, :0], level[:, :0], level),
        Resemblance(*np.array([np.diff(foreign, prepend=0) ** 2, foreign, foreign, 1 - foreign], np.float16)),
        PWaves(samples[:0], nothing, nothing, nothing, nothing),
        Detections(samples[:0], nothing),
        PacingAlternatives.of(beats, np.zeros(count, bool)),
        AtrialActivity(*(np.full(steps, value, np.float16) for value in (-6, -6, np.nan))),
        np.full(cells, Activity.QUIET, np.uint8),
        np.full((steps, 1), 90, np.uint8),
        Methods(),
        length,
    )
    record, whole = Flat("day", FS, length, [Lead("II")], start_time=clock), np.array([[0, length]])
    # A stated sinus rhythm keeps the rules from finding AF of their own, but would rule out an atrial tachycardia too.
    lasting = [(own[0] - FS, own[-1] + FS) for own in groups(marks, "S", 2) if own[-1] - own[0] >= 25 * FS]
    sinus = np.array([0, *np.ravel(lasting), length], int).reshape(-1, 2)
    sinus = sinus[sinus[:, 0] < sinus[:, 1]]
    edits = MarkTime(whole, readable=True), SetRhythm(sinus, "sinus"), SetRhythm(np.array(af).reshape(-1, 2), "af")
    return record, Snapshot.of(record, automatic, (Step("The reference", 0, edits),)).analysis


def groups(beats, label, apart_s):
    """The samples of each group of such beats in a row, no two of them `apart_s` apart."""
    found = []
    for (before, earlier), (sample, own) in pairwise([(0, ""), *beats]):
        if own == label and earlier == label and sample - before < apart_s * FS:
            found[-1].append(sample)
        elif own == label:
            found.append([sample])
    return found


def rate_bpm(samples):
    return 60 * FS * (len(samples) - 1) / (samples[-1] - samples[0])


def counted(clock, beats, af):
    samples = [sample for sample, _ in beats]
    rr_s = [(sample, (sample - before) / FS) for before, sample in pairwise(samples)]
    start_s = 3600 * clock.hour + 60 * clock.minute + clock.second
    night_s = [own_s for sample, own_s in rr_s if not 6 <= (start_s + sample / FS) / 3600 % 24 < 22]
    v, s = groups(beats, "V", 1), groups(beats, "S", float("inf"))
    v_runs = [group for group in groups(beats, "V", 2) if len(group) >= 3]
    in_runs = {sample for group in v_runs for sample in group}
    v = [group for group in v if group[0] not in in_runs]
    pauses_s = [own_s for _, own_s in rr_s if own_s >= 2]

    def intervals_within(span):
        """An interval belongs to the rhythm of the beat that ends it."""
        first, stop = bisect_left(samples, span[0]), bisect_right(samples, span[1])
        return samples[stop - 1] - samples[max(first - 1, 0)] if first < stop else 0

    return {
        "beats": len(beats),
        "mean rate": rate_bpm(samples),
        "night rate": 60 * len(night_s) / sum(night_s) if night_s else None,
        "V beats": sum(label == "V" for _, label in beats),
        "V singles": sum(len(group) == 1 for group in v),
        "V couplets": sum(len(group) == 2 for group in v),
        "V runs": len(v_runs),
        "longest V run": max(map(len, v_runs), default=0),
        "fastest V run": max((round(rate_bpm(group)) for group in v_runs), default=0),
        "S beats": sum(label == "S" for _, label in beats),
        "S singles": sum(len(group) == 1 for group in s),
        "S couplets": sum(len(group) == 2 for group in s),
        "S runs": sum(len(group) >= 3 and round(rate_bpm(group)) > 100 for group in s),
        "pauses": len(pauses_s),
        "longest pause": max(pauses_s, default=0),
        "AF episodes": len(af),
        "longest AF": max(((stop - start) / FS for start, stop in af), default=0),
        "AF burden": 100 * sum(map(intervals_within, af)) / (samples[-1] - samples[0]),
    }


def reported(figures):
    v, s, pauses = figures.ventricular, figures.supraventricular, figures.of("pause", "asystole")
    return {
        "beats": figures.measurements["beats"],
        "mean rate": figures.measurements["heart_rate_bpm"],
        "night rate": figures.night.mean_bpm,
        "V beats": v.beats,
        "V singles": v.singles,
        "V couplets": v.couplets,
        "V runs": len(v.runs),
        "longest V run": v.runs.longest.values["beats"] if v.runs else 0,
        "fastest V run": v.runs.fastest.values["rate_bpm"] if v.runs else 0,
        "S beats": s.beats,
        "S singles": s.singles,
        "S couplets": s.couplets,
        "S runs": len(s.runs),
        "pauses": len(pauses),
        "longest pause": pauses.longest.length_s if pauses else 0,
        "AF episodes": len(figures.af.episodes),
        "longest AF": figures.af.episodes.longest.length_s if figures.af.episodes else 0,
        "AF burden": figures.af.percent,
    }


@pytest.mark.parametrize("name", DAYS)
def test_the_tables_agree_with_the_annotations(data, name):
    day = annotated_day(data / "ltafdb" / name)
    record, analysis = reviewed(*day)
    figures, expected = holter_figures(record, analysis), counted(*day)
    expected["S runs"] -= JOINED_S_RUNS.get(name, 0)
    assert reported(figures) == pytest.approx(expected, abs=0.1)
    tables = {table.title: dict(table.rows) for table in summary_tables(record, figures)}
    printed = tables["Ventricular"].get("Singles", "none"), tables["Atrial fibrillation"]["Episodes"]
    assert printed == tuple(
        f"{expected[name]:,}" if expected[name] else "none" for name in ("V singles", "AF episodes")
    )
    hourly = hourly_table(record, analysis)
    totals = dict(zip(hourly.heading, hourly.rows[-1], strict=True))
    columns = {"Beats": "beats", "V": "V beats", "Couplets": "V couplets", "S": "S beats", "Pauses": "pauses"}
    columns["S runs"] = "S runs"
    assert [totals[column] for column in columns] == [f"{expected[name]:,}" for name in columns.values()]
