"""The tasks `ventricular` and `alarms`: couplets, runs, sustained VT, and a bedside monitor's VT alarms."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.evaluation.made_events import EVENT_START_S, with_tachycardia
from ecgviewer.evaluation.run_matching import CODES, count_runs
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import Finding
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
    """Count the true VT alarms of cinc2015 that get a VT or VF finding, and the false ones that get none."""
    if entries := run.entries("cinc2015", lambda entry: entry.split == run.split and VT_ALARM in entry.statements):
        yield alarm_table(entries, run.score(_alarming, entries))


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
