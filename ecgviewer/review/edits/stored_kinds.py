"""Every kind of edit that a file of corrections may hold, by the name under which it is stored."""

from ecgviewer.review.edits import bound_edits, comparison_edits, kinds, mark_edits, report_edits, rhythm_edits
from ecgviewer.review.edits.event_verdicts import JudgeEvents
from ecgviewer.review.edits.following import Follow
from ecgviewer.review.edits.named_periods import NamePeriod
from ecgviewer.review.edits.signature import Sign
from ecgviewer.review.edits.ticks import Tick

_STORED: tuple[type[kinds.Edit], ...] = (
    kinds.Place,
    kinds.Delete,
    kinds.Relabel,
    kinds.SetPaced,
    kinds.SetLandmarks,
    kinds.Group,
    kinds.MarkTime,
    kinds.SetNote,
    kinds.Judge,
    kinds.SetPatient,
    kinds.SetPacemaker,
    kinds.Conclude,
    Tick,
    NamePeriod,
    rhythm_edits.SetRhythm,
    rhythm_edits.FollowRhythm,
    rhythm_edits.SetDiaryEntry,
    Sign,
    JudgeEvents,
    Follow,
    report_edits.SetDetail,
    report_edits.TickForReport,
    report_edits.ConcludeOn,
    bound_edits.SetBounds,
    mark_edits.SetMarks,
    mark_edits.RemoveMarks,
    comparison_edits.CompareWith,
)
KINDS = {kind.__name__: kind for kind in _STORED}
