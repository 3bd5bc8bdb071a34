"""The tasks `ventricular` and `alarms`: couplets and runs on Holter records, and VT at the bedside and in noise."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ecgviewer.beats.annotations import read_beats, read_rhythms
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry, list_records, more_strips
from ecgviewer.dsp.arrays import intersect_spans, merge_spans, subtract_spans
from ecgviewer.evaluation.made_events import EVENT_START_S, with_tachycardia
from ecgviewer.evaluation.run_matching import CODES, count_runs
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval, spans_of
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.thresholds import USUAL
from ecgviewer.records.opening import open_record
from ecgviewer.review.analysis import analyse_with

RATES_BPM, SUSTAINED_S = (150, 190, 230), 40.0  # of the made VT, which outlasts the 30 s that make it sustained
OUTCOMES = ("VT or VF", "urgent", "another tachycardia", "unreadable or pause")
OTHER_TACHYCARDIAS = {"svt", "atrial_tachycardia", "atrial_flutter", "af", "tachycardia"}
MOST_LOST_SHARE = 0.25  # of a made VT; with more called unreadable it counts as lost
# In our copy of cinc2015 the alarm sounds at 150 s, for what lies in the ten seconds or so before.
VT_ALARM, ALARM_SPAN_S, ALARM_BEATS = "Ventricular_Tachycardia", (138.0, 151.0), 5


def ventricular_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the runs and couplets in mitdb and svdb, and count what made sustained VT is taken for."""
    entries = run.entries("mitdb") + run.entries("svdb")
    if entries:
        yield from run_tables(entries, run.score(_counted, entries))
    made = [own for own in run.score(_made_outcomes, entries) if own]
    rows: list[Row] = [
        {
            "record": f"{bpm} bpm",
            "made": len(made),
            **{name: sum(name in own[bpm] for own in made) for name in OUTCOMES},
        }
        for bpm in RATES_BPM
    ]
    if made:
        yield ScoreTable(f"VT of {SUSTAINED_S:g} s, made from V beats", [], rows)


def _counted(entry: Entry, methods: Methods) -> dict[str, Counter[str]]:
    record, analysis = analysed(entry, methods)
    return count_runs(read_beats(entry.header), analysis.findings, record.fs)


def run_tables(entries: list[Entry], counts: list[dict[str, Counter[str]]]) -> Iterator[ScoreTable]:
    """Make a table for each code from what `count_runs` gave for each record, with intervals over the records."""
    for code, title in CODES.items():
        own = {entry: each[code] for entry, each in zip(entries, counts, strict=True)}
        groups = {name: [own[e] for e in entries if name in (e.database, "all")] for name in ("mitdb", "svdb", "all")}
        yield ScoreTable(
            title,
            [{"record": entry.name, **_figures([each])} for entry, each in own.items() if each.total()],
            [{"record": name, **_figures(group), **_intervals(group)} for name, group in groups.items() if group],
        )


_SHARES = {
    "Se": ("seen", "runs"),
    "+P": ("right", "findings"),
    "certain +P": ("certain right", "certain"),
    "possible +P": ("possible right", "possible"),
}


def _figures(counts: list[Counter[str]]) -> Row:
    total = sum(counts, Counter[str]())
    return {
        **{name: total[name] for name in ("runs", "findings", "certain", "certain, urgent and false")},
        **{f"{name} %": percent(total[part], total[whole], 1) for name, (part, whole) in _SHARES.items()},
    }


def _intervals(counts: list[Counter[str]]) -> Row:
    return {
        f"{name} interval": percent_interval([own[part] for own in counts], [own[whole] for own in counts])
        for name, (part, whole) in _SHARES.items()
    }


