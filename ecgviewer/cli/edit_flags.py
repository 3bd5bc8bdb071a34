"""The flags of `ecgviewer edit`. Each becomes a request, and their order is kept."""

import argparse
import math
from collections.abc import Callable, Collection
from pathlib import Path

from ecgviewer.beats.methods import TITLES
from ecgviewer.beats.table import LANDMARKS, SHOWN_CLASS_NAMES, WAVES
from ecgviewer.findings.catalogue.stated_words import rhythm_named
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.rhythms.stated import AUTOMATIC, ON_TOP, UNDERLYING
from ecgviewer.records.patient import OLDEST_YEARS, PACEMAKER_ANSWERS, SEXES

Reader = Callable[[str], object]
UNKNOWN = "unknown"


def seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds from the start")


def span(text: str) -> tuple[float, float]:
    start, dots, end = text.partition("..")
    if not dots or seconds(start) >= seconds(end):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range of seconds such as 10..12.5")
    return seconds(start), seconds(end)


def _time_or_span(text: str) -> float | tuple[float, float]:
    return span(text) if ".." in text else seconds(text)


def _number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not the number of a template")
    return int(text)


def _numbers(text: str) -> list[int]:
    return [_number(part) for part in text.split(",")]


def _age(text: str) -> int | None:
    if text != UNKNOWN and not (text.isdecimal() and int(text) <= OLDEST_YEARS):
        raise argparse.ArgumentTypeError(f"{text!r} is not an age of 0 to {OLDEST_YEARS} whole years, or {UNKNOWN}")
    return None if text == UNKNOWN else int(text)


def _one_of(names: Collection[str]) -> Reader:
    def read(text: str) -> str:
        for name in names:
            if name.casefold() == text.strip().casefold():
                return name
        raise argparse.ArgumentTypeError(f"{text!r} is not one of {', '.join(names)}")

    return read


def _rhythm(text: str) -> str:
    codes = (*UNDERLYING, *ON_TOP, "unreadable", AUTOMATIC)
    if text.strip().casefold() in ("artefact", "artifact", "noise"):
        return "unreadable"
    return rhythm_named(text) or str(_one_of(codes)(text))


