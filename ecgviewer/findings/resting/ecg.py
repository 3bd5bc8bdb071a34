"""A resting ECG as its rules see it, and which of its leads are neighbours."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.patient import Patient

# The contiguous leads of each territory.
PAIRS = {
    "anterior": (("V1", "V2"), ("V2", "V3"), ("V3", "V4")),
    "lateral": (("I", "aVL"), ("V4", "V5"), ("V5", "V6")),
    "inferior": (("II", "aVF"), ("III", "aVF")),
}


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

    def figure(self, name: str) -> float:
        """Return a measurement rounded as it is shown, so that 200.4 is not over 200.

        One that was not measured is NaN, which passes no test.
        """
        value = self.figures.get(name)
        return float("nan") if value is None else round(value)

    @property
    def wide(self) -> bool:
        return self.figure("qrs_ms") >= self.thresholds.wide_qrs_ms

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


def adjacent(ecg: RestingEcg, test: Callable[[str, Waves], bool]) -> tuple[list[str], list[str]]:
    """Return the leads that pass the test along with a neighbour, and their territories."""
    passing = {name for name, waves in ecg.waves.items() if test(name, waves)}
    found = {place: [pair for pair in pairs if passing.issuperset(pair)] for place, pairs in PAIRS.items()}
    leads = [name for name in TWELVE_LEADS if any(name in pair for pairs in found.values() for pair in pairs)]
    return leads, [place for place, pairs in found.items() if pairs]


def unseen_territories(ecg: RestingEcg) -> list[str]:
    """Return the territories that have no two readable neighbours."""
    return [place for place, pairs in PAIRS.items() if not any(ecg.waves.keys() >= set(pair) for pair in pairs)]
