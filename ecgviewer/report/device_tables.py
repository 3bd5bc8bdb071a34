"""The recording device's own reading, set beside ours."""

from ecgviewer.records.device_reading import DeviceReading
from ecgviewer.report.tables import Row, Table
from ecgviewer.report.wording import with_unit
from ecgviewer.review.result import Analysis

FIGURES = {
    "heart_rate_bpm": ("Rate", "bpm"),
    "pr_ms": ("PR", "ms"),
    "qrs_ms": ("QRS", "ms"),
    "qt_ms": ("QT", "ms"),
    "qtc_ms": ("QTc", "ms"),
    "p_axis_deg": ("P axis", "°"),
    "qrs_axis_deg": ("QRS axis", "°"),
    "t_axis_deg": ("T axis", "°"),
}


def device_tables(reading: DeviceReading | None, analysis: Analysis, anonymous: bool = False) -> list[Table]:
    """Tabulate the device's measurements beside ours, and its statement. There are no tables without a reading.

    The statement is free text that may name people and dates, so an `anonymous` report goes without it.
    """
    if reading is None:
        return []
    maker = f" ({reading.device})" if reading.device and not anonymous else ""
    names = [name for name in FIGURES if name in reading.measurements]
    figures: list[Row] = [
        (title, *(with_unit(values[name], FIGURES[name][1]) for name in names))
        for title, values in [("Device", reading.measurements), ("ecgviewer", analysis.measurements)]
    ]
    formula = " Our QTc is Fridericia's; the device may use another formula." if "qtc_ms" in names else ""
    author = "as a physician left it on the device" if reading.overread else "the device's own"
    tables = [
        Table(
            "The device's measurements",
            figures if names else [],
            ("", *(FIGURES[name][0] for name in names)),
            f"Copied from the file{maker}.{formula}",
        ),
        Table(
            "The device's statement",
            [] if anonymous else [(line, "") for line in reading.statements],
            note=f"Copied from the file, {author}. It plays no part in our findings.",
            figures=False,
        ),
    ]
    return [table for table in tables if table.rows]
