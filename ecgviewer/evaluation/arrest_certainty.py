"""The task `arrests`: annotated arrests and bedside alarms, and how often a pause, asystole or VF is stated rightly."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ecgviewer.beats.annotations import VF_LABELS, read_beats, read_rhythms
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry, list_records, more_strips
from ecgviewer.dsp.arrays import Floats, Ints, intersect_spans, merge_spans
from ecgviewer.evaluation.made_events import DISTURBED_S, EVENT_START_S, as_record, disturbances
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import Finding
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record
from ecgviewer.review.analysis import analyse_with

CODES = ("pause", "asystole", "vf")
ALARM_CODES = {"Asystole": CODES, "Ventricular_Flutter_Fib": ("vf",)}  # the findings that repeat each alarm
ALARM_SPAN_S = (138.0, 150.0)  # the event lies in the seconds before the alarm
SHORTEST_EPISODE_S = 9.5  # 10 s, to the nearest second
EMPTY_SHARE = 0.9  # of its threshold, for which a pause or asystole must hold no reference beat

Counts = Counter[tuple[str, str]]


def arrest_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score every real arrest and alarm, the certainty of the findings, and made disturbances."""
    yield from alarm_tables(run)
    strips = run.listed(lambda data: list_records(data, "cinc2017", run.split) + more_strips(data, run.split))
    databases = {
        "vfdb": run.entries("vfdb", lambda entry: True),  # it has no split
        **{name: run.entries(name) for name in ("cudb", "mitdb", "svdb", "nstdb")},
        "cinc2017, too noisy": run.sample([entry for entry in strips if "~" in entry.statements]),
    }
    if counts := {name: run.score(count_arrests, own) for name, own in databases.items() if own}:
        yield from _record_tables(counts)
    yield from disturbance_tables(run)


def alarm_tables(run: Trial) -> Iterator[ScoreTable]:
    """Count cinc2015's asystole and VF alarms that are repeated, the true and the false apart."""
    rows: list[Row] = []
    for alarm in ALARM_CODES:
        for verdict in ("True alarm", "False alarm"):
            if entries := _alarms(run, {alarm, verdict}):
                stated = run.score(_repeating, entries)
                right = [bool(own) == (verdict == "True alarm") for own in stated]
                rows.append(
                    {
                        "record": f"{alarm}, {verdict.lower()}",
                        "alarms": len(entries),
                        "repeated": sum(map(bool, stated)),
                        "as certain": sum(any(each.certain for each in own) for own in stated),
                        "right %": percent(sum(right), len(right), 1),
                        "interval": percent_interval(right, [1] * len(right)),
                    }
                )
    if rows:
        yield ScoreTable("Asystole and VF alarms, cinc2015", [], rows)


def _alarms(run: Trial, statements: set[str]) -> list[Entry]:
    return run.entries("cinc2015", lambda entry: entry.split == run.split and statements <= entry.statements)


def _repeating(entry: Entry, methods: Methods) -> list[Finding]:
    codes = next(codes for alarm, codes in ALARM_CODES.items() if alarm in entry.statements)
    return _within(analysed(entry, methods)[1].findings, codes, *ALARM_SPAN_S)


def _within(findings: tuple[Finding, ...], codes: tuple[str, ...], start_s: float, end_s: float) -> list[Finding]:
    return [each for each in findings if each.code in codes and each.start_s < end_s and each.end_s > start_s]


def count_arrests(entry: Entry, methods: Methods) -> Counts:
    """Count one record's annotated episodes and those found, and its findings by certainty and rightness."""
    record, analysis = analysed(entry, methods)
    fs, (episodes, vt, beats_s) = record.fs, _reference(entry, record)
    counts = Counts({("all", "seconds"): round(record.duration_s)})
    for name, codes in (("vf", ("vf",)), ("asystole", CODES)):
        for start, stop in episodes[name][np.diff(episodes[name])[:, 0] >= SHORTEST_EPISODE_S * fs].tolist():
            own = _within(analysis.findings, codes, start / fs, stop / fs)
            counts[name, "episodes"] += 1
            counts[name, "found"] += bool(own)
            counts[name, "findings"] += len(own)
            counts[name, "seconds"] += round((stop - start) / fs)
            counts[name, "covered"] += round(sum(min(f.end_s, stop / fs) - max(f.start_s, start / fs) for f in own))
    for finding in _within(analysis.findings, CODES, 0, record.duration_s):
        kind = f"{finding.code}, {'certain' if finding.certain else 'possible'}"
        span = np.rint(np.array([[finding.start_s, finding.end_s]]) * fs).astype(np.int64)
        counts[kind, "stated"] += 1
        if finding.code == "vf":
            right = len(intersect_spans(span, episodes["vf"])) > 0
            counts[kind, "in VT"] += not right and len(intersect_spans(span, vt)) > 0
        elif beats_s is not None:
            inside_s = beats_s[(beats_s > finding.start_s) & (beats_s < finding.end_s)]
            longest_s = np.diff([finding.start_s, *inside_s, finding.end_s]).max()
            right = longest_s >= EMPTY_SHARE * finding.thresholds["least_s"]
        elif entry.database == "vfdb":
            continue  # without reference beats, a silence inside another rhythm cannot be judged
        else:
            right = False
        counts[kind, "judged"] += 1
        counts[kind, "right"] += int(right)
        counts["all", "certain, urgent and false"] += finding.certain and finding.severity == "urgent" and not right
    return counts


