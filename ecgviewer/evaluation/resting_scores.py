"""The task `rules`: a resting ECG's interpretation, and each of its findings, against what cardiologists stated."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.databases.ptbxl_more import all_ptbxl_members, has_true_voltages
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval, statement_figures
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import SEVERITIES, Finding

INFARCTS = "IMI ASMI ILMI AMI ALMI LMI IPLMI IPMI PMI"
ISCHAEMIA = "ISC_ ISCAL ISCIN ISCIL ISCAS ISCLA ISCAN INJAS INJAL INJIN INJLA INJIL"
# Our codes, and the statements of PTB-XL that they stand for.
PTBXL = {
    "lbbb": "CLBBB",
    "rbbb": "CRBBB",
    "bbb lbbb rbbb": "CLBBB CRBBB IVCD",
    "av_block_1": "1AVB",
    "av_block_2": "2AVB",
    "av_block_3": "3AVB",
    "preexcitation": "WPW",
    "atrial_flutter": "AFLT",
    "svt atrial_tachycardia": "SVTAC PSVT",
    "bradycardia": "SBRAD",
    "tachycardia": "STACH",
    "paced": "PACE",
    "v_beats": "PVC",
    "s_beats": "PAC",
    "bigeminy": "BIGU",
    "trigeminy": "TRIGU",
    "q_waves": f"QWAVE {INFARCTS}",
    "st_elevation": "STE_ ANEUR",
    "st_depression": "STD_",
    "t_abnormal": "INVT LOWT NT_ TAB_ NDT",
    "st_depression t_abnormal": ISCHAEMIA,
    "long_qt": "LNGQT",
    "lvh": "LVH VCLVH",
    "low_voltage": "LVOLT",
    "left_axis": "LAFB",
    "right_axis": "LPFB RVH",
    "lpfb": "LPFB",
    "ilbbb": "ILBBB",
    "rvh": "RVH",
    "sinus_arrhythmia": "SARRH",
    "lae": "LAO/LAE",
    "rae": "RAO/RAE",
}
CHAPMAN = {
    "atrial_flutter": "AFLT",
    "svt": "SVTAC",
    "bradycardia": "SBRAD",
    "tachycardia": "STACH",
    "av_block_1": "1AVB",
    "rbbb": "CRBBB",
}
HEALTHY = {"NORM", "SR"}
SINUS = {"SR", "SBRAD", "STACH", "SARRH"}
OTHER_RHYTHMS = {"AFIB", "AFLT", "SVTAC", "PSVT", "PACE"}
DISEASES = {"MI", "STTC", "CD", "HYP"}
# The main statements: our code, and the statement or class that it stands for.
MAIN = {
    "lbbb": "CLBBB",
    "rbbb": "CRBBB",
    "infarct": "MI",
    "lafb": "LAFB",
    "irbbb": "IRBBB",
    "av_block_1": "1AVB",
    "atrial_flutter": "AFLT",
}
WRONG_SIDES = {"CLBBB": {"rbbb", "irbbb"}, "CRBBB": {"lbbb", "ilbbb"}}


class Read(NamedTuple):
    """What the program made of a record."""

    findings: dict[str, Finding]  # the gravest of each code
    rhythm: str
    verdict: str


class Case(NamedTuple):
    """A record's patient, what was stated of it with the classes of that, and what the program made of it."""

    patient: str
    stated: frozenset[str]
    read: Read


def read_entry(entry: Entry, methods: Methods) -> Read:
    """Analyse a resting ECG of a database."""
    analysis = analysed(entry, methods)[1]
    assert analysis.interpretation
    findings = {finding.code: finding for finding in reversed(analysis.findings)}
    return Read(findings, analysis.interpretation.rhythm, analysis.interpretation.verdict)


