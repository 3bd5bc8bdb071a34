"""The task `rules`: a resting ECG's interpretation, and each of its findings, against what cardiologists stated."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple
from zlib import crc32

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.databases.ptbxl_more import all_ptbxl_members, has_true_voltages
from ecgviewer.evaluation.resting_trials import SMALL_CHANGES, SWAP_KINDS, cross_validated, with_swap
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval, statement_figures
from ecgviewer.evaluation.trial import Trial, analysed
from ecgviewer.findings.finding import SEVERITIES, Finding
from ecgviewer.findings.resting.rules import SWAPS
from ecgviewer.records.opening import open_record
from ecgviewer.review.analysis import analyse_with
from ecgviewer.review.result import Analysis
from ecgviewer.training.twelve_lead_training import learnt_members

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
VARIED_EVERY = 3  # one record in so many is also read with each small change and each swap
WRONG_SIDES = {"CLBBB": {"rbbb", "irbbb"}, "CRBBB": {"lbbb", "ilbbb"}}


class Read(NamedTuple):
    """What the program made of a record."""

    findings: dict[str, Finding]  # the gravest of each code
    rhythm: str
    verdict: str

    @property
    def main_codes(self) -> set[str]:
        """Which of the `MAIN` statements are made, as certain or as possible."""
        return self.findings.keys() & MAIN.keys()


class Case(NamedTuple):
    """A record's patient, what was stated of it with the classes of that, and what the program made of it."""

    patient: str
    stated: frozenset[str]
    read: Read


def read_entry(entry: Entry, methods: Methods) -> Read:
    """Analyse a resting ECG of a database."""
    return read_of(analysed(entry, methods)[1])


def read_of(analysis: Analysis) -> Read:
    """Sum up the analysis of a resting ECG."""
    assert analysis.interpretation
    findings = {finding.code: finding for finding in reversed(analysis.findings)}
    return Read(findings, analysis.interpretation.rhythm, analysis.interpretation.verdict)


def rule_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the main statements and the verdict on PTB-XL and chapman, and then each finding.

    The records of PTB-XL whose voltages are lost are scored apart. The shipped trees have learnt from folds 1 to 9, so
    a full run on the training split scores those folds by cross-validation instead.
    """
    if run.split == "train" and not run.quick:
        yield from _cross_validated_tables(run)
        return
    members = [each for each in run.listed(all_ptbxl_members) if each.split == run.split]
    first = {entry.header for entry in run.entries("ptbxl")}
    more = [each for each in members if not each.path.stem.endswith("_hr")]
    members = [each for each in members if each.path in first] + run.sample(more)
    reads = run.score(read_entry, [Entry("ptbxl", each.path, each.split) for each in members])
    cases = {
        each: Case(each.patient, each.statements | each.classes, read)
        for each, read in zip(members, reads, strict=True)
    }
    chapman = _chapman_cases(run)
    yield from main_tables("ptbxl", [case for member, case in cases.items() if has_true_voltages(member)])
    yield from main_tables("ptbxl scaled", [case for member, case in cases.items() if not has_true_voltages(member)])
    yield from main_tables("chapman", chapman)
    detailed = [case for member, case in cases.items() if member.path in first]
    yield from _finding_tables("ptbxl", detailed, PTBXL)
    yield from _finding_tables("chapman", chapman, CHAPMAN)
    if not run.quick:
        varied = [member for member in members if member.path in first][::VARIED_EVERY]
        entries = [Entry("ptbxl", each.path, each.split) for each in varied]
        yield from _varied_tables(run, entries, [cases[each].read for each in varied])


def _cross_validated_tables(run: Trial) -> Iterator[ScoreTable]:
    if members := run.listed(learnt_members):
        reads = map(read_of, cross_validated(members, run.methods, run.jobs))
        cases = [
            Case(each.patient, each.statements | each.classes, own) for each, own in zip(members, reads, strict=True)
        ]
        yield from main_tables("ptbxl, cross-validated", cases)
        detailed = [case for each, case in zip(members, cases, strict=True) if each.path.stem.endswith("_hr")]
        yield from _finding_tables("ptbxl, cross-validated", detailed, PTBXL)
    yield from main_tables("chapman", _chapman_cases(run))


def _chapman_cases(run: Trial) -> list[Case]:
    """Chapman has one code for a left bundle branch block and for either fascicular block, so that says nothing."""
    entries = run.entries("chapman")
    reads = run.score(read_entry, entries)
    return [Case(entry.name, entry.statements - {"CLBBB"}, own) for entry, own in zip(entries, reads, strict=True)]


def _varied_tables(run: Trial, entries: Sequence[Entry], plain: Sequence[Read]) -> Iterator[ScoreTable]:
    """Score what small changes to a record do to its reading, and how often swapped electrodes are found."""
    if not entries:
        return
    rows: list[Row] = []
    for change in SMALL_CHANGES:
        pairs = list(zip(plain, run.score(partial(_read_changed, change), entries), strict=True))
        kept = {
            "same rhythm %": [before.rhythm == after.rhythm for before, after in pairs],
            "same verdict %": [before.verdict == after.verdict for before, after in pairs],
            "same main statements %": [before.main_codes == after.main_codes for before, after in pairs],
            "no certain one lost or gained %": [not firm_changes(*pair) for pair in pairs],
        }
        shares = {title: percent(sum(own), len(own), 1) for title, own in kept.items()}
        rows.append({"record": change, "records": len(pairs), **shares})
    yield ScoreTable("Small changes, ptbxl", [], rows)
    rows = []
    for kind in SWAP_KINDS:
        found = [not own.findings.keys().isdisjoint(SWAPS) for own in run.score(partial(_read_swapped, kind), entries)]
        interval = percent_interval(found, [1] * len(found))
        rows.append(
            {"record": kind, "records": len(found), "told %": percent(sum(found), len(found), 1), "95 %": interval}
        )
    yield ScoreTable("Electrodes swapped by calculation, ptbxl", [], rows)


def firm_changes(before: Read, after: Read) -> set[str]:
    """Return the codes that one reading has as certain and abnormal, or as urgent, and that the other lacks."""
    return {
        code
        for one, other in [(before, after), (after, before)]
        for code, finding in one.findings.items()
        if code not in other.findings
        and (finding.severity == "urgent" or (finding.certain and finding.severity == "abnormal"))
    }


def _read_changed(change: str, entry: Entry, methods: Methods) -> Read:
    return read_of(analyse_with(SMALL_CHANGES[change](open_record(entry.header)), methods))


def _read_swapped(kind: str, entry: Entry, methods: Methods) -> Read:
    pairs = SWAP_KINDS[kind]
    return read_of(
        analyse_with(with_swap(open_record(entry.header), pairs[crc32(entry.name.encode()) % len(pairs)]), methods)
    )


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
            false, others = len(certain) - sum(certain), len(true) - sum(true)
            row |= {"certain": len(certain), "certain Se %": percent(sum(certain), sum(true), 1)}
            row["certain Sp %"] = percent(others - false, others, 1)
            row["certain +P %"] = percent(sum(certain), len(certain), 1)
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
    swapped = sum(not case.read.findings.keys().isdisjoint(SWAPS) for case in cases)
    yield ScoreTable(
        f"Told of a swap, {database}", [], [{"record": "as recorded", "records": len(cases), "told": swapped}]
    )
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
