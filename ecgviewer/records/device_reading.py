"""The measurements and statement that a recording device wrote into its file. The analysis never sees them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# What a reading may hold, with the range outside which a figure is a device's code for "not measured".
RANGES = {
    "heart_rate_bpm": (10, 400),
    "pr_ms": (20, 800),
    "qrs_ms": (20, 400),
    "qt_ms": (100, 990),
    "qtc_ms": (100, 990),  # by the device's own formula, which it seldom names
    "p_axis_deg": (-180, 360),
    "qrs_axis_deg": (-180, 360),
    "t_axis_deg": (-180, 360),
}
MOST_STATEMENTS, LONGEST_STATEMENT, LONGEST_DEVICE = 20, 200, 60
_SIGNATURE = re.compile(r"\W*(re)?(confirmed|reviewed|edited|signed|referred) by\b", re.IGNORECASE)


@dataclass(frozen=True)
class DeviceReading:
    """What the device made of an ECG. `measurements` has those keys of `RANGES` that the device gives."""

    device: str = ""  # its maker and model
    statements: tuple[str, ...] = ()
    measurements: Mapping[str, float] = field(default_factory=dict)
    overread: bool = False  # the statements are as a physician left them, and the device's own are not in the file


def described_reading(
    device: str, statements: Iterable[str], measurements: Mapping[str, float | None], overread: bool = False
) -> DeviceReading | None:
    """Make a reading from a file's own fields, or return None if they hold neither a figure nor a statement.

    Impossible figures, unprintable letters, repeats and signature lines are left out. An axis comes out between −180°
    and 180°, as ours does.
    """
    figures = {}
    for name, (lowest, highest) in RANGES.items():
        value = measurements.get(name)
        if value is not None and lowest <= value <= highest:
            figures[name] = float(value - 360 if name.endswith("_deg") and value > 180 else value)
    lines = dict.fromkeys(_printable(text[:LONGEST_STATEMENT]) for text in statements)
    kept = tuple(line for line in lines if any(map(str.isalnum, line)) and not _SIGNATURE.match(line))
    if not (figures or kept):
        return None
    return DeviceReading(_printable(device[:LONGEST_DEVICE]), kept[:MOST_STATEMENTS], figures, overread and bool(kept))


def _printable(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