def _reference(entry: Entry, record: Record) -> tuple[dict[str, Ints], Ints, Floats | None]:
    """Return the spans of VF and asystole, those of VT, and the beats' times. A noisy strip is taken to have none."""
    none = np.empty((0, 2), np.int64)
    if entry.database == "cinc2017":
        return {"vf": none, "asystole": none}, none, None
    if entry.database == "vfdb":
        rhythms = read_rhythms(entry.header, record.samples)
        return {"vf": rhythms.spans(*VF_LABELS), "asystole": rhythms.spans("ASYS")}, rhythms.spans("VT"), None
    truth = read_beats(entry.header)
    vf, vt = (merge_spans(spans.clip(max=record.samples)) for spans in (truth.vf, truth.vt))
    return {"vf": vf, "asystole": none}, vt, truth.samples / record.fs


def _record_tables(by_database: dict[str, list[Counts]]) -> Iterator[ScoreTable]:
    vfdb, cudb = (by_database.get(name, []) for name in ("vfdb", "cudb"))
    rows = [
        _episode_row(f"{code}, {name}", code, own)
        for code, name, own in (
            ("asystole", "vfdb", vfdb),
            ("vf", "vfdb", vfdb),
            ("vf", "cudb", cudb),
            ("vf", "both", vfdb + cudb),
        )
    ]
    yield ScoreTable("Annotated episodes of 10 s or more", [], rows)
    every = [counts for own in by_database.values() for counts in own]
    kinds = [f"{code}, {certainty}" for code in CODES for certainty in ("certain", "possible")]
    yield ScoreTable("How often a pause, asystole or VF is right", [], [_certainty_row(kind, every) for kind in kinds])
    yield ScoreTable("Urgent arrests by database", [], [_urgent_row(*each) for each in by_database.items()])


def _episode_row(name: str, code: str, counts: list[Counts]) -> Row:
    total, own = sum(counts, Counts()), [each for each in counts if each[code, "episodes"]]
    return {
        "record": name,
        **{column: total[code, column] for column in ("episodes", "found", "findings")},
        "found %": percent(total[code, "found"], total[code, "episodes"], 1),
        "interval": percent_interval(*([each[code, column] for each in own] for column in ("found", "episodes"))),
        "time %": percent(total[code, "covered"], total[code, "seconds"], 1),
    }


def _certainty_row(kind: str, counts: list[Counts]) -> Row:
    total, own = sum(counts, Counts()), [each for each in counts if each[kind, "judged"]]
    return {
        "record": kind,
        "judged": total[kind, "judged"],
        "right": total[kind, "right"],
        "right %": percent(total[kind, "right"], total[kind, "judged"], 1),
        "interval": percent_interval(*([each[kind, column] for each in own] for column in ("right", "judged"))),
        "labelled VT": total[kind, "in VT"],
    }


def _urgent_row(name: str, counts: list[Counts]) -> Row:
    total = sum(counts, Counts())
    hours, possible = total["all", "seconds"] / 3600, total["asystole, possible", "stated"]
    return {
        "record": name,
        "hours": round(hours, 1),
        "certain and false": total["all", "certain, urgent and false"],
        "possible asystoles": possible,
        "an hour": round(possible / hours, 2),
        "false possible VF": total["vf, possible", "judged"] - total["vf, possible", "right"],
    }


def disturbance_tables(run: Trial) -> Iterator[ScoreTable]:
    """Count what is stated of made standstills, tremor and lost contact."""
    totals = sum(run.score(_count_disturbed, run.entries("mitdb") + run.entries("svdb")), Counts())
    columns = ("made", "asystole", "certain asystole", "vf", "certain vf")
    rows: list[Row] = [
        {"record": event, **{column: totals[event, column] for column in columns}}
        for event in dict.fromkeys(event for event, _ in totals)
    ]
    if rows:
        yield ScoreTable("Disturbances, made from mitdb and svdb", [], rows)


def _count_disturbed(entry: Entry, methods: Methods) -> Counts:
    record, counts = open_record(entry.header), Counts()
    for event, signals_mv in disturbances(record, read_beats(entry.header)).items():
        findings = analyse_with(as_record(record, signals_mv), methods).findings
        own = _within(findings, CODES, EVENT_START_S, EVENT_START_S + DISTURBED_S)
        columns = {"made", *(each.code for each in own), *(f"certain {each.code}" for each in own if each.certain)}
        counts.update((event, column) for column in columns)
    return counts
