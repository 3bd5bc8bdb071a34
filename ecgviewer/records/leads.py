"""Which channels are ECG, what they are called, and which limb leads follow from them."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Lead

_CHEST = [*(f"V{n}" for n in range(1, 10)), *(f"V{n}R" for n in range(1, 10))]
_STANDARD = {name.casefold(): name for name in ["I", "II", "III", "aVR", "aVL", "aVF", "MLI", "MLII", "MLIII", *_CHEST]}
_STANDARD |= {"di": "I", "dii": "II", "diii": "III"}  # as French, Spanish and Italian carts write them
_MILLIVOLTS_PER_UNIT = {
    **dict.fromkeys(("v", "volt"), 1e3),
    **dict.fromkeys(("mv", "millivolt"), 1.0),
    # With the ways in which a change of code page spoils the µ.
    **dict.fromkeys(("uv", "μv", "microvolt", "mikrovolt", "microv", "мкв", "âμv", "î¼v", "æv", "¬μv", "ƒêv"), 1e-3),
    **dict.fromkeys(("nv", "nanovolt"), 1e-6),
}
_UNITLESS = ("", "nu", "adu", "au", "a.u.", "counts", "adc", "lsb", "?", "-", "n/a", "arbitrary", "*")
_WORDS_FOR_LEAD = re.compile(
    r"(?<![a-z])(ecg|ekg|lead|ableitung|d[ée]rivation|derivación|derivazione|mdc|derived|surface)"
    r"|\(einthoven\)|-ref$|\(\)|[ _.:()]"
)
# A hyphen that joins two words, as in "ECG-aVR", is no minus.
_INVERTED = re.compile(
    r"(?:^|(?<=[ _(]))[-−–](?=[a-z])|^[-−–] |− |\([-−–]\)"
    r"|(?<=avr)[ _,(]*(?:neg|inv)[a-z.]*\)?$|(?<![a-z])(?:inverted|minus|neg|negative)[ _]?(?=avr)|^inverted ",
    re.IGNORECASE,
)
# An EEG machine labels every input as its own, as in "EEG EKG1-REF".
_EEG_INPUT = re.compile(r"(?:eeg|pol)[ _](.*(?:ecg|ekg).*?)(?:-(?:ref|le|avg))?", re.IGNORECASE)
# The IEC calls the chest electrodes C1 to C6, which are also places on the scalp.
_ELECTRODE = re.compile(r"c([1-6]r?)")
_EEG_NAME = re.compile(
    r"(?:(?:fp|af|f|ft|fc|t|tp|cp|p|po|o)(?:z|\d\d?)\.*(?:[-:/ ].*)?|c[z1-6]\.*[-:/][a-z].*|cz\.*|eeg.*)"
)
_ECG_NAME = re.compile(
    r".*(ecg|ekg).*"
    r"|(lead|ch|chan|channel)[ _-]*(i{1,3}|av[rlf]|v\d)|lead[ _-]*(\d+|[a-cx-z])"
    r"|(ml|mod\.? ?|d)?(i{1,3}|-?av[rlf]|v\d?r?|v[xyz])\+?([-/]v\d)?"
    r"|(mcl|ml|mv|cm|cc|cs|cb|d)\d?"
    r"|a-?s|e-?s|a-?i"
)
# Names that ECG channels often have, but so have others.
_VAGUE_NAME = re.compile(r"(ch|chan|channel)[ _-]*(\d+|[a-cx-z])|[xyz]\+?")
# WFDB takes a missing unit as mV, so the unit alone does not tell these from an ECG.
_OTHER_NAME = re.compile(
    r"(?<![a-z])("
    r"resp[a-z]*|pleth[a-z]*|ppg|pulse|abp|art|[a-z]?bp|nibp|[uf]ap|pa[pw]p?|cvp|icp|[lr]ap|press[a-z]*|co2|s[apv]o2"
    r"|eeg|emg|eog|eda|gsr|pcg|scg|icg|temp[a-z]*|acc[a-z]*|flow|airflow|thor[a-z]*|abdo|hr|marker|status"
    r"|rr|bpm|(heart.?)?rate|peaks|onsets|offsets|phase|gyr[a-z]*|batt[a-z]*|quality|annotations?|labels?|events?|lead.?off"
    r"|fp[12z]|[fcpo]z|breath[a-z]*|rsp|atmung|bvp|[hv]eog|trig(ger)?|r-r|ibi|counter|index|digital"
    # The catheters of an electrophysiology study.
    r"|cs ?(\d+[-,/]\d+|[dmp]|dist[a-z]*|prox[a-z]*)|(his|hbe|hra|rva?|abl)[dmp]?|lasso|halo|egm|stim"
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
# As SCP-ECG and IEEE 11073 number the leads.
LEAD_CODES = dict(enumerate(("I", "II", *_CHEST[:7], *_CHEST[10:16]), 1))
LEAD_CODES |= dict(enumerate((*TWELVE_LEADS[2:6], "-aVR", "V8", "V9"), 61))


def millivolts_per(unit: str) -> float | None:
    """Return the factor from this unit to mV, or None for a unit that is no voltage."""
    return _MILLIVOLTS_PER_UNIT.get("".join(unit.split()).casefold().replace("volts", "volt"))


def _bare(name: str) -> str:
    return _WORDS_FOR_LEAD.sub("", name.casefold()).strip("-")


def _standard(name: str) -> str | None:
    """Return a standard lead's usual spelling, with a minus if it is inverted, or None for any other name."""
    plain = _INVERTED.sub("", name.strip())
    bare = _bare(plain)
    if (electrode := _ELECTRODE.fullmatch(bare)) and bare != plain.casefold().strip(". ").removesuffix("-ref"):
        bare = f"v{electrode[1]}"  # a word such as "lead" stood beside it
    found = _STANDARD.get(bare)
    return f"-{found}" if found and plain != name.strip() else found


