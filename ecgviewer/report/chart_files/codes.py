"""The LOINC codes that the files for the chart use. A figure that has none here is named in plain text."""

from typing import NamedTuple


class Loinc(NamedTuple):
    """A LOINC code and its name."""

    code: str
    name: str


RESTING_REPORT = Loinc("11524-6", "EKG study")
HOLTER_REPORT = Loinc("18754-2", "Ambulatory cardiac rhythm monitor (Holter) study")
# By the names of the measurements. These are of one moment, so a long record's means and medians do not take them.
RESTING_MEASUREMENTS = {
    "heart_rate_bpm": "8867-4",
    "pr_ms": "8625-6",
    "qrs_ms": "8633-0",
    "qt_ms": "8634-8",
    "qtc_ms": "76634-5",
    "qtc_bazett_ms": "76635-2",
    "p_axis_deg": "8626-4",
    "qrs_axis_deg": "8632-2",
    "t_axis_deg": "8638-9",
}
