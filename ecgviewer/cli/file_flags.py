"""The flags that say how a file is read, and how `convert` writes one."""

import argparse
import math
from collections.abc import Callable

from ecgviewer.cli.edit_flags import seconds, span
from ecgviewer.records.compressed.layout import PRD_RANGE, TRANSFORMS, USUAL_PRD
from ecgviewer.records.hints import scale_of
from ecgviewer.records.record import HIGHEST_FS, LOWEST_FS


def add_hint_flags(parser: argparse.ArgumentParser) -> None:
    summary = "the sampling rate of a table or MATLAB file that does not state it"
    parser.add_argument("--fs", metavar="HZ", type=_between(LOWEST_FS, HIGHEST_FS), help=summary)
    parser.add_argument("--unit", type=_unit, help="likewise its unit: V, mV, uV, a step such as 4.88uV, or a.u.")


def add_export_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--range", metavar="FROM..TO", type=_range, help="only this part: seconds, or times as the window shows them"
    )
    parser.add_argument("--cleaned", action="store_true", help="the cleaned signal, as `clean` gives it")
    parser.add_argument("--anonymous", action="store_true", help="leave out the name, the ID, the date and the notes")
    summary = "the error allowed in .ecgz, with the mean removed (default: %(default)g)"
    parser.add_argument("--prd", metavar="PERCENT", type=_between(*PRD_RANGE), default=USUAL_PRD, help=summary)
    parser.add_argument(
        "--transform", choices=TRANSFORMS, default=TRANSFORMS[0], help="for .ecgz (default: %(default)s)"
    )


def _range(text: str) -> tuple[float | str, ...]:
    """A time with a colon may be the clock's, so it is read once the record is open."""
    if ":" not in text or text.count("..") != 1:
        return span(text)
    return tuple(part if ":" in part else seconds(part) for part in text.split(".."))


def _between(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {low:g} to {high:g}")
        return number

    return read


def _unit(text: str) -> str:
    try:
        scale_of(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text