def rule_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the main statements and the verdict on PTB-XL and chapman, and then each finding.

    The records of PTB-XL whose voltages are lost are scored apart.
    """
    members = [each for each in run.listed(all_ptbxl_members) if each.split == run.split]
    first = {entry.header for entry in run.entries("ptbxl")}
    more = [each for each in members if not each.path.stem.endswith("_hr")]
    members = [each for each in members if each.path in first] + run.sample(more)
    reads = run.score(read_entry, [Entry("ptbxl", each.path, each.split) for each in members])
    cases = {
        each: Case(each.patient, each.statements | each.classes, read)
        for each, read in zip(members, reads, strict=True)
    }
    entries = run.entries("chapman")
    # Chapman has one code for a left bundle branch block and for either fascicular block, so that says nothing here.
    chapman = [
        Case(entry.name, entry.statements - {"CLBBB"}, read)
        for entry, read in zip(entries, run.score(read_entry, entries), strict=True)
    ]
    yield from main_tables("ptbxl", [case for member, case in cases.items() if has_true_voltages(member)])
    yield from main_tables("ptbxl scaled", [case for member, case in cases.items() if not has_true_voltages(member)])
    yield from main_tables("chapman", chapman)
    detailed = [case for member, case in cases.items() if member.path in first]
    yield from _finding_tables("ptbxl", detailed, PTBXL)
    yield from _finding_tables("chapman", chapman, CHAPMAN)


def main_tables(database: str, cases: Sequence[Case]) -> Iterator[ScoreTable]:
    """Score sinus rhythm, the `MAIN` statements and the verdict, with 95 % intervals from resampling patients."""
    if not cases:
        return
    rated = [case for case in cases if case.stated & (SINUS | OTHER_RHYTHMS)]
    sinus = [case.stated.isdisjoint(OTHER_RHYTHMS) for case in rated]
    rows = [_row("sinus", rated, sinus, [case.read.rhythm == "sinus" for case in rated])]
    for code, statement in MAIN.items():
        if any(true := [statement in case.stated for case in cases]):
            found = [case.read.findings.get(code) for case in cases]
            certain = [own for own, finding in zip(true, found, strict=True) if finding and finding.certain]
            row = _row(code, cases, true, [finding is not None for finding in found])
            row |= {"certain": len(certain), "certain +P %": percent(sum(certain), len(certain), 1)}
            if wrong := WRONG_SIDES.get(statement):
                row["wrong side"] = sum(
                    bool(wrong & case.read.findings.keys()) for case in cases if statement in case.stated
                )
            rows.append(row)
    yield ScoreTable(f"Statements, {database}", [], rows)
    groups = {
        "only NORM and SR": [case for case in cases if case.stated == HEALTHY],
        "infarct, ST-T, conduction or hypertrophy": [case for case in cases if case.stated & DISEASES],
    }
    if verdicts := [_verdict_row(name, own) for name, own in groups.items() if own]:
        yield ScoreTable(f"Verdicts, {database}", [], verdicts)


def _row(name: str, cases: Sequence[Case], true: Sequence[bool], called: Sequence[bool]) -> Row:
    judged = list(zip(cases, true, called, strict=True))
    return {
        "record": name,
        **statement_figures(true, called),
        "Se, 95 %": _interval([(case, said) for case, own, said in judged if own]),
        "Sp, 95 %": _interval([(case, not said) for case, own, said in judged if not own]),
    }


def _verdict_row(name: str, cases: Sequence[Case]) -> Row:
    counts = Counter(case.read.verdict for case in cases)
    shares = {
        f"{own} %": percent(counts[own], len(cases), 1) for own in ("normal", "borderline", "abnormal", "unreadable")
    }
    interval = _interval([(case, case.read.verdict == "normal") for case in cases])
    return {"record": name, "records": len(cases), **shares, "normal, 95 %": interval}


def _interval(outcomes: Sequence[tuple[Case, bool]]) -> str | None:
    wholes, parts = (
        Counter(case.patient for case, _ in outcomes),
        Counter(case.patient for case, hit in outcomes if hit),
    )
    return percent_interval([parts[patient] for patient in wholes], list(wholes.values()))


def _finding_tables(database: str, cases: Sequence[Case], meanings: dict[str, str]) -> Iterator[ScoreTable]:
    if not cases:
        return
    rows: list[Row] = []
    for codes, statements in meanings.items():
        true = [not case.stated.isdisjoint(statements.split()) for case in cases]
        called = [not case.read.findings.keys().isdisjoint(codes.split()) for case in cases]
        if any(true):
            rows.append({"record": codes, "statements": statements, **statement_figures(true, called)})
    yield ScoreTable(f"Rules, {database}, {len(cases)} records", [], rows)
    if healthy := [case.read.findings.values() for case in cases if case.stated == HEALTHY]:
        gravest = [max((SEVERITIES.index(finding.severity) for finding in own), default=-1) for own in healthy]
        shares = {
            f"{name} or worse %": percent(sum(own >= grade for own in gravest), len(healthy), 1)
            for grade, name in enumerate(SEVERITIES)
        }
        sure = sum(any(each.certain and each.severity in SEVERITIES[2:] for each in own) for own in healthy)
        shares["certain, abnormal or worse %"] = percent(sure, len(healthy), 1)
        yield ScoreTable("Healthy hearts", [], [{"record": "only NORM and SR", "records": len(healthy), **shares}])
