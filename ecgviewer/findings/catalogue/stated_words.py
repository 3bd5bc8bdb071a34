"""The words for a rhythm that the reader has stated, or has confirmed where the rules only offer it."""

from ecgviewer.findings.catalogue.entry import LENGTH, RATE_AND_LENGTH, Entries, Entry
from ecgviewer.findings.phrasing import Figures, Phrase, When

RHYTHM_NAMES = {
    "sinus": "Sinus rhythm",
    "af": "Atrial fibrillation",
    "atrial_flutter": "Atrial flutter",
    "svt": "SVT",
    "atrial_tachycardia": "Atrial tachycardia",
    "junctional": "Junctional rhythm",
    "vt": "VT",
    "ventricular_rhythm": "Ventricular rhythm",
    "vf": "VF",
    "av_block_2": "Second-degree AV block",
    "av_block_3": "Third-degree AV block",
    "paced": "Paced rhythm",
    "asystole": "Asystole",
    "unreadable": "Artefact",
}
_OTHER_NAMES = {
    "sinus": "sinus",
    "afib": "af",
    "a fib": "af",
    "paroxysmal af": "af",
    "paroxysmal atrial fibrillation": "af",
    "flutter": "atrial_flutter",
    "afl": "atrial_flutter",
    "supraventricular tachycardia": "svt",
    "ventricular tachycardia": "vt",
    "nsvt": "vt",
    "ventricular fibrillation": "vf",
    "complete heart block": "av_block_3",
    "complete av block": "av_block_3",
}


def rhythm_named(text: str) -> str | None:
    """Return the code of the rhythm that a reader's whole text names, such as "AF". "Possible AF" names none."""

    def plain(name: str) -> str:
        return " ".join(name.casefold().replace("_", " ").replace("-", " ").split()).rstrip(".")

    names = {plain(name): code for code, title in RHYTHM_NAMES.items() for name in (code, title)}
    code = (names | _OTHER_NAMES).get(plain(text))
    return None if code in ("asystole", "unreadable") else code


def confirmed_name(hedged: str) -> str:
    """Return the message for a name that always states a doubt, once the reader has confirmed the finding."""
    plain = hedged.removeprefix("Possible ").replace(" may be ", " are ")
    return plain[0].upper() + plain[1:]


def _has_rate(figures: Figures) -> bool:
    return bool(figures["rate_bpm"])


_WITH_RATE = When(_has_rate, RATE_AND_LENGTH, LENGTH)
_RUN = When(
    lambda figures: _has_rate(figures) and figures["length_s"] < 10, "{beats} beats at {rate_bpm} bpm", _WITH_RATE
)
_MEASURES: dict[str, Phrase] = {"af": LENGTH, "atrial_flutter": LENGTH, "vt": _RUN, "ventricular_rhythm": _RUN}
_EVIDENCE: list[Phrase] = [
    "Set by the reader.",
    When(_has_rate, "{beats:,} beats in {length_s:duration}, at a mean of {rate_bpm} bpm."),
]
STATED_ENTRIES: Entries = {
    (code, ""): Entry(name, _MEASURES.get(code, _WITH_RATE), _EVIDENCE) for code, name in RHYTHM_NAMES.items()
}
