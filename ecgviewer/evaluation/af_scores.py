"""The task `atrial`: AF by duration and episode on long records and by record on short ones, and certainty."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.annotations import read_beats, read_rhythms
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.table import unclassed_beats
from ecgviewer.databases.catalogue import AFDB_FS, Entry
from ecgviewer.dsp.arrays import Ints, merge_spans, subtract_spans, touches_spans
from ecgviewer.evaluation.atrial_certainty import Tally, certainty_table, tally_episodes, tally_strip
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval, spans_of, statement_figures
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.measurements import find_intervals
from ecgviewer.findings.rhythms.af import could_be_af, find_episodes, irregularity_logit
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.formats.wfdb_header import read_header

TITLES = {
    "mitdb": "mitdb",
    "afdb": "afdb, from its intervals alone",
    "ltafdb": "ltafdb, from its intervals alone",
    "svdb": "svdb, which states no rhythms",
}
WITHOUT_SIGNALS = ("afdb", "ltafdb")
# The statement of each code that is scored by record, and the databases that make it.
BY_RECORD = {
    "AF": ("af", "AFIB", ("chapman", "cinc2017", "ptbxl")),
    "Flutter": ("atrial_flutter", "AFLT", ("chapman", "ptbxl")),
}


class _LongScore(NamedTuple):
    counts: Counter[str]
    tally: Tally


def atrial_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score AF on mitdb, afdb, ltafdb and svdb, AF and flutter by record, and how often each certainty is right."""
    tallies: dict[str, list[Tally]] = {}
    for database, title in TITLES.items():
        if entries := run.entries(database):
            scores = run.score(_from_intervals if database in WITHOUT_SIGNALS else _from_signal, entries)
            counts = [score.counts for score in scores]
            records = [
                {"record": entry.name, **_figures([own])}
                for entry, own in zip(entries, counts, strict=True)
                if own["true"] or own["found"]
            ]
            pooled = {"record": "all", **_figures(counts), **_intervals(counts)}
            yield ScoreTable(f"AF by duration, {title}", records, [pooled])
            if database not in WITHOUT_SIGNALS:
                tallies[database] = [score.tally for score in scores]
    rows: dict[str, list[Row]] = {name: [] for name in BY_RECORD}
    for database in ("chapman", "cinc2017", "ptbxl"):
        if entries := run.entries(database):
            findings = run.score(_findings, entries)
            tallies[database] = list(map(tally_strip, entries, findings))
            for name, (code, statement, databases) in BY_RECORD.items():
                if database in databases:
                    true = [statement in entry.statements for entry in entries]
                    found = [any(each.code == code for each in own) for own in findings]
                    rows[name].append({"record": database, **statement_figures(true, found)})
    yield from (ScoreTable(f"{name} by record", [], own) for name, own in rows.items() if own)
    if tallies:
        yield certainty_table(tallies)


def _findings(entry: Entry, methods: Methods) -> Sequence[Finding]:
    return analysed(entry, methods)[1].findings


def _from_signal(entry: Entry, methods: Methods) -> _LongScore:
    record, analysis = analysed(entry, methods)
    counts = _count(spans_of(analysis, "af", record.fs), read_beats(entry.header).af, record.samples, record.fs)
    return _LongScore(counts, tally_episodes(entry, analysis.findings, record.fs, record.samples))


def _from_intervals(entry: Entry, _: Methods) -> _LongScore:
    """afdb's beats are in a file of their own, and it has no headers.

    The time before the first rhythm label is left out, which is 19 hours of ltafdb 64.
    """
    truth, afdb = read_beats(entry.header), entry.database == "afdb"
    samples = np.unique((read_beats(entry.header, "qrs") if afdb else truth).samples)
    first = int(read_rhythms(entry.header, int(samples[-1])).starts[0])
    samples = samples[samples >= first]
    fs = AFDB_FS if afdb else read_header(entry.header).frame_rate_hz
    intervals = find_intervals(unclassed_beats(samples, {}), np.empty((0, 2), np.int64), fs)
    logits = irregularity_logit(intervals.time_s, intervals.rr_s)
    episodes = find_episodes(intervals, logits, USUAL.brief_af_s, could_be_af(logits))
    found = samples[np.array([(max(rows.start - 1, 0), rows.stop - 1) for rows in episodes], np.int64).reshape(-1, 2)]
    return _LongScore(_count(found - first, truth.af - first, int(samples[-1]) - first, fs), Counter())


def _count(found: Ints, true: Ints, samples: int, fs: float) -> Counter[str]:
    """Count the seconds of found, true and false AF, and the episodes of 30 s or more.

    All of the record counts, and flutter called AF is an error. An episode is matched by any overlap.
    """
    true = merge_spans(np.minimum(true, samples))
    spans = {"found": found, "true": true, "false": subtract_spans(found, true), "all": np.array([[0, samples]])}
    counts = Counter({name: round(np.diff(own).sum() / fs) for name, own in spans.items()})
    for name, own, others in (("true", true, found), ("found", found, true)):
        starts, stops = own[np.diff(own)[:, 0] >= USUAL.af_s * fs].T
        counts[f"{name} episodes"] = len(starts)
        counts[f"{name} matched"] = int(touches_spans(starts, stops, others).sum())
    counts["right"], counts["other"] = counts["found"] - counts["false"], counts["all"] - counts["true"]
    counts["left alone"] = counts["other"] - counts["false"]
    return counts


def _figures(counts: Sequence[Counter[str]]) -> Row:
    total = sum(counts, Counter[str]())
    stated = total["true"] > 0
    return {
        "AF, s": total["true"],
        "Se %": percent(total["right"], total["true"], 1),
        "+P %": percent(total["right"], total["found"], 1) if stated else None,
        "Sp %": percent(total["left alone"], total["other"], 1) if stated else None,
        "called AF %": percent(total["found"], total["all"], 1),
        "episodes": total["true episodes"],
        "episodes found": total["found episodes"],
        "episode Se %": percent(total["true matched"], total["true episodes"], 1),
        "episode +P %": percent(total["found matched"], total["found episodes"], 1) if stated else None,
    }


def _intervals(counts: Sequence[Counter[str]]) -> Row:
    if not any(own["true"] for own in counts):
        return {}
    return {
        f"{name}, interval": percent_interval([own[part] for own in counts], [own[whole] for own in counts])
        for name, part, whole in (("Se", "right", "true"), ("Sp", "left alone", "other"))
    }