_class = _one_of(SHOWN_CLASS_NAMES)
# Flag: its form, a reader for each part between the equals signs, and what it does.
FLAGS: dict[str, tuple[str, tuple[Reader, ...], str]] = {
    "add": ("SECONDS", (seconds,), "add a beat, on the QRS there"),
    "delete": ("SECONDS", (_time_or_span,), "delete the beat there, or those in a range FROM..TO"),
    "label": ("SECONDS=CLASS", (_time_or_span, _class), "class the beat, or a range FROM..TO: N, S, V, F, P or Q"),
    "move": ("SECONDS=SECONDS", (seconds, seconds), "move the beat"),
    "landmark": ("SECONDS=NAME=SECONDS", (seconds, _one_of(LANDMARKS), seconds), "set a landmark, such as t_off"),
    "absent": ("SECONDS=WAVE", (_time_or_span, _one_of([w for w in WAVES if w != "QRS"])), "mark P, T or U absent"),
    "checked": ("SECONDS", (_time_or_span,), "mark the landmarks of a beat, or of a range FROM..TO, as checked"),
    "unreadable": ("FROM..TO", (span,), "leave the range out"),
    "readable": ("FROM..TO", (span,), "take the range back in, and look for beats in it"),
    "detect": ("FROM..TO=DETECTOR", (span, _one_of(TITLES["detector"])), "detect the range's beats again"),
    "template": ("NUMBER=CLASS", (_number, _class), "give a whole template a class"),
    "merge": ("NUMBER,NUMBER", (_numbers,), "merge templates"),
    "split": ("NUMBER", (_number,), "split a template in two by shape"),
    "note": ("SECONDS=TEXT", (seconds, str), "add a note; an empty text removes it"),
    "rhythm": ("FROM..TO=CODE", (span, _rhythm), "set the rhythm: sinus, af, atrial_flutter, svt, vt, vf, paced…"),
    "period": ("FROM..TO=NAME", (span, str), "name a period, whose figures `analyze` gives; an empty name removes it"),
    "diary": ("SECONDS=TEXT", (seconds, str), "add a diary entry, as SYMPTOM or SYMPTOM|ACTIVITY; empty removes it"),
    "confirm": ("SECONDS", (seconds,), "confirm the finding there"),
    "reject": ("SECONDS", (seconds,), "reject the finding there"),
    "finding": ("FROM..TO=SEVERITY=TEXT", (span, _one_of(SEVERITIES), str), "add a finding"),
    "adopt": ("ANNOTATIONS", (Path,), "take the beats, landmarks and rhythms of an annotation file or a CSV"),
    "name": ("TEXT", (str,), "the patient's name"),
    "id": ("TEXT", (str,), "the patient's ID"),
    "age": ("YEARS", (_age,), "the patient's age, or unknown"),
    "sex": ("SEX", (_one_of((*SEXES, UNKNOWN)),), "male, female or unknown"),
    "pacemaker": ("ANSWER", (_one_of((*PACEMAKER_ANSWERS, UNKNOWN)),), "whether there is one: yes, no or unknown"),
    "born": ("YEAR-MONTH-DAY", (str,), "the patient's date of birth; an empty text removes it"),
    "indication": ("TEXT", (str,), "why the ECG was recorded"),
    "drugs": ("TEXT", (str,), "the patient's drugs"),
    "referrer": ("TEXT", (str,), "who asked for the ECG"),
    "conclusion": ("TEXT", (str,), "the report's conclusion"),
    "sign": ("NAME", (str,), "sign the study as it then is, and store its result and its report"),
}


def add_edit_flags(parser: argparse.ArgumentParser) -> None:
    edits = parser.add_argument_group("edits", "Each may repeat. They are made in order, and saved all or not at all.")
    _add_flags(edits.add_argument, FLAGS)
    for flag, summary in [("undo", "undo the last step"), ("redo", "do it again")]:
        edits.add_argument(f"--{flag}", action="append_const", const=(flag, ()), dest="requests", help=summary)
    parser.add_argument("--exact", action="store_true", help="add and move to the very time given")
    parser.add_argument("--lead", metavar="NAME", help="the lead for --detect (default: all) and --split (the first)")
    parser.add_argument("--annotator", metavar="NAME", help="change this annotator's marks, and not the study")
    summary = "--landmark, --absent, --checked and --adopt are for this lead alone"
    parser.add_argument("--in-lead", metavar="NAME", help=summary)
    summary = "first take the corrections that were made when the file held another signal"
    parser.add_argument("--carry-over", action="store_true", help=summary)
    parser.add_argument("--history", action="store_true", help="list the steps afterwards")
    parser.set_defaults(requests=[])


def add_detail_flags(parser: argparse.ArgumentParser, *flags: str) -> None:
    details = parser.add_argument_group("details", "For this run only; ecgviewer edit saves them.")
    _add_flags(details.add_argument, flags)
    parser.set_defaults(requests=[])


def _add_flags(add: Callable[..., object], flags: Collection[str]) -> None:
    for flag in flags:
        form, _, summary = FLAGS[flag]
        add(f"--{flag}", metavar=form, type=_request(flag), action="append", dest="requests", help=summary)


def _request(flag: str) -> Callable[[str], tuple[str, tuple[object, ...]]]:
    form, readers, _ = FLAGS[flag]

    def read(text: str) -> tuple[str, tuple[object, ...]]:
        parts = text.split("=", len(readers) - 1)
        if len(parts) != len(readers):
            raise argparse.ArgumentTypeError(f"{text!r} is not of the form {form}")
        return flag, tuple(reader(part) for reader, part in zip(readers, parts, strict=True))

    return read
