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
_MILLIVOLTS_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6}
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
    """The scale to mV, or None for a unit that is no voltage."""
    return _MILLIVOLTS_PER_UNIT.get(unit.strip().casefold())


def standard_names(names: Sequence[str]) -> list[str]:
    """Standard spellings, with a number added to repeats so that every name is its own."""
    seen: Counter[str] = Counter()
    result = []
    for position, name in enumerate(names, 1):
        name = name.strip() or f"Lead {position}"
        name = _STANDARD.get(name.casefold().removeprefix("lead "), name)
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return result


def choose_ecg(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """Positions of the ECG channels. A voltage with an unknown name counts only where none is named as ECG."""
    named, possible = [], []
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        name = name.strip().casefold()
        if _OTHER_NAME.search(name):
            continue
        voltage = millivolts_per(unit) is not None
        if _ECG_NAME.fullmatch(name) and (voltage or unit.casefold() in ("nu", "adu", "au", "a.u.", "counts")):
            named.append(position)
        elif voltage:
            possible.append(position)
    return named or possible


def derive_limb_leads(leads: Sequence[Lead], signals: Floats) -> dict[str, Floats]:
    """The limb leads that are not stored, from any two calibrated ones that are (Einthoven, Goldberger)."""
    known = [name for name in _LIMB_WEIGHTS if Lead(name) in leads][:2]
    if len(known) < 2:
        return {}
    pair, stored = signals[[leads.index(Lead(name)) for name in known]], {lead.name for lead in leads}
    to_einthoven = np.linalg.inv([_LIMB_WEIGHTS[name] for name in known])
    return {name: weights @ to_einthoven @ pair for name, weights in _LIMB_WEIGHTS.items() if name not in stored}