def is_standard(name: str) -> bool:
    """Say whether a name is that of a standard lead, however it is spelt."""
    return bool(_standard(name))


def upright(name: str) -> tuple[str, int]:
    """Return a channel's name and the sign of its values as a lead: for "−aVR" they are "aVR" and −1."""
    found = _standard(name) or ""
    return (found[1:], -1) if found.startswith("-") else (name, 1)


def is_eeg(names: Sequence[str]) -> bool:
    """Say whether these are the channels of an EEG, or of a sleep study that has one."""
    folded = [name.strip().casefold() for name in names]
    scalp = [name for name in folded if _EEG_NAME.fullmatch(name)]
    return len(scalp) > 1 or any(name.startswith("eeg") for name in scalp) or {"c3", "c4"} == set(folded)


def in_context(names: Sequence[str]) -> list[str]:
    """Return a file's channel names with those put right that only their company explains.

    C1 to C6 are chest leads beside a limb lead or as a full set, unless the file is an EEG.
    """
    names = [found[1] if (found := _EEG_INPUT.fullmatch(name.strip())) else name for name in names]
    electrodes = [_ELECTRODE.fullmatch(name.strip().casefold()) for name in names]
    beside_limbs = any(_standard(name) in _LIMB_WEIGHTS for name in names)
    if is_eeg(names) or not (beside_limbs or sum(map(bool, electrodes)) == 6):
        return names
    return [f"V{found[1].upper()}" if found else name for name, found in zip(names, electrodes, strict=True)]


def is_surely_ecg(name: str) -> bool:
    """Say whether a channel's name is a lead's, or says that it is an ECG."""
    return bool(_standard(name) or _ECG_NAME.fullmatch(name.strip().casefold()))


def is_named_as_ecg(name: str) -> bool:
    """Say whether a channel's name is a lead's, or otherwise suggests an ECG."""
    return is_surely_ecg(name) or bool(_VAGUE_NAME.fullmatch(name.strip().casefold()))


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


def possible_ecg(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """Return the positions of the channels that neither name nor unit shows to be something else."""
    eeg, places = is_eeg(names), []
    for position, (name, unit) in enumerate(zip(names, units, strict=True)):
        folded = name.strip().casefold()
        on_scalp = eeg and not is_surely_ecg(name) and (_EEG_NAME.fullmatch(folded) or re.match(r"c\d", folded))
        if not (on_scalp or _OTHER_NAME.search(folded)) and (millivolts_per(unit) or unit.casefold() in _UNITLESS):
            places.append(position)
    return places


def choose_ecg(names: Sequence[str], units: Sequence[str]) -> list[int]:
    """Return the positions of the ECG channels: those named so, or else the voltages, or else those without a unit."""
    possible = possible_ecg(names, units)
    named = [place for place in possible if is_named_as_ecg(names[place])]
    return named or [place for place in possible if millivolts_per(units[place])] or possible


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
