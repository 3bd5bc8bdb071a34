"""Corrections that were made while a record's file held another signal, such as the same page read anew."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ecgviewer.paper.reader import PageRecord
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.places import About, Places
from ecgviewer.review.edits.same_page import steps_to_carry
from ecgviewer.review.edits.store import History, transaction
from ecgviewer.review.fingerprint import matches_probes, take_probes


class Carried(NamedTuple):
    """Another signal's history, fit to be this one's, and what its file says of itself."""

    history: History
    about: About


class OtherSignal(NamedTuple):
    """A file of corrections under this record's name, with another fingerprint."""

    path: Path
    step_count: int
    growth_samples: int  # negative if the record has shrunk, and 0 if it is not known to be the same recording
    page_steps: tuple[Step, ...] = ()  # those that still hold, if it is this picture or PDF read in another way

    @property
    def is_same_recording(self) -> bool:
        """Whether the two signals differ only in where they end, or in how one page was read."""
        return bool(self.page_steps) or self.growth_samples != 0

    @property
    def carried_text(self) -> str:
        if self.page_steps and (left := self.step_count - len(self.page_steps)):
            return (
                "This page has been read anew since it was corrected, and its beats now lie at other times. The"
                " patient's details, the notes and the conclusion have been carried over: check them."
                f" {left:,} other edit{' is' if left == 1 else 's are'} left out, and must be made again."
            )
        if self.page_steps:
            return (
                "This page has been read anew since it was corrected, and the corrections have been carried over."
                " Check the patient's details, and that the marks and notes lie where you meant them."
            )
        count, change = abs(self.growth_samples), "longer" if self.growth_samples > 0 else "shorter"
        return (
            f"It is {count:,} sample{'' if count == 1 else 's'} {change} than when it was corrected. It is the same"
            " recording, so the corrections have been carried over."
        )

    @property
    def stranded_text(self) -> str:
        return (
            f"{self.path.name} holds {self.step_count:,} edit{'' if self.step_count == 1 else 's'} of a different"
            " signal under this name: the file, its rate, its unit, its channels or the way in which its pages are"
            " read have changed. None is applied. If it is the same recording, use"
            " File > Study > Carry over the earlier corrections, or edit --carry-over."
        )

    def read_carried(self, fingerprint: str) -> Carried:
        """Read the steps that are done, and add one that marks the change of signal. Raises RecordError.

        That step makes an amendment of a signed study, since it was another signal that was signed.
        """
        with transaction(self.path) as store:
            history = store.read(History(), str(store.about.get("signal")))
        key = hashlib.sha256(f"{history.revision} {fingerprint}".encode()).hexdigest()[:32]
        made = history.done[-1].made if history.done else ""
        done = self.page_steps or history.done
        steps = (*done, Step("Carried over to a changed signal", 0, (), made, key, author=""))
        return Carried(History(steps, len(steps), history.revision), store.about)


def describe_signal(record: Record, fingerprint: str) -> dict[str, object]:
    """Return the entries by which a file of corrections knows its signal."""
    entries: dict[str, object] = {"signal": fingerprint, "samples": record.samples}
    if isinstance(record, PageRecord):
        entries["page"] = record.identity
    with suppress(RecordError, OSError):  # an edit is saved even while the record is out of reach
        entries["probes"] = json.dumps(take_probes(record))
    return entries


def other_signals(record: Record, fingerprint: str, places: Places) -> list[OtherSignal]:
    """List the corrections of other signals that this record's file has held, the latest last."""
    return [
        OtherSignal(path, about["position"], _growth_samples(record, about), _page_steps(record, path, about))
        for path, about in places.of_any_signal()
        if about.get("signal") != fingerprint and isinstance(about.get("position"), int) and about["position"] > 0
    ]


def _page_steps(record: Record, path: Path, about: About) -> tuple[Step, ...]:
    if isinstance(record, PageRecord):
        with suppress(RecordError):
            with transaction(path) as store:
                steps = store.read(History(), str(about.get("signal"))).done
            return steps_to_carry(record, path, about, steps)
    return ()


def _growth_samples(record: Record, about: About) -> int:
    with suppress(LookupError, TypeError, ValueError):
        if (growth := record.samples - int(about["samples"])) and matches_probes(record, json.loads(about["probes"])):
            return growth
    return 0
