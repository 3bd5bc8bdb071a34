from ecgviewer.review.edits.kinds import SetNote, Step
from ecgviewer.review.edits.signature import Sign
from ecgviewer.review.study.signing_state import signing_of

NOTE = Step("Note", 0, (SetNote(0, "a note"),))
SIGNED = Step("Sign", 0, (Sign("A. Reader", "2026-03-01T14:05:09+01:00", b""),))


def test_the_state_follows_the_steps():
    states = [signing_of([NOTE, SIGNED, NOTE, SIGNED][:count]) for count in range(5)]
    assert [each.state for each in states] == ["preliminary", "preliminary", "signed", "amended", "signed"]
    assert [each.signed and each.signed.by for each in states] == [None, None, "A. Reader", None, "A. Reader"]
    assert [each.text for each in states[1:]] == [
        "Preliminary, not signed",
        "Signed by A. Reader, 2026-03-01 14:05",
        "Amended, not signed. Version 1 was signed by A. Reader, 2026-03-01 14:05",
        "Amendment (version 2), signed by A. Reader, 2026-03-01 14:05",
    ]
