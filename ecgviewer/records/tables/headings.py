"""What a table's headings and title rows say of names, units, the rate and the patient."""

import re
from collections.abc import Sequence

from ecgviewer.records.leads import millivolts_per
from ecgviewer.records.record import UNCALIBRATED
from ecgviewer.records.tables.cells import bare, is_missing

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
OTHER_UNITS = ("mmhg", "bpm", "%", "g", "mg", "m/s2", "m/s^2", "m/s²", "°c", "degc", "ohm", "l/min", "hz")
NO_SCALE = (UNCALIBRATED, "au", "adu", "nu", "counts", "adc", "lsb")
_TIME_NAME = re.compile(
    r"(?<![a-z])(t|time[a-z]*|[a-z]*stamps?|datetime|date|elapsed|epoch|unix[a-z]*"
    r"|[a-z]*zeit[a-z]*|temps|tiempo|tempo|tijd|время)(?![a-z])"
)
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in )?(.+?)\s*[)\]]|(?:[_/,]\s*|\s(?:in\s)?)([^\s_/,]+))")
_RATE = re.compile(r"([0-9]+(?:[.,][0-9]+)?)[\"\s,;]*(k?)(?:hz|her[tc]z?|hercios|гц|ヘルツ|赫兹|赫茲|헤르츠)", re.I)
_RATE_NAME = re.compile(
    r"(?<![a-z])(?:fs|sampl\w*[ _-]?(?:rate|freq\w*)"
    r"|(?:abtast|mess)(?:rate|frequenz)|fréquence d.échantillonnage)(?![a-z])",
    re.I,
)
_NOT_RATE = re.compile(r"filter|pass|notch|band|mains|cut|[hl]pf", re.I)
_NARROW = str.maketrans("\uff08\uff09\uff3b\uff3d\xa0", "()[] ")
_INTERVAL = re.compile(r"([0-9]*\.[0-9]+) sec")


def is_unit(text: str) -> bool:
    return millivolts_per(text) is not None or text.casefold() in (*SECONDS_PER, *OTHER_UNITS, *NO_SCALE)


def unit_in(cell: str) -> str:
    return bare(cell).strip("()[] ")


def is_units_row(row: Sequence[str]) -> bool:
    """PhysioNet's has the pattern of its times, or their interval, before the units."""
    cells = [unit_in(cell) for cell in row if not is_missing(unit_in(cell))]
    known = [is_unit(cell) or bool(_INTERVAL.match(cell)) or cell.startswith(("hh:", "h:", "m:")) for cell in cells]
    # Beside other names, V is a lead.
    return bool(cells) and (all(known) or (len(cells) > 2 and all(known[1:])) or 2 * sum(known) > len(cells) + 1)


def name_and_unit(heading: str, unit_cell: str = "") -> tuple[str, str]:
    """The unit is empty where none is stated."""
    name, stated = bare(heading).translate(_NARROW), unit_in(unit_cell)
    stated = stated if is_unit(stated) else ""
    if is_unit(unit_in(name)) and name != "V":
        return "", stated or unit_in(name)
    if (parts := _WITH_UNIT.fullmatch(name[:200])) and is_unit(unit := parts[2] or parts[3]):
        is_lead = unit.casefold() == "v" and not parts[2] and (name[-2] == " " or "lead" in name.casefold())
        if not is_lead:
            return parts[1], stated or unit
    return name, stated


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))


def stated_rate(preamble: Sequence[str], unit_cells: Sequence[str] = ()) -> float | None:
    """From a line that names the rate, or else from the one figure in hertz that is no filter's."""
    for cell in unit_cells:
        if (interval := _INTERVAL.match(unit_in(cell))) and float(interval[1]):
            return _rate_of_interval(interval[1])
    for line in preamble:
        if (name := _RATE_NAME.search(line)) and (
            figure := re.match(r"\D{0,16}?([0-9]+(?:[.,][0-9]+)?)\s*(khz)?", line[name.end() :], re.I)
        ):
            return float(figure[1].replace(",", ".")) * (1000 if figure[2] else 1)
    figures = [found for line in preamble if not _NOT_RATE.search(line) for found in _RATE.findall(line[:500])]
    return float(figures[0][0].replace(",", ".")) * (1000 if figures[0][1] else 1) if len(figures) == 1 else None


def _rate_of_interval(text: str) -> float:
    """The whole rate, if it rounds to the interval as written."""
    fs, decimals = 1 / float(text), len(text.partition(".")[2])
    return float(round(fs)) if round(fs) and round(1 / round(fs), decimals) == float(text) else fs


def stated_unit(preamble: Sequence[str]) -> str:
    """From a line such as "Unit: µV", or a title such as "ECG (mV)"."""
    for line in preamble:
        found = re.search(
            r"(?:units?|einheit|unité|unidad)\W+(\w+)\W*$|[(\[](\w+)[)\]]|\bin (\w?v)\b", line[:500], re.I
        )
        if found and millivolts_per(unit := found[1] or found[2] or found[3]):
            return unit
    return ""
