"""One history from the several that a study can have, such as one on a stick and one in the data folder."""

import hashlib
import heapq
from collections.abc import Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.store import History
from ecgviewer.review.study.signing_state import standing_sign


class Inclusion(NamedTuple):
    """The state of another branch when it was last taken into this one."""

    revision: str
    done: Sequence[str]  # the keys of its steps
    at_s: float


class Branch(NamedTuple):
    """The history that one file holds, and what it includes of other branches, by their names."""

    history: History
    includes: Mapping[str, Inclusion]


def unmerged(branches: Mapping[str, Branch]) -> dict[str, Branch]:
    """Return the branches that hold something which no other includes."""

    def is_included(name: str) -> bool:
        inclusions = (other.includes.get(name) for other_name, other in branches.items() if other_name != name)
        return any(each and each.revision == branches[name].history.revision for each in inclusions)

    return {name: branch for name, branch in sorted(branches.items()) if not is_included(name)} or dict(branches)


def merge(branches: Mapping[str, Branch]) -> History:
    """Return every branch's steps in the order in which they were made, without those that one of them has undone.

    What was signed keeps its order and comes first, so the other branch's steps amend it.
    """
    histories = {name: branch.history for name, branch in unmerged(branches).items() if _says_anything(branch)}
    if len(histories) <= 1:
        return next(iter(histories.values()), History())
    revision = hashlib.sha256(" ".join(each.revision for each in histories.values()).encode()).hexdigest()[:32]
    undone = _undone_since_parting({name: branches[name] for name in histories})
    signed = sorted(
        (each.steps[: each.signed_count] for each in histories.values() if each.signed_count), key=_signed_at
    )
    rest = heapq.merge(*(each.done for each in histories.values()), key=attrgetter("made"))
    ordered = [*(step for part in signed for step in part), *(step for step in rest if step.key not in undone)]
    steps = tuple({step.key: step for step in ordered}.values())
    if standing_sign(steps) and History(steps).signed_count > len(signed[-1]):
        # The last signer had not seen the other branch's steps, so the study must not look signed.
        steps += (Step("Merge with corrections made elsewhere", 0, (), steps[-1].made, revision, author=""),)
    return History(steps, len(steps), revision)


def _says_anything(branch: Branch) -> bool:
    """The empty history that marks a copy does not."""
    return bool(branch.history.steps or branch.includes)


def _signed_at(steps: Sequence[Step]) -> tuple[str, int]:
    return steps[-1].made, len(steps)


def _undone_since_parting(branches: Mapping[str, Branch]) -> set[str]:
    """Return the keys of the steps that two branches once shared, and that one of them no longer has."""
    undone: set[str] = set()
    for name, branch in branches.items():
        done = {step.key for step in branch.history.done}
        for other_name, other in branches.items():
            meetings = [each for each in (branch.includes.get(other_name), other.includes.get(name)) if each]
            if meetings:
                undone |= set(max(meetings, key=attrgetter("at_s")).done) - done
    return undone
