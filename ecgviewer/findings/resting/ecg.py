"""A resting ECG as its rules see it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ecgviewer.findings.finding import Finding, Severity
from ecgviewer.findings.measurements import Measurements
from ecgviewer.findings.resting.waves import Waves
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.patient import Patient


@dataclass(frozen=True, eq=False)
class Ecg:
    span_s: tuple[float, float]
    figures: Measurements
    waves: dict[str, Waves]  # of the leads that are calibrated and readable
    lacking: dict[str, str]  # the other standard leads, each with the reason
    patient: Patient
    limits: Thresholds
    visible_pr_ms: float | None = None  # from where the P wave is plain to see
    p_ms: float | None = None
    st_ms: float | None = None  # from J to the T wave's onset

    def figure(self, name: str) -> float:
        """As it is shown, so that 200.4 is not over 200. NaN, which passes no test, where it was not measured."""
        value = self.figures.get(name)
        return float("nan") if value is None else round(value)

    @property
    def wide(self) -> bool:
        return self.figure("qrs_ms") >= self.limits.wide_qrs_ms

    def finding(self, code: str, severity: Severity, text: str, evidence: str, leads: Sequence[str] = ()) -> Finding:
        return Finding(code, severity, *self.span_s, text, evidence, leads=tuple(leads))

    def quote(self, field: str, leads: Sequence[str]) -> str:
        return ", ".join(f"{name} {getattr(self.waves[name], field):+.2f}" for name in leads).replace("-", "−") + " mV"
