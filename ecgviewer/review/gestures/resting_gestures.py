"""Statements added to a resting ECG or struck from it, and the bounds of its median beat moved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.findings.catalogue.statement_list import RHYTHM_SECTION, ListedStatement, in_sentence
from ecgviewer.findings.finding import Finding, group_findings
from ecgviewer.findings.median_bounds import BOUND_NAMES
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.review.edits.bound_edits import SetBounds
from ecgviewer.review.edits.kinds import Judge, Step
from ecgviewer.review.gestures import GestureError, remarks, rhythm_gestures
from ecgviewer.review.snapshot import Snapshot

# The least time from the bound before, and where a bound that the median beat lacks is first offered.
LEAST_GAPS_S = {"p_on": 0.0, "p_off": 0.02, "qrs_on": 0.0, "qrs_off": 0.04, "t_off": 0.08}
USUAL_FROM_QRS_S = {"p_on": -0.16, "p_off": -0.06, "t_off": 0.3}
EDGE_S = 0.04  # at each end of the median beat, for the levels that are read beside a bound


def add_statement(snapshot: Snapshot, statement: ListedStatement, possible: bool = False) -> Step:
    """Add a statement to a resting ECG. A rhythm, unless just `possible`, replaces the automatic one."""
    if statement.section == RHYTHM_SECTION and not possible:
        return rhythm_gestures.set_rhythm(snapshot, [(0, snapshot.record.samples)], statement.code)
    text = f"Possible {in_sentence(statement.text)}" if possible else statement.text
    step = remarks.add_finding(snapshot, 0, snapshot.record.samples, statement.severity, text)
    (edit,) = step.edits
    assert isinstance(edit, Judge)
    if any(each.status == "added" and each.reader_text == edit.text for each in snapshot.analysis.findings):
        raise GestureError("that statement has been added already")
    return replace(step, edits=(replace(edit, code=statement.code),))


def stated_with(snapshot: Snapshot, finding: Finding | None) -> list[Finding]:
    """Return all the findings that are told in one line with this one, be it struck or not."""
    groups = [*snapshot.analysis.groups, *group_findings(snapshot.analysis.rejected)]
    return next((group.findings for group in groups if any(each is finding for each in group.findings)), [])


def strike(snapshot: Snapshot, findings: Sequence[Finding]) -> Step:
    """Strike the findings of one statement, or bring them back if they are struck. One that was added is removed."""
    if not findings:
        raise GestureError("choose a statement first")
    struck = findings[0].status == "rejected"
    steps = [remarks.judge(snapshot, finding, "automatic" if struck else "rejected") for finding in findings]
    verb = "Bring back" if struck else "Remove" if findings[0].status == "added" else "Strike"
    return Step(f"{verb} “{findings[0].text}”", steps[0].sample, tuple(edit for step in steps for edit in step.edits))


def offered_bounds(result: RestingResult, fs: float) -> dict[str, int]:
    """Return all five bounds as samples of the median beat. One that it lacks is given a usual place."""
    marks, last = result.marks, result.median.signals_mv.shape[1] - 1
    usual = {
        name: marks["qrs_on" if time_s < 0 else "qrs_off"] + round(time_s * fs)
        for name, time_s in USUAL_FROM_QRS_S.items()
    }
    known = marks if marks.keys() >= {"p_on", "p_off"} else marks | {name: usual[name] for name in ("p_on", "p_off")}
    return {name: min(max((usual | known)[name], 0), last) for name in BOUND_NAMES}


def bound_limits(result: RestingResult, name: str, fs: float) -> tuple[int, int]:
    """Return the first and last sample of the median beat at which a bound keeps its order."""
    offered, names = offered_bounds(result, fs), list(BOUND_NAMES)
    present = [each for each in names if each in result.marks or each[:2] == name[:2]]
    earlier, later = present[: present.index(name)], present[present.index(name) + 1 :]
    low = offered[earlier[-1]] + round(LEAST_GAPS_S[name] * fs) if earlier else round(EDGE_S * fs)
    last = result.median.signals_mv.shape[1] - 1 - round((EDGE_S if name == "t_off" else 4 * EDGE_S) * fs)
    high = min(offered[later[0]] - round(LEAST_GAPS_S[later[0]] * fs), last) if later else last
    return low, max(low, high)


def move_bound(snapshot: Snapshot, name: str, to: int) -> Step:
    """Put a bound at a sample of the median beat, or as near to it as the other bounds allow."""
    result, fs = _resting_result(snapshot), snapshot.record.fs
    median, offered = result.median, offered_bounds(result, fs)
    moved = {name: int(np.clip(to, *bound_limits(result, name, fs)))}
    if moved[name] == result.marks.get(name):
        raise GestureError(f"the {BOUND_NAMES[name]} can go no further")
    # A P wave that the delineator did not mark needs both of its bounds.
    with_p = name.startswith("p_") and not median.landmarks.keys() >= {"p_on", "p_off"}
    kept = {each: offered[each] for each in (*median.by_reader, *(("p_on", "p_off") if with_p else ()))}
    edit = SetBounds(median.middles, {each: at - median.middle for each, at in (kept | moved).items()})
    shift = f"{(moved[name] - offered[name]) * 1000 / fs:+.0f}".replace("-", "−")
    title = f"Move the {BOUND_NAMES[name]} by {shift} ms" if name in result.marks else f"Place the {BOUND_NAMES[name]}"
    return Step(title, int(median.beats.sample[0]), (edit,))


def nudge_bound(snapshot: Snapshot, name: str, by_s: float) -> Step:
    """Move a bound by this much, and by at least one sample."""
    fs = snapshot.record.fs
    samples = int(np.sign(by_s)) * max(round(abs(by_s) * fs), 1)
    return move_bound(snapshot, name, offered_bounds(_resting_result(snapshot), fs)[name] + samples)


def reset_bounds(snapshot: Snapshot) -> Step:
    """Give the median beat its automatic bounds again."""
    if not snapshot.corrected.bounds.offsets:
        raise GestureError("the bounds are the automatic ones")
    return Step("Automatic bounds", 0, (SetBounds(np.empty(0, np.int64), {}),))


def _resting_result(snapshot: Snapshot) -> RestingResult:
    if (result := snapshot.analysis.resting_result) is None:
        raise GestureError("only the median beat of a resting ECG has overall bounds")
    return result
