"""How often a certain, and a possible, atrial rhythm or AV block is right, by what each database states."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ecgviewer.beats.annotations import read_beats, read_rhythms
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Ints, intersect_spans, merge_spans
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.findings.finding import Finding

# For each code, the rhythm annotations of mitdb and the statements on resting ECGs that bear it out. The databases do
# not tell SVT from atrial tachycardia. The numbers are Chapman's SNOMED CT codes for kinds of the two.
_NARROW_TACHYCARDIA = ("SVTA", "SVTAC", "PSVT", "713422000", "233897008")
BORNE_OUT_BY = {
    "af": ("AFIB",),
    "atrial_flutter": ("AFL", "AFLT"),
    "svt": _NARROW_TACHYCARDIA,
    "atrial_tachycardia": _NARROW_TACHYCARDIA,
    "junctional": ("NOD",),
    "av_block_2": ("BII", "2AVB", "AVB"),
    "av_block_3": ("3AVB", "AVB"),
}
# What each database can tell. svdb states no rhythms: its S beats show a tachycardia, and it is taken to have no block.
_BUT_JUNCTIONAL = tuple(code for code in BORNE_OUT_BY if code != "junctional")
TOLD = {
    "mitdb": tuple(BORNE_OUT_BY),
    "svdb": ("svt", "atrial_tachycardia", "av_block_2", "av_block_3"),
    "chapman": _BUT_JUNCTIONAL,
    "ptbxl": _BUT_JUNCTIONAL,
    "cinc2017": ("af",),
}

Tally = Counter[tuple[str, bool, bool]]  # of findings, by code, whether certain and whether right


def tally_strip(entry: Entry, findings: Sequence[Finding]) -> Tally:
    """Count a short record's findings, each code once, against its statements."""
    stated = {each.code: each for each in sorted(findings, key=lambda each: each.certain)}
    return Counter(
        (code, finding.certain, not entry.statements.isdisjoint(_labels(finding)))
        for code, finding in stated.items()
        if code in TOLD[entry.database]
    )


def tally_episodes(entry: Entry, findings: Sequence[Finding], fs: float, samples: int) -> Tally:
    """Count a long record's episodes. One is right if half of it is annotated so.

    mitdb gives a lone dropped beat no rhythm label, so second-degree block is right in any record that has the label.
    """
    tally: Tally = Counter()
    for finding in findings:
        if finding.code in TOLD[entry.database]:
            span = np.rint(np.array([[finding.start_s, finding.end_s]]) * fs).astype(np.int64)
            annotated = _annotated(entry, _labels(finding), samples)
            shared = np.diff(intersect_spans(span, annotated)).sum()
            right = len(annotated) > 0 if finding.code == "av_block_2" else 2 * shared >= np.diff(span).sum()
            tally[finding.code, finding.certain, bool(right)] += 1
    return tally


def _labels(finding: Finding) -> tuple[str, ...]:
    """A finding that reads "atrial tachycardia or slow flutter" is borne out by either."""
    return BORNE_OUT_BY[finding.code] + (BORNE_OUT_BY["atrial_flutter"] if finding.subtype == "slow_flutter" else ())


def _annotated(entry: Entry, labels: tuple[str, ...], samples: int) -> Ints:
    if entry.database == "svdb" and "SVTA" in labels:
        beats = read_beats(entry.header)
        return merge_spans(np.column_stack([beats.samples[:-1], beats.samples[1:]])[beats.labels[1:] == "S"])
    return read_rhythms(entry.header, samples).spans(*labels)


def certainty_table(tallies: Mapping[str, Sequence[Tally]]) -> ScoreTable:
    """Pool the tallies, which are by database and record."""
    records = [tally for own in tallies.values() for tally in own]
    rows: list[Row] = []
    for code in BORNE_OUT_BY:
        row: Row = {"record": code}
        for name, certain in (("certain", True), ("possible", False)):
            right = [tally[code, certain, True] for tally in records]
            stated = [tally[code, certain, True] + tally[code, certain, False] for tally in records]
            row |= {
                name: sum(stated),
                f"{name}, right %": percent(sum(right), sum(stated), 1),
                f"{name}, interval": percent_interval(right, stated),
            }
        rows.append(row)
    return ScoreTable(f"How often a finding is right, {', '.join(tallies)}", [], rows)
