"""Whether a study is preliminary, signed or amended, and who signed it when. Light to import."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from ecgviewer.review.edits.kinds import Step
from ecgviewer.review.edits.signature import Sign, sign_in
from ecgviewer.review.edits.ticks import Tick

REPORT, FINDINGS = "report.pdf", "findings.json"  # the documents that are stored with a signature


class Signature(NamedTuple):
    """Who signed one version of a study, and when."""

    by: str
    at: str  # ISO 8601, with the signer's offset from UTC

    @property
    def text(self) -> str:
        """The name and the time on the signer's clock, such as "A. Reader, 2026-03-01 14:05"."""
        return f"{self.by}, {datetime.fromisoformat(self.at):%Y-%m-%d %H:%M}"


@dataclass(frozen=True)
class Signing:
    """A study's signatures, the oldest first, and whether it has been edited since the last."""

    signatures: tuple[Signature, ...] = ()
    amended: bool = False
    # The files that were signed, by name. Only the analysis of a study that is signed as it stands has them.
    documents: Mapping[str, bytes] = field(default_factory=dict, compare=False, repr=False)

    @property
    def state(self) -> Literal["preliminary", "signed", "amended"]:
        """An amended study is one whose latest edits nobody has signed yet."""
        return "amended" if self.amended else "signed" if self.signatures else "preliminary"

    @property
    def signed(self) -> Signature | None:
        """The signature that covers the study as it is now, if one does."""
        return self.signatures[-1] if self.state == "signed" else None

    @property
    def title(self) -> str:
        """The state in a word or two, for a header or a table."""
        return "Amended, unsigned" if self.amended else self.state.capitalize()

    @property
    def text(self) -> str:
        """The state in one line, with the signer and the time, for a report's heading."""
        if not self.signatures:
            return "Preliminary, not signed"
        last, count = self.signatures[-1].text, len(self.signatures)
        if self.amended:
            return f"Amended, not signed. Version {count} was signed by {last}"
        return f"Signed by {last}" if count == 1 else f"Amendment (version {count}), signed by {last}"


PRELIMINARY = Signing()


def signing_of(done: Sequence[Step]) -> Signing:
    """Return the state in which these steps leave a study."""
    signatures = tuple(Signature(sign.by, sign.at) for step in done if (sign := sign_in(step)))
    return Signing(signatures, amended=standing_sign(done) is None) if signatures else PRELIMINARY


def standing_sign(done: Sequence[Step]) -> Sign | None:
    """Return the signature that covers all these steps, if one does. A tick in the checklist amends nothing."""
    for step in reversed(done):
        if not (step.edits and all(isinstance(edit, Tick) for edit in step.edits)):
            return sign_in(step)
    return None
