"""A resting ECG as its rules see it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.amplitudes import Waves
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.patient import Patient


@dataclass(frozen=True, eq=False)
class RestingEcg:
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
        """As it is shown, so that 200.4 is not over 200. NaN, which passes no test, where it was not measured."""
        value = self.figures.get(name)
        return float("nan") if value is None else round(value)

    @property
    def wide(self) -> bool:
        return self.figure("qrs_ms") >= self.thresholds.wide_qrs_ms

    def finding(self, code: str, severity: Severity, text: str, evidence: str, leads: Sequence[str] = ()) -> Finding:
        return Finding(code, severity, *self.span_s, text, evidence, leads=tuple(leads))

    def quote(self, field: str, leads: Sequence[str]) -> str:
        return ", ".join(f"{name} {getattr(self.waves[name], field):+.2f}" for name in leads).replace("-", "−") + " mV"


# Which leads are neighbours, and which part of the heart they face.

PAIRS = {
    "anterior": (("V1", "V2"), ("V2", "V3"), ("V3", "V4")),
    "lateral": (("I", "aVL"), ("V4", "V5"), ("V5", "V6")),
    "inferior": (("II", "aVF"), ("III", "aVF")),
}


def adjacent(ecg: RestingEcg, test: Callable[[str, Waves], bool]) -> tuple[list[str], str]:
    """The leads that pass along with a neighbour, and their territories in words."""
    passing = {name for name, waves in ecg.waves.items() if test(name, waves)}
    found = {place: [pair for pair in pairs if passing.issuperset(pair)] for place, pairs in PAIRS.items()}
    leads = [name for name in TWELVE_LEADS if any(name in pair for pairs in found.values() for pair in pairs)]
    return leads, listed([place for place, pairs in found.items() if pairs])


def unseen_territories(ecg: RestingEcg) -> list[str]:
    return [place for place, pairs in PAIRS.items() if not any(ecg.waves.keys() >= set(pair) for pair in pairs)]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
