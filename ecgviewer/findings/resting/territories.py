"""Which leads are neighbours, and which part of the heart they face."""

from collections.abc import Callable, Sequence

from ecgviewer.findings.resting.ecg import Ecg
from ecgviewer.findings.resting.waves import Waves
from ecgviewer.records.leads import TWELVE_LEADS

PAIRS = {
    "anterior": (("V1", "V2"), ("V2", "V3"), ("V3", "V4")),
    "lateral": (("I", "aVL"), ("V4", "V5"), ("V5", "V6")),
    "inferior": (("II", "aVF"), ("III", "aVF")),
}


def adjacent(ecg: Ecg, test: Callable[[str, Waves], bool]) -> tuple[list[str], str]:
    """The leads that pass along with a neighbour, and their territories in words."""
    passing = {name for name, waves in ecg.waves.items() if test(name, waves)}
    found = {place: [pair for pair in pairs if passing.issuperset(pair)] for place, pairs in PAIRS.items()}
    leads = [name for name in TWELVE_LEADS if any(name in pair for pairs in found.values() for pair in pairs)]
    return leads, listed([place for place, pairs in found.items() if pairs])


def unseen_territories(ecg: Ecg) -> list[str]:
    return [place for place, pairs in PAIRS.items() if not any(ecg.waves.keys() >= set(pair) for pair in pairs)]


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
