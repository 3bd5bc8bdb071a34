"""Which of a file's channels are its leads: those that the user names, or else by their names and their looks."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from ecgviewer.records.leads import (
    choose_ecg,
    in_context,
    is_eeg,
    is_standard,
    is_surely_ecg,
    possible_ecg,
    standard_names,
    upright,
)
from ecgviewer.records.record import RecordError
from ecgviewer.records.signal_look import Look

MOST_LISTED = 12  # names in one message
FULL_SETS, FULL_SET_SHARE = (8, 12, 15), 2 / 3  # counts of leads; the share with beats is a judgement
NO_LIKENESS = "No channel is named as an ECG, or clearly looks like one"
# What a format is made for: ECGs alone; any signal; EEG, in which a channel must show beats to pass for an ECG; or
# catheters, which all show beats and may have any name, so that only standard leads count.
Holds = Literal["ecg", "any", "eeg", "catheters"]


class Picked(NamedTuple):
    """The positions of the channels that become leads. `doubt` says why they may be the wrong ones, or is empty."""

    places: list[int]
    doubt: str = ""


def listed(names: Sequence[str]) -> str:
    """Join names for a message, cutting a long name or a long list short."""
    shown = [" ".join(name[:40].split()) or "unnamed" for name in names[:MOST_LISTED]]
    return ", ".join(shown) + (f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else "")


def numbered(names: Sequence[str]) -> list[str]:
    """Return the names, with its number for each channel that has none."""
    return [name or f"#{number}" for number, name in enumerate(names, 1)]


def pick_channels(names: Sequence[str], units: Sequence[str], holds: Holds, look: Callable[[int], Look]) -> Picked:
    """Pick the ECG channels. `look` judges the channel at a position, and is called only where names leave a doubt.

    A channel is left out for its look only beside one that shows beats, or in an EEG. So VF or asystole on channels
    without names is never thrown away.
    """
    if holds == "ecg":
        return Picked(list(range(len(names))))
    if holds == "catheters":
        return Picked([place for place, name in enumerate(names) if is_standard(name) or "ECG" in name.upper()])
    likely, eeg = choose_ecg(names, units), holds == "eeg" or is_eeg(names)
    sure = [place for place in likely if is_surely_ecg(names[place])]
    pool = likely if sure else possible_ecg(names, units)
    if pool == sure:
        return Picked(pool)
    if len(pool) == 1 and not eeg:
        # What is left over beside named signals may be one more of them, such as a pulse wave.
        return Picked(pool, NO_LIKENESS if len(names) > 1 and look(pool[0]) == Look.SLOW else "")
    looks = {place: Look.ECG if place in sure else look(place) for place in pool}
    beating = [place for place in pool if looks[place] == Look.ECG]
    if not beating:
        return Picked([] if eeg else likely, NO_LIKENESS)
    # Among many leads, one that is noisy or off is still a lead.
    share = sum(place in beating for place in likely) / len(likely)
    spared = {Look.UNCLEAR: not eeg and share >= 0.5, Look.FLAT: not eeg and share > 0.5}
    # In a full set of leads, one with a small or wide QRS can look like a slow wave.
    spared[Look.SLOW] = not eeg and len(likely) in FULL_SETS and share >= FULL_SET_SHARE
    places = [place for place in pool if place in beating or (place in likely and spared.get(looks[place]))]
    return Picked(places, "" if sure or places == pool else "No channel is named as an ECG")


def find_channels(file: Path, names: Sequence[str], wanted: Sequence[str]) -> dict[int, str]:
    """Return the position of each of the channels in `Hints.channels`, with its new name or an empty text.

    Raises RecordError for one that the file lacks, that fits several, or that is wanted twice.
    """
    found: dict[int, str] = {}
    for text in wanted:
        name, _, new_name = (text, "", "") if text in names or "=" not in text else text.rpartition("=")
        places = _matches(names, name.strip())
        if len(places) != 1:
            fault = "several channels that fit" if places else "no channel"
            raise RecordError(file, f"it has {fault} {name[:40]!r}; name or number one of {listed(numbered(names))}")
        if places[0] in found:
            raise RecordError(file, f"its channel {listed([numbered(names)[places[0]]])} is chosen twice")
        found[places[0]] = " ".join(new_name.split())
    return found


def _matches(names: Sequence[str], wanted: str) -> list[int]:
    """Match by number after a #, by name, by the name as a lead, by a bare number, and last by part of a name."""
    folded = wanted.casefold()
    titles = standard_names([upright(name)[0] for name in in_context(names)])
    tests: list[Callable[[int], bool]] = [
        lambda place: wanted == f"#{place + 1}",
        lambda place: wanted == names[place],
        lambda place: folded == names[place].casefold(),
        lambda place: folded == titles[place].casefold(),
        lambda place: wanted == str(place + 1),
        # Lead I must never be found within II, nor V1 within V10.
        lambda place: len(wanted) > 2 and not is_standard(wanted) and folded in names[place].casefold(),
    ]
    return next((places for test in tests if (places := list(filter(test, range(len(names)))))), [])
