"""The task `rules`: each finding of a resting ECG against the statements that mean the same."""

from collections.abc import Iterator

from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, stated_codes, statement_figures
from ecgviewer.evaluation.trial import Trial
from ecgviewer.findings.finding import SEVERITIES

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


def rule_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score each resting finding on PTB-XL and chapman, and count the findings made in healthy hearts."""
    for database, meanings in [("ptbxl", PTBXL), ("chapman", CHAPMAN)]:
        if not (entries := run.entries(database)):
            continue
        found = run.score(stated_codes, entries)
        rows: list[Row] = []
        for codes, statements in meanings.items():
            true = [not entry.statements.isdisjoint(statements.split()) for entry in entries]
            called = [not own.keys().isdisjoint(codes.split()) for own in found]
            if any(true):
                rows.append({"record": codes, "statements": statements, **statement_figures(true, called)})
        yield ScoreTable(f"Rules, {database}, {len(entries)} records", [], rows)
        healthy = [own for own, entry in zip(found, entries, strict=True) if entry.statements == HEALTHY]
        if healthy:
            gravest = [max(map(SEVERITIES.index, own.values()), default=-1) for own in healthy]
            shares = {
                f"{name} or worse %": percent(sum(own >= grade for own in gravest), len(healthy), 1)
                for grade, name in enumerate(SEVERITIES)
            }
            yield ScoreTable("Healthy hearts", [], [{"record": "only NORM and SR", "records": len(healthy), **shares}])
