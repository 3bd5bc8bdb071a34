"""The files that a header names. They are looked for inside its folder only."""

import re
from pathlib import Path, PureWindowsPath

from ecgviewer.records.record import RecordError

# What browsers and file managers add to the name of a second copy.
_COPY_MARK = re.compile(r" ?\(\d+\)| - \w+( \(\d+\))?| copy( \d+)?| \d+| \(\w*\s?copy\)", re.IGNORECASE)


def locate(header: Path, named: str, first_name: str) -> Path:
    """Find the file that `header` names. `first_name` is the record's name as the header has it. Raises RecordError.

    A header that has been renamed, as `r (1).hea` is by a second download, belongs with the file that was renamed with
    it. A folder in the name that is not there is stale, and the file is looked for beside the header.
    """
    written, name = PureWindowsPath(named), PureWindowsPath(first_name).name  # these take both kinds of slash
    if ".." in written.parts:
        raise RecordError(header, f"it names {named}, which is outside the record's folder")
    mark = _copy_mark(header, name)
    places = [header.parent / f"{written.stem}{mark}{written.suffix}"] if mark else []
    places += [] if written.anchor else [header.parent.joinpath(*written.parts)]
    places.append(header.parent / written.name)
    places += [header.parent / f"{header.stem}{written.suffix}"] if written.stem == name else []
    for place in places:
        if place.is_file():
            return place
    # A record that has been through a case-blind file system may differ from its header in case.
    siblings = {each.name.casefold(): each for each in header.parent.iterdir()}
    for place in places:
        if (sibling := siblings.get(place.name.casefold())) and sibling.is_file():
            return sibling
    if written.anchor:
        raise RecordError(header, f"it names {named}, which is outside the record's folder")
    raise RecordError(header, f"{named}, which it names, is missing")


def names_file(header: Path, named: str, first_name: str, file: Path) -> bool:
    """Say whether what a header names is this file beside it."""
    try:
        return locate(header, named, first_name).name.casefold() == file.name.casefold()
    except RecordError:
        return False


def doubts_about(header: Path, first_name: str, files: list[Path]) -> list[str]:
    """Warn where a renamed header reads a file under its old name, though that may be another recording's."""
    name = PureWindowsPath(first_name).name
    for file in files:
        twin = header.parent / f"{header.stem}{file.suffix}"
        if file.stem == name != header.stem and file.suffix != header.suffix:
            if twin.is_file():
                return [f"Its signal is read from {file.name}, which it names, though {twin.name} lies beside it."]
            if _copy_mark(header, name):
                return [f"It is a second copy, and its signal is read from {file.name}, which may be another's."]
    return []


def _copy_mark(header: Path, name: str) -> str:
    mark = header.stem.removeprefix(name)
    return mark if mark != header.stem and _COPY_MARK.fullmatch(mark) else ""