def alarm_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score cinc2015's VT alarms, vfdb's long episodes of VT, and the VT that is stated in noise."""
    if entries := run.entries("cinc2015", lambda entry: entry.split == run.split and VT_ALARM in entry.statements):
        yield alarm_table(entries, run.score(_alarming, entries))
    if entries := run.entries("vfdb", lambda entry: True):  # it has no split
        counts = run.score(count_sustained, entries)
        records = [{"record": e.name, **_sustained_figures(own)} for e, own in zip(entries, counts, strict=True) if own]
        pooled: Row = {"record": "all", **_sustained_figures(sum(counts, Counter[str]()))}
        yield ScoreTable("Sustained VT, vfdb", records, [pooled])
    strips = run.listed(lambda data: list_records(data, "cinc2017", run.split) + more_strips(data, run.split))
    noisy = {
        "nstdb": run.entries("nstdb", lambda entry: True),
        "cinc2017, too noisy": run.sample([entry for entry in strips if "~" in entry.statements]),
    }
    if rows := [_noise_figures(name, run.score(_vt_findings, own)) for name, own in noisy.items() if own]:
        yield ScoreTable("VT in noise, where there is none", [], rows)


def count_sustained(entry: Entry, methods: Methods) -> Counter[str]:
    """Count a record's labelled episodes of sustained VT, outside labelled noise, and what is stated in them."""
    record, analysis = analysed(entry, methods)
    rhythms, counts = read_rhythms(entry.header, record.samples), Counter[str]()
    deadly = merge_spans(np.vstack([spans_of(analysis, code, record.fs) for code in ("vt", "vf")]))
    for episode in rhythms.spans("VT"):
        seen = subtract_spans(episode[np.newaxis], rhythms.noise)
        if (samples := int(np.diff(seen).sum())) > USUAL.sustained_vt_s * record.fs:
            first_s, last_s = episode / record.fs
            own = [f for f in analysis.findings if f.code in ("vt", "vf") and f.end_s > first_s and f.start_s < last_s]
            counts.update(
                episodes=1,
                urgent=int(any(each.severity == "urgent" for each in own)),
                findings=sum(each.code == "vt" for each in own),
                samples=samples,
                covered=int(np.diff(intersect_spans(seen, deadly)).sum()),
            )
    return counts


def _sustained_figures(counts: Counter[str]) -> Row:
    return {
        "episodes": counts["episodes"],
        "urgent VT or VF": counts["urgent"],
        "VT findings": counts["findings"],
        "time as VT or VF %": percent(counts["covered"], counts["samples"], 1),
    }


def _vt_findings(entry: Entry, methods: Methods) -> list[Finding]:
    return [each for each in analysed(entry, methods)[1].findings if each.code == "vt"]


def _noise_figures(name: str, by_record: list[list[Finding]]) -> Row:
    findings = [each for own in by_record for each in own]
    return {
        "record": name,
        "records": len(by_record),
        "findings": len(findings),
        "certain": sum(each.certain for each in findings),
        "certain and urgent": sum(each.certain and each.severity == "urgent" for each in findings),
    }


def _alarming(entry: Entry, methods: Methods) -> list[Finding]:
    first_s, last_s = ALARM_SPAN_S
    findings = analysed(entry, methods)[1].findings
    return [each for each in findings if each.code in ("vt", "vf") and each.end_s > first_s and each.start_s < last_s]


def alarm_table(entries: list[Entry], findings: list[list[Finding]]) -> ScoreTable:
    """Score each alarm's findings. A monitor's VT has five beats and ours three, so both counts are given."""
    true = np.array(["True alarm" in entry.statements for entry in entries])
    verdicts = {
        "any VT or VF": [bool(own) for own in findings],
        f"{ALARM_BEATS} beats or more": [
            any(each.code == "vf" or each.values["beats"] >= ALARM_BEATS for each in own) for own in findings
        ],
        "certain": [any(each.certain for each in own) for own in findings],
    }
    rows: list[Row] = []
    for name, repeated in verdicts.items():
        rows.append({"record": name})
        for kind, outcome, own in (("true", "found", true), ("false", "not repeated", ~true)):
            right = (np.array(repeated) == true)[own].tolist()
            rows[-1] |= {
                kind: len(right),
                f"{outcome} %": percent(sum(right), len(right), 1),
                f"{outcome}, interval": percent_interval(right, [1] * len(right)),
            }
    return ScoreTable("VT alarms, cinc2015", [], rows)


def _made_outcomes(entry: Entry, methods: Methods) -> dict[int, set[str]]:
    record, truth = open_record(entry.header), read_beats(entry.header)
    outcomes = {}
    for bpm in RATES_BPM:
        if made := with_tachycardia(record, truth, bpm, SUSTAINED_S):
            within = [
                (each, length_s)
                for each in analyse_with(made, methods).findings
                if (length_s := min(each.end_s, EVENT_START_S + SUSTAINED_S) - max(each.start_s, EVENT_START_S)) > 1
            ]
            codes, severities = {each.code for each, _ in within}, {each.severity for each, _ in within}
            lost_s = sum(length_s for each, length_s in within if each.code == "unreadable")
            ventricular, lost = codes & {"vt", "vf"}, lost_s > MOST_LOST_SHARE * SUSTAINED_S
            other = codes & OTHER_TACHYCARDIAS and not ventricular
            outcomes[bpm] = set(
                compress(OUTCOMES, (ventricular, "urgent" in severities, other, lost or codes & {"pause", "asystole"}))
            )
    return outcomes
