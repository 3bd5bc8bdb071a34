"""Which channels are ECG, what they are called, and which limb leads follow from them."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Lead

_STANDARD = {
    name.casefold(): name
    for name in ["I", "II", "III", "aVR", "aVL", "aVF", "MLI", "MLII", "MLIII", *(f"V{n}" for n in range(1, 10))]
}
_MILLIVOLTS_PER_UNIT = {
    **dict.fromkeys(("v", "volt"), 1e3),
    **dict.fromkeys(("mv", "millivolt"), 1.0),
    # With the ways in which a change of code page spoils the µ.
    **dict.fromkeys(("uv", "μv", "microvolt", "mikrovolt", "microv", "мкв", "âμv", "î¼v", "æv", "¬μv", "ƒêv"), 1e-3),
    **dict.fromkeys(("nv", "nanovolt"), 1e-6),
}
_UNITLESS = ("", "nu", "adu", "au", "a.u.", "counts", "adc", "lsb", "?", "-", "n/a")
_WORDS_FOR_LEAD = re.compile(
    r"(?<![a-z])(ecg|ekg|lead|ableitung|d[ée]rivation|derivación|derivazione|mdc)|\(einthoven\)|[ _.:]"
)
_ECG_NAME = re.compile(
    r".*(ecg|ekg).*"
    r"|(lead|ch|chan|channel)[ _-]*(\d+|i{1,3}|av[rlf]|v\d|[a-cx-z])"
    r"|(ml|mod\.? ?|d)?(i{1,3}|-?av[rlf]|v\d?r?|v[xyz]|[xyz])\+?([-/]v\d)?"
    r"|(mcl|ml|mv|cm|cc|cs|cb|d)\d?"
    r"|a-?s|e-?s|a-?i"
)
# WFDB takes a missing unit as mV, so the unit alone does not tell these from an ECG.
_OTHER_NAME = re.compile(
    r"(?<![a-z])("
    r"resp[a-z]*|pleth[a-z]*|ppg|pulse|abp|art|[a-z]?bp|nibp|[uf]ap|pa[pw]p?|cvp|icp|[lr]ap|press[a-z]*|co2|s[apv]o2"
    r"|eeg|emg|eog|eda|gsr|pcg|scg|icg|temp[a-z]*|acc[a-z]*|flow|airflow|thor[a-z]*|abdo|hr|marker|status"
    r"|rr|bpm|(heart.?)?rate|peaks|onsets|offsets|phase|gyr[a-z]*|batt[a-z]*|quality|annotations?|labels?|events?|lead.?off"
    r"|fp[12z]|[fcpo]z"
    r")(?![a-z])"
)
_LIMB_WEIGHTS = {  # of I and II
    "I": (1.0, 0.0),
    "II": (0.0, 1.0),
    "III": (-1.0, 1.0),
    "aVR": (-0.5, -0.5),
    "aVL": (1.0, -0.5),
    "aVF": (-0.5, 1.0),
}
TWELVE_LEADS = (*_LIMB_WEIGHTS, "V1", "V2", "V3", "V4", "V5", "V6")


def millivolts_per(unit: str) -> float | None:
    """Return the factor from this unit to mV, or None for a unit that is no voltage."""
    return _MILLIVOLTS_PER_UNIT.get("".join(unit.split()).casefold().replace("volts", "volt"))


def _standard(name: str) -> str | None:
    return _STANDARD.get(_WORDS_FOR_LEAD.sub("", name.casefold()).strip("-") if name[:1] != "-" else name)


def is_named_as_ecg(name: str) -> bool:
    """Say whether a channel's name is a lead's, or otherwise suggests an ECG."""
    return bool(_standard(name) or _ECG_NAME.fullmatch(name.strip().casefold()))


def standard_names(names: Sequence[str]) -> list[str]:
    """Return the standard spelling of each name, with a number added to repeats so that no two are the same."""
    seen: Counter[str] = Counter()
    result = []
    for position, name in enumerate(names, 1):
        name = name.strip() or f"Lead {position}"
        name = "ECG" if name.casefold() == "ecg" else _standard(name) or name
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def choose_ecg(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """Return the positions of the ECG channels: those named so, or else the voltages, or else those without a unit."""
    named, voltages, unitless = list[int](), list[int](), list[int]()
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        voltage = millivolts_per(unit) is not None
        if _OTHER_NAME.search(name.casefold()) or not (voltage or unit.casefold() in _UNITLESS):
            continue
        if is_named_as_ecg(name):
            named.append(position)
        elif voltage:
            voltages.append(position)
        else:
            unitless.append(position)
    return named or voltages or unitless


def derive_limb_leads(leads: Sequence[Lead], signals: Floats) -> dict[str, Floats]:
    """Compute the limb leads that are not stored, from any two calibrated ones that are (Einthoven, Goldberger).

    `signals` is (leads, samples) in mV. The result is empty without two such leads.
    """
    known = [name for name in _LIMB_WEIGHTS if Lead(name) in leads][:2]
    if len(known) < 2:
        return {}
    pair = signals[[leads.index(Lead(name)) for name in known]]
    stored = {lead.name for lead in leads}
    to_einthoven = np.linalg.inv([_LIMB_WEIGHTS[name] for name in known])
    return {name: weights @ to_einthoven @ pair for name, weights in _LIMB_WEIGHTS.items() if name not in stored}
