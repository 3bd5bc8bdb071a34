"""The task `atrial`: AF by duration on long records, and by record on short ones."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.databases.catalogue import AFDB_FS, Entry
from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, spans_of, stated_codes, statement_figures
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.measurements import find_intervals
from ecgviewer.findings.rhythms.af import find_episodes, irregularity_logit
from ecgviewer.findings.thresholds import USUAL

TITLES = {"mitdb": "mitdb", "afdb": "afdb, from its intervals alone", "svdb": "svdb, which states no rhythms"}


def atrial_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score AF by duration on mitdb, afdb and svdb, and by record on chapman, cinc2017 and PTB-XL."""
    for database, title in TITLES.items():
        if entries := run.entries(database):
            times = run.score(_from_intervals if database == "afdb" else _from_signal, entries)
            records = [
                {"record": entry.name, **_figures([own])}
                for entry, own in zip(entries, times, strict=True)
                if own["true"] or own["found"]
            ]
            yield ScoreTable(f"AF by duration, {title}", records, [{"record": "all", **_figures(times)}])
    rows: list[Row] = []
    for database in ("chapman", "cinc2017", "ptbxl"):
        if entries := run.entries(database):
            found = ["af" in codes for codes in run.score(stated_codes, entries)]
            rows.append({"record": database, **statement_figures(["AFIB" in e.statements for e in entries], found)})
    if rows:
        yield ScoreTable("AF by record", [], rows)


def _from_signal(entry: Entry, methods: Methods) -> Counter[str]:
    record, analysis = analysed(entry, methods)
    found = spans_of(analysis, "af", record.fs)
    return _seconds(found, read_beats(entry.header).af, record.samples, record.fs)


def _from_intervals(entry: Entry, _: Methods) -> Counter[str]:
    samples = np.unique(read_beats(entry.header, "qrs").samples)
    intervals = find_intervals(unclassed_beats(samples, {}), np.empty((0, 2), np.int64), AFDB_FS)
    episodes = find_episodes(intervals, irregularity_logit(intervals.time_s, intervals.rr_s), USUAL.brief_af_s)
    found = samples[np.array([(max(rows.start - 1, 0), rows.stop - 1) for rows in episodes], np.int64).reshape(-1, 2)]
    return _seconds(found, read_beats(entry.header).af, int(samples[-1]), AFDB_FS)


def _seconds(found: Ints, true: Ints, samples: int, fs: float) -> Counter[str]:
    """Count the seconds of found, true and false AF. All of the record counts, and flutter called AF is an error."""
    true = merge_spans(np.minimum(true, samples))
    spans = {"found": found, "true": true, "false": subtract_spans(found, true), "all": np.array([[0, samples]])}
    return Counter({name: round(np.diff(own).sum() / fs) for name, own in spans.items()})


def _figures(times: Sequence[Counter[str]]) -> Row:
    total = sum(times, Counter[str]())
    right, other = total["found"] - total["false"], total["all"] - total["true"]
    return {
        "AF, s": total["true"],
        "Se %": percent(right, total["true"], 1),
        "+P %": percent(right, total["found"], 1) if total["true"] else None,
        "Sp %": percent(other - total["false"], other, 1) if total["true"] else None,
        "called AF %": percent(total["found"], total["all"], 1),
    }
