"""A resting ECG as its rules see it, and which of its leads are neighbours."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ecgviewer.dsp.arrays import Floats
from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.patient import Patient

Pairs = Mapping[str, tuple[tuple[str, ...], ...]]

# The contiguous leads of each territory.
PAIRS: Pairs = {
    "anterior": (("V1", "V2"), ("V2", "V3"), ("V3", "V4")),
    "lateral": (("I", "aVL"), ("V4", "V5"), ("V5", "V6")),
    "inferior": (("II", "aVF"), ("III", "aVF")),
}
# The leads that are added to see the back of the heart and the right ventricle. V4R is often recorded alone.
FURTHER_PAIRS: Pairs = {"posterior": (("V7", "V8"), ("V8", "V9")), "right ventricular": (("V3R", "V4R"), ("V4R",))}
FURTHER_LEADS = ("V7", "V8", "V9", "V3R", "V4R")
LIMB_LEADS, CHEST_LEADS = TWELVE_LEADS[:6], TWELVE_LEADS[6:]


NEVER = 2.0  # a limit that no probability reaches


class Limits(NamedTuple):
    """The learned probabilities from which a statement is made: with its criteria met, without them, and as certain."""

    with_criteria: float
    alone: float
    certain: float


class Weighed(NamedTuple):
    """A statement that is to be made, with the values, thresholds and remarks that say on what it rests."""

    certain: bool
    values: dict[str, Any]
    thresholds: dict[str, Any]
    remarks: list[str]


@dataclass(frozen=True, eq=False)
class RestingEcg:
    """The measurements of a median beat, with the patient and the thresholds that they are judged by."""

    span_s: tuple[float, float]
    figures: Measurements
    waves: dict[str, Waves]  # of the leads that are calibrated and readable
    lacking: dict[str, str]  # the other standard leads, each with the reason
    patient: Patient
    thresholds: Thresholds
    visible_pr_ms: float | None = None  # from where the P wave is plain to see
    p_ms: float | None = None
    st_ms: float | None = None  # from J to the T wave's onset
    uncalibrated: dict[str, Waves] = field(default_factory=dict)  # of readable leads without a scale, at a usual size
    qrs_shapes: dict[str, Floats] = field(default_factory=dict)  # each lead's median QRS, in mV
    sampled_mv: Floats | None = None  # the waves that tell of swapped electrodes, where the learned statements apply
    probabilities: dict[str, float] = field(default_factory=dict)  # of the learned statements, where they apply
    true_scale: bool = True  # nothing suggests that the leads were scaled, together or each by itself
    t_end_doubtful: bool = False  # it is faint, or the beats or the tangent method disagree on it
    t_end_by_reader: bool = False
    mislabelled: tuple[str, ...] = ()  # augmented leads that hold another's trace, and so are derived from I and II
    stated: frozenset[str] = frozenset()  # the codes of the rhythm, and of what earlier rules have found

    def figure(self, name: str) -> float:
        """Return a measurement rounded as it is shown, so that 200.4 is not over 200.

        One that was not measured is NaN, which passes no test.
        """
        value = self.figures.get(name)
        return float("nan") if value is None else round(value)

    @property
    def wide(self) -> bool:
        return self.figure("qrs_ms") >= self.thresholds.wide_qrs_ms

    def has(self, *leads: str) -> bool:
        """Tell whether all of these leads can be used."""
        return self.waves.keys() >= set(leads)

    def weigh(self, statement: str, criteria_met: bool, limits: Limits) -> Weighed | None:
        """Set a statement's criteria against its learned probability, and return None if it is not to be made.

        It is certain only where both agree. Where the trees do not apply, the criteria make it possible.
        """
        if (probability := self.probabilities.get(statement)) is None:
            return Weighed(False, {}, {}, ["criteria"]) if criteria_met else None
        least = limits.with_criteria if criteria_met else limits.alone
        if probability < least:
            return None
        return Weighed(
            criteria_met and probability >= limits.certain,
            {"probability_percent": min(round(100 * probability), 99)},
            {"least_percent": round(100 * least)},
            ["learned", "criteria"] if criteria_met else ["learned"],
        )

    def finding(
        self,
        code: str,
        severity: Severity,
        values: Mapping[str, Any],
        thresholds: Mapping[str, Any],
        leads: Sequence[str] = (),
        remarks: Sequence[str] = (),
        subtype: str | None = None,
        certain: bool = True,
    ) -> Finding:
        """Make a finding that spans the whole ECG."""
        return Finding(code, severity, *self.span_s, values, thresholds, subtype, certain, tuple(remarks), tuple(leads))

    def by_lead(self, measurement: str, leads: Sequence[str]) -> dict[str, float]:
        """Return one field of `Waves` for each of these leads."""
        return {name: getattr(self.waves[name], measurement) for name in leads}


def adjacent(
    ecg: RestingEcg, test: Callable[[str, Waves], bool], territories: Pairs = PAIRS
) -> tuple[list[str], list[str]]:
    """Return the leads that pass the test along with a neighbour, and their territories."""
    passing = {name for name, waves in ecg.waves.items() if test(name, waves)}
    found = {place: [pair for pair in pairs if passing.issuperset(pair)] for place, pairs in territories.items()}
    paired = {name for pairs in found.values() for pair in pairs for name in pair}
    leads = [name for name in (*TWELVE_LEADS, *FURTHER_LEADS) if name in paired]
    return leads, [place for place, pairs in found.items() if pairs]


def unseen_territories(ecg: RestingEcg) -> list[str]:
    """Return the territories that have no two readable neighbours."""
    return [place for place, pairs in PAIRS.items() if not any(ecg.waves.keys() >= set(pair) for pair in pairs)]


def why_lacking(ecg: RestingEcg, choices: Sequence[Sequence[str]]) -> str:
    """Say why none of these sets of leads can be used."""
    reasons = dict.fromkeys(ecg.lacking[name] for leads in choices for name in leads if name in ecg.lacking)
    return f"its leads are {' or '.join(reasons)}"
