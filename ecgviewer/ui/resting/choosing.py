"""The statement that is chosen, what it measured in each lead, and the edits that the reader makes of statements."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ecgviewer.findings.finding import Finding
from ecgviewer.report.wording import with_unit
from ecgviewer.review.edits.kinds import Step
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.turns import Needs

if TYPE_CHECKING:
    from ecgviewer.review.snapshot import Snapshot

LEVEL_NAMES = {"j_mv": "J", "st_mv": "ST", "t_mv": "T", "r_mv": "R", "p_mv": "P"}


def has_interpretation(context: ViewContext) -> bool:
    """Tell whether a resting ECG is open and analysed."""
    session = context.session
    return bool(session.analysis and session.progress == 1 and session.analysis.interpretation)


def chosen_finding(context: ViewContext) -> Finding | None:
    """Return the chosen finding of a resting ECG as it now stands, struck or not. An edit may have removed it."""
    analysis, chosen = context.session.analysis, context.view.finding
    if not (analysis and chosen and has_interpretation(context)):
        return None

    def identity(finding: Finding) -> object:
        return finding.stated_code, finding.start_s, finding.reader_text

    same = [each for each in (*analysis.findings, *analysis.rejected) if identity(each) == identity(chosen)]
    return min(same, key=lambda each: each.leads != chosen.leads, default=None)


def measured_in(finding: Finding, lead: str) -> str:
    """Word what a finding measured in one lead, such as "ST −0.12 mV". It is empty if it measured nothing there."""
    by_lead = {name: own[lead] for name, own in finding.values.items() if isinstance(own, Mapping) and lead in own}
    texts = [f"{title} {with_unit(by_lead[name], 'mV', 2)}" for name, title in LEVEL_NAMES.items() if name in by_lead]
    if q_wave := by_lead.get("q_waves"):
        texts.insert(0, f"Q {with_unit(q_wave['q_ms'], 'ms')}")
    return ", ".join(texts)


def edit_in_turn(context: ViewContext, gesture: Callable[["Snapshot"], Step]) -> None:
    """Make a gesture's step once the findings have followed every earlier edit, since it starts from them."""
    session = context.session

    def edit() -> None:
        if session.editable and session.snapshot:
            try:
                step = gesture(session.snapshot)
            except Exception as error:
                session.report(error)
                return
            session.commit(step)
            session.said.emit(step.title)

    context.in_turn(edit, Needs.FINDINGS)


def strike_chosen(context: ViewContext) -> None:
    """Strike the chosen statement, with every finding that it tells of, or bring it back if it is struck."""
    from ecgviewer.review.gestures import resting_gestures

    def gesture(snapshot: "Snapshot") -> Step:
        return resting_gestures.strike(snapshot, resting_gestures.stated_with(snapshot, chosen_finding(context)))

    edit_in_turn(context, gesture)
