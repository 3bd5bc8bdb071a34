"""A finding, and the thresholds that findings are judged by."""

from dataclasses import dataclass
from typing import Literal

Severity = Literal["info", "borderline", "abnormal", "urgent"]
SEVERITIES: tuple[Severity, ...] = ("info", "borderline", "abnormal", "urgent")
Status = Literal["automatic", "confirmed", "rejected", "added"]

LONGEST_RESTING_S = 120.0


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    start_s: float
    end_s: float
    text: str
    evidence: str  # the measured value and the threshold
    status: Status = "automatic"


@dataclass(frozen=True)
class Thresholds:
    """Where three are given, they are for info, borderline and abnormal."""

    pause_s: float = 2.0
    abnormal_pause_s: float = 3.0
    asystole_s: float = 6.0
    resting_bradycardia_bpm: tuple[float, float, float] = (60, 50, 40)
    sustained_bradycardia_bpm: tuple[float, float, float] = (50, 40, 30)
    sustained_bradycardia_s: float = 30.0
    resting_tachycardia_bpm: float = 100
    abnormal_resting_tachycardia_bpm: float = 130
    sustained_tachycardia_bpm: float = 120
    sustained_tachycardia_s: float = 60.0
    fast_run_bpm: float = 150
    fast_run_s: float = 10.0


def format_duration(duration_s: float) -> str:
    if round(duration_s) < 60:
        return f"{duration_s:.1f} s" if duration_s < 9.95 else f"{duration_s:.0f} s"
    minutes, seconds = divmod(round(duration_s), 60)
    if minutes < 60:
        return f"{minutes} min {seconds:02d} s"
    return f"{minutes // 60} h {minutes % 60:02d} min"
